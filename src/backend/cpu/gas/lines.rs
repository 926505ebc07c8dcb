//! The one-dimensional operators, applied along every line of a block's fields. The twin of `shaders/gas/lines.wgsl`.
//!
//! A field is a vector of elements for each point. `stride` is the distance between two points of a line, in values.
//! Several fields may follow each other, and their values at a face then do too.

use crate::backend::cpu::lanes::{Lanes, load, store, zero};
use crate::backend::cpu::memory::Ahead;
use crate::backend::real::Real;
use crate::scheme::{MAX_ORDER, NodalOperators};
use fearless_simd::{Simd, SimdBase, SimdFloat};
use itertools::izip;

/// Runs `$body` with the stride along `$axis`. Where that is a constant, no index in a line needs a bounds check; the
/// highest orders have enough arithmetic to hide those, and are spared the threefold code.
macro_rules! with_stride {
    ($S:ty, $T:ty, $P:ident, $axis:expr, $stride:ident => $body:expr) => {{
        let lanes = Lanes::<$S, $T>::LEN;
        match $axis {
            axis if $P > 6 => {
                let $stride = lanes * $P.pow(axis as u32);
                $body
            }
            0 => {
                let $stride = lanes;
                $body
            }
            1 => {
                let $stride = lanes * $P;
                $body
            }
            _ => {
                let $stride = lanes * $P * $P;
                $body
            }
        }
    }};
}

type Row<T> = [T; MAX_ORDER + 1];

pub(super) struct Lines<T> {
    pub size: usize,
    interior: [Row<T>; MAX_ORDER + 1],
    lift: [Row<T>; 2],
    ends: [Row<T>; 2],
}

/// `target` ← `keep` × `target` + `metric` × (interior × `values` + lift × `common`), where either part may be absent.
pub(super) struct Derivative<'a, S: Simd, T: Real> {
    pub values: Option<&'a [T]>,
    pub common: Option<[&'a [T]; 2]>,
    pub metric: Lanes<S, T>,
    /// With none, the target is not even read.
    pub keep: Option<T>,
    /// As much as the target holds is fetched from here meanwhile.
    pub ahead: Option<Ahead<T>>,
}

impl<T: Real> Lines<T> {
    pub fn new(NodalOperators { interior, lift, ends }: &NodalOperators) -> Self {
        let row = |matrix: &nalgebra::DMatrix<f64>, i: usize| {
            std::array::from_fn(|j| T::of(matrix.get((i, j)).copied().unwrap_or(0.0)))
        };
        let lift = lift.transpose();
        Self {
            size: interior.nrows(),
            interior: std::array::from_fn(|i| row(interior, i)),
            lift: [0, 1].map(|i| row(&lift, i)),
            ends: [0, 1].map(|i| row(ends, i)),
        }
    }

    /// Not inlined, so that the physics around it is compiled once and not for every order.
    #[inline(never)]
    pub fn differentiate<S: Simd>(&self, simd: S, axis: usize, derivative: Derivative<'_, S, T>, target: &mut [T]) {
        with_size!(self.size, P => simd.vectorize(#[inline(always)] || with_stride!(S, T, P, axis, stride => {
            self.differentiate_sized::<S, P>(simd, stride, derivative, target)
        })));
    }

    /// `faces` takes the values at the lower face and at the upper one.
    #[inline(never)]
    pub fn interpolate_to_ends<S: Simd>(
        &self,
        simd: S,
        axis: usize,
        values: &[T],
        faces: [&mut [T]; 2],
        ahead: Option<Ahead<T>>,
    ) {
        with_size!(self.size, P => simd.vectorize(#[inline(always)] || with_stride!(S, T, P, axis, stride => {
            self.ends_sized::<S, P>(simd, stride, values, faces, ahead)
        })));
    }

    #[inline(always)]
    fn differentiate_sized<S: Simd, const P: usize>(
        &self,
        simd: S,
        stride: usize,
        derivative: Derivative<'_, S, T>,
        target: &mut [T],
    ) {
        let (Derivative { values, common, metric, keep, ahead }, lanes) = (derivative, Lanes::<S, T>::LEN);
        // Fetching what is in use costs less than asking whether to fetch.
        let ahead = ahead.unwrap_or(Ahead::of(target, 0));
        for (plane, target) in target.chunks_exact_mut(P * stride).enumerate() {
            let values = values.map(|values| &values[plane * P * stride..][..P * stride]);
            let common =
                common.map(|[left, right]| [&left[plane * stride..][..stride], &right[plane * stride..][..stride]]);
            for line in (0..stride / lanes).map(|line| line * lanes) {
                let mut slope = [zero::<S, T>(simd); P];
                if let Some([left, right]) = common {
                    let (left, right) = (load(simd, &left[line..]), load(simd, &right[line..]));
                    for (i, slope) in slope.iter_mut().enumerate() {
                        *slope = left.mul_add(self.lift[0][i], right * self.lift[1][i]);
                    }
                }
                if let Some(values) = values {
                    for j in 0..P {
                        let value = load(simd, &values[j * stride + line..]);
                        for (i, slope) in slope.iter_mut().enumerate() {
                            *slope = value.mul_add(self.interior[i][j], *slope);
                        }
                    }
                }
                for (i, &slope) in slope.iter().enumerate() {
                    let target = &mut target[i * stride + line..][..lanes];
                    let result = match keep {
                        Some(keep) => slope.mul_add(metric, load(simd, target) * keep),
                        None => slope * metric,
                    };
                    store::<S, T>(target, result);
                    ahead.fetch((plane * P + i) * stride + line);
                }
            }
        }
    }

    #[inline(always)]
    fn ends_sized<S: Simd, const P: usize>(
        &self,
        simd: S,
        stride: usize,
        values: &[T],
        [lower, upper]: [&mut [T]; 2],
        ahead: Option<Ahead<T>>,
    ) {
        let (lanes, weights) = (Lanes::<S, T>::LEN, self.ends);
        let ahead = ahead.unwrap_or(Ahead::of(values, 0));
        for (plane, values, lower, upper) in
            izip!(0.., values.chunks_exact(P * stride), lower.chunks_exact_mut(stride), upper.chunks_exact_mut(stride))
        {
            for (line, lower, upper) in izip!(0.., lower.chunks_exact_mut(lanes), upper.chunks_exact_mut(lanes)) {
                let mut ends = [zero::<S, T>(simd); 2];
                for j in 0..P {
                    let value = load(simd, &values[j * stride + line * lanes..]);
                    ahead.fetch((plane * P + j) * stride + line * lanes);
                    ends = [value.mul_add(weights[0][j], ends[0]), value.mul_add(weights[1][j], ends[1])];
                }
                store::<S, T>(lower, ends[0]);
                store::<S, T>(upper, ends[1]);
            }
        }
    }
}
