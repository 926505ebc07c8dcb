//! Explains, before or after a run, why it is not to be trusted.

use super::Experiment;
use crate::backend::Escape;
use crate::error::BlowUp;
use crate::problem::{Problem, Stability};
use crate::scheme::BurgersFlux;
use crate::text::{brief, significant};

/// The growth over a run that is worth a warning: a tenth, in amplitude.
const GROWTH_THAT_MATTERS: f64 = 0.1;

/// What the analysis holds against the run.
pub(crate) fn forecast(experiment: &Experiment) -> Vec<String> {
    [step_too_large(experiment), scheme_grows(experiment, experiment.problem.end)].into_iter().flatten().collect()
}

fn step_too_large(Experiment { problem, stability, .. }: &Experiment) -> Option<String> {
    let Stability { dt_limit, .. } = *stability;
    let (dt, integrator) = (problem.dt(), problem.integrator);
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
        let (family, time, exponent) = (problem.scheme.family(), brief(time), significant(exponent, 3));
        format!(
            "the scheme ({family}) is linearly unstable at any time step: its worst wave grows by exp({exponent}) \
             up to t = {time}; `gjfr optimise` finds stable ones"
        )
    })
}

pub(super) fn blow_up(experiment: &Experiment, first_run: usize, Escape { step, run, element }: Escape) -> BlowUp {
    let problem = &experiment.problem;
    let time = step as f64 * problem.dt();
    let cause = step_too_large(experiment).or_else(|| scheme_grows(experiment, time)).unwrap_or_else(|| {
        let flux = if problem.flux == BurgersFlux::Central { "an upwind scheme.flux, " } else { "" };
        format!(
            "aliasing at a front that the mesh does not resolve, since the scheme and the step are linearly stable; \
             try {flux}more elements, more viscosity or a smaller step"
        )
    });
    BlowUp { run: first_run + run, step, time, element, x: problem.mesh.position(element, 0.0), cause }
}

/// A blow-up that reached NaN within one step, which a shader is allowed not to notice.
pub(super) fn overlooked(problem: &Problem, state: &[f64]) -> Option<Escape> {
    let index = state.iter().position(|value| !value.is_finite())?;
    let (run, element) = (index / problem.points(), index % problem.points() / problem.scheme.size());
    Some(Escape { step: problem.steps, run, element })
}

/// The equation can only lose energy, so a gain is an instability that has not yet had time to blow up.
pub(super) fn energy_growth(experiment: &Experiment, [before, after]: [f64; 2]) -> Option<String> {
    let noise = (1e-12 * experiment.problem.offset()).powi(2);
    (after > 1.1 * before + noise).then(|| {
        let (before, after) = (brief(before), brief(after));
        format!("the energy rose from {before} to {after}, which the equation does not allow: the run is unstable")
    })
}
