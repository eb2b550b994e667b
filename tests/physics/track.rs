//! Following a source, finding one, and the paper's four ways to propagate the basis.

use pastcone::{Direction, Matrix4, Observer, Stops, Vector4};

use crate::harness::{H0, both, hubble, look, request, rows};
use crate::support::{close, relatively_close};

#[test]
fn differences_along_a_track_converge_to_the_rates() {
    let moving = Observer::default().moving([0.1, -0.2, 0.05]).accelerating([0.03, 0.01, -0.02]);
    let cases = [
        ("szekeres_void", Observer::default(), Stops::Redshift(vec![0.3])),
        ("bianchi", moving, Stops::Redshift(vec![0.5])),
        ("kerr", Observer::default(), Stops::Chi(vec![20.0])),
    ];
    for (name, observer, stops) in cases {
        for model in both(name, &[]) {
            let mut trace = request(&model, stops.clone(), "default d_A_dot");
            trace.observer = observer;
            let [coarse, fine] = [0.04, 0.004].map(|step| {
                let seen = rows(trace.track(Direction::new(1.1, 0.4), 2.0 * step, 3, |_| true));
                let rate = |name: &str| (seen[2][name] - seen[0][name]) / (2.0 * step);
                let found = Vector4::new(rate("theta"), rate("phi") * seen[1]["theta"].sin(), rate("z"), rate("d_A"));
                let rates = Vector4::from(["mu_theta", "mu_phi", "z_dot", "d_A_dot"].map(|name| seen[1][name]));
                (found - rates).abs()
            });
            // Central differences are of second order.
            assert!(
                fine.iter().zip(&coarse).all(|(fine, coarse)| *fine < coarse / 80.0 + 1e-8),
                "{name}: {coarse} {fine}"
            );
            assert!(fine.max() < 1e-5, "{name}: {fine}");
        }
    }
}

#[test]
fn each_row_of_a_track_traced_afresh_lands_on_the_same_source() {
    for model in both("szekeres_void", &[]) {
        let mut trace = request(&model, Stops::Redshift(vec![0.3]), "tau default");
        let track = rows(trace.track(Direction::new(2.2, 2.9), 2.0, 5, |_| true));
        assert_eq!(track.iter().map(|seen| seen["tau"]).collect::<Vec<f64>>(), [0.0, 0.5, 1.0, 1.5, 2.0]);
        for seen in &track {
            // The frame of a comoving Szekeres observer is Fermi-transported already.
            trace.observer = Observer::at([4.13 + seen["tau"], 0.3, 0.4, -0.2]);
            trace.stops = Stops::Redshift(vec![seen["z"]]);
            let afresh = &look(&trace, seen["theta"], seen["phi"])[0];
            ["x1", "x2", "x3"].into_iter().for_each(|name| close(afresh[name], track[0][name], 1e-8));
        }
        assert!((track[4]["theta"] - 2.2).abs() > 1e-4);
    }
}

#[test]
fn a_source_in_flrw_stays_put_and_its_redshift_follows_the_scale_factor() {
    let rate = 1.5 * 0.7f64.sqrt() * H0;
    let scale = |t: f64| (rate * t).sinh().powf(2.0 / 3.0);
    for model in both("flrw", &[]) {
        let trace = request(&model, Stops::Redshift(vec![2.0]), "default observer_x0");
        for seen in rows(trace.track(Direction::new(1.1, 0.4), 10.0, 4, |_| true)) {
            close((seen["theta"] - 1.1).hypot(seen["phi"] - 0.4), 0.0, 1e-9);
            relatively_close(1.0 + seen["z"], scale(seen["observer_x0"]) / scale(seen["x0"]), 1e-10);
        }
        relatively_close(look(&trace, 1.1, 0.4)[0]["z_dot"], 3.0 * H0 - hubble(2.0), 1e-9);
    }
}

#[test]
fn a_source_is_found_from_its_position() {
    for (name, z) in [("szekeres_void", 0.7), ("gbh_void", 0.2), ("bianchi", 2.0)] {
        for model in both(name, &[]) {
            let trace = request(&model, Stops::Redshift(vec![z]), "default");
            // Any event on its worldline will do.
            let event = look(&trace, 2.2, 2.9)[0].four("x") + Vector4::new(0.2, 0.0, 0.0, 0.0);
            let found = &rows(trace.find(event, None, |_| true))[0];
            [("theta", 2.2), ("phi", 2.9), ("z", z)]
                .into_iter()
                .for_each(|(name, value)| close(found[name], value, 1e-8));
        }
    }
}

#[test]
fn the_four_ways_to_propagate_the_basis_agree() {
    for (name, stops) in [("szekeres_void", Stops::Redshift(vec![1.0])), ("kerr", Stops::Chi(vec![30.0]))] {
        for model in both(name, &[]) {
            let trace = request(&model, stops.clone(), "z d_A z_dot");
            let check = trace.verify(&[Direction::new(1.1, 0.4)], |_| true).unwrap().remove(0).unwrap();
            assert!(
                check.dragged_vectors < 1e-7 && check.dragged_duals < 1e-6 && check.deviated_duals < 1e-9,
                "{check:?}"
            );
            assert!(check.null_drift < 1e-10 && check.basis_drift < 1e-10, "{check:?}");
            assert!(check.changes.len() == 3 && check.changes.iter().all(|(_, change)| *change < 1e-9), "{check:?}");
        }
    }
}

#[test]
fn a_path_holds_the_basis_whose_dual_for_tau_is_the_lowered_tangent() {
    for model in both("szekeres_void", &[]) {
        let mut trace = request(&model, Stops::Redshift(vec![1.0]), "default basis dual");
        trace.path = Some(5);
        let path = look(&trace, 1.1, 0.4);
        assert_eq!((path.len(), path[0].four("x")), (5, model.default_position().unwrap()));
        close(path[4]["z"], 1.0, 1e-10);
        for seen in &path[1..] {
            let [basis, dual] = ["e", "dual"].map(|kind| {
                Matrix4::from_columns(&["tau", "chi", "theta", "phi"].map(|by| seen.four(&format!("{kind}_{by}_"))))
            });
            close((dual.transpose() * basis - Matrix4::identity()).norm(), 0.0, 1e-12);
            close((dual.column(0) - model.metric(&seen.four("x")) * basis.column(1)).norm(), 0.0, 1e-9);
        }
    }
}
