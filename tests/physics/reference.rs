//! The cases in `reference/`, whose README gives their method.

use std::path::Path;

use pastcone::{Direction, Observer, Stops, Trace, Width};

use crate::harness::{both, request, rows};
use crate::support::{Table, run};

fn read(case: &str, ending: &str) -> String {
    std::fs::read_to_string(
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/physics/reference/{case}.{ending}")),
    )
    .unwrap()
}

fn arguments(case: &str) -> String {
    read(case, "args").lines().filter(|line| !line.starts_with('#')).collect::<Vec<_>>().join(" ")
}

fn agrees(case: &str, how: &str, bound: f64, found: impl Fn(&str) -> Vec<f64>) {
    let stated = read(case, "args").lines().find_map(|line| line.strip_prefix("# accuracy ")?.parse::<f64>().ok());
    let expected = Table::parse(&read(case, "csv"));
    for name in &expected.names {
        let (got, want) = (found(name), expected.numbers(name));
        assert_eq!(got.len(), want.len());
        for (row, (got, want)) in got.into_iter().zip(want).enumerate() {
            let natural = match name.as_str() {
                "mu_theta" | "mu_phi" | "z_dot" | "dz_dchi" => 1.0 / expected.numbers("chi")[row],
                _ => f64::from(name == "z" || name.starts_with('x') || name.starts_with("tilt")),
            };
            let allowed = stated.unwrap_or(bound) * (want.abs() + 0.01 * natural);
            assert!((got - want).abs() <= allowed, "{case}, {how}, row {row}: {name} is {got}, not {want}");
        }
    }
}

/// The case as the library is asked it, on each back end.
fn requests(case: &str) -> (Vec<Trace>, Vec<Direction>) {
    let arguments = arguments(case);
    let words: Vec<&str> = arguments.split_whitespace().collect();
    let (mut settings, mut observer, mut stops, mut directions) = (Vec::new(), Observer::default(), None, Vec::new());
    for &[flag, value] in words[1..].as_chunks::<2>().0 {
        let numbers = || value.split(',').map(|number| number.parse().unwrap()).collect::<Vec<f64>>();
        match flag {
            "--set" => settings.extend(value.split_once('=').map(|(name, value)| (name, value.parse().unwrap()))),
            "--at" => observer.position = Some(pastcone::Vector4::from_row_slice(&numbers())),
            "--velocity" => observer.velocity = Some(pastcone::Vector3::from_row_slice(&numbers())),
            "--acceleration" => observer.acceleration = Some(pastcone::Vector3::from_row_slice(&numbers())),
            "--direction" => directions.push(Direction::new(numbers()[0], numbers()[1])),
            "--z" => stops = Some(Stops::Redshift(numbers())),
            "--chi" => stops = Some(Stops::Chi(numbers())),
            "--time" => stops = Some(Stops::Time(numbers())),
            _ => panic!("{case} has the unknown option {flag}"),
        }
    }
    let traces = both(words[0], &settings).map(|model| {
        let mut trace = request(&model, stops.clone().unwrap(), "default");
        trace.observer = observer;
        trace
    });
    (traces.into(), directions)
}

fn check(case: &str) {
    let printed = run(Path::new("."), &format!("trace {}", arguments(case))).table();
    agrees(case, "the command line", 1e-6, |name| printed.numbers(name));
    let (traces, directions) = requests(case);
    for mut trace in traces {
        for width in Width::available() {
            trace.width = width;
            let seen = rows(trace.run(&directions));
            let how = format!("{}, compiled: {}", width.name(), trace.model.is_compiled());
            agrees(case, &how, 1e-8, |name| seen.iter().map(|row| row[name]).collect());
        }
    }
}

macro_rules! cases {
    ($($case:ident)*) => {$(
        #[test]
        fn $case() {
            check(stringify!($case));
        }
    )*};
}

cases!(bianchi flrw flrw_cmb kerr local_void ltb_centre szekeres_axis szekeres_cluster szekeres_homogeneous szekeres_void);
