//! What is finished of one point. These types are the checkpoint format: a change to them needs a new version.

use super::{Experiment, Store};
use crate::error::Result;
use crate::measure::Moments;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// One of several processes that share a study: a shard, or an MPI rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Share {
    pub index: usize,
    pub count: usize,
}

impl std::fmt::Display for Share {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl Share {
    pub const ALL: Self = Self { index: 0, count: 1 };

    /// Whether the store has all of this share of a point, or the point has blown up.
    pub fn is_finished(self, store: &Store, point: usize, experiment: &Experiment) -> Result<bool> {
        Ok(Tally::load(store, point, experiment, None)?.pending(point, experiment, self).is_empty())
    }

    /// Groups are dealt round, each point starting one further on, so that sweeps of single runs are shared too.
    pub(super) fn owns(self, point: usize, group: usize) -> bool {
        (point + group) % self.count == self.index
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Group {
    /// Of its runs' records.
    pub moments: Moments,
    /// The largest change of the conserved quantity in any of them.
    pub drift: f64,
}

/// Where a run blew up. The order of the fields puts the earliest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Failure {
    pub step: u64,
    pub run: usize,
    pub element: usize,
}

/// Stepping that was done on one device.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Effort {
    pub backend: String,
    pub device: String,
    pub seconds: f64,
    /// Points × stages.
    pub work: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub groups: BTreeMap<usize, Group>,
    pub failure: Option<Failure>,
    pub efforts: Vec<Effort>,
}

impl Tally {
    /// Joins what all processes have stored, with the efforts of all of them or of `only` one.
    pub fn load(store: &Store, point: usize, experiment: &Experiment, only: Option<Share>) -> Result<Self> {
        let mut joined = Self::default();
        for name in store.names(&format!("tally-{point}-")) {
            let Self { groups, failure, efforts } = store.get(&name)?;
            if groups.values().any(|group| group.moments.mean().len() != experiment.record_length()) {
                return Err(store.damaged(&name, "its records are not this case's"));
            }
            // After a change in the number of ranks, a group's older copy may lie in another rank's file.
            for (index, group) in groups {
                if group.moments.count() > joined.finished(index) {
                    joined.groups.insert(index, group);
                }
            }
            joined.failure = joined.failure.into_iter().chain(failure).min();
            if only.is_none_or(|share| name == Self::name(point, share)) {
                joined.efforts.extend(efforts);
            }
        }
        Ok(joined)
    }

    pub fn save(&self, store: &Store, point: usize, share: Share) -> Result<()> {
        store.put(&Self::name(point, share), self)
    }

    fn name(point: usize, share: Share) -> String {
        format!("tally-{point}-{}", share.index)
    }

    fn finished(&self, group: usize) -> usize {
        self.groups.get(&group).map_or(0, |group| group.moments.count())
    }

    /// The runs that `share` has yet to do, increasing.
    pub fn pending(&self, point: usize, experiment: &Experiment, share: Share) -> Vec<usize> {
        let groups = experiment.groups();
        let next = |group: usize| share.owns(point, group).then(|| group + groups * self.finished(group));
        let next: Vec<Option<usize>> = (0..groups).map(next).collect();
        (0..experiment.runs)
            .filter(|run| self.failure.is_none() && next[run % groups].is_some_and(|next| *run >= next))
            .collect()
    }

    /// `run` must be the next of its group.
    pub fn add(&mut self, experiment: &Experiment, run: usize, record: Vec<f64>) {
        let stops = &experiment.schedule.stops;
        let at_end = experiment.layout.record_length(&stops[..stops.len() - 1]);
        let group = self.groups.entry(run % experiment.groups()).or_default();
        group.drift = group.drift.max((record[at_end] - record[0]).abs());
        group.moments.add(record);
    }

    pub fn add_effort(&mut self, effort: Effort) {
        match self.efforts.iter_mut().find(|known| known.device == effort.device) {
            Some(known) => (known.seconds, known.work) = (known.seconds + effort.seconds, known.work + effort.work),
            None => self.efforts.push(effort),
        }
    }
}

pub(crate) fn has_blown_up(store: &Store, point: usize, experiment: &Experiment) -> Result<bool> {
    Ok(Tally::load(store, point, experiment, None)?.failure.is_some())
}
