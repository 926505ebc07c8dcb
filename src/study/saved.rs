//! An experiment's runs in a store.

use super::segments::Progress;
use super::store::{Key, Label, NewPiece, StateLog, States, StoredValues};
use super::{Experiment, Store};
use crate::measure::{Mismatch, Record, StoredState};
use gjfr_core::error::{Error, Result};
use gjfr_core::problem::OutputTime;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// The values that are copied from one store to another at once.
const COPIED_AT_ONCE: usize = 1 << 20;

const ADVICE: &str = "restore its files from a copy, or run anew with another --out";

/// All that a run needs beside its state and its fields in order to go on. It is part of the checkpoint format.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredRecord {
    pub progress: Option<Progress>,
    pub monitors: Vec<StoredState>,
}

impl StoredRecord {
    pub fn new(progress: Option<Progress>, record: &Record) -> Self {
        Self { progress, monitors: record.to_stored() }
    }

    pub fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("a record is plain data")
    }
}

/// A run at one step, as a store has it.
#[derive(Debug)]
pub(super) struct SavedRun {
    pub key: Key,
    /// Its encoded [`StoredRecord`]. A snapshot has none, and no fields either.
    pub record: Vec<u8>,
    pub state: StoredValues,
    /// The fields of monitors, by their names.
    pub fields: Vec<(String, StoredValues)>,
}

fn lacking((point, run, step): Key) -> Error {
    Error::Input(format!("the checkpoint lacks the state of run {run} of point {point} at step {step}; {ADVICE}"))
}

/// The error for a `mismatch` in some part of a checkpoint. `of_shape` is the one for values that do not fit.
pub(super) fn refusal(mismatch: Mismatch, of_shape: impl FnOnce() -> Error) -> Error {
    let Mismatch::Version(monitor, stored, own) = mismatch else { return of_shape() };
    Error::Input(format!(
        "the checkpoint holds version {stored} of the output `{monitor}`, and this release reads version {own}; \
         resume it with the release that wrote it, or run anew with another --out"
    ))
}

pub(super) fn of_another_case((point, run, _): Key) -> Error {
    Error::Input(format!("the checkpoint's run {run} of point {point} is not this case's; {ADVICE}"))
}

impl Experiment {
    fn values_per_element(&self) -> usize {
        self.problem.state_length() / self.problem.elements()
    }

    /// The numbers of this rank's elements in the whole mesh.
    pub(super) fn numbers(&self) -> Vec<usize> {
        (0..self.problem.elements()).map(|element| self.problem.number(element)).collect()
    }

    /// A piece of the fields of a `monitor` or, with none, of a state.
    pub(super) fn piece<'a>(
        &self,
        (point, run, step): Key,
        monitor: Option<&str>,
        elements: Vec<Range<usize>>,
        record: Vec<u8>,
        values: &'a [f64],
    ) -> NewPiece<'a> {
        let values_per_element = values.len() / elements.iter().map(Range::len).sum::<usize>();
        let (clock, monitor) = (self.schedule.clock(step), monitor.map(String::from));
        (Label { point, run, clock, elements, values_per_element, record_bytes: record.len(), monitor }, record, values)
    }

    /// This rank's part of a run's state and of the fields in what has been `measured`. Only the leader stores the record.
    pub(super) fn pieces<'a>(
        &self,
        key: Key,
        state: &'a [f64],
        measured: Option<(Option<Progress>, &'a Record)>,
    ) -> Vec<NewPiece<'a>> {
        let ranges = self.numbers().into_iter().map(|number| number..number + 1);
        let elements =
            ranges.coalesce(|a, b| if a.end == b.start { Ok(a.start..b.end) } else { Err((a, b)) }).collect_vec();
        let stored = measured.filter(|_| self.problem.ranks().is_leader());
        let stored = stored.map_or(Vec::new(), |(progress, record)| StoredRecord::new(progress, record).encode());
        let monitors = measured.into_iter().flat_map(|(_, record)| &record.monitors);
        let fields = monitors
            .filter(|monitor| !monitor.fields.is_empty())
            .map(|monitor| self.piece(key, Some(monitor.name()), elements.clone(), Vec::new(), &monitor.fields));
        [self.piece(key, None, elements.clone(), stored, state)].into_iter().chain(fields).collect()
    }

    /// The elements, in parts that are small enough to hold at once.
    pub(super) fn parts(&self) -> impl Iterator<Item = Range<usize>> {
        let (elements, at_once) = (self.problem.elements(), COPIED_AT_ONCE.div_ceil(self.values_per_element()));
        (0..elements).step_by(at_once).map(move |first| first..elements.min(first + at_once))
    }

    /// Adds a run from another store to a log, a part at a time.
    pub(super) fn copy(&self, mut saved: SavedRun, log: &mut StateLog<'_>) -> Result<()> {
        let fields = saved.fields.iter().map(|(monitor, values)| (Some(monitor.as_str()), values));
        for (monitor, values) in [(None, &saved.state)].into_iter().chain(fields) {
            for part in self.parts() {
                let values = values.read(&part.clone().collect_vec())?;
                log.add(self.piece(saved.key, monitor, vec![part], std::mem::take(&mut saved.record), &values))?;
            }
        }
        Ok(())
    }

    /// A state without its record.
    pub(super) fn snapshot(&self, states: &States, key: Key) -> Result<SavedRun> {
        let state = states.values(key, None, self.problem.whole_elements(), self.values_per_element());
        Ok(SavedRun { key, record: Vec::new(), state: state.ok_or_else(|| lacking(key))?, fields: Vec::new() })
    }

    /// Visits the time and the state of run 0 of a point at some of the `outputs` that it has passed.
    pub fn for_each_snapshot(
        &self,
        store: &Store,
        point: usize,
        outputs: &mut dyn Iterator<Item = &OutputTime>,
        visit: &mut dyn FnMut(f64, &[f64]) -> Result<()>,
    ) -> Result<()> {
        let (states, elements) = (store.kept_states()?, self.numbers());
        for output in outputs {
            visit(output.time, &self.snapshot(&states, (point, 0, output.step))?.state.read(&elements)?)?;
        }
        Ok(())
    }

    /// A state with its record and its fields, if it has them. All ranks must call it together.
    pub(super) fn saved(&self, states: &States, key: Key) -> Result<SavedRun> {
        let fields = self.layout.monitors.iter().filter_map(|monitor| {
            let name = &monitor.header.name;
            Some((name.clone(), states.values(key, Some(name), self.problem.whole_elements(), monitor.field_values)?))
        });
        let snapshot = self.snapshot(states, key)?;
        Ok(SavedRun {
            record: self.problem.ranks().broadcast(|| states.record(key))?,
            fields: fields.collect(),
            ..snapshot
        })
    }

    /// The progress and the record of a saved run that has passed these `outputs`. The fields are not read.
    pub(super) fn restore(&self, saved: &SavedRun, outputs: &[OutputTime]) -> Result<(Option<Progress>, Record)> {
        let unfit = || of_another_case(saved.key);
        let stored = postcard::from_bytes::<StoredRecord>(&saved.record).ok();
        let stored = stored.filter(|stored| stored.progress.is_some() == self.safety.is_some()).ok_or_else(unfit)?;
        let record = self.layout.restore(&stored.monitors, outputs).map_err(|mismatch| refusal(mismatch, unfit))?;
        let mut with_fields = record.monitors.iter().filter(|monitor| monitor.description.field_values > 0);
        if with_fields.any(|monitor| monitor.sample_times.is_some() && saved.fields_of(monitor.name()).is_none()) {
            return Err(lacking(saved.key));
        }
        Ok((stored.progress, record))
    }

    /// The runs and steps of a point's whole states, increasing.
    pub(super) fn whole_states(&self, states: &States, point: usize) -> Vec<(usize, u64)> {
        states.whole(point, self.problem.whole_elements(), self.values_per_element()).collect()
    }

    /// The furthest step at which each run of a point is saved.
    pub(super) fn furthest(&self, states: &States, point: usize) -> BTreeMap<usize, u64> {
        self.whole_states(states, point).into_iter().filter(|&(_, step)| step <= self.schedule.steps()).collect()
    }
}

impl SavedRun {
    pub fn fields_of(&self, monitor: &str) -> Option<&StoredValues> {
        self.fields.iter().find(|fields| fields.0 == monitor).map(|fields| &fields.1)
    }

    /// Gives each monitor in a record its fields in these `elements`. Fields that were not saved start from zero.
    pub fn read_fields(&self, record: &mut Record, elements: &[usize]) -> Result<()> {
        for monitor in &mut record.monitors {
            monitor.fields = match self.fields_of(monitor.name()) {
                Some(fields) => fields.read(elements)?,
                None => vec![0.0; elements.len() * monitor.description.field_values],
            };
        }
        Ok(())
    }
}

/// The runs that were in progress when they were last saved, by any process.
pub(super) fn in_progress(store: &Store) -> Result<States> {
    store.states_in(&["earlier-", "active-"])
}
