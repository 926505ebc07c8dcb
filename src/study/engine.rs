//! Takes batches from stop to stop, measuring and saving on the way.

use super::batches::{ActiveRuns, batches};
use super::failure::investigate;
use super::saved::under_way;
use super::store::{StateLog, States};
use super::tally::{Effort, Overshoot, Share, Tally};
use super::{Experiment, Store};
use crate::backend::{Backend, Batch, Escape, Job, March};
use crate::error::{Error, Result};
use crate::files::unique_number;
use crate::measure::{Probe, probe};
use itertools::Itertools;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The values of final states that a study keeps, so that it can go on to a later end. Run 0 is always kept; the runs
/// beyond this many values are repeated from their start instead.
const KEPT_ENDS: usize = 1 << 24;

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
        let pending = Tally::load(store, point, experiment)?.pending(point, experiment, share);
        work += experiment.run_work() * pending.len() as f64;
    }
    let saved = under_way(store)?;
    let mut engine = Engine {
        experiments,
        backend,
        store,
        saved: &saved,
        log: store.state_log(format!("states-{}", share.index)),
        next_save: now + control.interval.unwrap_or(INTERVALS[0]),
        control,
        failed: BTreeSet::new(),
        overshot: BTreeSet::new(),
        efforts: BTreeMap::new(),
        started: now,
        work,
        done: 0.0,
    };
    batches(experiments, store, &saved, share, backend.capacity()).try_for_each(|batch| engine.run_batch(batch?))?;
    ["active", "effort"].iter().try_for_each(|kind| store.remove(&format!("{kind}-{}", share.index)))
}

struct Engine<'a, 'c> {
    experiments: &'a [Experiment],
    backend: &'a dyn Backend,
    store: &'a Store,
    /// The runs that earlier launches left under way.
    saved: &'a States,
    /// Takes the snapshots, the ends and the last sound states.
    log: StateLog<'a>,
    control: Control<'c>,
    /// Points that have blown up, whose other runs are not worth starting.
    failed: BTreeSet<usize>,
    /// Each point with a run of it whose overshoot is on record.
    overshot: BTreeSet<(usize, usize)>,
    /// By point.
    efforts: BTreeMap<usize, Effort>,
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

    fn run_batch(&mut self, mut jobs: Vec<ActiveRuns>) -> Result<()> {
        if self.is_interrupted() {
            return Err(Error::Interrupted);
        }
        jobs.retain(|active| !self.failed.contains(&active.point));
        let experiments = jobs.iter().map(|active| &self.experiments[active.point]).collect_vec();
        let Some(precision) = experiments.first().map(|experiment| experiment.precision) else { return Ok(()) };
        let probes = experiments.iter().map(|experiment| probe(&experiment.problem)).collect_vec();
        let mut loaded = Vec::new();
        for (active, experiment, probe) in itertools::izip!(&mut jobs, &experiments, &probes) {
            loaded.push(Job { problem: &experiment.problem, state: self.start(active, &**probe)? });
        }

        let mut batch = self.backend.load(loaded, precision)?;
        loop {
            let mut blow_ups = Vec::new();
            for (job, march) in self.march(&mut *batch, &mut jobs)?.into_iter().enumerate() {
                if march.remaining() == 0 && !jobs[job].is_finished {
                    let escape = self.arrive(&mut jobs[job], &*probes[job], &march, batch.read(job)?)?;
                    blow_ups.extend(escape.map(|escape| (job, escape)));
                }
            }
            if jobs.iter().all(|active| active.is_finished) {
                // A blow-up is replayed on the back end, which may have no room for it beside the batch.
                drop(batch);
                return blow_ups
                    .into_iter()
                    .try_for_each(|(job, escape)| self.fail(&mut jobs[job], &*probes[job], escape));
            }
            blow_ups.into_iter().try_for_each(|(job, escape)| self.fail(&mut jobs[job], &*probes[job], escape))?;
            // A signal that comes after this look is seen in the next round, so none exits without saving.
            let interrupted = self.is_interrupted();
            if self.store.is_durable() && (interrupted || Instant::now() >= self.next_save) {
                self.save(&mut *batch, &mut jobs)?;
            }
            if interrupted {
                return Err(Error::Interrupted);
            }
        }
    }

    /// The state to go on from: the initial data, which is measured, or what was saved.
    fn start(&mut self, active: &mut ActiveRuns, probe: &dyn Probe) -> Result<Vec<f64>> {
        let experiment = &self.experiments[active.point];
        if active.step == 0 {
            let state = experiment.problem.initial_state(&active.runs);
            active.records = vec![Vec::new(); active.runs.len()];
            self.measure(active, probe, &state)?;
            return Ok(state);
        }
        let mut state = Vec::with_capacity(active.runs.len() * experiment.problem.state_length());
        for &run in &active.runs {
            let saved = experiment.read_run(self.saved, active.point, run, active.step)?;
            active.records.push(saved.record);
            state.extend(saved.state);
        }
        self.done += active.runs.len() as f64 * active.step as f64 * experiment.problem.step_work() as f64;
        active.last_read = (active.step, state.clone());
        Ok(state)
    }

    /// Steps towards each job's next stop, until all are there or it is time to save.
    fn march(&mut self, batch: &mut dyn Batch, jobs: &mut [ActiveRuns]) -> Result<Vec<March>> {
        let to_next_stop = |active: &ActiveRuns| {
            let experiment = &self.experiments[active.point];
            let next = experiment.schedule.stops.get(experiment.schedule.stops_passed(active.step));
            experiment.march(active.step, next.filter(|_| !active.is_finished).map_or(active.step, |stop| stop.step))
        };
        let before = jobs.iter().map(to_next_stop).collect_vec();
        let (mut marches, start) = (before.clone(), Instant::now());
        batch.advance(&mut marches, &mut |work| {
            self.done += work as f64;
            (self.control.progress)((self.done / self.work).min(1.0));
            let is_due = self.store.is_durable() && Instant::now() >= self.next_save;
            if is_due || self.is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        let seconds = start.elapsed().as_secs_f64();

        let mut works = Vec::new();
        for (active, before, after) in itertools::izip!(&mut *jobs, &before, &marches) {
            let steps = after.done - before.done;
            active.step += steps;
            works.push((steps * self.experiments[active.point].problem.step_work()) as f64 * active.runs.len() as f64);
        }
        let total = works.iter().sum::<f64>().max(1.0);
        for (active, work) in jobs.iter().zip(works) {
            let effort = self.efforts.entry(active.point).or_insert_with(|| Effort {
                id: unique_number(),
                backend: self.backend.name().into(),
                device: self.backend.device(),
                seconds: 0.0,
                work: 0.0,
            });
            effort.seconds += seconds * work / total;
            effort.work += work;
        }
        Ok(marches)
    }

    /// At a stop.
    fn measure(&mut self, active: &mut ActiveRuns, probe: &dyn Probe, state: &[f64]) -> Result<()> {
        let (experiment, point, step) = (&self.experiments[active.point], active.point, active.step);
        let stop = &experiment.schedule.stops[experiment.schedule.stops_passed(step) - 1];
        probe.measure(stop, &active.runs, state, &mut active.records);
        let is_end = step == experiment.schedule.steps();
        let kept_runs = match is_end && self.store.is_durable() {
            true => (KEPT_ENDS / self.experiments.len() / experiment.load()).max(1),
            false => usize::from(experiment.keeps_state(stop)),
        };
        let runs = itertools::izip!(&active.runs, &active.records, state.chunks(experiment.problem.state_length()));
        for (&run, record, state) in runs.take_while(|entry| *entry.0 < kept_runs) {
            let record = if is_end { &record[..] } else { &[] };
            self.log.add(experiment.label(point, run, step, record), record, state)?;
        }
        match experiment.problem.excursion(state) {
            Some(found) if self.overshot.insert((point, active.runs[0])) => {
                let (clock, run) = (experiment.schedule.clock(step), active.runs[found.run]);
                let overshoot = Some(Overshoot { clock, run, element: found.element, value: found.value });
                self.update_tally(point, |tally| tally.join(Tally { overshoot, ..Tally::default() }))
            }
            _ => Ok(()),
        }
    }

    /// Measures runs that have reached a stop and, if it is the end, adds them to the tally. Returns their blow-up, with
    /// its step counted from the start, if they have had one instead.
    fn arrive(
        &mut self,
        active: &mut ActiveRuns,
        probe: &dyn Probe,
        march: &March,
        state: Vec<f64>,
    ) -> Result<Option<Escape>> {
        let experiment = &self.experiments[active.point];
        if let Some(escape) = march.blow_up(&experiment.problem, &state) {
            active.is_finished = true;
            return Ok(Some(Escape { step: active.step - march.done + escape.step, ..escape }));
        }
        active.last_read = (active.step, Vec::new());
        self.measure(active, probe, &state)?;
        active.is_finished = active.step == experiment.schedule.steps();
        if active.is_finished {
            let records = active.runs.iter().copied().zip(std::mem::take(&mut active.records));
            self.update_tally(active.point, |tally| tally.add(experiment, records))?;
        } else {
            active.last_read.1 = state;
        }
        Ok(None)
    }

    /// Finds the last sound state of the run that blew up, keeps it with its record, and puts the cause in the tally.
    fn fail(&mut self, active: &mut ActiveRuns, probe: &dyn Probe, escape: Escape) -> Result<()> {
        let (experiment, point, run) = (&self.experiments[active.point], active.point, active.runs[escape.run]);
        let ((step, states), length) = (std::mem::take(&mut active.last_read), experiment.problem.state_length());
        let state = if step == 0 {
            experiment.problem.initial_state(&[run])
        } else {
            states[escape.run * length..][..length].into()
        };
        drop(states);
        let (failure, (step, sound)) =
            investigate(experiment, self.backend, self.control.interrupt, (step, state), Escape { run, ..escape })?;

        let mut records = [std::mem::take(&mut active.records[escape.run])];
        records[0].truncate(step.checked_sub(1).map_or(0, |before| experiment.record_length_at(before)));
        probe.measure(&experiment.schedule.until(step).last(), &[run], &sound, &mut records);
        self.log.add(experiment.label(point, run, step, &records[0]), &records[0], &sound)?;
        self.failed.insert(point);
        self.update_tally(point, |tally| tally.join(Tally { failure: Some(failure), ..Tally::default() }))
    }

    fn update_tally(&mut self, point: usize, change: impl FnOnce(&mut Tally)) -> Result<()> {
        let mut tally = Tally::load(self.store, point, &self.experiments[point])?;
        tally.join(Tally { efforts: self.efforts.get(&point).cloned().into_iter().collect(), ..Tally::default() });
        change(&mut tally);
        // The states that the tally stands for must be safe first.
        self.log.commit()?;
        tally.save(self.store, point, Some(self.control.share))
    }

    fn save(&mut self, batch: &mut dyn Batch, jobs: &mut [ActiveRuns]) -> Result<()> {
        let (start, index) = (Instant::now(), self.control.share.index);
        for (job, active) in jobs.iter_mut().enumerate().filter(|(_, active)| !active.is_finished) {
            let state = batch.read(job)?;
            // A blow-up that a shader has overlooked must not replace the last state that was whole.
            if active.step > 0 && self.experiments[active.point].problem.first_broken(&state).is_none() {
                active.last_read = (active.step, state);
            }
        }
        let (mut pieces, mut efforts) = (Vec::new(), Vec::new());
        for ActiveRuns { point, runs, records, last_read: (step, state), .. } in
            jobs.iter().filter(|active| !active.is_finished)
        {
            let experiment = &self.experiments[*point];
            for (&run, record, state) in
                itertools::izip!(runs, records, state.chunks(experiment.problem.state_length()))
            {
                pieces.push((experiment.label(*point, run, *step, record), &record[..], state));
            }
            efforts.extend(self.efforts.get_key_value(point));
        }
        self.log.commit()?;
        self.store.put(&format!("effort-{index}"), &efforts)?;
        self.store.put_states(&format!("active-{index}"), &pieces)?;
        let usual = (self.started.elapsed() / 10).clamp(INTERVALS[0], INTERVALS[1]).max(SAVING_SHARE * start.elapsed());
        self.next_save = Instant::now() + self.control.interval.unwrap_or(usual);
        Ok(())
    }
}
