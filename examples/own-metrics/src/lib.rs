//! A module for each file in this crate's `metrics` folder. `cargo run --example trace` uses them.

include!(concat!(env!("OUT_DIR"), "/metrics.rs"));
