//! The interpolant, against closed forms.

use std::array::from_fn;
use std::f64::consts::TAU;

use pastcone_grid::{Grid, LANES, Workspace, jet_index, npy_bytes};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;
use pastcone_grid::Nodes::Even;

/// Every derivative of order 2 or less along the first axes.
fn jet_orders(axes: usize) -> Vec<[usize; 4]> {
    let all = points(&vec![vec![0.0, 1.0, 2.0]; axes]).into_iter().map(|orders| orders.map(|order| order as usize));
    all.filter(|orders| orders.iter().sum::<usize>() <= 2).collect()
}

/// A derivative of the product of (x + 1 + axis)^5 / 5! over the first axes.
fn quintic(point: [f64; 4], orders: [usize; 4], axes: usize) -> f64 {
    let factor = |axis: usize| {
        let power = 5 - orders[axis] as i32;
        (point[axis] + 1.0 + axis as f64).powi(power) / (1..=power).product::<i32>() as f64
    };
    (0..axes).map(factor).product()
}

#[test]
fn a_jet_has_a_place_for_each_derivative() {
    let mut places: Vec<usize> = jet_orders(4).into_iter().map(jet_index).collect();
    places.sort_unstable();
    assert_eq!(places, (0..15).collect::<Vec<usize>>());
}

#[test]
fn quintics_and_their_derivatives_are_exact_on_any_number_of_axes() {
    let uneven = vec![0.0, 0.1, 0.15, 0.4, 0.45, 0.7, 0.9, 1.0];
    let nodes = [uneven.clone(), even(6, false), even(19, false), even(9, false)];
    for axes in 1..=4 {
        let mut layout = plain(axes);
        layout.axes[0].nodes = listed(&uneven);
        let grid = from_bytes(sample(&nodes[..axes], |point| quintic(point, [0; 4], axes)), &layout).unwrap();
        for point in points(&vec![vec![0.0, 0.13, 0.52, 0.77, 1.0]; axes]) {
            for orders in jet_orders(axes) {
                let exact = quintic(point, orders, axes);
                for order in orders.iter().sum()..=2 {
                    assert_close(jet(&grid, point, order)[jet_index(orders)], exact, 1e-9 * exact);
                }
                assert_close(grid.derivative(point, orders), exact, 1e-9 * exact);
            }
            let exact = quintic(point, [5, 0, 0, 0], axes);
            assert_close(grid.derivative(point, [5, 0, 0, 0]), exact, 1e-7 * exact);
            assert_eq!(grid.derivative(point, [6, 0, 0, 0]), 0.0);
        }
    }
}

/// The worst errors of a wave, its slope and its curvature, over several periods if it repeats.
fn wave_errors(grid: &Grid) -> [f64; 3] {
    let (from, span) = if grid.axes()[0].is_periodic() { (-1.0, 3.0) } else { (0.0, 1.0) };
    let error = |x: f64, order: usize| {
        let exact = TAU.powi(order as i32) * (TAU * (x + order as f64 / 4.0) + 0.4).sin();
        (jet(grid, [x, 0.0, 0.0, 0.0], 2)[jet_index([order, 0, 0, 0])] - exact).abs()
    };
    let worst = |order| even(2000, false).iter().map(|x| error(from + span * x, order)).max_by(f64::total_cmp);
    [0, 1, 2].map(|order| worst(order).unwrap())
}

#[test]
fn a_wave_converges_at_orders_six_five_and_four() {
    for (is_periodic, wobble) in [(true, 0.0), (false, 0.0), (true, 0.05), (false, 0.05)] {
        let errors = [48, 96].map(|cells| {
            let nodes: Vec<f64> = even(cells + 1, false).iter().map(|x| x + wobble * (TAU * x).sin()).collect();
            let bytes =
                sample(&[nodes[..nodes.len() - usize::from(is_periodic)].to_vec()], |[x, ..]| (TAU * x + 0.4).sin());
            let nodes = if wobble == 0.0 { Even } else { listed(&nodes) };
            wave_errors(&from_bytes(bytes, &layout(vec![axis(nodes, is_periodic)])).unwrap())
        });
        for (derivative, order) in [6.0, 5.0, 4.0].into_iter().enumerate() {
            assert_close((errors[0][derivative] / errors[1][derivative]).log2(), order, 0.4);
        }
    }
}

#[test]
fn a_result_does_not_depend_on_what_was_evaluated_before() {
    let nodes = [even(8, false), even(11, true), even(13, false), even(9, true)];
    for axes in 1..=4 {
        let layout = layout((0..axes).map(|number| axis(Even, number % 2 == 1)).collect());
        let rough = |[t, z, y, x]: [f64; 4]| (1e3 * (t + 2.0 * z + 3.0 * y + 5.0 * x).powi(2)).sin();
        let grid = from_bytes(sample(&nodes[..axes], rough), &layout).unwrap();
        let mut workspace = Workspace::default();
        for step in 0..600 {
            // Each lane stands still for a time of its own, and some leave the grid.
            let time = |lane: usize| (step / (lane + 1) * (lane + 1)).pow(2) as f64;
            let rows = [1.0, 7.0, 5.3, 8.9].map(|rate| from_fn(|lane| 0.5 + 0.51 * (1e-4 * rate * time(lane)).sin()));
            let found = *grid.jets(rows.each_ref(), 2, &mut workspace);
            let fresh = *grid.jets(rows.each_ref(), 2, &mut Workspace::default());
            for (lane, orders) in
                (0..LANES).flat_map(|lane| jet_orders(axes).into_iter().map(move |orders| (lane, orders)))
            {
                let (found, plain) =
                    (found[jet_index(orders)][lane], grid.derivative(rows.map(|row| row[lane]), orders));
                assert_eq!(found.to_bits(), fresh[jet_index(orders)][lane].to_bits());
                assert!((found - plain).abs() <= 1e-9 || found.is_nan() && plain.is_nan(), "{found} is not {plain}");
            }
        }
    }
}

#[test]
fn nothing_is_extrapolated() {
    let grid = from_bytes(
        sample(&[even(6, false), even(6, true)], |_| 1.0),
        &layout(vec![axis(Even, false), axis(Even, true)]),
    );
    let grid = grid.unwrap();
    for (x, y) in [(-1e-9, 0.5), (1.0 + 1e-9, 0.5), (f64::NAN, 0.5), (0.5, f64::INFINITY), (0.5, f64::NAN)] {
        assert!(
            jet(&grid, [x, y, 0.0, 0.0], 2)[0].is_nan() && grid.derivative([x, y, 0.0, 0.0], [3, 0, 0, 0]).is_nan()
        );
    }
    for y in [-1e-300, 1.0, -7.0, 1e300] {
        assert_close(jet(&grid, [1.0, y, 0.0, 0.0], 0)[0], 1.0, 1e-14);
    }
}

#[test]
fn a_falling_axis_runs_from_its_first_node_to_its_last() {
    let nodes = [9.0, 7.0, 6.5, 4.0, 2.0, 1.5, 1.0];
    let grid =
        from_bytes(sample(&[nodes.to_vec()], |[x, ..]| x * x), &layout(vec![axis(listed(&nodes), false)])).unwrap();
    assert_eq!(grid.ends(), [[9.0, 1.0]]);
    assert_close(jet(&grid, [0.75, 0.0, 0.0, 0.0], 0)[0], 9.0, 1e-12);
}

#[test]
fn the_coarse_spline_keeps_every_other_node_and_the_ends() {
    let nodes = [even(12, false), even(7, false), even(13, true)];
    let rough = |[t, y, x, _]: [f64; 4]| (1e3 * t + 2e3 * y + 3e3 * x).sin();
    let layout = layout(vec![axis(Even, false), axis(Even, false), axis(Even, true)]);
    let coarse = Grid::open_coarse(&input(sample(&nodes, rough)), &layout, &mut |_| true).unwrap();
    assert_eq!(coarse.axes().iter().map(|axis| axis.count()).collect::<Vec<_>>(), [7, 7, 7]);
    let error = |t: usize, x: usize| {
        let point = [nodes[0][t], nodes[1][3], nodes[2][x], 0.0];
        (jet(&coarse, point, 0)[0] - rough(point)).abs()
    };
    assert!([error(0, 0), error(4, 12), error(11, 6), error(10, 2)].iter().all(|error| *error < 1e-12));
    assert!([error(3, 0), error(4, 5)].iter().all(|error| *error > 1e-3));
}

#[test]
fn an_array_of_many_blocks_is_read_whole() {
    let nodes = [even(6, false), even(7, false), even(20_000, true)];
    let function = |[t, y, x, _]: [f64; 4]| t + y * y + (TAU * x).sin();
    let layout = layout(vec![axis(Even, false), axis(Even, false), axis(Even, true)]);
    let grid = from_bytes(sample(&nodes, function), &layout).unwrap();
    for point in points(&vec![vec![0.0, 0.31, 0.99999]; 3]) {
        assert_close(jet(&grid, point, 0)[0], function(point), 1e-13);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_spline_meets_any_nodes_with_four_continuous_derivatives(
        rows in prop::collection::vec((0.2..2.0f64, -1.0..1.0f64), 7..80),
        is_periodic: bool,
    ) {
        let mut total = 0.0;
        let nodes: Vec<f64> = rows.iter().map(|(gap, _)| { total += gap; total - rows[0].0 }).collect();
        let values: Vec<f64> = rows.iter().map(|row| row.1).skip(is_periodic.into()).collect();
        let grid = from_bytes(npy_bytes(&[values.len()], &values), &layout(vec![axis(listed(&nodes), is_periodic)])).unwrap();
        let length = nodes[nodes.len() - 1];
        let at = |x: f64, order: usize| grid.derivative([x / length, 0.0, 0.0, 0.0], [order, 0, 0, 0]) / length.powi(order as i32);
        for (number, (node, value)) in nodes.iter().zip(&values).enumerate() {
            assert_close(at(*node, 0), *value, 1e-11);
            for order in (0..=4).filter(|_| is_periodic || (1..values.len() - 1).contains(&number)) {
                assert_close(at(node - 1e-11, order), at(node + 1e-11, order), 1e-5);
            }
        }
    }
}
