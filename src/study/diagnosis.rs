//! Explains why a run blew up.

use super::Experiment;
use super::warnings::{inflow_left_open, penalty_too_weak, scheme_grows, slip_wall_without_stress, step_too_large};
use crate::error::Result;
use crate::problem::{Gas, Problem, Scalar};
use crate::text::{brief, significant};

/// A change in density or speed by this factor is worth naming.
const NOTABLE: f64 = 1.05;

/// A blow-up within this many steps may come from a jump in the initial data.
const SOON: u64 = 20;

/// A smaller step that got past the blow-up.
pub(super) struct SmallerStep {
    pub dt: f64,
    /// What the state should have been when the run blew up.
    pub state: Vec<f64>,
}

fn symptom(problem: &Problem) -> &'static str {
    if matches!(problem, Problem::Gas(_)) { "the density or the pressure is no longer positive there; " } else { "" }
}

/// A cause that was known before the run, if one explains a blow-up at this time.
pub(super) fn known_cause(experiment: &Experiment, time: f64) -> Option<String> {
    let problem = &experiment.problem;
    let reaction = || {
        let has_grown = matches!(problem, Problem::Scalar(scalar) if scalar.bounds.reaction[1] * time > 30.0);
        has_grown.then(|| "the reaction term's own exponential growth, which has left the range of the numbers; end the run earlier".into())
    };
    let cause =
        step_too_large(experiment).or_else(|| scheme_grows(experiment, time)).or_else(|| inflow_left_open(problem));
    let cause = cause.or_else(|| penalty_too_weak(problem)).or_else(|| slip_wall_without_stress(problem));
    Some(format!("{}{}", symptom(problem), cause.or_else(reaction)?))
}

/// If the run blew up so soon after the start, and so near a jump in the initial data, that the jump must be the cause:
/// the element to its right.
pub(super) fn initial_jump(experiment: &Experiment, run: usize, last_valid: u64, element: usize) -> Option<usize> {
    let (Problem::Scalar(scalar), 0..SOON) = (&experiment.problem, last_valid) else { return None };
    let state = scalar.initial_state(&[run]);
    let nearest = scalar.jumps(&state).map(|jump| jump.0).min_by_key(|right| right.abs_diff(element))?;
    (nearest.abs_diff(element) <= scalar.reach() * (last_valid as usize + 1)).then_some(nearest)
}

/// Explains a blow-up from the element where it began, whether that is at an initial jump, and a trial with a smaller
/// step.
pub(super) fn found_cause(
    experiment: &Experiment,
    element: usize,
    is_at_jump: bool,
    smaller: Option<&SmallerStep>,
) -> Result<String> {
    let problem = &experiment.problem;
    let front = |scalar: &Scalar| match is_at_jump {
        true => format!("the jump in the initial data at x = {}", brief(scalar.mesh.position(element, -1.0))),
        false => format!("the steep front near x = {}", brief(scalar.mesh.position(element, 0.0))),
    };
    let cause = match (problem, smaller) {
        (Problem::Scalar(scalar), Some(smaller)) => {
            format!("the step is too large for {}; {}", front(scalar), step_advice(experiment, smaller))
        }
        (Problem::Gas(gas), Some(smaller)) => {
            format!("{}; {}", fallen_limit(experiment, gas, smaller)?, step_advice(experiment, smaller))
        }
        (Problem::Scalar(scalar), None) => format!(
            "aliasing at {}, which the mesh does not resolve, since a quarter of the step fails as well; try \
             {}scheme.over_integration, more elements or more viscosity",
            front(scalar),
            if scalar.kappa() == 0.5 { "an upwind flux, " } else { "" },
        ),
        (Problem::Gas(_), None) => {
            "a quarter of the step fails as well, so the mesh does not resolve a shock or the turbulence, \
            and gjfr has no shock capturing; try more elements, a lower order or a more dissipative scheme"
                .into()
        }
    };
    Ok(format!("{}{cause}", symptom(problem)))
}

fn fallen_limit(experiment: &Experiment, gas: &Gas, smaller: &SmallerStep) -> Result<String> {
    let (before, now) = (gas.extremes, gas.extremes_of(&smaller.state));
    let (first_limit, limit) = (experiment.stability.dt_limit, gas.stability(now)?.dt_limit);
    if limit > first_limit / NOTABLE {
        return Ok("the step is too large for this flow, although it is within the linear stability limit".into());
    }
    let densities = [before, now].map(|extremes| extremes.least_density());
    let speeds = [before, now].map(|extremes| extremes.fastest_wave(gas.dimensions()));
    let change =
        |what: &str, [from, to]: [f64; 2]| format!("{what} from {} to {}", significant(from, 3), significant(to, 3));
    let reason = match gas.fluid.viscosity > 0.0 && densities[0] / densities[1] > speeds[1] / speeds[0] {
        true => change("the least density fell", densities) + ", which makes the viscous term stiffer",
        false => change("the fastest wave sped up", speeds),
    };
    Ok(format!("{}, as {reason}", change("the stability limit on the time step fell", [first_limit, limit])))
}

fn step_advice(experiment: &Experiment, smaller: &SmallerStep) -> String {
    let (dt, cfl) = (significant(smaller.dt, 2), smaller.dt / experiment.stability.crossing_time);
    let or_cfl = if cfl.is_normal() { format!(" (time.cfl = {})", significant(cfl, 2)) } else { String::new() };
    format!("a smaller step was tried and gets past this point, so set time.dt = {dt}{or_cfl} or less")
}
