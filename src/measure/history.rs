//! The history of a run.

use gjfr_core::error::Result;
use gjfr_core::problem::{OutputTime, Schedule};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// The ensemble's mean of each column, at each time of the history.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct History {
    pub times: Vec<f64>,
    /// Each column's name and values.
    pub columns: Vec<(String, Vec<f64>)>,
    /// What the user should know about the values.
    pub warnings: Vec<String>,
}

impl History {
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.columns.iter().find(|column| column.0 == name).map(|column| &column.1[..])
    }

    /// The values of a column. There are none if the history has no such column.
    pub fn column_mut(&mut self, name: &str) -> &mut [f64] {
        self.columns.iter_mut().find(|column| column.0 == name).map_or(&mut [], |column| &mut column.1)
    }

    /// The first and the last value of a column.
    pub fn ends(&self, name: &str) -> Option<[f64; 2]> {
        self.column(name).and_then(|values| Some([*values.first()?, *values.last()?]))
    }
}

/// Gives the state of a run at an output time, if it was kept.
pub(crate) type StateAt<'a> = &'a dyn Fn(&OutputTime) -> Result<Option<Cow<'a, [f64]>>>;

/// What a monitor may use to complete its columns.
pub(crate) struct FinishedRun<'a> {
    pub schedule: &'a Schedule,
    /// Whether the case itself lists the times of its history.
    pub has_own_history: bool,
    /// A step that is no longer than the run's own, nor than a wave takes to cross an element.
    pub dt: f64,
    pub state_at: StateAt<'a>,
}
