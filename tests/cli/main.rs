//! The command line and its outputs, through the real binary.

#[path = "../support/mod.rs"]
mod support;

mod arguments;
mod catalogues;
mod fits;
mod folder;
mod formats;
mod inputs;
#[cfg(unix)]
mod interruptions;
mod maps;
mod outputs;
mod pictures;
mod shards;
mod summary;
mod tables;
mod values;
