//! A ray's result is its own, to the bit.

use pastcone::{Direction, Observer, Sky, Status, Stops, Trace, Width};

use crate::harness::{both, columns};

fn bits(trace: &Trace, directions: &[Direction]) -> Vec<Vec<u64>> {
    let values: Vec<u64> = trace.run(directions).unwrap().into_values().into_iter().map(f64::to_bits).collect();
    values.chunks(values.len() / directions.len()).map(<[u64]>::to_vec).collect()
}

#[test]
fn threads_neighbours_and_earlier_rays_change_nothing() {
    let directions = Sky::ring(3).unwrap().directions();
    for (name, stops) in [
        ("local_void", Stops::Time(vec![4200.0, 3900.0])),
        ("szekeres_compensated", Stops::Redshift(vec![0.02, 0.1])),
        ("flrw_w0wa", Stops::Redshift(vec![0.5, 3.0])),
    ] {
        for width in Width::available() {
            // Each side gets a model of its own, whose fits are made in another order.
            for (first, second) in both(name, &[]).iter().zip(&both(name, &[])) {
                let mut trace = Trace::new(first, stops.clone());
                (trace.width, trace.threads) = (width, Some(1));
                let together = bits(&trace, &directions);
                (trace.model, trace.threads) = (second.clone(), Some(3));
                assert_eq!(bits(&trace, &directions[77..78])[0], together[77], "{name}");
                let backward: Vec<Direction> = directions.iter().rev().copied().collect();
                assert!(bits(&trace, &backward).iter().rev().eq(&together), "{name}");
            }
        }
    }
}

#[test]
fn a_ray_that_fails_does_not_disturb_its_neighbours() {
    let directions = Sky::ring(3).unwrap().directions();
    for model in both("kerr", &[]) {
        let mut trace = Trace::new(&model, Stops::Chi(vec![30.0]));
        trace.observer = Observer::at([0.0, 6.0, 1.2, 0.0]);
        let statuses = trace.run(&directions).unwrap().statuses().to_vec();
        assert!(statuses.contains(&Status::Domain) && statuses.contains(&Status::Ok));
        let kept = || (0..directions.len()).filter(|ray| statuses[*ray] == Status::Ok);
        let (all, alone) =
            (bits(&trace, &directions), bits(&trace, &kept().map(|ray| directions[ray]).collect::<Vec<_>>()));
        assert!(kept().map(|ray| &all[ray]).eq(&alone));
    }
}

#[test]
fn fewer_columns_take_fewer_steps_and_give_the_same_redshift() {
    let directions = Sky::ring(1).unwrap().directions();
    let mut trace = Trace::new(&both("szekeres_void", &[])[0], Stops::Chi(vec![1.0]));
    let [few, many] = ["z steps", "z steps z_dot shear"].map(|names| {
        trace.columns = columns(names);
        trace.run(&directions).unwrap()
    });
    assert!(few.rows().zip(many.rows()).all(|(few, many)| (few[0] - many[0]).abs() < 1e-8));
    assert!(few.rows().map(|row| row[1]).sum::<f64>() < many.rows().map(|row| row[1]).sum());
}
