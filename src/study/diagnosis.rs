//! Explains why a run blew up.

use super::Experiment;
use super::following::MOST_STIFFENING;
use super::warnings::{inflow_left_open, scheme_grows, step_too_large};
use crate::backend::Precision;
use crate::error::Result;
use crate::physics::GasFlux;
use crate::problem::{Extremes, Gas, Problem, Scalar};
use crate::scheme::{Stabilisation, ViscousFlux};
use crate::text::{brief, significant};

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
             {}{}{}more elements or more viscosity",
            front(scalar),
            if scalar.kappa() == 0.5 { "an upwind flux, " } else { "" },
            if scalar.can_capture_shocks() { "scheme.shock_capturing = true, " } else { "" },
            if scalar.stabilised_flux().is_none() { "scheme.over_integration, " } else { "" },
        ),
        (Problem::Gas(gas), None) => format!("a quarter of the step fails as well, so {}", remedy(experiment, gas)),
    };
    Ok(format!("{}{cause}", symptom(problem)))
}

/// What a gas needs whose blow-up no step avoids, and the setting that gives it.
fn remedy(experiment: &Experiment, gas: &Gas) -> String {
    let advice = match gas.stabilisation {
        Stabilisation { captures_shocks: false, is_split } => {
            let split = " (or, without shocks, scheme.volume = \"split\" with scheme.points = \"gauss-lobatto\")";
            return format!(
                "the mesh does not resolve a shock or the turbulence; set scheme.shock_capturing = true{}",
                if is_split { "" } else { split }
            );
        }
        _ if gas.flux != GasFlux::RusanovMax => "set scheme.flux = \"rusanov-max\", which keeps the gas positive",
        _ if experiment.precision == Precision::F32 => "use --precision f64, as the pressure may be lost to round-off",
        _ if experiment.may_follow && experiment.safety.is_none() => {
            "leave out time.dt, time.steps and time.cfl, so that the step follows the flow"
        }
        _ if gas.fluid.viscosity > 0.0 && gas.source.is_none() => match gas.viscous_flux == ViscousFlux::BR1 {
            true => {
                "the viscous term can overshoot at an extreme jump; spread any in the data over an element or two, or \
                 use scheme.viscous = \"ldg\", which stands larger ones than br1"
            }
            false => "the viscous term can overshoot at an extreme jump; spread any in the data over an element or two",
        },
        _ => "check whether a source or a boundary takes out more mass or energy than there is",
    };
    format!("shock capturing cannot keep it positive; {advice}")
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
        Problem::Scalar(scalar) => {
            let advice =
                if scalar.can_capture_shocks() { "set scheme.shock_capturing = true" } else { "try more elements" };
            format!("{fall}, as u grows without bound; {advice}")
        }
        Problem::Gas(gas) => {
            let advice = match gas.stabilisation.captures_shocks {
                true => "if the flow is meant to do that, give a time.dt that is small enough",
                false => "set scheme.shock_capturing = true",
            };
            format!("{fall}, and the density there is {}; {advice}", significant(least_density, 3))
        }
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
