//! The trait that every output of a run implements.

use super::description::Description;
use super::history::{FinishedRun, History};
use super::record::MonitorState;
use gjfr_core::backend::monitoring::Readings;
use gjfr_core::backend::{Precision, Request};
use gjfr_core::error::Result;
use gjfr_core::problem::{OutputTime, Problem};
use rayon::prelude::*;
use std::cell::{OnceCell, RefCell};
use std::ops::Range;

/// Some runs at an output time, or at a step between two.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    pub output: OutputTime,
    /// The step that led here, or the first one.
    pub dt: f64,
    pub runs: &'a [usize],
    /// Their states. It may be empty unless the monitors [need](super::MonitorSet::reads_state_at) it.
    pub state: &'a [f64],
}

/// Passes a request to the back end that holds a gas.
pub(crate) type Device<'a> = &'a mut dyn FnMut(Request<'_>) -> Result<()>;

/// One output of a run. Its [cadence](super::Cadence) says which of the methods are called.
///
/// All ranks that share a mesh make the same calls in the same order, and each must get the values of the whole mesh.
/// A monitor is also made just to be described, so it should put off costly preparations until it measures.
pub(super) trait Monitor {
    fn describe(&self) -> Description;

    /// One row for each run of the sample, one after another.
    fn measure(&self, _sample: &Sample<'_>) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }

    /// Adds the sample's run with this index to its running state, and sets the time of its next sample.
    fn accumulate(&self, _sample: &Sample<'_>, _index: usize, _state: &mut MonitorState) -> Result<()> {
        Ok(())
    }

    /// The shares with which [`accumulate`](Self::accumulate) will have samples at these coming `times` added to the back end's
    /// averages. The list ends early at a sample after which the monitor needs the back end to itself. Only the monitor that keeps
    /// those averages has one.
    fn coming_shares(&self, _state: &MonitorState, _times: &[f64]) -> Option<Vec<Option<f64>>> {
        None
    }

    /// Gives the back end the part of a running state that it keeps while a run is loaded.
    fn upload(&self, _device: Device<'_>, _state: &MonitorState) -> Result<()> {
        Ok(())
    }

    /// Takes that part back, before the state is saved.
    fn fetch(&self, _device: Device<'_>, _state: &mut MonitorState) -> Result<()> {
        Ok(())
    }

    /// Keeps what still holds of a running state, if the problem was another one `before` the run was resumed.
    fn carry_over(&self, _before: &Problem, _state: &mut MonitorState) {}

    /// Completes the monitor's columns in some `rows`, once all runs are past them and their rows are averaged.
    fn finish(&self, _history: &mut History, _rows: Range<usize>, _run: &FinishedRun<'_>) -> Result<()> {
        Ok(())
    }

    /// Further numbers for the summary, by name. The names must not depend on the state.
    fn summarise(&self, _state: &MonitorState) -> Vec<(String, Option<f64>)> {
        Vec::new()
    }
}

/// What decides whether a monitor takes part in a run, and what it measures there.
#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub problem: &'a Problem,
    /// Whether the history has the columns `entropy` and `dt`.
    pub has_entropy_and_step: bool,
    pub precision: Precision,
    /// The columns that are [retired](super::Role::Retired).
    pub retired: &'a [String],
}

/// Some runs at one moment.
pub(super) struct Sample<'a> {
    pub time: f64,
    /// The step that led here, or the first one.
    pub dt: f64,
    /// The index of each run in its ensemble. A gas has one run.
    pub runs: &'a [usize],
    /// The states of the runs, one after another. It is empty unless a monitor that is due [reads it](Description::reads_state).
    pub state: &'a [f64],
    problem: &'a Problem,
    device: RefCell<Device<'a>>,
    readings: OnceCell<Readings>,
}

impl<'a> Sample<'a> {
    pub fn new(problem: &'a Problem, Moment { output, dt, runs, state }: Moment<'a>, device: Device<'a>) -> Self {
        Self { time: output.time, dt, runs, state, problem, device: RefCell::new(device), readings: OnceCell::new() }
    }

    /// The `row` of each run, given its index in the ensemble and its state. The runs are measured in parallel.
    pub fn of_each_run<R: IntoIterator<Item = f64>>(&self, row: impl Fn(usize, &[f64]) -> R + Sync) -> Vec<f64> {
        let states = self.state.par_chunks(self.state.len() / self.runs.len());
        self.runs.par_iter().zip(states).flat_map_iter(|(&run, state)| row(run, state)).collect()
    }

    /// What the back end finds of a gas, on the whole mesh. It measures once for all monitors.
    pub fn readings(&self) -> Result<&Readings> {
        self.readings_with(None)
    }

    /// The first call may also have the state added to the running averages, with this `share`.
    pub fn readings_with(&self, share: Option<f64>) -> Result<&Readings> {
        if let Some(known) = self.readings.get() {
            return Ok(known);
        }
        let mut own = Readings::default();
        self.ask(Request::Measure { time: self.time, share, readings: &mut own })?;
        let whole = self.problem.ranks().join(own, Readings::join)?;
        Ok(self.readings.get_or_init(|| whole))
    }

    pub fn ask(&self, request: Request<'_>) -> Result<()> {
        self.device.borrow_mut()(request)
    }

    /// Whether no readings have shown a NaN or an infinity.
    pub fn seems_finite(&self) -> bool {
        self.readings.get().is_none_or(Readings::are_finite)
    }
}
