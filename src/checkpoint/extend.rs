//! Decides whether a case may carry on from a saved one, and lays out its steps from there.

use super::compare::{differences, is_same};
use super::earlier_method::changed_defaults;
use crate::case::{Case, Point, Saved};
use crate::study::{Experiment, Shard};
use gjfr_core::problem::{OutputTime, Schedule};
use gjfr_core::text::{brief, exact, significant};
use itertools::Itertools;

/// Keys that do not change what a run computes, and so may differ on resuming.
const FREE_KEYS: [&str; 6] =
    ["title", "compute.backend", "ensemble.runs", "output.plateau", "output.smoothing", "reference."];

/// Keys that are judged by the steps and the times that they give.
const TIME_KEYS: [&str; 8] = [
    "time.start",
    "time.end",
    "time.dt",
    "time.steps",
    "time.cfl",
    "output.history",
    "output.spectra",
    "output.snapshots",
];

/// The keys of the output times, in the order of [`Outputs::flags`](gjfr_core::problem::Outputs::flags).
const OUTPUTS: [&str; 3] = ["history", "spectra", "snapshots"];

/// The differences that rule out resuming, however far the runs have come.
pub(super) fn obstacles(saved: &Saved, given: &Case, shard: Shard) -> Vec<String> {
    let defaults = if saved.has_earlier_method { changed_defaults(&saved.asked.resolved, given) } else { Vec::new() };
    let free = FREE_KEYS.into_iter().chain(TIME_KEYS).chain(defaults.iter().map(String::as_str)).collect_vec();
    let mut found = differences(&saved.asked, given, &free);
    let [before, now] = [&saved.asked, given].map(|case| case.points[0].experiment.runs);
    found.extend(
        (now < before).then(|| format!("ensemble.runs is {before} there and {now} here, and can only be raised")),
    );
    found.extend((saved.shard != shard).then(|| format!("the shard is {} there and {shard} here", saved.shard)));
    if found.is_empty() {
        let has_own_step = ["dt", "steps"].iter().any(|key| given.gives("time", key));
        found.extend(
            saved
                .asked
                .points
                .iter()
                .zip(&given.points)
                .find_map(|(before, now)| other_steps(before, now, has_own_step, saved.has_earlier_method)),
        );
    }
    found
}

fn other_steps(before: &Point, now: &Point, has_own_step: bool, has_earlier_method: bool) -> Option<String> {
    let [old, new] = [before, now].map(|point| &point.experiment.schedule);
    if new.times().low != old.times().low {
        return Some(format!("time.start is {} there and {} here", exact(old.times().low), exact(new.times().low)));
    }
    if new.end() < old.end() * (1.0 - 1e-12) {
        return Some(format!(
            "time.end is {} there and {} here, and can only be raised",
            exact(old.end()),
            exact(new.end())
        ));
    }
    // A step that follows from the data changes with the end where the boundary values do. The saved one is kept.
    // It may also change with the method.
    let follows_data =
        !has_own_step && (new.end() > old.end() || has_earlier_method) && is_alike(before, now, "time", "cfl");
    if follows_data || (new.max_dt / old.max_dt - 1.0).abs() < 1e-9 {
        return None;
    }
    let [there, here] = [old, new].map(|schedule| significant(schedule.max_dt, 12));
    let steps = now
        .setting("time", "steps")
        .map(|_| format!(", or time.steps = {}", significant(new.times().width() / old.max_dt, 12)));
    Some(format!(
        "time.dt is {there} there and {here} here; to keep the step, set time.dt = {there}{}",
        steps.unwrap_or_default()
    ))
}

fn is_alike(before: &Point, now: &Point, table: &str, key: &str) -> bool {
    match [before, now].map(|point| point.setting(table, key)) {
        [Some(one), Some(other)] => is_same(one, other),
        [one, other] => one == other,
    }
}

/// Each point of `given` with the steps that continue the saved ones, or why there are none. `reached` is the furthest
/// step of each point.
pub(super) fn continued(saved: &Saved, given: &Case, reached: &[u64]) -> Result<Vec<Experiment>, String> {
    let of_point = |(asked, taken, now, reached): (&Point, &Point, &Point, u64)| {
        let (old, new) = (&taken.experiment.schedule, &now.experiment.schedule);
        let is_unchanged =
            new.end() <= old.end() * (1.0 + 1e-12) && OUTPUTS.iter().all(|key| is_alike(asked, now, "output", key));
        // The present method may need shorter steps than an earlier one took.
        let (longest, has_changed) = (&|from, to| now.experiment.longest_step(from, to), saved.has_earlier_method);
        let max_dt = if has_changed && new.max_dt < old.max_dt * (1.0 - 1e-9) { new.max_dt } else { old.max_dt };
        let is_too_coarse = max_dt < old.max_dt || (has_changed && now.experiment.is_shortened_by_forcing());
        let schedule = match reached {
            _ if is_unchanged && (reached == old.steps() || !is_too_coarse) => old.clone(),
            0 => new.clone(),
            step => {
                check_past(asked, old, now, step)?;
                new.continuing(old, step, max_dt, longest)
            }
        };
        // Totals are carried over only if the schedule stays, and then so must their groups.
        let groups = (schedule.output_times == old.output_times).then(|| taken.experiment.groups());
        Ok(now.experiment.as_saved(schedule, taken.experiment.problem.offset(), groups))
    };
    let points = itertools::izip!(&saved.asked.points, &saved.case.points, &given.points, reached);
    points.map(|(asked, taken, now, &reached)| of_point((asked, taken, now, reached))).try_collect()
}

/// The output times up to a step must be those that were asked for before, since that part of the run is over.
fn check_past(asked: &Point, taken: &Schedule, now: &Point, step: u64) -> Result<(), String> {
    let reached = taken.time_at(step);
    // The first time up to there that one point asks for by a key of its own, and that the other schedule lacks.
    let missing = |point: &Point, other: &Schedule| {
        let schedule = &point.experiment.schedule;
        let past = schedule
            .output_times
            .iter()
            .filter(|output| output.time <= reached * (1.0 + 1e-12) && output.step < schedule.steps());
        let is_lacking = |(output, kind): &(&OutputTime, usize)| {
            let is_asked = output.keeps.flags()[*kind] && point.setting("output", OUTPUTS[*kind]).is_some();
            is_asked && !other.output_at(output.time).is_some_and(|same| same.keeps.flags()[*kind])
        };
        past.cartesian_product(0..OUTPUTS.len())
            .find(is_lacking)
            .map(|(output, kind)| (OUTPUTS[kind], exact(output.time)))
    };
    let rule = format!("the run has reached t = {}, and only output times after that may change", brief(reached));
    match (missing(now, taken), missing(asked, &now.experiment.schedule)) {
        (Some((key, time)), _) => Err(format!("output.{key} has t = {time} here and not there; {rule}")),
        (_, Some((key, time))) => Err(format!("output.{key} has t = {time} there and not here; {rule}")),
        _ => Ok(()),
    }
}
