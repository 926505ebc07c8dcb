//! The lines of a block, and the interpolation to their ends. With `derivative`, the twin of `shaders/gas/lines.wgsl`.
//!
//! A stride is the distance between two points of a line, in values. A face has the values at the lines' feet.

use crate::backend::cpu::lanes::{Lanes, load, store, zero};
use crate::backend::cpu::memory::prefetch;
use crate::backend::real::Real;
use crate::scheme::MAX_SIZE;
use fearless_simd::{ExtractToken, Simd, SimdBase, SimdFloat};
use itertools::izip;
use nalgebra::DMatrix;

pub(super) fn table<T: Real, const ROWS: usize, const COLUMNS: usize>(matrix: &DMatrix<f64>) -> [[T; COLUMNS]; ROWS] {
    std::array::from_fn(|i| std::array::from_fn(|j| T::of(matrix.get((i, j)).copied().unwrap_or(0.0))))
}

/// The lines of a block along one axis.
#[derive(Clone, Copy)]
pub(super) struct Along<V> {
    pub stride: usize,
    /// dζ/dx
    pub metric: V,
}

/// The line that starts at `foot`. It is cut from rows of one length, so that a single check of the bounds serves all.
#[inline(always)]
pub(super) fn load_line<S: Simd, T: Real, const P: usize>(
    simd: S,
    values: &[T],
    [foot, stride]: [usize; 2],
) -> [Lanes<S, T>; P] {
    let mut line = [zero::<S, T>(simd); P];
    for (i, value) in line.iter_mut().enumerate() {
        *value = load(simd, &values[i * stride..][..stride][foot..]);
    }
    line
}

/// Stores `metric` × `slope`, or `adds` it.
#[inline(always)]
pub(super) fn store_line<S: Simd, T: Real, const P: usize>(
    target: &mut [T],
    [foot, stride]: [usize; 2],
    slope: [Lanes<S, T>; P],
    metric: Lanes<S, T>,
    adds: bool,
) {
    for (i, &slope) in slope.iter().enumerate() {
        let target = &mut target[i * stride..][..stride][foot..];
        store::<S, T>(target, if adds { slope.mul_add(metric, load(metric.token(), target)) } else { slope * metric });
    }
}

/// Interpolation to the two ends of a line.
pub(super) struct Ends<T> {
    size: usize,
    /// By side and point.
    pub weights: [[T; MAX_SIZE]; 2],
}

impl<T: Real> Ends<T> {
    pub fn new(ends: &DMatrix<f64>) -> Self {
        Self { size: ends.ncols(), weights: table(ends) }
    }

    #[inline(always)]
    pub fn of<S: Simd, const P: usize>(&self, values: [Lanes<S, T>; P]) -> [Lanes<S, T>; 2] {
        let mut ends = [zero::<S, T>(values[0].token()); 2];
        for (end, weights) in ends.iter_mut().zip(&self.weights) {
            for (value, &weight) in values.iter().zip(weights) {
                *end = value.mul_add(weight, *end);
            }
        }
        ends
    }

    /// `faces` takes the values at the lower face, and then those at the upper one. What lies `ahead` is prefetched.
    #[inline(never)]
    pub fn apply<S: Simd>(&self, simd: S, stride: usize, values: &[T], faces: &mut [T], ahead: usize) {
        with_size!(self.size, P => simd.vectorize(#[inline(always)] || {
            self.apply_sized::<S, P>(simd, stride, values, faces, ahead)
        }));
    }

    #[inline(always)]
    fn apply_sized<S: Simd, const P: usize>(
        &self,
        simd: S,
        stride: usize,
        values: &[T],
        faces: &mut [T],
        ahead: usize,
    ) {
        let (lanes, (lower, upper)) = (Lanes::<S, T>::LEN, faces.split_at_mut(faces.len() / 2));
        for (values, lower, upper) in
            izip!(values.chunks_exact(P * stride), lower.chunks_exact_mut(stride), upper.chunks_exact_mut(stride))
        {
            for (line, lower, upper) in izip!(0.., lower.chunks_exact_mut(lanes), upper.chunks_exact_mut(lanes)) {
                let ends = self.of::<S, P>(load_line::<S, T, P>(simd, values, [line * lanes, stride]));
                for (face, end) in [lower, upper].into_iter().zip(ends) {
                    prefetch(face, ahead);
                    store::<S, T>(face, end);
                }
            }
        }
    }
}
