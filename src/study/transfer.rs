//! Prepares a store for another launch, and carries its work over to another store or to a longer schedule.
//!
//! One process does this, while none is stepping. Being cut off at any moment does no harm.

use super::saved::{SavedRun, StoredRecord, in_progress};
use super::totals::{Shard, Timing, Totals};
use super::{Experiment, Store};
use gjfr_core::error::Result;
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

/// The furthest step that a run of each point has reached, or that at which the point blew up.
///
/// A shard with no run of a point counts as having finished it, so that all shards lay out their later steps alike.
pub(crate) fn steps_reached(store: &Store, experiments: &[Experiment], shard: Shard) -> Result<Vec<u64>> {
    let saved = in_progress(store)?;
    let of_point = |(point, experiment): (usize, &Experiment)| {
        let totals = Totals::load(store, point, experiment)?;
        let is_at_end = !totals.groups.is_empty() || totals.pending(point, experiment, shard).is_empty();
        let furthest = experiment.furthest(&saved, point).into_values().max().unwrap_or(0);
        let unless_failed = if is_at_end { experiment.schedule.steps() } else { furthest };
        Ok(totals.failure.map_or(unless_failed, |failure| failure.clock.step))
    };
    experiments.iter().enumerate().map(of_point).collect()
}

/// Adds the work in `source` to `target`. Where a point's schedule there [continues](gjfr_core::problem::Schedule::continuing)
/// the one here, its finished runs are in progress again; those whose ends were not kept will start anew.
pub(crate) fn transfer(source: &Store, from: &[Experiment], target: &Store, to: &[Experiment]) -> Result<()> {
    let (kept, saved) = (source.kept_states()?, in_progress(source)?);
    let (mut log, mut resumed) = (target.state_log("states-0".into()), target.state_log(target.next_earlier()));
    for (point, (old, new)) in from.iter().zip(to).enumerate() {
        let mut totals = Totals::load(source, point, old)?;
        let is_same = old.schedule.output_times == new.schedule.output_times || totals.failure.is_some();
        let mut resume = |states, run: usize, step: u64| {
            let (saved, outputs) = (old.saved(states, (point, run, step))?, old.outputs_until(step));
            let (progress, mut record) = old.restore(&saved, outputs)?;
            // Up to this step, the old schedule has all output times of the new one.
            record.retain_rows(outputs, |output| {
                new.outputs_until(output.step).last().copied().filter(|own| own.step == output.step)
            });
            new.copy(SavedRun { record: StoredRecord::new(progress, &record).encode(), ..saved }, &mut resumed)
        };
        for (run, step) in old.whole_states(&kept, point) {
            let output = new
                .schedule
                .output_times
                .get(new.schedule.outputs_passed(step) - 1)
                .filter(|output| output.step == step);
            if is_same || (run == 0 && output.is_some_and(|output| new.keeps_state(output))) {
                let key = (point, run, step);
                old.copy(if is_same { old.saved(&kept, key)? } else { old.snapshot(&kept, key)? }, &mut log)?;
            }
            if !is_same
                && step == old.schedule.steps()
                && step < new.schedule.steps()
                && kept.has_record((point, run, step))
            {
                resume(&kept, run, step)?;
            }
        }
        if totals.failure.is_none() {
            old.furthest(&saved, point).into_iter().try_for_each(|(run, step)| resume(&saved, run, step))?;
        }
        if !is_same {
            totals.groups.clear();
        }
        totals.add_to(target, point)?;
    }
    log.commit()?;
    resumed.commit()
}
