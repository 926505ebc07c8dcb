//! Saved work: in memory, or as checkpoint files that outlive the process. docs/checkpoints.md describes the format.
//!
//! Each process writes only files that end in its own index, and reads only those and the ones that no process writes
//! while a study runs. So processes that share a folder never meet in a file.

mod file;
mod log;
mod piece;
mod states;

pub(super) use log::{NewPiece, StateLog};
pub(super) use piece::Label;
pub(super) use states::{Key, States, StoredValues};

use file::StateFile;
use gjfr_core::error::{Error, Result};
use gjfr_core::files::{self, cannot_read, write_atomically};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const MAGIC: &[u8; 4] = b"GJFR";
const FORMAT_VERSION: u32 = 3;
const EXTENSION: &str = ".gjfr";

/// The kinds of file that hold states, and those that hold one value. The last two are format 1's.
const STATE_FILES: [&str; 3] = ["states", "active", "earlier"];
const VALUE_FILES: [&str; 5] = ["manifest", "tally", "effort", "flights", "snapshot"];

/// A frozen store holds at most so many files open, which is well within the usual limit of a process. Those of runs in progress
/// come first.
const MOST_HELD: usize = 200;
const ATTEMPTS_TO_FREEZE: usize = 200;

#[derive(Debug, Default)]
pub(crate) struct Store {
    folder: Option<PathBuf>,
    /// Every name, with its contents if there is no folder or the store is frozen.
    index: Mutex<BTreeMap<String, Arc<[u8]>>>,
    /// The states that were kept, if there is no folder.
    states: Mutex<States>,
    /// The files of states that are held open, if the store is [frozen](Self::frozen).
    held: BTreeMap<String, Arc<StateFile>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn damaged(path: &Path, how: &str) -> Error {
    let path = path.display();
    Error::Input(format!(
        "the checkpoint {path} is damaged: {how}; restore it from a copy, or run anew with another --out"
    ))
}

/// The format version of a file that starts with these bytes, if this release reads it.
fn version_of(path: &Path, bytes: &[u8]) -> Result<u32> {
    match bytes.strip_prefix(MAGIC).and_then(<[u8]>::first_chunk).map(|&bytes| u32::from_le_bytes(bytes)) {
        None => Err(damaged(path, "it does not start as one does")),
        Some(version @ 1..=FORMAT_VERSION) => Ok(version),
        Some(version) => Err(Error::Input(format!(
            "the checkpoint {} has format version {version}, and this release reads up to {FORMAT_VERSION}; update gjfr",
            path.display()
        ))),
    }
}

/// The bytes before a CRC-32 of them.
fn checked<'a>(path: &Path, bytes: &'a [u8]) -> Result<&'a [u8]> {
    let parts =
        bytes.split_last_chunk().filter(|(contents, sum)| crc32fast::hash(contents) == u32::from_le_bytes(**sum));
    parts.map(|parts| parts.0).ok_or_else(|| damaged(path, "its checksum does not match its contents"))
}

fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn is_state_file(name: &str) -> bool {
    STATE_FILES.iter().any(|kind| name.starts_with(kind))
}

/// Whether a file in a checkpoint's folder is one of ours, whole or left unfinished.
pub(crate) fn is_checkpoint_file(file: &str) -> bool {
    files::unfinished(file).unwrap_or(file).strip_suffix(EXTENSION).is_some_and(|name| {
        let mut parts = name.split('-');
        let is_known = parts.next().is_some_and(|kind| STATE_FILES.contains(&kind) || VALUE_FILES.contains(&kind));
        is_known && parts.all(|index| index.parse::<usize>().is_ok())
    })
}

impl Store {
    /// The store of the files that a folder holds now. The folder need not exist yet.
    pub fn in_folder(folder: PathBuf) -> Result<Self> {
        let files = files::list(&folder)?;
        let names =
            files.iter().filter(|file| is_checkpoint_file(file)).filter_map(|file| file.strip_suffix(EXTENSION));
        let index = names.map(|name| (name.into(), Arc::default())).collect();
        Ok(Self { folder: Some(folder), index: Mutex::new(index), ..Self::default() })
    }

    /// The store of a folder as it is at one moment, whatever a run writes there while it is read.
    pub fn frozen(folder: &Path) -> Result<Self> {
        let attempt = || -> Result<Option<Self>> {
            let mut store = Self::in_folder(folder.into())?;
            let names = store.names("");
            for name in &names {
                let path = store.path(name);
                if !is_state_file(name) {
                    lock(&store.index).insert(name.clone(), std::fs::read(&path).map_err(cannot_read(&path))?.into());
                } else if store.held.len() < MOST_HELD {
                    store.held.insert(name.clone(), StateFile::held_open(path)?.into());
                }
            }
            Ok((Self::in_folder(folder.into())?.names("") == names).then_some(store))
        };
        let mut attempts = (0..ATTEMPTS_TO_FREEZE).map(|_| attempt());
        attempts.find(|store| matches!(store, Ok(Some(_)))).unwrap_or_else(attempt)?.ok_or_else(|| {
            Error::Input(format!(
                "{} changes too fast to be read; give the run a longer --checkpoint-every",
                folder.display()
            ))
        })
    }

    /// The store as a process that steps sees it, without the files that the processes of this launch write.
    pub fn for_stepping(folder: PathBuf) -> Result<Self> {
        let store = Self::in_folder(folder)?;
        lock(&store.index).retain(|name, _| {
            name.starts_with("earlier-") || name.rsplit_once('-').is_some_and(|parts| parts.0 == "tally")
        });
        Ok(store)
    }

    pub fn is_durable(&self) -> bool {
        self.folder.is_some()
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.as_deref().unwrap_or(Path::new("")).join(format!("{name}{EXTENSION}"))
    }

    pub fn names(&self, prefix: &str) -> Vec<String> {
        let index = lock(&self.index);
        index
            .range(prefix.to_string()..)
            .map(|entry| entry.0)
            .take_while(|name| name.starts_with(prefix))
            .cloned()
            .collect()
    }

    pub fn has(&self, name: &str) -> bool {
        lock(&self.index).contains_key(name)
    }

    pub fn put(&self, name: &str, value: &impl Serialize) -> Result<()> {
        let failed = |cause: postcard::Error| gjfr_core::files::cannot_write(&self.path(name))(io::Error::other(cause));
        let bytes = postcard::to_extend(value, [*MAGIC, FORMAT_VERSION.to_le_bytes()].concat()).map_err(failed)?;
        self.put_bytes(name, with_checksum(bytes))
    }

    fn put_bytes(&self, name: &str, mut bytes: Vec<u8>) -> Result<()> {
        if self.is_durable() {
            write_atomically(&self.path(name), true, |file| file.write_all(&std::mem::take(&mut bytes)))?;
        }
        lock(&self.index).insert(name.into(), bytes.into());
        Ok(())
    }

    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        let bytes = self.checked_bytes(name)?;
        postcard::from_bytes(&bytes[8..]).map_err(|_| self.damaged(name, "its contents are not what its name says"))
    }

    /// The format in which a value is stored.
    pub fn version(&self, name: &str) -> Result<u32> {
        version_of(&self.path(name), &self.checked_bytes(name)?)
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        lock(&self.index).remove(name);
        if self.is_durable() { files::remove(&self.path(name)) } else { Ok(()) }
    }

    pub(super) fn rename(&self, from: &str, to: &str) -> Result<()> {
        std::fs::rename(self.path(from), self.path(to)).map_err(files::cannot_write(&self.path(to)))?;
        let mut index = lock(&self.index);
        index.remove(from);
        index.insert(to.into(), Arc::default());
        Ok(())
    }

    /// Refuses the store if any file in it is damaged.
    pub fn verify(&self) -> Result<()> {
        self.names("").iter().try_for_each(|name| match is_state_file(name) {
            true => States::open([self.state_file(name)])?.verify(),
            false => self.checked_bytes(name).map(drop),
        })
    }

    pub fn damaged(&self, name: &str, how: &str) -> Error {
        damaged(&self.path(name), how)
    }

    fn checked_bytes(&self, name: &str) -> Result<Vec<u8>> {
        let path = self.path(name);
        let bytes = match lock(&self.index).get(name).cloned().unwrap_or_default() {
            known if known.is_empty() && self.is_durable() => std::fs::read(&path).map_err(cannot_read(&path))?,
            known => known.to_vec(),
        };
        version_of(&path, checked(&path, &bytes)?)?;
        Ok(bytes)
    }

    /// The states in the files whose names start with one of `prefixes`.
    pub(super) fn states_in(&self, prefixes: &[&str]) -> Result<States> {
        States::open(prefixes.iter().flat_map(|prefix| self.names(prefix)).map(|name| self.state_file(&name)))
    }

    fn state_file(&self, name: &str) -> Arc<StateFile> {
        self.held.get(name).cloned().unwrap_or_else(|| StateFile::at(self.path(name)).into())
    }

    /// The snapshots, the ends and the last valid states.
    pub(super) fn kept_states(&self) -> Result<States> {
        if self.is_durable() { self.states_in(&["states-"]) } else { Ok(lock(&self.states).clone()) }
    }

    /// A file to add states to, which is made when the first one comes.
    pub(super) fn state_log(&self, name: String) -> StateLog<'_> {
        StateLog::new(self, name)
    }

    /// The first name of the form `earlier-N` that is free.
    pub(super) fn next_earlier(&self) -> String {
        self.free_name("earlier")
    }

    fn free_name(&self, prefix: &str) -> String {
        (0..).map(|number| format!("{prefix}-{number}")).find(|name| !self.has(name)).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_flipped_bit_or_lost_tail_is_noticed() {
        let store = Store::default();
        store.put("value", &vec![1.5, -2.0]).unwrap();
        assert_eq!(store.get::<Vec<f64>>("value").unwrap(), [1.5, -2.0]);
        let whole = store.checked_bytes("value").unwrap();
        let flipped = (0..8 * whole.len()).map(|bit| {
            whole.iter().enumerate().map(|(i, byte)| byte ^ (u8::from(i == bit / 8) << (bit % 8))).collect()
        });
        for bytes in flipped.chain((0..whole.len()).map(|length| whole[..length].to_vec())) {
            store.put_bytes("value", bytes).unwrap();
            assert!(store.verify().unwrap_err().to_string().contains("damaged"));
        }
    }

    #[test]
    fn a_process_that_steps_sees_no_file_that_another_may_be_replacing() {
        let scratch = tempfile::tempdir().unwrap();
        for name in ["manifest", "tally-3", "tally-3-1", "active-1", "effort-1", "states-1", "earlier-0"] {
            std::fs::write(scratch.path().join(format!("{name}.gjfr")), "").unwrap();
        }
        assert_eq!(Store::for_stepping(scratch.path().into()).unwrap().names(""), ["earlier-0", "tally-3"]);
    }
}
