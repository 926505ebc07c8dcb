//! Warnings about a run: before it starts, and once it has ended.

use super::Experiment;
use super::advice::advisor;
use super::totals::Overshoot;
use crate::measure::History;
use gjfr_core::text::{brief, counted, significant};

/// The growth over a run that is worth a warning: a tenth, in amplitude.
const GROWTH_THAT_MATTERS: f64 = 0.1;

/// The rows of a history from which the distance to a reference can be judged.
const FEWEST_COMPARED_ROWS: usize = 10;

/// Warnings from the linear analysis and the initial data.
pub(crate) fn warnings_before_run(experiment: &Experiment) -> Vec<String> {
    let of_scheme = [step_too_large(experiment), scheme_grows(experiment, experiment.schedule.end())];
    let of_equations = advisor(experiment).warnings_before_run(experiment);
    of_scheme.into_iter().flatten().chain(of_equations).chain(sparse_comparison(experiment)).collect()
}

/// Why linear analysis expects the run to be spoilt, if it does: its step is too large, or its worst wave doubles.
pub(crate) fn linear_instability(experiment: &Experiment) -> Option<String> {
    let end = experiment.schedule.end();
    let doubles = experiment.stability.growth_rate * experiment.schedule.times().width() > std::f64::consts::LN_2;
    step_too_large(experiment).or_else(|| scheme_grows(experiment, end).filter(|_| doubles))
}

/// Warnings from the results of a finished run. `last` is the final state of run 0.
pub(super) fn warnings_after_run(
    experiment: &Experiment,
    history: &History,
    overshoot: Option<Overshoot>,
    last: &[f64],
) -> Vec<String> {
    advisor(experiment).warnings_after_run(experiment, history, overshoot, last)
}

pub(super) fn step_too_large(experiment: &Experiment) -> Option<String> {
    let (dt, dt_limit, integrator) = (experiment.dt(), experiment.stability.dt_limit, experiment.problem.integrator());
    if dt_limit == 0.0 {
        return Some(format!("{integrator} amplifies undamped waves at any time step; choose rk33, rk44 or lsrk45"));
    }
    (dt > dt_limit && experiment.safety.is_none()).then(|| {
        let (ratio, dt, limit) = (significant(dt / dt_limit, 3), brief(dt), brief(dt_limit));
        format!("the time step {dt} is {ratio} times the stability limit {limit}; lower time.dt, or leave it out")
    })
}

pub(super) fn scheme_grows(Experiment { problem, stability, .. }: &Experiment, time: f64) -> Option<String> {
    let exponent = stability.growth_rate * (time - problem.start());
    (exponent > GROWTH_THAT_MATTERS).then(|| {
        let second =
            problem.adaptation().map(|adaptation| format!(", adapting towards {}", adaptation.second.family()));
        let family = format!("{}{}", problem.scheme().family(), second.unwrap_or_default());
        let (time, exponent) = (brief(time), significant(exponent, 3));
        format!(
            "the scheme ({family}) is linearly unstable at any time step: its worst wave grows by exp({exponent}) \
             up to t = {time}; `gjfr optimise` finds stable ones"
        )
    })
}

fn sparse_comparison(Experiment { references, schedule, .. }: &Experiment) -> Option<String> {
    let curve = &references.first()?.curve;
    let covered = curve[0].0.max(schedule.times().low)..=curve[curve.len() - 1].0.min(schedule.end()) * (1.0 + 1e-12);
    let ours =
        schedule.output_times.iter().filter(|output| output.keeps.history && covered.contains(&output.time)).count();
    let theirs = curve.iter().filter(|point| covered.contains(&point.0)).count();
    (ours < theirs.clamp(2, FEWEST_COMPARED_ROWS)).then(|| {
        let rows = counted(ours as u64, "row");
        format!("the reference covers only {rows} of the history, too few to judge the distance by; ask for more in output.history")
    })
}
