//! The CPU back end: neighbouring elements across vector lanes, tiles and runs across threads.
//!
//! Every element sees the same instructions wherever it falls, so results depend on neither the tiling nor the number
//! of threads.

mod element;
mod flux;
mod kernel;
mod lanes;
mod stage;
mod tile;

use super::real::Real;
use super::tiling::Tiling;
use super::{BOUNDARY_STEPS, Backend, Batch, Escape, Job, March, Precision};
use crate::error::Result;
use crate::problem::Problem;
use fearless_simd::Level;
use kernel::Kernel;
use rayon::prelude::*;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use tile::{Tile, Workspace};

/// Solution points in a batch: 8 MiB a copy in f64.
pub(crate) const CAPACITY: usize = 1 << 20;

/// Points × stages per thread between two looks at the progress; about a tenth of a second.
const ROUND_WORK: u64 = 200_000_000;

/// The widest tile, whose registers stay in the second-level cache, and the narrowest that is worth a thread.
const TILE_WIDTHS: [usize; 2] = [2048, 512];

pub(super) struct Cpu {
    level: Level,
}

impl Cpu {
    pub fn new() -> Result<Self> {
        Ok(Self { level: lanes::widest_level()? })
    }
}

impl Backend for Cpu {
    fn name(&self) -> &'static str {
        "cpu"
    }

    fn device(&self) -> String {
        let threads = crate::text::counted(rayon::current_num_threads() as u64, "thread");
        format!("{} CPU, {}, {threads}", std::env::consts::ARCH, lanes::instruction_set(self.level))
    }

    fn capacity(&self) -> usize {
        CAPACITY
    }

    fn load<'a>(&'a self, jobs: Vec<Job<'a>>, precision: Precision) -> Result<Box<dyn Batch + 'a>> {
        Ok(match precision {
            Precision::F32 => Box::new(CpuBatch::<f32>::new(self.level, jobs)),
            Precision::F64 => Box::new(CpuBatch::<f64>::new(self.level, jobs)),
        })
    }
}

struct CpuBatch<'a, T> {
    members: Vec<Member<'a, T>>,
    /// One for each thread of the pool.
    workspaces: Vec<Mutex<Workspace<T>>>,
}

/// One job. Tiles read `state` and write `next`, so that none sees a neighbour's new values.
struct Member<'a, T> {
    problem: &'a Problem,
    kernel: Kernel<T>,
    tiling: Tiling,
    step_work: u64,
    state: Vec<T>,
    next: Vec<T>,
    boundary_values: Vec<[T; 2]>,
}

impl<'a, T: Real> CpuBatch<'a, T> {
    fn new(level: Level, jobs: Vec<Job<'a>>) -> Self {
        let threads = rayon::current_num_threads();
        let threads_per_run = threads.div_ceil(jobs.iter().map(Job::runs).sum());
        let members: Vec<Member<'_, T>> =
            jobs.into_iter().map(|job| Member::new(level, job, threads_per_run)).collect();
        let room =
            members.iter().map(|member| Workspace::room(&member.kernel, member.tiling.width())).max().unwrap_or(0);
        Self { members, workspaces: (0..threads).map(|_| Mutex::new(Workspace::new(room))).collect() }
    }
}

impl<T: Real> Batch for CpuBatch<'_, T> {
    fn advance(&mut self, marches: &mut [March], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        let Self { members, workspaces } = self;
        loop {
            let active = members.iter().zip(&*marches).filter(|(_, march)| march.remaining() > 0);
            let step_work: u64 = active.map(|(member, _)| member.step_work).sum();
            if step_work == 0 {
                return Ok(());
            }
            // Enough steps to repay loading the tiles.
            let steps = (ROUND_WORK * workspaces.len() as u64 / step_work).max(32);
            let rounds = members.par_iter_mut().zip(&mut *marches);
            if watch(rounds.map(|(member, march)| member.round(march, steps, workspaces)).sum()).is_break() {
                return Ok(());
            }
        }
    }

    fn read(&mut self, job: usize) -> Result<Vec<f64>> {
        Ok(self.members[job].state.iter().map(|&value| value.into()).collect())
    }
}

impl<'a, T: Real> Member<'a, T> {
    fn new(level: Level, job: Job<'a>, threads_per_run: usize) -> Self {
        let problem = job.problem;
        let step_work = problem.step_work() * job.runs() as u64;
        let state: Vec<T> = job.state.into_iter().map(T::of).collect();
        let bounded_steps = if problem.boundaries.is_some() { BOUNDARY_STEPS as usize } else { 0 };
        Self {
            problem,
            boundary_values: Vec::with_capacity(bounded_steps * problem.integrator.stages().len()),
            kernel: Kernel::new(level, problem),
            tiling: tiling(problem.mesh.elements, problem.reach(), threads_per_run),
            step_work,
            next: vec![T::default(); state.len()],
            state,
        }
    }

    /// Takes up to `steps` steps of every run, and returns the work done.
    fn round(&mut self, march: &mut March, steps: u64, workspaces: &[Mutex<Workspace<T>>]) -> u64 {
        let mut steps = steps.min(self.tiling.steps).min(march.remaining());
        if steps == 0 {
            return 0;
        }
        if self.problem.boundaries.is_some() {
            steps = steps.min(BOUNDARY_STEPS);
            let values = self.problem.boundary_values(march.start, march.dt, march.done..march.done + steps);
            self.boundary_values.clear();
            self.boundary_values.extend(values.map(|pair| pair.map(T::of)));
        }
        let boundary_values = &self.boundary_values[..];
        let (kernel, tiling) = (&self.kernel, self.tiling);
        let run_length = kernel.elements * kernel.size;
        let runs = self.state.par_chunks(run_length).zip(self.next.par_chunks_mut(run_length)).enumerate();
        // Single tiles as tasks keep the threads busy to the end of the round.
        let escapes = runs.with_max_len(1 + 4096 / run_length).flat_map(|(run, (source, target))| {
            let march = &*march;
            target.par_chunks_mut(tiling.interior * kernel.size).enumerate().filter_map(move |(index, target)| {
                let workspace = &workspaces[rayon::current_thread_index().unwrap_or(0) % workspaces.len()];
                let mut workspace = workspace.lock().unwrap_or_else(PoisonError::into_inner);
                let interior = tiling.interior_of(index, kernel.elements);
                let tile = Tile { source, target, interior, halo: tiling.halo, dt: march.dt, steps, boundary_values };
                let (step, element) = kernel.advance(tile, &mut workspace)?;
                Some(Escape { step: march.done + step, run, element })
            })
        });
        march.escape = escapes.min();
        march.done += steps;
        std::mem::swap(&mut self.state, &mut self.next);
        steps * self.step_work
    }
}

/// Whole runs where they fit the cache and there are enough of them; otherwise equal tiles, a round number a thread.
fn tiling(elements: usize, reach: usize, threads_per_run: usize) -> Tiling {
    let [widest, narrowest] = TILE_WIDTHS;
    let for_threads = threads_per_run.min(elements / narrowest).max(1);
    if elements <= widest && for_threads == 1 {
        return Tiling::whole(elements);
    }
    let count = elements.div_ceil(widest).next_multiple_of(for_threads);
    let interior = elements.div_ceil(count);
    Tiling { interior, ..Tiling::overlapping(interior, reach) }
}
