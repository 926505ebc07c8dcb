//! The geometry of each block: Cartesian or affine if that of all its elements is, and otherwise curved.

use super::layout::Layout;
use crate::lanes::Lanes;
use crate::memory::{Pages, prefetch};
use gjfr_core::backend::real::Real;
use gjfr_core::mesh::MetricTerms;
use gjfr_core::physics::{Axis, Normal, Vector};
use gjfr_core::problem::Gas;
use itertools::Itertools;
use rayon::prelude::*;

pub(super) struct Geometries<T> {
    /// By block, axis and lane: dξ/dx, or one in a curved block.
    scales: Vec<T>,
    /// For each block that is not Cartesian: whether it is affine, and its place among those of its kind.
    places: Vec<Option<(bool, u32)>>,
    /// The metric terms of the curved blocks, and of the affine ones.
    metrics: [Metrics<T>; 2],
}

/// For each of some blocks, a vector for each entry of [`MetricTerms::packed`].
struct Metrics<T> {
    values: Pages<T>,
    /// The points along each axis that have their own. An affine block needs only one.
    size: usize,
    block_length: usize,
}

/// The metric terms of a curved or affine block. Its divergence is that in reference coordinates, which is J times the physical
/// one.
#[derive(Clone, Copy)]
pub(super) struct Curved<'a, V: Lanes, const D: usize> {
    simd: V::Simd,
    at_points: &'a [V::Scalar],
    at_flux_points: &'a [V::Scalar],
    /// The flux points of a side.
    flux_points: usize,
    /// Takes the number of a point to that of its metric terms. It is zero in an affine block.
    mask: usize,
}

impl<T: Real> Metrics<T> {
    fn new(layout: &Layout, size: usize, blocks: &[usize], of_element: &(dyn Fn(usize) -> MetricTerms + Sync)) -> Self {
        let block_length = layout.lanes * MetricTerms::packed_length(layout.dimensions, size);
        let mut values = Pages::new(blocks.len() * block_length);
        values.par_chunks_mut(block_length).enumerate().for_each(|(index, vectors)| {
            for (lane, element) in layout.members(blocks[index]).enumerate() {
                let slots = vectors[lane..].iter_mut().step_by(layout.lanes);
                slots.zip(of_element(element).packed()).for_each(|(slot, value)| *slot = T::of(value));
            }
        });
        Self { values, size, block_length }
    }
}

impl<T: Real> Geometries<T> {
    pub fn new(gas: &Gas, layout: &Layout) -> Self {
        let (mut scales, mut places, mut by_kind) = (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
        for block in 0..layout.blocks() {
            let cartesian: Option<Vec<_>> =
                layout.members(block).map(|element| gas.mesh.cartesian_scales(element)).collect();
            for (axis, lane) in (0..layout.dimensions).cartesian_product(0..layout.lanes) {
                scales.push(T::of(cartesian.as_ref().map_or(1.0, |scales| scales[lane][axis])));
            }
            places.push(cartesian.is_none().then(|| {
                let is_affine = layout.members(block).all(|element| gas.mesh.is_affine(element));
                let blocks = &mut by_kind[usize::from(is_affine)];
                blocks.push(block);
                (is_affine, blocks.len() as u32 - 1)
            }));
        }
        let metrics = [
            Metrics::new(layout, layout.size, &by_kind[0], &|element| gas.mesh.metrics(element, gas.scheme.points())),
            Metrics::new(layout, 1, &by_kind[1], &|element| gas.mesh.affine_metrics(element)),
        ];
        // This spares a box the look-up, which would miss the cache.
        while places.pop_if(|place| place.is_none()).is_some() {}
        Self { scales, places, metrics }
    }

    /// The values of all metric terms.
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.metrics[0].values.len() + self.metrics[1].values.len()
    }

    /// A vector for each axis.
    #[inline(always)]
    pub fn scales(&self, block: usize, length: usize) -> &[T] {
        let scales = &self.scales[block * length..][..length];
        prefetch(scales, length);
        scales
    }

    #[inline(always)]
    pub fn curved<V: Lanes<Scalar = T>, const D: usize>(
        &self,
        simd: V::Simd,
        block: usize,
    ) -> Option<Curved<'_, V, D>> {
        let (is_affine, place) = (*self.places.get(block)?)?;
        let Metrics { values, size, block_length } = &self.metrics[usize::from(is_affine)];
        let metrics = &values[place as usize * block_length..][..*block_length];
        let (at_points, at_flux_points) = metrics.split_at(size.pow(D as u32) * (1 + D * D) * V::LEN);
        let mask = if is_affine { 0 } else { usize::MAX };
        Some(Curved { simd, at_points, at_flux_points, flux_points: size.pow(D as u32 - 1), mask })
    }
}

impl<'a, V: Lanes, const D: usize> Curved<'a, V, D> {
    #[inline(always)]
    fn at_point(self, point: usize) -> &'a [V::Scalar] {
        &self.at_points[(point & self.mask) * (1 + D * D) * V::LEN..][..(1 + D * D) * V::LEN]
    }

    #[inline(always)]
    fn at_flux_point(self, side: usize, point: usize) -> &'a [V::Scalar] {
        &self.at_flux_points[(side * self.flux_points + (point & self.mask)) * (1 + D) * V::LEN..][..(1 + D) * V::LEN]
    }

    /// Values from here to the next block's.
    #[inline(always)]
    fn ahead(self) -> usize {
        self.at_points.len() + self.at_flux_points.len()
    }

    #[inline(always)]
    pub fn inv_jacobian(self, point: usize) -> V {
        V::load(self.simd, self.at_point(point))
    }

    /// J∇ξ of a reference axis.
    #[inline(always)]
    pub fn term(self, point: usize, axis: usize) -> Vector<V, D> {
        if axis == 0 {
            prefetch(self.at_point(point), self.ahead());
        }
        Vector(V::load_array(self.simd, &self.at_point(point)[(1 + axis * D) * V::LEN..]))
    }

    #[inline(always)]
    pub fn area(self, side: usize, point: usize) -> V {
        prefetch(self.at_flux_point(side, point), self.ahead());
        V::load(self.simd, self.at_flux_point(side, point))
    }

    /// The unit normal, which points towards larger ξ.
    #[inline(always)]
    pub fn normal(self, side: usize, point: usize) -> Vector<V, D> {
        prefetch(self.at_flux_point(side, point), self.ahead());
        Vector(V::load_array(self.simd, &self.at_flux_point(side, point)[V::LEN..]))
    }
}

/// A block's geometry as a type, for a kernel that is compiled for each kind.
pub(super) trait BlockGeometry<V: Lanes, const D: usize>: Copy {
    /// The direction of the flux along a reference axis.
    fn direction(self, point: usize, axis: usize) -> impl Normal<V, D>;

    fn inv_jacobian_at(self, simd: V::Simd, point: usize) -> V;

    /// The area elements at the two ends of a line along `axis`.
    fn areas(self, simd: V::Simd, axis: usize, flux_point: usize) -> [V; 2];
}

/// The geometry of a Cartesian block.
#[derive(Clone, Copy)]
pub(super) struct Cartesian;

impl<V: Lanes, const D: usize> BlockGeometry<V, D> for Cartesian {
    #[inline(always)]
    fn direction(self, _: usize, axis: usize) -> impl Normal<V, D> {
        Axis(axis)
    }

    #[inline(always)]
    fn inv_jacobian_at(self, simd: V::Simd, _: usize) -> V {
        V::of(simd, 1.0)
    }

    #[inline(always)]
    fn areas(self, simd: V::Simd, _: usize, _: usize) -> [V; 2] {
        [V::of(simd, 1.0); 2]
    }
}

impl<V: Lanes, const D: usize> BlockGeometry<V, D> for Curved<'_, V, D> {
    #[inline(always)]
    fn direction(self, point: usize, axis: usize) -> impl Normal<V, D> {
        self.term(point, axis)
    }

    #[inline(always)]
    fn inv_jacobian_at(self, _: V::Simd, point: usize) -> V {
        self.inv_jacobian(point)
    }

    #[inline(always)]
    fn areas(self, _: V::Simd, axis: usize, flux_point: usize) -> [V; 2] {
        [self.area(2 * axis, flux_point), self.area(2 * axis + 1, flux_point)]
    }
}
