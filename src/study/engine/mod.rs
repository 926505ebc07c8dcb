//! Steps batches from one output time to the next, measuring and saving on the way.
//!
//! Ranks that share a mesh each run an engine on their subdomain. They agree on whatever depends on a clock or a signal.

mod blow_ups;
mod outputs;
mod rows_ahead;
mod saving;

use super::batches::{ActiveRuns, batches};
use super::failure::explain;
use super::saved::in_progress;
use super::segments::{Segments, Verdict};
use super::store::{StateLog, States};
use super::totals::{Shard, Timing, Totals};
use super::{Points, Store, Watcher};
use crate::backend::{self, Backend, Batch, BlowUpSite, Interval, Job};
use gjfr_core::error::{Error, Result};
use gjfr_core::files::unique_number;
use gjfr_core::ranks::Ranks;
use itertools::Itertools;
use outputs::Loaded;
use rows_ahead::RowsAhead;
use saving::SAVE_INTERVALS;
use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub(crate) struct Control<'a> {
    pub shard: Shard,
    /// Names this process's files of states.
    pub process: usize,
    /// Once set, the study saves and returns [`Error::Interrupted`].
    pub interrupt: &'a AtomicBool,
    /// The time between checkpoints, unless it is left to the engine.
    pub save_interval: Option<Duration>,
    pub watcher: &'a mut dyn Watcher,
}

/// Runs whatever part of `control.shard` is not in the store yet. A subdomain must be the only one of the `points`.
pub(crate) fn advance(points: Points<'_>, backend: &dyn Backend, store: &Store, control: Control<'_>) -> Result<()> {
    let (shard, now) = (control.shard, Instant::now());
    let mut work = 0.0;
    for (point, experiment) in points.iter() {
        let pending = Totals::load(store, point, experiment)?.pending(point, experiment, shard);
        work += experiment.run_work() * pending.len() as f64;
    }
    let (saved, ranks) = (in_progress(store)?, points.experiments[0].problem.ranks());
    let mut engine = Engine {
        points,
        ranks: ranks.clone(),
        saves: 0,
        backend,
        store,
        saved: &saved,
        log: store.state_log(format!("states-{}", control.process)),
        next_save: now + control.save_interval.unwrap_or(SAVE_INTERVALS[0]),
        control,
        failed: HashSet::new(),
        overshot: HashSet::new(),
        timings: HashMap::new(),
        started: now,
        work,
        done: 0.0,
    };
    batches(points, store, &saved, shard, backend.capacity()).try_for_each(|batch| {
        let mut jobs = batch?;
        let outcome = ranks.attempt(|| engine.run_batch(&mut jobs))?;
        if let Err(Error::Device(_)) = outcome {
            engine.save_without_device(&jobs)?;
        }
        outcome
    })?;
    engine.remove_saves()
}

struct Engine<'a, 'c> {
    points: Points<'a>,
    ranks: Ranks,
    backend: &'a dyn Backend,
    store: &'a Store,
    /// The runs that earlier launches left unfinished.
    saved: &'a States,
    /// Receives the snapshots, the final states, and the last valid states before blow-ups.
    log: StateLog<'a>,
    control: Control<'c>,
    /// Points that have blown up, whose other runs are not worth starting.
    failed: HashSet<usize>,
    /// The point and first run of each job whose overshoot has been recorded.
    overshot: HashSet<(usize, usize)>,
    /// The time spent on each point.
    timings: HashMap<usize, Timing>,
    started: Instant,
    next_save: Instant,
    /// The checkpoints made so far.
    saves: usize,
    /// The whole work, and the part that is done, in solution points × stages.
    work: f64,
    done: f64,
}

impl Engine<'_, '_> {
    fn is_interrupted(&self) -> bool {
        self.control.interrupt.load(Ordering::Relaxed)
    }

    fn is_save_due(&self) -> bool {
        self.store.is_durable() && Instant::now() >= self.next_save
    }

    fn run_batch(&mut self, jobs: &mut Vec<ActiveRuns>) -> Result<()> {
        if self.ranks.any(self.is_interrupted())? {
            return Err(Error::Interrupted);
        }
        jobs.retain(|active| !self.failed.contains(&active.point));
        let experiments = jobs.iter().map(|active| self.points.at(active.point)).collect_vec();
        let Some(precision) = experiments.first().map(|experiment| experiment.precision) else { return Ok(()) };
        let monitors = experiments.iter().map(|experiment| experiment.monitors()).collect_vec();
        let (mut loaded, mut first_states) = (Vec::new(), Vec::new());
        for (active, experiment) in jobs.iter_mut().zip(&experiments) {
            let state = self.start(active)?;
            first_states.push(if active.step == 0 { state.clone() } else { Vec::new() });
            loaded.push(Job { problem: &experiment.problem, state });
        }

        let mut batch = backend::load(self.backend, loaded, precision)?;
        for (job, (active, state)) in jobs.iter_mut().zip(first_states).enumerate() {
            self.begin(active, &mut Loaded { batch: &mut *batch, job, monitors: &monitors[job], leg: None }, state)?;
        }
        let of_job = |job: usize| Segments::new(experiments[job], jobs[job].step, jobs[job].progress, &mut *batch, job);
        let mut all_segments: Vec<Option<Segments<'_>>> = (0..jobs.len()).map(of_job).try_collect()?;
        let mut ahead = RowsAhead::new();
        loop {
            let mut blow_ups = Vec::new();
            let stops = match self.next_queued_round(&mut *batch, (jobs, &monitors), &mut ahead)? {
                Some(round) => round.into_iter().map(|leg| (leg.interval.clone(), Some(leg))).collect_vec(),
                None => self.step(&mut *batch, jobs, &all_segments)?.into_iter().map(|own| (own, None)).collect(),
            };
            for (job, (interval, leg)) in stops.into_iter().enumerate() {
                let (active, loaded) =
                    (&mut jobs[job], &mut Loaded { batch: &mut *batch, job, monitors: &monitors[job], leg });
                match &mut all_segments[job] {
                    _ if active.is_finished => {}
                    Some(segments) => self.finish_segment(active, loaded, segments, &interval)?,
                    None => {
                        blow_ups.extend(self.finish_interval(active, loaded, &interval)?.map(|blow_up| (job, blow_up)))
                    }
                }
            }
            if jobs.iter().all(|active| active.is_finished) {
                // A blow-up is replayed on the back end, which may have no room for it beside the batch.
                drop(batch);
                return blow_ups
                    .into_iter()
                    .try_for_each(|(job, blow_up)| self.fail(&mut jobs[job], &monitors[job], blow_up));
            }
            blow_ups.into_iter().try_for_each(|(job, blow_up)| self.fail(&mut jobs[job], &monitors[job], blow_up))?;
            if !ahead.is_empty() {
                continue;
            }
            // A signal that comes after this check is seen in the next iteration, so no process exits without saving.
            let own = [self.is_interrupted(), Instant::now() >= self.next_save];
            let [interrupted, is_due] = self.ranks.join(own, |a, b| [a[0] || b[0], a[1] || b[1]])?;
            if self.store.is_durable() && (interrupted || is_due) {
                self.save(&mut *batch, &monitors, jobs)?;
            }
            if interrupted {
                return Err(Error::Interrupted);
            }
        }
    }

    /// The state to start from: the initial data, or a saved state.
    fn start(&mut self, active: &mut ActiveRuns) -> Result<Vec<f64>> {
        let experiment = self.points.at(active.point);
        // A shared file system may show the ranks different files.
        active.step = self.ranks.broadcast(|| Ok(active.step))?;
        if active.step == 0 {
            active.records = vec![experiment.layout.blank_record(experiment.problem.elements()); active.runs.len()];
            active.progress = experiment.initial_progress();
            return Ok(experiment.problem.initial_state(&active.runs));
        }
        let (mut state, elements) = (Vec::new(), experiment.numbers());
        for &run in &active.runs {
            let saved = experiment.saved(self.saved, (active.point, run, active.step))?;
            let (progress, mut record) = experiment.restore(&saved, experiment.outputs_until(active.step))?;
            saved.read_fields(&mut record, &elements)?;
            state.extend(saved.state.read(&elements)?);
            active.progress = progress;
            active.records.push(record);
        }
        self.done += self.work_of(active, experiment.steps_until(active.step));
        active.have_read(state.clone());
        Ok(state)
    }

    fn work_of(&self, active: &ActiveRuns, steps: u64) -> f64 {
        self.points.at(active.point).problem.step_work() as f64 * steps as f64 * active.runs.len() as f64
    }

    /// Steps towards each job's next output time or sample, until all are there or it is time to save. Jobs that follow the flow
    /// take one segment instead, which only an interrupt cuts short.
    fn step(
        &mut self,
        batch: &mut dyn Batch,
        jobs: &[ActiveRuns],
        all_segments: &[Option<Segments<'_>>],
    ) -> Result<Vec<Interval>> {
        let next_steps = |(active, segments): (&ActiveRuns, &Option<Segments<'_>>)| {
            let experiment = self.points.at(active.point);
            match segments {
                _ if active.is_finished || active.step == experiment.schedule.steps() => {
                    experiment.interval(active.step, active.step)
                }
                Some(segments) => segments.next(active.place()).0,
                None => experiment.interval_to_next_stop(active.step, &active.records[0]),
            }
        };
        let before = jobs.iter().zip(all_segments).map(next_steps).collect_vec();
        let (mut intervals, start, can_pause) = (before.clone(), Instant::now(), all_segments[0].is_none());
        batch.advance(&mut intervals, &mut |work| {
            // A segment may have to be taken again, so it counts once it is accepted.
            self.done += if can_pause { work as f64 } else { 0.0 };
            self.control.watcher.progress((self.done / self.work).min(1.0));
            if (can_pause && self.is_save_due()) || self.is_interrupted() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        let steps = before.iter().zip(&intervals).map(|(before, after)| after.done - before.done);
        self.count_time(jobs, steps.collect(), start.elapsed());
        Ok(intervals)
    }

    /// Shares the time that some `steps` of each job took among their points, and returns their work.
    fn count_time(&mut self, jobs: &[ActiveRuns], steps: Vec<u64>, time: Duration) -> f64 {
        let works = jobs.iter().zip(steps).map(|(active, steps)| self.work_of(active, steps)).collect_vec();
        let total = works.iter().sum::<f64>();
        for (active, work) in jobs.iter().zip(works) {
            let timing = self.timings.entry(active.point).or_insert_with(|| Timing {
                id: unique_number(),
                backend: self.backend.name().into(),
                device: self.backend.device(),
                seconds: 0.0,
                work: 0.0,
            });
            timing.seconds += time.as_secs_f64() * work / total.max(1.0);
            timing.work += work;
        }
        total
    }

    /// Moves runs with a fixed step on by the steps of an interval that were taken. If they have blown up, returns where,
    /// with the step counted from the start of the run.
    fn finish_interval(
        &mut self,
        active: &mut ActiveRuns,
        loaded: &mut Loaded<'_, '_>,
        interval: &Interval,
    ) -> Result<Option<BlowUpSite>> {
        let experiment = self.points.at(active.point);
        active.step += interval.done - experiment.interval(active.step, active.step).done;
        if interval.remaining() > 0 {
            return Ok(None);
        }
        let state = self.state_to_measure(active, loaded)?;
        let mut blow_up = interval.find_blow_up(&experiment.problem, &state)?;
        if blow_up.is_none() && !self.reach_output(active, loaded, state)? {
            let overflowed = BlowUpSite { step: interval.done, pass: 0, run: 0, element: 0 };
            blow_up = interval.find_blow_up(&experiment.problem, &loaded.read()?)?.or(Some(overflowed));
        }
        let Some(blow_up) = blow_up else { return Ok(None) };
        self.finish(active);
        loaded.fetch(active)?;
        Ok(Some(BlowUpSite { step: active.step - interval.done + blow_up.step, ..blow_up }))
    }

    /// Moves runs that follow the flow on by a segment, if it is accepted.
    fn finish_segment(
        &mut self,
        active: &mut ActiveRuns,
        loaded: &mut Loaded<'_, '_>,
        segments: &mut Segments<'_>,
        segment: &Interval,
    ) -> Result<()> {
        let experiment = self.points.at(active.point);
        let (problem, schedule) = (&experiment.problem, &experiment.schedule);
        let (element, progress) = match segments.judge(loaded.batch, active.place(), segment)? {
            Verdict::Rejected => return Ok(()),
            Verdict::Accepted(tick, progress) => {
                let from = std::mem::replace(&mut active.step, tick);
                self.done += self.work_of(active, experiment.steps_until(tick) - experiment.steps_until(from));
                self.control.watcher.progress((self.done / self.work).min(1.0));
                active.progress = Some(progress);
                let is_sampling = experiment.next_sample(&active.records[0]).is_some();
                if !is_sampling && schedule.outputs_passed(tick) == schedule.outputs_passed(from) {
                    // A state with bounds strays far from them before it blows up, and is then no longer worth keeping.
                    let state = problem.has_bounds().then(|| loaded.read()).transpose()?;
                    state
                        .into_iter()
                        .filter(|state| problem.excursion(state).is_none())
                        .for_each(|state| active.have_read(state));
                    return Ok(());
                }
                let state = self.state_to_measure(active, loaded)?;
                if self.reach_output(active, loaded, state)? {
                    return Ok(());
                }
                (None, progress)
            }
            Verdict::Failed(element, progress) => (element, progress),
        };
        self.finish(active);
        loaded.fetch(active)?;
        let last = (active.step, loaded.read()?);
        let is_valid =
            problem.excursion(&last.1).is_none() && !self.ranks.any(problem.first_non_finite(&last.1).is_some())?;
        let mut failure =
            explain(experiment, (self.backend, self.control.interrupt), progress, active.runs[0], element, &last)?;
        let valid = if is_valid { last } else { self.last_seen(active, 0) };
        failure.last_valid = Some(valid.0);
        self.record_failure(active, loaded.monitors, 0, failure, valid)
    }

    /// Changes the totals of a point, which the leader keeps for all ranks.
    fn update_totals(&mut self, point: usize, change: impl FnOnce(&mut Totals)) -> Result<()> {
        // The states must reach the disk before the totals that count their runs.
        self.ranks.agree(self.log.commit())?;
        self.ranks.broadcast(|| {
            let mut totals = Totals::load(self.store, point, self.points.at(point))?;
            totals
                .join(Totals { timings: self.timings.get(&point).cloned().into_iter().collect(), ..Totals::default() });
            change(&mut totals);
            totals.save(self.store, point, Some(self.control.shard))
        })
    }
}
