//! `cargo bench`: kernel generation, right-hand sides, `dust_radius`, set-up, whole skies and grids.

use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use pastcone::{Column, Data, Sky, Status, Stops, Trace, Width, load, load_str};
use pastcone_runtime::bench::{RightHandSide, dust, multiply_adds};

const COLUMNS: [Column; 5] =
    [Column::Redshift, Column::AreaDistance, Column::MuTheta, Column::MuPhi, Column::RedshiftDrift];

fn generation(c: &mut Criterion) {
    for name in ["kerr", "szekeres_void"] {
        let text = format!("extends {name}");
        c.bench_function(&format!("generate/{name}/tapes"), |b| b.iter(|| load_str(&text).unwrap()));
        let model = load(name).unwrap();
        c.bench_function(&format!("generate/{name}/rust"), |b| b.iter(|| pastcone_codegen::rust(model.program())));
    }
}

fn right_hand_sides(c: &mut Criterion) {
    let mut group = c.benchmark_group("rhs");
    for name in ["kerr", "szekeres_void", "local_void"] {
        for (model, back_end) in
            [(load(name).unwrap(), "compiled"), (load_str(&format!("extends {name}")).unwrap(), "loaded")]
        {
            let state: Vec<f64> = model
                .default_position()
                .unwrap()
                .iter()
                .copied()
                .chain((1..29).map(|row| 0.1 * f64::from(row)))
                .collect();
            for width in Width::available() {
                let mut kernel = RightHandSide::new(&model, &state, width);
                group.throughput(Throughput::Elements(kernel.rays() as u64));
                group.bench_function(format!("{name}/{back_end}/{}", width.name()), |b| {
                    b.iter(|| kernel.evaluate().next())
                });
            }
        }
    }
}

fn arithmetic(c: &mut Criterion) {
    let mut group = c.benchmark_group("arithmetic");
    let (ages, energies) =
        (std::array::from_fn(|lane| 1.0 + 0.1 * lane as f64), std::array::from_fn(|lane| 0.3 * lane as f64 - 1.0));
    for width in Width::available() {
        group.throughput(Throughput::Elements(8));
        group.bench_function(format!("dust_radius/{}", width.name()), |b| {
            b.iter(|| dust(black_box(ages), energies, 1.0, width))
        });
        group.throughput(Throughput::Elements(multiply_adds(1000, width) as u64));
        group.bench_function(format!("peak_multiply_adds/{}", width.name()), |b| {
            b.iter(|| multiply_adds(black_box(1000), width))
        });
    }
}

fn request(name: &str, stops: Stops) -> Trace {
    let mut trace = Trace::new(&load(name).unwrap(), stops);
    (trace.columns, trace.threads) = (COLUMNS.to_vec(), Some(1));
    trace
}

fn skies(c: &mut Criterion) {
    let (mut group, directions) = (c.benchmark_group("sky"), Sky::ring(8).unwrap().directions());
    group.throughput(Throughput::Elements(directions.len() as u64));
    for (name, stops) in [
        ("kerr", Stops::Chi(vec![60.0])),
        ("szekeres_void", Stops::Redshift(vec![0.5])),
        ("local_void", Stops::Time(vec![3836.23])),
    ] {
        let mut trace = request(name, stops);
        for width in Width::available() {
            trace.width = width;
            group.bench_function(format!("{name}/{}", width.name()), |b| b.iter(|| trace.run(&directions).unwrap()));
        }
    }
}

/// A parameter costs half the difference between these, in runs without derivatives. Each run has a new model, as in a fit.
fn derivatives(c: &mut Criterion) {
    let (mut group, directions) = (c.benchmark_group("derivatives"), Sky::ring(32).unwrap().directions());
    for (name, stops, parameters) in [
        ("kerr", Stops::Chi(vec![60.0]), ["M", "a"]),
        ("szekeres_void", Stops::Redshift(vec![0.5]), ["depth", "Lambda"]),
        ("local_void", Stops::Time(vec![3836.23]), ["delta0", "r0"]),
    ] {
        let mut trace = request(name, stops);
        for count in [0, parameters.len()] {
            trace.derivatives = parameters[..count].iter().map(|name| name.to_string()).collect();
            group.bench_function(format!("{name}/{count}_parameters"), |b| {
                b.iter(|| {
                    trace.model = trace.model.with(trace.model.settings()).unwrap();
                    trace.run(&directions).unwrap()
                });
            });
        }
    }
}

/// The cost of set-up is the difference between these two: fits are made as rays first need them.
fn new_parameters(c: &mut Criterion) {
    let (mut trace, mut depth) = (request("local_void", Stops::Time(vec![3836.23])), -0.86);
    let mut directions = Sky::ring(4).unwrap().directions();
    // Off the plane of symmetry, whose rays need the second chart and would hide the difference.
    directions.iter_mut().for_each(|direction| direction.theta *= 0.98);
    c.bench_function("set_up/192_rays_same_model", |b| b.iter(|| trace.run(&directions).unwrap()));
    c.bench_function("set_up/192_rays_new_model", |b| {
        b.iter(|| {
            depth += 1e-6;
            trace.model = trace.model.with([("delta0", depth)]).unwrap();
            trace.run(&directions).unwrap()
        });
    });
}

/// Twelve snapshots of a potential with the rms and the second differences of a gevolution run, 1.5e-5 and 2.4e-6.
fn snapshots(nodes: usize) -> Data {
    const WAVES: usize = 100;
    let spread = |wave: usize, prime: f64| (0.5 + wave as f64 * prime.sqrt()).fract();
    let mut field = vec![0.0; nodes.pow(3)];
    for wave in 0..WAVES {
        let size = (nodes as f64 / 2.0).powf(spread(wave, 2.0));
        let k = [3.0, 5.0, 7.0].map(|prime| (size * (2.0 * spread(wave, prime) - 1.0)).round());
        for (at, value) in field.iter_mut().enumerate() {
            let turns = k[0] * (at / nodes / nodes) as f64 + k[1] * (at / nodes) as f64 + k[2] * at as f64;
            *value += (TAU * (turns / nodes as f64 + spread(wave, 11.0))).sin() / size.powf(0.75);
        }
    }
    let scale = 1.5e-5 / (field.iter().map(|value| value * value).sum::<f64>() / field.len() as f64).sqrt();
    let decayed = |time: i32| field.iter().map(move |value| value * scale * (1.0 - 0.002 * f64::from(time * time)));
    Data::array(&[12, nodes, nodes, nodes], &(0..12).flat_map(decayed).collect::<Vec<f64>>()).unwrap()
}

/// An element is one cell's length travelled by one ray.
fn grids(c: &mut Criterion) {
    const NODES: usize = 64;
    let text = "coordinates tau, x, y, z
grid phi(tau, z, y, x) from \"phi.npy\" with tau = 2 to 4, x = 0 to 1 periodic, y = 0 to 1 periodic, z = 0 to 1 periodic
ds^2 = tau^4*(-exp(2*phi)*dtau^2 + exp(-2*phi)*(dx^2 + dy^2 + dz^2))
observer = [4, 0.1, 0.2, 0.3]";
    let model = load_str(text).unwrap().with_data([("phi", snapshots(NODES))]).unwrap();
    let (mut trace, directions) = (Trace::new(&model, Stops::Time(vec![3.0])), Sky::ring(4).unwrap().directions());
    (trace.tolerance, trace.threads) = (1e-8, Some(1));
    let mut group = c.benchmark_group("grid");
    group.throughput(Throughput::Elements((NODES * directions.len()) as u64));
    group.bench_function("twelve_snapshots", |b| b.iter(|| trace.run(&directions).unwrap()));
}

/// LTB holes of 30 Mpc, on a shaken lattice of so many along a side.
fn holes(side: usize) -> Data {
    let shaken = |row: usize, axis: u32| {
        let shake = (row as f64 * [2f64, 3.0, 5.0][axis as usize].sqrt()).fract();
        SPACING * ((row / side.pow(axis) % side) as f64 + 0.43 + 0.14 * shake)
    };
    let column = |value: &dyn Fn(usize) -> f64| (0..side.pow(3)).map(value).collect::<Vec<f64>>();
    let centres = [("x", 0), ("y", 1), ("z", 2)].map(|(name, axis)| (name, column(&|row| shaken(row, axis))));
    let shapes = [("radius", RADIUS), ("depth", 0.3), ("dipole", 0.0), ("theta", 0.0), ("phi", 0.0)];
    Data::columns(&[&centres[..], &shapes.map(|(name, value)| (name, column(&|_| value)))].concat()).unwrap()
}

const SPACING: f64 = 70.0;
const RADIUS: f64 = 30.0;

/// An element is one hole crossed by one ray.
fn objects(c: &mut Criterion) {
    /// The comoving distance to z = 0.5.
    const WAY: f64 = 1888.6;
    let (mut group, directions) = (c.benchmark_group("objects"), Sky::ring(6).unwrap().directions());
    let crossed = WAY * TAU / 2.0 * RADIUS * RADIUS / SPACING.powi(3) * directions.len() as f64;
    let cheese = load_str("extends swiss_cheese").unwrap();
    for (name, side) in [("thousand", 10), ("million", 100)] {
        let (model, rows) = (cheese.with([("box", SPACING * side as f64)]).unwrap(), holes(side));
        let filled = || model.with_data([("hole", rows.clone())]).unwrap();
        let mut trace = Trace::new(&filled(), Stops::Redshift(vec![0.5]));
        trace.threads = Some(1);
        group.throughput(Throughput::Elements(crossed as u64));
        group.bench_function(format!("trace/{name}"), |b| b.iter(|| trace.run(&directions).unwrap()));
        group.throughput(Throughput::Elements(side.pow(3) as u64));
        group.bench_function(format!("load/{name}"), |b| b.iter(|| filled().load_data(|_| true).unwrap()));
    }
}

/// The rays of a sky that end, beside those that do not.
fn endings(c: &mut Criterion) {
    let (mut group, sky) = (c.benchmark_group("ending"), Sky::ring(64).unwrap().directions());
    let mut crossing = request("szekeres_void", Stops::Redshift(vec![1.0]));
    crossing.model = crossing.model.with([("dipole", 3.0)]).unwrap();
    for (name, trace) in [("horizon", request("kerr", Stops::Chi(vec![60.0]))), ("shell_crossing", crossing)] {
        let rays = trace.run(&sky).unwrap();
        for status in [Status::Ok, Status::Domain] {
            let all = sky.iter().zip(rays.statuses()).filter(|(_, own)| **own == status);
            let directions: Vec<_> = all.map(|(direction, _)| *direction).collect();
            group.throughput(Throughput::Elements(directions.len() as u64));
            group.bench_function(format!("{name}/{status}"), |b| b.iter(|| trace.run(&directions).unwrap()));
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = generation, right_hand_sides, arithmetic, skies, derivatives, new_parameters, objects, endings, grids
}
criterion_main!(benches);
