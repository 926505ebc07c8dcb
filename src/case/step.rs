//! Reads the time step from `[time]`, or finds one that is stable and resolves what drives the flow.

use super::field::Field;
use super::limits::MAX_STEPS;
use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::problem::{Forcing, Problem, Schedule, Span, Stability, TICKS, resolving_share};
use gjfr_core::text::{brief, rounded};

/// The fraction of the stability limit that a case with no step takes.
const SAFE_SHARE: f64 = 0.8;

/// A step that the case gives draws a warning if it is longer than so many time scales of a source or a boundary value.
const MOST_TIME_SCALES: f64 = 1.5;

/// The time step, or the first of those that follow the flow.
pub(super) struct Step {
    pub dt: f64,
    /// What `dt` would be without a stiff source, whose stiffness may soon pass.
    pub usual_dt: f64,
    /// The share of the stability limit that the steps take, if they follow the flow.
    pub safety: Option<f64>,
    /// Where the steps must be shorter.
    pub forcing: Forcing,
}

/// A case that gives no step takes a share of the stability limit: that of the moment if it `may_follow` the flow, and
/// else that at the start. It takes less wherever a source or a boundary value changes faster than that resolves.
pub(super) fn read_step(
    table: Table<'_>,
    run: Span,
    problem: &Problem,
    stability: Stability,
    may_follow: bool,
) -> Result<Step> {
    let (integrator, duration, feedback) = (problem.integrator(), run.width(), problem.first_source_time_scale()?);
    let of_time_scale = |safety: f64| resolving_share(integrator) * safety / SAFE_SHARE;
    // Rounded, so that the last bits of another machine's eigenvalues do not make it another case.
    let at_safety =
        |safety: f64| rounded((safety * stability.dt_limit).min(of_time_scale(safety) * feedback), 3).min(duration);
    let given = table.one_of(&["dt", "steps", "cfl", "safety"])?;
    if stability.dt_limit == 0.0 && given.as_ref().is_none_or(|field| field.key == "safety") {
        return Err(
            table.error(format!("{integrator} has no stable step here; choose another integrator, or give `dt`"))
        );
    }
    // The resolved case names a `dt` only if that alone gives the same steps again.
    let field = given.unwrap_or_else(|| match may_follow || problem.is_driven_in_time() {
        true => table.or("safety", SAFE_SHARE),
        false => table.or("dt", at_safety(SAFE_SHARE)),
    });
    let is_share = |share: f64| share > 0.0 && share <= 1.0;
    let safety = (field.key == "safety")
        .then(|| field.real_where(is_share, "a share of the stability limit, above 0 and at most 1"))
        .transpose()?;
    let dt = match field.key {
        "steps" => duration / field.count(1..=MAX_STEPS)? as f64,
        "cfl" if stability.crossing_time.is_infinite() => {
            return Err(field.refuse("needs a speed, and nothing moves; give `dt`"));
        }
        "cfl" => field.positive()? * stability.crossing_time,
        _ => safety.map_or_else(|| field.positive(), |safety| Ok(at_safety(safety)))?,
    };
    if duration / dt > 1.01 * MAX_STEPS as f64 {
        return Err(field.refuse(format!(
            "makes {} steps, and the most is {MAX_STEPS}; raise it, or lower `end`",
            brief(duration / dt)
        )));
    }
    let forcing = Forcing::new(&problem.unsteady_terms(run), run, dt, safety.map(of_time_scale));
    if safety.is_none() {
        warn_if_unresolved(&field, dt.min(duration), forcing.fastest_change(), [feedback, run.low]);
    }
    let usual_dt = safety.map_or(dt, |safety| rounded(safety * stability.dt_limit, 3).min(duration));
    Ok(Step { dt, usual_dt, safety: safety.filter(|_| may_follow), forcing })
}

/// The `forcing` and the `feedback` each give a time scale, and the time at which it holds.
fn warn_if_unresolved(field: &Field<'_>, dt: f64, forcing: Option<[f64; 2]>, feedback: [f64; 2]) {
    let [time_scale, time] = forcing.filter(|forcing| forcing[0] < feedback[0]).unwrap_or(feedback);
    if dt > MOST_TIME_SCALES * time_scale {
        let [dt, time_scale, time] = [dt, time_scale, time].map(|value| brief(rounded(value, 3)));
        field.reader.note(format!(
            "the time step {dt} does not resolve a source or a boundary value that changes within {time_scale} near \
             t = {time}; leave out time.{}",
            field.key
        ));
    }
}

/// Refuses a schedule that a source or a boundary value has given too many steps.
pub(super) fn check_step_count(table: Table<'_>, schedule: &Schedule, step: &Step) -> Result<()> {
    if schedule.steps() / if step.safety.is_some() { TICKS } else { 1 } <= 2 * MAX_STEPS {
        return Ok(());
    }
    Err(table.error(format!(
        "a source or a boundary value changes so fast that it needs more than {MAX_STEPS} steps; lower `end`"
    )))
}
