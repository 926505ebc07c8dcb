//! Moves a state between the host's numbering and the blocks', whose elements may be in other places and turned.

use super::layout::Layout;
use gjfr_core::backend::real::Real;
use gjfr_core::mesh::Renumbering;
use gjfr_core::problem::Gas;
use itertools::iproduct;
use std::sync::Arc;

pub(super) struct Transfer {
    /// A box has none.
    renumbering: Option<Arc<Renumbering>>,
    /// For each rotation and each of a lane's [slots](Layout::slots): the place of its value in the host's element, and
    /// what the kernels leave out of it.
    sources: Vec<Vec<(usize, f64)>>,
}

impl Transfer {
    /// Also returns the gas as the kernels step it. A mesh from a file is put in rows if `rearranges` is set. A
    /// subdomain always is, so that all ranks turn their faces alike.
    pub fn new<T: Real>(gas: &Gas, rearranges: bool) -> (Self, Gas) {
        let (mut gas, mut renumbering) = (T::stored(gas), None);
        // Only a symmetric scheme is the same in an element that has been turned.
        if (rearranges || gas.mesh.as_subdomain().is_some())
            && gas.has_symmetric_correction()
            && let Some((mesh, found)) = gas.mesh.in_rows(gas.keeps_minus_sides())
        {
            (gas.mesh, renumbering) = (mesh, Some(found));
        }
        let (points, offsets) = (gas.element_points(), gas.stored_offsets());
        let old_points =
            renumbering.as_ref().map_or(vec![(0..points).collect()], |own| own.old_points(gas.scheme.size()));
        let of_rotation = |old: Vec<usize>| {
            iproduct!(0..offsets.len(), old)
                .map(|(variable, point)| (variable * points + point, offsets[variable]))
                .collect()
        };
        (Self { renumbering, sources: old_points.into_iter().map(of_rotation).collect() }, gas)
    }

    /// The host's number for one of the blocks' elements.
    pub fn on_host(&self, element: usize) -> usize {
        self.renumbering.as_ref().map_or(element, |renumbering| renumbering.old_element(element))
    }

    /// The blocks' number for one of the host's elements.
    pub fn in_blocks(&self, on_host: usize) -> usize {
        self.renumbering.as_ref().map_or(on_host, |renumbering| renumbering.new_element(on_host))
    }

    /// The side and the flux point of one of the blocks' elements, given the host's numbers for them.
    pub fn flux_point(&self, element: usize, on_host: [usize; 2], size: usize) -> [usize; 2] {
        self.renumbering.as_ref().map_or(on_host, |renumbering| renumbering.new_flux_point(element, on_host, size))
    }

    /// The host's number for each of so many `points` of one of the blocks' elements.
    pub fn points_on_host(&self, element: usize, points: usize) -> impl Iterator<Item = usize> {
        self.sources_of(element)[..points].iter().map(|source| source.0)
    }

    fn sources_of(&self, element: usize) -> &[(usize, f64)] {
        &self.sources[self.renumbering.as_ref().map_or(0, |renumbering| renumbering.rotation_of(element))]
    }

    /// Calls `visit` with each slot of a block's register, the index of its value in the host's state, and what the kernels
    /// leave out of that.
    pub fn for_each_value(&self, layout: &Layout, block: usize, mut visit: impl FnMut(usize, usize, f64)) {
        for (lane, element) in layout.members(block).enumerate() {
            let sources = self.sources_of(element);
            let first = self.on_host(element) * sources.len();
            layout.slots(lane).zip(sources).for_each(|(slot, &(at, offset))| visit(slot, first + at, offset));
        }
    }

    /// Fills a block's `solution` from the host's `state`.
    pub fn load<T: Real>(&self, layout: &Layout, block: usize, state: &[f64], solution: &mut [T]) {
        self.for_each_value(layout, block, |slot, index, offset| solution[slot] = T::of(state[index] - offset));
    }

    /// Fills the `values` of one of the host's elements from the `registers` of all blocks.
    pub fn read<T: Real>(&self, layout: &Layout, registers: &[T], on_host: usize, values: &mut [f64]) {
        let element = self.in_blocks(on_host);
        let (block, lane) = layout.place(element);
        let solution = &registers[block * layout.registers..];
        for (slot, &(at, offset)) in layout.slots(lane).zip(self.sources_of(element)) {
            values[at] = solution[slot].into() + offset;
        }
    }
}
