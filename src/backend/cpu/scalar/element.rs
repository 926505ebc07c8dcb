//! Operators on one element's Legendre modes. The twin of `shaders/element.wgsl`.

use crate::backend::cpu::lanes::{Lanes, splat, zero};
use crate::backend::real::Real;
use crate::scheme::{FluxPoints, MAX_ORDER, ModalCorrection};
use fearless_simd::{Simd, SimdFloat};

pub(super) type Modes<S, T, const P: usize> = [Lanes<S, T>; P];

/// Something at the left and at the right end of an element.
pub(super) type Ends<S, T> = [Lanes<S, T>; 2];

type Row<T> = [T; MAX_ORDER + 1];

fn row<T: Real>(values: impl IntoIterator<Item = f64>) -> Row<T> {
    let mut values = values.into_iter();
    std::array::from_fn(|_| T::of(values.next().unwrap_or(0.0)))
}

/// See [`ModalCorrection`].
#[derive(Clone, Copy)]
pub(super) struct Correction<T> {
    direct: Row<T>,
    crossed: Row<T>,
    symmetric: bool,
}

impl<T: Real> Correction<T> {
    pub fn new(correction: &ModalCorrection) -> Self {
        let [direct, crossed] = [&correction.direct, &correction.crossed].map(|values| row(values.iter().copied()));
        Self { direct, crossed, symmetric: correction.is_symmetric() }
    }
}

/// The flux points as mirror pairs ±ζ. A pair shares its even and odd sums, which halves the multiplications.
pub(super) struct PointPairs<T> {
    pub count: usize,
    pairs: Vec<Point<T>>,
    centre: Point<T>,
}

pub(super) struct Pairs<'a, T> {
    pairs: &'a [Point<T>],
    centre: Option<&'a Point<T>>,
}

struct Point<T> {
    to_value: Row<T>,
    to_modes: Row<T>,
}

impl<T: Real> PointPairs<T> {
    pub fn new(points: &FluxPoints) -> Self {
        let count = points.points.len();
        let point = |i: usize| Point {
            to_value: row(points.to_values.row(i).iter().copied()),
            to_modes: row(points.to_modes.column(i).iter().copied()),
        };
        Self { count, pairs: (count.div_ceil(2)..count).map(point).collect(), centre: point(count / 2) }
    }

    /// `count` is [`Self::count`]. Where the compiler knows it, the loop over the points is unrolled.
    #[inline(always)]
    pub fn sized(&self, count: usize) -> Pairs<'_, T> {
        Pairs { pairs: &self.pairs[..count / 2], centre: (count % 2 == 1).then_some(&self.centre) }
    }
}

#[inline(always)]
pub(super) fn ends<S: Simd, T: Real, const P: usize>(modes: &Modes<S, T, P>) -> Ends<S, T> {
    let mut by_parity = [modes[0], modes[1]];
    for n in 2..P {
        by_parity[n % 2] += modes[n];
    }
    let [even, odd] = by_parity;
    [even - odd, even + odd]
}

/// d/dζ of the polynomial once corrected by `jumps` at its ends, after which it goes up by `rise` across the element.
#[inline(always)]
pub(super) fn derivative<S: Simd, T: Real, const P: usize>(
    simd: S,
    correction: &Correction<T>,
    modes: &Modes<S, T, P>,
    jumps: Ends<S, T>,
    rise: Lanes<S, T>,
) -> Modes<S, T, P> {
    // The mean sees the common values alone, which makes the scheme conservative to the last bit.
    let mut slope = [rise * T::of(0.5); P];
    let by_parity = [jumps[1] - jumps[0], jumps[1] + jumps[0]];
    let mut above = [zero::<S, T>(simd); 2];
    for n in (1..P).rev() {
        if n + 1 < P {
            above[n % 2] += modes[n + 1];
        }
        slope[n] = by_parity[n % 2].mul_add(correction.direct[n], above[n % 2] * T::of((2 * n + 1) as f64));
    }
    if !correction.symmetric {
        for n in 1..P {
            slope[n] = by_parity[1 - n % 2].mul_add(correction.crossed[n], slope[n]);
        }
    }
    slope
}

/// Adds the modes of `function` of the polynomial to `result`, by way of the flux points, whose index it is told.
#[inline(always)]
pub(super) fn pointwise<S: Simd, T: Real, const P: usize>(
    simd: S,
    points: &Pairs<'_, T>,
    modes: &Modes<S, T, P>,
    mut result: Modes<S, T, P>,
    function: impl Fn(Lanes<S, T>, usize) -> Lanes<S, T>,
) -> Modes<S, T, P> {
    let (half, right_half) = (points.pairs.len(), points.pairs.len() + usize::from(points.centre.is_some()));
    if let Some(centre) = points.centre {
        let value = function(parts::<S, T, P>(centre, modes)[0], half);
        for n in (0..P).step_by(2) {
            result[n] = value.mul_add(centre.to_modes[n], result[n]);
        }
    }
    for (i, pair) in points.pairs.iter().enumerate() {
        let [even, odd] = parts::<S, T, P>(pair, modes);
        let (left, right) = (function(even - odd, half - 1 - i), function(even + odd, right_half + i));
        let by_parity = [right + left, right - left];
        for n in 0..P {
            result[n] = by_parity[n % 2].mul_add(splat(simd, pair.to_modes[n]), result[n]);
        }
    }
    result
}

/// The polynomial's even and odd parts at a point.
#[inline(always)]
fn parts<S: Simd, T: Real, const P: usize>(point: &Point<T>, modes: &Modes<S, T, P>) -> [Lanes<S, T>; 2] {
    let mut by_parity = [modes[0], modes[1] * point.to_value[1]];
    for n in 2..P {
        by_parity[n % 2] = modes[n].mul_add(point.to_value[n], by_parity[n % 2]);
    }
    by_parity
}
