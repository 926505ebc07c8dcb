//! An experiment's states in a store.

use super::store::{Label, SavedRun, States};
use super::{Experiment, Store};
use crate::error::{Error, Result};
use std::collections::BTreeMap;

impl Experiment {
    /// The label of a piece that holds a run's whole state.
    pub(super) fn label(&self, point: usize, run: usize, step: u64, record: &[f64]) -> Label {
        let elements = self.problem.elements();
        Label {
            point,
            run,
            clock: self.schedule.clock(step),
            elements: std::iter::once(0..elements).collect(),
            values_per_element: self.problem.state_length() / elements,
            record_length: record.len(),
        }
    }

    pub(super) fn read_state(&self, states: &States, point: usize, run: usize, step: u64) -> Result<SavedRun> {
        let elements = self.problem.elements();
        states.read((point, run, step), 0..elements, self.problem.state_length() / elements)
    }

    /// The same, for a run that was saved with all that had been measured of it.
    pub(super) fn read_run(&self, states: &States, point: usize, run: usize, step: u64) -> Result<SavedRun> {
        let saved = self.read_state(states, point, run, step)?;
        if saved.record.len() != self.record_length_at(step) {
            let advice = "restore its files from a copy, or run anew with another --out";
            return Err(Error::Input(format!(
                "the checkpoint's run {run} of point {point} is not this case's; {advice}"
            )));
        }
        Ok(saved)
    }

    /// The furthest step before the end at which each run of a point is saved.
    pub(super) fn furthest(&self, states: &States, point: usize) -> BTreeMap<usize, u64> {
        states.whole(point, self.problem.elements()).filter(|&(_, step)| step < self.schedule.steps()).collect()
    }
}

/// The runs that were in progress when they were last saved, by any process.
pub(super) fn in_progress(store: &Store) -> Result<States> {
    store.states_in(&["earlier-", "active-"])
}
