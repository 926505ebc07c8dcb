//! `summary.json`.

use super::signals::{self, SETTLED};
use super::sites::{self, Sites};
use super::status::Status;
use crate::measure::{Estimate, Metrics, Role};
use crate::study::{Change, Experiment};
use crate::{BlowUp, Results};
use itertools::Itertools;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;

/// The version of the output folder's formats.
pub(crate) const FORMAT_VERSION: u32 = 1;

pub(super) fn blow_up_fields(BlowUp { run, step, time, element, centre, cause, .. }: &BlowUp) -> Map<String, Value> {
    let fields = [
        ("run", json!(run)),
        ("step", json!(step)),
        ("t", json!(time)),
        ("element", json!(element)),
        ("centre", json!(centre)),
        ("cause", json!(cause)),
    ];
    fields.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

pub(super) fn summary(results: &Results) -> Value {
    let (experiment, outcome) = (results.experiment(), &results.outcome);
    let (schedule, stability, (backend, device)) = (&experiment.schedule, experiment.stability, results.backend());
    let mut summary = json!({
        "format_version": FORMAT_VERSION,
        "gjfr_version": env!("CARGO_PKG_VERSION"),
        "title": results.point.title,
        "status": Status::of(results).to_string(),
        "backend": backend,
        "device": device,
        "precision": experiment.precision.to_string(),
        "runs": experiment.runs,
        "elements": experiment.problem.elements(),
        "points": experiment.problem.points(),
        "partitions": outcome.partitions.len(),
        "load_balance": outcome.load_balance(),
        "steps": outcome.steps,
        "dt": results.dt(),
        "dt_limit": stability.dt_limit,
        "growth_rate": stability.growth_rate,
        "cfl": results.dt() / stability.crossing_time,
        "end": schedule.end(),
        "stepping_seconds": results.stepping_seconds(),
        "ns_per_point_stage": results.ns_per_point_stage(),
    });
    if let Some(blow_up) = &results.blow_up {
        summary["blow_up"] = blow_up_fields(blow_up).into();
    }
    if !experiment.changes.is_empty() {
        let entry = |change: &Change| json!({ "t": change.time, "key": change.key, "before": change.before, "after": change.after });
        summary["changes"] = experiment.changes.iter().map(entry).collect();
    }
    for column in experiment.layout.columns(Role::has_drift) {
        summary[format!("{column}_drift")] = json!(results.drift(column));
    }
    for (column, values) in outcome.history.columns.iter().filter(|column| column.0 != "dt") {
        summary[column] = json!(values.last());
    }
    outcome.statistics.iter().for_each(|(name, value)| summary[name] = json!(value));
    for signals in signals::all(results) {
        summary[format!("{}{SETTLED}", signals.name)] = json!(signals.has_settled());
    }
    for column in experiment.references.iter().map(|reference| reference.column) {
        summary[format!("{column}_distance")] = json!(results.distance(column));
    }
    if experiment.layout.has_exact_spectrum() {
        summary["spectrum_distance"] = json!(results.spectrum_distance());
    }
    summary["spectrum"] = json!((!outcome.spectra.is_empty()).then(|| {
        let mut spectrum = metrics(&outcome.metrics.smoothed);
        spectrum.insert("raw".into(), metrics(&outcome.metrics.raw).into());
        spectrum.insert("plateau".into(), json!(experiment.windows.plateau));
        spectrum.insert("smoothing".into(), experiment.windows.smoothing.into());
        spectrum.insert("k_1db".into(), json!(outcome.k_1db));
        spectrum
    }));
    summary["warnings"] = json!(results.warnings());
    summary
}

/// The numbers of the summary that a run of the experiment will measure, by their paths, as in `spectrum.k_cutoff`.
pub(crate) fn metric_names(experiment: &Experiment) -> Vec<String> {
    const OF_ANY_RUN: [&str; 9] = [
        "elements",
        "points",
        "steps",
        "dt",
        "dt_limit",
        "growth_rate",
        "cfl",
        "stepping_seconds",
        "ns_per_point_stage",
    ];
    let layout = &experiment.layout;
    let mut names: Vec<String> = layout.history_columns().into_iter().map(String::from).collect();
    names.extend(layout.columns(Role::has_drift).into_iter().map(|column| format!("{column}_drift")));
    names.extend(experiment.statistic_names());
    names.extend(experiment.problem.as_gas().into_iter().flat_map(|gas| sites::metric_names(gas, &experiment.views)));
    names.extend(experiment.references.iter().map(|reference| format!("{}_distance", reference.column)));
    if layout.has_exact_spectrum() {
        names.extend(["spectrum_distance", "spectrum.k_1db"].map(String::from));
    }
    for table in ["spectrum", "spectrum.raw"].into_iter().filter(|_| experiment.windows.plateau.is_some()) {
        names.extend(Metrics::<Estimate>::NAMES.map(|name| format!("{table}.{name}")));
    }
    names.into_iter().chain(OF_ANY_RUN.map(String::from)).unique().collect()
}

/// The metrics that are known before the run. A step that follows the flow is not.
pub(crate) fn metrics_before_run(experiment: &Experiment) -> BTreeMap<String, f64> {
    let (problem, stability, dt) = (&experiment.problem, experiment.stability, experiment.dt());
    let mut known = vec![
        ("elements", problem.elements() as f64),
        ("points", problem.points() as f64),
        ("dt_limit", stability.dt_limit),
        ("growth_rate", stability.growth_rate),
    ];
    if experiment.safety.is_none() {
        known.extend([("steps", experiment.steps() as f64), ("dt", dt), ("cfl", dt / stability.crossing_time)]);
    }
    known.into_iter().filter(|pair| pair.1.is_finite()).map(|(name, value)| (name.into(), value)).collect()
}

/// The metrics that have a value after the run.
pub(crate) fn metric_values(results: &Results) -> BTreeMap<String, f64> {
    let (mut summary, sites) =
        (summary(results), results.problem().as_gas().and_then(|gas| Sites::new(results, gas).ok()));
    sites.iter().flat_map(Sites::summary).for_each(|(key, value)| summary[key] = value);
    // A boundary's name may have a dot in it.
    let find =
        |name: &str| summary.get(name).or_else(|| name.split('.').try_fold(&summary, |table, key| table.get(key)));
    let with_value = |name: String| find(&name)?.as_f64().map(|value| (name, value));
    metric_names(results.experiment()).into_iter().filter_map(with_value).collect()
}

fn metrics(metrics: &Metrics<Estimate>) -> Map<String, Value> {
    let mut map = Map::new();
    for (name, estimate) in Metrics::<Estimate>::NAMES.into_iter().zip(metrics.as_array()) {
        map.insert(name.into(), json!(estimate.value));
        map.insert(format!("{name}_interval"), json!(estimate.interval));
        if let Some(reason) = estimate.reason {
            map.insert(format!("{name}_reason"), reason.into());
        }
    }
    map
}
