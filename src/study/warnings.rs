//! Warnings about a run: before it starts, and once it has ended.

use super::Experiment;
use super::round_off::too_few_digits;
use super::totals::Overshoot;
use gjfr_core::problem::{Boundary, Equation, Initial, Problem, Scalar};
use gjfr_core::text::{brief, counted, significant};
use itertools::Itertools;

/// The growth over a run that is worth a warning: a tenth, in amplitude.
const GROWTH_THAT_MATTERS: f64 = 0.1;

/// The error that differences of the history may leave in the dissipation, as a fraction of it.
const SLOPE_TOLERANCE: f64 = 0.03;

/// The rows of a history from which the distance to a reference can be judged.
const FEWEST_COMPARED_ROWS: usize = 10;

type History = [(f64, Vec<f64>)];

/// Warnings from the linear analysis and the initial data.
pub(crate) fn warnings_before_run(experiment: &Experiment) -> Vec<String> {
    let problem = &experiment.problem;
    let found = [
        step_too_large(experiment),
        scheme_grows(experiment, experiment.schedule.end()),
        inflow_left_open(problem),
        gradient_without_viscosity(problem),
        initial_expansion_shock(problem),
        too_few_digits(experiment),
        sparse_comparison(experiment),
        empty_average(experiment),
    ];
    found.into_iter().flatten().collect()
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
    let Problem::Scalar(scalar) = &experiment.problem else {
        // With boundaries, the rate at which the kinetic energy changes is no longer what is studied.
        return match &experiment.problem {
            Problem::Gas(gas) if !gas.boundaries.is_empty() => Vec::new(),
            _ => Vec::from_iter(coarse_slopes(experiment, history)),
        };
    };
    let stands = || expansion_shock(scalar, last).filter(|_| initial_expansion_shock(&experiment.problem).is_none());
    let found = [
        overshoot.map(|overshoot| out_of_bounds(experiment, scalar, overshoot)),
        energy_growth(scalar, history),
        stands(),
    ];
    found.into_iter().flatten().collect()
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

pub(super) fn inflow_left_open(problem: &Problem) -> Option<String> {
    let Problem::Scalar(problem) = problem else { return None };
    let (mesh, [slowest, fastest]) = (&problem.mesh, problem.bounds.speeds);
    let is_entered = |&(side, boundary): &(usize, &Boundary)| {
        let (element, zeta) = [(0, -1.0), (mesh.elements - 1, 1.0)][side];
        let speed = match (&problem.equation, problem.initial.at_points(mesh, element..element + 1, &[zeta])) {
            (Equation::Advection(advection), _) => mesh.sample(element, zeta, |x| advection.speed.value(&[x])),
            (Equation::Burgers(_), Some(u)) => u[0],
            (Equation::Burgers(_), None) => [slowest, fastest][side],
        };
        // With viscosity, a given gradient is enough of a boundary condition.
        let is_open = matches!(boundary, Boundary::Outflow)
            || (matches!(boundary, Boundary::Neumann(_)) && problem.viscosity == 0.0);
        is_open && -zeta * speed > 1e-3 * slowest.abs().max(fastest.abs())
    };
    let end = ["left", "right"][problem.boundaries.as_ref()?.iter().enumerate().find(is_entered)?.0];
    Some(format!("the flow enters at the {end} end, which gives it no value; make boundary.{end} \"dirichlet\""))
}

fn gradient_without_viscosity(problem: &Problem) -> Option<String> {
    let Problem::Scalar(problem) = problem else { return None };
    let side = problem.boundaries.as_ref()?.iter().position(|end| matches!(end, Boundary::Neumann(_)))?;
    let end = ["left", "right"][side];
    (problem.viscosity == 0.0)
        .then(|| format!("without viscosity the gradient at the {end} end has no effect, and that end is an outflow"))
}

/// With viscosity the jump may yet be smoothed away, which the last state shows.
fn initial_expansion_shock(problem: &Problem) -> Option<String> {
    let Problem::Scalar(scalar) = problem else { return None };
    let may_have_one = scalar.viscosity == 0.0 && !matches!(scalar.initial, Initial::Turbulence(_));
    scalar.flux_without_entropy_fix().filter(|_| may_have_one)?;
    expansion_shock(scalar, &scalar.initial_state(&[0]))
}

fn expansion_shock(scalar: &Scalar, run: &[f64]) -> Option<String> {
    let (flux, x) = (scalar.flux_without_entropy_fix()?, brief(scalar.expansion_shock(run)?));
    Some(format!(
        "u jumps upwards through 0 at x = {x} and should open into a fan, but the {flux} flux has no entropy fix and \
         lets that expansion shock stand; set scheme.flux to \"godunov\" or \"rusanov\""
    ))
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

fn empty_average(Experiment { problem, schedule, .. }: &Experiment) -> Option<String> {
    let Problem::Gas(gas) = problem else { return None };
    let from = brief(gas.monitors.average_from?);
    (schedule.output_times.iter().filter(|output| gas.monitors.averages(output.time)).count() < 2).then(|| {
        format!("the run does not go beyond t = {from}, where the averages start, so there are none; raise time.end")
    })
}

fn out_of_bounds(
    experiment: &Experiment,
    scalar: &Scalar,
    Overshoot { clock, run, element, value }: Overshoot,
) -> String {
    let allowed = scalar.bounds.allowed;
    let [value, x, time, low, high] =
        [value, scalar.mesh.position(element, 0.0), clock.time, allowed.low, allowed.high].map(brief);
    let run = if experiment.runs > 1 { format!(" in run {run}") } else { String::new() };
    format!(
        "u reaches {value} near x = {x} at t = {time}{run}, far outside the bounds of its data, {low} to {high}: the run \
         is unstable or not resolved; try {}a smaller step, more elements or more viscosity",
        if scalar.can_capture_shocks() { "scheme.shock_capturing = true, " } else { "" }
    )
}

/// Where the equation can only lose energy, a gain is an instability that has not yet had time to blow up.
fn energy_growth(problem: &Scalar, history: &History) -> Option<String> {
    let is_passive = match problem.equation {
        Equation::Burgers(_) => true,
        Equation::Advection(_) => problem.bounds.speeds[0] == problem.bounds.speeds[1] && !problem.has_source(),
    };
    let (start, after) = (&history.first()?.1, history.last()?.1[1]);
    (is_passive && problem.boundaries.is_none() && after > 1.1 * start[1] + (1e-6 * start[0]).powi(2)).then(|| {
        let (before, after) = (brief(start[1]), brief(after));
        format!("the energy rose from {before} to {after}, which the equation does not allow: the run is unstable")
    })
}

/// The slope of a parabola through three rows is off by about the third divided difference times the two intervals.
fn coarse_slopes(experiment: &Experiment, history: &History) -> Option<String> {
    let column = experiment.layout.kinetic_energy().filter(|_| !experiment.has_sparse_history())?;
    let divided = |a: (f64, f64), b: (f64, f64)| (b.1 - a.1) / (b.0 - a.0);
    let energies = || history.iter().map(|(time, row)| (*time, row[column]));
    let errors = energies().tuple_windows().map(|(a, b, c, d)| {
        let bends = [(divided(b, c) - divided(a, b)) / (c.0 - a.0), (divided(c, d) - divided(b, c)) / (d.0 - b.0)];
        ((bends[1] - bends[0]) / (d.0 - a.0) * (b.0 - a.0) * (c.0 - b.0), divided(b, c))
    });
    let (error, size) =
        errors.fold((0.0, 0.0), |sums, (error, slope)| (sums.0 + error * error, sums.1 + slope * slope));
    let (fraction, (low, high)) = ((error / size).sqrt(), energies().map(|pair| pair.1).minmax().into_option()?);
    // Where the energy hardly changes, its slope is only noise.
    (fraction > SLOPE_TOLERANCE && high - low > 1e-3 * high).then(|| {
        format!(
            "the history's rows are too far apart for their differences to give `dissipation` to better than about {:.0}%; \
             ask for more in output.history",
            100.0 * fraction
        )
    })
}
