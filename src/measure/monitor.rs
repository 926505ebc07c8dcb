//! The trait that every output of a run implements.

use super::description::Description;
use super::history::{FinishedRun, History};
use super::record::MonitorState;
use gjfr_core::error::Result;
use gjfr_core::problem::Problem;
use rayon::prelude::*;
use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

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

    /// Completes the monitor's columns, once all runs have ended and their rows are averaged.
    fn finish(&self, _history: &mut History, _run: &FinishedRun<'_>) -> Result<()> {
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
    /// Fluctuations below this fraction of a quantity's size may be round-off.
    pub noise: f64,
}

/// Some runs at one moment.
pub(super) struct Sample<'a> {
    pub time: f64,
    /// The step that led here, or the first one.
    pub dt: f64,
    /// The index of each run in its ensemble. A gas has one run.
    pub runs: &'a [usize],
    /// The states of the runs, one after another. A subdomain's ghosts follow its own elements.
    pub state: &'a [f64],
    shared: RefCell<Vec<Rc<dyn Any>>>,
}

impl<'a> Sample<'a> {
    pub fn new(time: f64, dt: f64, runs: &'a [usize], state: &'a [f64]) -> Self {
        Self { time, dt, runs, state, shared: RefCell::default() }
    }

    /// The `row` of each run, given its index in the ensemble and its state. The runs are measured in parallel.
    pub fn of_each_run<R: IntoIterator<Item = f64>>(&self, row: impl Fn(usize, &[f64]) -> R + Sync) -> Vec<f64> {
        let states = self.state.par_chunks(self.state.len() / self.runs.len());
        self.runs.par_iter().zip(states).flat_map_iter(|(&run, state)| row(run, state)).collect()
    }

    /// A value that several monitors need. The first that asks for its type has it computed.
    pub fn shared<T: Any>(&self, compute: impl FnOnce() -> Result<T>) -> Result<Rc<T>> {
        if let Some(known) = self.shared.borrow().iter().find_map(|value| Rc::clone(value).downcast().ok()) {
            return Ok(known);
        }
        let value = Rc::new(compute()?);
        self.shared.borrow_mut().push(value.clone());
        Ok(value)
    }
}
