//! The command line and its outputs, through the real binary.

#[path = "../support/mod.rs"]
mod support;

mod arguments;
mod catalogues;
mod derivatives;
mod fits;
mod folder;
mod formats;
mod images;
mod inputs;
#[cfg(unix)]
mod interruptions;
mod maps;
mod objects;
mod outputs;
mod pictures;
mod shards;
mod summary;
mod surfaces;
mod tables;
mod values;
