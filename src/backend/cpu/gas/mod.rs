//! A gas on the CPU: blocks of elements across vector lanes, each block's work done while it is in the cache.

mod block;
mod faces;
mod fields;
mod kernel;
mod lines;
mod physics;
mod stage;
mod wavefront;

use super::lanes::MAX_LANES;
use super::memory::{Arena, Pages};
use super::{Member, Workspaces};
use crate::backend::real::Real;
use crate::backend::{Escape, March};
use crate::problem::Gas;
use block::Block;
use faces::Faces;
use fearless_simd::Level;
use kernel::Kernel;
use rayon::prelude::*;
use std::ops::Range;
use wavefront::Wavefront;

pub(super) struct GasMember<T> {
    kernel: Kernel<T>,
    elements: usize,
    /// Block after block.
    registers: Pages<T>,
    traces: Pages<T>,
    shares: Pages<T>,
    wavefront: Wavefront,
}

impl<T: Real> GasMember<T> {
    pub fn new(level: Level, gas: &Gas, state: &[f64]) -> Self {
        let (kernel, elements) = (Kernel::<T>::new(level, gas), gas.mesh.elements());
        let (blocks, length) = (elements.div_ceil(kernel.lanes), state.len() / elements);
        let mut registers = Pages::new(blocks * kernel.registers() * kernel.register());
        for element in 0..blocks * kernel.lanes {
            let slots = registers[kernel.slot(element, 0)..].iter_mut().step_by(kernel.lanes);
            slots
                .zip(&state[element.min(elements - 1) * length..][..length])
                .for_each(|(slot, &value)| *slot = T::of(value));
        }
        let [mut traces, shares] = [(); 2].map(|()| Pages::new(kernel.face_start(blocks, 0, 0) + MAX_LANES));
        kernel.blocks(&mut registers, &mut traces).for_each(
            |block| with_simd!(level, simd => stage::write_traces(simd, &kernel, block.solution, block.faces)),
        );
        // One more than a layer's blocks, since views of a face array reach a little beyond their block.
        let lag = gas.mesh.layer().div_ceil(kernel.lanes) + 1;
        let block_bytes = (kernel.registers() * kernel.register() + 2 * kernel.faces()) * size_of::<T>();
        let passes = 2 * gas.integrator.stages().len();
        let wavefront = Wavefront::new(blocks, lag, block_bytes, passes, rayon::current_num_threads());
        Self { kernel, elements, registers, traces, shares, wavefront }
    }

    /// The passes that travel together. Returns the first pass and element that are no longer physical, if any.
    fn sweep(&mut self, passes: Range<usize>, dt: f64, workspaces: &Workspaces<T>) -> Option<(usize, usize)> {
        let Self { kernel, registers, traces, shares, wavefront, .. } = self;
        let (length, faces) = (kernel.registers() * kernel.register(), kernel.faces());
        let [trace_parts, share_parts] =
            [&mut *traces, &mut *shares].map(|array| array[MAX_LANES..].par_chunks_mut(wavefront.stretch * faces));
        let stretches = (registers.par_chunks_mut(wavefront.stretch * length), trace_parts, share_parts);
        let within = stretches.into_par_iter().enumerate().filter_map(|(stretch, (registers, traces, shares))| {
            let (start, mut scratch) = (stretch * wavefront.stretch, workspaces.own());
            let take = |(behind, index): (usize, usize)| {
                let (pass, place) = (passes.start + behind, index - start);
                let (values, written) = read_and_written(pass, traces, shares);
                let block = Block::new(
                    kernel,
                    index,
                    &mut registers[place * length..][..length],
                    &mut written[place * faces..][..faces],
                );
                kernel.pass(pass, dt, block, Faces { first: kernel.face_start(start, 0, 0), values }, &mut scratch)
            };
            wavefront.order(stretch, passes.len()).filter_map(take).min()
        });
        let within = if wavefront.depth > 1 { within.min() } else { None };

        let catch_up = |(behind, pass): (usize, usize)| {
            let (values, written) = read_and_written(pass, traces, shares);
            let blocks = kernel.blocks(registers, written).filter(|block| wavefront.leaves_out(behind, block.index));
            blocks
                .filter_map(|block| kernel.pass(pass, dt, block, Faces { first: 0, values }, &mut workspaces.own()))
                .min()
        };
        passes.enumerate().filter_map(catch_up).chain(within).min()
    }
}

fn read_and_written<'a, T>(pass: usize, traces: &'a mut [T], shares: &'a mut [T]) -> (&'a [T], &'a mut [T]) {
    if pass.is_multiple_of(2) { (traces, shares) } else { (shares, traces) }
}

impl<T: Real> Member<T> for GasMember<T> {
    fn room(&self) -> usize {
        let Kernel { dimensions, .. } = self.kernel;
        Arena::<T>::room(dimensions * self.kernel.register() + (3 + 2 * dimensions) * self.kernel.face(), 4)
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
        let (kernel, length) = (&self.kernel, self.kernel.register() / self.kernel.lanes);
        let mut state = vec![0.0; self.elements * length];
        state.par_chunks_mut(length).enumerate().with_min_len(MAX_LANES).for_each(|(element, values)| {
            let slots = self.registers[kernel.slot(element, 0)..].iter().step_by(kernel.lanes);
            values.iter_mut().zip(slots).for_each(|(value, &slot)| *value = slot.into());
        });
        state
    }
}
