//! Reads the step from `[time]`, and the output times from `[output]`.

use super::field::Field;
use super::limits::{MAX_OUTPUT_TIMES, MAX_STEPS};
use super::table::Table;
use crate::error::Result;
use crate::measure::Reference;
use crate::problem::{Outputs, Problem, Schedule, Stability, TICKS};
use crate::scheme::Integrator;
use crate::text::{brief, exact, rounded};

/// The fraction of the stability limit that a case with no step takes.
const SAFE_SHARE: f64 = 0.8;

/// A history that follows a reference has at most so many rows, at least so many steps apart.
const MOST_REFERENCE_TIMES: f64 = 500.0;
const REFERENCE_STEPS: f64 = 4.0;

/// The steps between the rows of a history that forces, probes or averages need, and the case does not list.
const MONITOR_STEPS: f64 = 50.0;

/// The time step, or the first of those that follow the flow.
#[derive(Clone, Copy)]
pub(super) struct Step {
    dt: f64,
    /// The share of the stability limit that such steps take.
    pub safety: Option<f64>,
}

pub(super) fn read_schedule(
    output: Table<'_>,
    end: f64,
    Step { dt, safety }: Step,
    problem: &Problem,
    references: &[Reference],
) -> Result<Schedule> {
    let nothing = Outputs::default();
    let kinds = [
        ("history", Outputs { history: true, ..nothing }),
        ("spectra", Outputs { spectrum: true, ..nothing }),
        ("snapshots", Outputs { snapshot: true, ..nothing }),
    ];
    let mut requests = Vec::new();
    for (key, wanted) in kinds {
        let times = output.optional(key).map(|field| read_times(&field, end)).transpose()?;
        requests.extend(times.into_iter().flatten().map(|time| (time, wanted)));
    }
    if let Some(reference) = references.first().filter(|_| !output.has("history")) {
        requests.extend(reference_times(reference, dt).map(|time| (time, kinds[0].1)));
    }
    if let Problem::Gas(gas) = problem {
        if !gas.monitors.is_empty() && !output.has("history") {
            let every = dt * MONITOR_STEPS.max((end / dt / MAX_OUTPUT_TIMES as f64).ceil());
            requests.extend((1..=(end / every) as u32).map(|row| (rounded(f64::from(row) * every, 15), kinds[0].1)));
        }
        requests.extend(gas.monitors.average_from.map(|from| (from, kinds[0].1)));
    }
    Ok(Schedule::new(end, if safety.is_some() { dt / TICKS as f64 } else { dt }, requests))
}

/// Some of a reference's own times, for a case that asks for no history. They do not depend on where the run ends.
fn reference_times(Reference { curve, .. }: &Reference, dt: f64) -> impl Iterator<Item = f64> {
    let spacing = (REFERENCE_STEPS * dt).max((curve[curve.len() - 1].0 - curve[0].0) / MOST_REFERENCE_TIMES);
    let mut next = 0.0;
    curve.iter().map(|point| point.0).filter(move |&time| {
        let is_due = time >= next;
        next = if is_due { time + spacing } else { next };
        is_due
    })
}

/// A case that gives no step takes a share of the stability limit: that of the moment if it `may_follow` the flow, and
/// else that at the start.
pub(super) fn read_step(
    table: Table<'_>,
    end: f64,
    integrator: Integrator,
    stability: Stability,
    may_follow: bool,
) -> Result<Step> {
    // Rounded, so that the last bits of another machine's eigenvalues do not make it another case.
    let of_limit = |share: f64| rounded(share * stability.dt_limit, 3).min(end);
    let given = table.one_of(&["dt", "steps", "cfl", "safety"])?;
    if stability.dt_limit == 0.0 && given.as_ref().is_none_or(|field| field.key == "safety") {
        return Err(
            table.error(format!("{integrator} has no stable step here; choose another integrator, or give `dt`"))
        );
    }
    let field = given.unwrap_or_else(|| {
        if may_follow { table.or("safety", SAFE_SHARE) } else { table.or("dt", of_limit(SAFE_SHARE)) }
    });
    let share = |share: f64| share > 0.0 && share <= 1.0;
    let safety = (field.key == "safety")
        .then(|| field.real_where(share, "a share of the stability limit, above 0 and at most 1"))
        .transpose()?;
    let dt = match field.key {
        "steps" => end / field.count(1..=MAX_STEPS)? as f64,
        "cfl" if stability.crossing_time.is_infinite() => {
            return Err(field.refuse("needs a speed, and nothing moves; give `dt`"));
        }
        "cfl" => field.positive()? * stability.crossing_time,
        _ => safety.map_or_else(|| field.positive(), |share| Ok(of_limit(share)))?,
    };
    if end / dt > 1.01 * MAX_STEPS as f64 {
        return Err(field.refuse(format!(
            "makes {} steps, and the most is {MAX_STEPS}; raise it, or lower `end`",
            brief(end / dt)
        )));
    }
    Ok(Step { dt, safety: safety.filter(|_| may_follow) })
}

fn read_times(field: &Field<'_>, end: f64) -> Result<Vec<f64>> {
    if !field.value.is_table() {
        let items = field.items("a list of times, or a table such as { every = 0.01 }")?;
        let times: Vec<f64> =
            items.iter().map(|item| item.real_where(|time| time >= 0.0, "times from 0 on")).collect::<Result<_>>()?;
        if let Some(&late) = times.iter().find(|&&time| time > end * (1.0 + 1e-12)) {
            field.reader.note(format!(
                "`{}` asks for t = {}, after the end; such times are left out",
                field.key,
                exact(late)
            ));
        }
        return Ok(times);
    }
    let [every] = field.members(["every"])?;
    let every = every.ok_or_else(|| field.refuse("needs `every`, as in { every = 0.01 }"))?.positive()?;
    let count = (end / every * (1.0 + 1e-12)).floor();
    if count > MAX_OUTPUT_TIMES as f64 {
        return Err(
            field.refuse(format!("makes {} times, and the most is {MAX_OUTPUT_TIMES}; raise `every`", brief(count)))
        );
    }
    // Rounded, so that 3 × 0.1 is written as 0.3.
    Ok((0..=count as u32).map(|i| rounded(f64::from(i) * every, 15)).collect())
}
