//! What every back end offers. The kernels are in the crates `gjfr-cpu` and `gjfr-gpu`.
//!
//! A [`RightHandSide`] gives dU/dt, with sums and norms of states, and integrators stand on that. A [`Batch`] is the fast
//! path for the explicit ones, whose kernels fuse the right-hand side with the Runge–Kutta update.

pub mod lockstep;
pub mod monitoring;
pub mod real;
mod right_hand_side;
mod row_queue;
mod runge_kutta;
pub mod tiling;
pub mod weights;

pub use monitoring::Request;
pub use real::Precision;
pub use right_hand_side::{Operator, Register, RightHandSide};
pub use row_queue::{Leg, RowQueue};
pub use runge_kutta::RungeKutta;

use crate::error::Result;
use crate::problem::{Gas, Problem, Scalar, Waves};
use crate::scheme::Integrator;
use serde::{Deserialize, Serialize};
use std::ops::{ControlFlow, Range};

/// How many steps' boundary values a back end holds at once.
pub const BOUNDARY_STEPS: u64 = 2048;

/// Steps for which a back end holds an unsteady source at once: about 2¹⁸ values, which the host evaluates.
pub fn source_steps(problem: &Scalar) -> u64 {
    ((1 << 18) / (problem.points() * problem.integrator.stages().len()) as u64).clamp(1, 256)
}

pub trait Backend: Sync {
    /// "cpu" or "gpu".
    fn name(&self) -> &'static str;

    fn device(&self) -> String;

    /// Values that a batch should keep within. A single larger run is a batch of its own.
    fn capacity(&self) -> usize;

    /// The program calls it through a function that adds own units and global adaptation to any back end.
    ///
    /// A subdomain is a batch of its own. All its ranks must load it on the same kind of back end, and use it alike.
    fn load<'a>(&'a self, jobs: Vec<Job<'a>>, precision: Precision) -> Result<Box<dyn Batch + 'a>>;

    /// The kernels behind the [`RightHandSide`] of a gas. Its integrator must be forward Euler, and `state` any physical one.
    fn gas_operator(&self, gas: &Gas, state: Vec<f64>, precision: Precision) -> Result<Box<dyn Operator + '_>>;

    /// The kernels behind the [`RightHandSide`] of some runs of a scalar problem, which have this `state`.
    fn scalar_operator<'a>(
        &'a self,
        scalar: &'a Scalar,
        state: Vec<f64>,
        precision: Precision,
    ) -> Result<Box<dyn Operator + 'a>>;
}

/// Jobs that are loaded on a back end, and advance together.
pub trait Batch {
    /// Steps each job to the end of its interval, or until `watch` breaks.
    ///
    /// `watch` is told several times a second how many points × stages were done since it was last called.
    fn advance(&mut self, intervals: &mut [Interval], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()>;

    /// A job's current state.
    fn read(&mut self, job: usize) -> Result<Vec<f64>>;

    /// The fastest waves in that state. A gas's state does not leave the device for this or for the next two.
    fn waves(&mut self, job: usize) -> Result<Waves>;

    /// Remembers a job's current state.
    fn keep(&mut self, job: usize) -> Result<()>;

    /// Goes back to the state that was last kept.
    fn restore(&mut self, job: usize) -> Result<()>;

    /// Sets θ for each run of a job whose correction adapts globally.
    fn set_thetas(&mut self, job: usize, thetas: &[f64]) -> Result<()>;

    /// Answers the monitors of a gas. All ranks that share its mesh make the same request, and each gets its own part.
    fn monitor(&mut self, job: usize, request: Request<'_>) -> Result<()>;

    /// Only a batch that works while the host does something else has one.
    fn row_queue(&mut self) -> Option<&mut dyn RowQueue> {
        None
    }
}

/// Some runs of one problem.
pub struct Job<'a> {
    pub problem: &'a Problem,
    pub state: Vec<f64>,
}

impl Job<'_> {
    pub fn runs(&self) -> usize {
        self.state.len() / self.problem.state_length()
    }

    pub fn step_size(&self) -> StepSize {
        let runs = self.runs() as u64;
        StepSize { work: runs * self.problem.step_work(), cost: runs * self.problem.step_cost() }
    }
}

/// [`Problem::step_work`] and [`Problem::step_cost`] of all of a job's runs.
#[derive(Clone, Copy)]
pub struct StepSize {
    pub work: u64,
    pub cost: u64,
}

/// A number of equal time steps, and how many of them a job has taken.
#[derive(Clone, Debug)]
pub struct Interval {
    /// The time before its first step.
    pub start: f64,
    pub dt: f64,
    pub steps: u64,
    pub done: u64,
    pub blow_up: Option<BlowUpSite>,
}

impl Interval {
    /// One step from this time.
    pub fn one_step(start: f64, dt: f64) -> Self {
        Self { start, dt, steps: 1, done: 0, blow_up: None }
    }

    /// For each job, at the time when it `starts`: one step of no length if it is among the `chosen`, and otherwise none.
    pub fn idle(starts: &[f64], chosen: &Range<usize>) -> Vec<Self> {
        let of_job = |(job, &start)| Self { steps: chosen.contains(&job).into(), ..Self::one_step(start, 0.0) };
        starts.iter().enumerate().map(of_job).collect()
    }

    /// The blow-up that the kernel reported, or else one that `state` shows after these steps: a shader is allowed not
    /// to notice one that reaches NaN within one step.
    pub fn find_blow_up(&self, problem: &Problem, state: &[f64]) -> Result<Option<BlowUpSite>> {
        let site = |(run, element)| BlowUpSite { step: self.done, pass: 0, run, element };
        problem.ranks().join(self.blow_up.or_else(|| problem.first_non_finite(state).map(site)), BlowUpSite::first)
    }

    /// The time of each stage of its next `steps`.
    pub fn stage_times(&self, integrator: Integrator, steps: u64) -> impl Iterator<Item = f64> {
        (self.done..self.done + steps).flat_map(move |step| {
            integrator.stage_times().map(move |fraction| self.start + (step as f64 + fraction) * self.dt)
        })
    }

    /// As many of `wanted` steps as are left. The batches call this, so their jobs need not.
    pub fn at_most(&self, wanted: u64) -> u64 {
        wanted.min(self.remaining())
    }

    pub fn remaining(&self) -> u64 {
        if self.blow_up.is_some() { 0 } else { self.steps - self.done }
    }
}

/// The first place where a job passed its blow-up bound. The order of the fields makes "first" unambiguous.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct BlowUpSite {
    /// Steps of the interval that were done by then.
    pub step: u64,
    /// For a gas, the pass within that step.
    pub pass: usize,
    /// The run, counted within the job.
    pub run: usize,
    /// The element, by its number in the whole mesh.
    pub element: usize,
}

impl BlowUpSite {
    pub fn first(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        one.into_iter().chain(other).min()
    }
}
