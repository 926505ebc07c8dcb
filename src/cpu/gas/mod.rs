//! A gas on the CPU: blocks of elements across vector lanes, each block's work done while it is in the cache.

mod adaptation;
mod block;
mod boundary;
mod carbuncle;
mod common_flux;
mod derivative;
mod fused;
mod geometry;
mod given;
mod gradient;
mod halo;
mod kernel;
mod layout;
mod limiter;
mod lines;
mod neighbours;
mod points;
mod source;
mod split;
mod stage;
mod subcells;
mod tables;
mod transfer;
mod update;
mod volume;
mod wavefront;
mod waves;
mod weights;

use super::lanes::{Lanes, Native};
use super::memory::Pages;
use super::{CpuJob, Workspaces};
use block::{Arrays, Block, Registers, Scratch};
use fearless_simd::Level;
use gjfr_core::backend::real::Real;
use gjfr_core::backend::{BlowUpSite, Interval};
use gjfr_core::parallel;
use gjfr_core::problem::{Gas, Waves};
use halo::Halo;
use kernel::Kernel;
use layout::Layout;
use neighbours::FaceArray;
use rayon::prelude::*;
use std::ops::Range;
use transfer::Transfer;
use update::Stage;
use wavefront::{Shape, Wavefront};
use waves::fastest_waves;

/// Values that a parallel task should cover at least.
const TASK_VALUES: usize = 1 << 14;

/// MPI is called once in so many blocks, so that it keeps transferring faces while the interior is computed.
const BLOCKS_PER_PROGRESS: usize = 8;

/// Evaluates `$body` with `$simd` as the token of a kernel's instruction set, and `$name` as its dimensions.
macro_rules! for_kernel {
    ($kernel:expr, $simd:ident, $name:ident => $body:expr) => {
        with_simd!($kernel.level, $simd => for_kernel!(@among 1 2 3, $kernel.layout.dimensions, $name => $body))
    };
    (@among $($value:literal)*, $dimensions:expr, $name:ident => $body:expr) => {
        match $dimensions {
            $($value => {
                const $name: usize = $value;
                $body
            })*
            _ => unreachable!("a gas has one to three dimensions"),
        }
    };
}

pub(super) struct GasJob<'a, T> {
    kernel: Kernel<T>,
    transfer: Transfer,
    /// The registers, the traces and the fluxes, each block after block.
    arrays: Pages<T>,
    wavefront: Wavefront,
    /// If other ranks share the mesh.
    halo: Option<Halo<T>>,
    /// As the host has it.
    gas: &'a Gas,
    /// Of the step in progress.
    stages: Vec<Stage<T>>,
    /// The solution of each block when it was last kept.
    kept: Vec<T>,
}

impl<'a, T: Real> GasJob<'a, T> {
    pub fn new(level: Level, fuses: bool, on_host: &'a Gas, state: &[f64]) -> Self {
        let (transfer, gas) = Transfer::new::<T>(on_host, fuses);
        let kernel = Kernel::<T>::new(level, fuses, &gas);
        let layout = &kernel.layout;
        let block_length = layout.registers + 2 * layout.faces;
        let arrays = Pages::new(layout.blocks() * layout.registers + 2 * kernel.neighbours.array_length);
        let blocks_along = |axis: usize| gas.mesh.stride(axis).map_or(1, |stride| layout.blocks_of(stride));
        let shape = Shape {
            block_bytes: (block_length + kernel.geometries.length() / layout.blocks()) * size_of::<T>(),
            layer: blocks_along(layout.dimensions - 1),
            row: blocks_along(layout.dimensions.saturating_sub(2)),
        };
        let threads = (layout.blocks() * layout.register() / TASK_VALUES).clamp(1, rayon::current_num_threads());
        let stages = gas.integrator.stages().len();
        let wavefront = Wavefront::new(&kernel.dependencies(), shape, stages, threads);
        let halo = gas.mesh.as_subdomain().map(|subdomain| Halo::new(subdomain, on_host.mesh.ranks(), &kernel));
        let mut job = Self {
            kernel,
            transfer,
            arrays,
            wavefront,
            halo,
            gas: on_host,
            stages: Vec::with_capacity(stages),
            kept: Vec::new(),
        };
        job.start_from(&|transfer, layout, block, solution| transfer.load(layout, block, state, solution));
        job
    }

    /// Has each block's solution filled in, and prepares it for the first stage of a step.
    fn start_from(&mut self, fill: Fill<'_, T>) {
        let (kernel, layout, transfer) = (&self.kernel, &self.kernel.layout, &self.transfer);
        let [registers, traces, _] = split(layout, &mut self.arrays);
        each_block(layout, registers, traces, &|block, registers, traces| {
            let (mut registers, nothing) = (Registers::new(layout, registers), FaceArray { first: 0, values: &[] });
            fill(transfer, layout, block, registers.solution);
            registers.sum.fill(T::default());
            registers.u_n.copy_from_slice(&registers.solution[..registers.u_n.len()]);
            for_kernel!(kernel, simd, D => {
                Block::<Native<_, T>, D>::new(simd, kernel, block, 0, nothing).initial_face_values(&mut registers, traces)
            });
            None
        });
    }

    /// Takes every block through some passes of the step, two for each stage.
    fn sweep(&mut self, passes: Range<usize>, workspaces: &Workspaces<T>) -> Option<Unphysical> {
        let Self { kernel, transfer, arrays, stages, wavefront, halo, gas: Gas { mesh, .. }, .. } = self;
        let Wavefront { per_thread, visits, taken, .. } = wavefront;
        let (layout, [registers, traces, fluxes]) = (&kernel.layout, split(&kernel.layout, arrays));
        let ranks = mesh.ranks();
        let take: BlockPass<'_, T> = &|pass, block, &FaceArray { first, values }, registers, written, scratch| {
            if block.is_multiple_of(BLOCKS_PER_PROGRESS) {
                ranks.progress();
            }
            let arrays = Arrays { registers, written, scratch };
            let physical = for_kernel!(kernel, simd, D => {
                take_pass::<Native<_, T>, D>(simd, kernel, stages, [pass, block], FaceArray { first, values }, arrays)
            });
            if physical.trailing_ones() as usize >= layout.lanes {
                return None;
            }
            let failed = (0..layout.lanes).filter(|lane| physical >> lane & 1 == 0);
            failed
                .map(|lane| Unphysical { pass, element: mesh.number(transfer.on_host(layout.element(block, lane))) })
                .min()
        };

        let in_wavefront = |[registers, traces, fluxes]: [&mut [T]; 3]| {
            let [traces, fluxes] = [traces, fluxes].map(|array| array.par_chunks_mut(*per_thread * layout.faces));
            let by_thread = (&*visits, registers.par_chunks_mut(*per_thread * layout.registers), traces, fluxes);
            let failures =
                by_thread.into_par_iter().enumerate().filter_map(|(thread, (visits, registers, traces, fluxes))| {
                    let (start, scratch) = (thread * *per_thread, &mut **workspaces.own());
                    let mut failures = Vec::new();
                    for &(pass, block) in visits.iter().filter(|visit| visit.0 < passes.len()) {
                        let (values, written) = read_and_written(pass, traces, fluxes);
                        let read = FaceArray { first: start * layout.faces, values };
                        let registers = &mut registers[(block - start) * layout.registers..][..layout.registers];
                        let written = layout.unpadded(&mut written[(block - start) * layout.faces..]);
                        if let Some(failure) = take(passes.start + pass, block, &read, registers, written, scratch) {
                            failures.push(failure);
                        }
                    }
                    failures.into_iter().min()
                });
            failures.min()
        };
        // Takes the chosen blocks through a pass, if the wavefront has not.
        let catch_up =
            |pass: usize, [registers, traces, fluxes]: [&mut [T]; 3], is_chosen: &(dyn Fn(usize) -> bool + Sync)| {
                let (values, written) = read_and_written(pass, traces, fluxes);
                let read = FaceArray { first: 0, values };
                each_block(layout, registers, written, &|block, registers, written| {
                    let is_due = passes.start + taken[block] <= pass && is_chosen(block);
                    is_due.then(|| take(pass, block, &read, registers, written, &mut workspaces.own()))?
                })
            };

        let Some(halo) = halo else {
            let first = in_wavefront([registers, traces, fluxes]);
            let behind = passes.clone().skip(taken.iter().copied().min().unwrap_or(0));
            return behind.filter_map(|pass| catch_up(pass, [registers, traces, fluxes], &|_| true)).chain(first).min();
        };
        let mut failures = Vec::new();
        for pass in passes.clone() {
            halo.pack(pass, read_and_written(pass, traces, fluxes).0);
            halo.exchange(pass, &mut |is_on_border| {
                if pass == passes.start {
                    failures.extend(in_wavefront([registers, traces, fluxes]));
                }
                failures.extend(catch_up(pass, [registers, traces, fluxes], &|block| !is_on_border[block]));
            });
            halo.unpack(pass, read_and_written(pass, traces, fluxes).0);
            failures.extend(catch_up(pass, [registers, traces, fluxes], &|block| halo.is_on_border[block]));
        }
        failures.into_iter().min()
    }
}

/// Where density or pressure is no longer positive. The order of the fields makes "first" unambiguous.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Unphysical {
    pass: usize,
    element: usize,
}

/// Returns a bit for each lane that is still physical.
#[inline(always)]
fn take_pass<V: Lanes, const D: usize>(
    simd: V::Simd,
    kernel: &Kernel<V::Scalar>,
    stages: &[Stage<V::Scalar>],
    [pass, block]: [usize; 2],
    read: FaceArray<'_, V::Scalar>,
    arrays: Arrays<'_, V::Scalar>,
) -> u64 {
    let mut block = Block::<V, D>::new(simd, kernel, block, pass / 2, read);
    let (for_weights, scratch) = arrays.scratch.split_at_mut(2 * derivative::ENTRIES * kernel.layout.adaptive_weight);
    // Without viscosity, a first pass does not look inside the elements.
    if let Some(tables) = kernel.sensor.as_ref().filter(|_| kernel.is_viscous || pass % 2 == 1) {
        let begins = pass == usize::from(!kernel.is_viscous);
        block.adapt(tables, begins, Registers::new(&kernel.layout, arrays.registers), for_weights);
    }
    let arrays = Arrays { registers: arrays.registers, written: arrays.written, scratch };
    if pass.is_multiple_of(2) {
        block.first_pass(arrays);
        return u64::MAX;
    }
    block.second_pass(&stages[pass / 2], arrays)
}

/// The registers, the traces and the fluxes.
fn split<'a, T>(layout: &Layout, arrays: &'a mut [T]) -> [&'a mut [T]; 3] {
    let (registers, faces) = arrays.split_at_mut(layout.blocks() * layout.registers);
    let (traces, fluxes) = faces.split_at_mut(faces.len() / 2);
    [registers, traces, fluxes]
}

/// Fills in the solution of the block with this index.
type Fill<'a, T> = &'a (dyn Fn(&Transfer, &Layout, usize, &mut [T]) + Sync);

/// Runs one pass on one block, given their indices, the face array to read, and the three fields of [`Arrays`].
/// It is `dyn` because a plain closure of this size would be compiled again for each caller.
type BlockPass<'a, T> =
    &'a (dyn Fn(usize, usize, &FaceArray<'_, T>, &mut [T], &mut [T], &mut [T]) -> Option<Unphysical> + Sync);

/// Is given a block's index, its registers and its part of a face array.
type BlockTask<'a, T> = &'a (dyn Fn(usize, &mut [T], &mut [T]) -> Option<Unphysical> + Sync);

/// On all threads. Returns the first failure.
fn each_block<T: Send>(
    layout: &Layout,
    registers: &mut [T],
    faces: &mut [T],
    task: BlockTask<'_, T>,
) -> Option<Unphysical> {
    let blocks = registers.par_chunks_mut(layout.registers).zip(faces.par_chunks_mut(layout.faces)).enumerate();
    let blocks = blocks.with_min_len(TASK_VALUES.div_ceil(layout.register()));
    blocks.filter_map(|(block, (registers, faces))| task(block, registers, layout.unpadded(faces))).min()
}

fn read_and_written<'a, T>(pass: usize, traces: &'a mut [T], fluxes: &'a mut [T]) -> (&'a mut [T], &'a mut [T]) {
    if pass.is_multiple_of(2) { (traces, fluxes) } else { (fluxes, traces) }
}

impl<T: Real> CpuJob<T> for GasJob<'_, T> {
    fn scratch_length(&self) -> usize {
        Scratch::<T>::length(&self.kernel.layout)
    }

    /// Ranks must take the same steps, so each takes all that it is given.
    fn fewest_steps(&self) -> u64 {
        if self.halo.is_some() { u64::MAX } else { 1 }
    }

    fn advance(&mut self, interval: &mut Interval, steps: u64, workspaces: &Workspaces<T>) {
        let (integrator, depth) = (self.kernel.integrator, self.wavefront.depth);
        let passes = 2 * integrator.stages().len();
        for _ in 0..steps {
            self.stages.clear();
            self.stages.extend(Stage::of_step(integrator, interval));
            for (stage, time) in interval.stage_times(integrator, 1).enumerate() {
                self.kernel.set_time(stage, time);
            }
            interval.done += 1;
            for first in (0..passes).step_by(depth) {
                if let Some(Unphysical { pass, element }) = self.sweep(first..passes.min(first + depth), workspaces) {
                    interval.blow_up.get_or_insert(BlowUpSite { step: interval.done, pass, run: 0, element });
                    // Other ranks would wait for the faces of the remaining steps.
                    if self.halo.is_none() {
                        return;
                    }
                }
            }
        }
    }

    fn read(&self) -> Vec<f64> {
        let (layout, transfer, registers) = (&self.kernel.layout, &self.transfer, &*self.arrays);
        let length = layout.register() / layout.lanes;
        let mut state = vec![0.0; layout.elements * length];
        parallel::for_chunks(&mut state, length, TASK_VALUES.div_ceil(length), |element, values| {
            transfer.read(layout, registers, element, values);
        });
        state
    }

    fn waves(&self) -> Waves {
        let (kernel, layout) = (&self.kernel, &self.kernel.layout);
        let blocks = self.arrays.par_chunks(layout.registers).take(layout.blocks());
        let of_block = |registers: &[T]| {
            for_kernel!(kernel, simd, D => vectorised!(simd => {
                fastest_waves::<Native<_, T>, D>(simd, kernel.fluid, &registers[..layout.register()])
            }))
        };
        blocks.with_min_len(TASK_VALUES.div_ceil(layout.register())).map(of_block).reduce(Waves::default, Waves::join)
    }

    fn keep(&mut self) {
        let (layout, registers) = (&self.kernel.layout, &*self.arrays);
        self.kept.resize(layout.blocks() * layout.register(), T::default());
        parallel::for_chunks(
            &mut self.kept,
            layout.register(),
            TASK_VALUES.div_ceil(layout.register()),
            |block, kept| {
                kept.copy_from_slice(&registers[block * layout.registers..][..kept.len()]);
            },
        );
    }

    fn restore(&mut self) {
        let kept = std::mem::take(&mut self.kept);
        self.start_from(&|_, _, block, solution| {
            solution.copy_from_slice(&kept[block * solution.len()..][..solution.len()])
        });
        self.kept = kept;
    }

    fn set_weights(&mut self, weights: &[f64]) {
        [self.kernel.derivative, self.kernel.derivative_from_traces] =
            kernel::derivatives(self.kernel.layout.lanes, self.gas, &self.gas.blended_scheme(weights[0]));
    }
}
