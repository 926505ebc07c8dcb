//! The weights of a corrected derivative, as a vector for each. Each lane can then have correction functions of its own, and
//! an adaptive correction costs the [kernels](super::derivative) nothing.

use super::derivative::{Derivative, ENTRIES, folded_entry, lift_entry};
use crate::lanes::Lanes;
use gjfr_core::backend::real::Real;
use gjfr_core::backend::weights::{rounded_derivative, whole_derivative};
use itertools::iproduct;
use nalgebra::DMatrix;

/// A cache line, and the widest vector.
const ALIGNMENT: usize = 64;

/// The entries of `interior` and `lift`, rounded so that they leave a uniform stream alone; and whether any crossed one matters.
fn entries<T: Real>([interior, lift]: &[DMatrix<f64>; 2]) -> (Vec<T>, bool) {
    let (size, [interior, lift]) = (interior.nrows(), rounded_derivative::<T>(interior, lift));
    let whole = whole_derivative(&interior, &lift);
    // Takes values to half their sums, or half their differences.
    let fold = |count: usize, sign: f64| {
        let entry = |i: usize, j: usize| (f64::from(j == i) + sign * f64::from(j == count - 1 - i)) / 2.0;
        DMatrix::from_fn(count.div_ceil(2), count, entry)
    };
    // A centre is its own mirror image, so its sum counts it twice.
    let unfold = |sign: f64| fold(size + 2, sign).transpose().map(|weight| weight.min(0.5));
    let (mut entries, mut is_asymmetric) = (vec![T::default(); ENTRIES], false);
    for (is_crossed, (part, sign)) in iproduct!([false, true], [(0, 1.0), (1, -1.0)]) {
        let folded = fold(size, sign) * &whole * unfold(if is_crossed { sign } else { -sign });
        is_asymmetric |= is_crossed && folded.amax() > 64.0 * f64::EPSILON * whole.amax();
        for (i, j) in iproduct!(0..folded.nrows(), 0..folded.ncols()) {
            entries[folded_entry(is_crossed, part, j, i)] = T::of(folded[(i, j)]);
        }
    }
    iproduct!(0..2, 0..size).for_each(|(end, point)| entries[lift_entry(end, point)] = T::of(lift[(point, end)]));
    (entries, is_asymmetric)
}

pub(super) struct Weights<T> {
    size: usize,
    is_asymmetric: bool,
    /// The entries of the first scheme, from `start` on.
    vectors: Vec<T>,
    start: usize,
    /// Each entry that matters, with what the second scheme has more in it.
    changes: Vec<(usize, T)>,
}

impl<T: Real> Weights<T> {
    /// From the `interior` and `lift` matrices of the two schemes of an adaptive correction, or of one scheme twice. Each is
    /// rounded by itself, so that θ = 1 leaves a uniform stream alone as θ = 0 does.
    pub fn new(lanes: usize, first: &[DMatrix<f64>; 2], second: &[DMatrix<f64>; 2]) -> Self {
        let size = first[0].nrows();
        let [(first, first_is_asymmetric), (second, second_is_asymmetric)] = [first, second].map(entries::<T>);
        let is_asymmetric = first_is_asymmetric || second_is_asymmetric;
        let kinds = [false, true].into_iter().filter(|&is_crossed| is_asymmetric || !is_crossed);
        let folded = iproduct!(kinds, 0..2, 0..=size.div_ceil(2), 0..size.div_ceil(2));
        let folded = folded.map(|(is_crossed, part, j, i)| folded_entry(is_crossed, part, j, i));
        let used = folded.chain(iproduct!(0..2, 0..size).map(|(end, point)| lift_entry(end, point)));

        let mut vectors = vec![T::default(); ENTRIES * lanes + ALIGNMENT];
        let start = vectors.as_ptr().align_offset(ALIGNMENT).min(ALIGNMENT);
        vectors[start..].chunks_exact_mut(lanes).zip(&first).for_each(|(vector, &entry)| vector.fill(entry));
        let changes = used.map(|entry| (entry, second[entry] - first[entry])).collect();
        Self { size, is_asymmetric, vectors, start, changes }
    }

    /// The derivative of the first scheme.
    #[inline(always)]
    pub fn first(&self) -> Derivative<'_, T> {
        Derivative { size: self.size, is_asymmetric: self.is_asymmetric, weights: &self.vectors[self.start..] }
    }

    /// The derivative with the `weight` θ of the second scheme in each lane. `space` has room for all [`ENTRIES`].
    #[inline(always)]
    pub fn blended<'a, V: Lanes<Scalar = T>>(&self, weight: V, space: &'a mut [T]) -> Derivative<'a, T> {
        let first = self.first();
        for &(entry, change) in &self.changes {
            let at = entry * V::LEN;
            weight.scale_add(change, V::load(weight.simd(), &first.weights[at..])).store(&mut space[at..]);
        }
        Derivative { size: self.size, is_asymmetric: self.is_asymmetric, weights: space }
    }
}
