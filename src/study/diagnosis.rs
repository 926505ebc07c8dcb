//! Explains why a run blew up.

use super::Experiment;
use super::advice::advisor;
use super::segments::MAX_STIFFENING;
use super::warnings::{scheme_grows, step_too_large};
use gjfr_core::error::Result;
use gjfr_core::problem::Extremes;
use gjfr_core::text::{brief, significant};

/// A smaller step that got past the blow-up.
pub(super) struct SmallerStep {
    dt: f64,
    /// The extremes of the flow as it should have been when the run blew up.
    extremes: Extremes,
}

impl SmallerStep {
    pub fn new(experiment: &Experiment, dt: f64, state: &[f64]) -> Result<Self> {
        Ok(Self { dt, extremes: experiment.problem.ranks().join(advisor(experiment).extremes(state), Extremes::join)? })
    }
}

/// A cause that was known before the run, if one explains a blow-up at this time.
pub(super) fn known_cause(experiment: &Experiment, time: f64) -> Option<String> {
    let advisor = advisor(experiment);
    let cause =
        step_too_large(experiment).or_else(|| scheme_grows(experiment, time)).or_else(|| advisor.known_cause(time));
    Some(format!("{}{}", advisor.symptom(), cause?))
}

/// Explains a blow-up from the element where it began, whether that is at an initial jump, and a trial with a smaller
/// step.
pub(super) fn blown_up(
    experiment: &Experiment,
    element: usize,
    is_at_jump: bool,
    smaller: Option<&SmallerStep>,
) -> Result<String> {
    let advisor = advisor(experiment);
    let cause = match smaller {
        Some(smaller) => {
            let why = advisor.why_step_failed(experiment, element, is_at_jump, smaller.extremes)?;
            format!("{why}; {}", step_advice(experiment, smaller))
        }
        None => format!("a quarter of the step fails as well{}", advisor.place_of_failure(element, is_at_jump)),
    };
    Ok(format!("{}{cause}", advisor.symptom()))
}

/// The boundaries that an element of the whole mesh lies on, and a clause that names them.
pub(super) fn boundaries_beside(experiment: &Experiment, element: usize) -> (Vec<usize>, String) {
    let (indices, names): (Vec<usize>, Vec<String>) =
        advisor(experiment).boundaries_beside(element).into_iter().unzip();
    (indices, if names.is_empty() { String::new() } else { format!("that element lies on {}; ", names.join(" and ")) })
}

/// Says that the limit on a step that follows the flow has all but vanished, and `how`.
pub(super) fn collapsed_limit(how: &str) -> String {
    format!("the stability limit on the time step has become {} times smaller, {how}", brief(MAX_STIFFENING))
}

fn step_advice(experiment: &Experiment, smaller: &SmallerStep) -> String {
    let (dt, cfl) = (significant(smaller.dt, 2), smaller.dt / experiment.stability.crossing_time);
    let or_cfl = if cfl.is_normal() { format!(" (time.cfl = {})", significant(cfl, 2)) } else { String::new() };
    let or_none = if experiment.may_follow { ", or give no step, so that it follows the flow" } else { "" };
    format!("a smaller step was tried and gets past this point, so set time.dt = {dt}{or_cfl} or less{or_none}")
}
