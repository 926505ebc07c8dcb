//! Which keys may change when a run is resumed, and the record of those that do.

use super::compare::{ChangedKey, changed_keys};
use crate::case::{Case, Point, Saved};
use crate::study::{Change, KeptState};
use gjfr_core::text::{brief, exact};
use itertools::Itertools;
use std::path::Path;

/// Keys that bear on nothing that is saved. As in the lists below, each stands for all keys that start with it.
const FREE_KEYS: [&str; 9] = [
    "title",
    "compute.backend",
    "ensemble.runs",
    "output.plateau",
    "output.smoothing",
    "output.lines",
    "output.fields",
    "reference.",
    "measurements.",
];

/// Keys that say when the run stops for output.
pub(super) const TIME_KEYS: [&str; 5] =
    ["time.start", "time.end", "output.history", "output.spectra", "output.snapshots"];

/// Keys that say what is measured.
pub(super) const MONITOR_KEYS: [&str; 4] = ["output.forces", "output.moment_centre", "output.probes", "output.average"];

/// Keys that give the step, and the other keys of the method that leave a state its meaning.
pub(super) const STEP_KEYS: [&str; 4] = ["time.dt", "time.steps", "time.cfl", "time.safety"];
pub(super) const METHOD_KEYS: [&str; 7] = [
    "time.integrator",
    "scheme.flux",
    "scheme.kappa",
    "scheme.shock_capturing",
    "scheme.volume",
    "scheme.viscous",
    "scheme.ldg_",
];

pub(super) fn steerable_keys() -> impl Iterator<Item = &'static str> {
    itertools::chain!(FREE_KEYS, TIME_KEYS, MONITOR_KEYS, STEP_KEYS, METHOD_KEYS)
}

/// The keys that differ between the saved case and the given one at one point.
pub(super) struct Steering(Vec<ChangedKey>);

impl Steering {
    /// The keys in `ignored` do not count.
    pub fn new(before: &Point, now: &Point, ignored: &[String]) -> Self {
        let free = FREE_KEYS.into_iter().chain(ignored.iter().map(String::as_str)).collect_vec();
        Self(changed_keys(&before.resolved, &now.resolved, &free))
    }

    /// The first that is among some `keys`.
    pub fn find(&self, keys: &[&str]) -> Option<&ChangedKey> {
        self.0.iter().find(|changed| keys.iter().any(|key| changed.key.starts_with(key)))
    }

    /// Leaves out some `keys`, whose new values come to the same as their old ones.
    pub fn forget(&mut self, keys: &[&str]) {
        self.0.retain(|changed| !keys.contains(&changed.key.as_str()));
    }

    pub fn changes_at(self, time: f64) -> impl Iterator<Item = Change> {
        self.0.into_iter().map(move |ChangedKey { key, before, after }| Change { time, key, before, after })
    }
}

/// What the user is told of the `changes` that take effect at one point, which is now as given.
pub(super) fn notes(changes: &[Change], now: &Point) -> Vec<String> {
    let Some(time) = changes.first().map(|change| change.time) else { return Vec::new() };
    let listed = changes
        .iter()
        .map(|change| format!("{} is {}", change.key, change.after.as_deref().unwrap_or("not set")))
        .join(", ");
    let mut notes = vec![format!("from t = {} on, {listed}", brief(time))];
    let average = now.experiment.problem.as_gas().and_then(|gas| gas.monitors.average_from);
    let is_new = changes.iter().any(|change| change.key.starts_with("output.average"));
    if average.is_some_and(|from| is_new && from < time * (1.0 - 1e-9)) {
        notes.push(format!("averages cannot reach back, so they start at t = {}", brief(time)));
    }
    notes
}

/// How to go on from the saved state in a `folder` with a case that cannot resume it.
pub(super) fn advice(folder: &Path, saved: &Saved, given: &Case) -> String {
    let experiments = saved.case.experiments();
    let state = KeptState::find((&saved.store, saved.format), &experiments, 0, None).ok().flatten();
    let source = if saved.case.sweep.is_some() { folder.join("points").join("N") } else { folder.into() };
    let is_gas = [&saved.case, given].iter().all(|case| case.points[0].experiment.problem.as_gas().is_some());
    let start = state
        .as_ref()
        .filter(|_| saved.case.sweep.is_none())
        .map(|state| format!(" --set time.start={}", exact(state.time)));
    match state.filter(|_| is_gas) {
        Some(_) => format!(
            "a new run on the same mesh can start from the saved state: choose another --out, and add --set initial.from={}{}\nor start again with --force in place of --resume",
            source.display(),
            start.unwrap_or_default()
        ),
        None => super::START_ANEW.into(),
    }
}
