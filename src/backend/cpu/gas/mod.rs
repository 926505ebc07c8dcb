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
use super::{CpuJob, Workspaces};
use crate::backend::real::Real;
use crate::backend::{BlowUpSite, Interval};
use crate::problem::Gas;
use block::{Block, Registers, Scratch};
use faces::Faces;
use fearless_simd::Level;
use kernel::Kernel;
use layout::Layout;
use rayon::prelude::*;
use std::ops::Range;
use wavefront::{Shape, Wavefront};

/// Values that a parallel task should cover at least.
const TASK_VALUES: usize = 1 << 14;

pub(super) struct GasJob<T> {
    kernel: Kernel<T>,
    /// The registers, the traces and the shares, each block after block.
    arrays: Pages<T>,
    wavefront: Wavefront,
}

impl<T: Real> GasJob<T> {
    pub fn new(level: Level, gas: &Gas, state: &[f64]) -> Self {
        let kernel = Kernel::<T>::new(level, gas);
        let layout = &kernel.layout;
        let block_length = layout.registers + 2 * layout.faces;
        let mut arrays = Pages::new(layout.blocks() * block_length);
        let [registers, traces, _] = split(layout, &mut arrays);
        blocks(layout, registers, traces).for_each(|(block, (registers, traces))| {
            let Registers { solution, u_n, .. } = Registers::new(layout.register(), registers);
            for lane in 0..layout.lanes {
                let values = gas.element(state, layout.element(block, lane));
                layout.slots(lane).zip(values).for_each(|(slot, &value)| solution[slot] = T::of(value));
            }
            u_n.copy_from_slice(&solution[..u_n.len()]);
            with_simd!(level, simd => update::write_traces(simd, &kernel, 0..layout.dimensions, solution, traces));
        });
        let (layer, row) = (gas.mesh.layer(), if layout.dimensions == 3 { gas.mesh.axes[0].elements } else { 1 });
        let shape = Shape {
            block_bytes: block_length * size_of::<T>(),
            layer: layout.blocks_of(layer),
            row: layout.blocks_of(row),
        };
        let threads = (layout.blocks() * layout.register() / TASK_VALUES).clamp(1, rayon::current_num_threads());
        let wavefront = Wavefront::new(&kernel.needs(), shape, gas.integrator.stages().len(), threads);
        Self { kernel, arrays, wavefront }
    }

    /// Stages that travel together, as passes. Returns the first pass and element that are no longer physical, if any.
    fn sweep(&mut self, passes: Range<usize>, dt: f64, workspaces: &Workspaces<T>) -> Option<(usize, usize)> {
        let Self { kernel, arrays, wavefront: Wavefront { stretch, visits, taken, .. } } = self;
        let (layout, [registers, traces, shares]) = (&kernel.layout, split(&kernel.layout, arrays));
        let take = |pass: usize, block: Block<'_, T>| {
            let (take, index) =
                (if layout.dimensions == 2 { stage::pass::<T, 2> } else { stage::pass::<T, 3> }, block.index);
            take(kernel, pass, dt, block).map(|lane| (pass, layout.element(index, lane)))
        };

        let [trace_parts, share_parts] =
            [&mut *traces, &mut *shares].map(|array| array.par_chunks_mut(*stretch * layout.faces));
        let chunks = (&*visits, registers.par_chunks_mut(*stretch * layout.registers), trace_parts, share_parts);
        let within = chunks.into_par_iter().enumerate().filter_map(|(number, (visits, registers, traces, shares))| {
            let (start, scratch) = (number * *stretch, &mut **workspaces.own());
            let blow_ups = visits.iter().filter(|visit| visit.0 < passes.len()).filter_map(|&(behind, index)| {
                let (values, written) = read_and_written(behind, traces, shares);
                let registers = &mut registers[(index - start) * layout.registers..][..layout.registers];
                let written = layout.unpadded(&mut written[(index - start) * layout.faces..]);
                let read = Faces { first: start * layout.faces, values };
                take(passes.start + behind, Block { index, registers, read, written, scratch })
            });
            blow_ups.min()
        });
        let within = within.min();

        let catch_up = |(behind, pass): (usize, usize)| {
            let (values, written) = read_and_written(pass, traces, shares);
            let left_out = blocks(layout, registers, written).filter(|(index, _)| taken[*index] <= behind);
            let blow_ups = left_out.filter_map(|(index, (registers, written))| {
                let read = Faces { first: 0, values };
                take(pass, Block { index, registers, read, written, scratch: &mut workspaces.own() })
            });
            blow_ups.min()
        };
        passes.enumerate().filter_map(catch_up).chain(within).min()
    }
}

/// The registers, the traces and the shares.
fn split<'a, T>(layout: &Layout, arrays: &'a mut [T]) -> [&'a mut [T]; 3] {
    let (registers, faces) = arrays.split_at_mut(layout.blocks() * layout.registers);
    let (traces, shares) = faces.split_at_mut(faces.len() / 2);
    [registers, traces, shares]
}

/// Every block's index, registers and part of a face array.
fn blocks<'a, T: Send>(
    layout: &Layout,
    registers: &'a mut [T],
    faces: &'a mut [T],
) -> impl ParallelIterator<Item = (usize, (&'a mut [T], &'a mut [T]))> {
    let faces = faces.par_chunks_exact_mut(layout.faces).map(|faces| layout.unpadded(faces));
    let blocks = registers.par_chunks_exact_mut(layout.registers).zip(faces).enumerate();
    blocks.with_min_len(TASK_VALUES.div_ceil(layout.register()))
}

fn read_and_written<'a, T>(pass: usize, traces: &'a mut [T], shares: &'a mut [T]) -> (&'a [T], &'a mut [T]) {
    if pass.is_multiple_of(2) { (traces, shares) } else { (shares, traces) }
}

impl<T: Real> CpuJob<T> for GasJob<T> {
    fn scratch_length(&self) -> usize {
        Scratch::<T>::scratch_length(&self.kernel.layout)
    }

    fn advance(&mut self, interval: &mut Interval, steps: u64, workspaces: &Workspaces<T>) {
        let (passes, depth) = (2 * self.kernel.integrator.stages().len(), self.wavefront.depth);
        for _ in 0..steps {
            interval.done += 1;
            for first in (0..passes).step_by(depth) {
                if let Some((_, element)) = self.sweep(first..passes.min(first + depth), interval.dt, workspaces) {
                    interval.blow_up = Some(BlowUpSite { step: interval.done, run: 0, element });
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
