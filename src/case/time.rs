//! Reads the start and the end from `[time]`, and the output times from `[output]`.

use super::field::Field;
use super::limits::MAX_OUTPUT_TIMES;
use super::step::Step;
use super::table::Table;
use crate::measure::{Layout, Reference, Role};
use gjfr_core::error::Result;
use gjfr_core::problem::{Outputs, Schedule, Span, TICKS};
use gjfr_core::text::{brief, exact, rounded};

/// A run must last for this fraction of the clock's reading, so that the times of its steps keep their digits.
const SHORTEST_RUN: f64 = 1e-9;

/// A history that follows a reference has at most so many rows, at least so many steps apart.
const MOST_REFERENCE_TIMES: f64 = 500.0;
const REFERENCE_STEPS: f64 = 4.0;

/// The steps between the rows of a history that forces, probes or averages need, and the case does not list.
const MONITOR_STEPS: f64 = 50.0;

/// The span from the start to the end. The resolved case has `start` only if it was given, since `initial.from` may need it to be.
pub(super) fn read_run_times(table: Table<'_>) -> Result<Span> {
    let start = table.optional("start").map_or(Ok(0.0), |start| start.real_in(-1e100..=1e100))?;
    let field = table.required("end", "0.1")?;
    let end = field.real_in(1e-100..=1e100)?;
    if end - start <= SHORTEST_RUN * end {
        let [start, example] = [start, start + end].map(exact);
        return Err(field.refuse(format!(
            "is the clock at the end, and must come after start = {start}; to run for that long, give end = {example}"
        )));
    }
    Ok(Span { low: start, high: end })
}

pub(super) fn read_schedule(
    output: Table<'_>,
    run: Span,
    &Step { dt, usual_dt, safety, ref forcing }: &Step,
    layout: &Layout,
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
        let times = output.optional(key).map(|field| read_times(&field, run)).transpose()?;
        requests.extend(times.into_iter().flatten().map(|time| (time, wanted)));
    }
    if let Some(reference) = references.first().filter(|_| !output.has("history")) {
        requests.extend(reference_times(reference, run.low, usual_dt).map(|time| (time, kinds[0].1)));
    }
    let is_monitored =
        layout.sampling_starts().next().is_some() || !layout.columns(|role| role == Role::Signal).is_empty();
    if is_monitored && !output.has("history") {
        let every = usual_dt * MONITOR_STEPS.max((run.width() / usual_dt / MAX_OUTPUT_TIMES as f64).ceil());
        let rows = 1..=(run.width() / every) as u32;
        requests.extend(rows.map(|row| (rounded(run.low + f64::from(row) * every, 15), kinds[0].1)));
    }
    requests.extend(layout.sampling_starts().map(|from| (from, kinds[0].1)));
    requests.extend(forcing.landings(dt).into_iter().map(|time| (time, nothing)));
    let parts = if safety.is_some() { TICKS as f64 } else { 1.0 };
    Ok(Schedule::new(run, dt / parts, &|from, to| forcing.longest_step(from, to) / parts, requests))
}

/// Some of a reference's own times, for a case that asks for no history. They do not depend on where the run ends.
fn reference_times(Reference { curve, .. }: &Reference, start: f64, dt: f64) -> impl Iterator<Item = f64> {
    let spacing = (REFERENCE_STEPS * dt).max((curve[curve.len() - 1].0 - curve[0].0) / MOST_REFERENCE_TIMES);
    let mut next = start;
    curve.iter().map(|point| point.0).filter(move |&time| {
        let is_due = time >= next;
        next = if is_due { time + spacing } else { next };
        is_due
    })
}

fn read_times(field: &Field<'_>, run: Span) -> Result<Vec<f64>> {
    let (earliest, end) = (run.low.min(0.0), run.high);
    if !field.value.is_table() {
        let items = field.items("a list of times, or a table such as { every = 0.01 }")?;
        let what = format!("times from {} on", brief(earliest));
        let times: Vec<f64> =
            items.iter().map(|item| item.real_where(|time| time >= earliest, &what)).collect::<Result<_>>()?;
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
    let first = (run.low / every).floor();
    let count = (end / every * (1.0 + 1e-12)).floor() - first;
    if count > MAX_OUTPUT_TIMES as f64 {
        return Err(
            field.refuse(format!("makes {} times, and the most is {MAX_OUTPUT_TIMES}; raise `every`", brief(count)))
        );
    }
    // Rounded, so that 3 × 0.1 is written as 0.3.
    Ok((0..=count as u32).map(|i| rounded((first + f64::from(i)) * every, 15)).collect())
}
