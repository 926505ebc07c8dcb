//! Explains why a run blew up.

use super::Experiment;
use super::failure::Cure;
use super::warnings::{inflow_left_open, scheme_grows, step_too_large};
use crate::error::Result;
use crate::problem::{Gas, Problem, Scalar};
use crate::text::{brief, significant};

/// A change in density or speed by this factor is worth naming.
const NOTABLE: f64 = 1.05;

fn symptom(problem: &Problem) -> &'static str {
    if matches!(problem, Problem::Gas(_)) { "the density or the pressure is no longer positive there; " } else { "" }
}

/// What could be seen before the run, if it explains a blow-up at this time.
pub(super) fn known_cause(experiment: &Experiment, time: f64) -> Option<String> {
    let problem = &experiment.problem;
    let reaction = || {
        let has_grown = matches!(problem, Problem::Scalar(scalar) if scalar.envelope.reaction[1] * time > 30.0);
        has_grown.then(|| "the reaction term's own exponential growth, which has left the range of the numbers; end the run earlier".into())
    };
    let cause =
        step_too_large(experiment).or_else(|| scheme_grows(experiment, time)).or_else(|| inflow_left_open(problem));
    Some(format!("{}{}", symptom(problem), cause.or_else(reaction)?))
}

/// From the last sound state, the element in which the trouble began, and the trial of a smaller step.
pub(super) fn found_cause(
    experiment: &Experiment,
    sound: &[f64],
    element: usize,
    cure: Option<&Cure>,
) -> Result<String> {
    let problem = &experiment.problem;
    let cause = match (problem, cure) {
        (Problem::Scalar(scalar), Some(cure)) => {
            format!("the step is too large for {}; {}", front(scalar, sound, element), smaller_step(experiment, cure))
        }
        (Problem::Gas(gas), Some(cure)) => {
            format!("{}; {}", fallen_limit(experiment, gas, cure)?, smaller_step(experiment, cure))
        }
        (Problem::Scalar(scalar), None) => format!(
            "aliasing at {}, which the mesh does not resolve, since a quarter of the step fails as well; try \
             {}scheme.over_integration, more elements or more viscosity",
            front(scalar, sound, element),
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

/// The largest jump beside an element, in words.
fn front(scalar: &Scalar, sound: &[f64], element: usize) -> String {
    let (centre, reach) = (scalar.mesh.position(element, 0.0), 2.0 * scalar.mesh.width(element));
    let near = scalar.jumps(sound).filter(|jump| (jump.0 - centre).abs() < reach);
    match near.max_by(|(_, a), (_, b)| (a[1] - a[0]).abs().total_cmp(&(b[1] - b[0]).abs())) {
        Some((x, _)) => format!("the jump at x = {}", brief(x)),
        None => format!("the steep front near x = {}", brief(centre)),
    }
}

fn fallen_limit(experiment: &Experiment, gas: &Gas, cure: &Cure) -> Result<String> {
    let (before, now) = (gas.extremes, gas.extremes_of(&cure.state));
    let (first_limit, limit) = (experiment.stability.dt_limit, gas.stability(now)?.dt_limit);
    if limit > first_limit / NOTABLE {
        return Ok("the step is too large for this flow, although it is within the linear stability limit".into());
    }
    let densities = [before, now].map(|extremes| extremes.least_density());
    let speeds = [before, now].map(|extremes| extremes.fastest_wave(gas.dimensions()));
    let change =
        |what: &str, [from, to]: [f64; 2]| format!("{what} from {} to {}", significant(from, 3), significant(to, 3));
    let reason = match gas.viscosity > 0.0 && densities[0] / densities[1] > speeds[1] / speeds[0] {
        true => change("the least density fell", densities) + ", which makes the viscous term stiffer",
        false => change("the fastest wave sped up", speeds),
    };
    Ok(format!("{}, as {reason}", change("the stability limit on the time step fell", [first_limit, limit])))
}

fn smaller_step(experiment: &Experiment, cure: &Cure) -> String {
    let (dt, cfl) = (significant(cure.dt, 2), cure.dt / experiment.stability.crossing_time);
    let or_cfl = if cfl.is_normal() { format!(" (time.cfl = {})", significant(cfl, 2)) } else { String::new() };
    format!("a smaller step was tried and gets past this point, so set time.dt = {dt}{or_cfl} or less")
}
