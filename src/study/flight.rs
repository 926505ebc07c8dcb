//! Runs that are under way, and the batches that they are packed into.

use super::tally::{Share, Tally};
use super::{Experiment, Store};
use crate::backend::March;
use crate::error::Result;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// More jobs in a batch would fill no device further, and each has buffers of its own.
const MOST_JOBS: usize = 256;

/// Some runs of one point, all at the same step. Part of the checkpoint format.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Flight {
    pub point: usize,
    /// Increasing.
    pub runs: Vec<usize>,
    /// The stop that is to be measured next.
    pub stop: usize,
    /// Steps taken since the stop before.
    pub done: u64,
    /// What has been measured of each run so far.
    pub records: Vec<Vec<f64>>,
    /// Empty while a back end holds it.
    pub state: Vec<f64>,
    /// Of the stepping so far.
    pub seconds: f64,
    pub work: f64,
}

impl Flight {
    /// The way to the next stop, which is no way at all once the last has been measured.
    pub fn march(&self, experiment: &Experiment) -> March {
        let stops = &experiment.schedule.stops;
        let stop = self.stop.min(stops.len() - 1);
        let steps = stops[stop].step - stops[stop - 1].step;
        let done = if self.stop < stops.len() { self.done } else { steps };
        March { start: stops[stop - 1].time, dt: experiment.schedule.dt_before(stop), steps, done, escape: None }
    }

    /// Cuts out the runs that `keep` accepts.
    fn only(self, mut keep: impl FnMut(usize) -> bool) -> Self {
        let length = self.state.len() / self.runs.len();
        let mut kept =
            Self { runs: Vec::new(), records: Vec::new(), state: Vec::new(), seconds: 0.0, work: 0.0, ..self };
        for (run, record, state) in itertools::izip!(self.runs, self.records, self.state.chunks(length)) {
            if keep(run) {
                kept.runs.push(run);
                kept.records.push(record);
                kept.state.extend(state);
            }
        }
        kept
    }
}

pub(super) fn flights_name(share: Share) -> String {
    format!("flights-{}", share.index)
}

/// The saved runs that are still wanted of `share`, in a batch for each precision. Any process may have saved them.
pub(super) fn resumed_batches(experiments: &[Experiment], store: &Store, share: Share) -> Result<Vec<Vec<Flight>>> {
    let mut flights = Vec::new();
    for name in store.names("flights-") {
        for flight in store.get::<Vec<Flight>>(&name)? {
            let fits = experiments.get(flight.point).is_some_and(|experiment| {
                let is_on_the_way =
                    (1..experiment.schedule.stops.len()).contains(&flight.stop) && !flight.runs.is_empty();
                is_on_the_way && flight.state.len() == flight.runs.len() * experiment.problem.state_length()
            });
            if !fits {
                return Err(store.damaged(&name, "its runs are not this case's"));
            }
            flights.push(flight);
        }
    }
    // The furthest copy of a run wins. A run counts only behind those of its group that it must be averaged after.
    flights.sort_by_key(|flight| std::cmp::Reverse((flight.stop, flight.done)));
    let (mut wanted, mut taken) = (Vec::new(), BTreeSet::new());
    for flight in flights {
        let (point, experiment) = (flight.point, &experiments[flight.point]);
        let pending = Tally::load(store, point, experiment, None)?.pending(point, experiment, share);
        let (groups, is_pending) = (experiment.groups(), |run: usize| pending.binary_search(&run).is_ok());
        let mut own = BTreeSet::new();
        let flight = flight.only(|run| {
            let is_next = run < groups || !is_pending(run - groups) || own.contains(&(run - groups));
            is_pending(run) && is_next && taken.insert((point, run)) && own.insert(run)
        });
        wanted.extend(Some(flight).filter(|flight| !flight.runs.is_empty()));
    }
    let mut batches: BTreeMap<String, Vec<Flight>> = BTreeMap::new();
    wanted
        .into_iter()
        .for_each(|flight| batches.entry(experiments[flight.point].precision.to_string()).or_default().push(flight));
    Ok(batches.into_values().collect())
}

/// Packs the runs that `share` has yet to start into batches of about `capacity` values.
pub(super) fn fresh_batches<'a>(
    experiments: &'a [Experiment],
    store: &'a Store,
    share: Share,
    capacity: usize,
) -> impl Iterator<Item = Result<Vec<Flight>>> + 'a {
    let parts = experiments.iter().enumerate().map(move |(point, experiment)| {
        let runs = Tally::load(store, point, experiment, None)?.pending(point, experiment, share);
        // Equal parts, so that the last is not left with too few runs to fill the device.
        let count = runs.len().div_ceil((capacity / experiment.load()).max(1));
        let part = |i: usize| Flight {
            point,
            runs: runs[i * runs.len() / count..(i + 1) * runs.len() / count].into(),
            ..Flight::default()
        };
        Ok((0..count).map(part).collect_vec())
    });
    parts.flatten_ok().peekable().batching(move |parts| {
        let load = |flight: &Flight| flight.runs.len() * experiments[flight.point].load();
        let mut batch = match parts.next()? {
            Ok(first) => vec![first],
            Err(error) => return Some(Err(error)),
        };
        let (mut total, precision) = (load(&batch[0]), experiments[batch[0].point].precision);
        let fits = |next: &Flight, total: usize| {
            total + load(next) <= capacity && experiments[next.point].precision == precision
        };
        while let Some(Ok(next)) =
            parts.next_if(|next| batch.len() < MOST_JOBS && next.as_ref().is_ok_and(|next| fits(next, total)))
        {
            total += load(&next);
            batch.push(next);
        }
        Some(Ok(batch))
    })
}
