//! The corrected derivative along a line: `interior` × the values on it + `lift` × the common value at each end.
//!
//! It uses the even–odd decomposition (Solomonoff 1992). The derivative of a line's even part is odd and that of its
//! odd part is even, which halves the multiplications if the correction functions are mirror images.

use super::lines::{Line, for_size, known, table};
use crate::backend::cpu::lanes::Lanes;
use crate::backend::real::Real;
use crate::scheme::MAX_SIZE;
use itertools::izip;
use nalgebra::DMatrix;

const MAX_PAIRS: usize = MAX_SIZE.div_ceil(2);

const EVEN: usize = 0;
const ODD: usize = 1;

/// A row for each mirror pair of points, from the outside in. The columns have the pair of common values before those.
type Folded<T> = [[T; MAX_PAIRS + 1]; MAX_PAIRS];

pub(super) struct Derivative<T> {
    size: usize,
    /// By end and point.
    pub lift: [[T; MAX_SIZE]; 2],
    /// For the derivative's even and odd parts, from the values' part of the other parity.
    direct: [Folded<T>; 2],
    /// From their part of the same parity, unless that gives nothing.
    crossed: Option<[Folded<T>; 2]>,
}

/// A copy of the part of a [`Derivative`] that is always needed, which the compiler can keep in registers.
pub(super) struct OnLine<'a, T, const P: usize> {
    size: usize,
    direct: [Folded<T>; 2],
    crossed: Option<&'a [Folded<T>; 2]>,
}

/// The lines of a block along one axis.
#[derive(Clone, Copy)]
pub(super) struct Lines<'a, V: Lanes> {
    pub simd: V::Simd,
    pub stride: usize,
    /// Starts with the vector that the derivative along them is multiplied by.
    pub scale: &'a [V::Scalar],
}

impl<T: Real, const P: usize> OnLine<'_, T, P> {
    /// d/dξ.
    #[inline(always)]
    pub fn of<V: Lanes<Scalar = T>>(&self, values: &[V; P], common: [V; 2]) -> [V; P] {
        let (size, [mut even, mut odd]) = (self.size, [[common[0].zero(); MAX_PAIRS]; 2]);
        let (values, evens, odds) = (&values[..size], &mut even[..size.div_ceil(2)], &mut odd[..size / 2]);
        add_part::<V, ODD>(&self.direct[EVEN], values, common, evens);
        add_part::<V, EVEN>(&self.direct[ODD], values, common, odds);
        if let Some(crossed) = self.crossed {
            add_part::<V, EVEN>(&crossed[EVEN], values, common, evens);
            add_part::<V, ODD>(&crossed[ODD], values, common, odds);
        }
        let mut slope = [even[size / 2]; P];
        for i in 0..size / 2 {
            (slope[i], slope[size - 1 - i]) = (even[i] + odd[i], even[i] - odd[i]);
        }
        slope
    }
}

/// Adds what the even or the odd part of the values gives to one part of the derivative.
#[inline(always)]
fn add_part<V: Lanes, const PARITY: usize>(weights: &Folded<V::Scalar>, values: &[V], common: [V; 2], slope: &mut [V]) {
    // The centre of an odd number of points has no odd part.
    for j in 0..1 + (values.len() + 1 - PARITY) / 2 {
        let [left, right] = if j == 0 { common } else { [values[j - 1], values[values.len() - j]] };
        let value = if PARITY == EVEN { left + right } else { left - right };
        for i in 0..slope.len() {
            slope[i] = value.scale_add(weights[i][j], slope[i]);
        }
    }
}

impl<T: Real> Derivative<T> {
    pub fn new(interior: &DMatrix<f64>, lift: &DMatrix<f64>) -> Self {
        let size = interior.nrows();
        let columns = [lift.column(0)].into_iter().chain(interior.column_iter()).chain([lift.column(1)]);
        let whole = DMatrix::from_columns(&columns.collect::<Vec<_>>());
        // Takes values to half their sums, or half their differences.
        let fold = |count: usize, sign: f64| {
            let entry = |i: usize, j: usize| (f64::from(j == i) + sign * f64::from(j == count - 1 - i)) / 2.0;
            DMatrix::from_fn(count.div_ceil(2), count, entry)
        };
        // A centre is its own mirror image, so its sum counts it twice.
        let unfold = |sign: f64| fold(size + 2, sign).transpose().map(|weight| weight.min(0.5));
        let [direct, crossed] =
            [-1.0, 1.0].map(|change| [1.0, -1.0].map(|sign| fold(size, sign) * &whole * unfold(change * sign)));
        let is_asymmetric = crossed.iter().any(|part| part.amax() > 64.0 * f64::EPSILON * whole.amax());
        Self {
            size,
            lift: table(&lift.transpose()),
            direct: direct.each_ref().map(table),
            crossed: is_asymmetric.then(|| crossed.each_ref().map(table)),
        }
    }

    #[inline(always)]
    pub fn on_line<const P: usize>(&self) -> OnLine<'_, T, P> {
        OnLine { size: known::<P>(self.size), direct: self.direct, crossed: self.crossed.as_ref() }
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
        Lines { simd, stride, scale }: Lines<'_, V>,
        values: &[T],
        [lower, upper]: [&[T]; 2],
        adds: bool,
        target: &mut [T],
    ) {
        let (scale, size, derivative) = (V::load(simd, scale), known::<P>(self.size), self.on_line::<P>());
        for (target, values, lower, upper) in izip!(
            target.chunks_exact_mut(size * stride),
            values.chunks_exact(size * stride),
            lower.chunks_exact(stride),
            upper.chunks_exact(stride)
        ) {
            for index in 0..stride / V::LEN {
                let line = Line { first: index * V::LEN, stride, size };
                let common = [V::load(simd, &lower[line.first..]), V::load(simd, &upper[line.first..])];
                line.store(target, &derivative.of(&line.load::<V, P>(simd, values), common), scale, adds);
            }
        }
    }
}
