//! Runs in progress, and the batches that they are packed into.

use super::segments::{Place, Progress};
use super::store::States;
use super::totals::{Shard, Totals};
use super::watcher::GrowingHistory;
use super::{Experiment, Points, Store};
use crate::measure::Record;
use gjfr_core::error::Result;
use itertools::Itertools;
use std::collections::HashMap;

/// More jobs in a batch would not fill a device any better, and each needs its own buffers.
pub(super) const MOST_JOBS: usize = 256;

/// Some runs of one sweep point, all at the same step.
#[derive(Default)]
pub(super) struct ActiveRuns {
    pub point: usize,
    /// The indices of the runs, in increasing order.
    pub runs: Vec<usize>,
    /// Once the runs are loaded, every output time up to this step has been measured.
    pub step: u64,
    /// The step of the last output time or sample, or that at which the runs were loaded.
    pub measured_step: u64,
    pub history: Option<GrowingHistory>,
    /// What has been measured of each run so far.
    pub records: Vec<Record>,
    /// How far the runs have come, if their step follows the flow.
    pub progress: Option<Progress>,
    /// The last state that the host has seen, and its step. It is empty at step 0, which the initial data gives.
    pub last_read: (u64, Vec<f64>),
    /// The progress at that step.
    pub progress_when_read: Option<Progress>,
    /// Whether the runs have reached the end or blown up.
    pub is_finished: bool,
}

impl ActiveRuns {
    /// The step of the runs, and the record of the first.
    pub fn place(&self) -> Place<'_> {
        (self.step, &self.records[0])
    }

    /// Keeps the state that the runs have now.
    pub fn have_read(&mut self, state: Vec<f64>) {
        self.last_read = (self.step, state);
        self.progress_when_read = self.progress;
    }
}

/// Splits the runs of a point that `shard` has not finished. Any process may have saved them partway.
///
/// The parts must be run one after another, since a run is averaged after the one before it in its group.
fn parts(experiment: &Experiment, point: usize, pending: &[usize], saved: &States, capacity: usize) -> Vec<ActiveRuns> {
    // Equal parts, so that the last is not left with too few runs to fill the device.
    let count = pending.len().div_ceil((capacity / experiment.load()).max(1));
    let (size, furthest) = (pending.len().div_ceil(count.max(1)), experiment.furthest(saved, point));
    let mut parts: Vec<ActiveRuns> = Vec::new();
    let (mut latest_at_step, mut latest_of_group) = (HashMap::new(), vec![0; experiment.groups()]);
    for &run in pending {
        let (step, group) = (furthest.get(&run).copied().unwrap_or(0), run % latest_of_group.len());
        let has_room = |&index: &usize| index >= latest_of_group[group] && parts[index].runs.len() < size;
        let index = latest_at_step.get(&step).copied().filter(has_room).unwrap_or(parts.len());
        if index == parts.len() {
            parts.push(ActiveRuns { point, step, ..ActiveRuns::default() });
            latest_at_step.insert(step, index);
        }
        parts[index].runs.push(run);
        latest_of_group[group] = index;
    }
    parts
}

/// Packs the runs that `shard` has yet to finish into batches of about `capacity` values.
pub(super) fn batches<'a>(
    points: Points<'a>,
    store: &'a Store,
    saved: &'a States,
    shard: Shard,
    capacity: usize,
) -> impl Iterator<Item = Result<Vec<ActiveRuns>>> + 'a {
    let parts = points.iter().map(move |(point, experiment)| {
        let pending = Totals::load(store, point, experiment)?.pending(point, experiment, shard);
        Ok(parts(experiment, point, &pending, saved, capacity))
    });
    parts.flatten_ok().peekable().batching(move |parts| {
        let load = |active: &ActiveRuns| active.runs.len() * points.at(active.point).load();
        let mut batch = match parts.next()? {
            Ok(first) => vec![first],
            Err(error) => return Some(Err(error)),
        };
        // Runs that follow the flow can be saved only between their segments, which a fixed step does not stop for.
        let kind = |active: &ActiveRuns| (points.at(active.point).precision, points.at(active.point).safety.is_some());
        let mut total = load(&batch[0]);
        let fits = |next: &ActiveRuns, batch: &[ActiveRuns], total: usize| {
            let is_like = next.point != batch[batch.len() - 1].point && kind(next) == kind(&batch[0]);
            is_like && batch.len() < MOST_JOBS && total + load(next) <= capacity
        };
        while let Some(Ok(next)) = parts.next_if(|next| next.as_ref().is_ok_and(|next| fits(next, &batch, total))) {
            total += load(&next);
            batch.push(next);
        }
        Some(Ok(batch))
    })
}
