//! The record of the files that gjfr wrote in a folder, and the moves that put new ones in their place.

use super::lock::LOCK;
use gjfr_core::error::{Error, Result};
use gjfr_core::files::{self, cannot_read, cannot_write, if_present, write_atomically};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Component, Path};

pub(super) const RECORD: &str = ".gjfr-files.json";

const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Checksum {
    bytes: u64,
    crc32: u32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    #[serde(flatten)]
    pub checksum: Checksum,
    /// Whether the file was found in a folder without a record, and so may hold edits that cannot be detected.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub adopted: bool,
    /// Whether it is a snapshot that the run has written as its results will have it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_final: bool,
}

/// One move or removal of a commit, which is harmless to repeat. Paths are within the folder, with `/` between their parts.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Step {
    /// Moves a file, unless there is something at `to`.
    SetAside {
        from: String,
        to: String,
    },
    Remove {
        name: String,
    },
    Replace {
        from: String,
        to: String,
    },
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Record {
    format_version: u32,
    pub files: BTreeMap<String, Entry>,
    /// The steps that are left before the folder matches `files`, and the files as they were before those steps.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pending: Vec<Step>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub previous: BTreeMap<String, Entry>,
}

/// A writer that also computes the checksum of what it writes.
pub(super) struct ChecksumWriter<W> {
    inner: W,
    bytes: u64,
    hasher: crc32fast::Hasher,
}

impl<W> ChecksumWriter<W> {
    pub fn new(inner: W) -> Self {
        Self { inner, bytes: 0, hasher: crc32fast::Hasher::new() }
    }

    pub fn checksum(&self) -> Checksum {
        Checksum { bytes: self.bytes, crc32: self.hasher.clone().finalize() }
    }
}

impl<W: Write> Write for ChecksumWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.inner.write(bytes)?;
        self.hasher.update(&bytes[..written]);
        self.bytes += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl Checksum {
    /// The checksum of the plain file at `path`, or `None` for anything else. gjfr makes no links.
    pub fn of(path: &Path) -> Result<Option<Self>> {
        if !if_present(path.symlink_metadata()).map_err(cannot_read(path))?.is_some_and(|data| data.is_file()) {
            return Ok(None);
        }
        let mut sum = ChecksumWriter::new(io::sink());
        File::open(path).and_then(|mut file| io::copy(&mut file, &mut sum)).map_err(cannot_read(path))?;
        Ok(Some(sum.checksum()))
    }
}

pub(super) fn is_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

pub(super) fn is_there(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

impl Record {
    /// Reads the folder's record. Returns `None` if it is missing or damaged, as after a power cut.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(RECORD);
        let bytes = if_present(std::fs::read(&path)).map_err(cannot_read(&path))?.unwrap_or_default();
        let Ok(json) = serde_json::from_slice::<serde_json::Value>(&bytes) else { return Ok(None) };
        if json["format_version"].as_u64() > Some(FORMAT_VERSION.into()) {
            return Err(Error::Input(format!("{} was written by a later release; update gjfr", folder.display())));
        }
        let stays_inside = |record: &Self| {
            let of_steps = record.pending.iter().flat_map(|step| match step {
                Step::SetAside { from, to } | Step::Replace { from, to } => [from, to],
                Step::Remove { name } => [name, name],
            });
            record.files.keys().chain(of_steps).all(|name| is_inside(name))
        };
        Ok(serde_json::from_value(json).ok().filter(stays_inside))
    }

    pub fn write(&mut self, folder: &Path) -> Result<()> {
        self.format_version = FORMAT_VERSION;
        write_atomically(&folder.join(RECORD), false, |file| Ok(serde_json::to_writer_pretty(file, self)?))
    }

    /// Takes the pending steps. `is_edited` guards the files that they would destroy.
    pub fn finish(&mut self, folder: &Path, is_edited: impl Fn(&Self, &str) -> Result<bool>) -> Result<()> {
        let rename = |from: &str, to: &str| {
            let (source, target) = (folder.join(from), folder.join(to));
            target.parent().map(std::fs::create_dir_all).transpose().map_err(cannot_write(&target))?;
            std::fs::rename(source, &target).map_err(cannot_write(&target))
        };
        for step in &self.pending {
            let vacated = match step {
                Step::SetAside { from, to } if is_there(&folder.join(from)) && !is_there(&folder.join(to)) => {
                    rename(from, to).map(|()| from)?
                }
                Step::Remove { name } if !is_edited(self, name)? => files::remove(&folder.join(name)).map(|()| name)?,
                Step::Replace { from, to } if is_there(&folder.join(from)) => {
                    if is_edited(self, to)? {
                        let path = folder.join(to).display().to_string();
                        return Err(Error::Input(format!(
                            "{path} is in the way of a result that is waiting; move or rename it"
                        )));
                    }
                    rename(from, to).map(|()| from)?
                }
                _ => continue,
            };
            // This fails, as it should, for a folder that still holds something.
            // Other processes may be about to stage files, so those folders stay.
            let parents = Path::new(vacated).ancestors().skip(1).filter(|_| !vacated.starts_with(LOCK));
            let mut parents = parents.filter(|parent| !parent.as_os_str().is_empty());
            let _ = parents.try_for_each(|parent| std::fs::remove_dir(folder.join(parent)));
        }
        (self.pending, self.previous) = Default::default();
        if self.files.is_empty() { files::remove(&folder.join(RECORD)) } else { self.write(folder) }
    }
}
