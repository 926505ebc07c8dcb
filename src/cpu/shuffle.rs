//! Moves lanes from one vector into another, in a pattern that is known only at run time.

use fearless_simd::{Select, Simd, SimdBase};

/// For each lane of a vector, any lane of another that takes its place. It holds the source of each byte.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(align(64))]
pub(super) struct Shuffle([u8; 64]);

impl Shuffle {
    /// Marks a byte that has no source.
    const KEPT: u8 = u8::MAX;

    /// Given the source of each lane of a vector of `T`.
    pub fn new<T>(sources: impl Iterator<Item = Option<usize>>) -> Self {
        let mut bytes = [Self::KEPT; 64];
        for (bytes, source) in bytes.chunks_exact_mut(size_of::<T>()).zip(sources) {
            for (index, byte) in bytes.iter_mut().enumerate() {
                *byte = source.map_or(Self::KEPT, |lane| (lane * size_of::<T>() + index) as u8);
            }
        }
        Self(bytes)
    }

    /// The bytes of a vector of our `own`, but for the lanes that come from the `other`.
    #[inline(always)]
    pub fn apply<S: Simd, B: SimdBase<S, Element = u8, ByteVector = B>>(&self, own: B, other: B) -> B {
        let simd = own.token();
        #[cfg(target_arch = "x86_64")]
        if const { B::LEN == 32 }
            && let Some(avx2) = simd.level().as_avx2()
        {
            let [own, other, sources] = [own.as_slice(), other.as_slice(), &self.0[..32]];
            return B::from_slice(simd, &avx2::by_words(avx2, own, other, sources));
        }
        let sources = B::from_slice(simd, &self.0[..B::LEN]);
        sources.simd_lt(64).select(other.swizzle_dyn(sources), own)
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use bytemuck::{cast, pod_read_unaligned};
    use std::arch::x86_64::{_mm256_blendv_ps, _mm256_permutevar8x32_ps, _mm256_srli_epi32};

    fearless_simd::kernel!(
        /// AVX2 moves words of four bytes across a vector in one instruction, and single bytes only in four.
        #[inline(always)]
        pub fn by_words(_avx2: Avx2, own: &[u8], other: &[u8], sources: &[u8]) -> [u8; 32] {
            let words = _mm256_srli_epi32::<2>(pod_read_unaligned(sources));
            let moved = _mm256_permutevar8x32_ps(pod_read_unaligned(other), words);
            cast(_mm256_blendv_ps(moved, pod_read_unaligned(own), pod_read_unaligned(sources)))
        }
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Lanes, MAX_LANES, Native};
    use fearless_simd::Level;
    use gjfr_core::backend::real::Real;

    #[test]
    fn any_lane_reaches_any_other_with_every_instruction_set() {
        fn check<V: Lanes>(simd: V::Simd) {
            let values: [_; 2 * MAX_LANES] = std::array::from_fn(|index| V::Scalar::of(0.1 + index as f64));
            let (own, other) = (V::load(simd, &values), V::load(simd, &values[MAX_LANES..]));
            for shift in 0..V::LEN {
                let source = |lane: usize| (lane % 3 != 1).then_some((V::LEN - lane + shift) % V::LEN);
                let found = own.with_lanes(other, &Shuffle::new::<V::Scalar>((0..V::LEN).map(source)));
                for lane in 0..V::LEN {
                    let expected = source(lane).map_or(own.lane(lane), |source| other.lane(source));
                    assert_eq!(found.lane(lane).into(), expected.into());
                }
            }
        }
        let levels = [Level::new(), Level::baseline()].into_iter();
        #[cfg(target_arch = "x86_64")]
        let levels = levels.chain(Level::new().as_avx2().map(Level::Avx2));
        for level in levels {
            with_simd!(level, simd => check::<Native<_, f32>>(simd));
            with_simd!(level, simd => check::<Native<_, f64>>(simd));
        }
    }
}
