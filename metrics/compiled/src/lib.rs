//! The metrics that come with Pastcone. Each `.metric` file beside this crate's manifest is a module
//! here, with its kernels and with functions for its metric, inverse metric and Christoffel symbols.

include!(concat!(env!("OUT_DIR"), "/metrics.rs"));
