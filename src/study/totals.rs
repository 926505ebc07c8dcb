//! The finished work of one point. These types are the checkpoint format: a change to them needs a new version.

use super::saved::refusal;
use super::{Experiment, Store};
use crate::measure::{Header, Mismatch, Moments, Record};
use gjfr_core::error::Result;
use gjfr_core::problem::Clock;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// One of several processes that share a study: a shard, an MPI rank, or the ranks that share a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl Shard {
    pub const ALL: Self = Self { index: 0, count: 1 };

    /// Whether the store has all of this shard's runs of a point, or the point has blown up.
    pub fn is_finished(self, store: &Store, point: usize, experiment: &Experiment) -> Result<bool> {
        Ok(Totals::load(store, point, experiment)?.pending(point, experiment, self).is_empty())
    }

    /// Groups are assigned to shards in turn. Each point starts one shard further on, so that sweeps of single runs are
    /// divided too.
    pub fn owns(self, point: usize, group: usize) -> bool {
        (point + group) % self.count == self.index
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Group {
    pub runs: usize,
    /// The mean and the variance of each monitor's rows. Once they are loaded, they are in the order of the layout.
    pub monitors: Vec<(Header, Moments)>,
    /// The largest change in any run, of each column whose drift is reported.
    pub drifts: BTreeMap<String, f64>,
}

impl Group {
    /// Matches the stored monitors to the experiment's, as those of a [record](crate::measure::Layout::restore) are.
    pub fn conform_to(&mut self, experiment: &Experiment) -> Result<(), Mismatch> {
        let (stored, outputs) = (std::mem::take(&mut self.monitors), &experiment.schedule.output_times);
        for own in &experiment.layout.monitors {
            let moments = match stored.iter().find(|stored| stored.0.name == own.header.name) {
                Some((header, moments)) => moments.rearranged(|values| own.adopt(Some((header, values)), outputs))?,
                None => Moments::of_mean(self.runs, own.adopt(None, outputs)?),
            };
            self.monitors.push((own.header.clone(), moments));
        }
        Ok(())
    }

    fn add(&mut self, record: Record) {
        for (column, change) in record.drifts() {
            let drift = self.drifts.entry(column.into()).or_insert(change);
            *drift = drift.max(change);
        }
        if self.runs == 0 {
            let blank = record.monitors.iter().map(|state| (state.description.header.clone(), Moments::default()));
            self.monitors = blank.collect();
        }
        self.monitors.iter_mut().zip(record.monitors).for_each(|((_, moments), state)| moments.add(state.rows));
        self.runs += 1;
    }
}

/// Where a run blew up.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Failure {
    pub clock: Clock,
    pub run: usize,
    pub element: usize,
    pub cause: String,
    /// The step of the last valid state, which is kept with its record. Format 1 kept none.
    pub last_valid: Option<u64>,
}

/// Where a run was first seen far outside the range that its equation allows.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Overshoot {
    pub clock: Clock,
    pub run: usize,
    pub element: usize,
    pub value: f64,
}

/// The stepping that one process did on one device, between its start and its end.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Timing {
    /// Unique, so that a timing counts once however many files hold it.
    pub id: u64,
    pub backend: String,
    pub device: String,
    pub seconds: f64,
    /// Points × stages.
    pub work: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Totals {
    pub groups: BTreeMap<usize, Group>,
    pub failure: Option<Failure>,
    pub overshoot: Option<Overshoot>,
    pub timings: Vec<Timing>,
}

impl Totals {
    /// Joins what all processes have stored.
    pub fn load(store: &Store, point: usize, experiment: &Experiment) -> Result<Self> {
        let mut joined = Self::default();
        for name in Self::names(store, point) {
            let mut totals: Self = store.get(&name)?;
            let unfit = |mismatch| refusal(mismatch, || store.damaged(&name, "its records are not this case's"));
            totals.groups.values_mut().try_for_each(|group| group.conform_to(experiment)).map_err(unfit)?;
            joined.join(totals);
        }
        Ok(joined)
    }

    /// Joining the same totals twice changes nothing.
    pub fn join(&mut self, other: Self) {
        // After a change in the number of ranks, a group's older copy may lie in another rank's file.
        for (index, group) in other.groups {
            if group.runs > self.finished(index) {
                self.groups.insert(index, group);
            }
        }
        let failures = self.failure.take().into_iter().chain(other.failure);
        self.failure = failures.min_by_key(|failure| (failure.clock.step, failure.run));
        let overshoots = self.overshoot.into_iter().chain(other.overshoot);
        self.overshoot = overshoots.min_by_key(|overshoot| (overshoot.clock.step, overshoot.run));
        for timing in other.timings {
            match self.timings.iter_mut().find(|known| known.id == timing.id) {
                Some(known) if known.work < timing.work => *known = timing,
                Some(_) => {}
                None => self.timings.push(timing),
            }
        }
        if self.failure.is_some() {
            self.groups.clear();
        }
    }

    /// Saves it as the file of one process or, with no shard, as the file that all processes start from.
    pub fn save(&self, store: &Store, point: usize, shard: Option<Shard>) -> Result<()> {
        store.put(&Self::name(point, shard), self)
    }

    /// Joins it to the file that all processes start from.
    pub fn add_to(self, store: &Store, point: usize) -> Result<()> {
        let mut joined = Self::default();
        Self::names(store, point).iter().try_for_each(|name| store.get(name).map(|totals| joined.join(totals)))?;
        joined.join(self);
        if joined.groups.is_empty() && joined.failure.is_none() && joined.timings.is_empty() {
            return Ok(());
        }
        joined.save(store, point, None)
    }

    fn name(point: usize, shard: Option<Shard>) -> String {
        shard.map_or(format!("tally-{point}"), |shard| format!("tally-{point}-{}", shard.index))
    }

    /// The file that all processes start from, if there is one, and then those of single processes.
    pub fn names(store: &Store, point: usize) -> Vec<String> {
        let common = Some(Self::name(point, None)).filter(|name| store.has(name));
        common.into_iter().chain(Self::own_names(store, point)).collect()
    }

    /// The files of single processes.
    pub fn own_names(store: &Store, point: usize) -> Vec<String> {
        store.names(&format!("tally-{point}-"))
    }

    fn finished(&self, group: usize) -> usize {
        self.groups.get(&group).map_or(0, |group| group.runs)
    }

    /// The runs that `shard` has yet to do, increasing.
    pub fn pending(&self, point: usize, experiment: &Experiment, shard: Shard) -> Vec<usize> {
        let groups = experiment.groups();
        let next = |group: usize| shard.owns(point, group).then(|| group + groups * self.finished(group));
        let next: Vec<Option<usize>> = (0..groups).map(next).collect();
        (0..experiment.runs)
            .filter(|run| self.failure.is_none() && next[run % groups].is_some_and(|next| *run >= next))
            .collect()
    }

    /// Adds the records of finished runs. Each run must be the next of its group.
    pub fn add(&mut self, experiment: &Experiment, records: impl Iterator<Item = (usize, Record)>) {
        let groups = experiment.groups();
        records.for_each(|(run, record)| self.groups.entry(run % groups).or_default().add(record));
    }
}

/// The step at which a point blew up, if it did.
pub(crate) fn blow_up_step(store: &Store, point: usize, experiment: &Experiment) -> Result<Option<u64>> {
    Ok(Totals::load(store, point, experiment)?.failure.map(|failure| failure.clock.step))
}
