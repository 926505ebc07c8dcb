//! Steps a gas in single precision in [units of its own](Units), and converts all that goes in and out.

use super::{Backend, Batch, Interval, Job, Leg, MonitorRequest, Precision, RowQueue};
use gjfr_core::backend::monitoring::AveragesLayout;
use gjfr_core::error::Result;
use gjfr_core::problem::{Gas, Problem, Units, Waves};
use itertools::Itertools;
use std::borrow::Cow;
use std::ops::ControlFlow;

type Loaded<'a> = Box<dyn Batch + 'a>;

/// A back end, and each job's problem as it steps it.
type Converted<'a> = (&'a dyn Backend, Vec<Cow<'a, Problem>>);

self_cell::self_cell! {
    struct WithProblems<'a> {
        owner: Converted<'a>,
        #[not_covariant]
        dependent: Loaded,
    }
}

struct InOwnUnits<'a> {
    batch: WithProblems<'a>,
    /// The units of each job that has its own.
    units: Vec<Option<Units>>,
}

/// Multiplies each conserved variable of a gas's state by a `power` of its unit.
fn convert(problem: &Problem, units: Option<&Units>, state: &mut [f64], power: i32) {
    let (Problem::Gas(gas), Some(units)) = (problem, units) else { return };
    let factors = units.of_conserved(gas.dimensions()).into_iter().map(|unit| unit.powi(power));
    for (values, factor) in state.chunks_mut(gas.element_points()).zip(factors.cycle()) {
        values.iter_mut().for_each(|value| *value *= factor);
    }
}

/// Multiplies the running averages of a gas's elements and surfaces by a `power` of their units.
fn convert_averages(gas: &Gas, units: &Units, [elements, surfaces]: [&mut [f64]; 2], power: i32) {
    let [of_elements, of_surfaces] = AveragesLayout::units(gas, units);
    let chunks = elements.chunks_mut(elements.len() / gas.mesh.elements());
    let fields = chunks.flat_map(|chunk| chunk.chunks_mut(gas.element_points()).zip(&of_elements));
    for (values, unit) in fields.chain(surfaces.chunks_mut(1).zip(of_surfaces.iter().cycle())) {
        values.iter_mut().for_each(|value| *value *= unit.powi(power));
    }
}

/// Loads jobs as [`Backend::load`] does, in units of their own where their precision needs that.
pub(super) fn load<'a>(backend: &'a dyn Backend, jobs: Vec<Job<'a>>, precision: Precision) -> Result<Loaded<'a>> {
    let units_of = |job: &Job<'_>| match job.problem {
        Problem::Gas(gas) if precision == Precision::F32 => gas.own_units(),
        _ => None,
    };
    let units = jobs.iter().map(units_of).collect_vec();
    if units.iter().all(Option::is_none) {
        return backend.load(jobs, precision);
    }
    let (mut problems, mut states) = (Vec::new(), Vec::new());
    for (Job { problem, mut state }, units) in jobs.into_iter().zip(&units) {
        convert(problem, units.as_ref(), &mut state, -1);
        states.push(state);
        problems.push(match (problem, units) {
            (Problem::Gas(gas), Some(units)) => Cow::Owned(Problem::Gas(gas.in_units(units))),
            _ => Cow::Borrowed(problem),
        });
    }
    let batch = WithProblems::try_new((backend, problems), |(backend, problems)| {
        backend.load(problems.iter().zip(states).map(|(problem, state)| Job { problem, state }).collect(), precision)
    })?;
    Ok(Box::new(InOwnUnits { batch, units }))
}

/// Multiplies the times of an interval by a `power` of the unit of speed, and returns that factor.
fn convert_times(units: Option<&Units>, interval: &mut Interval, power: i32) -> f64 {
    let factor = units.map_or(1.0, |units| units.speed.powi(power));
    (interval.start, interval.dt) = (interval.start * factor, interval.dt * factor);
    factor
}

impl Batch for InOwnUnits<'_> {
    fn advance(&mut self, intervals: &mut [Interval], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        let scale = |intervals: &mut [Interval], power: i32| {
            for (interval, units) in intervals.iter_mut().zip(&self.units) {
                convert_times(units.as_ref(), interval, power);
            }
        };
        scale(intervals, 1);
        let outcome = self.batch.with_dependent_mut(|_, batch| batch.advance(intervals, watch));
        scale(intervals, -1);
        outcome
    }

    fn read(&mut self, job: usize) -> Result<Vec<f64>> {
        let mut state = self.batch.with_dependent_mut(|_, batch| batch.read(job))?;
        convert(&self.batch.borrow_owner().1[job], self.units[job].as_ref(), &mut state, 1);
        Ok(state)
    }

    fn waves(&mut self, job: usize) -> Result<Waves> {
        let waves = self.batch.with_dependent_mut(|_, batch| batch.waves(job))?;
        Ok(self.units[job].as_ref().map_or(waves, |units| units.restore(waves)))
    }

    fn keep(&mut self, job: usize) -> Result<()> {
        self.batch.with_dependent_mut(|_, batch| batch.keep(job))
    }

    fn restore(&mut self, job: usize) -> Result<()> {
        self.batch.with_dependent_mut(|_, batch| batch.restore(job))
    }

    fn set_thetas(&mut self, job: usize, thetas: &[f64]) -> Result<()> {
        self.batch.with_dependent_mut(|_, batch| batch.set_thetas(job, thetas))
    }

    fn monitor(&mut self, job: usize, request: MonitorRequest<'_>) -> Result<()> {
        self.batch.with_dependent_mut(|(_, problems), batch| {
            let (Problem::Gas(gas), Some(units)) = (&*problems[job], &self.units[job]) else {
                return batch.monitor(job, request);
            };
            match request {
                MonitorRequest::Measure { time, share, readings } => {
                    batch.monitor(job, MonitorRequest::Measure { time: time * units.speed, share, readings })?;
                    readings.restore_units(gas, units);
                }
                MonitorRequest::ReadAverages { elements, surfaces } => {
                    batch.monitor(job, MonitorRequest::ReadAverages { elements, surfaces })?;
                    convert_averages(gas, units, [elements, surfaces], 1);
                }
                MonitorRequest::WriteAverages { elements, surfaces } => {
                    let [elements, surfaces] = &mut [elements, surfaces].map(Vec::from);
                    convert_averages(gas, units, [elements, surfaces], -1);
                    batch.monitor(job, MonitorRequest::WriteAverages { elements, surfaces })?;
                }
            }
            Ok(())
        })
    }

    fn row_queue(&mut self) -> Option<&mut dyn RowQueue> {
        self.batch.with_dependent_mut(|_, batch| batch.row_queue().is_some()).then_some(self)
    }
}

impl RowQueue for InOwnUnits<'_> {
    fn queue(&mut self, round: &[Leg]) -> bool {
        let mut round = round.to_vec();
        for (leg, units) in round.iter_mut().zip(&self.units) {
            leg.time *= convert_times(units.as_ref(), &mut leg.interval, 1);
        }
        self.batch.with_dependent_mut(|_, batch| batch.row_queue().is_some_and(|rows| rows.queue(&round)))
    }

    fn collect(&mut self, round: &mut [Leg]) -> Result<()> {
        self.batch.with_dependent_mut(|(_, problems), batch| {
            batch.row_queue().expect("the round was queued").collect(round)?;
            for (leg, problem, units) in itertools::izip!(round, problems, &self.units) {
                if let (Problem::Gas(gas), Some(units)) = (&**problem, units) {
                    leg.readings.restore_units(gas, units);
                }
            }
            Ok(())
        })
    }
}
