//! A piece of a state, and its form in a file.

use super::{FORMAT_VERSION, MAGIC, checked, damaged, version_of, with_checksum};
use gjfr_core::error::Result;
use gjfr_core::files::cannot_read;
use gjfr_core::problem::Clock;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// The magic, the version, the file's valid length and a checksum.
pub(super) const HEADER_BYTES: u64 = 20;

/// Values that are turned into bytes, or back, at once.
const CHUNK: usize = 1 << 13;

/// Says what a piece holds. Part of the checkpoint format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::study) struct Label {
    pub point: usize,
    pub run: usize,
    pub clock: Clock,
    /// By the mesh's own numbers, in the order of their values.
    pub elements: Vec<Range<usize>>,
    pub values_per_element: usize,
    /// The values of the run's record, which come first. A snapshot has none.
    pub record_length: usize,
}

impl Label {
    pub(super) fn values(&self) -> usize {
        self.record_length + self.values_per_element * self.elements.iter().map(Range::len).sum::<usize>()
    }

    /// With its length before it and a checksum after.
    pub(super) fn bytes(&self) -> io::Result<Vec<u8>> {
        let label = postcard::to_stdvec(self).map_err(io::Error::other)?;
        Ok(with_checksum([&(label.len() as u32).to_le_bytes()[..], &label].concat()))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Source {
    Memory(Arc<[f64]>),
    /// From this byte on.
    File(Arc<Path>, u64),
}

/// What a [`Label`] says of it, and where its values are.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    /// Shared by the pieces that one rank wrote.
    pub elements: Arc<[Range<usize>]>,
    pub values_per_element: usize,
    pub record_length: usize,
    /// Of all its values.
    pub length: usize,
    pub source: Source,
}

pub(super) fn header(length: u64) -> Vec<u8> {
    with_checksum([&MAGIC[..], &FORMAT_VERSION.to_le_bytes(), &length.to_le_bytes()].concat())
}

/// The next bytes of a file. To run out of them is damage; any other failure may pass.
pub(super) fn take(path: &Path, file: &mut impl Read, count: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(count as u64).read_to_end(&mut bytes).map_err(cannot_read(path))?;
    if bytes.len() == count { Ok(bytes) } else { Err(damaged(path, "its end is missing")) }
}

/// The length up to which a file counts. Anything beyond it was cut off while it was being added.
pub(super) fn valid_length(path: &Path, file: &mut impl Read) -> Result<u64> {
    let header = take(path, file, HEADER_BYTES as usize)?;
    version_of(path, checked(path, &header)?)?;
    Ok(u64::from_le_bytes(std::array::from_fn(|i| header[8 + i])))
}

/// Returns the bytes written.
pub(super) fn write_piece(file: &mut dyn Write, label: &Label, record: &[f64], values: &[f64]) -> io::Result<u64> {
    let (head, mut checksum) = (label.bytes()?, crc32fast::Hasher::new());
    file.write_all(&head)?;
    for chunk in record.chunks(CHUNK).chain(values.chunks(CHUNK)) {
        let bytes: Vec<[u8; 8]> = chunk.iter().map(|value| value.to_le_bytes()).collect();
        checksum.update(bytes.as_flattened());
        file.write_all(bytes.as_flattened())?;
    }
    file.write_all(&checksum.finalize().to_le_bytes())?;
    Ok((head.len() + 8 * label.values() + 4) as u64)
}

fn decode(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes))
}

impl Piece {
    /// Some of its values, once all have been found to match their checksum.
    pub fn checked_values(&self, wanted: Range<usize>) -> Result<Vec<f64>> {
        let (path, start) = match &self.source {
            Source::Memory(values) => return Ok(values[wanted].to_vec()),
            Source::File(path, start) => (path, *start),
        };
        let mut file = File::open(path).map_err(cannot_read(path))?;
        file.seek(SeekFrom::Start(start)).map_err(cannot_read(path))?;
        let (mut values, mut checksum) = (Vec::with_capacity(wanted.len()), crc32fast::Hasher::new());
        for first in (0..self.length).step_by(CHUNK) {
            let last = self.length.min(first + CHUNK);
            let bytes = take(path, &mut file, 8 * (last - first))?;
            checksum.update(&bytes);
            let [from, to] = [wanted.start, wanted.end].map(|index| 8 * (index.clamp(first, last) - first));
            values.extend(decode(&bytes[from..to]));
        }
        match take(path, &mut file, 4)? == checksum.finalize().to_le_bytes() {
            true => Ok(values),
            false => Err(damaged(path, "its checksum does not match its contents")),
        }
    }

    /// Copies runs of its values into `target`, each to the place that comes with it. No checksum covers a part.
    pub fn copy_to(&self, runs: &[(Range<usize>, usize)], target: &mut [f64]) -> Result<()> {
        let (path, start) = match &self.source {
            Source::Memory(values) => {
                runs.iter()
                    .for_each(|(run, place)| target[*place..][..run.len()].copy_from_slice(&values[run.clone()]));
                return Ok(());
            }
            Source::File(path, start) => (path, *start),
        };
        let mut file = File::open(path).map_err(cannot_read(path))?;
        for (run, place) in runs {
            file.seek(SeekFrom::Start(start + 8 * run.start as u64)).map_err(cannot_read(path))?;
            for chunk in target[*place..][..run.len()].chunks_mut(CHUNK) {
                let bytes = take(path, &mut file, 8 * chunk.len())?;
                chunk.iter_mut().zip(decode(&bytes)).for_each(|(target, value)| *target = value);
            }
        }
        Ok(())
    }
}
