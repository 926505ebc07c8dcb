//! Files that appear whole or not at all.

use crate::error::{Error, Result};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// The suffix of a file that is still being written.
const PARTIAL: &str = ".partial";

/// A number that no other call gives, in this process or in one on another machine.
pub fn unique_number() -> u64 {
    // The standard library seeds this from the system's randomness.
    RandomState::new().hash_one(std::process::id())
}

pub fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::Output { path: path.into(), cause }
}

pub fn cannot_read(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::Unreadable { path: path.into(), cause }
}

/// Turns the error that a file does not exist into `None`.
pub fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(cause) if matches!(cause.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => Ok(None),
        other => other.map(Some),
    }
}

/// The sorted names in a folder. A missing folder counts as empty.
pub fn list(folder: &Path) -> Result<Vec<String>> {
    let entries = if_present(std::fs::read_dir(folder)).map_err(cannot_read(folder))?.into_iter().flatten();
    let names = entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names = names.collect::<io::Result<Vec<String>>>().map_err(cannot_read(folder))?;
    names.sort();
    Ok(names)
}

pub fn remove(path: &Path) -> Result<()> {
    if_present(std::fs::remove_file(path)).map(drop).map_err(cannot_write(path))
}

/// Writes beside `path` and then renames. If `durable`, the contents also reach the disk before the name does.
pub fn write_atomically(
    path: &Path,
    durable: bool,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    // A name of its own keeps this writer apart from another, even where locks do not.
    let name = path.file_name().unwrap_or_default().display();
    let partial = path.with_file_name(format!(".{name}.{:016x}{PARTIAL}", unique_number()));
    let write = || {
        path.parent().map(std::fs::create_dir_all).transpose()?;
        let mut writer = BufWriter::with_capacity(1 << 16, std::fs::File::create_new(&partial)?);
        contents(&mut writer)?;
        let file = writer.into_inner()?;
        if durable {
            file.sync_data()?;
        }
        std::fs::rename(&partial, path)
    };
    write().map_err(|cause| {
        // The first failure is the one to report.
        let _ = std::fs::remove_file(&partial);
        Error::Output { path: path.into(), cause }
    })
}

/// The file that `name` was to become, if it is one that [`write_atomically`] left unfinished.
pub fn unfinished(name: &str) -> Option<&str> {
    let name = name.strip_prefix('.')?.strip_suffix(PARTIAL)?;
    Some(name.rsplit_once('.').filter(|parts| parts.1.len() == 16).map_or(name, |parts| parts.0))
}
