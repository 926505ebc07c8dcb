//! A saved state, for another run to start from or for sampling.

use super::formats::Format;
use super::saved::in_progress;
use super::store::StoredValues;
use super::totals::Shard;
use super::{Experiment, Store};
use gjfr_core::error::Result;

pub(crate) struct KeptState {
    pub time: f64,
    /// Why it is the last of its run, if that is not because the run has finished.
    pub shortfall: Option<&'static str>,
    values: StoredValues,
}

impl KeptState {
    /// The `snapshot` of a point with this index or, with none, the last state that is saved of it.
    pub fn find(
        (store, format): (&Store, Format),
        experiments: &[Experiment],
        point: usize,
        snapshot: Option<usize>,
    ) -> Result<Option<Self>> {
        let Some(experiment @ Experiment { schedule, .. }) = experiments.get(point) else { return Ok(None) };
        let (totals, kept, active) =
            (format.totals(store, point, experiment)?, format.kept_states(store, experiments)?, in_progress(store)?);
        let (last, states, shortfall) = match &totals.failure {
            Some(failure) => (failure.last_valid.map(|step| (failure.run, step)), &kept, Some("blew up")),
            None if totals.pending(point, experiment, Shard::ALL).first() != Some(&0) => {
                (Some((0, schedule.steps())), &kept, None)
            }
            None => {
                (experiment.furthest(&active, point).get(&0).map(|&step| (0, step)), &active, Some("has not finished"))
            }
        };
        let is_earlier = |step: u64| last.is_none_or(|last| step < last.1) || totals.failure.is_none();
        let earlier = schedule.output_times.iter().filter(|output| output.keeps.snapshot && is_earlier(output.step));
        let mut series = earlier.map(|output| (0, output.step)).chain(last.filter(|_| totals.failure.is_some()));
        let (found, states, shortfall) = match snapshot {
            Some(index) => (series.nth(index).filter(|&(run, step)| kept.has((point, run, step))), &kept, None),
            None => (last, states, shortfall),
        };
        let Some((run, step)) = found else { return Ok(None) };
        let values = experiment.snapshot(states, (point, run, step))?.state;
        values.verify()?;
        Ok(Some(Self { time: schedule.time_at(step), shortfall, values }))
    }

    /// The stored values of some elements.
    pub fn read(&self, elements: &[usize]) -> Result<Vec<f64>> {
        self.values.read(elements)
    }
}
