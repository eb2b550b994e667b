//! The commands and their options.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::values::{List, angles, choice, data, list, number, numbers, setting, shard, whole};
use crate::quantity::Quantity;

/// What an observer sees in any spacetime.
#[derive(Parser)]
#[command(
    name = "pastcone",
    version,
    after_help = "\
Examples:
  pastcone list
  pastcone trace flrw --direction 1.1,0.4 --z 0.5,1,2
  pastcone sky szekeres_void --nside 64 --z 0.5 --out sky.fits --plot sky.png
  pastcone check my.metric --at 1,0,0,0

A bare angle is in radians, and G = c = 1. A number may be an expression, and may carry a unit, as in
pi/2, 60deg or 70km/s/Mpc. Exit status: 0 when results were written, 1 when no ray succeeded or
output failed, 2 for bad input."
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Trace rays in given directions, or to the sources of a catalogue
    #[command(after_help = "\
Examples:
  pastcone trace szekeres_void --direction 1.1,0.4 --direction 2.2,2.9 --z 0.05,0.3
  pastcone trace kerr --at 0,20,1.2,0 --direction 1.2,2.9 --chi 60 --columns z,d_A,caustics
  pastcone trace flrw --direction 1,0 --z 0.01:2:200 --out hubble.csv --plot hubble.png
  pastcone trace flrw --direction 1,0 --z 1 --columns d_L --derivatives H0,Omega_m
  pastcone trace local_void --catalogue supernovae.csv --use z=zHD --orient 276,29 --out traced.ecsv")]
    Trace(TraceArgs),
    /// Trace a ray for each pixel of a HEALPix map
    #[command(after_help = "\
Examples:
  pastcone sky szekeres_void --nside 64 --z 0.5 --out sky.csv
  pastcone sky szekeres_void --nside 64 --z 0.1,0.5 --columns d_A,mu_uas --out sky.fits --plot sky.png
  pastcone sky kerr --nside 64 --until \"theta = pi/2\" --columns x1,z --out disc.fits
  pastcone sky local_void --nside 512 --time 3836 --shard 3/8 --out part3.fits")]
    Sky(SkyArgs),
    /// Follow one source through the observer's time
    #[command(after_help = "\
Example:
  pastcone track szekeres_void --direction 1.1,0.4 --z 0.3 --duration 1 --samples 20")]
    Track(TrackArgs),
    /// Find the direction and redshift of the source at a given position
    #[command(after_help = "\
Examples:
  pastcone find szekeres_void --source 4.13,1.5,0.7,0.1
  pastcone find kerr --source 0,30,1.7,2.8 --all --columns theta,phi,magnification,delay")]
    Find(FindArgs),
    /// Report a metric's curvature, matter and flow, and where a `require` fails
    #[command(after_help = "\
Example:
  pastcone check szekeres_void --set dipole=3")]
    Check(CheckArgs),
    /// Print a metric's parameters, Christoffel symbols and operation counts
    #[command(after_help = "\
Examples:
  pastcone show kerr
  pastcone show szekeres --latex")]
    Show(ShowArgs),
    /// List the bundled metrics, or the columns
    #[command(after_help = "\
Examples:
  pastcone list
  pastcone list --columns")]
    List {
        /// List the columns instead
        #[arg(long)]
        columns: bool,
    },
    /// Join the shards of a map
    #[command(after_help = "\
Example:
  pastcone merge part*.fits --out sky.fits")]
    Merge {
        /// The FITS files that `sky --shard` wrote, in any order
        #[arg(required = true)]
        shards: Vec<PathBuf>,
        /// The FITS file to write
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
}

#[derive(Args)]
pub(super) struct ModelArgs {
    /// A bundled metric's name, or the path of a `.metric` file
    pub metric: PathBuf,
    /// Set a parameter; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    pub set: Vec<(String, Quantity)>,
    /// Read the metric's data of this name from another file; may be repeated
    #[arg(long, value_name = "NAME=FILE", value_parser = data)]
    pub data: Vec<(String, PathBuf)>,
    /// Pass each grid's spline through every other node, to see how much a result depends on the resolution
    #[arg(long)]
    pub coarse: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Observer")]
pub(super) struct ObserverArgs {
    /// The observer's event [default: the file's `observer`]
    #[arg(long, value_name = "X0,X1,X2,X3", value_parser = numbers::<4>, allow_hyphen_values = true)]
    pub at: Option<[Quantity; 4]>,
    /// Velocity through the flow, in units of c
    #[arg(long, value_name = "V1,V2,V3", value_parser = numbers::<3>, allow_hyphen_values = true)]
    pub velocity: Option<[Quantity; 3]>,
    /// Proper acceleration [default: the flow's, or none with a velocity]
    #[arg(long, value_name = "A1,A2,A3", value_parser = numbers::<3>, allow_hyphen_values = true)]
    pub acceleration: Option<[Quantity; 3]>,
    /// Where on the sky the model's axis e1 points, and a roll about it, in degrees
    #[arg(long, value_name = "LON,LAT[,ROLL]", value_parser = angles, allow_hyphen_values = true)]
    pub orient: Option<[Quantity; 3]>,
}

#[derive(Args)]
#[group(multiple = false)]
#[command(next_help_heading = "Stops (numbers, and ranges FIRST:LAST:COUNT or FIRST:LAST:COUNT:log)")]
pub(super) struct StopArgs {
    /// Redshifts; a ray stops at its first crossing of each
    #[arg(long, value_name = "LIST", value_parser = list, allow_hyphen_values = true)]
    pub z: Option<List>,
    /// Values of the affine parameter
    #[arg(long, value_name = "LIST", value_parser = list, allow_hyphen_values = true)]
    pub chi: Option<List>,
    /// Values of coordinate 0
    #[arg(long, value_name = "LIST", value_parser = list, allow_hyphen_values = true)]
    pub time: Option<List>,
    /// A surface, as an equation in the file's names and `density`, such as "r*cos(theta) = -4"
    #[arg(long, value_name = "EQUATION", allow_hyphen_values = true)]
    pub until: Option<String>,
}

#[derive(Args)]
pub(super) struct DerivativeArgs {
    /// Add NAME_by_PARAMETER, the derivative of each result by each of these parameters
    #[arg(long = "derivatives", value_name = "LIST", value_delimiter = ',')]
    pub by: Vec<String>,
}

/// What every command that traces takes.
#[derive(Args)]
pub(super) struct Common {
    #[command(flatten)]
    pub model: ModelArgs,
    /// The columns to give; `pastcone list --columns` shows them all
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// The relative error allowed in a step
    #[arg(long, value_name = "EPS", value_parser = number, allow_hyphen_values = true, default_value = "1e-10")]
    pub tol: f64,
    /// How many threads to use [default: one a core]
    #[arg(long, value_name = "N", value_parser = whole::<usize>)]
    pub threads: Option<usize>,
    /// The vector instructions: portable, avx2, avx512 or neon [default: the widest]
    #[arg(long, value_name = "NAME")]
    pub lanes: Option<String>,
    /// Write here and not to standard output: FITS or ECSV for a name that ends in .fits or .ecsv, else CSV
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// End rays at this affine parameter; crossings are counted up to it
    #[arg(long, value_name = "CHI", allow_hyphen_values = true)]
    pub max_chi: Option<Quantity>,
    /// The unlensed metric, for convergence, shear and magnification
    #[arg(long, value_name = "METRIC")]
    pub reference: Option<PathBuf>,
    /// The observer's event in it [default: its `observer`, or else the same event]
    #[arg(long, value_name = "X0,X1,X2,X3", value_parser = numbers::<4>, allow_hyphen_values = true, requires = "reference")]
    pub reference_at: Option<[Quantity; 4]>,
    /// Set one of its parameters; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting, requires = "reference")]
    pub reference_set: Vec<(String, Quantity)>,
    /// Replace some of its data; may be repeated
    #[arg(long, value_name = "NAME=FILE", value_parser = data, requires = "reference")]
    pub reference_data: Vec<(String, PathBuf)>,
    #[command(flatten)]
    pub observer: ObserverArgs,
}

#[derive(Args)]
pub(super) struct TraceArgs {
    /// A direction on the sky; may be repeated
    #[arg(long, value_name = "THETA,PHI", value_parser = numbers::<2>, allow_hyphen_values = true, required_unless_present = "catalogue")]
    pub direction: Vec<[Quantity; 2]>,
    /// Trace each source of this file, to its own `z` unless stops are given
    #[arg(long, visible_alias = "catalog", value_name = "FILE", conflicts_with_all = ["direction", "verify", "plot"])]
    pub catalogue: Option<PathBuf>,
    /// Which of its columns to take; the keys are ra, dec, l, b, theta, phi, z and cz
    #[arg(long = "use", value_name = "KEY=COLUMN,...", value_parser = choice, value_delimiter = ',', requires = "catalogue", conflicts_with = "direction")]
    pub chosen: Vec<(String, String)>,
    /// Leave out its rows that lack a value, and count them
    #[arg(long, requires = "catalogue", conflicts_with = "direction")]
    pub skip_missing: bool,
    /// Give a row for every crossing of a stop up to --max-chi, not only for the first
    #[arg(long)]
    pub all_crossings: bool,
    /// Give the path: N rows from the observer to each stop
    #[arg(long, value_name = "N", value_parser = whole::<usize>)]
    pub path: Option<usize>,
    #[command(flatten)]
    pub derivatives: DerivativeArgs,
    /// Cross-check each row by the paper's other three methods and a tighter tolerance
    #[arg(long)]
    pub verify: bool,
    /// Draw the columns against redshift
    #[arg(long, value_name = "FILE.png")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub stops: StopArgs,
}

#[derive(Args)]
pub(super) struct SkyArgs {
    /// The map's resolution; it has 12 N^2 pixels
    #[arg(long, value_name = "N", value_parser = whole::<u32>)]
    pub nside: u32,
    /// Number the pixels in NESTED order, not RING
    #[arg(long, alias = "nest")]
    pub nested: bool,
    /// Trace only part I of N, for `pastcone merge`
    #[arg(long, value_name = "I/N", value_parser = shard, conflicts_with = "plot")]
    pub shard: Option<[usize; 2]>,
    #[command(flatten)]
    pub derivatives: DerivativeArgs,
    /// Draw a Mollweide map of each column
    #[arg(long, value_name = "FILE.png")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub stops: StopArgs,
}

#[derive(Args)]
pub(super) struct TrackArgs {
    /// Where the source is seen at first
    #[arg(long, value_name = "THETA,PHI", value_parser = numbers::<2>, allow_hyphen_values = true)]
    pub direction: [Quantity; 2],
    /// How long to follow it, in the observer's proper time
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub duration: Quantity,
    /// How many rows to give, from 0 to T inclusive
    #[arg(long, value_name = "N", value_parser = whole::<usize>)]
    pub samples: usize,
    /// Draw the image's path on the sky
    #[arg(long, value_name = "FILE.png")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub stops: StopArgs,
}

#[derive(Args)]
pub(super) struct FindArgs {
    /// Any event on the source's worldline
    #[arg(long, value_name = "X0,X1,X2,X3", value_parser = numbers::<4>, allow_hyphen_values = true)]
    pub source: [Quantity; 4],
    /// Where to start looking, to choose among several images
    #[arg(long, value_name = "THETA,PHI", value_parser = numbers::<2>, allow_hyphen_values = true)]
    pub direction: Option<[Quantity; 2]>,
    /// Give a row for every image, in order of arrival, with its `delay`
    #[arg(long, conflicts_with = "direction")]
    pub all: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub(super) struct CheckArgs {
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub observer: ObserverArgs,
}

#[derive(Args)]
pub(super) struct ShowArgs {
    #[command(flatten)]
    pub model: ModelArgs,
    /// Print the Christoffel symbols as LaTeX
    #[arg(long, conflicts_with = "rust")]
    pub latex: bool,
    /// Print the generated Rust
    #[arg(long)]
    pub rust: bool,
}
