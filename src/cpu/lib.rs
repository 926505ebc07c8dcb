//! The CPU back end: neighbouring elements across vector lanes, and groups of them across threads.
//!
//! The lanes of a vector do not interact, and the threads take the same blocks in another order. So results do not
//! depend on the number of threads.

#[macro_use(unrolled)]
extern crate gjfr_core;

#[macro_use]
mod dispatch;
mod gas;
mod lanes;
mod memory;
mod operator;
mod scalar;
mod shuffle;
#[cfg(test)]
#[allow(dead_code, reason = "the tests of each crate use a part of it")]
#[path = "../../tests/common/data.rs"]
mod test_data;

use fearless_simd::Level;
pub use gas::Jacobian;

use gas::{GasJob, GasRate};
use gjfr_core::backend::lockstep::in_lockstep;
use gjfr_core::backend::real::Real;
use gjfr_core::backend::{Backend, Batch, Interval, Job, Operator, Precision, Request, StepSize};
use gjfr_core::error::{Error, Result};
use gjfr_core::mesh::Decomposition;
use gjfr_core::problem::{Gas, Problem, Scalar, Waves};
use lanes::SimdReal;
use memory::Pages;
use operator::CpuOperator;
use rayon::prelude::*;
use scalar::ScalarJob;
use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Values in a batch: 8 MiB a copy in f64.
pub const CAPACITY: usize = 1 << 20;

/// The cost per thread between two reports of progress; about a tenth of a second.
const COST_PER_REPORT: u64 = 200_000_000;

#[derive(Clone, Copy)]
pub struct Cpu {
    level: Level,
    /// Whether a gas takes the fused kernels where they apply, and has a mesh from a file put in rows.
    pub fuses: bool,
}

impl Cpu {
    /// `GJFR_KERNELS=plain` turns the fused kernels and the rows off, so that what they gain can be timed.
    pub fn new() -> Result<Self> {
        let fuses = match std::env::var("GJFR_KERNELS").ok().as_deref() {
            None | Some("fused" | "rhs") => true,
            Some("plain") => false,
            Some(other) => {
                return Err(Error::Input(format!("GJFR_KERNELS must be fused, plain or rhs, not `{other}`")));
            }
        };
        Ok(Self { level: dispatch::widest_level()?, fuses })
    }
}

impl Backend for Cpu {
    fn name(&self) -> &'static str {
        "cpu"
    }

    fn device(&self) -> String {
        let threads = gjfr_core::text::counted(rayon::current_num_threads() as u64, "thread");
        format!("{} CPU, {}, {threads}", std::env::consts::ARCH, dispatch::instruction_set(self.level))
    }

    fn capacity(&self) -> usize {
        CAPACITY
    }

    fn load<'a>(&'a self, jobs: Vec<Job<'a>>, precision: Precision) -> Result<Box<dyn Batch + 'a>> {
        let ranks = jobs[0].problem.ranks();
        ranks.wait()?;
        let batch: Box<dyn Batch> = match precision {
            Precision::F32 => Box::new(CpuBatch::<f32>::new(*self, jobs)),
            Precision::F64 => Box::new(CpuBatch::<f64>::new(*self, jobs)),
        };
        Ok(in_lockstep(batch, ranks))
    }

    fn gas_operator(&self, gas: &Gas, _: Vec<f64>, precision: Precision) -> Result<Box<dyn Operator + '_>> {
        gas.mesh.ranks().wait()?;
        Ok(match precision {
            Precision::F32 => CpuOperator::boxed(GasRate::<f32>::new(*self, gas)),
            Precision::F64 => CpuOperator::boxed(GasRate::<f64>::new(*self, gas)),
        })
    }

    fn scalar_operator<'a>(
        &'a self,
        scalar: &'a Scalar,
        state: Vec<f64>,
        precision: Precision,
    ) -> Result<Box<dyn Operator + 'a>> {
        let threads = rayon::current_num_threads();
        Ok(match precision {
            Precision::F32 => CpuOperator::boxed(ScalarJob::<f32>::new(self.level, scalar, state, threads)),
            Precision::F64 => CpuOperator::boxed(ScalarJob::<f64>::new(self.level, scalar, state, threads)),
        })
    }
}

/// Divides a gas's mesh among so many `ranks`, in parts that suit the width of this processor's vectors.
pub fn decompose(gas: &Gas, precision: Precision, ranks: usize) -> Result<Decomposition<'_>> {
    let level = dispatch::widest_level()?;
    let lanes = match precision {
        Precision::F32 => dispatch::lane_count::<f32>(level),
        Precision::F64 => dispatch::lane_count::<f64>(level),
    };
    Ok(Decomposition::new(&gas.mesh, ranks, lanes, gas.keeps_minus_sides()))
}

/// One job of a batch.
trait CpuJob<T>: Send {
    /// The scratch values that a thread needs for it.
    fn scratch_length(&self) -> usize;

    /// The fewest steps for a call of [`advance`](Self::advance).
    fn fewest_steps(&self) -> u64 {
        1
    }

    /// Takes at least one step, and at most `steps`.
    fn advance(&mut self, interval: &mut Interval, steps: u64, workspaces: &Workspaces<T>);

    fn read(&self) -> Vec<f64>;

    /// This and the next four are as in [`Batch`].
    fn waves(&self) -> Waves;

    fn keep(&mut self);

    fn restore(&mut self);

    fn set_thetas(&mut self, thetas: &[f64]);

    fn monitor(&mut self, _request: Request<'_>, _workspaces: &Workspaces<T>) {
        unreachable!("only a gas is monitored")
    }
}

/// Scratch memory for each thread of the pool, allocated once.
struct Workspaces<T>(Vec<Workspace<T>>);

/// Each lock has its own cache lines, so that the threads do not contend for them.
#[repr(align(128))]
struct Workspace<T>(Mutex<Pages<T>>);

impl<T: Real> Workspaces<T> {
    fn new(length: usize) -> Self {
        Self((0..rayon::current_num_threads()).map(|_| Workspace(Mutex::new(Pages::new(length)))).collect())
    }

    /// Drop the guard before handing more work to rayon.
    fn own(&self) -> MutexGuard<'_, Pages<T>> {
        self.0[rayon::current_thread_index().unwrap_or(0) % self.0.len()]
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

struct CpuBatch<'a, T> {
    jobs: Vec<(Box<dyn CpuJob<T> + 'a>, StepSize)>,
    workspaces: Workspaces<T>,
}

impl<'a, T: SimdReal> CpuBatch<'a, T> {
    fn new(cpu: Cpu, jobs: Vec<Job<'a>>) -> Self {
        let threads = rayon::current_num_threads();
        let threads_per_run = threads.div_ceil(jobs.iter().map(Job::runs).sum());
        let load = |job: Job<'a>| -> (Box<dyn CpuJob<T> + 'a>, StepSize) {
            let size = job.step_size();
            match job.problem {
                Problem::Scalar(scalar) => {
                    (Box::new(ScalarJob::new(cpu.level, scalar, job.state, threads_per_run)), size)
                }
                Problem::Gas(gas) => (Box::new(GasJob::new(cpu, gas, &job.state)), size),
            }
        };
        let jobs: Vec<_> = jobs.into_iter().map(load).collect();
        let scratch_length = jobs.iter().map(|(job, _)| job.scratch_length()).max().unwrap_or(0);
        Self { jobs, workspaces: Workspaces::new(scratch_length) }
    }
}

impl<T: SimdReal> Batch for CpuBatch<'_, T> {
    fn advance(&mut self, intervals: &mut [Interval], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        let Self { jobs, workspaces } = self;
        loop {
            let active = jobs.iter().zip(&*intervals).filter(|(_, interval)| interval.remaining() > 0);
            let cost: u64 = active.map(|((_, size), _)| size.cost).sum();
            if cost == 0 {
                return Ok(());
            }
            let steps = (COST_PER_REPORT * workspaces.0.len() as u64 / cost).max(1);
            let active = jobs.par_iter_mut().zip(&mut *intervals).filter(|(_, interval)| interval.remaining() > 0);
            let works = active.map(|((job, size), interval)| {
                let before = interval.done;
                job.advance(interval, interval.at_most(steps.max(job.fewest_steps())), workspaces);
                (interval.done - before) * size.work
            });
            if watch(works.sum()).is_break() {
                return Ok(());
            }
        }
    }

    fn read(&mut self, job: usize) -> Result<Vec<f64>> {
        Ok(self.jobs[job].0.read())
    }

    fn waves(&mut self, job: usize) -> Result<Waves> {
        Ok(self.jobs[job].0.waves())
    }

    fn keep(&mut self, job: usize) -> Result<()> {
        self.jobs[job].0.keep();
        Ok(())
    }

    fn restore(&mut self, job: usize) -> Result<()> {
        self.jobs[job].0.restore();
        Ok(())
    }

    fn set_thetas(&mut self, job: usize, thetas: &[f64]) -> Result<()> {
        self.jobs[job].0.set_thetas(thetas);
        Ok(())
    }

    fn monitor(&mut self, job: usize, request: Request<'_>) -> Result<()> {
        self.jobs[job].0.monitor(request, &self.workspaces);
        Ok(())
    }
}
