//! Where things lie in the arrays. A block is a vector of elements. It holds its points in turn, with all variables.
//!
//! With whole fields side by side instead, the variables at a point would compete for one set of the cache.

use crate::problem::Gas;

#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub dimensions: usize,
    /// Points along a line.
    pub size: usize,
    /// Elements in a block.
    pub lanes: usize,
    pub elements: usize,
    /// Values of all of a block's registers.
    pub registers: usize,
    /// Values of a block in a face array. It has a vector of padding at both ends, for shifted views to reach into.
    pub faces: usize,
    /// Consecutive elements that share `spread` blocks, each lane taking a stretch of them. Where little is wasted they
    /// are a row of the mesh, so that the neighbours of most blocks are blocks too, and are read in place.
    group: usize,
    spread: usize,
    strides: [usize; 4],
}

impl Layout {
    pub fn new(gas: &Gas, lanes: usize) -> Self {
        let (dimensions, size, row) = (gas.dimensions(), gas.scheme.size(), gas.mesh.axes[0].elements);
        let strides = [0, 1, 2, 3].map(|axis| lanes * gas.variables() * size.pow(axis));
        let group = if 10 * row.next_multiple_of(lanes) <= 11 * row { row } else { lanes };
        Self {
            dimensions,
            size,
            lanes,
            elements: gas.mesh.elements(),
            registers: gas.integrator.registers() * strides[dimensions],
            faces: 2 * (dimensions * strides[dimensions - 1] + lanes),
            group,
            spread: group.div_ceil(lanes),
            strides,
        }
    }

    /// The blocks that the first `elements` take up.
    pub fn blocks_of(&self, elements: usize) -> usize {
        elements.div_ceil(self.group) * self.spread
    }

    pub fn blocks(&self) -> usize {
        self.blocks_of(self.elements)
    }

    /// Places that are left over hold copies of their group's last element.
    pub fn element(&self, block: usize, lane: usize) -> usize {
        let within = (lane * self.spread + block % self.spread).min(self.group - 1);
        (block / self.spread * self.group + within).min(self.elements - 1)
    }

    /// An element's block and lane.
    pub fn place(&self, element: usize) -> (usize, usize) {
        let within = element % self.group;
        (element / self.group * self.spread + within % self.spread, within / self.spread)
    }

    /// Where a lane best finds `other`: in that same lane if it is there, be it as a copy.
    pub fn place_from(&self, block: usize, lane: usize, other: usize) -> (usize, usize) {
        let level = other / self.group * self.spread + block % self.spread;
        if self.element(level, lane) == other { (level, lane) } else { self.place(other) }
    }

    /// Values between two points of a line along `axis`.
    pub fn stride(&self, axis: usize) -> usize {
        self.strides[axis]
    }

    /// Values of one of a block's registers.
    pub fn register(&self) -> usize {
        self.stride(self.dimensions)
    }

    /// Values on one face of a block.
    pub fn face(&self) -> usize {
        self.stride(self.dimensions - 1)
    }

    /// Where a face starts in a face array.
    pub fn face_start(&self, block: usize, axis: usize, side: usize) -> usize {
        block * self.faces + self.lanes + (2 * axis + side) * self.face()
    }

    /// A block's part of a face array, from its first face on.
    pub fn unpadded<'a, T>(&self, faces: &'a mut [T]) -> &'a mut [T] {
        &mut faces[self.lanes..self.faces]
    }

    /// Where a lane's values lie in a register, in the order of a state: by variable, and then by point.
    pub fn slots(&self, lane: usize) -> impl Iterator<Item = usize> {
        let (point, register) = (self.stride(0), self.register());
        (lane..point).step_by(self.lanes).flat_map(move |first| (first..register).step_by(point))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::{LineMesh, Problem};

    #[test]
    fn every_element_has_a_place_and_is_found_from_anywhere() {
        let case = crate::Case::from_toml(include_str!("../../../../configs/vortex.toml")).unwrap();
        let Problem::Gas(mut gas) = case.points[0].experiment.problem.clone() else { unreachable!() };
        for (row, lanes) in itertools::iproduct!([1, 3, 8, 15, 20, 23, 47], [2, 8, 16]) {
            gas.mesh.axes = [row, 3].map(|elements| LineMesh::uniform(0.0, 1.0, elements)).into();
            let layout = Layout::new(&gas, lanes);
            for (element, block, lane) in itertools::iproduct!(0..3 * row, 0..layout.blocks(), 0..lanes) {
                let (block, lane) = layout.place_from(block, lane, element);
                assert!(block < layout.blocks() && lane < lanes && layout.element(block, lane) == element);
            }
        }
    }
}
