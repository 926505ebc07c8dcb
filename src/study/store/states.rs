//! Files of states. A state is stored in pieces, each with the elements that it holds, so that any number of processes
//! can write one and any other number read it.

use super::{FORMAT_VERSION, MAGIC, Store, checked, damaged, lock, version_of, with_checksum};
use crate::error::{Error, Result};
use crate::files::{cannot_read, cannot_write, write_atomically};
use crate::problem::Clock;
use crate::sort::sorted_by;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The magic, the version, the file's valid length and a checksum.
const HEADER_BYTES: u64 = 20;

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
    fn values(&self) -> usize {
        self.record_length + self.values_per_element * self.elements.iter().map(Range::len).sum::<usize>()
    }

    /// With its length before it and a checksum after.
    fn bytes(&self) -> io::Result<Vec<u8>> {
        let label = postcard::to_stdvec(self).map_err(io::Error::other)?;
        Ok(with_checksum([&(label.len() as u32).to_le_bytes()[..], &label].concat()))
    }
}

/// A run's record so far, and its state.
#[derive(Debug, Default)]
pub(in crate::study) struct SavedRun {
    pub record: Vec<f64>,
    pub state: Vec<f64>,
}

/// The point, the run and the step.
type Key = (usize, usize, u64);

#[derive(Clone, Debug)]
enum Source {
    Memory(Arc<[f64]>),
    /// From this byte on.
    File(Arc<Path>, u64),
}

#[derive(Clone, Debug)]
struct Piece {
    label: Label,
    source: Source,
}

/// Where the pieces of some states lie.
#[derive(Clone, Debug, Default)]
pub(in crate::study) struct States(BTreeMap<Key, Vec<Piece>>);

fn header(length: u64) -> Vec<u8> {
    with_checksum([&MAGIC[..], &FORMAT_VERSION.to_le_bytes(), &length.to_le_bytes()].concat())
}

/// The next bytes of a file. To run out of them is damage; any other failure may pass.
fn take(path: &Path, file: &mut impl Read, count: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(count as u64).read_to_end(&mut bytes).map_err(cannot_read(path))?;
    if bytes.len() == count { Ok(bytes) } else { Err(damaged(path, "its end is missing")) }
}

/// The length up to which a file counts. Anything beyond it was cut off while it was being added.
fn valid_length(path: &Path, file: &mut impl Read) -> Result<u64> {
    let header = take(path, file, HEADER_BYTES as usize)?;
    version_of(path, checked(path, &header)?)?;
    Ok(u64::from_le_bytes(std::array::from_fn(|i| header[8 + i])))
}

/// Returns the bytes written.
fn write_piece(file: &mut dyn Write, label: &Label, record: &[f64], values: &[f64]) -> io::Result<u64> {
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

impl Piece {
    /// The record, and then the elements' values.
    fn values(&self) -> Result<Vec<f64>> {
        let (path, start) = match &self.source {
            Source::Memory(values) => return Ok(values.to_vec()),
            Source::File(path, start) => (path, *start),
        };
        let mut file = File::open(path).map_err(cannot_read(path))?;
        file.seek(SeekFrom::Start(start)).map_err(cannot_read(path))?;
        let (count, mut checksum) = (self.label.values(), crc32fast::Hasher::new());
        let mut values = Vec::with_capacity(count);
        while values.len() < count {
            let bytes = take(path, &mut file, 8 * CHUNK.min(count - values.len()))?;
            checksum.update(&bytes);
            values.extend(bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)));
        }
        match take(path, &mut file, 4)? == checksum.finalize().to_le_bytes() {
            true => Ok(values),
            false => Err(damaged(path, "its checksum does not match its contents")),
        }
    }
}

impl States {
    /// Reads the labels alone.
    pub fn open(paths: impl IntoIterator<Item = PathBuf>) -> Result<Self> {
        let mut states = Self::default();
        for path in paths {
            let path: Arc<Path> = path.into();
            let mut file = BufReader::new(File::open(&path).map_err(cannot_read(&path))?);
            let (length, mut at) = (valid_length(&path, &mut file)?, HEADER_BYTES);
            while at < length {
                let mut head = take(&path, &mut file, 4)?;
                let label_bytes = u32::from_le_bytes(std::array::from_fn(|i| head[i])) as usize;
                head.extend(take(&path, &mut file, label_bytes + 4)?);
                let label: Label = postcard::from_bytes(&checked(&path, &head)?[4..])
                    .map_err(|_| damaged(&path, "its contents are not what its name says"))?;
                let (start, rest) = (at + head.len() as u64, 8 * label.values() as u64 + 4);
                file.seek_relative(rest as i64).map_err(cannot_read(&path))?;
                at = start + rest;
                states.insert(label, Source::File(Arc::clone(&path), start));
            }
        }
        Ok(states)
    }

    fn insert(&mut self, label: Label, source: Source) {
        self.0.entry((label.point, label.run, label.clock.step)).or_default().push(Piece { label, source });
    }

    pub(super) fn verify(&self) -> Result<()> {
        self.0.values().flatten().try_for_each(|piece| piece.values().map(drop))
    }

    /// The runs and steps of a point's states that have all of their `elements`, increasing.
    pub fn whole(&self, point: usize, elements: usize) -> impl Iterator<Item = (usize, u64)> {
        let is_whole = move |pieces: &[Piece]| {
            sorted_by(pieces.iter().flat_map(|piece| &piece.label.elements), |range| range.start as f64)
                .iter()
                .fold(0, |covered, range| if range.start <= covered { range.end.max(covered) } else { covered })
                == elements
        };
        let of_point = self.0.range((point, 0, 0)..(point + 1, 0, 0));
        of_point.filter(move |(_, pieces)| is_whole(pieces)).map(|(&(_, run, step), _)| (run, step))
    }

    pub fn has(&self, key: Key) -> bool {
        self.0.contains_key(&key)
    }

    pub fn has_record(&self, key: Key) -> bool {
        self.0.get(&key).into_iter().flatten().any(|piece| piece.label.record_length > 0)
    }

    /// The files that hold pieces of a state.
    pub fn files(&self, key: Key) -> impl Iterator<Item = &Path> {
        self.0.get(&key).into_iter().flatten().filter_map(|piece| match &piece.source {
            Source::File(path, _) => Some(&**path),
            Source::Memory(_) => None,
        })
    }

    /// Some consecutive elements of a state. Where pieces overlap, the later one counts.
    pub fn read(&self, key: Key, wanted: Range<usize>, values_per_element: usize) -> Result<SavedRun> {
        let (mut saved, mut found) = (SavedRun::default(), vec![false; wanted.len()]);
        let overlap = |range: &Range<usize>| range.start.max(wanted.start)..range.end.min(wanted.end);
        let is_needed = |piece: &&Piece| {
            let Label { elements, record_length, .. } = &piece.label;
            piece.label.values_per_element == values_per_element
                && (*record_length > 0 || elements.iter().any(|range| !overlap(range).is_empty()))
        };
        for piece in self.0.get(&key).into_iter().flatten().filter(is_needed) {
            let (mut values, mut at) = (piece.values()?, piece.label.record_length);
            if at > 0 {
                saved.record = values[..at].to_vec();
            }
            if piece.label.elements == [wanted.clone()] {
                values.drain(..at);
                saved.state = values;
                found.fill(true);
                continue;
            }
            saved.state.resize(wanted.len() * values_per_element, 0.0);
            for range in &piece.label.elements {
                for element in overlap(range) {
                    let from = &values[at + (element - range.start) * values_per_element..][..values_per_element];
                    saved.state[(element - wanted.start) * values_per_element..][..values_per_element]
                        .copy_from_slice(from);
                    found[element - wanted.start] = true;
                }
                at += range.len() * values_per_element;
            }
        }
        if found.contains(&false) {
            let (point, run, step) = key;
            return Err(Error::Input(format!(
                "the checkpoint lacks the state of run {run} of point {point} at step {step}; restore its files from a copy, or run anew with another --out"
            )));
        }
        Ok(saved)
    }
}

/// Adds pieces to a file. They count once they are [committed](Self::commit).
pub(in crate::study) struct StateLog<'a> {
    store: &'a Store,
    name: String,
    /// With the length so far.
    file: Option<(BufWriter<File>, u64)>,
    is_committed: bool,
}

impl<'a> StateLog<'a> {
    pub(super) fn new(store: &'a Store, name: String) -> Self {
        Self { store, name, file: None, is_committed: true }
    }

    pub fn add(&mut self, label: Label, record: &[f64], values: &[f64]) -> Result<()> {
        if !self.store.is_durable() {
            lock(&self.store.states).insert(label, Source::Memory(record.iter().chain(values).copied().collect()));
            return Ok(());
        }
        let path = self.store.path(&self.name);
        let (file, length) = match &mut self.file {
            Some(open) => open,
            None => self.file.insert(Self::open(&path)?),
        };
        *length += write_piece(file, &label, record, values).map_err(cannot_write(&path))?;
        self.is_committed = false;
        Ok(())
    }

    fn open(path: &Path) -> Result<(BufWriter<File>, u64)> {
        if !path.try_exists().map_err(cannot_read(path))? {
            write_atomically(path, true, |file| file.write_all(&header(HEADER_BYTES)))?;
        }
        let mut file = File::options().read(true).write(true).open(path).map_err(cannot_write(path))?;
        let length = valid_length(path, &mut file)?;
        file.seek(SeekFrom::Start(length)).map_err(cannot_write(path))?;
        Ok((BufWriter::with_capacity(1 << 16, file), length))
    }

    /// The pieces reach the disk before the header that counts them, so a kill at any moment leaves a valid file.
    pub fn commit(&mut self) -> Result<()> {
        let Some((file, length)) = self.file.as_mut().filter(|_| !self.is_committed) else { return Ok(()) };
        let mut commit = || {
            file.flush()?;
            file.get_ref().sync_data()?;
            file.rewind()?;
            file.write_all(&header(*length))?;
            file.seek(SeekFrom::Start(*length))?;
            file.get_ref().sync_data()
        };
        commit().map_err(cannot_write(&self.store.path(&self.name)))?;
        lock(&self.store.index).insert(self.name.clone(), Arc::default());
        self.is_committed = true;
        Ok(())
    }
}

impl Store {
    /// Replaces a file by these pieces, each a label, a record and its elements' values.
    pub(in crate::study) fn put_states(&self, name: &str, pieces: &[(Label, &[f64], &[f64])]) -> Result<()> {
        write_atomically(&self.path(name), true, |file| {
            let sizes = pieces.iter().map(|(label, ..)| Ok((label.bytes()?.len() + 8 * label.values() + 4) as u64));
            file.write_all(&header(HEADER_BYTES + sizes.sum::<io::Result<u64>>()?))?;
            pieces.iter().try_for_each(|(label, record, values)| write_piece(file, label, record, values).map(drop))
        })
    }

    /// Puts them in a new file of runs in progress, under a name that no other process takes.
    pub(in crate::study) fn add_earlier(&self, process: usize, pieces: &[(Label, &[f64], &[f64])]) -> Result<()> {
        let name = self.free_name(&format!("earlier-{process}"));
        self.put_states(&name, pieces)?;
        lock(&self.index).insert(name, Arc::default());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn label(step: u64, elements: Vec<Range<usize>>, record_length: usize) -> Label {
        Label {
            point: 0,
            run: 0,
            clock: Clock { time: 0.5, step, dt: 0.1 },
            elements,
            values_per_element: 2,
            record_length,
        }
    }

    fn values(elements: &[Range<usize>]) -> Vec<f64> {
        elements.iter().cloned().flatten().flat_map(|element| [element as f64, -(element as f64)]).collect()
    }

    #[test]
    fn what_three_ranks_wrote_is_read_by_one_or_two() {
        let scratch = tempfile::tempdir().unwrap();
        let store = Store::in_folder(scratch.path().into()).unwrap();
        let partitions = [vec![0..2, 7..9], vec![4..7, 2..3], vec![3..4, 9..10]];
        for (rank, elements) in partitions.into_iter().enumerate() {
            let (mut log, record) = (store.state_log(format!("states-{rank}")), &[7.0][..usize::from(rank == 1)]);
            log.add(label(5, elements.clone(), record.len()), record, &values(&elements)).unwrap();
            // The last rank did not get to save the next step.
            if rank < 2 {
                log.add(label(6, elements.clone(), 0), &[], &values(&elements)).unwrap();
            }
            log.commit().unwrap();
        }
        let states = store.kept_states().unwrap();
        assert_eq!(states.whole(0, 10).collect::<Vec<_>>(), [(0, 5)]);
        for wanted in [0..10, 0..5, 5..10] {
            let saved = states.read((0, 0, 5), wanted.clone(), 2).unwrap();
            assert_eq!((saved.record, saved.state), (vec![7.0], values(&[wanted])));
        }
        assert!(states.read((0, 0, 6), 0..10, 2).is_err());
    }

    #[test]
    fn an_uncommitted_tail_is_written_over_and_any_other_damage_is_noticed() {
        let scratch = tempfile::tempdir().unwrap();
        let (store, all) = (Store::in_folder(scratch.path().into()).unwrap(), vec![0..1, 1..3]);
        for step in 1..=3 {
            let mut log = store.state_log("states-0".into());
            log.add(label(step, all.clone(), 0), &[], &values(&all)).unwrap();
            if step != 2 {
                log.commit().unwrap();
            }
        }
        assert_eq!(store.kept_states().unwrap().whole(0, 3).collect::<Vec<_>>(), [(0, 1), (0, 3)]);
        let whole = std::fs::read(store.path("states-0")).unwrap();
        let flipped = (0..whole.len()).map(|at| [&whole[..at], &[whole[at] ^ 4], &whole[at + 1..]].concat());
        for bytes in flipped.chain((0..whole.len()).map(|length| whole[..length].to_vec())) {
            std::fs::write(store.path("states-0"), bytes).unwrap();
            assert!(store.verify().unwrap_err().to_string().contains("damaged"));
        }
    }
}
