//! How a block of elements finds its neighbours' face values. Only this knows which element lies next to which.

use crate::backend::cpu::lanes::{Lanes, load, store};
use crate::backend::real::Real;
use fearless_simd::{Select, Simd, SimdBase, SimdMask};

/// A shifted view of the face array that is right for some lanes. On a box, a face has at most four.
#[derive(Clone, Copy)]
struct Source {
    start: usize,
    lanes: u64,
}

/// For one face of one block.
pub(super) struct Across(Vec<Source>);

impl Across {
    /// `start_of` gives, for each lane, the index of its neighbour's first value on the shared face. The array has a
    /// vector of padding at both ends, which the views may reach into.
    pub fn new(start_of: impl Iterator<Item = usize>) -> Self {
        let mut sources: Vec<Source> = Vec::new();
        for (lane, start) in start_of.enumerate() {
            match sources.iter_mut().find(|source| source.start == start - lane) {
                Some(source) => source.lanes |= 1 << lane,
                None => sources.push(Source { start: start - lane, lanes: 1 << lane }),
            }
        }
        Self(sources)
    }

    /// As many of the neighbours' values as `scratch` holds, in place if they lie side by side.
    #[inline(always)]
    pub fn values<'a, S: Simd, T: Real>(&self, simd: S, faces: &'a [T], scratch: &'a mut [T]) -> &'a [T] {
        let (lanes, length) = (Lanes::<S, T>::LEN, scratch.len());
        let view = |source: &Source| &faces[source.start..][..length];
        let [first, second, others @ ..] = &self.0[..] else { return view(&self.0[0]) };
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
