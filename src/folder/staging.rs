//! Writes the files that wait for a commit. Any rank may stage files for the process that holds the folder.

use super::record::{Checksum, ChecksumWriter};
use gjfr_core::error::Result;
use gjfr_core::files::{cannot_write, unique_number};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The subfolder that holds new files until they are committed.
pub(super) const STAGING: &str = ".gjfr-new";

pub(crate) struct Staging {
    root: PathBuf,
    /// The subfolder, and a prefix that keeps this process's files apart from those of others.
    pub(super) subfolder: &'static str,
    prefix: String,
    count: AtomicUsize,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StagedFile {
    /// The file's final name, and the name under which it waits for the commit.
    pub(super) name: String,
    pub(super) waiting: String,
    pub(super) checksum: Checksum,
    /// See [`Entry::is_final`](super::record::Entry::is_final).
    pub is_final: bool,
}

impl Staging {
    /// Stages files for the holder of the folder at `root`, or for a `rank` that writes on its behalf.
    pub fn new(root: PathBuf, rank: Option<usize>) -> Self {
        Self { prefix: rank.map_or(String::new(), |rank| format!("{rank}-")), ..Self::within(root, STAGING) }
    }

    /// Stages the files that a `process` shows while it steps.
    pub(super) fn live(root: PathBuf, process: usize) -> Self {
        Self { prefix: format!("live-{process}-{:x}-", unique_number()), ..Self::within(root, STAGING) }
    }

    pub(super) fn within(root: PathBuf, subfolder: &'static str) -> Self {
        Self { root, subfolder, prefix: String::new(), count: AtomicUsize::new(0) }
    }

    /// A path within the folder that no other staged file has.
    pub(super) fn next_name(&self) -> String {
        format!("{}/{}{}", self.subfolder, self.prefix, self.count.fetch_add(1, Ordering::Relaxed))
    }

    pub fn write(&self, name: String, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<StagedFile> {
        let waiting = self.next_name();
        let write = || {
            std::fs::create_dir_all(self.root.join(self.subfolder))?;
            let mut writer =
                BufWriter::with_capacity(1 << 16, ChecksumWriter::new(File::create(self.root.join(&waiting))?));
            contents(&mut writer)?;
            Ok(writer.into_inner()?.checksum())
        };
        let checksum = write().map_err(cannot_write(&self.root.components().collect::<PathBuf>().join(&name)))?;
        Ok(StagedFile { name, waiting, checksum, is_final: false })
    }
}
