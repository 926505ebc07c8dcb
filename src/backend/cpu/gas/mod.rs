//! A gas on the CPU: blocks of elements across vector lanes, each block's work done while it is in the cache.

mod block;
mod derivative;
mod faces;
mod fields;
mod flux;
mod inviscid;
mod kernel;
mod layout;
mod lines;
mod physics;
mod stage;
mod state;
mod update;
mod viscous;
mod wavefront;

use super::lanes::MAX_LANES;
use super::memory::Pages;
use super::{Member, Workspaces};
use crate::backend::real::Real;
use crate::backend::{Escape, March};
use crate::problem::Gas;
use block::{Block, Registers};
use faces::Faces;
use fearless_simd::Level;
use kernel::Kernel;
use layout::Layout;
use rayon::prelude::*;
use std::ops::Range;
use wavefront::{Bands, Wavefront};

/// Values that a parallel task should cover at least.
const TASK_VALUES: usize = 1 << 14;

pub(super) struct GasMember<T> {
    kernel: Kernel<T>,
    /// The registers, the traces and the shares, each block after block.
    arrays: Pages<T>,
    wavefront: Wavefront,
}

impl<T: Real> GasMember<T> {
    pub fn new(level: Level, gas: &Gas, state: &[f64]) -> Self {
        let kernel = Kernel::<T>::new(level, gas);
        let layout = &kernel.layout;
        let mut arrays = Pages::new(layout.blocks() * layout.registers + 2 * face_array_length(layout));
        let [registers, traces, _] = split(layout, &mut arrays);
        blocks(layout, registers, traces).for_each(|(block, (registers, traces))| {
            let Registers { solution, anchor, .. } = Registers::new(layout, registers);
            for lane in 0..layout.lanes {
                let values = gas.element(state, layout.element(block, lane));
                layout.slots(lane).zip(values).for_each(|(slot, &value)| solution[slot] = T::of(value));
            }
            anchor.copy_from_slice(&solution[..anchor.len()]);
            with_simd!(level, simd => update::write_traces(simd, &kernel, 0..layout.dimensions, solution, traces));
        });
        let block_bytes = (layout.registers + 2 * layout.faces()) * size_of::<T>();
        let passes = 2 * gas.integrator.stages().len();
        let wavefront =
            Wavefront::new(bands(&kernel, gas.mesh.layer()), block_bytes, passes, rayon::current_num_threads());
        Self { kernel, arrays, wavefront }
    }

    /// The passes that travel together. Returns the first pass and element that are no longer physical, if any.
    fn sweep(&mut self, passes: Range<usize>, dt: f64, workspaces: &Workspaces<T>) -> Option<(usize, usize)> {
        let Self { kernel, arrays, wavefront } = self;
        let layout = &kernel.layout;
        let ([registers, traces, shares], faces) = (split(layout, arrays), layout.faces());
        let take = |pass: usize, block: &mut Block<'_, T>| {
            let take = if layout.dimensions == 2 { stage::pass::<T, 2> } else { stage::pass::<T, 3> };
            let index = block.index;
            take(kernel, pass, dt, block).map(|lane| (pass, layout.element(index, lane)))
        };

        let [trace_parts, share_parts] =
            [&mut *traces, &mut *shares].map(|array| array[MAX_LANES..].par_chunks_mut(wavefront.stretch * faces));
        let stretches = (registers.par_chunks_mut(wavefront.stretch * layout.registers), trace_parts, share_parts);
        let within = stretches.into_par_iter().enumerate().filter_map(|(stretch, (registers, traces, shares))| {
            let (start, scratch) = (stretch * wavefront.stretch, &mut **workspaces.own());
            let mut first = None;
            wavefront.visit(stretch, passes.clone(), |pass, index| {
                let place = index - start;
                let (values, written) = read_and_written(pass, traces, shares);
                let registers = &mut registers[place * layout.registers..][..layout.registers];
                let read = Faces { first: layout.face_start(start, 0, 0), values };
                let mut block =
                    Block::new(layout, index, registers, read, &mut written[place * faces..][..faces], scratch);
                if let Some(escape) = take(pass, &mut block) {
                    first = Some(escape.min(first.unwrap_or(escape)));
                }
            });
            first
        });
        let within = if wavefront.depth > 1 { within.min() } else { None };

        let catch_up = |(behind, pass): (usize, usize)| {
            let (values, written) = read_and_written(pass, traces, shares);
            let left_out = blocks(layout, registers, written).filter(|(index, _)| wavefront.leaves_out(behind, *index));
            let escapes = left_out.filter_map(|(index, (registers, written))| {
                let read = Faces { first: 0, values };
                take(pass, &mut Block::new(layout, index, registers, read, written, &mut workspaces.own()))
            });
            escapes.min()
        };
        passes.enumerate().filter_map(catch_up).chain(within).min()
    }
}

fn bands<T>(Kernel { layout, is_viscous, .. }: &Kernel<T>, layer: usize) -> Bands {
    // Where layers share blocks, a band needs one more, since views of a face array reach a little beyond their block.
    let is_ragged = !layout.ends_a_block(layer);
    let width = layout.blocks_of(layer) + usize::from(is_ragged);
    Bands { blocks: layout.blocks(), width, even_passes_look_up: *is_viscous || is_ragged }
}

/// With the padding at both ends.
fn face_array_length(layout: &Layout) -> usize {
    layout.face_start(layout.blocks(), 0, 0) + MAX_LANES
}

/// The registers, the traces and the shares.
fn split<'a, T>(layout: &Layout, arrays: &'a mut [T]) -> [&'a mut [T]; 3] {
    let (registers, faces) = arrays.split_at_mut(layout.blocks() * layout.registers);
    let (traces, shares) = faces.split_at_mut(face_array_length(layout));
    [registers, traces, shares]
}

/// Every block's index, registers and part of a face array.
fn blocks<'a, T: Send>(
    layout: &Layout,
    registers: &'a mut [T],
    faces: &'a mut [T],
) -> impl ParallelIterator<Item = (usize, (&'a mut [T], &'a mut [T]))> {
    let faces = faces[MAX_LANES..].par_chunks_exact_mut(layout.faces());
    let blocks = registers.par_chunks_exact_mut(layout.registers).zip(faces).enumerate();
    blocks.with_min_len(TASK_VALUES.div_ceil(layout.register()))
}

fn read_and_written<'a, T>(pass: usize, traces: &'a mut [T], shares: &'a mut [T]) -> (&'a [T], &'a mut [T]) {
    if pass.is_multiple_of(2) { (traces, shares) } else { (shares, traces) }
}

impl<T: Real> Member<T> for GasMember<T> {
    fn room(&self) -> usize {
        Block::<T>::room(&self.kernel.layout)
    }

    fn round(&mut self, march: &mut March, steps: u64, workspaces: &Workspaces<T>) {
        let (passes, depth) = (2 * self.kernel.integrator.stages().len(), self.wavefront.depth);
        for _ in 0..steps.min(march.remaining()) {
            march.done += 1;
            for first in (0..passes).step_by(depth) {
                if let Some((_, element)) = self.sweep(first..passes.min(first + depth), march.dt, workspaces) {
                    march.escape = Some(Escape { step: march.done, run: 0, element });
                    return;
                }
            }
        }
    }

    fn read(&self) -> Vec<f64> {
        let layout = &self.kernel.layout;
        let length = layout.register() / layout.lanes;
        let mut state = vec![0.0; layout.elements * length];
        state.par_chunks_mut(length).enumerate().with_min_len(MAX_LANES).for_each(|(element, values)| {
            let (block, lane) = layout.place(element);
            let solution = &self.arrays[block * layout.registers..];
            layout.slots(lane).zip(values).for_each(|(slot, value)| *value = solution[slot].into());
        });
        state
    }
}
