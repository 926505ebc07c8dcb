//! The record of steering a run. It is part of the checkpoint format.

use serde::{Deserialize, Serialize};

/// A key that was given another value when a run was resumed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Change {
    /// The time that the run had reached.
    pub time: f64,
    pub key: String,
    /// Its values as TOML, where it was set.
    pub before: Option<String>,
    pub after: Option<String>,
}
