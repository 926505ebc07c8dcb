//! What warnings and the explanations of blow-ups need to know about each system of equations. The rest of a study asks
//! through [`Advisor`], and does not know which system it runs.

mod gas;
mod round_off;
mod scalar;

use super::Experiment;
use super::totals::Overshoot;
use crate::backend::Precision;
use crate::measure::History;
use gjfr_core::error::Result;
use gjfr_core::problem::{Extremes, Problem};

/// The advisor for the equations of an experiment.
pub(super) fn advisor(experiment: &Experiment) -> &dyn Advisor {
    match &experiment.problem {
        Problem::Gas(gas) => gas,
        Problem::Scalar(scalar) => scalar,
    }
}

/// A change of settings that may get a run past its blow-up.
pub(super) struct Remedy {
    /// What the user should do to get this change.
    pub advice: String,
    pub problem: Problem,
    pub precision: Precision,
}

impl Remedy {
    fn double_precision(Experiment { problem, precision, .. }: &Experiment) -> Option<Self> {
        let advice = "use --precision f64".into();
        (*precision == Precision::F32).then(|| Self { advice, problem: problem.clone(), precision: Precision::F64 })
    }
}

/// The `experiment` that some methods take is the one whose problem the advisor is. An element is one of the whole mesh.
pub(super) trait Advisor {
    fn warnings_before_run(&self, experiment: &Experiment) -> Vec<String>;

    /// Warnings from the results of a finished run. `last` is the final state of run 0.
    fn warnings_after_run(
        &self,
        experiment: &Experiment,
        history: &History,
        overshoot: Option<Overshoot>,
        last: &[f64],
    ) -> Vec<String>;

    /// How a blow-up shows, as a clause that comes before its cause.
    fn symptom(&self) -> &'static str {
        ""
    }

    /// A cause in the equations or their data that explains a blow-up at this time.
    fn known_cause(&self, _time: f64) -> Option<String> {
        None
    }

    /// The element to the right of a jump in the initial data, if a run blew up in an `element` so near it, and after so few
    /// `steps`, that the jump must be the cause.
    fn initial_jump(&self, _run: usize, _steps: u64, _element: usize) -> Option<usize> {
        None
    }

    /// The extremes of this rank's part of a state, as far as [`why_step_failed`](Self::why_step_failed) needs them.
    fn extremes(&self, _state: &[f64]) -> Extremes {
        Extremes::NONE
    }

    /// Why the step was too large in an `element`. A smaller step led to a state with these `extremes`.
    fn why_step_failed(
        &self,
        experiment: &Experiment,
        element: usize,
        is_at_jump: bool,
        extremes: Extremes,
    ) -> Result<String>;

    /// Where a smaller step failed too, as the end of a sentence.
    fn place_of_failure(&self, _element: usize, _is_at_jump: bool) -> String {
        String::new()
    }

    /// The boundaries that an element lies on, each by its index and in words.
    fn boundaries_beside(&self, element: usize) -> Vec<(usize, String)>;

    /// The element that is to blame if the limit on the step collapses in this state, and the end of a sentence that says what
    /// happens there. All ranks must call it together.
    fn collapse(&self, state: &[f64]) -> Result<(usize, String)>;

    /// The element as its mesh file knows it, if the mesh comes from one.
    fn element_in_file(&self, _element: usize) -> Option<String> {
        None
    }

    /// The changes that are worth a trial, in their order, after a blow-up that began on these `boundaries`.
    fn remedies(&self, experiment: &Experiment, boundaries: &[usize]) -> Vec<Remedy>;
}
