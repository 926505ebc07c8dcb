//! All blocks of a gas, and the sweep that takes them through the passes of some stages, on all threads and ranks.

use super::block::{Arrays, Registers, Scratch};
use super::halo::Halo;
use super::kernel::{Kernel, derivatives};
use super::layout::Layout;
use super::passes::{GasReal, Task};
use super::shared::{FaceArray, Shared};
use super::team::{Part, Team};
use super::transfer::Transfer;
use super::update::Stage;
use super::wavefront::{Phase, Shape, Wavefront};
use crate::memory::Pages;
use crate::{Cpu, Workspaces};
use gjfr_core::mesh::Mesh;
use gjfr_core::problem::Gas;
use rayon::prelude::*;
use std::ops::Range;

/// Values that a parallel task should cover at least.
pub(super) const TASK_VALUES: usize = 1 << 14;

/// Values that a share of the blocks should have at least, to be worth a thread.
const SHARE_VALUES: usize = 1 << 12;

/// MPI is called once in so many blocks, so that it keeps transferring faces while the interior is computed.
const BLOCKS_PER_PROGRESS: usize = 8;

pub(super) struct Blocks<T> {
    pub kernel: Kernel<T>,
    pub transfer: Transfer,
    /// The registers, the traces and the fluxes, each block after block.
    pub arrays: Pages<T>,
    wavefront: Wavefront,
    team: Team,
    /// The exchange of faces, if other ranks share the mesh.
    pub halo: Option<Halo<T>>,
    /// The gas as the host has it.
    pub gas: Gas,
    /// Whether the monitors have taken every block through the first pass of the next step.
    pub has_taken_first_pass: bool,
}

impl<T: GasReal> Blocks<T> {
    /// The blocks have no solution until they [start](Self::start_from).
    pub fn new(Cpu { level, fuses }: Cpu, on_host: &Gas) -> Self {
        let (transfer, gas) = Transfer::new::<T>(on_host, fuses);
        let kernel = Kernel::<T>::new(level, T::lanes(level), fuses, &gas);
        let layout = &kernel.layout;
        let block_length = layout.registers + 2 * layout.faces;
        let arrays = Pages::new(layout.blocks() * layout.registers + 2 * kernel.neighbours.array_length);
        let blocks_along = |axis: usize| gas.mesh.stride(axis).map(|stride| layout.blocks_of(stride));
        let shape = blocks_along(layout.dimensions - 1).map(|layer| Shape {
            block_bytes: (block_length + kernel.geometries.length() / layout.blocks()) * size_of::<T>(),
            layer,
            row: blocks_along(layout.dimensions.saturating_sub(2)).unwrap_or(1),
        });
        let most_shares = rayon::current_num_threads().min(layout.blocks());
        let shares = (layout.blocks() * layout.register() / SHARE_VALUES).clamp(1, most_shares);
        let stages = gas.integrator.stages().len();
        let wavefront = Wavefront::new(&kernel.dependencies(), &kernel.costs(), shape, stages, shares);
        let team = Team::new(wavefront.neighbours.clone());
        let halo = gas.mesh.as_subdomain().map(|subdomain| Halo::new(subdomain, on_host.mesh.ranks(), &kernel));
        Self { kernel, transfer, arrays, wavefront, team, halo, gas: on_host.clone(), has_taken_first_pass: false }
    }

    /// The scratch values that a thread needs.
    pub fn scratch_length(&self) -> usize {
        Scratch::<T>::length(&self.kernel.layout)
    }

    /// Has each block's solution filled in, and prepares it for the first stage of a step.
    pub fn start_from(&mut self, fill: Fill<'_, T>) {
        self.fill_and_run(fill, Task::Start);
    }

    /// Has each block's solution filled in, and runs a task that needs no neighbours.
    pub fn fill_and_run(&mut self, fill: Fill<'_, T>, task: Task<'_, T>) -> Option<Unphysical> {
        self.has_taken_first_pass = false;
        let (kernel, layout, transfer) = (&self.kernel, &self.kernel.layout, &self.transfer);
        let [registers, traces, _] = split(layout, &mut self.arrays);
        each_block(layout, registers, traces, &|block, registers, written| {
            let Registers { solution, sum, u_n, .. } = Registers::new(layout, registers);
            fill(transfer, layout, block, solution);
            sum.fill(T::default());
            u_n.copy_from_slice(&solution[..u_n.len()]);
            let physical = T::run(kernel, block, task, Arrays { registers, written, scratch: &mut [] });
            first_unphysical(layout, transfer, &self.gas.mesh, [0, block], physical)
        })
    }

    /// The register that has the solution between steps. A first pass leaves it only in `u_n`, if there is one.
    pub fn solution_register(&self) -> usize {
        if self.has_taken_first_pass && self.kernel.integrator.keeps_u_n() { 2 } else { 0 }
    }

    /// The arrays from that register of the first block on.
    pub fn solutions(&self) -> &[T] {
        &self.arrays[self.solution_register() * self.kernel.layout.register()..]
    }

    /// Clears the divergence of a first pass that was taken ahead of its step.
    pub fn undo_first_pass(&mut self) {
        if !std::mem::take(&mut self.has_taken_first_pass) {
            return;
        }
        let (layout, [registers, traces, _]) = (&self.kernel.layout, split(&self.kernel.layout, &mut self.arrays));
        each_block(layout, registers, traces, &|_, registers, _| {
            let Registers { solution, sum, u_n, .. } = Registers::new(layout, registers);
            solution[..u_n.len()].copy_from_slice(u_n);
            sum.fill(T::default());
            None
        });
    }

    /// Copies the register with this index from each block to `target`. The first is the solution, and the second the sum.
    pub fn copy_register(&self, index: usize, target: &mut [T]) {
        let (layout, length) = (&self.kernel.layout, self.kernel.layout.register());
        let blocks = target.par_chunks_mut(length).zip(self.arrays.par_chunks(layout.registers));
        blocks
            .with_min_len(TASK_VALUES.div_ceil(length))
            .for_each(|(target, registers)| target.copy_from_slice(&registers[index * length..][..length]));
    }

    /// Gives all elements the same θ.
    pub fn set_theta(&mut self, weight: f64) {
        self.undo_first_pass();
        [self.kernel.derivative, self.kernel.derivative_from_traces] =
            derivatives(self.kernel.layout.lanes, &self.gas, &self.gas.blended_scheme(weight));
    }

    /// Takes every block through the passes of these stages, two for each.
    pub fn sweep(&mut self, stages: &[Stage<T>], workspaces: &Workspaces<T>) -> Option<Unphysical> {
        let first_due = usize::from(std::mem::take(&mut self.has_taken_first_pass));
        let Self { kernel, transfer, arrays, wavefront, team, halo, gas: Gas { mesh, .. }, .. } = self;
        let (layout, [registers, traces, fluxes]) = (&kernel.layout, split(&kernel.layout, arrays));
        let (ranks, passes, depth) = (mesh.ranks(), 2 * stages.len(), wavefront.depth);
        let take: BlockPass<'_, T> = &|pass, block, read, registers, written, scratch| {
            if !(first_due..passes).contains(&pass) {
                return None;
            }
            if block.is_multiple_of(BLOCKS_PER_PROGRESS) {
                ranks.progress();
            }
            let physical =
                T::run(kernel, block, Task::Pass(pass, stages, read), Arrays { registers, written, scratch });
            first_unphysical(layout, transfer, mesh, [pass, block], physical)
        };
        // Runs some phases of the wavefront. They are numbered as the passes are, and start with a sweep.
        let mut in_team = |phases: Range<usize>, arrays: [&mut [T]; 3]| {
            let [registers, faces @ ..] = arrays.map(Shared::new);
            team.run(phases.len(), &|share, index, part| {
                let (first, scratch) = (phases.start + index / depth * depth, &mut **workspaces.own());
                let Phase { border, interior } = &wavefront.shares[share][index % depth];
                let visit = |(pass, block): (usize, usize)| {
                    let of_block = |length: usize| block * length..(block + 1) * length;
                    // SAFETY: only its own share writes a block's registers and faces, and a pass writes only the array that it
                    // does not read. Other shares read only the faces of the border. The team keeps neighbouring borders
                    // within one pass of each other, so those reads fall between the writes.
                    #[allow(unsafe_code)]
                    let (read, registers, written) = unsafe {
                        let written = faces[1 - pass % 2].part(of_block(layout.faces));
                        (faces[pass % 2].reader(), registers.part(of_block(layout.registers)), written)
                    };
                    take(first + pass, block, read, registers, written, scratch)
                };
                match part {
                    Part::Border => border.iter().map(|&block| (index % depth, block)).filter_map(visit).min(),
                    Part::Interior => interior.iter().copied().filter_map(visit).min(),
                }
            })
        };
        let Some(halo) = halo else { return in_team(0..passes, [registers, traces, fluxes]) };

        // Takes the chosen blocks through a pass, if the first phase of the sweep has not.
        let catch_up =
            |pass: usize, [registers, traces, fluxes]: [&mut [T]; 3], is_chosen: &(dyn Fn(usize) -> bool + Sync)| {
                let (read, written) = read_and_written(pass, traces, fluxes);
                let read = FaceArray::new(read);
                each_block(layout, registers, written, &|block, registers, written| {
                    let is_due = wavefront.taken[block] <= pass % depth && is_chosen(block);
                    is_due.then(|| take(pass, block, read, registers, written, &mut workspaces.own()))?
                })
            };
        let mut failures = Vec::new();
        for pass in 0..passes {
            halo.pack(pass, read_and_written(pass, traces, fluxes).0);
            halo.exchange(pass, &mut |is_on_border| {
                if pass.is_multiple_of(depth) {
                    failures.extend(in_team(pass..pass + 1, [registers, traces, fluxes]));
                }
                failures.extend(catch_up(pass, [registers, traces, fluxes], &|block| !is_on_border[block]));
            });
            halo.unpack(pass, read_and_written(pass, traces, fluxes).0);
            failures.extend(catch_up(pass, [registers, traces, fluxes], &|block| halo.is_on_border[block]));
        }
        failures.into_iter().min()
    }
}

/// Where density or pressure is no longer positive, or a tracer has blown up. The order of the fields makes "first" unambiguous.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Unphysical {
    pub pass: usize,
    pub element: usize,
}

/// The first element of a block whose bit is not set among the `physical` lanes.
#[inline]
fn first_unphysical(
    layout: &Layout,
    transfer: &Transfer,
    mesh: &Mesh,
    [pass, block]: [usize; 2],
    physical: u64,
) -> Option<Unphysical> {
    if physical.trailing_ones() as usize >= layout.lanes {
        return None;
    }
    let failed = (0..layout.lanes).filter(|lane| physical >> lane & 1 == 0);
    failed.map(|lane| Unphysical { pass, element: mesh.number(transfer.on_host(layout.element(block, lane))) }).min()
}

/// Fills a block's solution from a copy that has one register for each block.
pub(super) fn from_copy<T: Copy + Sync>(copy: &[T]) -> impl Fn(&Transfer, &Layout, usize, &mut [T]) + Sync {
    move |_, _, block, solution| solution.copy_from_slice(&copy[block * solution.len()..][..solution.len()])
}

/// The registers, the traces and the fluxes.
pub(super) fn split<'a, T>(layout: &Layout, arrays: &'a mut [T]) -> [&'a mut [T]; 3] {
    let (registers, faces) = arrays.split_at_mut(layout.blocks() * layout.registers);
    let (traces, fluxes) = faces.split_at_mut(faces.len() / 2);
    [registers, traces, fluxes]
}

/// Fills in the solution of the block with this index.
type Fill<'a, T> = &'a (dyn Fn(&Transfer, &Layout, usize, &mut [T]) + Sync);

/// Runs one pass on one block, given their indices, the face array to read, and the three fields of [`Arrays`].
/// It is `dyn` because a plain closure of this size would be compiled again for each caller.
type BlockPass<'a, T> =
    &'a (dyn Fn(usize, usize, FaceArray<'_, T>, &mut [T], &mut [T], &mut [T]) -> Option<Unphysical> + Sync);

/// A task that is given a block's index, its registers and its part of a face array.
type BlockTask<'a, T> = &'a (dyn Fn(usize, &mut [T], &mut [T]) -> Option<Unphysical> + Sync);

/// Runs a task for each block on all threads, and returns the first failure.
fn each_block<T: Send>(
    layout: &Layout,
    registers: &mut [T],
    faces: &mut [T],
    task: BlockTask<'_, T>,
) -> Option<Unphysical> {
    let blocks = registers.par_chunks_mut(layout.registers).zip(faces.par_chunks_mut(layout.faces)).enumerate();
    let blocks = blocks.with_min_len(TASK_VALUES.div_ceil(layout.register()));
    blocks.filter_map(|(block, (registers, faces))| task(block, registers, faces)).min()
}

fn read_and_written<'a, T>(pass: usize, traces: &'a mut [T], fluxes: &'a mut [T]) -> (&'a mut [T], &'a mut [T]) {
    if pass.is_multiple_of(2) { (traces, fluxes) } else { (fluxes, traces) }
}
