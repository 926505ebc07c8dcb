//! Takes batches from stop to stop, measuring and saving on the way.

use super::flight::{Flight, flights_name, fresh_batches, resumed_batches};
use super::tally::{Effort, Failure, Share, Tally};
use super::{Experiment, Store};
use crate::backend::{Backend, Batch, Escape, Job, March};
use crate::error::{Error, Result};
use crate::measure::{Probe, probe};
use itertools::Itertools;
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The default time between checkpoints is a tenth of the time so far, within these bounds.
const INTERVALS: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(300)];

/// Nor is it less than this many times what the last one took.
const SAVING_SHARE: u32 = 30;

pub(crate) struct Control<'a> {
    pub share: Share,
    /// Once set, the study saves and returns [`Error::Interrupted`].
    pub interrupt: &'a AtomicBool,
    /// The time between checkpoints, unless it is left to the engine.
    pub interval: Option<Duration>,
    /// Is told the part of the work that is done.
    pub progress: &'a mut dyn FnMut(f64),
}

/// Does whatever the store lacks of `control.share` of the study.
pub(crate) fn advance(
    experiments: &[Experiment],
    backend: &dyn Backend,
    store: &Store,
    control: Control<'_>,
) -> Result<()> {
    let (share, now) = (control.share, Instant::now());
    let mut work = 0.0;
    for (point, experiment) in experiments.iter().enumerate() {
        work += experiment.run_work()
            * Tally::load(store, point, experiment, None)?.pending(point, experiment, share).len() as f64;
    }
    let next_save = now + control.interval.unwrap_or(INTERVALS[0]);
    let mut engine = Engine {
        experiments,
        backend,
        store,
        control,
        failed: BTreeSet::new(),
        started: now,
        next_save,
        work,
        done: 0.0,
    };
    resumed_batches(experiments, store, share)?.into_iter().try_for_each(|flights| engine.fly(flights))?;
    fresh_batches(experiments, store, share, backend.capacity()).try_for_each(|flights| engine.fly(flights?))?;
    store.remove(&flights_name(share));
    Ok(())
}

pub(super) fn snapshot_name(point: usize, stop: usize) -> String {
    format!("snapshot-{point}-{stop}")
}

struct Engine<'a, 'c> {
    experiments: &'a [Experiment],
    backend: &'a dyn Backend,
    store: &'a Store,
    control: Control<'c>,
    /// Points that have blown up, whose other runs are not worth starting.
    failed: BTreeSet<usize>,
    started: Instant,
    next_save: Instant,
    /// Points × stages: in all, and so far.
    work: f64,
    done: f64,
}

impl Engine<'_, '_> {
    fn is_interrupted(&self) -> bool {
        self.control.interrupt.load(Ordering::Relaxed)
    }

    fn is_landed(&self, flight: &Flight) -> bool {
        flight.stop == self.experiments[flight.point].schedule.stops.len()
    }

    fn fly(&mut self, mut flights: Vec<Flight>) -> Result<()> {
        if self.is_interrupted() {
            return Err(Error::Interrupted);
        }
        flights.retain(|flight| !self.failed.contains(&flight.point));
        let experiments = flights.iter().map(|flight| &self.experiments[flight.point]).collect_vec();
        let Some(precision) = experiments.first().map(|experiment| experiment.precision) else { return Ok(()) };
        let probes = experiments.iter().map(|experiment| probe(&experiment.problem)).collect_vec();
        let mut jobs = Vec::new();
        for (flight, experiment, probe) in itertools::izip!(&mut flights, &experiments, &probes) {
            let mut state = std::mem::take(&mut flight.state);
            if flight.stop == 0 {
                state = experiment.problem.initial_state(&flight.runs);
                flight.records = vec![Vec::new(); flight.runs.len()];
                self.measure(flight, &**probe, &state)?;
            } else {
                let steps = experiment.schedule.stops[flight.stop - 1].step + flight.done;
                self.done += flight.runs.len() as f64 * steps as f64 * experiment.problem.step_work() as f64;
            }
            jobs.push(Job { problem: &experiment.problem, state });
        }

        let mut batch = self.backend.load(jobs, precision)?;
        while !flights.iter().all(|flight| self.is_landed(flight)) {
            let marches = self.march(&mut *batch, &mut flights)?;
            for (job, (flight, march)) in flights.iter_mut().zip(marches).enumerate() {
                if march.remaining() == 0 && !self.is_landed(flight) {
                    self.arrive(flight, &*probes[job], march.escape, &batch.read(job)?)?;
                }
            }
            // A signal that comes after this look is seen in the next round, so none exits without saving.
            let interrupted = self.is_interrupted();
            if self.store.is_durable() && (interrupted || Instant::now() >= self.next_save) {
                self.save(&mut *batch, &mut flights)?;
            }
            if interrupted {
                return Err(Error::Interrupted);
            }
        }
        Ok(())
    }

    /// Steps towards each flight's next stop, until all are there or it is time to save.
    fn march(&mut self, batch: &mut dyn Batch, flights: &mut [Flight]) -> Result<Vec<March>> {
        let before = flights.iter().map(|flight| flight.march(&self.experiments[flight.point])).collect_vec();
        let (mut marches, start) = (before.clone(), Instant::now());
        batch.advance(&mut marches, &mut |work| {
            self.done += work as f64;
            (self.control.progress)((self.done / self.work).min(1.0));
            let is_due = self.store.is_durable() && Instant::now() >= self.next_save;
            if is_due || self.is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        let seconds = start.elapsed().as_secs_f64();

        let work_of = |(flight, before, after): (&Flight, &March, &March)| {
            ((after.done - before.done) * self.experiments[flight.point].problem.step_work()) as f64
                * flight.runs.len() as f64
        };
        let works = itertools::izip!(&*flights, &before, &marches).map(work_of).collect_vec();
        let total = works.iter().sum::<f64>().max(1.0);
        for (flight, march, work) in itertools::izip!(flights, &marches, works) {
            (flight.done, flight.seconds, flight.work) =
                (march.done, flight.seconds + seconds * work / total, flight.work + work);
        }
        Ok(marches)
    }

    fn measure(&self, flight: &mut Flight, probe: &dyn Probe, state: &[f64]) -> Result<()> {
        let experiment = &self.experiments[flight.point];
        let stop = &experiment.schedule.stops[flight.stop];
        probe.measure(stop, &flight.runs, state, &mut flight.records);
        if stop.wanted.snapshot && flight.runs[0] == 0 {
            self.store.put(&snapshot_name(flight.point, flight.stop), &&state[..experiment.problem.state_length()])?;
        }
        (flight.stop, flight.done) = (flight.stop + 1, 0);
        Ok(())
    }

    /// Measures a flight that has reached a stop or blown up and, if that is the end of it, adds it to the tally.
    fn arrive(&mut self, flight: &mut Flight, probe: &dyn Probe, escape: Option<Escape>, state: &[f64]) -> Result<()> {
        let experiment = &self.experiments[flight.point];
        let stops = &experiment.schedule.stops;
        // A shader is allowed not to notice a blow-up that reaches NaN within one step.
        let overlooked =
            || experiment.problem.first_broken(state).map(|(run, element)| Escape { step: flight.done, run, element });
        let failure = escape.or_else(overlooked).map(|Escape { step, run, element }| Failure {
            step: stops[flight.stop - 1].step + step,
            run: flight.runs[run],
            element,
        });
        match failure {
            Some(_) => flight.stop = stops.len(),
            None => self.measure(flight, probe, state)?,
        }
        if !self.is_landed(flight) {
            return Ok(());
        }

        let share = self.control.share;
        let mut tally = Tally::load(self.store, flight.point, experiment, Some(share))?;
        let (backend, device) = (self.backend.name().into(), self.backend.device());
        tally.add_effort(Effort { backend, device, seconds: flight.seconds, work: flight.work });
        tally.failure = tally.failure.into_iter().chain(failure).min();
        let records = std::mem::take(&mut flight.records);
        match tally.failure {
            Some(_) => drop(self.failed.insert(flight.point)),
            None => flight.runs.iter().zip(records).for_each(|(&run, record)| tally.add(experiment, run, record)),
        }
        tally.save(self.store, flight.point, share)
    }

    fn save(&mut self, batch: &mut dyn Batch, flights: &mut [Flight]) -> Result<()> {
        let start = Instant::now();
        let mut under_way = Vec::new();
        for (job, flight) in flights.iter_mut().enumerate().filter(|(_, flight)| !self.is_landed(flight)) {
            flight.state = batch.read(job)?;
            under_way.push(flight);
        }
        self.store.put(&flights_name(self.control.share), &under_way)?;
        under_way.into_iter().for_each(|flight| flight.state = Vec::new());
        let usual = (self.started.elapsed() / 10).clamp(INTERVALS[0], INTERVALS[1]).max(SAVING_SHARE * start.elapsed());
        self.next_save = Instant::now() + self.control.interval.unwrap_or(usual);
        Ok(())
    }
}
