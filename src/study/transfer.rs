//! Readies a store for another launch, and carries its work over to another store or to a longer schedule.
//!
//! One process does this, while none is stepping. Being cut off at any moment does no harm.

use super::saved::under_way;
use super::tally::{Effort, Share, Tally};
use super::{Experiment, Store};
use crate::error::Result;
use std::collections::BTreeSet;

/// Moves what single processes saved into the files that all start from, and removes what is out of date.
pub(crate) fn consolidate(store: &Store, experiments: &[Experiment]) -> Result<()> {
    for name in store.names("effort-") {
        for (point, effort) in store.get::<Vec<(usize, Effort)>>(&name)? {
            let experiment =
                experiments.get(point).ok_or_else(|| store.damaged(&name, "its points are not this case's"))?;
            Tally { efforts: vec![effort], ..Tally::default() }.add_to(store, point, experiment)?;
        }
        store.remove(&name)?;
    }
    for (point, experiment) in experiments.iter().enumerate() {
        let names = Tally::own_names(store, point);
        if !names.is_empty() {
            Tally::default().add_to(store, point, experiment)?;
            names.iter().try_for_each(|name| store.remove(name))?;
        }
    }
    store.names("active-").iter().try_for_each(|name| store.rename(name, &store.next_earlier()))?;
    prune(store, experiments)
}

/// Removes the files of runs under way, as far as those have since finished or been saved further on.
pub(crate) fn prune(store: &Store, experiments: &[Experiment]) -> Result<()> {
    let (saved, mut needed) = (under_way(store)?, BTreeSet::new());
    for (point, experiment) in experiments.iter().enumerate() {
        let furthest = experiment.furthest(&saved, point);
        if furthest.is_empty() {
            continue;
        }
        for run in Tally::load(store, point, experiment)?.pending(point, experiment, Share::ALL) {
            needed.extend(furthest.get(&run).into_iter().flat_map(|&step| saved.files((point, run, step))));
        }
    }
    let unneeded = store.names("earlier-").into_iter().filter(|name| !needed.contains(&*store.path(name)));
    unneeded.into_iter().try_for_each(|name| store.remove(&name))
}

/// The furthest step that a run of each point has reached, or that at which the point blew up.
///
/// A shard with no run of a point counts as having finished it, so that all shards lay out their later steps alike.
pub(crate) fn steps_reached(store: &Store, experiments: &[Experiment], share: Share) -> Result<Vec<u64>> {
    let saved = under_way(store)?;
    let of_point = |(point, experiment): (usize, &Experiment)| {
        let tally = Tally::load(store, point, experiment)?;
        let is_at_end = !tally.groups.is_empty() || tally.pending(point, experiment, share).is_empty();
        let furthest = experiment.furthest(&saved, point).into_values().max().unwrap_or(0);
        let unless_failed = if is_at_end { experiment.schedule.steps() } else { furthest };
        Ok(tally.failure.map_or(unless_failed, |failure| failure.clock.step))
    };
    experiments.iter().enumerate().map(of_point).collect()
}

/// Adds the work in `source` to `target`. Where a point's schedule there [continues](crate::problem::Schedule::continuing)
/// the one here, its finished runs are under way again; those whose ends were not kept will start anew.
pub(crate) fn transfer(source: &Store, from: &[Experiment], target: &Store, to: &[Experiment]) -> Result<()> {
    let (kept, saved) = (source.kept_states()?, under_way(source)?);
    let (mut log, mut resumed) = (target.state_log("states-0".into()), target.state_log(target.next_earlier()));
    for (point, (old, new)) in from.iter().zip(to).enumerate() {
        let mut tally = Tally::load(source, point, old)?;
        let is_same = old.schedule.stops == new.schedule.stops || tally.failure.is_some();
        let mut resume = |states, run: usize, step: u64| {
            let saved = old.read_run(states, point, run, step)?;
            let record = continued_record(old, new, &saved.record, step);
            resumed.add(new.label(point, run, step, &record), &record, &saved.state)
        };
        for (run, step) in kept.whole(point, old.problem.elements()) {
            let stop = new.schedule.stops.get(new.schedule.stops_passed(step) - 1).filter(|stop| stop.step == step);
            if is_same || (run == 0 && stop.is_some_and(|stop| new.keeps_state(stop))) {
                let saved = old.read_state(&kept, point, run, step)?;
                let record = if is_same { &saved.record[..] } else { &[] };
                log.add(old.label(point, run, step, record), record, &saved.state)?;
            }
            if !is_same
                && step == old.schedule.steps()
                && step < new.schedule.steps()
                && kept.has_record((point, run, step))
            {
                resume(&kept, run, step)?;
            }
        }
        if tally.failure.is_none() {
            old.furthest(&saved, point).into_iter().try_for_each(|(run, step)| resume(&saved, run, step))?;
        }
        if !is_same {
            tally.groups.clear();
        }
        tally.add_to(target, point, new)?;
    }
    log.commit()?;
    resumed.commit()
}

/// The parts of a record up to a step that the new schedule keeps. It has no stop up to there that the old one lacks.
fn continued_record(old: &Experiment, new: &Experiment, mut record: &[f64], step: u64) -> Vec<f64> {
    let mut kept = Vec::new();
    for stop in &old.schedule.stops[..old.schedule.stops_passed(step)] {
        let same =
            Some(&new.schedule.stops[new.schedule.stops_passed(stop.step) - 1]).filter(|same| same.step == stop.step);
        let wanted = same.map_or([0; 3], |same| new.layout.parts(same));
        for (length, wanted) in old.layout.parts(stop).into_iter().zip(wanted) {
            kept.extend(&record[..wanted.min(length)]);
            record = &record[length..];
        }
    }
    kept
}
