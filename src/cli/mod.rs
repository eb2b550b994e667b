//! The command line: a thin layer on the library.

mod args;
mod commands;
mod request;
mod session;
mod signals;
mod streams;
mod values;

use std::ffi::OsString;

use clap::Parser;

use self::args::{Cli, Command};
use self::streams::note;
use crate::Error;
use crate::output::Destination;
use crate::spelling::for_command_line;

fn print(text: String) -> Result<bool, Error> {
    let mut destination = Destination::open(None)?;
    destination.write(vec![(None, text.into_bytes())])?;
    destination.commit().map(|()| true)
}

/// Reads `--set a=1 b=2` as `--set a=1 --set b=2`.
fn repeat_set(arguments: Vec<OsString>) -> Vec<OsString> {
    let mut all: Vec<OsString> = Vec::new();
    for argument in arguments {
        let is_setting = argument
            .to_str()
            .is_some_and(|text| text.contains('=') && !text.starts_with('-') && !text.ends_with(".metric"));
        if let ([.., flag, _], true) = (&all[..], is_setting) {
            all.extend((flag == "--set" || flag == "--reference-set").then(|| flag.clone()));
        }
        all.push(argument);
    }
    all
}

fn run(command: &Command) -> Result<bool, Error> {
    match command {
        Command::Trace(args) => commands::trace(args),
        Command::Sky(args) => commands::sky(args),
        Command::Track(args) => commands::track(args),
        Command::Find(args) => commands::find(args),
        Command::Check(args) => {
            let model = args.model.model()?;
            print(crate::report::check(&model, &args.observer.observer(&model)?, session::preparing())?)
        }
        Command::Show(args) => print(commands::show(args)?),
        Command::List { columns } => print(commands::list(*columns)),
        Command::Merge { shards, out } => commands::merge(shards, out),
    }
}

/// Runs the command line, whose first argument is the program's name. Gives the exit status.
pub fn main(arguments: Vec<OsString>) -> u8 {
    let cli = match Cli::try_parse_from(repeat_set(arguments)) {
        Ok(cli) => cli,
        Err(error) => {
            _ = error.print();
            return if error.use_stderr() { 2 } else { 0 };
        }
    };
    signals::catch();
    match run(&cli.command) {
        // Only a closed pipe interrupts here.
        Ok(true) | Err(Error::Interrupted) => 0,
        Ok(false) => 1,
        Err(error) => {
            note(&format!("error: {}\n", for_command_line(&error)));
            if matches!(error, Error::Output(_)) { 1 } else { 2 }
        }
    }
}
