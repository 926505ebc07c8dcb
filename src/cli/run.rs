//! `gjfr run`

use super::output::OutputArguments;
use super::terminal::{Progress, message, print, warn};
use crate::backend::{BackendChoice, Precision};
use crate::case::{Case, Origin, apply_setting, read_document};
use crate::report::{terminal_summary, write_results};
use crate::{Event, Options};
use std::path::PathBuf;

/// A case file, and changes to it.
#[derive(clap::Args)]
pub(super) struct CaseArguments {
    /// The case file.
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,
    /// Change a key of the case, as in --set scheme.alpha=0.1. May be repeated.
    #[arg(long, value_name = "table.key=VALUE")]
    set: Vec<String>,
    /// Where to compute [default: the case's, or auto].
    #[arg(long, ignore_case = true)]
    backend: Option<BackendChoice>,
    /// The precision of the stepping [default: the case's, or f64].
    #[arg(long, ignore_case = true)]
    precision: Option<Precision>,
}

impl CaseArguments {
    pub fn load(&self) -> crate::Result<Case> {
        let mut document = read_document(&self.case)?;
        self.set.iter().try_for_each(|setting| apply_setting(&mut document, setting))?;
        let flags =
            [("backend", self.backend.map(|b| b.to_string())), ("precision", self.precision.map(|p| p.to_string()))];
        for (key, value) in flags.into_iter().filter_map(|(key, value)| Some((key, value?))) {
            document.set(&format!("compute.{key}"), value.into(), Origin::Argument(format!("--{key}")))?;
        }
        Case::resolve(document)
    }
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    #[command(flatten)]
    output: OutputArguments,
    /// A GPU adapter, by part of its name or by its number in `gjfr devices`.
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// CPU threads [default: one for each core].
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let case = arguments.case.load()?;
    let folder = arguments.output.folder(&arguments.case.case.file_stem().unwrap_or_default().to_string_lossy())?;
    warn(&case.warnings());

    let progress = Progress::new();
    let options = Options { device: arguments.device.clone(), threads: arguments.threads };
    let results = case.run_with(&options, |event| match event {
        Event::Started { backend, device, reason } => {
            message(format!("running on the {backend} back end ({reason}): {device}"))
        }
        Event::Progress(share) => progress.show(share),
    })?;
    drop(progress);

    warn(&results.outcome.warnings);
    write_results(&results, &folder)?;
    print(format!("{}\nreport: {}\n", terminal_summary(&results), folder.path().join("report.html").display()))
}
