//! The flags that name a case, and the machine to run it on.

use super::scheme_flags::non_negative;
use crate::backend::{BackendChoice, Precision};
use crate::case::{Case, Document, Origin};
use crate::{Error, Options};
use std::path::PathBuf;
use std::time::Duration;

/// A case file, and changes to it.
#[derive(clap::Args)]
pub(super) struct CaseArguments {
    /// The case file.
    #[arg(value_name = "CASE.toml", value_hint = clap::ValueHint::FilePath)]
    case: PathBuf,
    /// Change a key of the case, as in --set scheme.alpha=0.1. May be repeated.
    #[arg(long, value_name = "table.key=VALUE")]
    set: Vec<String>,
    /// Where to compute [default: the case's, or auto].
    #[arg(long, ignore_case = true)]
    pub backend: Option<BackendChoice>,
    /// The precision of the stepping [default: the case's, or f64].
    #[arg(long, ignore_case = true)]
    precision: Option<Precision>,
}

impl CaseArguments {
    /// The case file's name, without its extension.
    pub fn name(&self) -> String {
        self.case.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// A text by which ranks can tell whether they were given the same case and flags.
    pub fn fingerprint(&self) -> String {
        format!("{:?}", (&self.case, &self.set, self.backend, self.precision))
    }

    pub fn check_same(&self, leaders_fingerprint: &str, rank: usize) -> crate::Result<()> {
        if self.fingerprint() == leaders_fingerprint {
            return Ok(());
        }
        Err(Error::Input(format!(
            "rank {rank} has another case, --set, --backend or --precision than rank 0; give all ranks the same"
        )))
    }

    pub fn load(&self) -> crate::Result<Case> {
        let mut document = Document::read(&self.case)?;
        self.set.iter().try_for_each(|setting| document.apply(setting))?;
        let flags =
            [("backend", self.backend.map(|b| b.to_string())), ("precision", self.precision.map(|p| p.to_string()))];
        for (key, value) in flags.into_iter().filter_map(|(key, value)| Some((key, value?))) {
            document.set(&format!("compute.{key}"), value.into(), Origin::Argument(format!("--{key}")))?;
        }
        Case::resolve(document)
    }
}

#[derive(clap::Args)]
pub(super) struct MachineArguments {
    /// A GPU adapter, by part of its name or by its number in `gjfr devices`.
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// CPU threads [default: one for each core].
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

impl MachineArguments {
    pub fn options(&self) -> Options {
        Options { device: self.device.clone(), threads: self.threads }
    }
}

#[derive(clap::Args)]
pub(super) struct SteppingArguments {
    /// The MPI ranks that share one mesh of a gas [default: all, unless a sweep has a point for every rank].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    partitions: Option<u32>,
    /// The time between checkpoints [default: a tenth of the time so far, from 1 to 300].
    #[arg(long, value_name = "SECONDS", value_parser = non_negative)]
    checkpoint_every: Option<f64>,
}

impl SteppingArguments {
    pub fn partitions(&self) -> Option<usize> {
        self.partitions.map(|count| count as usize)
    }

    pub fn checkpoint_interval(&self) -> Option<Duration> {
        self.checkpoint_every.map(|seconds| Duration::from_secs_f64(seconds.min(1e9)))
    }
}
