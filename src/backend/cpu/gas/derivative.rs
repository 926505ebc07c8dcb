//! The corrected derivative along a line: `interior` × the values on it + `lift` × the common value at each end.
//!
//! It uses the even–odd decomposition (Solomonoff 1992). The derivative of a line's even part is odd and that of its
//! odd part is even, which halves the multiplications if the correction functions are mirror images.

use super::lines::{for_size, known, rows, rows_mut, table};
use crate::backend::cpu::lanes::Lanes;
use crate::backend::real::Real;
use crate::backend::weights::{rounded, rounded_derivative, whole_derivative};
use crate::scheme::MAX_SIZE;
use itertools::izip;
use nalgebra::DMatrix;

const MAX_PAIRS: usize = MAX_SIZE.div_ceil(2);

const EVEN: usize = 0;
const ODD: usize = 1;

/// A matrix on mirror pairs of points, counted from the outside in. The first index is the pair of values, with the two
/// common values first. The second is the pair where the derivative is taken.
type Folded<T> = [[T; MAX_PAIRS]; MAX_PAIRS + 1];

pub(super) struct Derivative<T> {
    size: usize,
    /// By end and point.
    pub lift: [[T; MAX_SIZE]; 2],
    /// For the derivative's even and odd parts, from the values' part of the other parity.
    direct: [Folded<T>; 2],
    /// From their part of the same parity, unless that gives nothing.
    crossed: Option<[Folded<T>; 2]>,
    pub change: Change<T>,
}

/// What the second scheme of an adaptive correction adds: its change of the lift, times the jumps at the ends.
#[derive(Clone, Copy, Default)]
pub(super) struct Change<T> {
    /// By end and point.
    pub lift: [[T; MAX_SIZE]; 2],
    /// The same as the first rows of a [`Folded`] pair.
    direct: [[T; MAX_PAIRS]; 2],
    crossed: Option<[[T; MAX_PAIRS]; 2]>,
    /// Takes the values' even and odd parts to those at the ends, with the opposite sign.
    to_ends: [[T; MAX_PAIRS]; 2],
}

/// A copy of the part of a [`Derivative`] that is always needed, which the compiler can keep in registers.
pub(super) struct OnLine<'a, V: Lanes, const P: usize> {
    size: usize,
    direct: [Folded<V::Scalar>; 2],
    crossed: Option<&'a [Folded<V::Scalar>; 2]>,
    /// With θ.
    change: Option<(&'a Change<V::Scalar>, V)>,
}

/// The lines of a block along one axis.
#[derive(Clone, Copy)]
pub(super) struct Lines<'a, V: Lanes> {
    pub simd: V::Simd,
    pub stride: usize,
    /// Starts with the vector that the derivative along them is multiplied by.
    pub scale: &'a [V::Scalar],
    pub adaptive_weight: Option<V>,
}

impl<V: Lanes, const P: usize> OnLine<'_, V, P> {
    /// Calls `slope` with each point of a line and d/dξ there, given the `value` at each point.
    #[inline(always)]
    pub fn of(&self, value: impl Fn(usize) -> V, common: [V; 2], mut slope: impl FnMut(usize, V)) {
        let mut parts = [[common[0].zero(); MAX_PAIRS]; 2];
        self.add::<false>(&self.direct, &value, common, &mut parts);
        if let Some(crossed) = self.crossed {
            self.add::<true>(crossed, &value, common, &mut parts);
        }
        if let Some((change, weight)) = self.change {
            self.add_change(change, weight, &value, common, &mut parts);
        }
        unrolled!(long i < P.div_ceil(2) => {
            let (even, odd, mirror) = (parts[EVEN][i], parts[ODD][i], self.size.saturating_sub(i + 1));
            if i < mirror {
                slope(i, even + odd);
                slope(mirror, even - odd);
            } else if i == mirror {
                slope(i, even);
            }
        });
    }

    /// Adds what the values give to the even and the odd part of the derivative. The sums are taken for `P` points,
    /// so that they stay in vector registers; any beyond the line have no weights.
    #[inline(always)]
    fn add<const IS_CROSSED: bool>(
        &self,
        weights: &[Folded<V::Scalar>; 2],
        value: &impl Fn(usize) -> V,
        common: [V; 2],
        parts: &mut [[V; MAX_PAIRS]; 2],
    ) {
        let [from_even, from_odd] = if IS_CROSSED { [EVEN, ODD] } else { [ODD, EVEN] };
        let sums = [P.div_ceil(2), P / 2];
        let (even_weights, odd_weights) = (&weights[from_even], &weights[from_odd]);
        for j in 0..1 + self.size.div_ceil(2) {
            let [left, right] = if j == 0 { common } else { [value(j - 1), value(self.size - j)] };
            for i in 0..sums[from_even] {
                parts[from_even][i] = (left + right).scale_add(even_weights[j][i], parts[from_even][i]);
            }
            // The centre of an odd number of points has no odd part.
            if j <= self.size / 2 {
                for i in 0..sums[from_odd] {
                    parts[from_odd][i] = (left - right).scale_add(odd_weights[j][i], parts[from_odd][i]);
                }
            }
        }
    }

    /// Adds `weight` times the change by the second scheme.
    #[inline(always)]
    fn add_change(
        &self,
        change: &Change<V::Scalar>,
        weight: V,
        value: &impl Fn(usize) -> V,
        [lower, upper]: [V; 2],
        parts: &mut [[V; MAX_PAIRS]; 2],
    ) {
        let mut jumps = [lower + upper, lower - upper];
        for j in 0..self.size.div_ceil(2) {
            let [left, right] = [value(j), value(self.size - 1 - j)];
            jumps[EVEN] = (left + right).scale_add(change.to_ends[EVEN][j], jumps[EVEN]);
            if j < self.size / 2 {
                jumps[ODD] = (left - right).scale_add(change.to_ends[ODD][j], jumps[ODD]);
            }
        }
        let (jumps, sums) = ([jumps[EVEN] * weight, jumps[ODD] * weight], [P.div_ceil(2), P / 2]);
        unrolled!(part < 2 => for (sum, &entry) in parts[part][..sums[part]].iter_mut().zip(&change.direct[part]) {
            *sum = jumps[1 - part].scale_add(entry, *sum);
        });
        if let Some(crossed) = &change.crossed {
            unrolled!(part < 2 => for (sum, &entry) in parts[part][..sums[part]].iter_mut().zip(&crossed[part]) {
                *sum = jumps[part].scale_add(entry, *sum);
            });
        }
    }
}

impl<T: Real> Derivative<T> {
    pub fn new(interior: &DMatrix<f64>, lift: &DMatrix<f64>) -> Self {
        let (size, [interior, lift]) = (interior.nrows(), rounded_derivative::<T>(interior, lift));
        let whole = whole_derivative(&interior, &lift);
        // Takes values to half their sums, or half their differences.
        let fold = |count: usize, sign: f64| {
            let entry = |i: usize, j: usize| (f64::from(j == i) + sign * f64::from(j == count - 1 - i)) / 2.0;
            DMatrix::from_fn(count.div_ceil(2), count, entry)
        };
        // A centre is its own mirror image, so its sum counts it twice.
        let unfold = |sign: f64| fold(size + 2, sign).transpose().map(|weight| weight.min(0.5));
        let [direct, crossed] = [-1.0, 1.0]
            .map(|change| [1.0, -1.0].map(|sign| (fold(size, sign) * &whole * unfold(change * sign)).transpose()));
        let is_asymmetric = crossed.iter().any(|part| part.amax() > 64.0 * f64::EPSILON * whole.amax());
        Self {
            size,
            lift: table(&lift.transpose()),
            direct: direct.each_ref().map(table),
            crossed: is_asymmetric.then(|| crossed.each_ref().map(table)),
            change: Change::default(),
        }
    }

    /// Makes it able to move towards the derivative with these matrices. It is the difference of two that are rounded, so
    /// that θ = 1 leaves a uniform stream alone as θ = 0 does.
    pub fn adapting(self, interior: &DMatrix<f64>, lift: &DMatrix<f64>, to_faces: &DMatrix<f64>) -> Self {
        fn difference<T: Real, const N: usize>(first: [[T; N]; 2], second: [[T; N]; 2]) -> [[T; N]; 2] {
            [0, 1].map(|row| std::array::from_fn(|i| second[row][i] - first[row][i]))
        }
        let (second, size, to_faces) = (Self::new(interior, lift), self.size, rounded::<T>(to_faces));
        let of_ends = |folded: Option<[Folded<T>; 2]>| folded.unwrap_or_default().map(|part| part[0]);
        let crossed = difference(of_ends(self.crossed), of_ends(second.crossed));
        let to_ends = DMatrix::from_fn(2, size.div_ceil(2), |part, j| match part {
            // A centre is its own mirror image, so its sum counts it twice.
            EVEN => -(to_faces[(0, j)] + to_faces[(1, j)]) * if 2 * j + 1 == size { 0.5 } else { 1.0 },
            _ => to_faces[(1, j)] - to_faces[(0, j)],
        });
        let change = Change {
            lift: difference(self.lift, second.lift),
            direct: difference(of_ends(Some(self.direct)), of_ends(Some(second.direct))),
            crossed: self.crossed.or(second.crossed).map(|_| crossed),
            to_ends: table(&to_ends),
        };
        Self { change, ..self }
    }

    #[inline(always)]
    pub fn on_line<V: Lanes<Scalar = T>, const P: usize>(&self, adaptive_weight: Option<V>) -> OnLine<'_, V, P> {
        let change = Some(&self.change).zip(adaptive_weight);
        OnLine { size: known::<P>(self.size), direct: self.direct, crossed: self.crossed.as_ref(), change }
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

    #[inline(always)]
    fn apply_sized<V: Lanes<Scalar = T>, const P: usize>(
        &self,
        Lines { simd, stride, scale, adaptive_weight }: Lines<'_, V>,
        values: &[T],
        [lower, upper]: [&[T]; 2],
        adds: bool,
        target: &mut [T],
    ) {
        let (scale, size, derivative) =
            (V::load(simd, scale), known::<P>(self.size), self.on_line::<V, P>(adaptive_weight));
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
    use super::*;
    use crate::backend::cpu::lanes::Native;
    use crate::scheme::{Family, Scheme};
    use fearless_simd::Level;
    use rand::{RngExt, SeedableRng};

    /// With viscosity, the flux at one end takes the folded weights and that at the other the lift. In a stream the two
    /// nearly cancel, so any difference between the weights would be a steady source of energy.
    #[test]
    fn the_lift_has_the_bits_of_the_folded_weights() {
        fn check<V: Lanes<Scalar = f32>>(simd: V::Simd, derivative: &Derivative<f32>, end: usize) {
            let common = [0, 1].map(|side| V::of(simd, f64::from(side == end)));
            derivative.on_line::<V, MAX_SIZE>(None).of(
                |_| V::of(simd, 0.0),
                common,
                |point, slope| assert_eq!(slope.lane(0), derivative.lift[end][point]),
            );
        }
        for (order, beta, end) in itertools::iproduct!(1..MAX_SIZE, [0.3, -0.1], 0..2) {
            let scheme = Scheme::new(order, Family::JacobiSd { alpha: 0.3, beta }).unwrap();
            let operators = scheme.nodal_operators();
            let derivative = Derivative::new(&operators.interior, &operators.lift);
            with_simd!(Level::new(), simd => check::<Native<_, f32>>(simd, &derivative, end));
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

            let derivative = Derivative::<f64>::new(&interior, &lift);
            assert_eq!(derivative.crossed.is_none(), is_symmetric);
            let lines = Lines::<V> { simd, stride: V::LEN, scale: &vec![0.5; V::LEN], adaptive_weight: None };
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
