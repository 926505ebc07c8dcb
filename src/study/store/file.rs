//! A file of states, as its readers have it.

use gjfr_core::error::Result;
use gjfr_core::files::cannot_read;
use std::fs::File;
use std::path::PathBuf;
use std::sync::Mutex;

#[derive(Debug)]
pub(super) struct StateFile {
    pub path: PathBuf,
    /// The file is held open if a run may replace it meanwhile. Otherwise it is opened for each reading.
    held: Option<Mutex<File>>,
}

impl StateFile {
    pub fn at(path: PathBuf) -> Self {
        Self { path, held: None }
    }

    /// The file that has this path now, whatever becomes of the path.
    pub fn held_open(path: PathBuf) -> Result<Self> {
        Ok(Self { held: Some(File::open(&path).map_err(cannot_read(&path))?.into()), path })
    }

    /// The file may be at any position.
    pub fn read<T>(&self, read: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
        match &self.held {
            Some(file) => read(&mut super::lock(file)),
            None => read(&mut File::open(&self.path).map_err(cannot_read(&self.path))?),
        }
    }
}
