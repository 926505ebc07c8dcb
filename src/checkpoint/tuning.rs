//! The checkpoint of a tuning: a log of the runs that are finished, and a folder for the batch that is under way.

use super::compare::differing_keys;
use super::earlier_method::{changed_defaults, notice};
use super::{START_ANEW, files_in, of_another_case, remove_checkpoint, replace};
use crate::case::{Case, Settings};
use crate::folder::{CHECKPOINT, Folder, Replacement, TUNING_LOG};
use gjfr_core::error::{Error, Result};
use gjfr_core::files::{self, cannot_read, write_atomically};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Format 1 is the same, but its runs were taken with [another method](super::earlier_method).
const FORMAT_VERSION: u64 = 2;

const BATCH: &str = "batch-";

/// What came of one run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Measured {
    /// How the run differs from the case.
    pub settings: Settings,
    pub metrics: BTreeMap<String, f64>,
    /// Where and why the run blew up, if it did.
    pub blow_up: Option<String>,
    pub warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Contents {
    format_version: u64,
    /// The resolved case, as TOML.
    case: String,
    runs: Vec<Measured>,
}

pub(crate) struct TuningLog {
    folder: Folder,
    contents: Contents,
    /// What to tell the user if the method changes here.
    pub notice: Option<String>,
}

fn batch_folders(folder: &Path) -> Result<Vec<String>> {
    let names = files::list(&folder.join(CHECKPOINT))?.into_iter().filter(|name| name.starts_with(BATCH));
    Ok(names.map(|name| format!("{CHECKPOINT}/{name}")).filter(|name| folder.join(name).is_dir()).collect())
}

/// All files of a tuning's checkpoint, by their paths in the folder.
pub(super) fn files(folder: &Path) -> Result<Vec<String>> {
    let mut all = Vec::from_iter(TuningLog::exists(folder).then(|| TUNING_LOG.to_string()));
    for batch in batch_folders(folder)? {
        all.extend(files_in(&folder.join(&batch))?.iter().map(|name| format!("{batch}/{name}")));
    }
    Ok(all)
}

/// The finished runs, and a notice if they were taken with an earlier method.
fn read(folder: &Folder, case: &Case) -> Result<(Vec<Measured>, Option<String>)> {
    let path = folder.path().join(TUNING_LOG);
    let refuse = |why: String| Error::Input(format!("{} {why}", path.display()));
    let damaged = |cause: &dyn std::fmt::Display| refuse(format!("is damaged ({cause}); start again with --force"));
    let text = std::fs::read(&path).map_err(cannot_read(&path))?;
    let json: serde_json::Value = serde_json::from_slice(&text).map_err(|cause| damaged(&cause))?;
    if let Some(version) = json["format_version"].as_u64().filter(|&version| version > FORMAT_VERSION) {
        return Err(refuse(format!("is in format {version}, from a newer gjfr; resume it with that")));
    }
    let contents: Contents = serde_json::from_value(json).map_err(|cause| damaged(&cause))?;
    let saved: toml::Table = contents.case.parse().map_err(|cause| damaged(&cause))?;
    let has_earlier_method = contents.format_version < FORMAT_VERSION;
    let mut free = if has_earlier_method { changed_defaults(&saved, case) } else { Vec::new() };
    free.extend((has_earlier_method && !case.gives("time", "dt")).then(|| "time.dt".into()));
    let free: Vec<&str> = free.iter().map(String::as_str).chain(["compute.backend", "title"]).collect();
    match differing_keys(&saved, &case.resolved, &free) {
        differences if differences.is_empty() => Ok((contents.runs, has_earlier_method.then(|| notice(&saved, case)))),
        differences => Err(of_another_case(folder, &differences.join("; "), START_ANEW)),
    }
}

impl TuningLog {
    pub fn exists(folder: &Path) -> bool {
        folder.join(TUNING_LOG).exists()
    }

    /// The log of a folder that is resumed, which must be of this case; otherwise a new one.
    pub fn open(folder: &Folder, case: &Case) -> Result<Self> {
        let (runs, notice) = if folder.is_resumed() { read(folder, case)? } else { (Vec::new(), None) };
        let contents = Contents { format_version: FORMAT_VERSION, case: case.resolved.to_string(), runs };
        let log = Self { folder: folder.clone(), contents, notice };
        if folder.is_resumed() && log.notice.is_none() {
            return Ok(log);
        }
        // First, so that no batch of another case, or with the steps of another method, is ever beside this log.
        log.remove_batches()?;
        log.save()?;
        Ok(log)
    }

    pub fn len(&self) -> usize {
        self.contents.runs.len()
    }

    pub fn find(&self, settings: &Settings) -> Option<&Measured> {
        self.contents.runs.iter().find(|run| run.settings == *settings)
    }

    /// Where the runs with these settings keep their checkpoint.
    pub fn batch_location(&self, batch: &[Settings]) -> Result<PathBuf> {
        let checksum = crc32fast::hash(format!("{batch:?}").as_bytes());
        let location = self.folder.path().join(CHECKPOINT).join(format!("{BATCH}{checksum:08x}"));
        std::fs::create_dir_all(&location).map_err(files::cannot_write(&location))?;
        Ok(location)
    }

    /// Adds a batch's runs, and removes its checkpoint.
    pub fn add(&mut self, runs: impl IntoIterator<Item = Measured>) -> Result<()> {
        self.contents.runs.extend(runs);
        self.save()?;
        self.remove_batches()
    }

    fn save(&self) -> Result<()> {
        let path = self.folder.path().join(TUNING_LOG);
        write_atomically(&path, true, |file| Ok(serde_json::to_writer(file, &self.contents)?))
    }

    fn remove_batches(&self) -> Result<()> {
        let path = self.folder.path();
        batch_folders(&path)?.iter().try_for_each(|name| remove_checkpoint(&path.join(name)))
    }

    /// Removes the log if it holds no work, so that the folder does not stand in the way of a corrected command.
    pub fn abandon_if_blank(&self) -> Result<()> {
        if self.len() > 0 || files(&self.folder.path())?.len() > 1 {
            return Ok(());
        }
        self.remove_batches()?;
        files::remove(&self.folder.path().join(TUNING_LOG))
    }

    /// Replaces the folder's results by the files that were written. The log stays, for a larger budget or another goal.
    pub fn publish(&self) -> Result<()> {
        replace(&self.folder, None, Replacement::default())
    }
}
