//! A gas on the CPU: blocks of elements across vector lanes, each block's work done while it is in the cache.

mod faces;
mod lines;
mod physics;
mod stage;

use super::lanes::{Aligned, Arena, Lanes, MAX_LANES, lane_count, load};
use super::{Member, Workspaces};
use crate::backend::real::Real;
use crate::backend::{Escape, March};
use crate::problem::Gas;
use crate::scheme::Integrator;
use faces::Across;
use fearless_simd::{Level, Simd};
use lines::Lines;
use physics::Fluid;
use rayon::prelude::*;
use stage::Block;

/// Values that a parallel task should cover at least.
const TASK_VALUES: usize = 1 << 14;

struct Kernel<T> {
    level: Level,
    dimensions: usize,
    /// Elements in a block.
    lanes: usize,
    lines: Lines<T>,
    fluid: Fluid<T>,
    integrator: Integrator,
    is_viscous: bool,
    bias: T,
    penalty: T,
    /// dζ/dx by block, axis and lane.
    metrics: Vec<T>,
    /// By block, axis and side.
    across: Vec<Across>,
}

impl<T: Real> Kernel<T> {
    fn new(level: Level, gas: &Gas) -> Self {
        let (dimensions, lanes, elements) = (gas.dimensions(), lane_count::<T>(level), gas.mesh.elements());
        // The last block is filled up with copies of the last element.
        let members = |block: usize| (block * lanes..(block + 1) * lanes).map(move |element| element.min(elements - 1));
        let blocks_and_axes = || itertools::iproduct!(0..elements.div_ceil(lanes), 0..dimensions);
        let mut kernel = Self {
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
            across: Vec::new(),
        };
        let across = |((block, axis), side): ((usize, usize), usize)| {
            let neighbours = members(block).map(|element| gas.mesh.neighbour(element, axis, side));
            Across::new(neighbours.map(|other| kernel.face_start(other / lanes, axis, 1 - side) + other % lanes))
        };
        kernel.across = itertools::iproduct!(blocks_and_axes(), 0..2).map(across).collect();
        kernel
    }

    /// Values between two points of a line along `axis`.
    fn stride(&self, axis: usize) -> usize {
        self.lanes * self.lines.size.pow(axis as u32)
    }

    /// Values of one variable in a block.
    fn field(&self) -> usize {
        self.stride(self.dimensions)
    }

    /// Values of all variables in a block.
    fn register(&self) -> usize {
        (self.dimensions + 2) * self.field()
    }

    /// Values of one variable on a face.
    fn face_field(&self) -> usize {
        self.stride(self.dimensions - 1)
    }

    /// Values of all variables on a face.
    fn face(&self) -> usize {
        (self.dimensions + 2) * self.face_field()
    }

    /// Where a face starts in a face array, which begins with padding.
    fn face_start(&self, block: usize, axis: usize, side: usize) -> usize {
        MAX_LANES + ((block * self.dimensions + axis) * 2 + side) * self.face()
    }

    fn across(&self, block: usize, axis: usize, side: usize) -> &Across {
        &self.across[(block * self.dimensions + axis) * 2 + side]
    }

    #[inline(always)]
    fn metric<S: Simd>(&self, simd: S, block: usize, axis: usize) -> Lanes<S, T> {
        load(simd, &self.metrics[(block * self.dimensions + axis) * self.lanes..])
    }

    /// Registers that a block has.
    fn registers(&self) -> usize {
        2 + usize::from(self.integrator.is_anchored())
    }

    /// Every block, with its part of a face array to write.
    fn blocks<'a>(&self, registers: &'a mut [T], faces: &'a mut [T]) -> impl ParallelIterator<Item = Block<'a, T>> {
        let length = self.register();
        let faces = faces[MAX_LANES..].par_chunks_exact_mut(2 * self.dimensions * self.face());
        let blocks = registers.par_chunks_exact_mut(self.registers() * length).zip(faces).enumerate();
        blocks.with_min_len(TASK_VALUES.div_ceil(length)).map(move |(index, (registers, faces))| {
            let (solution, rest) = registers.split_at_mut(length);
            let (sum, anchor) = rest.split_at_mut(length);
            Block { index, solution, sum, anchor, faces }
        })
    }

    /// Where the `index`-th value of an element's solution lies among the registers.
    fn slot(&self, element: usize, index: usize) -> usize {
        element / self.lanes * self.registers() * self.register() + index * self.lanes + element % self.lanes
    }
}

pub(super) struct GasMember<T> {
    kernel: Kernel<T>,
    elements: usize,
    /// Block after block.
    registers: Aligned<T>,
    traces: Aligned<T>,
    shares: Aligned<T>,
}

impl<T: Real> GasMember<T> {
    pub fn new(level: Level, gas: &Gas, state: &[f64]) -> Self {
        let (kernel, elements) = (Kernel::<T>::new(level, gas), gas.mesh.elements());
        let (blocks, length) = (elements.div_ceil(kernel.lanes), state.len() / elements);
        let mut registers = Aligned::new(blocks * kernel.registers() * kernel.register());
        for element in 0..blocks * kernel.lanes {
            let slots = registers[kernel.slot(element, 0)..].iter_mut().step_by(kernel.lanes);
            slots
                .zip(&state[element.min(elements - 1) * length..][..length])
                .for_each(|(slot, &value)| *slot = T::of(value));
        }
        let [mut traces, shares] = [(); 2].map(|()| Aligned::new(kernel.face_start(blocks, 0, 0) + MAX_LANES));
        kernel.blocks(&mut registers, &mut traces).for_each(
            |block| with_simd!(level, simd => stage::write_traces(simd, &kernel, block.solution, block.faces)),
        );
        Self { kernel, elements, registers, traces, shares }
    }

    /// Returns the first element that is no longer physical, if any.
    fn stage<const D: usize>(&mut self, index: usize, dt: f64, workspaces: &Workspaces<T>) -> Option<usize> {
        let Self { kernel, registers, traces, shares, .. } = self;
        kernel.blocks(registers, shares).for_each(|block| {
            with_simd!(kernel.level, simd => stage::fluxes::<_, T, D>(simd, kernel, index, block, traces, &mut workspaces.own()));
        });
        let stage = (&kernel.integrator.stages()[index], dt);
        let broken = kernel.blocks(registers, traces).filter_map(|block| {
            let first = block.index * kernel.lanes;
            Some(first + with_simd!(kernel.level, simd => stage::update::<_, T, D>(simd, kernel, stage, block, shares, &mut workspaces.own()))?)
        });
        broken.min()
    }
}

impl<T: Real> Member<T> for GasMember<T> {
    fn room(&self) -> usize {
        let Kernel { dimensions, .. } = self.kernel;
        Arena::<T>::room(dimensions * self.kernel.register() + (3 + 2 * dimensions) * self.kernel.face(), 4)
    }

    fn cost(&self) -> u64 {
        // A variable and an axis cost about what a scalar's point does.
        let Kernel { dimensions, lanes, integrator, is_viscous, .. } = self.kernel;
        let values = self.elements * self.kernel.register() / lanes;
        (values * dimensions * integrator.stages().len() * if is_viscous { 4 } else { 2 }) as u64
    }

    fn round(&mut self, march: &mut March, steps: u64, workspaces: &Workspaces<T>) {
        for _ in 0..steps.min(march.remaining()) {
            march.done += 1;
            for index in 0..self.kernel.integrator.stages().len() {
                let stage = if self.kernel.dimensions == 2 { Self::stage::<2> } else { Self::stage::<3> };
                if let Some(element) = stage(self, index, march.dt, workspaces) {
                    march.escape = Some(Escape { step: march.done, run: 0, element });
                    return;
                }
            }
        }
    }

    fn read(&self) -> Vec<f64> {
        let (kernel, length) = (&self.kernel, self.kernel.register() / self.kernel.lanes);
        let mut state = vec![0.0; self.elements * length];
        state.par_chunks_mut(length).enumerate().with_min_len(MAX_LANES).for_each(|(element, values)| {
            let slots = self.registers[kernel.slot(element, 0)..].iter().step_by(kernel.lanes);
            values.iter_mut().zip(slots).for_each(|(value, &slot)| *value = slot.into());
        });
        state
    }
}
