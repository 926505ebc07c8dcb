//! Operators on one element's Legendre modes. The twin of `shaders/scalar/element.wgsl`.

use crate::lanes::Lanes;
use gjfr_core::backend::real::Real;
use gjfr_core::scheme::{MAX_SIZE, ModalCorrection, QuadraturePoints};

type Row<T> = [T; MAX_SIZE];

fn row<T: Real>(values: impl IntoIterator<Item = f64>) -> Row<T> {
    let mut values = values.into_iter();
    std::array::from_fn(|_| T::of(values.next().unwrap_or(0.0)))
}

/// See [`ModalCorrection`].
#[derive(Clone, Copy)]
pub(super) struct Correction<T> {
    direct: Row<T>,
    crossed: Row<T>,
    /// What the second scheme of an adaptive correction has more in each.
    direct_change: Row<T>,
    crossed_change: Row<T>,
    symmetric: bool,
}

impl<T: Real> Correction<T> {
    pub fn new(correction: &ModalCorrection, change: &ModalCorrection) -> Self {
        let [direct, crossed, direct_change, crossed_change] =
            [&correction.direct, &correction.crossed, &change.direct, &change.crossed]
                .map(|values| row(values.iter().copied()));
        Self {
            direct,
            crossed,
            direct_change,
            crossed_change,
            symmetric: correction.is_symmetric() && change.is_symmetric(),
        }
    }
}

/// The quadrature points as mirror pairs ±ζ. A pair shares its even and odd sums, which halves the multiplications.
pub(super) struct PointPairs<T> {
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
    /// `to_modes`, with the factors that [`add_burgers_flux`] leaves out.
    from_square: Row<T>,
}

impl<T: Real> PointPairs<T> {
    pub fn new(points: &QuadraturePoints) -> Self {
        let count = points.points.len();
        let point = |i: usize| {
            let factors = if 2 * i + 1 == count { [0.5; 2] } else { [1.0, 2.0] };
            Point {
                to_value: row(points.to_values.row(i).iter().copied()),
                to_modes: row(points.to_modes.column(i).iter().copied()),
                from_square: row(points.to_modes.column(i).iter().zip(factors.iter().cycle()).map(|(a, b)| a * b)),
            }
        };
        Self { pairs: (count.div_ceil(2)..count).map(point).collect(), centre: point(count / 2) }
    }

    /// Where the compiler knows the `count` of the points, the loop over them is unrolled.
    #[inline(always)]
    pub fn sized(&self, count: usize) -> Pairs<'_, T> {
        Pairs { pairs: &self.pairs[..count / 2], centre: (count % 2 == 1).then_some(&self.centre) }
    }
}

/// Each mode added to those above it of the same parity. The first two are the even and odd parts at ζ = 1, and the
/// derivative's modes are multiples of them all.
#[inline(always)]
pub(super) fn parity_sums<V: Lanes, const P: usize>(mut modes: [V; P]) -> [V; P] {
    for n in (2..P).rev() {
        modes[n - 2] = modes[n - 2] + modes[n];
    }
    modes
}

#[inline(always)]
pub(super) fn face_values<V: Lanes, const P: usize>(modes: [V; P]) -> [V; 2] {
    let parity_sums = parity_sums::<V, P>(modes);
    [parity_sums[0] - parity_sums[1], parity_sums[0] + parity_sums[1]]
}

/// `scale` × d/dζ of the polynomial with these [`parity_sums`], once corrected. `jumps` are the right one less the
/// left, and their sum. `weight` is θ, if the correction adapts.
#[inline(always)]
pub(super) fn derivative<V: Lanes, const P: usize>(
    correction: &Correction<V::Scalar>,
    parity_sums: [V; P],
    jumps: [V; 2],
    scale: V::Scalar,
    weight: Option<V>,
) -> [V; P] {
    let Correction { direct, crossed, symmetric, .. } = correction;
    let Some(weight) = weight else {
        let (simd, rows) = (jumps[0].simd(), [direct, crossed]);
        return corrected(
            parity_sums,
            jumps,
            scale,
            *symmetric,
            #[inline(always)]
            |row, n| V::splat(simd, rows[row][n] * scale),
        );
    };
    let rows = [[direct, &correction.direct_change], [crossed, &correction.crossed_change]];
    corrected(
        parity_sums,
        jumps,
        scale,
        *symmetric,
        #[inline(always)]
        |row, n| {
            let [first, change] = rows[row];
            weight.scale_add(change[n] * scale, V::splat(weight.simd(), first[n] * scale))
        },
    )
}

/// The same, given each mode's direct (0) and crossed (1) `entry`, which has the scale in it.
#[inline(always)]
fn corrected<V: Lanes, const P: usize>(
    parity_sums: [V; P],
    jumps: [V; 2],
    scale: V::Scalar,
    is_symmetric: bool,
    entry: impl Fn(usize, usize) -> V,
) -> [V; P] {
    let mut slope = [jumps[(P - 1) % 2] * entry(0, P - 1); P];
    unrolled!(long n < P - 1 => {
        let uncorrected = parity_sums[n + 1].scale(V::Scalar::of((2 * n + 1) as f64) * scale);
        slope[n] = jumps[n % 2].mul_add(entry(0, n), uncorrected);
    });
    if !is_symmetric {
        unrolled!(long n < P - 1 => slope[n + 1] = jumps[n % 2].mul_add(entry(1, n + 1), slope[n + 1]));
    }
    slope
}

/// d/dζ of a flux, once corrected to the `common` values at its ends.
#[inline(always)]
pub(super) fn divergence<V: Lanes, const P: usize>(
    correction: &Correction<V::Scalar>,
    flux: [V; P],
    [left, right]: [V; 2],
    weight: Option<V>,
) -> [V; P] {
    let parity_sums = parity_sums::<V, P>(flux);
    let jumps = [
        parity_sums[1].scale_add(V::Scalar::of(-2.0), right - left),
        parity_sums[0].scale_add(V::Scalar::of(-2.0), right + left),
    ];
    let mut slope = derivative::<V, P>(correction, parity_sums, jumps, V::Scalar::of(1.0), weight);
    // The mean sees the common values alone, which makes the scheme conservative to the last bit.
    slope[0] = (right - left) * 0.5;
    slope
}

/// Adds the modes of v (`mean` + v/2) to `result`. Only the square goes by way of the quadrature points, where its even
/// and odd parts follow from those of v.
#[inline(always)]
pub(super) fn add_burgers_flux<V: Lanes, const P: usize>(
    points: &Pairs<'_, V::Scalar>,
    modes: &[V; P],
    mean: V::Scalar,
    mut result: [V; P],
) -> [V; P] {
    if let Some(centre) = points.centre {
        let value = parts::<V, P>(centre, modes)[0];
        for n in (0..P).step_by(2) {
            result[n] = (value * value).scale_add(centre.from_square[n], result[n]);
        }
    }
    for pair in points.pairs {
        let [even, odd] = parts::<V, P>(pair, modes);
        let by_parity = [even.mul_add(even, odd * odd), even * odd];
        for n in 0..P {
            result[n] = by_parity[n % 2].scale_add(pair.from_square[n], result[n]);
        }
    }
    // The largest term goes last, so that it is rounded once.
    for n in 0..P {
        result[n] = modes[n].scale_add(mean, result[n]);
    }
    result
}

/// Adds the modes of `function` of the polynomial to `result`, by way of the quadrature points, whose index it is told.
#[inline(always)]
pub(super) fn pointwise<V: Lanes, const P: usize>(
    points: &Pairs<'_, V::Scalar>,
    modes: &[V; P],
    mut result: [V; P],
    function: impl Fn(V, usize) -> V,
) -> [V; P] {
    let (half, right_half) = (points.pairs.len(), points.pairs.len() + usize::from(points.centre.is_some()));
    if let Some(centre) = points.centre {
        let value = function(parts::<V, P>(centre, modes)[0], half);
        for n in (0..P).step_by(2) {
            result[n] = value.scale_add(centre.to_modes[n], result[n]);
        }
    }
    for (i, pair) in points.pairs.iter().enumerate() {
        let [even, odd] = parts::<V, P>(pair, modes);
        let (left, right) = (function(even - odd, half - 1 - i), function(even + odd, right_half + i));
        let by_parity = [right + left, right - left];
        for n in 0..P {
            result[n] = by_parity[n % 2].scale_add(pair.to_modes[n], result[n]);
        }
    }
    result
}

/// The polynomial's even and odd parts at a point.
#[inline(always)]
fn parts<V: Lanes, const P: usize>(point: &Point<V::Scalar>, modes: &[V; P]) -> [V; 2] {
    let mut by_parity = [modes[0], modes[1].scale(point.to_value[1])];
    for n in 2..P {
        by_parity[n % 2] = modes[n].scale_add(point.to_value[n], by_parity[n % 2]);
    }
    by_parity
}
