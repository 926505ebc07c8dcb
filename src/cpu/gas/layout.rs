//! Where things lie in the arrays. A *block* has one element in each lane. It holds point after point, with all
//! variables: the flow's, and then any tracers.
//!
//! With whole fields side by side instead, the variables at a point would compete for one set of the cache.

use super::lines::Line;
use gjfr_core::problem::Gas;

#[derive(Clone, Copy, Default)]
pub(super) struct Layout {
    pub dimensions: usize,
    /// Points along a line.
    pub size: usize,
    /// Elements in a block.
    pub lanes: usize,
    pub elements: usize,
    /// Values of all of a block's registers, with its `blending` and its `theta`.
    pub registers: usize,
    /// Values of a block's [`Blending`](super::block::Blending). Without shock capturing there are none.
    pub blending: usize,
    /// A vector if each element adapts its correction, and otherwise none.
    pub theta: usize,
    /// Values of a block in a face array.
    pub faces: usize,
    /// This many consecutive elements fill `spread` blocks, and each lane takes a run of them. They are a row of the mesh
    /// if that wastes few lanes. Most neighbours of a block then form a block too, and are read in place.
    group: usize,
    spread: usize,
    strides: [usize; 4],
    register: usize,
    face: usize,
    flux_points: usize,
    /// 2⁴⁰ over the values at one point, rounded up.
    per_value: u64,
}

impl Layout {
    pub fn new(gas: &Gas, lanes: usize) -> Self {
        let (dimensions, size) = (gas.dimensions(), gas.scheme.size());
        let strides = [0, 1, 2, 3].map(|axis| lanes * gas.variables() * size.pow(axis));
        let group = gas.mesh.lane_group(lanes);
        let lines = dimensions * size.pow(dimensions as u32 - 1);
        let blending = if gas.stabilisation.captures_shocks { (1 + lines) * lanes } else { 0 };
        let theta = gas.second_scheme().map_or(0, |_| lanes);
        Self {
            dimensions,
            size,
            lanes,
            elements: gas.mesh.elements(),
            registers: gas.integrator.registers() * strides[dimensions] + blending + theta,
            blending,
            theta,
            faces: 2 * dimensions * strides[dimensions - 1],
            group,
            spread: group.div_ceil(lanes),
            strides,
            register: strides[dimensions],
            face: strides[dimensions - 1],
            flux_points: size.pow(dimensions as u32 - 1),
            per_value: (1u64 << 40).div_ceil(strides[0] as u64),
        }
    }

    /// The blocks that the first `elements` take up.
    pub fn blocks_of(&self, elements: usize) -> usize {
        elements / self.group * self.spread + (elements % self.group).min(self.spread)
    }

    pub fn blocks(&self) -> usize {
        self.blocks_of(self.elements)
    }

    /// Padding lanes repeat the last element of their own block. A block chooses its kernels by all its lanes, so a copy in
    /// another would be rounded differently, drift away, and in turn change that choice.
    pub fn element(&self, block: usize, lane: usize) -> usize {
        let (start, offset) = (block / self.spread * self.group, block % self.spread);
        let last_lane = (self.group.min(self.elements - start) - 1 - offset) / self.spread;
        start + lane.min(last_lane) * self.spread + offset
    }

    /// The element in each lane.
    pub fn members(&self, block: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.lanes).map(move |lane| self.element(block, lane))
    }

    /// A bit for each lane.
    #[inline(always)]
    pub fn all_lanes(&self) -> u16 {
        u16::MAX >> (16 - self.lanes)
    }

    /// An element's block and lane.
    pub fn place(&self, element: usize) -> (usize, usize) {
        let within = element % self.group;
        (element / self.group * self.spread + within % self.spread, within / self.spread)
    }

    /// The block and lane where a lane should read the element `other`: the same lane, if that has it or a copy of it.
    pub fn place_from(&self, lane: usize, other: usize) -> (usize, usize) {
        let (block, own_lane) = self.place(other);
        (block, if self.element(block, lane) == other { lane } else { own_lane })
    }

    /// Values between two points of a line along `axis`.
    #[inline(always)]
    pub fn stride(&self, axis: usize) -> usize {
        self.strides[axis]
    }

    /// The lines along `axis`, in the order of their flux points.
    #[inline(always)]
    pub fn lines(&self, axis: usize) -> impl Iterator<Item = Line> {
        let (point, stride, size, register) = (self.strides[0], self.strides[axis], self.size, self.register);
        let next = move |&(plane, within): &(usize, usize)| match within + point == stride {
            true => Some((plane + size * stride, 0)).filter(|next| next.0 < register),
            false => Some((plane, within + point)),
        };
        std::iter::successors(Some((0, 0)), next).map(move |(plane, within)| Line {
            first: plane + within,
            stride,
            size,
        })
    }

    /// Values of one of a block's registers.
    #[inline(always)]
    pub fn register(&self) -> usize {
        self.register
    }

    /// The number of the point whose values start `at` this place. It is a division, which would be slow in a kernel.
    #[inline(always)]
    pub fn point_at(&self, at: usize) -> usize {
        ((at as u64 * self.per_value) >> 40) as usize
    }

    /// The flux points of a side.
    #[inline(always)]
    pub fn flux_points(&self) -> usize {
        self.flux_points
    }

    /// Values on one face of a block.
    #[inline(always)]
    pub fn face(&self) -> usize {
        self.face
    }

    /// Where a face starts in a face array.
    #[inline(always)]
    pub fn face_start(&self, block: usize, side: usize) -> usize {
        block * self.faces + side * self.face()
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

    #[test]
    fn every_element_is_in_one_block_and_is_found_from_any_lane() {
        for (row, lanes) in itertools::iproduct!([1, 3, 8, 15, 20, 23, 47], [2, 8, 16]) {
            // The last row may be short.
            for elements in [3 * row, 2 * row + 1] {
                let layout =
                    Layout { elements, lanes, group: row, spread: usize::div_ceil(row, lanes), ..Layout::default() };
                for (element, lane) in itertools::iproduct!(0..elements, 0..lanes) {
                    let (block, lane) = layout.place_from(lane, element);
                    assert!(block < layout.blocks() && lane < lanes && layout.element(block, lane) == element);
                }
                for block in 0..layout.blocks() {
                    assert!(
                        layout.members(block).all(|element| element < elements && layout.place(element).0 == block)
                    );
                }
            }
        }
    }
}
