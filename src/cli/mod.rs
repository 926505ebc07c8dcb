//! The command line. Results go to stdout, and progress and messages to stderr.

mod devices;
mod run;
mod terminal;

use crate::error::Error;
use clap::{Parser, Subcommand};
use std::process::ExitCode;

/// Flux reconstruction with Jacobi-weighted correction functions, on any GPU or none.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 done, 2 bad input, 3 the solution blew up, 1 anything else.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a case, and write its results and report.
    Run(run::Arguments),
    /// List the GPU adapters and what each offers.
    Devices(devices::Arguments),
}

/// The whole of the `gjfr` program.
pub fn main() -> ExitCode {
    let done = match Arguments::parse().command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Devices(arguments) => devices::run(&arguments),
    };
    let Err(error) = done else { return ExitCode::SUCCESS };
    terminal::message(format!("error: {error:#}"));
    ExitCode::from(match error.downcast_ref() {
        Some(Error::Input(_)) => 2,
        Some(Error::BlowUp(_)) => 3,
        _ => 1,
    })
}
