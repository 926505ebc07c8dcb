//! The descriptions of all monitors of an experiment, from which its columns and the size of its records follow.

use super::description::{Cadence, Description, Mismatch, Role};
use super::monitor::Setup;
use super::monitors::{self, EXACT_SPECTRUM, SPECTRUM};
use super::record::{Record, StoredState};
use gjfr_core::backend::Precision;
use gjfr_core::physics::{BurgersFlux, GasFlux};
use gjfr_core::problem::{Equation, OutputTime, Problem};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub monitors: Vec<Arc<Description>>,
    has_entropy_and_step: bool,
    precision: Precision,
    /// The columns that are [retired](Role::Retired).
    pub retired: Vec<String>,
}

impl Layout {
    /// The layout for a case of format 1 or a later one, whose step `follows` the flow or is fixed.
    pub fn of(problem: &Problem, is_format_1: bool, follows: bool, precision: Precision) -> Self {
        let (stabilisation, adapts) = (problem.stabilisation(), problem.adaptation().is_some());
        let has_entropy_and_step = match problem {
            _ if stabilisation.captures_shocks || stabilisation.is_split || adapts => true,
            Problem::Scalar(scalar) => follows || matches!(scalar.equation, Equation::Burgers(BurgersFlux::Ranocha)),
            Problem::Gas(gas) => !is_format_1 || gas.flux == GasFlux::Ranocha,
        };
        Self { monitors: Vec::new(), has_entropy_and_step, precision, retired: Vec::new() }.described(problem)
    }

    fn described(self, problem: &Problem) -> Self {
        let monitors = monitors::all(self.setup(problem)).iter().map(|monitor| Arc::new(monitor.describe())).collect();
        Self { monitors, ..self }
    }

    /// The layout with these columns `retired`, and no others.
    pub fn with_retired(&self, problem: &Problem, retired: Vec<String>) -> Self {
        if retired == self.retired { self.clone() } else { Self { retired, ..self.clone() }.described(problem) }
    }

    pub(super) fn setup<'a>(&'a self, problem: &'a Problem) -> Setup<'a> {
        Setup {
            problem,
            has_entropy_and_step: self.has_entropy_and_step,
            precision: self.precision,
            retired: &self.retired,
        }
    }

    pub fn get(&self, monitor: &str) -> Option<&Description> {
        self.monitors.iter().find(|description| description.header.name == monitor).map(Arc::as_ref)
    }

    /// The columns of the history whose role is `wanted`, in their order.
    pub fn columns(&self, wanted: impl Fn(Role) -> bool) -> Vec<&str> {
        let columns = self.monitors.iter().flat_map(|monitor| monitor.header.columns.iter().zip(&monitor.roles));
        columns.filter(|(_, role)| wanted(**role)).map(|(name, _)| name.as_str()).collect()
    }

    /// All columns of the history but the time.
    pub fn history_columns(&self) -> Vec<&str> {
        self.columns(|_| true)
    }

    /// The columns that are listed for a run, and compared across a sweep.
    pub fn result_columns(&self) -> Vec<&str> {
        self.columns(|role| matches!(role, Role::TracerMass | Role::Quantity | Role::Error))
    }

    /// The length of the spectrum. It is zero if there is none.
    pub fn modes(&self) -> usize {
        self.get(SPECTRUM).map_or(0, |spectrum| spectrum.header.width)
    }

    pub fn has_exact_spectrum(&self) -> bool {
        self.get(EXACT_SPECTRUM).is_some()
    }

    /// The times at which monitors begin to take samples of their own.
    pub fn sampling_starts(&self) -> impl Iterator<Item = f64> {
        self.monitors.iter().filter_map(|monitor| match monitor.cadence {
            Cadence::Samples { from } => Some(from),
            _ => None,
        })
    }

    /// Whether a history with so many `rows` is too short for a monitor, which then needs the state at each row.
    pub fn needs_states(&self, rows: usize) -> bool {
        let is_short =
            |cadence| matches!(cadence, Cadence::Afterwards { needs_states_below } if rows < needs_states_below);
        self.monitors.iter().any(|monitor| is_short(monitor.cadence))
    }

    /// How many of the first rows of a history are final, when so many of all its `rows` have been `measured`. A column that
    /// is filled afterwards needs a neighbour on either side, or else two rows after the first.
    pub fn final_rows(&self, measured: usize, rows: usize) -> usize {
        let waits = self.monitors.iter().any(|monitor| matches!(monitor.cadence, Cadence::Afterwards { .. }));
        match measured {
            _ if !waits => measured,
            _ if self.needs_states(rows) => measured.min(rows - 1),
            ..3 => 0,
            _ => measured - 1,
        }
    }

    /// The number of values in all rows of one run.
    pub fn row_values(&self, outputs: &[OutputTime]) -> usize {
        self.monitors.iter().map(|monitor| monitor.header.width * monitor.cadence.rows(outputs)).sum()
    }

    /// The record of a run that has not yet been measured, on a mesh with so many `elements`.
    pub fn blank_record(&self, elements: usize) -> Record {
        let mut record = self.restore(&[], &[]).expect("no state is stored");
        for state in &mut record.monitors {
            state.fields = vec![0.0; elements * state.description.field_values];
        }
        record
    }

    /// The record of a run that has passed these `outputs`, [from stored states](Record::restore).
    pub fn restore(&self, stored: &[StoredState], outputs: &[OutputTime]) -> Result<Record, Mismatch> {
        Record::restore(&self.monitors, stored, outputs)
    }
}
