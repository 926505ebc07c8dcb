//! The explicit Runge–Kutta methods, on a [`RightHandSide`]. The fused kernels are tested against this.

use super::monitoring::CarriedAverages;
use super::{Backend, Batch, BlowUpSite, Interval, Job, Precision, Register, Request, RightHandSide};
use crate::error::Result;
use crate::problem::{Problem, Waves};
use std::ops::ControlFlow;

/// Steps some jobs, one after another.
pub struct RungeKutta<'a>(Vec<Stepper<'a>>);

struct Stepper<'a> {
    problem: &'a Problem,
    equations: RightHandSide<'a>,
    /// Points × stages of a step.
    work: u64,
    state: Register,
    /// Δt R of the stage in progress, the integrator's running sum of those, and the state at the start of the step.
    increment: Register,
    sum: Register,
    u_n: Register,
    kept: Register,
    /// The monitors are answered by a fused batch, which is loaded for each measurement with these.
    backend: &'a dyn Backend,
    precision: Precision,
    thetas: Vec<f64>,
    averages: CarriedAverages,
}

impl<'a> RungeKutta<'a> {
    pub fn load(backend: &'a dyn Backend, jobs: &[Job<'a>], precision: Precision) -> Result<Self> {
        let load = |job: &Job<'a>| {
            let (mut equations, state) = RightHandSide::load(backend, job, precision)?;
            let [increment, sum, u_n, kept] = [(); 4].map(|()| equations.allocate());
            let (increment, sum, u_n, kept) = (increment?, sum?, u_n?, kept?);
            Ok(Stepper {
                problem: job.problem,
                equations,
                work: job.step_size().work,
                state,
                increment,
                sum,
                u_n,
                kept,
                backend,
                precision,
                thetas: Vec::new(),
                averages: CarriedAverages::default(),
            })
        };
        jobs.iter().map(load).collect::<Result<_>>().map(Self)
    }
}

impl Stepper<'_> {
    /// Takes an interval's next step; see [`Integrator::stages`](crate::scheme::Integrator::stages).
    fn step(&mut self, interval: &mut Interval) -> Result<Option<BlowUpSite>> {
        let Self { problem, ref mut equations, state, increment, sum, u_n, .. } = *self;
        let integrator = problem.integrator();
        let times: Vec<f64> = interval.stage_times(integrator, 1).collect();
        interval.done += 1;
        if integrator.keeps_u_n() {
            equations.combine(u_n, 0.0, 1.0, state)?;
        }
        for (pass, (stage, time)) in integrator.stages().iter().zip(times).enumerate() {
            equations.evaluate(time, state, interval.dt, increment)?;
            equations.combine(sum, stage.keep, stage.weight, increment)?;
            if integrator.keeps_u_n() {
                equations.combine(state, 0.0, 1.0, u_n)?;
            }
            equations.combine(increment, stage.from_rate, stage.from_sum, sum)?;
            equations.combine(state, 1.0, 1.0, increment)?;
            if let Some(element) = equations.limit(state)? {
                return Ok(Some(BlowUpSite { step: interval.done, pass, run: 0, element }));
            }
        }
        let Problem::Scalar(scalar) = problem else { return Ok(None) };
        // No value in an element is larger than the sum of the sizes of its modes.
        let is_within = |modes: &[f64]| modes.iter().map(|mode| mode.abs()).sum::<f64>() <= scalar.bounds.bound;
        let first = equations.read_state(state)?.chunks(scalar.scheme.size()).position(|modes| !is_within(modes));
        let elements = scalar.mesh.elements;
        Ok(first.map(|at| BlowUpSite { step: interval.done, pass: 0, run: at / elements, element: at % elements }))
    }
}

impl Batch for RungeKutta<'_> {
    fn advance(&mut self, intervals: &mut [Interval], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        let ranks = self.0[0].problem.ranks();
        loop {
            let mut work = 0;
            for (job, interval) in self.0.iter_mut().zip(&mut *intervals).filter(|pair| pair.1.remaining() > 0) {
                interval.blow_up = job.step(interval)?;
                work += job.work;
            }
            if work == 0 || ranks.any(watch(work).is_break())? {
                return Ok(());
            }
        }
    }

    fn read(&mut self, job: usize) -> Result<Vec<f64>> {
        let Stepper { problem, equations, state, .. } = &mut self.0[job];
        problem.ranks().agree(equations.read_state(*state))
    }

    fn waves(&mut self, job: usize) -> Result<Waves> {
        let (state, problem) = (self.read(job)?, self.0[job].problem);
        let own = match problem {
            Problem::Scalar(scalar) => scalar.waves_of(&state),
            Problem::Gas(gas) => gas.waves_of(&state),
        };
        problem.ranks().join(own, Waves::join)
    }

    fn keep(&mut self, job: usize) -> Result<()> {
        let Stepper { equations, state, kept, .. } = &mut self.0[job];
        equations.combine(*kept, 0.0, 1.0, *state)
    }

    fn restore(&mut self, job: usize) -> Result<()> {
        let Stepper { equations, state, kept, .. } = &mut self.0[job];
        equations.combine(*state, 0.0, 1.0, *kept)
    }

    fn set_thetas(&mut self, job: usize, thetas: &[f64]) -> Result<()> {
        self.0[job].equations.set_thetas(thetas);
        self.0[job].thetas = thetas.into();
        Ok(())
    }

    fn monitor(&mut self, job: usize, request: Request<'_>) -> Result<()> {
        let state = self.read(job)?;
        let Stepper { problem, backend, precision, ref thetas, ref mut averages, .. } = self.0[job];
        averages.answer(problem.as_gas().expect("only a gas is monitored"), request, || {
            let mut batch = backend.load(vec![Job { problem, state }], precision)?;
            if !thetas.is_empty() {
                batch.set_thetas(0, thetas)?;
            }
            Ok(batch)
        })
    }
}
