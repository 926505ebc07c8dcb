//! Warns, before a run, where single precision cannot hold its flow. docs/precision.md has the runs behind the limits.

use crate::backend::Precision;
use crate::study::Experiment;
use gjfr_core::problem::{Equation, Gas, Scalar};
use gjfr_core::text::significant;
use std::f64::consts::PI;

/// Single precision has seven digits, so this fraction of a number keeps about three.
const LEAST_FRACTION: f64 = 1e-4;

/// A gas is slow if its velocity varies by less than this Mach number. It then takes thousands of steps to change.
const SLOW: f64 = 0.012;

/// The least variation of a slow gas's velocity, as a fraction of the stream that carries it.
const LEAST_SHARE_OF_STREAM: f64 = 0.05;

/// An addition that changes a number by a smaller fraction than this may be rounded away.
const LEAST_CHANGE: f64 = 8e-8;

pub(super) fn warning_for_gas(experiment: &Experiment, gas: &Gas) -> Option<String> {
    too_few_digits(experiment, || small_variation(gas).or_else(|| slow_change(experiment, gas)))
}

pub(super) fn warning_for_scalar(experiment: &Experiment, scalar: &Scalar) -> Option<String> {
    too_few_digits(experiment, || small_scalar(scalar))
}

/// `lost` says which part of the flow single precision cannot hold, if there is one.
fn too_few_digits(experiment: &Experiment, lost: impl FnOnce() -> Option<String>) -> Option<String> {
    if experiment.precision == Precision::F64 {
        return None;
    }
    let advice = "round-off in single precision (f32) can swamp that; use --precision f64";
    if let Some(lost) = lost() {
        return Some(format!("{lost}, and {advice}"));
    }
    let step_share = experiment.dt() / experiment.stability.dt_limit;
    (is_lost(&step_share) && experiment.steps() as f64 * LEAST_FRACTION > 1.0).then(|| {
        let share = significant(step_share, 2);
        format!("each step is only {share} of the stability limit, and {advice}, or a larger step")
    })
}

fn is_lost(fraction: &f64) -> bool {
    *fraction > 0.0 && *fraction < LEAST_FRACTION
}

fn small_scalar(scalar: &Scalar) -> Option<String> {
    let data = scalar.bounds.data;
    if (f64::MIN_POSITIVE..1e-30).contains(&data.size()) {
        return Some(format!("u is only {} in size", significant(data.size(), 2)));
    }
    // Burgers' equation stores u less its mean.
    let is_stored_whole = matches!(scalar.equation, Equation::Advection(_)) && !scalar.has_source();
    let fraction = Some(data.width() / data.size()).filter(|fraction| is_stored_whole && is_lost(fraction))?;
    Some(format!("u varies by only {} of its size", significant(fraction, 2)))
}

/// The flow is a small part of the numbers that hold it.
fn small_variation(gas: &Gas) -> Option<String> {
    let rounded_whole = gas.formula_with_whole_pressure().filter(|_| is_lost(&gas.relative_variation(0.0)));
    if let Some(formula) = rounded_whole {
        let fraction = significant(gas.relative_variation(0.0), 2);
        return Some(format!(
            "{formula}, while the flow is only {fraction} of the gas's energy, as at a very low Mach number"
        ));
    }
    let fraction = gas.relative_variation(gas.reference().map_or(0.0, |reference| reference.pressure));
    if is_lost(&fraction) {
        let fraction = significant(fraction, 2);
        return Some(format!(
            "only {fraction} of the gas's energy carries the flow, as at a very low or very high Mach number"
        ));
    }
    let speeds = gas.speeds();
    let share = speeds.variation / speeds.flow;
    (speeds.variation < SLOW * speeds.sound && (1e-15..LEAST_SHARE_OF_STREAM).contains(&share))
        .then(|| format!("the velocity varies by only {} of the stream's", significant(share, 2)))
}

/// Sound sets the step, and so the largest eddies of a slow gas may change by less than their last digit in one.
fn slow_change(experiment: &Experiment, gas: &Gas) -> Option<String> {
    let speeds = gas.speeds();
    let is_driven = gas.source.is_some() || gas.boundaries.iter().any(|condition| condition.kind.gives_values());
    if speeds.variation >= SLOW * speeds.sound || (speeds.variation == 0.0 && !is_driven) {
        return None;
    }
    // The longest wave that fits the domain is damped by viscosity, or carried away.
    let sizes = gas.mesh.bounds().size();
    let (sizes, phase) = (&sizes.as_slice()[..gas.dimensions()], if gas.boundaries.is_empty() { 2.0 * PI } else { PI });
    let viscosity = gas.fluid.viscosity / gas.extremes.density().low;
    let damping = viscosity * sizes.iter().map(|size| (phase / size).powi(2)).sum::<f64>();
    let is_carried = !gas.is_viscous() || gas.boundaries.iter().any(|condition| !condition.kind.is_wall());
    let rate = damping + if is_carried { speeds.flow / sizes.iter().copied().fold(0.0, f64::max) } else { 0.0 };

    // A flow that is driven to a steady state changes ever more slowly. It should come within 2% of that state.
    let left_at_end = if is_driven { (-rate * experiment.schedule.times().width()).exp().max(0.02) } else { 1.0 };
    let additions = if gas.integrator.keeps_u_n() { 1 } else { gas.integrator.stages().len() };
    let change = rate * experiment.dt() * left_at_end;
    (change > 0.0 && change < LEAST_CHANGE * additions as f64).then(|| {
        let better = if change > LEAST_CHANGE { " (time.integrator = \"rk44\" would hold that)" } else { "" };
        let change = significant(change, 2);
        format!("the flow may change by only {change} of itself in a step{better}, as at a very low Mach number")
    })
}
