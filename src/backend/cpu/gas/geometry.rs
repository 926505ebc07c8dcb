//! The geometry of each block: Cartesian if that of all its elements is, and otherwise curved.

use super::layout::Layout;
use crate::backend::cpu::lanes::Lanes;
use crate::backend::cpu::memory::{Pages, prefetch};
use crate::backend::real::Real;
use crate::mesh::MetricTerms;
use crate::parallel;
use crate::physics::Vector;
use crate::problem::Gas;
use itertools::Itertools;

pub(super) struct Geometries<T> {
    /// By block, axis and lane: dξ/dx, or one in a curved block.
    scales: Vec<T>,
    /// Each block's place among the curved ones.
    curved_indices: Vec<Option<u32>>,
    /// For each curved block, a vector for each entry of [`MetricTerms::packed`].
    metrics: Pages<T>,
    metrics_length: usize,
}

/// The metric terms of a curved block. Its divergence is that in reference coordinates, which is J times the physical
/// one.
#[derive(Clone, Copy)]
pub(super) struct Curved<'a, V: Lanes, const D: usize> {
    simd: V::Simd,
    at_points: &'a [V::Scalar],
    at_flux_points: &'a [V::Scalar],
    /// Of a side.
    flux_points: usize,
}

impl<T: Real> Geometries<T> {
    pub fn new(gas: &Gas, layout: &Layout) -> Self {
        let (mut scales, mut curved_indices, mut curved) = (Vec::new(), Vec::new(), Vec::new());
        for block in 0..layout.blocks() {
            let cartesian: Option<Vec<_>> =
                layout.members(block).map(|element| gas.mesh.cartesian_scales(element)).collect();
            for (axis, lane) in (0..layout.dimensions).cartesian_product(0..layout.lanes) {
                scales.push(T::of(cartesian.as_ref().map_or(1.0, |scales| scales[lane][axis])));
            }
            curved_indices.push(cartesian.is_none().then_some(curved.len() as u32));
            curved.extend(cartesian.is_none().then_some(block));
        }
        let metrics_length = layout.lanes * MetricTerms::packed_length(layout.dimensions, layout.size);
        let mut metrics = Pages::new(curved.len() * metrics_length);
        parallel::for_chunks(&mut metrics, metrics_length, 1, |index, vectors| {
            for (lane, element) in layout.members(curved[index]).enumerate() {
                let values = gas.mesh.metrics(element, gas.scheme.points()).packed();
                vectors[lane..]
                    .iter_mut()
                    .step_by(layout.lanes)
                    .zip(values)
                    .for_each(|(slot, value)| *slot = T::of(value));
            }
        });
        Self { scales, curved_indices, metrics, metrics_length }
    }

    /// A vector for each axis.
    #[inline(always)]
    pub fn scales(&self, block: usize, length: usize) -> &[T] {
        let scales = &self.scales[block * length..][..length];
        prefetch(scales, length);
        scales
    }

    pub fn is_curved(&self, block: usize) -> bool {
        self.curved_indices[block].is_some()
    }

    #[inline(always)]
    pub fn curved<V: Lanes<Scalar = T>, const D: usize>(
        &self,
        simd: V::Simd,
        block: usize,
        size: usize,
    ) -> Option<Curved<'_, V, D>> {
        // This spares a box the look-up, which would miss the cache.
        if self.metrics.is_empty() {
            return None;
        }
        let metrics =
            &self.metrics[self.curved_indices[block]? as usize * self.metrics_length..][..self.metrics_length];
        let (at_points, at_flux_points) = metrics.split_at(size.pow(D as u32) * (1 + D * D) * V::LEN);
        Some(Curved { simd, at_points, at_flux_points, flux_points: size.pow(D as u32 - 1) })
    }
}

impl<V: Lanes, const D: usize> Curved<'_, V, D> {
    #[inline(always)]
    pub fn inv_jacobian(self, point: usize) -> V {
        V::load(self.simd, &self.at_points[point * (1 + D * D) * V::LEN..])
    }

    /// J∇ξ of a reference axis.
    #[inline(always)]
    pub fn term(self, point: usize, axis: usize) -> Vector<V, D> {
        Vector(V::load_array(self.simd, &self.at_points[(point * (1 + D * D) + 1 + axis * D) * V::LEN..]))
    }

    #[inline(always)]
    pub fn area(self, side: usize, point: usize) -> V {
        V::load(self.simd, &self.at_flux_points[(side * self.flux_points + point) * (1 + D) * V::LEN..])
    }

    /// Of unit length, and towards larger ξ.
    #[inline(always)]
    pub fn normal(self, side: usize, point: usize) -> Vector<V, D> {
        let start = ((side * self.flux_points + point) * (1 + D) + 1) * V::LEN;
        Vector(V::load_array(self.simd, &self.at_flux_points[start..]))
    }
}
