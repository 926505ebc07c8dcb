//! `gjfr report`

use super::terminal::print;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The output folder of a run, which may be going on or have stopped.
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,
}

pub(super) fn run(Arguments { folder }: &Arguments) -> anyhow::Result<()> {
    let report = crate::write_report(folder)?;
    print(format!("{}\nreport: {}\n", report.text, report.folder.join("report.html").display()))
}
