//! The corrected derivative along a line: `interior` × the values on it + `lift` × the common value at each end.
//!
//! It uses the even–odd decomposition (Solomonoff 1992). The derivative of a line's even part is odd and that of its
//! odd part is even, which halves the multiplications if the correction functions are mirror images.

use super::lines::{for_size, known, rows, rows_mut};
use crate::lanes::Lanes;
use gjfr_core::backend::real::Real;
use gjfr_core::scheme::MAX_SIZE;
use itertools::izip;

pub(super) const MAX_PAIRS: usize = MAX_SIZE.div_ceil(2);

/// The entries of a matrix on mirror pairs of points, counted from the outside in.
const FOLDED: usize = (MAX_PAIRS + 1) * MAX_PAIRS;

/// Four such matrices, and then the lift.
pub(super) const ENTRIES: usize = 4 * FOLDED + 2 * MAX_SIZE;

/// Where a weight lies. The matrices give the derivative's even and its odd `part`: first from the values' part of the other
/// parity and then, if `is_crossed`, from that of the same. `j` is the pair of values, with the two common values first,
/// and `i` the pair where the derivative is taken.
#[inline(always)]
pub(super) const fn folded_entry(is_crossed: bool, part: usize, j: usize, i: usize) -> usize {
    (2 * is_crossed as usize + part) * FOLDED + j * MAX_PAIRS + i
}

#[inline(always)]
pub(super) const fn lift_entry(end: usize, point: usize) -> usize {
    4 * FOLDED + end * MAX_SIZE + point
}

const EVEN: usize = 0;
const ODD: usize = 1;

#[derive(Clone, Copy)]
pub(super) struct Derivative<'a, T> {
    pub size: usize,
    /// Whether the crossed weights give anything.
    pub is_asymmetric: bool,
    /// A vector for each entry; see [`super::weights`].
    pub weights: &'a [T],
}

pub(super) struct OnLine<'a, V: Lanes, const P: usize> {
    derivative: Derivative<'a, V::Scalar>,
    /// A copy of the weights that are always needed, which the compiler can keep in registers. The general kernel has
    /// too many for that.
    direct: [[[V; P]; P]; 2],
}

/// The lines of a block along one axis.
#[derive(Clone, Copy)]
pub(super) struct Lines<'a, V: Lanes> {
    pub simd: V::Simd,
    pub stride: usize,
    /// Starts with the vector that the derivative along them is multiplied by.
    pub scale: &'a [V::Scalar],
}

impl<V: Lanes, const P: usize> OnLine<'_, V, P> {
    /// Calls `slope` with each point of a line and d/dξ there, given the `value` at each point.
    #[inline(always)]
    pub fn of(&self, value: impl Fn(usize) -> V, common: [V; 2], mut slope: impl FnMut(usize, V)) {
        let mut parts = [[common[0].zero(); MAX_PAIRS]; 2];
        self.add::<false>(&value, common, &mut parts);
        if self.derivative.is_asymmetric {
            self.add::<true>(&value, common, &mut parts);
        }
        unrolled!(long i < P.div_ceil(2) => {
            let (even, odd, mirror) = (parts[EVEN][i], parts[ODD][i], self.derivative.size.saturating_sub(i + 1));
            if i < mirror {
                slope(i, even + odd);
                slope(mirror, even - odd);
            } else if i == mirror {
                slope(i, even);
            }
        });
    }

    /// Adds what the values give to the even and the odd part of the derivative. The sums are taken for `P` points,
    /// so that they stay in vector registers; any beyond the line are not used.
    #[inline(always)]
    fn add<const IS_CROSSED: bool>(
        &self,
        value: &impl Fn(usize) -> V,
        common: [V; 2],
        parts: &mut [[V; MAX_PAIRS]; 2],
    ) {
        let [from_even, from_odd] = if IS_CROSSED { [EVEN, ODD] } else { [ODD, EVEN] };
        let (size, sums) = (self.derivative.size, [P.div_ceil(2), P / 2]);
        for j in 0..1 + size.div_ceil(2).min(MAX_PAIRS) {
            let [left, right] = if j == 0 { common } else { [value(j - 1), value(size - j)] };
            for (i, sum) in parts[from_even][..sums[from_even]].iter_mut().enumerate() {
                *sum = (left + right).mul_add(self.weight::<IS_CROSSED>(left.simd(), from_even, j, i), *sum);
            }
            // The centre of an odd number of points has no odd part.
            if j <= size / 2 {
                for (i, sum) in parts[from_odd][..sums[from_odd]].iter_mut().enumerate() {
                    *sum = (left - right).mul_add(self.weight::<IS_CROSSED>(left.simd(), from_odd, j, i), *sum);
                }
            }
        }
    }

    #[inline(always)]
    fn weight<const IS_CROSSED: bool>(&self, simd: V::Simd, part: usize, j: usize, i: usize) -> V {
        if const { !IS_CROSSED && P < MAX_SIZE } {
            return self.direct[part][j][i];
        }
        V::load(simd, &self.derivative.weights[folded_entry(IS_CROSSED, part, j, i) * V::LEN..])
    }
}

impl<'a, T: Real> Derivative<'a, T> {
    /// h_L′ or h_R′ at a point.
    #[inline(always)]
    pub fn lift<V: Lanes<Scalar = T>>(&self, simd: V::Simd, end: usize, point: usize) -> V {
        V::load(simd, &self.weights[lift_entry(end, point) * V::LEN..][..V::LEN])
    }

    #[inline(always)]
    pub fn on_line<V: Lanes<Scalar = T>, const P: usize>(&self, simd: V::Simd) -> OnLine<'a, V, P> {
        let (weights, mut direct) = (&self.weights[..ENTRIES * V::LEN], [[[V::of(simd, 0.0); P]; P]; 2]);
        unrolled!(part < 2 => unrolled!(j < if P < MAX_SIZE { 1 + P.div_ceil(2) } else { 0 } => {
            for (i, weight) in direct[part][j][..P.div_ceil(2)].iter_mut().enumerate() {
                *weight = V::load(simd, &weights[folded_entry(false, part, j, i) * V::LEN..]);
            }
        }));
        OnLine { derivative: Self { size: known::<P>(self.size), weights, ..*self }, direct }
    }

    /// On every line of a block, given the `common` values on its lower and upper face. Overwrites `target`, unless it
    /// `adds` to it.
    #[inline(never)]
    pub fn apply<V: Lanes<Scalar = T>>(
        &self,
        lines: Lines<'_, V>,
        values: &[T],
        common: [&[T]; 2],
        adds: bool,
        target: &mut [T],
    ) {
        for_size!(V, lines.simd, self.size, P => self.apply_sized::<V, P>(lines, values, common, adds, target));
    }

    /// As [`apply`](Self::apply), on so many `runs` of lines. Each `run` has that many values side by side, and ends where
    /// the next one's lines start.
    #[inline(always)]
    pub fn on_runs<V: Lanes<Scalar = T>, const P: usize>(
        &self,
        Lines { simd, stride, scale }: Lines<'_, V>,
        [runs, run]: [usize; 2],
        values: &[T],
        [lower, upper]: [&[T]; 2],
        adds: bool,
        target: &mut [T],
    ) {
        let (scale, derivative) = (V::load(simd, scale), self.on_line::<V, P>(simd));
        for index in 0..runs {
            for within in 0..run / V::LEN {
                let (first, on_face) = (index * P * stride + within * V::LEN, index * run + within * V::LEN);
                let mut slopes = [scale; P];
                derivative.of(
                    #[inline(always)]
                    |point| V::load(simd, &values[first + point * stride..]),
                    [V::load(simd, &lower[on_face..]), V::load(simd, &upper[on_face..])],
                    #[inline(always)]
                    |point, slope| slopes[point] = slope,
                );
                for (point, slope) in slopes.into_iter().enumerate() {
                    let target = &mut target[first + point * stride..];
                    if adds { slope.mul_add(scale, V::load(simd, target)) } else { slope * scale }.store(target);
                }
            }
        }
    }

    #[inline(always)]
    fn apply_sized<V: Lanes<Scalar = T>, const P: usize>(
        &self,
        Lines { simd, stride, scale }: Lines<'_, V>,
        values: &[T],
        [lower, upper]: [&[T]; 2],
        adds: bool,
        target: &mut [T],
    ) {
        let (scale, size, derivative) = (V::load(simd, scale), known::<P>(self.size), self.on_line::<V, P>(simd));
        for (target, values, lower, upper) in izip!(
            target.chunks_exact_mut(size * stride),
            values.chunks_exact(size * stride),
            lower.chunks_exact(stride),
            upper.chunks_exact(stride)
        ) {
            let (values, targets) = (rows::<T, P>(values, stride, size), &mut rows_mut::<T, P>(target, stride, size));
            for index in 0..stride / V::LEN {
                let at = index * V::LEN;
                derivative.of(
                    #[inline(always)]
                    |point| V::load(simd, &values[point][at..]),
                    [V::load(simd, &lower[..stride][at..]), V::load(simd, &upper[..stride][at..])],
                    #[inline(always)]
                    |point, slope| {
                        let target = &mut targets[point][at..];
                        if adds { slope.mul_add(scale, V::load(simd, target)) } else { slope * scale }.store(target);
                    },
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::lines::FaceInterpolation;
    use super::super::weights::Weights;
    use super::*;
    use crate::lanes::Native;
    use fearless_simd::Level;
    use gjfr_core::scheme::{Family, Scheme};
    use nalgebra::DMatrix;
    use rand::{RngExt, SeedableRng};

    /// With viscosity, the flux at one end takes the folded weights and that at the other the lift. In a stream the two
    /// nearly cancel, so any difference between the weights would be a steady source of energy.
    #[test]
    fn the_lift_has_the_bits_of_the_folded_weights() {
        fn check<V: Lanes<Scalar = f32>>(simd: V::Simd, matrices: &[DMatrix<f64>; 2], end: usize) {
            let weights = Weights::new(V::LEN, matrices, matrices);
            let derivative = weights.first();
            let common = [0, 1].map(|side| V::of(simd, f64::from(side == end)));
            derivative.on_line::<V, MAX_SIZE>(simd).of(
                |_| V::of(simd, 0.0),
                common,
                |point, slope| assert_eq!(slope.lane(0), derivative.lift::<V>(simd, end, point).lane(0)),
            );
        }
        for (order, beta, end) in itertools::iproduct!(1..MAX_SIZE, [0.3, -0.1], 0..2) {
            let scheme = Scheme::new(order, Family::JacobiSd { alpha: 0.3, beta }).unwrap();
            let operators = scheme.nodal_operators();
            let matrices = [operators.interior, operators.lift];
            with_simd!(Level::new(), simd => check::<Native<_, f32>>(simd, &matrices, end));
        }
    }

    /// Each lane has a line of its own. The baseline instruction set takes the general kernels at every size.
    #[test]
    fn the_operators_on_a_line_are_their_matrices_at_every_size() {
        fn check<V: Lanes<Scalar = f64>>(simd: V::Simd, size: usize, is_symmetric: bool) {
            let mut generator = rand_chacha::ChaCha8Rng::seed_from_u64(size as u64);
            let mut random = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| generator.random_range(-1.0..1.0));
            let [interior, lift] = [size, 2].map(|columns| {
                let matrix: DMatrix<f64> = random(size, columns);
                let mirrored = DMatrix::from_iterator(size, columns, matrix.iter().rev().copied());
                if is_symmetric { matrix - mirrored } else { matrix }
            });
            let (values, common, to_faces) = (random(V::LEN, size), random(V::LEN, 2), random(2, size));

            // Half of the way from nothing to twice the matrices.
            let [first, second] = [0.0, 2.0].map(|factor| [&interior * factor, &lift * factor]);
            let mut space = vec![f64::NAN; ENTRIES * V::LEN];
            let derivative = Weights::new(V::LEN, &first, &second).blended(V::of(simd, 0.5), &mut space);
            assert_eq!(derivative.is_asymmetric, !is_symmetric);
            let lines = Lines::<V> { simd, stride: V::LEN, scale: &vec![0.5; V::LEN] };
            let mut found = values.clone();
            let ends = common.as_slice().split_at(V::LEN).into();
            derivative.apply(lines, values.as_slice(), ends, true, found.as_mut_slice());
            let expected = &values + (&values * interior.transpose() + &common * lift.transpose()) * 0.5;
            assert!((found - expected).amax() < 1e-14, "the derivative of {size} points");

            let mut found = DMatrix::zeros(V::LEN, 2);
            FaceInterpolation::new(&to_faces).apply::<V>(simd, V::LEN, values.as_slice(), found.as_mut_slice(), 0);
            assert!((found - &values * to_faces.transpose()).amax() < 1e-14, "the ends of {size} points");
        }
        for (level, size, is_symmetric) in
            itertools::iproduct!([Level::new(), Level::baseline()], 2..=MAX_SIZE, [true, false])
        {
            with_simd!(level, simd => check::<Native<_, f64>>(simd, size, is_symmetric));
        }
    }
}
