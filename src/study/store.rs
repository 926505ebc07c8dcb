//! Named values that outlive a batch: in memory, or as checkpoint files that outlive the process.
//!
//! A file is the bytes `GJFR`, the format's version, the value in postcard's encoding, and a CRC-32 of all that. The
//! version and the checksum are little-endian 32-bit numbers.

use crate::error::{Error, Result};
use crate::files::write_atomically;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const MAGIC: &[u8; 4] = b"GJFR";
const FORMAT_VERSION: u32 = 1;
const EXTENSION: &str = "gjfr";

#[derive(Debug, Default)]
pub(crate) struct Store {
    folder: Option<PathBuf>,
    /// Every name, with its contents if there is no folder.
    index: Mutex<BTreeMap<String, Arc<[u8]>>>,
}

impl Store {
    /// With the files that the folder holds now. It need not exist yet.
    pub fn in_folder(folder: PathBuf) -> Self {
        let paths = std::fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let ours = paths.filter(|path| path.extension().is_some_and(|extension| extension == EXTENSION));
        let index = ours.filter_map(|path| Some((path.file_stem()?.to_str()?.into(), Arc::default()))).collect();
        Self { folder: Some(folder), index: Mutex::new(index) }
    }

    pub fn is_durable(&self) -> bool {
        self.folder.is_some()
    }

    fn index(&self) -> MutexGuard<'_, BTreeMap<String, Arc<[u8]>>> {
        self.index.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.as_deref().unwrap_or(Path::new("")).join(format!("{name}.{EXTENSION}"))
    }

    pub fn names(&self, prefix: &str) -> Vec<String> {
        self.index()
            .range(prefix.to_string()..)
            .map(|entry| entry.0)
            .take_while(|name| name.starts_with(prefix))
            .cloned()
            .collect()
    }

    pub fn put(&self, name: &str, value: &impl Serialize) -> Result<()> {
        let failed = |cause: postcard::Error| Error::Output { path: self.path(name), cause: io::Error::other(cause) };
        let mut bytes = postcard::to_extend(value, [*MAGIC, FORMAT_VERSION.to_le_bytes()].concat()).map_err(failed)?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        self.put_bytes(name, bytes)
    }

    fn put_bytes(&self, name: &str, mut bytes: Vec<u8>) -> Result<()> {
        if self.is_durable() {
            write_atomically(&self.path(name), true, |file| file.write_all(&std::mem::take(&mut bytes)))?;
        }
        self.index().insert(name.into(), bytes.into());
        Ok(())
    }

    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        let bytes = self.checked_bytes(name)?;
        postcard::from_bytes(&bytes[8..]).map_err(|_| self.damaged(name, "its contents are not what its name says"))
    }

    pub fn remove(&self, name: &str) {
        // A file that stays behind is out of date, and is recognised as that.
        if self.index().remove(name).is_some() && self.is_durable() {
            let _ = std::fs::remove_file(self.path(name));
        }
    }

    /// Refuses the store if any file in it is damaged.
    pub fn verify(&self) -> Result<()> {
        self.names("").iter().try_for_each(|name| self.checked_bytes(name).map(drop))
    }

    pub fn copy_from(&self, other: &Self, name: &str) -> Result<()> {
        self.put_bytes(name, other.checked_bytes(name)?)
    }

    pub fn damaged(&self, name: &str, how: &str) -> Error {
        let path = self.path(name);
        Error::Input(format!(
            "the checkpoint {} is damaged: {how}; restore it from a copy, or start again with --force",
            path.display()
        ))
    }

    fn checked_bytes(&self, name: &str) -> Result<Vec<u8>> {
        let bytes = match self.is_durable() {
            true => std::fs::read(self.path(name))
                .map_err(|cause| self.damaged(name, &format!("it cannot be read ({cause})")))?,
            false => self.index().get(name).map(|bytes| bytes.to_vec()).unwrap_or_default(),
        };
        let Some((contents, checksum)) =
            bytes.split_last_chunk::<4>().filter(|parts| parts.0.len() >= 8 && parts.0.starts_with(MAGIC))
        else {
            return Err(self.damaged(name, "it does not start as one does"));
        };
        if crc32fast::hash(contents) != u32::from_le_bytes(*checksum) {
            return Err(self.damaged(name, "its checksum does not match its contents"));
        }
        match u32::from_le_bytes([contents[4], contents[5], contents[6], contents[7]]) {
            FORMAT_VERSION => Ok(bytes),
            version => Err(Error::Input(format!(
                "the checkpoint {} has format version {version}, and this release reads {FORMAT_VERSION}; update gjfr",
                self.path(name).display()
            ))),
        }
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
}
