//! The one-dimensional operators, on the lines of a block. The twin of `shaders/gas/lines.wgsl`.
//!
//! A stride is the distance between two points of a line, in values. A face has a flux point for each line.
//!
//! For the usual orders a kernel's `P` is the number of points of a line, and its loops are unrolled. The kernels with
//! `P` = [`MAX_SIZE`] serve all others, and find that number at run time.

use crate::lanes::Lanes;
use crate::memory::prefetch;
use gjfr_core::backend::real::Real;
use gjfr_core::backend::weights::rounded;
use gjfr_core::scheme::MAX_SIZE;
use itertools::izip;
use nalgebra::DMatrix;

/// Compiles `$body` for each unrolled size and once for the rest.
macro_rules! for_size {
    ($lanes:ty, $simd:expr, $size:expr, $name:ident => $body:expr) => {
        with_size!($lanes, $size, $name in [2 3 4 5 6 7 8] => vectorised!($simd => $body), else {
            const $name: usize = MAX_SIZE;
            vectorised!($simd => $body)
        })
    };
}
pub(super) use for_size;

/// The points of a line, as a constant unless `P` is that of the general kernel.
#[inline(always)]
pub(super) fn known<const P: usize>(size: usize) -> usize {
    if P == MAX_SIZE { size } else { P }
}

/// The values at each point of all lines in a plane, which has `size` such rows. A loop along them then needs only one
/// check of the bounds.
#[inline(always)]
pub(super) fn rows<T, const P: usize>(plane: &[T], stride: usize, size: usize) -> [&[T]; P] {
    let mut rows = [&plane[..stride]; P];
    for (point, row) in rows[..size].iter_mut().enumerate() {
        *row = &plane[point * stride..][..stride];
    }
    rows
}

/// The [`rows`] of a plane that is written. Any beyond `size` are empty.
#[inline(always)]
pub(super) fn rows_mut<T, const P: usize>(mut plane: &mut [T], stride: usize, size: usize) -> [&mut [T]; P] {
    let mut rows: [&mut [T]; P] = std::array::from_fn(|_| Default::default());
    for row in &mut rows[..size] {
        (*row, plane) = plane.split_at_mut(stride);
    }
    rows
}

pub(super) fn table<T: Real, const ROWS: usize, const COLUMNS: usize>(matrix: &DMatrix<f64>) -> [[T; COLUMNS]; ROWS] {
    std::array::from_fn(|i| std::array::from_fn(|j| T::of(matrix.get((i, j)).copied().unwrap_or(0.0))))
}

/// Where a line lies among a block's values.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub first: usize,
    pub stride: usize,
    pub size: usize,
}

impl Line {
    /// Where a point's values start.
    #[inline(always)]
    pub fn at(self, point: usize) -> usize {
        self.first + point * self.stride
    }

    /// The line is cut from rows of one length, so that a single check of the bounds serves all its points.
    #[inline(always)]
    pub fn load<V: Lanes>(self, simd: V::Simd, values: &[V::Scalar], point: usize) -> V {
        V::load(simd, &values[point * self.stride..][..self.stride][self.first..])
    }

    /// Stores `scale` × `value` at a point, or `adds` it.
    #[inline(always)]
    pub fn store<V: Lanes>(self, target: &mut [V::Scalar], point: usize, value: V, scale: V, adds: bool) {
        let target = &mut target[point * self.stride..][..self.stride][self.first..];
        if adds { value.mul_add(scale, V::load(scale.simd(), target)) } else { value * scale }.store(target);
    }
}

/// Interpolation to the flux points at the two ends of a line.
#[derive(Clone, Copy)]
pub(super) struct FaceInterpolation<T> {
    size: usize,
    /// By end and point.
    pub weights: [[T; MAX_SIZE]; 2],
}

impl<T: Real> FaceInterpolation<T> {
    pub fn new(to_faces: &DMatrix<f64>) -> Self {
        Self { size: to_faces.ncols(), weights: table(&rounded::<T>(to_faces)) }
    }

    /// Given the `value` at each of `size` points.
    #[inline(always)]
    pub fn of<V: Lanes<Scalar = T>>(&self, simd: V::Simd, size: usize, value: impl Fn(usize) -> V) -> [V; 2] {
        let mut ends = [V::of(simd, -0.0); 2];
        for i in 0..size {
            let value = value(i);
            ends = [value.scale_add(self.weights[0][i], ends[0]), value.scale_add(self.weights[1][i], ends[1])];
        }
        ends
    }

    /// `faces` takes the values at the lower face, and then those at the upper one. What lies `ahead` is prefetched.
    #[inline(never)]
    pub fn apply<V: Lanes<Scalar = T>>(
        &self,
        simd: V::Simd,
        stride: usize,
        values: &[T],
        faces: &mut [T],
        ahead: usize,
    ) {
        for_size!(V, simd, self.size, P => self.apply_sized::<V, P>(simd, stride, values, faces, ahead));
    }

    #[inline(always)]
    fn apply_sized<V: Lanes<Scalar = T>, const P: usize>(
        &self,
        simd: V::Simd,
        stride: usize,
        values: &[T],
        faces: &mut [T],
        ahead: usize,
    ) {
        let (lower, upper) = faces.split_at_mut(faces.len() / 2);
        let planes = values.chunks_exact(known::<P>(self.size) * stride);
        for (plane, lower, upper) in izip!(planes, lower.chunks_exact_mut(stride), upper.chunks_exact_mut(stride)) {
            self.on_plane::<V, P>(simd, plane, [lower, upper], Some(ahead));
        }
    }

    /// The values at the two ends of all lines that lie side by side in a `plane`.
    #[inline(always)]
    pub fn on_plane<V: Lanes<Scalar = T>, const P: usize>(
        &self,
        simd: V::Simd,
        plane: &[T],
        [lower, upper]: [&mut [T]; 2],
        ahead: Option<usize>,
    ) {
        let size = known::<P>(self.size);
        let rows = rows::<T, P>(plane, lower.len(), size);
        for (line, lower, upper) in izip!(0.., lower.chunks_exact_mut(V::LEN), upper.chunks_exact_mut(V::LEN)) {
            let ends = self.of(
                simd,
                size,
                #[inline(always)]
                |point| V::load(simd, &rows[point][line * V::LEN..]),
            );
            if let Some(ahead) = ahead {
                prefetch(lower, ahead);
                prefetch(upper, ahead);
            }
            ends[0].store(lower);
            ends[1].store(upper);
        }
    }
}
