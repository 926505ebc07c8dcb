//! Lets processes other than a folder's holder add files to it: the ranks of its run, and `gjfr report`.
//!
//! They take turns. Whoever has the turn reads the record anew, completes any commit that was cut off, and makes its own.

use super::lock::{self, Lock};
use super::record::{Checksum, Record, is_there};
use super::staging::Staging;
use super::{CHECKPOINT, Existing, Folder, Root, unrecorded};
use gjfr_core::error::Result;
use gjfr_core::files::{cannot_write, if_present};
use std::path::Path;
use std::sync::Arc;

/// The subfolder that holds the new files of a report until they are committed.
const REPORT_STAGING: &str = ".gjfr-report-new";

/// The subfolder for the files of a run that is to replace a folder's results, until it does.
pub(crate) const RUNNING: &str = "running";

/// The right to commit. It must be dropped soon.
pub(crate) struct Turn(Lock);

impl Turn {
    /// Whether some process holds the folder, as one does that runs a case in it.
    pub fn is_held(&self, folder: &Folder) -> bool {
        Lock::is_taken(&folder.root.path, lock::FOLDER)
    }
}

/// Whether the newest checkpoint of a folder shows its files in [`RUNNING`].
pub(crate) fn runs_aside(folder: &Path) -> Result<bool> {
    Ok(Record::read(folder)?.is_some_and(|record| record.files.contains_key(&format!("{RUNNING}/case.toml"))))
}

impl Folder {
    fn guest(path: &Path, lock: Option<Lock>, staging: Staging) -> Self {
        let root = Root {
            path: path.into(),
            existing: Existing::Keep,
            is_new: false,
            holds: false,
            lock,
            staging,
            contents: Default::default(),
        };
        Self { root: Arc::new(root), inner: String::new() }
    }

    /// The folder as a `process` of its run has it, for the files that appear while it steps.
    pub fn while_running(path: &Path, process: usize) -> Self {
        Self::guest(path, None, Staging::live(path.into(), process))
    }

    /// The folder as a report has it, which waits for any other report, and never stands in the way of a run.
    pub fn for_report(path: &Path) -> Result<Self> {
        let staging = Staging::within(path.into(), REPORT_STAGING);
        let folder = Self::guest(path, Some(Lock::wait_for(path, lock::REPORT)?), staging);
        let _turn = folder.turn()?;
        if_present(std::fs::remove_dir_all(path.join(REPORT_STAGING))).map_err(cannot_write(path))?;
        Ok(folder)
    }

    /// A new folder among the staged files, which goes with them.
    pub fn scratch(&self) -> std::path::PathBuf {
        self.root.path.join(self.root.staging.next_name())
    }

    /// Waits for the turn.
    pub fn turn(&self) -> Result<Turn> {
        self.with_record(Turn(Lock::wait_for(&self.root.path, lock::COMMIT)?))
    }

    /// The turn, unless another process has it.
    pub fn turn_if_free(&self) -> Result<Option<Turn>> {
        Lock::if_free(&self.root.path, lock::COMMIT)?.map(|lock| self.with_record(Turn(lock))).transpose()
    }

    /// Reads the record, and finishes a commit that was cut off.
    pub(super) fn with_record(&self, turn: Turn) -> Result<Turn> {
        let (root, mut contents) = (&self.root.path, self.contents());
        match Record::read(root)? {
            Some(record) => contents.record = record,
            None if contents.has_read => {}
            None => contents.record = unrecorded::adopt(root)?,
        }
        contents.has_read = true;
        if !contents.record.pending.is_empty() {
            let is_edited = |record: &Record, name: &str| {
                if name.starts_with(CHECKPOINT) || !is_there(&root.join(name)) {
                    return Ok(false);
                }
                let now = Checksum::of(&root.join(name))?;
                Ok(record.previous.get(name).is_none_or(|entry| Some(entry.checksum) != now))
            };
            contents.record.finish(root, is_edited)?;
        }
        turn.0.check(root).map(|()| turn)
    }

    /// The folder's own subfolder for the files of its newest checkpoint.
    pub fn of_newest_run(&self) -> Result<Self> {
        Ok(if runs_aside(&self.root.path)? { self.subfolder(RUNNING) } else { self.clone() })
    }

    /// What the record says of a file, which changes whenever the file is written anew.
    pub fn version_of(&self, name: &str) -> Option<impl PartialEq + use<>> {
        self.contents().record.files.get(&format!("{}{name}", self.inner)).map(|entry| entry.checksum)
    }

    /// Drops the staged files that are recorded already, and whose names are `chosen`.
    pub fn unstage(&self, chosen: impl Fn(&str) -> bool) {
        let contents = &mut *self.contents();
        contents.staged.retain(|name, _| !(chosen(name) && contents.record.files.contains_key(name)));
    }
}

impl Turn {
    pub(super) fn of(lock: Lock) -> Self {
        Self(lock)
    }
}
