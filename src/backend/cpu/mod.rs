//! The CPU back end: neighbouring elements across vector lanes, and groups of them across threads.
//!
//! Every element sees the same instructions wherever it falls, so results depend on neither that grouping nor the
//! number of threads.

#[macro_use]
mod lanes;
mod gas;
mod memory;
mod scalar;

use super::real::Real;
use super::{Backend, Batch, Job, March, Precision, StepSize};
use crate::error::Result;
use crate::problem::Problem;
use fearless_simd::Level;
use gas::GasMember;
use memory::Pages;
use rayon::prelude::*;
use scalar::ScalarMember;
use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Values in a batch: 8 MiB a copy in f64.
pub(crate) const CAPACITY: usize = 1 << 20;

/// The cost per thread between two looks at the progress; about a tenth of a second.
const ROUND_COST: u64 = 200_000_000;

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

/// One job of a batch.
trait Member<T>: Send {
    /// The scratch values that a thread needs for it.
    fn room(&self) -> usize;

    /// Takes about `steps` steps of a march that has some left.
    fn round(&mut self, march: &mut March, steps: u64, workspaces: &Workspaces<T>);

    fn read(&self) -> Vec<f64>;
}

/// Scratch memory for each thread of the pool, allocated once.
struct Workspaces<T>(Vec<Mutex<Pages<T>>>);

impl<T> Workspaces<T> {
    /// It must be let go before any more work is handed to rayon.
    fn own(&self) -> MutexGuard<'_, Pages<T>> {
        self.0[rayon::current_thread_index().unwrap_or(0) % self.0.len()].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct CpuBatch<'a, T> {
    members: Vec<(Box<dyn Member<T> + 'a>, StepSize)>,
    workspaces: Workspaces<T>,
}

impl<'a, T: Real> CpuBatch<'a, T> {
    fn new(level: Level, jobs: Vec<Job<'a>>) -> Self {
        let threads = rayon::current_num_threads();
        let threads_per_run = threads.div_ceil(jobs.iter().map(Job::runs).sum());
        let load = |job: Job<'a>| -> (Box<dyn Member<T> + 'a>, StepSize) {
            let size = job.step_size();
            match job.problem {
                Problem::Scalar(scalar) => {
                    (Box::new(ScalarMember::new(level, scalar, job.state, threads_per_run)), size)
                }
                Problem::Gas(gas) => (Box::new(GasMember::new(level, gas, &job.state)), size),
            }
        };
        let members: Vec<_> = jobs.into_iter().map(load).collect();
        let room = members.iter().map(|(member, _)| member.room()).max().unwrap_or(0);
        Self { members, workspaces: Workspaces((0..threads).map(|_| Mutex::new(Pages::new(room))).collect()) }
    }
}

impl<T: Real> Batch for CpuBatch<'_, T> {
    fn advance(&mut self, marches: &mut [March], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        let Self { members, workspaces } = self;
        loop {
            let active = members.iter().zip(&*marches).filter(|(_, march)| march.remaining() > 0);
            let cost: u64 = active.map(|((_, size), _)| size.cost).sum();
            if cost == 0 {
                return Ok(());
            }
            let steps = (ROUND_COST * workspaces.0.len() as u64 / cost).max(1);
            let active = members.par_iter_mut().zip(&mut *marches).filter(|(_, march)| march.remaining() > 0);
            let works = active.map(|((member, size), march)| {
                let before = march.done;
                member.round(march, steps, workspaces);
                (march.done - before) * size.work
            });
            if watch(works.sum()).is_break() {
                return Ok(());
            }
        }
    }

    fn read(&mut self, job: usize) -> Result<Vec<f64>> {
        Ok(self.members[job].0.read())
    }
}
