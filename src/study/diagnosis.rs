//! Explains, before or after a run, why it is not to be trusted.

use super::Experiment;
use super::tally::Failure;
use crate::error::BlowUp;
use crate::problem::{Equation, Problem};
use crate::text::{brief, significant};

/// The growth over a run that is worth a warning: a tenth, in amplitude.
const GROWTH_THAT_MATTERS: f64 = 0.1;

const UNRESOLVED_GAS: &str = "the mesh does not resolve a shock or the turbulence, and gjfr has no shock capturing; try more \
    elements, a lower order, a more dissipative scheme or, if the flow has sped up since the start, a smaller step";

/// What the analysis holds against the run.
pub(crate) fn forecast(experiment: &Experiment) -> Vec<String> {
    let grows = scheme_grows(experiment, experiment.schedule.end());
    [step_too_large(experiment), grows, inflow_left_open(&experiment.problem)].into_iter().flatten().collect()
}

fn step_too_large(Experiment { problem, stability, schedule, .. }: &Experiment) -> Option<String> {
    let (dt, dt_limit, integrator) = (schedule.dt(), stability.dt_limit, problem.integrator());
    if dt_limit == 0.0 {
        return Some(format!("{integrator} amplifies undamped waves at any time step; choose rk33, rk44 or lsrk45"));
    }
    (dt > dt_limit).then(|| {
        let (ratio, dt, limit) = (significant(dt / dt_limit, 3), brief(dt), brief(dt_limit));
        format!("the time step {dt} is {ratio} times the stability limit {limit}; lower time.dt, or leave it out")
    })
}

fn scheme_grows(Experiment { problem, stability, .. }: &Experiment, time: f64) -> Option<String> {
    let exponent = stability.growth_rate * time;
    (exponent > GROWTH_THAT_MATTERS).then(|| {
        let (family, time, exponent) = (problem.scheme().family(), brief(time), significant(exponent, 3));
        format!(
            "the scheme ({family}) is linearly unstable at any time step: its worst wave grows by exp({exponent}) \
             up to t = {time}; `gjfr optimise` finds stable ones"
        )
    })
}

fn inflow_left_open(problem: &Problem) -> Option<String> {
    let Problem::Scalar(problem) = problem else { return None };
    let ([left_held, right_held], [slowest, fastest]) = (problem.dirichlet()?, problem.envelope.speeds);
    let (_, end) = [(slowest > 0.0 && !left_held, "left"), (fastest < 0.0 && !right_held, "right")]
        .into_iter()
        .find(|end| end.0)?;
    Some(format!(
        "the flow enters at the {end} end, which is an outflow and so gives it no value; make boundary.{end} \"dirichlet\""
    ))
}

pub(super) fn blow_up(experiment: &Experiment, Failure { step, run, element }: Failure) -> BlowUp {
    let (problem, time) = (&experiment.problem, experiment.schedule.time_at(step));
    let known =
        step_too_large(experiment).or_else(|| scheme_grows(experiment, time)).or_else(|| inflow_left_open(problem));
    let cause = known.unwrap_or_else(|| {
        let Problem::Scalar(problem) = problem else { return UNRESOLVED_GAS.into() };
        if problem.envelope.reaction[1] * time > 30.0 {
            return "the reaction term's own exponential growth, which has left the range of the numbers; end the run earlier".into();
        }
        let flux = if problem.kappa() == 0.5 { "an upwind flux, " } else { "" };
        format!(
            "aliasing at a front that the mesh does not resolve, since the scheme and the step are linearly stable; \
             try {flux}scheme.over_integration, more elements, more viscosity or a smaller step"
        )
    });
    let lost = if matches!(problem, Problem::Gas(_)) {
        "the density or the pressure is no longer positive there; "
    } else {
        ""
    };
    BlowUp { run, step, time, element, centre: problem.centre(element), cause: format!("{lost}{cause}") }
}

/// Where the equation can only lose energy, a gain is an instability that has not yet had time to blow up.
pub(super) fn energy_growth(Experiment { problem, .. }: &Experiment, history: &[(f64, Vec<f64>)]) -> Option<String> {
    let Problem::Scalar(problem) = problem else { return None };
    let is_passive = match problem.equation {
        Equation::Burgers(_) => true,
        Equation::Advection(_) => problem.envelope.speeds[0] == problem.envelope.speeds[1] && !problem.has_source(),
    };
    let (start, after) = (&history.first()?.1, history.last()?.1[1]);
    (is_passive && problem.boundaries.is_none() && after > 1.1 * start[1] + (1e-6 * start[0]).powi(2)).then(|| {
        let (before, after) = (brief(start[1]), brief(after));
        format!("the energy rose from {before} to {after}, which the equation does not allow: the run is unstable")
    })
}
