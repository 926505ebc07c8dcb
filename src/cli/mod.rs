//! The command line. Results go to stdout, and progress and messages to stderr.

mod analyse;
mod bench;
mod case_files;
mod case_flags;
mod check;
mod devices;
mod import;
mod init;
mod merge;
mod optimise;
mod output;
mod processes;
mod report;
mod reproduce;
mod run;
mod sample;
mod scheme;
mod scheme_flags;
mod terminal;
mod tune;

use clap::{CommandFactory, Parser, Subcommand};
use gjfr_core::error::Error;
use std::ffi::OsString;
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
    /// Write the results and the report of the work saved so far, during a run or after any stop.
    Report(report::Arguments),
    /// Print a run's last saved state along a line, as CSV.
    Sample(sample::Arguments),
    /// Find the values of a case's keys that are best by one of its metrics, such as the scheme with the least error.
    Tune(tune::Arguments),
    /// Validate a case, and print it in full with its mesh, time-step limit and memory. Runs nothing.
    Check(check::Arguments),
    /// List the bundled cases, or write one out.
    Init(init::Arguments),
    /// Turn a PyFR case into a gjfr case, and list what was changed or left out.
    Import(import::Arguments),
    /// Show a scheme's correction functions, stability, CFL limits and resolution.
    Scheme(scheme::Arguments),
    /// Fourier analysis of one or many schemes, as CSV and figures.
    #[command(subcommand, alias = "analyze")]
    Analyse(analyse::Kind),
    /// Search a family for the largest step or the best resolution.
    #[command(alias = "optimize")]
    Optimise(optimise::Arguments),
    /// Recompute the paper's figures, and say where they agree with it.
    Reproduce(reproduce::Arguments),
    /// Join the shards of a study into its results.
    Merge(merge::Arguments),
    /// List the GPU adapters and what each offers.
    Devices(devices::Arguments),
    /// Time each back end and device on standard cases, and check it against the CPU.
    Bench(bench::Arguments),
    /// Print a shell's completion script.
    Completions {
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

/// The whole of the `gjfr` program.
pub fn main() -> ExitCode {
    run(std::env::args_os().collect()).into()
}

/// Runs the program with these arguments, of which the first is its name. Returns the exit status.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let done = match Arguments::parse_from(arguments).command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Report(arguments) => report::run(&arguments),
        Command::Sample(arguments) => sample::run(&arguments),
        Command::Tune(arguments) => tune::run(&arguments),
        Command::Scheme(arguments) => scheme::run(&arguments),
        Command::Analyse(kind) => analyse::run(&kind),
        Command::Optimise(arguments) => optimise::run(&arguments),
        Command::Bench(arguments) => bench::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Init(arguments) => init::run(&arguments),
        Command::Import(arguments) => import::run(&arguments),
        Command::Reproduce(arguments) => reproduce::run(&arguments),
        Command::Merge(arguments) => merge::run(&arguments),
        Command::Completions { shell } => completions(shell),
        Command::Devices(arguments) => devices::run(&arguments),
    };
    let Err(error) = done else { return 0 };
    terminal::message(format!("error: {error:#}"));
    match error.downcast_ref() {
        Some(Error::Input(_)) => 2,
        Some(Error::BlowUp(_)) => 3,
        _ => 1,
    }
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    // Gathered first, as the generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "gjfr", &mut script);
    terminal::print(String::from_utf8_lossy(&script))
}
