//! Reads files of states. A state is stored in pieces, each with the elements that it holds, so that any number of
//! processes can write one and any other number read it.

use super::piece::{HEADER_BYTES, Label, Piece, Source, take, valid_length};
use super::{checked, damaged};
use gjfr_core::error::Result;
use gjfr_core::files::cannot_read;
use gjfr_core::sort::sorted_by;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// The point, the run and the step.
pub(in crate::study) type Key = (usize, usize, u64);

/// Where the pieces of some states lie. The averages of a gas have pieces of their own under the same key, and are told
/// from its state by their number of values for each element.
#[derive(Clone, Debug, Default)]
pub(in crate::study) struct States {
    pieces: BTreeMap<Key, Vec<Piece>>,
    /// Of the piece that was added last.
    elements: Arc<[Range<usize>]>,
}

/// Values for every element of a mesh, which stay in the store until some are asked for.
#[derive(Debug)]
pub(in crate::study) struct StoredValues {
    /// Where they overlap, the later one counts.
    pieces: Vec<Piece>,
    elements: usize,
    /// For each element: its piece, and its place among that one's elements.
    places: OnceLock<Vec<[u32; 2]>>,
}

fn covers<'a>(pieces: impl Iterator<Item = &'a Piece>, elements: usize) -> bool {
    let ranges = sorted_by(pieces.flat_map(|piece| &*piece.elements), |range| range.start as f64);
    ranges.iter().fold(0, |covered, range| if range.start <= covered { range.end.max(covered) } else { covered })
        == elements
        && ranges.iter().all(|range| range.end <= elements)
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

    pub(super) fn insert(&mut self, label: Label, source: Source) {
        let (length, Label { point, run, clock, elements, values_per_element, record_length }) =
            (label.values(), label);
        if *self.elements != elements {
            self.elements = elements.into();
        }
        let piece = Piece { elements: Arc::clone(&self.elements), values_per_element, record_length, length, source };
        self.pieces.entry((point, run, clock.step)).or_default().push(piece);
    }

    pub(super) fn verify(&self) -> Result<()> {
        self.pieces.values().flatten().try_for_each(|piece| piece.checked_values(0..0).map(drop))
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
            covers(pieces.iter().filter(|piece| piece.values_per_element == values_per_element), elements)
        };
        let of_point = self.pieces.range((point, 0, 0)..(point + 1, 0, 0));
        of_point.filter(move |(_, pieces)| is_whole(pieces)).map(|(&(_, run, step), _)| (run, step))
    }

    pub fn has(&self, key: Key) -> bool {
        self.pieces.contains_key(&key)
    }

    fn with_record(&self, key: Key) -> Option<&Piece> {
        self.of(key).iter().rfind(|piece| piece.record_length > 0)
    }

    pub fn has_record(&self, key: Key) -> bool {
        self.with_record(key).is_some()
    }

    /// Empty if the state has none.
    pub fn record(&self, key: Key) -> Result<Vec<f64>> {
        self.with_record(key).map_or(Ok(Vec::new()), |piece| piece.checked_values(0..piece.record_length))
    }

    /// The files that hold pieces of a state.
    pub fn files(&self, key: Key) -> impl Iterator<Item = &Path> {
        self.of(key).iter().filter_map(|piece| match &piece.source {
            Source::File(path, _) => Some(&**path),
            Source::Memory(_) => None,
        })
    }

    /// None unless all `elements` are there.
    pub fn values(&self, key: Key, elements: usize, values_per_element: usize) -> Option<StoredValues> {
        let pieces = || self.of(key).iter().filter(|piece| piece.values_per_element == values_per_element);
        covers(pieces(), elements).then(|| StoredValues {
            pieces: pieces().cloned().collect(),
            elements,
            places: OnceLock::new(),
        })
    }

    /// The same for values that lie within the record, from its value `first` on.
    pub fn values_in_record(
        &self,
        key: Key,
        first: usize,
        elements: usize,
        values_per_element: usize,
    ) -> Option<StoredValues> {
        let piece =
            self.with_record(key).filter(|piece| piece.record_length >= first + elements * values_per_element)?;
        let all = std::iter::once(0..elements).collect();
        let pieces = vec![Piece { elements: all, values_per_element, record_length: first, ..piece.clone() }];
        Some(StoredValues { pieces, elements, places: OnceLock::new() })
    }
}

impl StoredValues {
    /// Those of any elements, in this order.
    pub fn read(&self, elements: &[usize]) -> Result<Vec<f64>> {
        if elements.is_empty() {
            return Ok(Vec::new());
        }
        let length = self.pieces[0].values_per_element;
        let is_wanted = |piece: &&Piece| piece.elements.iter().cloned().flatten().eq(elements.iter().copied());
        if let Some(piece) = self.pieces.iter().rfind(is_wanted) {
            return piece.checked_values(piece.record_length..piece.record_length + elements.len() * length);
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
            let first = self.pieces[piece].record_length + place * length;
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
            log.add((label(5, elements.clone(), record.len()), record, &values(&elements))).unwrap();
            // The last rank did not get to save the next step.
            if rank < 2 {
                log.add((label(6, elements.clone(), 0), &[], &values(&elements))).unwrap();
            }
            log.commit().unwrap();
        }
        let states = store.kept_states().unwrap();
        assert_eq!(states.whole(0, 10, 2).collect::<Vec<_>>(), [(0, 5)]);
        assert_eq!(states.record((0, 0, 5)).unwrap(), [7.0]);
        for wanted in [vec![0..5, 5..10], vec![4..7, 2..3], vec![8..10, 0..4, 1..2]] {
            let elements: Vec<usize> = wanted.iter().cloned().flatten().collect();
            assert_eq!(states.values((0, 0, 5), 10, 2).unwrap().read(&elements).unwrap(), values(&wanted));
        }
        assert!(states.values((0, 0, 6), 10, 2).is_none());
    }

    #[test]
    fn an_uncommitted_tail_is_written_over_and_any_other_damage_is_noticed() {
        let scratch = tempfile::tempdir().unwrap();
        let (store, all) = (Store::in_folder(scratch.path().into()).unwrap(), vec![0..1, 1..3]);
        for step in 1..=3 {
            let mut log = store.state_log("states-0".into());
            log.add((label(step, all.clone(), 0), &[], &values(&all))).unwrap();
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
