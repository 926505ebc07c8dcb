//! Carries on a run that a release with another method began. Checkpoints of formats 1 and 2 come from such releases.
//!
//! Their resolved cases hold the defaults of their time. A case that leaves those keys out is still the same case.

use crate::case::{Case, STATE_EXTENSION, split_path};
use gjfr_core::error::Result;
use itertools::Itertools;
use toml::{Table, Value};

fn setting<'a>(case: &'a Table, path: &str) -> Option<&'a Value> {
    let (table, key) = split_path(path);
    case.get(table)?.get(key)
}

/// The keys that `given` leaves to their defaults, and whose values in the `saved` case may be the defaults of its time.
pub(super) fn changed_defaults(saved: &Table, given: &Case) -> Vec<String> {
    let is_zero = |path: &str| setting(saved, path).and_then(crate::case::number) == Some(0.0);
    let mut keys = vec!["scheme.ldg_tau".to_string()];
    // BR1 was the default, or LDG without bias where an open boundary needed a penalty.
    if setting(saved, "scheme.viscous").is_none_or(|name| name.as_str() == Some("br1")) || is_zero("scheme.ldg_beta") {
        keys.extend(["scheme.viscous", "scheme.ldg_beta"].map(String::from));
    }
    keys.extend(is_zero("source.energy").then(|| "source.energy".into()));
    let boundaries = saved.keys().filter(|table| table.starts_with("boundary."));
    keys.extend(boundaries.flat_map(|table| ["normal_stress", "backflow"].map(|key| format!("{table}.{key}"))));
    // A fixed default step was always written as `dt`. A step that follows the flow makes another kind of run.
    let is_fixed = given.points.iter().all(|point| point.experiment.safety.is_none());
    keys.extend(is_fixed.then(|| "time.safety".into()));
    keys.retain(|path| !given.gives(split_path(path).0, split_path(path).1));
    // An earlier state was copied from its ParaView file, so the copy of the same state has another name now.
    let is_paraview =
        |case: &Table| Some(setting(case, "initial.from")?.as_str()?.rsplit('.').next()? != STATE_EXTENSION);
    keys.extend(
        (is_paraview(saved) == Some(true) && is_paraview(&given.resolved) == Some(false))
            .then(|| "initial.from".into()),
    );
    keys
}

/// `given` with the defaults that the `saved` run was computed with, for results that take no further step.
pub(super) fn with_saved_defaults(saved: &Table, given: &Case) -> Result<Case> {
    let keys = changed_defaults(saved, given)
        .into_iter()
        .filter(|path| !path.starts_with("boundary.") && path != "initial.from");
    let keys = keys.map(|path| if path == "time.safety" { "time.dt".into() } else { path });
    let has_step = ["dt", "steps", "cfl"].iter().any(|key| given.gives("time", key));
    let settings = keys.filter(|path| !(has_step && path == "time.dt")).filter_map(|path| {
        let value = setting(saved, &path).filter(|&value| setting(&given.resolved, &path) != Some(value))?;
        Some(format!("{path}={value}"))
    });
    match settings.collect_vec() {
        settings if settings.is_empty() => Ok(given.clone()),
        settings => given.with(settings),
    }
}

/// What the user is told when the `saved` work goes on as the case `given`.
pub(super) fn notice(saved: &Table, given: &Case) -> String {
    let mut notice =
        "this work was begun by an earlier release, and goes on with this one's mended method, whose boundary \
        conditions, wall forces, averages and default step differ; what was computed before is kept, errors and all, so \
        run the case anew where that matters"
            .to_string();
    let [before, now] = [saved, &given.resolved].map(|case| setting(case, "scheme.viscous"));
    if let Some((before, now)) = before.zip(now).filter(|(before, now)| before != now) {
        notice += &format!(". scheme.viscous changes from {before} to the new default, {now}");
    }
    if setting(saved, "source.energy").is_some() && setting(&given.resolved, "source.energy").is_none() {
        notice += ". The source's force now does its work";
    }
    notice
}
