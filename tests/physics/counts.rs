//! Number counts, and redshifts that a ray meets more than once.

use pastcone::{Model, Stops, load_str};

use crate::harness::{Seen, both, look, request};
use crate::support::{close, relatively_close};

const STEP: f64 = 1e-4;

/// The redshift at close points along a ray through the collapsing core.
fn scan(model: &Model) -> Vec<Seen> {
    let stops = Stops::Chi((1..12_000).map(|at| STEP * f64::from(at)).collect());
    look(&request(model, stops, "chi z"), 1.5, 3.02)
}

/// The first maximum of the redshift, and the minimum that follows.
fn extremes(scan: &[Seen]) -> [&Seen; 2] {
    let turns = scan.windows(3).filter(|three| (three[1]["z"] > three[0]["z"]) != (three[2]["z"] > three[1]["z"]));
    turns.map(|three| &three[1]).collect::<Vec<&Seen>>().try_into().unwrap()
}

#[test]
fn every_crossing_is_given_and_their_counts_are_summed() {
    for model in both("szekeres_cluster", &[]) {
        let scan = scan(&model);
        let z = extremes(&scan).map(|seen| seen["z"]).iter().sum::<f64>() / 2.0;
        let mut trace = request(&model, Stops::Redshift(vec![z]), "chi dz_dchi n_hat crossing crossings n_hat_sum");
        (trace.all_crossings, trace.max_chi) = (true, Some(1.2));
        let (found, brackets) =
            (look(&trace, 1.5, 3.02), scan.windows(2).filter(|two| (two[0]["z"] < z) != (two[1]["z"] < z)));
        assert_eq!(found.iter().map(|seen| seen["crossing"]).collect::<Vec<f64>>(), [1.0, 2.0, 3.0]);
        for (seen, bracket) in found.iter().zip(brackets) {
            assert!((bracket[0]["chi"]..bracket[1]["chi"]).contains(&seen["chi"]) && seen["n_hat"] > 0.0);
            assert_eq!(seen["crossings"], 3.0);
            relatively_close(seen["n_hat_sum"], found.iter().map(|seen| seen["n_hat"]).sum(), 1e-14);
        }
        assert!(found[1]["dz_dchi"] < 0.0);
    }
}

#[test]
fn a_first_crossing_inside_one_step_is_not_missed() {
    for model in both("szekeres_cluster", &[]) {
        let scan = scan(&model);
        let peak = extremes(&scan)[0];
        for (tolerance, below) in [(1e-12, 1e-9), (1e-10, 1e-8), (1e-6, 1e-5)] {
            let mut trace = request(&model, Stops::Redshift(vec![peak["z"] - below]), "chi dz_dchi");
            trace.tolerance = tolerance;
            let seen = &look(&trace, 1.5, 3.02)[0];
            close(seen["chi"], peak["chi"], 0.02);
            assert!(seen["dz_dchi"] > 0.0);
        }
    }
}

#[test]
fn counts_follow_the_mass_of_a_source() {
    let [plain, heavy] = ["", "mass = 2 + r"].map(|mass| {
        let model = load_str(&format!("extends szekeres_void\n{mass}")).unwrap();
        look(&request(&model, Stops::Redshift(vec![0.3]), "x1 n_hat"), 1.1, 0.4).remove(0)
    });
    relatively_close(heavy["n_hat"], plain["n_hat"] / (2.0 + plain["x1"]), 1e-12);
}
