//! Reads files of states. A state is stored in pieces, each with the elements that it holds, so that any number of
//! processes can write one and any other number read it.

use super::file::StateFile;
use super::piece::{HEADER_BYTES, Label, Piece, Source, read_header, take};
use super::{checked, damaged};
use gjfr_core::error::Result;
use gjfr_core::files::cannot_read;
use itertools::Itertools;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Seek};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// The point, the run and the step.
pub(in crate::study) type Key = (usize, usize, u64);

/// Where the pieces of some states lie. The fields of monitors have pieces of their own, under the key of their state.
#[derive(Clone, Debug, Default)]
pub(in crate::study) struct States {
    pieces: BTreeMap<Key, Vec<Piece>>,
    /// The elements of the piece that was added last.
    elements: Arc<[Range<usize>]>,
}

/// Values for every element of a mesh, which stay in the store until some are asked for.
#[derive(Debug)]
pub(in crate::study) struct StoredValues {
    /// Where pieces overlap, the later one counts.
    pieces: Vec<Piece>,
    elements: usize,
    /// Each element's piece, and its place among the elements of that piece.
    places: OnceLock<Vec<[u32; 2]>>,
}

fn covers<'a>(pieces: impl Iterator<Item = &'a Piece>, elements: usize) -> bool {
    let ranges = pieces.flat_map(|piece| &*piece.elements).sorted_by_key(|range| range.start).collect_vec();
    ranges.iter().fold(0, |covered, range| if range.start <= covered { range.end.max(covered) } else { covered })
        == elements
        && ranges.iter().all(|range| range.end <= elements)
}

impl States {
    /// Reads the labels alone.
    pub(super) fn open(files: impl IntoIterator<Item = Arc<StateFile>>) -> Result<Self> {
        let mut states = Self::default();
        files.into_iter().try_for_each(|own| own.read(|file| states.add_labels(&own, BufReader::new(file))))?;
        Ok(states)
    }

    fn add_labels(&mut self, own: &Arc<StateFile>, mut file: BufReader<&mut File>) -> Result<()> {
        let path = &own.path;
        file.rewind().map_err(cannot_read(path))?;
        let ((version, length), mut at) = (read_header(path, &mut file)?, HEADER_BYTES);
        while at < length {
            let mut head = take(path, &mut file, 4)?;
            let label_bytes = u32::from_le_bytes(std::array::from_fn(|i| head[i])) as usize;
            head.extend(take(path, &mut file, label_bytes + 4)?);
            let label = Label::decode(version, &checked(path, &head)?[4..])
                .map_err(|_| damaged(path, "its contents are not what its name says"))?;
            let (start, rest) = (at + head.len() as u64, label.body_bytes());
            file.seek_relative(rest as i64).map_err(cannot_read(path))?;
            at = start + rest;
            self.insert(label, Source::File(Arc::clone(own), start));
        }
        Ok(())
    }

    pub(super) fn insert(&mut self, label: Label, source: Source) {
        let (length, Label { point, run, clock, elements, values_per_element, record_bytes, monitor }) =
            (label.values(), label);
        if *self.elements != elements {
            self.elements = elements.into();
        }
        let piece =
            Piece { elements: Arc::clone(&self.elements), values_per_element, record_bytes, monitor, length, source };
        self.pieces.entry((point, run, clock.step)).or_default().push(piece);
    }

    pub(super) fn verify(&self) -> Result<()> {
        self.pieces.values().flatten().try_for_each(|piece| piece.read_checked(0..0).map(drop))
    }

    fn of(&self, key: Key) -> &[Piece] {
        self.pieces.get(&key).map_or(&[], Vec::as_slice)
    }

    /// The runs and steps of a point's states that have all of their `elements`, increasing.
    pub fn whole(
        &self,
        point: usize,
        elements: usize,
        values_per_element: usize,
    ) -> impl Iterator<Item = (usize, u64)> {
        let is_whole = move |pieces: &[Piece]| {
            covers(pieces.iter().filter(|piece| piece.holds(None, values_per_element)), elements)
        };
        let of_point = self.pieces.range((point, 0, 0)..(point + 1, 0, 0));
        of_point.filter(move |(_, pieces)| is_whole(pieces)).map(|(&(_, run, step), _)| (run, step))
    }

    pub fn has(&self, key: Key) -> bool {
        self.pieces.contains_key(&key)
    }

    fn with_record(&self, key: Key) -> Option<&Piece> {
        self.of(key).iter().rfind(|piece| piece.record_bytes > 0)
    }

    pub fn has_record(&self, key: Key) -> bool {
        self.with_record(key).is_some()
    }

    /// The encoded record of a state. It is empty if the state has none.
    pub fn record(&self, key: Key) -> Result<Vec<u8>> {
        self.with_record(key).map_or(Ok(Vec::new()), |piece| Ok(piece.read_checked(0..0)?.0))
    }

    /// The files that hold pieces of a state.
    pub fn files(&self, key: Key) -> impl Iterator<Item = &Path> {
        self.of(key).iter().filter_map(|piece| match &piece.source {
            Source::File(file, _) => Some(&*file.path),
            Source::Memory(..) => None,
        })
    }

    /// The fields of a `monitor` or, with none, the state. There are none unless all `elements` are there.
    pub fn values(
        &self,
        key: Key,
        monitor: Option<&str>,
        elements: usize,
        values_per_element: usize,
    ) -> Option<StoredValues> {
        let pieces = || self.of(key).iter().filter(|piece| piece.holds(monitor, values_per_element));
        covers(pieces(), elements).then(|| StoredValues {
            pieces: pieces().cloned().collect(),
            elements,
            places: OnceLock::new(),
        })
    }
}

impl StoredValues {
    /// Fails if any piece does not match its checksum. Reading some elements of a piece does not test that.
    pub fn verify(&self) -> Result<()> {
        self.pieces.iter().try_for_each(|piece| piece.read_checked(0..0).map(drop))
    }

    /// The values of any elements, in this order.
    pub fn read(&self, elements: &[usize]) -> Result<Vec<f64>> {
        if elements.is_empty() {
            return Ok(Vec::new());
        }
        let length = self.pieces[0].values_per_element;
        let is_wanted = |piece: &&Piece| piece.elements.iter().cloned().flatten().eq(elements.iter().copied());
        if let Some(piece) = self.pieces.iter().rfind(is_wanted) {
            return Ok(piece.read_checked(0..piece.length)?.1);
        }
        let places = self.places.get_or_init(|| {
            let mut places = vec![[0; 2]; self.elements];
            for (index, piece) in (0..).zip(&self.pieces) {
                (0..)
                    .zip(piece.elements.iter().cloned().flatten())
                    .for_each(|(place, element)| places[element] = [index, place]);
            }
            places
        });
        let mut runs: Vec<Vec<(Range<usize>, usize)>> = vec![Vec::new(); self.pieces.len()];
        for (target, &element) in (0..).step_by(length).zip(elements) {
            let [piece, place] = places[element].map(|number| number as usize);
            let first = place * length;
            match runs[piece].last_mut().filter(|(run, start)| (run.end, start + run.len()) == (first, target)) {
                Some((run, _)) => run.end += length,
                None => runs[piece].push((first..first + length, target)),
            }
        }
        let mut values = vec![0.0; elements.len() * length];
        for (piece, runs) in self.pieces.iter().zip(runs).filter(|(_, runs)| !runs.is_empty()) {
            piece.copy_to(&runs, &mut values)?;
        }
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use super::super::Store;
    use super::*;
    use gjfr_core::problem::Clock;

    fn label(step: u64, elements: Vec<Range<usize>>, record_bytes: usize) -> Label {
        Label {
            point: 0,
            run: 0,
            clock: Clock { time: 0.5, step, dt: 0.1 },
            elements,
            values_per_element: 2,
            record_bytes,
            monitor: None,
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
            let (mut log, record) = (store.state_log(format!("states-{rank}")), vec![7; usize::from(rank == 1)]);
            log.add((label(5, elements.clone(), record.len()), record, &values(&elements))).unwrap();
            // The last rank did not get to save the next step.
            if rank < 2 {
                log.add((label(6, elements.clone(), 0), Vec::new(), &values(&elements))).unwrap();
            }
            log.commit().unwrap();
        }
        let states = store.kept_states().unwrap();
        assert_eq!(states.whole(0, 10, 2).collect::<Vec<_>>(), [(0, 5)]);
        assert_eq!(states.record((0, 0, 5)).unwrap(), [7]);
        for wanted in [vec![0..5, 5..10], vec![4..7, 2..3], vec![8..10, 0..4, 1..2]] {
            let elements: Vec<usize> = wanted.iter().cloned().flatten().collect();
            assert_eq!(states.values((0, 0, 5), None, 10, 2).unwrap().read(&elements).unwrap(), values(&wanted));
        }
        assert!(states.values((0, 0, 6), None, 10, 2).is_none());
    }

    #[test]
    fn an_uncommitted_tail_is_written_over_and_any_other_damage_is_noticed() {
        let scratch = tempfile::tempdir().unwrap();
        let (store, all) = (Store::in_folder(scratch.path().into()).unwrap(), vec![0..1, 1..3]);
        for step in 1..=3 {
            let mut log = store.state_log("states-0".into());
            log.add((label(step, all.clone(), 0), Vec::new(), &values(&all))).unwrap();
            if step != 2 {
                log.commit().unwrap();
            }
        }
        assert_eq!(store.kept_states().unwrap().whole(0, 3, 2).collect::<Vec<_>>(), [(0, 1), (0, 3)]);
        let whole = std::fs::read(store.path("states-0")).unwrap();
        let flipped = (0..whole.len()).map(|at| [&whole[..at], &[whole[at] ^ 4], &whole[at + 1..]].concat());
        for bytes in flipped.chain((0..whole.len()).map(|length| whole[..length].to_vec())) {
            std::fs::write(store.path("states-0"), bytes).unwrap();
            assert!(store.verify().unwrap_err().to_string().contains("damaged"));
        }
    }
}
