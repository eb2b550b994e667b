//! Notes where this folder is.

fn main() {
    let folder = std::env::var("CARGO_MANIFEST_DIR").expect("Cargo sets it");
    // With a whole path to watch, Cargo runs this again in a checkout that was moved or copied with its build.
    println!("cargo::rerun-if-changed={folder}/build.rs");
    println!("cargo::rustc-env=METRIC_FOLDER={folder}");
}
