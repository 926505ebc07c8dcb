//! The states of a run's monitors: in memory, and as a checkpoint holds them.

use super::description::{Description, Header, Mismatch, Running};
use gjfr_core::problem::OutputTime;
use serde::{Deserialize, Serialize};
use std::any::Any;
use std::sync::Arc;

/// What one monitor has measured of one run so far.
#[derive(Debug)]
pub(crate) struct MonitorState {
    pub description: Arc<Description>,
    /// Its rows, one after another.
    pub rows: Vec<f64>,
    /// Its running values for each of this rank's elements. A checkpoint holds them in pieces, beside the state.
    pub fields: Vec<f64>,
    /// The times of its last sample and of the next that it wants, once it has taken one.
    pub sample_times: Option<[f64; 2]>,
    running: Option<Box<dyn Running>>,
}

impl Clone for MonitorState {
    fn clone(&self) -> Self {
        Self {
            description: Arc::clone(&self.description),
            rows: self.rows.clone(),
            fields: self.fields.clone(),
            sample_times: self.sample_times,
            running: self.running.as_deref().map(Running::boxed_clone),
        }
    }
}

/// A [`MonitorState`] without its fields. It is part of the checkpoint format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredState {
    pub header: Header,
    pub rows: Vec<f64>,
    pub sample_times: Option<[f64; 2]>,
    /// The monitor's running state, in postcard.
    #[serde(with = "serde_bytes")]
    pub running: Option<Vec<u8>>,
}

impl MonitorState {
    pub fn name(&self) -> &str {
        &self.description.header.name
    }

    /// Its last row, which is empty if it has none.
    pub fn last_row(&self) -> &[f64] {
        &self.rows[self.rows.len().saturating_sub(self.description.header.width)..]
    }

    /// The running state, if the monitor has begun one of this type.
    pub fn running<T: Running>(&self) -> Option<&T> {
        (self.running.as_deref()? as &dyn Any).downcast_ref()
    }

    /// The running state, which starts from its default, and the fields.
    pub fn running_mut<T: Running + Default>(&mut self) -> (&mut T, &mut [f64]) {
        let running: &mut dyn Any = &mut **self.running.get_or_insert_with(|| Box::new(T::default()));
        (running.downcast_mut().expect("a monitor keeps to the type that it describes"), &mut self.fields)
    }
}

/// The states of all monitors of one run, in the order of the [layout](super::Layout).
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub monitors: Vec<MonitorState>,
}

impl Record {
    /// The record of a run that has passed these `outputs`, from the states that were `stored`, and with no fields yet.
    ///
    /// A monitor that has no stored state gets rows of NaN, and starts its running state anew. A stored state that belongs to no
    /// monitor is left out.
    pub(super) fn restore(
        descriptions: &[Arc<Description>],
        stored: &[StoredState],
        outputs: &[OutputTime],
    ) -> Result<Self, Mismatch> {
        let restore = |description: &Arc<Description>| {
            let stored = stored.iter().find(|stored| stored.header.name == description.header.name);
            let rows = description.adopt(stored.map(|stored| (&stored.header, &stored.rows[..])), outputs)?;
            let bytes = stored.and_then(|stored| stored.running.as_deref());
            Ok(MonitorState {
                description: Arc::clone(description),
                rows,
                fields: Vec::new(),
                sample_times: stored.and_then(|stored| stored.sample_times),
                running: bytes.map(|bytes| (description.decode)(bytes).ok_or(Mismatch::Shape)).transpose()?,
            })
        };
        Ok(Self { monitors: descriptions.iter().map(restore).collect::<Result<_, _>>()? })
    }

    /// Takes the rows of each column from an `earlier` record of the same rows, whichever of its monitors had that column.
    pub fn take_columns_of(&mut self, earlier: &Self) {
        for MonitorState { description, rows, .. } in &mut self.monitors {
            for (column, name) in description.header.columns.iter().enumerate() {
                let place = |state: &MonitorState| state.description.header.columns.iter().position(|own| own == name);
                let Some((state, place)) = earlier.monitors.iter().find_map(|state| Some((state, place(state)?)))
                else {
                    continue;
                };
                let values = state.rows.iter().skip(place).step_by(state.description.header.width);
                rows.iter_mut()
                    .skip(column)
                    .step_by(description.header.width)
                    .zip(values)
                    .for_each(|(own, value)| *own = *value);
            }
        }
    }

    pub fn to_stored(&self) -> Vec<StoredState> {
        let store = |state: &MonitorState| StoredState {
            header: state.description.header.clone(),
            rows: state.rows.clone(),
            sample_times: state.sample_times,
            running: state.running.as_deref().map(Running::encode),
        };
        self.monitors.iter().map(store).collect()
    }

    pub fn get(&self, monitor: &str) -> Option<&MonitorState> {
        self.monitors.iter().find(|state| state.name() == monitor)
    }

    /// The times of the last sample and of the next, for each monitor that chooses its own.
    pub fn sample_times(&self) -> impl Iterator<Item = [f64; 2]> {
        self.monitors.iter().filter_map(|state| state.sample_times)
    }

    /// Drops the rows that were measured at these `outputs` and are not due at what `now` gives in place of each.
    pub fn retain_rows(&mut self, outputs: &[OutputTime], now: impl Fn(&OutputTime) -> Option<OutputTime>) {
        for MonitorState { description, rows, .. } in &mut self.monitors {
            let (cadence, width) = (description.cadence, description.header.width.max(1));
            let measured = outputs.iter().filter(|output| cadence.has_row_at(output)).zip(rows.chunks(width));
            let kept = measured.filter(|(output, _)| now(output).is_some_and(|now| cadence.has_row_at(&now)));
            *rows = kept.flat_map(|(_, row)| row).copied().collect();
        }
    }

    /// The change from the first row to the last, in each column whose drift is reported.
    pub fn drifts(&self) -> impl Iterator<Item = (&str, f64)> {
        self.monitors.iter().flat_map(|MonitorState { description, rows, .. }| {
            let Header { columns, width, .. } = &description.header;
            let drifting = (0..*width).zip(&description.roles).filter(|(_, role)| role.has_drift());
            drifting.map(move |(at, _)| (columns[at].as_str(), (rows[rows.len() - width + at] - rows[at]).abs()))
        })
    }
}
