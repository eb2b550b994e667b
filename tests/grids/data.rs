//! Replacing a metric's data, and knowing them again.

use pastcone::{Data, Error, load_str};

use crate::folder::{Folder, WEAK, wave};

const GRID: &str = "grid phi(x) from \"phi.npy\" with x = 0 to 1 periodic";

#[test]
fn snapshots_in_natural_order_equal_their_formula() {
    let (folder, exact) = (Folder::of_snapshots(), Folder::new("let phi = 5e-3*t*sin(2*pi*x)"));
    let [got, want] = [&folder, &exact].map(|folder| folder.trace("").table());
    for name in ["z", "d_A", "mu_phi", "z_dot"] {
        crate::support::close(got.numbers(name)[0], want.numbers(name)[0], 1e-6);
    }
}

#[test]
fn a_path_is_beside_the_metric_and_a_replacement_needs_no_default() {
    let (folder, elsewhere) = (Folder::new(GRID), Folder::new(GRID));
    folder.save("phi.npy", &wave(1e-3));
    elsewhere.save("other.npy", &wave(1e-3));
    let own = folder.trace("").table();
    let from_afar = format!("trace {} --direction 1.1,0.4 --time 0.25", folder.path("run.metric").display());
    assert_eq!(elsewhere.run(&from_afar).table(), own);
    assert_eq!(elsewhere.trace("--data phi=other.npy").table(), own);
    elsewhere.run("show run.metric").ok();
    elsewhere.trace("--data psi=other.npy").refused(&["`psi`", "it has phi"]);
}

#[test]
fn a_changed_file_is_read_again() {
    let folder = Folder::new(GRID);
    let z = |size: f64| {
        folder.save("phi.npy", &wave(size));
        folder.trace("").table().numbers("z")[0]
    };
    assert!(z(1e-3) * z(-1e-3) < 0.0);
}

#[test]
fn the_times_can_be_replaced_and_cannot_be_overwritten() {
    let folder = Folder::of_snapshots();
    folder.write("later.csv", "0.5\n0.6\n0.7\n0.8\n0.9\n1\n");
    assert!(folder.trace("--data phi.t=later.csv").out.contains("outside_grid"));
    folder.trace("--out times.csv").refused(&["also an input"]);
}

#[test]
fn shards_merge_only_if_their_data_are_the_same_wherever_they_lie() {
    let folder = Folder::new(GRID);
    for (name, size) in [("phi.npy", 1e-3), ("copy.npy", 1e-3), ("other.npy", 2e-3)] {
        folder.save(name, &wave(size));
    }
    for (part, options) in
        [("a", "1/2"), ("b", "2/2 --data phi=copy.npy"), ("c", "2/2 --data phi=other.npy"), ("d", "2/2 --coarse")]
    {
        folder.run(&format!("sky run.metric --nside 1 --chi 1 --out {part}.fits --shard {options}")).ok();
    }
    folder.run("merge a.fits b.fits --out sky.fits").ok();
    folder.run("merge a.fits c.fits --out sky.fits").refused(&["c.fits", "data `phi`"]);
    folder.run("merge a.fits d.fits --out sky.fits").refused(&["d.fits", "coarseness"]);
}

#[test]
fn portable_data_are_refused_if_they_change() {
    let model = load_str(&format!("{WEAK}{GRID}")).unwrap();
    let own = model.with_data([("phi", wave(1e-3))]).unwrap();
    assert_eq!(model.with_data(own.portable_data().unwrap()).unwrap().data(), own.data());
    let changed: Data = wave(2e-3).expecting(&own.data().unwrap()[0].checksum);
    let outcome = model.with_data([("phi", changed)]).unwrap().load_data(|_| true);
    assert!(matches!(outcome, Err(Error::Data(message)) if message.contains("checksum")));
}

#[test]
fn an_interrupted_reading_can_be_taken_up_again() {
    let model = load_str(&format!("{WEAK}{GRID}")).unwrap().with_data([("phi", wave(1e-3))]).unwrap();
    assert_eq!(model.load_data(|_| false), Err(Error::Interrupted));
    assert_eq!(model.load_data(|_| true), Ok(()));
}
