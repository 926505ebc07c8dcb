//! How a block of elements finds its neighbours' face values. Only this knows which element lies next to which.

use crate::backend::cpu::lanes::{Lanes, load, store};
use crate::backend::cpu::memory::prefetch;
use crate::backend::real::Real;
use fearless_simd::{Select, Simd, SimdBase, SimdMask};
use std::ops::Range;

/// Entries of the lists of neighbours that are fetched ahead: a block's worth, or more.
const AHEAD: usize = 8;

/// All or part of a face array, indexed as the whole is.
#[derive(Clone, Copy)]
pub(super) struct Faces<'a, T> {
    pub first: usize,
    pub values: &'a [T],
}

impl<'a, T> Faces<'a, T> {
    #[inline(always)]
    pub fn view(self, start: usize, length: usize) -> &'a [T] {
        &self.values[start - self.first..][..length]
    }
}

/// A shifted view of the face array that is right for some lanes.
#[derive(Clone, Copy)]
struct Source {
    start: usize,
    lanes: u64,
}

/// The sources of all faces, in one list that a sweep reads from end to end.
#[derive(Default)]
pub(super) struct Neighbours {
    sources: Vec<Source>,
    faces: Vec<Range<usize>>,
}

impl Neighbours {
    /// Adds a face. `start_of` gives, for each lane, the index of its neighbour's first value on the shared face.
    pub fn push(&mut self, start_of: impl Iterator<Item = usize>) {
        let first = self.sources.len();
        for (lane, start) in start_of.enumerate() {
            match self.sources[first..].iter_mut().find(|source| source.start == start - lane) {
                Some(source) => source.lanes |= 1 << lane,
                None => self.sources.push(Source { start: start - lane, lanes: 1 << lane }),
            }
        }
        self.faces.push(first..self.sources.len());
    }

    #[inline(always)]
    pub fn across(&self, face: usize) -> Across<'_> {
        let sources = &self.sources[self.faces[face].clone()];
        prefetch(&self.faces[face..=face], AHEAD);
        prefetch(&sources[..1], AHEAD);
        Across(sources)
    }
}

/// For one face of one block.
pub(super) struct Across<'a>(&'a [Source]);

impl Across<'_> {
    /// Where in the face array each of its views starts.
    pub fn starts(self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|source| source.start)
    }

    /// As many of the neighbours' values as `scratch` holds, in place if they lie side by side.
    #[inline(always)]
    pub fn values<'a, S: Simd, T: Real>(&self, simd: S, faces: Faces<'a, T>, scratch: &'a mut [T]) -> &'a [T] {
        let (lanes, length) = (Lanes::<S, T>::LEN, scratch.len());
        let view = |source: &Source| faces.view(source.start, length);
        let [first, second, others @ ..] = self.0 else { return view(&self.0[0]) };
        let mask = <Lanes<S, T> as SimdBase<S>>::Mask::from_bitmask(simd, second.lanes);
        for (target, first, second) in itertools::izip!(
            scratch.chunks_exact_mut(lanes),
            view(first).chunks_exact(lanes),
            view(second).chunks_exact(lanes)
        ) {
            store::<S, T>(target, mask.select(load(simd, second), load(simd, first)));
        }
        for source in others {
            let mask = <Lanes<S, T> as SimdBase<S>>::Mask::from_bitmask(simd, source.lanes);
            for (target, values) in scratch.chunks_exact_mut(lanes).zip(view(source).chunks_exact(lanes)) {
                store::<S, T>(target, mask.select(load(simd, values), load(simd, target)));
            }
        }
        scratch
    }
}
