//! The corrected derivative along a line: `interior` × the values on it + `lift` × one more at each end.
//!
//! It works on the sums and differences of mirrored values. The slope of the even part is odd and that of the odd part
//! even, which halves the multiplications, unless the scheme leans to one side.

use super::lines::{Along, load_line, store_line, table};
use crate::backend::cpu::lanes::{Lanes, load};
use crate::backend::real::Real;
use crate::scheme::MAX_SIZE;
use fearless_simd::{Simd, SimdBase, SimdFloat};
use itertools::izip;
use nalgebra::DMatrix;

const MAX_PAIRS: usize = MAX_SIZE.div_ceil(2);

const EVEN: usize = 0;
const ODD: usize = 1;

/// By the slope's pair of points and the values' pair. Pairs count from the outside; the values' begin with the ends.
type Folded<T> = [[T; MAX_PAIRS + 1]; MAX_PAIRS];

pub(super) struct Derivative<T> {
    size: usize,
    /// By side and point.
    pub lift: [[T; MAX_SIZE]; 2],
    /// For the slope's even and odd parts, from the values' part of the other parity.
    direct: [Folded<T>; 2],
    /// From their part of the same parity, unless that gives nothing.
    crossed: Option<[Folded<T>; 2]>,
}

/// A copy of the part of a [`Derivative`] that is always needed, which the compiler can keep in registers.
pub(super) struct OnLine<'a, T, const P: usize> {
    direct: [Folded<T>; 2],
    crossed: Option<&'a [Folded<T>; 2]>,
}

impl<T: Real, const P: usize> OnLine<'_, T, P> {
    /// d/dζ.
    #[inline(always)]
    pub fn of<S: Simd, V: SimdFloat<S, Element = T>>(&self, values: [V; P], ends: [V; 2]) -> [V; P] {
        let [mut even, mut odd] = [[V::splat(ends[0].token(), T::of(-0.0)); P]; 2];
        let (evens, odds) = (&mut even[..P.div_ceil(2)], &mut odd[..P / 2]);
        add_part::<S, V, P, ODD>(&self.direct[EVEN], values, ends, evens);
        add_part::<S, V, P, EVEN>(&self.direct[ODD], values, ends, odds);
        if let Some(crossed) = self.crossed {
            add_part::<S, V, P, EVEN>(&crossed[EVEN], values, ends, evens);
            add_part::<S, V, P, ODD>(&crossed[ODD], values, ends, odds);
        }
        let mut slope = even;
        for i in 0..P / 2 {
            (slope[i], slope[P - 1 - i]) = (even[i] + odd[i], even[i] - odd[i]);
        }
        slope
    }
}

/// Adds what one part of the values gives to one part of the slope.
#[inline(always)]
fn add_part<S: Simd, V: SimdFloat<S>, const P: usize, const PARITY: usize>(
    weights: &Folded<V::Element>,
    values: [V; P],
    ends: [V; 2],
    slope: &mut [V],
) {
    // The centre of an odd number of points has no odd part.
    for j in 0..1 + (P + 1 - PARITY) / 2 {
        let [left, right] = if j == 0 { ends } else { [values[j - 1], values[P - j]] };
        let value = if PARITY == EVEN { left + right } else { left - right };
        for (slope, weights) in slope.iter_mut().zip(weights) {
            *slope = value.mul_add(weights[j], *slope);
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
        let leans = crossed.iter().any(|part| part.amax() > 64.0 * f64::EPSILON * whole.amax());
        Self {
            size,
            lift: table(&lift.transpose()),
            direct: direct.each_ref().map(table),
            crossed: leans.then(|| crossed.each_ref().map(table)),
        }
    }

    #[inline(always)]
    pub fn on_line<const P: usize>(&self) -> OnLine<'_, T, P> {
        OnLine { direct: self.direct, crossed: self.crossed.as_ref() }
    }

    /// On every line of a block. Overwrites `target`, unless it `adds` to it.
    ///
    /// Not inlined, so that the physics around it is compiled once and not for every order.
    #[inline(never)]
    pub fn apply<S: Simd>(
        &self,
        simd: S,
        along: Along<Lanes<S, T>>,
        values: &[T],
        faces: [&[T]; 2],
        adds: bool,
        target: &mut [T],
    ) {
        with_size!(self.size, P => simd.vectorize(#[inline(always)] || {
            self.apply_sized::<S, P>(simd, along, values, faces, adds, target)
        }));
    }

    #[inline(always)]
    fn apply_sized<S: Simd, const P: usize>(
        &self,
        simd: S,
        Along { stride, metric }: Along<Lanes<S, T>>,
        values: &[T],
        [lower, upper]: [&[T]; 2],
        adds: bool,
        target: &mut [T],
    ) {
        let (lanes, derivative) = (Lanes::<S, T>::LEN, self.on_line::<P>());
        for (target, values, lower, upper) in izip!(
            target.chunks_exact_mut(P * stride),
            values.chunks_exact(P * stride),
            lower.chunks_exact(stride),
            upper.chunks_exact(stride)
        ) {
            for line in (0..stride / lanes).map(|line| line * lanes) {
                let ends = [load(simd, &lower[line..]), load(simd, &upper[line..])];
                let slope = derivative.of(load_line::<S, T, P>(simd, values, [line, stride]), ends);
                store_line::<S, T, P>(target, [line, stride], slope, metric, adds);
            }
        }
    }
}
