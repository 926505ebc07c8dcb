//! What stays the same from step to step: operators, metrics, neighbours, and where things lie in the arrays.

use super::block::Block;
use super::faces::{Across, Faces, Neighbours};
use super::lines::Lines;
use super::physics::Fluid;
use super::stage;
use crate::backend::cpu::lanes::{Lanes, MAX_LANES, lane_count, load};
use crate::backend::real::Real;
use crate::problem::Gas;
use crate::scheme::Integrator;
use fearless_simd::{Level, Simd};
use rayon::prelude::*;

/// Values that a parallel task should cover at least.
const TASK_VALUES: usize = 1 << 14;

pub(super) struct Kernel<T> {
    pub level: Level,
    pub dimensions: usize,
    /// Elements in a block.
    pub lanes: usize,
    pub lines: Lines<T>,
    pub fluid: Fluid<T>,
    pub integrator: Integrator,
    pub is_viscous: bool,
    pub bias: T,
    pub penalty: T,
    /// dζ/dx by block, axis and lane.
    metrics: Vec<T>,
    /// By block, axis and side.
    neighbours: Neighbours,
}

impl<T: Real> Kernel<T> {
    pub fn new(level: Level, gas: &Gas) -> Self {
        let (dimensions, lanes, elements) = (gas.dimensions(), lane_count::<T>(level), gas.mesh.elements());
        // The last block is filled up with copies of the last element.
        let members = |block: usize| (block * lanes..(block + 1) * lanes).map(move |element| element.min(elements - 1));
        let blocks_and_axes = || itertools::iproduct!(0..elements.div_ceil(lanes), 0..dimensions);
        let kernel = Self {
            level,
            dimensions,
            lanes,
            lines: Lines::new(&gas.scheme.nodal_operators()),
            fluid: Fluid::of(gas),
            integrator: gas.integrator,
            is_viscous: gas.viscosity > 0.0 || gas.viscous_flux.penalty > 0.0,
            bias: T::of(gas.viscous_flux.bias),
            penalty: T::of(gas.viscous_flux.penalty),
            metrics: blocks_and_axes()
                .flat_map(|(block, axis)| members(block).map(move |element| T::of(gas.mesh.metric(element, axis))))
                .collect(),
            neighbours: Neighbours::default(),
        };
        let mut neighbours = Neighbours::default();
        for ((block, axis), side) in itertools::iproduct!(blocks_and_axes(), 0..2) {
            let others = members(block).map(|element| gas.mesh.neighbour(element, axis, side));
            neighbours.push(others.map(|other| kernel.face_start(other / lanes, axis, 1 - side) + other % lanes));
        }
        Self { neighbours, ..kernel }
    }

    /// Values between two points of a line along `axis`.
    fn stride(&self, axis: usize) -> usize {
        self.lanes * self.lines.size.pow(axis as u32)
    }

    /// Values of one variable in a block.
    pub fn field(&self) -> usize {
        self.stride(self.dimensions)
    }

    /// Values of all variables in a block.
    pub fn register(&self) -> usize {
        (self.dimensions + 2) * self.field()
    }

    /// Values of one variable on a face.
    pub fn face_field(&self) -> usize {
        self.stride(self.dimensions - 1)
    }

    /// Values of all variables on a face.
    pub fn face(&self) -> usize {
        (self.dimensions + 2) * self.face_field()
    }

    /// Where a face starts in a face array, which begins with padding.
    pub fn face_start(&self, block: usize, axis: usize, side: usize) -> usize {
        MAX_LANES + ((block * self.dimensions + axis) * 2 + side) * self.face()
    }

    pub fn across(&self, block: usize, axis: usize, side: usize) -> Across<'_> {
        self.neighbours.across((block * self.dimensions + axis) * 2 + side)
    }

    #[inline(always)]
    pub fn metric<S: Simd>(&self, simd: S, block: usize, axis: usize) -> Lanes<S, T> {
        load(simd, &self.metrics[(block * self.dimensions + axis) * self.lanes..])
    }

    /// Registers that a block has.
    pub fn registers(&self) -> usize {
        2 + usize::from(self.integrator.is_anchored())
    }

    /// Values of a block in a face array.
    pub fn faces(&self) -> usize {
        2 * self.dimensions * self.face()
    }

    /// Every block, with its part of a face array to write.
    pub fn blocks<'a>(
        &'a self,
        registers: &'a mut [T],
        faces: &'a mut [T],
    ) -> impl ParallelIterator<Item = Block<'a, T>> {
        let faces = faces[MAX_LANES..].par_chunks_exact_mut(self.faces());
        let blocks = registers.par_chunks_exact_mut(self.registers() * self.register()).zip(faces).enumerate();
        let blocks = blocks.with_min_len(TASK_VALUES.div_ceil(self.register()));
        blocks.map(|(index, (registers, faces))| Block::new(self, index, registers, faces))
    }

    /// Even passes read the traces and odd ones the shares. Returns the pass and the first element that is no longer
    /// physical, if any.
    pub fn pass(
        &self,
        pass: usize,
        dt: f64,
        block: Block<'_, T>,
        read: Faces<'_, T>,
        scratch: &mut [T],
    ) -> Option<(usize, usize)> {
        let pass_in = if self.dimensions == 2 { Self::pass_in::<2> } else { Self::pass_in::<3> };
        let first = block.index * self.lanes;
        pass_in(self, pass, dt, block, read, scratch).map(|lane| (pass, first + lane))
    }

    fn pass_in<const D: usize>(
        &self,
        pass: usize,
        dt: f64,
        block: Block<'_, T>,
        read: Faces<'_, T>,
        scratch: &mut [T],
    ) -> Option<usize> {
        if pass.is_multiple_of(2) {
            with_simd!(self.level, simd => stage::fluxes::<_, T, D>(simd, self, pass / 2, block, read, scratch));
            return None;
        }
        with_simd!(self.level, simd => stage::update::<_, T, D>(simd, self, (pass / 2, dt), block, read, scratch))
    }

    /// Where the `index`-th value of an element's solution lies among the registers.
    pub fn slot(&self, element: usize, index: usize) -> usize {
        element / self.lanes * self.registers() * self.register() + index * self.lanes + element % self.lanes
    }
}
