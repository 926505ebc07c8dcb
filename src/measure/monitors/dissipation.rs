//! The rate at which a gas loses kinetic energy, the scheme's own part included.
//!
//! It is the slope of the history. It comes from the discrete equations instead if the history is too short to differentiate,
//! and at the two ends of a history that the case did not ask for.

use crate::backend::{self, Interval, Job, Precision, cpu_backend};
use crate::measure::description::{Cadence, Description, Role};
use crate::measure::gas::sum_over_elements;
use crate::measure::history::{FinishedRun, History};
use crate::measure::monitor::{Monitor, Setup};
use gjfr_core::error::Result;
use gjfr_core::problem::{Gas, Problem};
use gjfr_core::scheme::Integrator;
use gjfr_core::text::brief;
use std::ops::{ControlFlow, Range};

const NAME: &str = "dissipation";

const MIN_ROWS_FOR_SLOPES: usize = 5;

/// The trial step, as a fraction of the run's own. A forward Euler step is linear in its size, so it need only be small
/// enough to keep the gas physical.
const STEP_FRACTION: f64 = 1e-4;

/// −d/dt of the volume mean of ρ|v|²/2, which is that of ½|v|² ∂ρ/∂t − v · ∂(ρv)/∂t.
fn from_equations(gas: &Gas, state: &[f64], time: f64, run_dt: f64) -> Result<f64> {
    let (problem, backend) = (Problem::Gas(Gas { integrator: Integrator::Euler, ..gas.clone() }), cpu_backend()?);
    let dt = STEP_FRACTION * run_dt;
    let mut batch = backend::load(&*backend, vec![Job { problem: &problem, state: state.into() }], Precision::F64)?;
    batch.advance(&mut [Interval { start: time, dt, steps: 1, done: 0, blow_up: None }], &mut |_| {
        ControlFlow::Continue(())
    })?;
    let (next, points) = (batch.read(0)?, gas.element_points());
    let total = sum_over_elements(gas, 1, &|element, sum| {
        let (before, after) = (gas.element(state, element), gas.element(&next, element));
        let at_point = |(point, weight): (usize, f64)| {
            let change = |variable: usize| after[variable * points + point] - before[variable * points + point];
            let of_axis = |variable: usize| {
                let velocity = before[variable * points + point] / before[point];
                velocity * (velocity / 2.0 * change(0) - change(variable))
            };
            weight * (1..=gas.dimensions()).map(of_axis).sum::<f64>()
        };
        sum[0] = gas.mesh.weights(element, gas.scheme.rule()).into_iter().enumerate().map(at_point).sum();
    })?;
    Ok(total[0] / (dt * gas.mesh.volume(gas.scheme.rule())?))
}

/// The slope at a row of the parabola through three neighbouring rows. A single row has NaN.
fn slope(times: &[f64], values: &[f64], row: usize) -> f64 {
    let (first, count) = (row.saturating_sub(1).min(times.len().saturating_sub(3)), times.len().min(3));
    if count == 1 {
        return f64::NAN;
    }
    let (near, values) = (&times[first..], &values[first..]);
    let secant = |j: usize| (values[j + 1] - values[j]) / (near[j + 1] - near[j]);
    let bend = if count == 3 { (secant(1) - secant(0)) / (near[2] - near[0]) } else { 0.0 };
    secant(0) + bend * (2.0 * times[row] - near[0] - near[1])
}

struct Dissipation<'a>(&'a Gas);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.as_gas().map(Dissipation)
}

impl Monitor for Dissipation<'_> {
    fn describe(&self) -> Description {
        Description::new(NAME, Cadence::Afterwards { needs_states_below: MIN_ROWS_FOR_SLOPES })
            .with_columns(Role::Quantity, [NAME])
    }

    fn finish(&self, history: &mut History, rows: Range<usize>, run: &FinishedRun<'_>) -> Result<()> {
        let (schedule, is_sparse) = (run.schedule, run.schedule.history_rows() < MIN_ROWS_FOR_SLOPES);
        for row in rows {
            let output =
                &schedule.output_times[schedule.output_times.partition_point(|own| own.time < history.times[row])];
            let is_at_an_end = output.step == 0 || output.step == schedule.steps();
            let wants_state = is_sparse || (is_at_an_end && !run.has_own_history);
            let state = if wants_state { (run.state_at)(output)? } else { None };
            if wants_state && state.is_none() {
                let time = brief(output.time);
                history.warnings.push(format!("`{NAME}` at t = {time} is only the slope of a few rows of the history"));
            }
            history.column_mut(NAME)[row] = match state {
                Some(state) => from_equations(self.0, &state, output.time, run.dt)?,
                None => history.column("kinetic_energy").map_or(f64::NAN, |energy| -slope(&history.times, energy, row)),
            };
        }
        Ok(())
    }
}
