//! The geometry of each block: Cartesian if that of all its elements is, and otherwise curved.
//!
//! A curved block stores its metric terms only once along each axis that all its elements are extruded along. An affine
//! block has them for a single point, and one of an extruded mesh for a plane.

use super::layout::Layout;
use crate::lanes::Lanes;
use crate::memory::{Pages, prefetch};
use gjfr_core::backend::real::Real;
use gjfr_core::basis::grid_indices;
use gjfr_core::mesh::node_on_side;
use gjfr_core::physics::{Axis, Gradient, Normal, Vector};
use gjfr_core::problem::Gas;
use itertools::{Itertools, iproduct};
use rayon::prelude::*;

pub(super) struct Geometries<T> {
    /// By block, axis and lane: dξ/dx, or one in a curved block.
    scales: Vec<T>,
    /// For each curved block: the index of its metrics, and its place among their blocks.
    places: Vec<Option<(u8, u32)>>,
    /// Their index has a bit for each axis that their blocks are extruded along.
    metrics: Vec<Metrics<T>>,
}

/// The metric terms of some blocks. A solution point has a vector for 1/J and then J∇ξₐ, axis after axis. A flux point has
/// its area element and then its unit normal.
struct Metrics<T> {
    values: Pages<T>,
    block_length: usize,
    /// Where the values of each solution point start among those of a block, and then those of each flux point of each side.
    starts: Vec<u32>,
}

/// The metric terms of a curved block. Its divergence is that in reference coordinates, which is J times the physical one.
#[derive(Clone, Copy)]
pub(super) struct Curved<'a, V: Lanes, const D: usize> {
    simd: V::Simd,
    values: &'a [V::Scalar],
    /// See [`Metrics::starts`].
    starts: &'a [u32],
    /// The solution points of an element, and the flux points of a side.
    points: usize,
    flux_points: usize,
}

impl<T: Real> Metrics<T> {
    /// The metric terms of `blocks` that are extruded along the axes whose bits are set.
    fn new(gas: &Gas, layout: &Layout, extruded: u8, blocks: &[usize]) -> Self {
        let (dimensions, size) = (layout.dimensions, layout.size);
        let first_alike = |point: usize| -> usize {
            let indices = grid_indices(point, [size; 3]).enumerate();
            indices.filter(|(axis, _)| extruded >> axis & 1 == 0).map(|(axis, i)| i * size.pow(axis as u32)).sum()
        };
        let inside = (0..gas.element_points()).map(|point| (None, point, first_alike(point)));
        let on_sides = iproduct!(0..2 * dimensions, 0..layout.flux_points())
            .map(|(side, point)| (Some(side), point, first_alike(node_on_side(side, point, size))));
        let (mut stored, mut starts, mut block_length) = (Vec::new(), Vec::new(), 0);
        let mut known = std::collections::HashMap::new();
        for (side, point, alike) in inside.chain(on_sides) {
            starts.push(*known.entry((side, alike)).or_insert_with(|| {
                stored.push((side, point));
                let vectors = 1 + if side.is_some() { dimensions } else { dimensions * dimensions };
                block_length += vectors * layout.lanes;
                (block_length - vectors * layout.lanes) as u32
            }));
        }
        let mut values = Pages::new(blocks.len() * block_length);
        values.par_chunks_mut(block_length).zip(blocks).for_each(|(vectors, &block)| {
            for (lane, element) in layout.members(block).enumerate() {
                let metrics = match extruded.count_ones() as usize == dimensions {
                    true => gas.mesh.affine_metrics(element),
                    false => gas.mesh.metrics(element, gas.scheme.points()),
                };
                let mut slots = vectors[lane..].iter_mut().step_by(layout.lanes);
                for &(side, point) in &stored {
                    metrics.pack(side, point, |value| *slots.next().expect("the block has room") = T::of(value));
                }
            }
        });
        Self { values, block_length, starts }
    }
}

impl<T: Real> Geometries<T> {
    pub fn new(gas: &Gas, layout: &Layout) -> Self {
        let of_block = |block: usize| {
            let cartesian: Option<Vec<_>> =
                layout.members(block).map(|element| gas.mesh.cartesian_scales(element)).collect();
            cartesian.ok_or_else(|| {
                layout.members(block).fold(u8::MAX, |axes, element| axes & gas.mesh.extruded_axes(element))
            })
        };
        let (mut scales, mut places, mut by_axes) = (Vec::new(), Vec::new(), vec![Vec::new(); 1 << layout.dimensions]);
        for (block, geometry) in
            (0..layout.blocks()).into_par_iter().map(of_block).collect::<Vec<_>>().iter().enumerate()
        {
            for (axis, lane) in (0..layout.dimensions).cartesian_product(0..layout.lanes) {
                scales.push(T::of(geometry.as_ref().map_or(1.0, |scales| scales[lane][axis])));
            }
            places.push(geometry.as_ref().err().map(|&axes| {
                let blocks = &mut by_axes[usize::from(axes)];
                blocks.push(block);
                (axes, blocks.len() as u32 - 1)
            }));
        }
        let metrics = (0..).zip(&by_axes).map(|(axes, blocks)| Metrics::new(gas, layout, axes, blocks)).collect();
        // This spares a box the look-up, which would miss the cache.
        while places.pop_if(|place| place.is_none()).is_some() {}
        Self { scales, places, metrics }
    }

    /// The values of all metric terms.
    pub fn length(&self) -> usize {
        self.metrics.iter().map(|metrics| metrics.values.len()).sum()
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
        layout: &Layout,
        block: usize,
    ) -> Option<Curved<'_, V, D>> {
        let (axes, place) = (*self.places.get(block)?)?;
        let Metrics { values, block_length, starts } = &self.metrics[usize::from(axes)];
        let (values, flux_points) = (&values[place as usize * block_length..][..*block_length], layout.flux_points());
        Some(Curved { simd, values, starts, points: flux_points * layout.size, flux_points })
    }
}

impl<'a, V: Lanes, const D: usize> Curved<'a, V, D> {
    /// So many `vectors`, from the start with this index on.
    #[inline(always)]
    fn at(self, index: usize, vectors: usize) -> &'a [V::Scalar] {
        let start = self.starts[index] as usize;
        &self.values[start..start + vectors * V::LEN]
    }

    #[inline(always)]
    fn at_point(self, point: usize) -> &'a [V::Scalar] {
        self.at(point, 1 + D * D)
    }

    #[inline(always)]
    fn at_flux_point(self, side: usize, point: usize) -> &'a [V::Scalar] {
        self.at(self.points + side * self.flux_points + point, 1 + D)
    }

    #[inline(always)]
    pub fn inv_jacobian(self, point: usize) -> V {
        V::load(self.simd, self.at_point(point))
    }

    /// J∇ξ of a reference axis.
    #[inline(always)]
    pub fn term(self, point: usize, axis: usize) -> Vector<V, D> {
        Vector(V::load_array(self.simd, &self.at_point(point)[(1 + axis * D) * V::LEN..]))
    }

    #[inline(always)]
    pub fn area(self, side: usize, point: usize) -> V {
        V::load(self.simd, self.at_flux_point(side, point))
    }

    /// The unit normal, which points towards larger ξ.
    #[inline(always)]
    pub fn normal(self, side: usize, point: usize) -> Vector<V, D> {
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

    /// The unit normal at a flux point, and its area element unless that is one.
    fn face(self, side: usize, flux_point: usize) -> (impl Normal<V, D>, Option<V>);

    /// The gradient at a point by the chain rule, ∇U = Σₐ ∇ξₐ ∂U/∂ξₐ, unless the derivatives are that already.
    fn physical_gradient(self, point: usize, derivatives: Gradient<V, D>) -> Option<Gradient<V, D>>;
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

    #[inline(always)]
    fn face(self, side: usize, _: usize) -> (impl Normal<V, D>, Option<V>) {
        (Axis(side / 2), None)
    }

    #[inline(always)]
    fn physical_gradient(self, _: usize, _: Gradient<V, D>) -> Option<Gradient<V, D>> {
        None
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

    #[inline(always)]
    fn face(self, side: usize, flux_point: usize) -> (impl Normal<V, D>, Option<V>) {
        (self.normal(side, flux_point), Some(self.area(side, flux_point)))
    }

    #[inline(always)]
    fn physical_gradient(self, point: usize, derivatives: Gradient<V, D>) -> Option<Gradient<V, D>> {
        let (values, mut gradient) = (self.at_point(point), derivatives);
        let inv_jacobian = V::load(self.simd, values);
        unrolled!(i < D => {
            let mut entries = [inv_jacobian; D];
            unrolled!(axis < D => entries[axis] = V::load(self.simd, &values[(1 + axis * D + i) * V::LEN..]) * inv_jacobian);
            gradient[i] = derivatives[0] * entries[0];
            unrolled!(axis < D - 1 => gradient[i] = derivatives[axis + 1].mul_add(entries[axis + 1], gradient[i]));
        });
        Some(gradient)
    }
}
