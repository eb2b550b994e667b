//! The cases in `reference/`, whose README gives their method.

use std::path::{Path, PathBuf};

use pastcone::{Direction, Observer, Stops, Trace, Width, load};

use crate::harness::{Seen, both, columns, request, rows};
use crate::support::{Table, run};

/// A case by its path, such as `small/star`.
#[derive(Clone, Copy)]
struct Case(&'static str);

impl Case {
    fn path(self, ending: &str) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/physics/reference/{}.{ending}", self.0))
    }

    fn read(self, ending: &str) -> String {
        std::fs::read_to_string(self.path(ending)).unwrap()
    }

    fn arguments(self) -> String {
        self.read("args")
            .lines()
            .filter(|line| !line.starts_with('#'))
            .collect::<Vec<_>>()
            .join(" ")
            .replace("--time=", "--time ")
    }

    /// How far its values can be trusted, where that is less than usual.
    fn accuracy(self) -> Option<f64> {
        self.read("args").lines().find_map(|line| line.strip_prefix("# accuracy ")?.parse().ok())
    }

    /// Each expected value with its column, its row and its natural size.
    fn expected(self, chi: &[f64]) -> Vec<(String, usize, f64, f64)> {
        let table = Table::parse(&self.read("csv"));
        assert_eq!(table.rows.len(), chi.len());
        let cell = |name: &String, (row, want): (usize, f64)| {
            let natural = match name.as_str() {
                "mu_theta" | "mu_phi" | "z_dot" | "dz_dchi" => 1.0 / chi[row],
                _ => f64::from(name == "z" || name.starts_with('x') || name.starts_with("tilt")),
            };
            (name.clone(), row, want, want.abs() + 0.01 * natural)
        };
        table
            .names
            .iter()
            .flat_map(|name| table.numbers(name).into_iter().enumerate().map(|at| cell(name, at)))
            .collect()
    }

    fn agrees(self, how: &str, bound: f64, found: impl Fn(&str) -> Vec<f64>) {
        for (name, row, want, size) in self.expected(&found("chi")) {
            let (got, allowed) = (found(&name)[row], self.accuracy().unwrap_or(bound) * size);
            assert!((got - want).abs() <= allowed, "{}, {how}, row {row}: {name} is {got}, not {want}", self.0);
        }
    }

    /// The case as the library is asked it, on each back end that has its metric.
    fn requests(self) -> (Vec<Trace>, Vec<Direction>) {
        let arguments = self.arguments();
        let words: Vec<&str> = arguments.split_whitespace().collect();
        let (mut settings, mut observer, mut stops, mut directions) = (vec![], Observer::default(), None, vec![]);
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
                _ => panic!("{} has the unknown option {flag}", self.0),
            }
        }
        let models = match words[0].ends_with(".metric") {
            true => vec![load(self.path("args").with_file_name(words[0]).to_str().unwrap()).unwrap()],
            false => both(words[0], &settings).into(),
        };
        let traces = models.iter().map(|model| {
            let mut trace = request(model, stops.clone().unwrap(), "default");
            trace.observer = observer;
            trace
        });
        (traces.collect(), directions)
    }

    fn check(self) {
        let printed = run(self.path("args").parent().unwrap(), &format!("trace {}", self.arguments())).table();
        self.agrees("the command line", 1e-6, |name| printed.numbers(name));
        let (traces, directions) = self.requests();
        for mut trace in traces {
            for width in Width::available() {
                trace.width = width;
                let seen = rows(trace.run(&directions));
                let how = format!("{}, compiled: {}", width.name(), trace.model.is_compiled());
                self.agrees(&how, 1e-8, |name| seen.iter().map(|row| row[name]).collect());
            }
        }
    }

    /// Estimated over true errors, of those that are well above the error of the reference itself.
    fn overestimates(self, tolerance: f64) -> Vec<(f64, String)> {
        let (mut traces, directions) = self.requests();
        let trace = &mut traces[0];
        let is_result = |name: &str| !columns(name)[0].is_given();
        let names = Table::parse(&self.read("csv")).names;
        let errors: Vec<String> =
            names.iter().filter(|name| is_result(name)).map(|name| format!("{name}_error")).collect();
        trace.columns.extend(columns(&errors.join(" ")));
        trace.tolerance = tolerance;
        let seen: Vec<Seen> = rows(trace.run(&directions));
        let doubt = self.accuracy().unwrap_or(if self.0.contains('/') { 1e-8 } else { 1e-9 });
        let ratio = |(name, row, want, size): (String, usize, f64, f64)| {
            let (truth, estimate) = ((seen[row][&name] - want).abs(), seen[row][&format!("{name}_error")]);
            (truth > doubt * size)
                .then(|| (estimate / truth, format!("{name} of {}, row {row}, at {tolerance:e}", self.0)))
        };
        self.expected(&seen.iter().map(|row| row["chi"]).collect::<Vec<_>>())
            .into_iter()
            .filter(|cell| is_result(&cell.0))
            .filter_map(ratio)
            .collect()
    }
}

macro_rules! cases {
    ($($group:ident in $folder:literal: $($case:ident)*;)*) => {
        const CASES: &[Case] = &[$($(Case(concat!($folder, stringify!($case)))),*),*];
        $(mod $group {$(
            #[test]
            fn $case() {
                super::Case(concat!($folder, stringify!($case))).check();
            }
        )*})*
    };
}

cases! {
    smooth in "": bianchi flrw flrw_cmb kerr local_void ltb_centre szekeres_axis szekeres_cluster szekeres_homogeneous
        szekeres_void;
    small in "small/": antipode belly bounce compensated dust_only ergosphere far_tail gaussian grazing lattice
        polar_centre polar_join short_steps smooth_centre star stop_before_lens textbook_centre tilt;
    many in "many/": cheese halos lattice;
    grid in "grid/": waves;
}

#[test]
fn estimated_errors_bound_the_true_ones_closely() {
    let tolerances = [1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10];
    let each = CASES.iter().flat_map(|case| tolerances.iter().flat_map(|tolerance| case.overestimates(*tolerance)));
    let mut ratios: Vec<(f64, String)> = each.collect();
    ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
    assert!(ratios.len() > 500, "only {} errors can be measured", ratios.len());
    assert!(ratios[0].0 > 0.1, "{:#?}", &ratios[..10]);
    assert!(ratios[ratios.len() / 2].0 < 100.0, "the median is {:?}", ratios[ratios.len() / 2]);
}
