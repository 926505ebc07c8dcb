//! Prepares a store for another launch, and carries its work over to another store or to a changed case.
//!
//! One process does this, while none is stepping. Being cut off at any moment does no harm.

use super::saved::{SavedRun, StoredRecord, in_progress, of_another_case, refusal};
use super::segments::Progress;
use super::totals::{Shard, Timing, Totals};
use super::{Experiment, Store};
use gjfr_core::error::Result;
use gjfr_core::problem::OutputTime;
use std::collections::HashSet;

/// Moves what single processes saved into the files that all start from, and removes what is out of date.
pub(crate) fn consolidate(store: &Store, experiments: &[Experiment]) -> Result<()> {
    for name in store.names("effort-") {
        for (point, timing) in store.get::<Vec<(usize, Timing)>>(&name)? {
            experiments.get(point).ok_or_else(|| store.damaged(&name, "its points are not this case's"))?;
            Totals { timings: vec![timing], ..Totals::default() }.add_to(store, point)?;
        }
        store.remove(&name)?;
    }
    for point in 0..experiments.len() {
        let names = Totals::own_names(store, point);
        if !names.is_empty() {
            Totals::default().add_to(store, point)?;
            names.iter().try_for_each(|name| store.remove(name))?;
        }
    }
    store.names("active-").iter().try_for_each(|name| store.rename(name, &store.next_earlier()))?;
    prune(store, experiments)
}

/// Removes the files of runs in progress, as far as those have since finished or been saved further on.
pub(crate) fn prune(store: &Store, experiments: &[Experiment]) -> Result<()> {
    let (saved, mut needed) = (in_progress(store)?, HashSet::new());
    for (point, experiment) in experiments.iter().enumerate() {
        let furthest = experiment.furthest(&saved, point);
        if furthest.is_empty() {
            continue;
        }
        for run in Totals::load(store, point, experiment)?.pending(point, experiment, Shard::ALL) {
            needed.extend(furthest.get(&run).into_iter().flat_map(|&step| saved.files((point, run, step))));
        }
    }
    let unneeded = store.names("earlier-").into_iter().filter(|name| !needed.contains(&*store.path(name)));
    unneeded.into_iter().try_for_each(|name| store.remove(&name))
}

/// How far a point has come.
#[derive(Clone, Copy)]
pub(crate) struct Reached {
    /// The furthest place in its schedule that any run has reached, or that of the last valid state before a blow-up.
    pub place: u64,
    /// The steps that have led there.
    pub steps: u64,
    /// The place at which it blew up, if it did.
    pub blow_up: Option<u64>,
}

/// How far each point has come.
///
/// A shard with no run of a point counts as having finished it, so that all shards lay out their later steps alike.
pub(crate) fn steps_reached(store: &Store, experiments: &[Experiment], shard: Shard) -> Result<Vec<Reached>> {
    let (saved, kept) = (in_progress(store)?, store.kept_states()?);
    let of_point = |(point, experiment): (usize, &Experiment)| {
        let totals = Totals::load(store, point, experiment)?;
        let is_at_end = !totals.groups.is_empty() || totals.pending(point, experiment, shard).is_empty();
        let (place, states) = match &totals.failure {
            Some(failure) => (failure.last_valid.unwrap_or(0), &kept),
            None if is_at_end => (experiment.schedule.steps(), &kept),
            None => (experiment.furthest(&saved, point).into_values().max().unwrap_or(0), &saved),
        };
        let record = experiment.safety.map(|_| states.record((point, 0, place))).transpose()?.unwrap_or_default();
        let progress = postcard::from_bytes::<StoredRecord>(&record).ok().and_then(|record| record.progress);
        let steps = progress.map_or(experiment.steps_until(place), |progress| progress.steps);
        Ok(Reached { place, steps, blow_up: totals.failure.map(|failure| failure.clock.step) })
    };
    experiments.iter().enumerate().map(of_point).collect()
}

impl Experiment {
    /// Whether work that was saved for an `earlier` experiment is this one's as it stands.
    pub fn takes_over(&self, earlier: &Self) -> bool {
        self.schedule.output_times == earlier.schedule.output_times && self.changes.len() == earlier.changes.len()
    }

    /// The place in its schedule of a `step` of an `earlier` experiment that it continues. The two differ if only one has ticks.
    fn place_of(&self, earlier: &Self, step: u64) -> Option<u64> {
        match self.safety.is_some() == earlier.safety.is_some() {
            true => Some(step),
            false => self.schedule.output_at(earlier.schedule.time_at(step)).map(|output| output.step),
        }
    }

    /// A run of an `earlier` experiment that has passed these `outputs`, as one in progress of this experiment.
    fn continuing(&self, earlier: &Self, saved: SavedRun, outputs: &[OutputTime]) -> Result<SavedRun> {
        let ((point, run, step), (progress, mut old)) = (saved.key, earlier.restore(&saved, outputs)?);
        let unfit = || of_another_case(saved.key);
        let place = self.place_of(earlier, step).ok_or_else(unfit)?;
        // Up to this step, the earlier schedule has all output times of the new one.
        old.retain_rows(outputs, |output| self.schedule.output_at(output.time));
        let mut record = self
            .layout
            .restore(&old.to_stored(), self.outputs_until(place))
            .map_err(|mismatch| refusal(mismatch, unfit))?;
        record.take_columns_of(&old);
        self.monitors().carry_over(&earlier.problem, &mut record);
        let fixed = || Progress { steps: step, dt: earlier.last_dt(step, None), dt_factor: 1.0 };
        let progress = self.safety.map(|_| progress.unwrap_or_else(fixed));
        let fields = saved.fields.into_iter().filter(|fields| self.layout.get(&fields.0).is_some()).collect();
        Ok(SavedRun {
            key: (point, run, place),
            record: StoredRecord::new(progress, &record).encode(),
            fields,
            state: saved.state,
        })
    }
}

/// Adds the work in `source` to `target`. Where a point's experiment there [continues](gjfr_core::problem::Schedule::continuing)
/// the one here, its finished runs are in progress again; those whose ends were not kept will start anew. So is a run that blew
/// up, if its method has changed.
pub(crate) fn transfer(source: &Store, from: &[Experiment], target: &Store, to: &[Experiment]) -> Result<()> {
    let (kept, saved) = (source.kept_states()?, in_progress(source)?);
    let (mut log, mut resumed) = (target.state_log("states-0".into()), target.state_log(target.next_earlier()));
    for (point, (old, new)) in from.iter().zip(to).enumerate() {
        let mut totals = Totals::load(source, point, old)?;
        let is_changed = new.changes.len() > old.changes.len();
        let is_same = new.takes_over(old) || (totals.failure.is_some() && !is_changed);
        let end = totals.failure.as_ref().map_or(Some(old.schedule.steps()), |failure| failure.last_valid);
        for (run, step) in old.whole_states(&kept, point) {
            let key = (point, run, step);
            if is_same {
                old.copy(old.saved(&kept, key)?, &mut log)?;
                continue;
            }
            let output = new
                .place_of(old, step)
                .filter(|&place| place < new.schedule.steps())
                .map(|place| new.schedule.output_at_step(place));
            let is_past = |output: &OutputTime| {
                (output.time - old.schedule.time_at(step)).abs() <= 1e-12 * new.schedule.times().size()
            };
            if let Some(output) = output.filter(|output| run == 0 && is_past(output) && new.keeps_state(output)) {
                new.copy(SavedRun { key: (point, run, output.step), ..old.snapshot(&kept, key)? }, &mut log)?;
            }
            if Some(step) == end && step > 0 && kept.has_record(key) {
                let outputs = &old.schedule.until(step).output_times;
                new.copy(new.continuing(old, old.saved(&kept, key)?, outputs)?, &mut resumed)?;
            }
        }
        for (run, step) in old.furthest(&saved, point).into_iter().filter(|_| totals.failure.is_none()) {
            new.copy(
                new.continuing(old, old.saved(&saved, (point, run, step))?, old.outputs_until(step))?,
                &mut resumed,
            )?;
        }
        if !is_same {
            (totals.groups, totals.failure) = Default::default();
        }
        totals.add_to(target, point)?;
    }
    log.commit()?;
    resumed.commit()
}
