//! A copy of the bytes of input files. It stays the same if they change while a study runs.

use super::limits::MAX_CASE_MIB;
use super::text_file::read_with;
use gjfr_core::error::Result;
use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
#[cfg(feature = "mpi")]
use std::{fs::File, io::Seek, sync::Mutex, sync::PoisonError};

#[derive(Clone, Debug)]
pub(crate) enum Contents {
    InMemory(Arc<Vec<u8>>),
    /// A temporary file that has no name, and its length.
    #[cfg(feature = "mpi")]
    OnDisk(Arc<Mutex<File>>, usize),
}

impl Contents {
    /// Copies `files` one after another, each of at most `limit` MiB. If ranks share a mesh, the copy is kept on disk.
    pub(super) fn of_files(files: &[PathBuf], limit: u64) -> Result<Self> {
        // Only a regular file has a length that can be judged beforehand.
        let limit_of = |path: &Path| if path.is_file() { limit } else { MAX_CASE_MIB };
        #[cfg(feature = "mpi")]
        if super::memory::is_shared() {
            let folder = std::env::temp_dir();
            let advice = format!("in making a copy in {}; set TMPDIR to a folder with room", folder.display());
            let explain = |cause| io::Error::other(format!("{cause}, {advice}"));
            let mut copy =
                tempfile::tempfile_in(&folder).map_err(|cause| crate::Error::Input(explain(cause).to_string()))?;
            let mut length = 0;
            for path in files {
                length += read_with(path, limit_of(path), |file| io::copy(file, &mut copy).map_err(explain))?;
            }
            return Ok(Self::OnDisk(Arc::new(Mutex::new(copy)), length as usize));
        }
        let mut bytes = Vec::new();
        for path in files {
            read_with(path, limit_of(path), |file| Ok(file.read_to_end(&mut bytes)? as u64))?;
        }
        Ok(Self::InMemory(bytes.into()))
    }

    /// The bytes that `write` gives. Where ranks share a mesh, they go to a temporary file.
    pub(super) fn written(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Self> {
        #[cfg(feature = "mpi")]
        if super::memory::is_shared() {
            let mut copy = io::BufWriter::new(tempfile::tempfile()?);
            write(&mut copy)?;
            let length = copy.stream_position()? as usize;
            return Ok(Self::OnDisk(Arc::new(Mutex::new(copy.into_inner()?)), length));
        }
        let mut bytes = Vec::new();
        write(&mut bytes)?;
        Ok(Self::InMemory(bytes.into()))
    }

    pub(super) fn length(&self) -> usize {
        match self {
            Self::InMemory(bytes) => bytes.len(),
            #[cfg(feature = "mpi")]
            Self::OnDisk(_, length) => *length,
        }
    }

    /// Reads up to `most` bytes from `start` on.
    pub(super) fn read(&self, start: usize, most: usize) -> io::Result<Cow<'_, [u8]>> {
        let range = start.min(self.length())..start.saturating_add(most).min(self.length());
        match self {
            Self::InMemory(bytes) => Ok(bytes[range].into()),
            #[cfg(feature = "mpi")]
            Self::OnDisk(file, _) => {
                let (mut file, mut bytes) = (file.lock().unwrap_or_else(PoisonError::into_inner), vec![0; range.len()]);
                file.seek(io::SeekFrom::Start(range.start as u64))?;
                file.read_exact(&mut bytes)?;
                Ok(bytes.into())
            }
        }
    }

    fn chunks(&self) -> impl Iterator<Item = io::Result<Cow<'_, [u8]>>> {
        const CHUNK: usize = 1 << 20;
        (0..self.length()).step_by(CHUNK).map(|start| self.read(start, CHUNK))
    }

    /// The CRC-32 of the bytes. A chunk that cannot be read is skipped here, and reported by [`write_to`](Self::write_to).
    pub(super) fn checksum(&self) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        self.chunks().flatten().for_each(|chunk| hasher.update(&chunk));
        hasher.finalize()
    }

    pub fn write_to(&self, target: &mut dyn Write) -> io::Result<()> {
        self.chunks().try_for_each(|chunk| target.write_all(&chunk?))
    }
}
