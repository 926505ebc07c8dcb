//! Explains why a run blew up.

use super::Experiment;
use super::following::MOST_STIFFENING;
use super::warnings::{inflow_left_open, scheme_grows, step_too_large};
use gjfr_core::error::Result;
use gjfr_core::mesh::Face;
use gjfr_core::problem::{Extremes, Gas, Problem, Scalar};
use gjfr_core::text::{brief, significant};
use itertools::Itertools;

/// A change in density or speed by this factor is worth naming.
const NOTABLE: f64 = 1.05;

/// A blow-up within this many steps may come from a jump in the initial data.
const SOON: u64 = 20;

/// A smaller step that got past the blow-up.
pub(super) struct SmallerStep {
    dt: f64,
    /// Of a gas, as it should have been when the run blew up.
    extremes: Extremes,
}

impl SmallerStep {
    pub fn new(problem: &Problem, dt: f64, state: &[f64]) -> Result<Self> {
        let own = if let Problem::Gas(gas) = problem { gas.extremes_of(state) } else { Extremes::NONE };
        Ok(Self { dt, extremes: problem.ranks().join(own, Extremes::join)? })
    }
}

fn symptom(problem: &Problem) -> &'static str {
    if matches!(problem, Problem::Gas(_)) { "the density or the pressure is no longer positive there; " } else { "" }
}

/// A cause that was known before the run, if one explains a blow-up at this time.
pub(super) fn known_cause(experiment: &Experiment, time: f64) -> Option<String> {
    let problem = &experiment.problem;
    let reaction = || {
        let has_grown =
            matches!(problem, Problem::Scalar(scalar) if scalar.bounds.reaction[1] * (time - scalar.start) > 30.0);
        has_grown.then(|| "the reaction term's own exponential growth, which has left the range of the numbers; end the run earlier".into())
    };
    let cause =
        step_too_large(experiment).or_else(|| scheme_grows(experiment, time)).or_else(|| inflow_left_open(problem));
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
pub(super) fn blown_up(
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
        (Problem::Scalar(scalar), None) => format!("a quarter of the step fails as well at {}", front(scalar)),
        (Problem::Gas(_), None) => "a quarter of the step fails as well".into(),
    };
    Ok(format!("{}{cause}", symptom(problem)))
}

/// The boundaries of a gas that an element of the whole mesh lies on, and a clause that names them or a scalar's end.
pub(super) fn boundaries_beside(problem: &Problem, element: usize) -> (Vec<usize>, String) {
    let (indices, names): (Vec<usize>, Vec<String>) = match problem {
        Problem::Gas(gas) => {
            let on_side = |side: usize| match gas.mesh.face(element, side) {
                Face::Boundary(index) => Some((index, format!("the boundary `{}`", gas.boundaries[index].name))),
                _ => None,
            };
            (0..gas.mesh.sides()).filter_map(on_side).unique().unzip()
        }
        Problem::Scalar(scalar) => {
            let ends = [(0, "the left end"), (scalar.mesh.elements - 1, "the right end")];
            let beside = ends.into_iter().filter(|end| end.0 == element && scalar.boundaries.is_some());
            (Vec::new(), beside.map(|end| end.1.into()).collect())
        }
    };
    (indices, if names.is_empty() { String::new() } else { format!("that element lies on {}; ", names.join(" and ")) })
}

/// Where the limit on the step has collapsed: a gas's least density, and the element of the whole mesh that has it. A
/// scalar has NaN, and the element that is furthest out of bounds.
pub(super) fn worst_element(problem: &Problem, state: &[f64]) -> Result<(f64, usize)> {
    let Problem::Gas(gas) = problem else {
        return Ok((f64::NAN, problem.excursion(state).map_or(0, |found| found.element)));
    };
    let of_element = |element: usize| {
        let densities = gas.element(state, element)[..gas.element_points()].iter().copied();
        (densities.fold(f64::INFINITY, f64::min), gas.mesh.number(element))
    };
    let thinner = |a: (f64, usize), b: (f64, usize)| if b < a { b } else { a };
    problem.ranks().join((0..gas.mesh.elements()).map(of_element).fold((f64::INFINITY, 0), thinner), thinner)
}

/// Explains why the limit on a step that follows the flow has all but vanished.
pub(super) fn collapsed_limit(experiment: &Experiment, least_density: f64) -> String {
    let fall = format!("the stability limit on the time step has become {} times smaller", brief(MOST_STIFFENING));
    match &experiment.problem {
        Problem::Scalar(_) => format!("{fall}, as u grows without bound"),
        Problem::Gas(_) => format!("{fall}, and the density there is {}", significant(least_density, 3)),
    }
}

fn fallen_limit(experiment: &Experiment, gas: &Gas, smaller: &SmallerStep) -> Result<String> {
    let (before, now) = (gas.extremes, smaller.extremes);
    let (first_limit, limit) = (experiment.stability.dt_limit, gas.stability(now)?.dt_limit);
    if limit > first_limit / NOTABLE {
        return Ok("the step is too large for this flow, although it is within the linear stability limit".into());
    }
    let densities = [before, now].map(|extremes| extremes.density().low);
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
    let or_none = if experiment.may_follow { ", or give no step, so that it follows the flow" } else { "" };
    format!("a smaller step was tried and gets past this point, so set time.dt = {dt}{or_cfl} or less{or_none}")
}
