//! A piece of a state, and its form in a file.

use super::file::StateFile;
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
    /// The elements, by the mesh's own numbers, in the order of their values.
    pub elements: Vec<Range<usize>>,
    pub values_per_element: usize,
    /// The length of the run's record, which comes before the values. A snapshot has none.
    pub record_bytes: usize,
    /// The monitor whose fields the values are. The state itself has none.
    pub monitor: Option<String>,
}

impl Label {
    /// Reads a label of this format `version`. That of format 2 names no monitor, and counts its record in f64.
    pub(super) fn decode(version: u32, bytes: &[u8]) -> postcard::Result<Self> {
        if version > 2 {
            return postcard::from_bytes(bytes);
        }
        let (point, run, clock, elements, values_per_element, record): (_, _, _, _, _, usize) =
            postcard::from_bytes(bytes)?;
        Ok(Self { point, run, clock, elements, values_per_element, record_bytes: 8 * record, monitor: None })
    }

    pub(super) fn values(&self) -> usize {
        self.values_per_element * self.elements.iter().map(Range::len).sum::<usize>()
    }

    /// The bytes of the record, the values and their checksum.
    pub(super) fn body_bytes(&self) -> u64 {
        (self.record_bytes + 8 * self.values() + 4) as u64
    }

    /// The label as a file holds it, with its length before it and a checksum after.
    pub(super) fn bytes(&self) -> io::Result<Vec<u8>> {
        let label = postcard::to_stdvec(self).map_err(io::Error::other)?;
        Ok(with_checksum([&(label.len() as u32).to_le_bytes()[..], &label].concat()))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Source {
    /// The record and the values.
    Memory(Arc<[u8]>, Arc<[f64]>),
    /// A file, and the byte at which the record starts.
    File(Arc<StateFile>, u64),
}

/// What a [`Label`] says of a piece, and where its values are.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    /// The pieces that one rank wrote share their ranges.
    pub elements: Arc<[Range<usize>]>,
    pub values_per_element: usize,
    pub record_bytes: usize,
    pub monitor: Option<String>,
    /// The number of values.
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

/// The format version of a file, and the length up to which it counts. Anything beyond that was cut off while it was being added.
pub(super) fn read_header(path: &Path, file: &mut impl Read) -> Result<(u32, u64)> {
    let header = take(path, file, HEADER_BYTES as usize)?;
    Ok((version_of(path, checked(path, &header)?)?, u64::from_le_bytes(std::array::from_fn(|i| header[8 + i]))))
}

/// Returns the bytes written.
pub(super) fn write_piece(file: &mut dyn Write, label: &Label, record: &[u8], values: &[f64]) -> io::Result<u64> {
    let (head, mut checksum) = (label.bytes()?, crc32fast::Hasher::new());
    file.write_all(&head)?;
    checksum.update(record);
    file.write_all(record)?;
    for chunk in values.chunks(CHUNK) {
        let bytes: Vec<[u8; 8]> = chunk.iter().map(|value| value.to_le_bytes()).collect();
        checksum.update(bytes.as_flattened());
        file.write_all(bytes.as_flattened())?;
    }
    file.write_all(&checksum.finalize().to_le_bytes())?;
    Ok(head.len() as u64 + label.body_bytes())
}

fn decode(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes))
}

impl Piece {
    /// Whether it is a part of the fields of a `monitor` or, with none, of a state, with so many values for each element.
    pub fn holds(&self, monitor: Option<&str>, values_per_element: usize) -> bool {
        self.monitor.as_deref() == monitor && self.values_per_element == values_per_element
    }

    /// The record and some of the values, once all have been found to match their checksum.
    pub fn read_checked(&self, wanted: Range<usize>) -> Result<(Vec<u8>, Vec<f64>)> {
        match &self.source {
            Source::Memory(record, values) => Ok((record.to_vec(), values[wanted].to_vec())),
            Source::File(own, start) => own.read(|file| self.read_checked_from((&own.path, file, *start), wanted)),
        }
    }

    fn read_checked_from(
        &self,
        (path, file, start): (&Path, &mut File, u64),
        wanted: Range<usize>,
    ) -> Result<(Vec<u8>, Vec<f64>)> {
        file.seek(SeekFrom::Start(start)).map_err(cannot_read(path))?;
        let (mut values, mut checksum) = (Vec::with_capacity(wanted.len()), crc32fast::Hasher::new());
        let record = take(path, file, self.record_bytes)?;
        checksum.update(&record);
        for first in (0..self.length).step_by(CHUNK) {
            let last = self.length.min(first + CHUNK);
            let bytes = take(path, file, 8 * (last - first))?;
            checksum.update(&bytes);
            let [from, to] = [wanted.start, wanted.end].map(|index| 8 * (index.clamp(first, last) - first));
            values.extend(decode(&bytes[from..to]));
        }
        match take(path, file, 4)? == checksum.finalize().to_le_bytes() {
            true => Ok((record, values)),
            false => Err(damaged(path, "its checksum does not match its contents")),
        }
    }

    /// Copies runs of its values into `target`, each to the place that comes with it. No checksum covers a part.
    pub fn copy_to(&self, runs: &[(Range<usize>, usize)], target: &mut [f64]) -> Result<()> {
        match &self.source {
            Source::Memory(_, values) => {
                runs.iter()
                    .for_each(|(run, place)| target[*place..][..run.len()].copy_from_slice(&values[run.clone()]));
                Ok(())
            }
            Source::File(own, start) => own.read(|file| self.copy_from((&own.path, file, *start), runs, target)),
        }
    }

    fn copy_from(
        &self,
        (path, file, start): (&Path, &mut File, u64),
        runs: &[(Range<usize>, usize)],
        target: &mut [f64],
    ) -> Result<()> {
        for (run, place) in runs {
            file.seek(SeekFrom::Start(start + (self.record_bytes + 8 * run.start) as u64))
                .map_err(cannot_read(path))?;
            for chunk in target[*place..][..run.len()].chunks_mut(CHUNK) {
                let bytes = take(path, file, 8 * chunk.len())?;
                chunk.iter_mut().zip(decode(&bytes)).for_each(|(target, value)| *target = value);
            }
        }
        Ok(())
    }
}
