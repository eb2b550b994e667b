//! Every image of a source, against the theory of thin lenses.

use std::f64::consts::{PI, TAU};

use crate::folder::{Folder, run};
use crate::support::{Run, Table, close, relatively_close};

/// A mass that is half way to the source, at a distance of 1.
const LENS: &str = "\
coordinates t, x, y, z
parameter M = 1e-8, core = 0
let u = M/(2*sqrt(x^2 + y^2 + z^2 + core^2))
ds^2 = -((1 - u)/(1 + u))^2*dt^2 + (1 + u)^4*(dx^2 + dy^2 + dz^2)
observer = [0, -1, 0, 0]
";
const OFF_AXIS: f64 = 0.1;

/// The search for a source behind a lens, with the core and the images in Einstein radii.
fn find(mass: f64, core: f64, statements: &str, options: &str) -> (Run, Vec<f64>) {
    let (folder, radius) = (Folder::new(), (2.0 * mass).sqrt());
    folder.write("lens.metric", format!("{LENS}{statements}"));
    let (core, y) = (core * radius, 2.0 * OFF_AXIS * radius);
    let run = folder.run(&format!("find lens.metric --set M={mass} core={core} --source 0,1,{y},0 {options}")).ok();
    let phis = Table::parse(&run.out).numbers("phi");
    (run, phis.into_iter().map(|phi| ((phi + PI) % TAU - PI) / radius).collect())
}

/// Checks images against the lens equation and Fermat's potential, which are good to about the Einstein radius.
fn check(mass: f64, core: f64, count: usize) -> String {
    let (run, images) = find(mass, core, "", "--all");
    let (table, theory) = (Table::parse(&run.out), (2.0 * mass).sqrt() * 2.0);
    assert_eq!(table.words("status"), vec!["ok"; count]);
    let arrival = |x: f64| 4.0 * mass * ((x - OFF_AXIS).powi(2) - (x * x + core * core).ln()) / 2.0;
    for (row, &x) in images.iter().enumerate() {
        let (delay, square) = (table.numbers("delay")[row], x * x + core * core);
        close(x - x / square, OFF_AXIS, 2.0 * theory);
        relatively_close(delay, arrival(x) - arrival(images[0]), theory.max(1e-4));
        assert!(table.numbers("delay_error")[row] <= 1e-3 * delay);
        let determinant = (1.0 - 1.0 / square) * (1.0 - (core * core - x * x) / square.powi(2));
        relatively_close(table.numbers("magnification")[row], 1.0 / determinant, 30.0 * theory);
    }
    assert!(table.numbers("delay").is_sorted() && run.err.contains("searched the whole sky"), "{}", run.err);
    run.err
}

#[test]
fn a_point_lens_has_two_images() {
    for mass in [1e-6, 1e-10] {
        check(mass, 0.0, 2);
        assert!(find(mass, 0.0, "", "").1[0] > 1.0, "without `--all`, the direct image is given");
    }
}

#[test]
fn a_cored_lens_has_three() {
    assert!(!check(1e-8, 0.3, 3).contains("warning"));
}

#[test]
fn a_hidden_image_shows_in_the_parities() {
    let (run, images) = find(1e-8, 0.3, "require x^2 + y^2 + z^2 > core^2, \"opaque\"", "--all");
    assert!(
        images.len() == 2 && run.err.contains("warning: the parities show that an image is missing"),
        "{}",
        run.err
    );
}

#[test]
fn a_delay_is_redshifted_from_the_lens() {
    // In conformal time the images and their delay are those of the static lens, and the observer's a is 2.
    let (folder, expanding) =
        (Folder::new(), LENS.replace("ds^2 = ", "ds^2 = (2 + t/2)^2*(").replace("dz^2)", "dz^2))"));
    folder.write("static.metric", LENS);
    folder.write("expanding.metric", expanding);
    let [still, stretched] = ["static", "expanding"].map(|name| {
        folder.run(&format!("find {name}.metric --set core=4e-5 --source -1,1,3e-5,0 --all")).table().numbers("delay")
    });
    assert_eq!((still.len(), stretched.len()), (3, 3));
    still.into_iter().zip(stretched).for_each(|(still, stretched)| relatively_close(stretched, 2.0 * still, 1e-4));
}

#[test]
fn a_ring_is_not_counted() {
    let folder = Folder::new();
    folder.write("lens.metric", LENS);
    assert!(folder.run("find lens.metric --set core=4e-5 --source 0,1,0,0 --all").err.contains("lies on a caustic"));
}

#[test]
fn a_source_that_cannot_be_seen_is_lost() {
    let run = run("find flrw --source 4,40,0,0 --all --columns z,delay,status");
    assert!(run.code == Some(1) && run.out.ends_with("NaN,NaN,lost\n") && run.err.contains("searched"), "{run:?}");
}

#[test]
fn a_delay_needs_every_image() {
    run("find flrw --source 4,1,0,0 --columns delay").refused(&["`find --all`"]);
    run("trace flrw --direction 1,0 --z 1 --columns delay").refused(&["`find --all`"]);
}
