//! A state of a finished run, for another run to start from.

use super::formats::Format;
use super::store::StoredValues;
use super::totals::Shard;
use super::{Experiment, Store};
use gjfr_core::error::Result;

pub(crate) struct KeptState {
    pub time: f64,
    /// Whether it is the last valid state of a run that blew up.
    pub is_before_blow_up: bool,
    values: StoredValues,
}

impl KeptState {
    /// The `snapshot` of a point with this index or, with none, its last state. There is none unless the point has ended.
    pub fn find(
        (store, format): (&Store, Format),
        experiments: &[Experiment],
        point: usize,
        snapshot: Option<usize>,
    ) -> Result<Option<Self>> {
        let Some(experiment @ Experiment { schedule, .. }) = experiments.get(point) else { return Ok(None) };
        let totals = format.totals(store, point, experiment)?;
        let last = match &totals.failure {
            Some(failure) => failure.last_valid.map(|step| (failure.run, step)),
            None => totals.pending(point, experiment, Shard::ALL).is_empty().then(|| (0, schedule.steps())),
        };
        let Some(last) = last else { return Ok(None) };
        let earlier = schedule.output_times.iter().filter(|output| output.keeps.snapshot && output.step < last.1);
        let mut series = earlier.map(|output| (0, output.step)).chain([last]);
        let Some((run, step)) = snapshot.map_or(Some(last), |index| series.nth(index)) else { return Ok(None) };
        let values = experiment.snapshot(&format.kept_states(store, experiments)?, (point, run, step))?.state;
        values.verify()?;
        let is_before_blow_up = totals.failure.is_some() && snapshot.is_none();
        Ok(Some(Self { time: schedule.time_at(step), is_before_blow_up, values }))
    }

    /// The conserved variables of some elements.
    pub fn read(&self, elements: &[usize]) -> Result<Vec<f64>> {
        self.values.read(elements)
    }
}
