//! Objects on the command line.

use crate::folder::Folder;

#[test]
fn rows_need_fit_only_the_period_that_is_set() {
    let folder = Folder::new();
    folder.write("wide.csv", "x,y,z,radius,depth,dipole,theta,phi\n500,500,500,300,0.1,0,0,0\n");
    let run =
        folder.run("trace swiss_cheese --set box=1000 --data hole=wide.csv --direction 1,1 --z 0.3 --columns d_A");
    assert!((run.table().numbers("d_A")[0] - 919.0).abs() < 5.0);
}
