//! An experiment's states in a store.

use super::store::{Key, Label, NewPiece, StateLog, States, StoredValues};
use super::{Experiment, Store};
use crate::measure::AVERAGES_HEADER;
use gjfr_core::error::{Error, Result};
use itertools::Itertools;
use std::collections::BTreeMap;
use std::ops::Range;

/// The values that are copied from one store to another at once.
const COPIED_AT_ONCE: usize = 1 << 20;

const ADVICE: &str = "restore its files from a copy, or run anew with another --out";

/// A run at one step, as a store has it.
#[derive(Debug)]
pub(super) struct SavedRun {
    /// What had been measured by then. A snapshot has no record, and so no averages.
    pub record: Vec<f64>,
    pub state: StoredValues,
    pub averages: Option<StoredValues>,
}

fn lacking((point, run, step): Key) -> Error {
    Error::Input(format!("the checkpoint lacks the state of run {run} of point {point} at step {step}; {ADVICE}"))
}

impl Experiment {
    fn values_per_element(&self) -> usize {
        self.problem.state_length() / self.problem.elements()
    }

    /// Of this rank's elements, in the whole mesh.
    pub(super) fn numbers(&self) -> Vec<usize> {
        (0..self.problem.elements()).map(|element| self.problem.number(element)).collect()
    }

    fn piece<'a>(
        &self,
        (point, run, step): Key,
        elements: Vec<Range<usize>>,
        record: &'a [f64],
        values: &'a [f64],
    ) -> NewPiece<'a> {
        let values_per_element = values.len() / elements.iter().map(Range::len).sum::<usize>();
        let clock = self.schedule.clock(step);
        (Label { point, run, clock, elements, values_per_element, record_length: record.len() }, record, values)
    }

    /// This rank's part of a run's state and, along with a record, of its averages. Only the leader stores the record.
    pub(super) fn pieces<'a>(
        &self,
        key: Key,
        record: &'a [f64],
        state: &'a [f64],
        averages: &'a [f64],
    ) -> Vec<NewPiece<'a>> {
        let ranges = self.numbers().into_iter().map(|number| number..number + 1);
        let elements =
            ranges.coalesce(|a, b| if a.end == b.start { Ok(a.start..b.end) } else { Err((a, b)) }).collect_vec();
        let of_averages =
            (!record.is_empty() && !averages.is_empty()).then(|| self.piece(key, elements.clone(), &[], averages));
        let record = if self.problem.ranks().is_leader() { record } else { &[] };
        [self.piece(key, elements, record, state)].into_iter().chain(of_averages).collect()
    }

    /// Adds a run from another store to a log, a part at a time.
    pub(super) fn copy(&self, key: Key, saved: &SavedRun, log: &mut StateLog<'_>) -> Result<()> {
        let (elements, mut record) = (self.problem.elements(), &saved.record[..]);
        let at_once = COPIED_AT_ONCE.div_ceil(self.values_per_element());
        for values in [&saved.state].into_iter().chain(&saved.averages) {
            for part in (0..elements).step_by(at_once).map(|first| first..elements.min(first + at_once)) {
                let values = values.read(&part.clone().collect_vec())?;
                log.add(self.piece(key, vec![part], std::mem::take(&mut record), &values))?;
            }
        }
        Ok(())
    }

    pub(super) fn saved_state(&self, states: &States, key: Key) -> Result<StoredValues> {
        states.values(key, self.problem.whole_elements(), self.values_per_element()).ok_or_else(|| lacking(key))
    }

    /// Format 2 also allows the averages of the elements to lie within the record. This is their place there.
    pub(super) fn averages_in_record(&self) -> Range<usize> {
        AVERAGES_HEADER..AVERAGES_HEADER + self.problem.whole_elements() * self.layout.element_averages
    }

    /// All ranks must call it together.
    pub(super) fn saved(&self, states: &States, key: Key) -> Result<SavedRun> {
        let (elements, length) = (self.problem.whole_elements(), self.layout.element_averages);
        let (state, has_averages) = (self.saved_state(states, key)?, length > 0 && states.has_record(key));
        let mut averages = states.values(key, elements, length).filter(|_| has_averages);
        let are_in_record = has_averages && averages.is_none();
        if are_in_record {
            averages =
                Some(states.values_in_record(key, AVERAGES_HEADER, elements, length).ok_or_else(|| lacking(key))?);
        }
        let record = self.problem.ranks().broadcast(|| {
            let mut record = states.record(key)?;
            record.drain(if are_in_record { self.averages_in_record() } else { 0..0 });
            Ok(self.upgraded(record, key.2))
        })?;
        Ok(SavedRun { record, state, averages })
    }

    /// The same, for a run that was saved with all that had been measured of it.
    pub(super) fn saved_run(&self, states: &States, key @ (point, run, step): Key) -> Result<SavedRun> {
        let saved = self.saved(states, key)?;
        if saved.record.len() != self.record_length_at(step) {
            return Err(Error::Input(format!(
                "the checkpoint's run {run} of point {point} is not this case's; {ADVICE}"
            )));
        }
        Ok(saved)
    }

    /// The runs and steps of a point's whole states, increasing.
    pub(super) fn whole_states(&self, states: &States, point: usize) -> Vec<(usize, u64)> {
        states.whole(point, self.problem.whole_elements(), self.values_per_element()).collect()
    }

    /// The furthest step before the end at which each run of a point is saved.
    pub(super) fn furthest(&self, states: &States, point: usize) -> BTreeMap<usize, u64> {
        self.whole_states(states, point).into_iter().filter(|&(_, step)| step < self.schedule.steps()).collect()
    }
}

impl SavedRun {
    /// Of these elements. Empty if the run has none.
    pub fn read_averages(&self, elements: &[usize]) -> Result<Vec<f64>> {
        self.averages.as_ref().map_or(Ok(Vec::new()), |averages| averages.read(elements))
    }
}

/// The runs that were in progress when they were last saved, by any process.
pub(super) fn in_progress(store: &Store) -> Result<States> {
    store.states_in(&["earlier-", "active-"])
}
