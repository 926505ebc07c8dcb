//! `summary.json`.

use crate::Results;
use crate::measure::{Estimate, Metrics};
use serde_json::{Map, Value, json};

/// The version of the output folder's formats.
pub(super) const FORMAT_VERSION: u32 = 1;

pub(super) fn summary(results: &Results) -> Value {
    let (experiment, outcome) = (results.experiment(), &results.outcome);
    let (schedule, stability, (backend, device)) = (&experiment.schedule, experiment.stability, results.backend());
    let mut summary = json!({
        "format_version": FORMAT_VERSION,
        "gjfr_version": env!("CARGO_PKG_VERSION"),
        "title": results.point.title,
        "backend": backend,
        "device": device,
        "precision": experiment.precision.to_string(),
        "runs": experiment.runs,
        "points": experiment.problem.points(),
        "steps": schedule.steps(),
        "dt": schedule.dt(),
        "dt_limit": stability.dt_limit,
        "cfl": schedule.dt() / stability.crossing_time,
        "end": schedule.end(),
        "stepping_seconds": results.stepping_seconds(),
        "ns_per_point_stage": results.ns_per_point_stage(),
    });
    summary[format!("{}_drift", experiment.layout.columns[0])] = json!(outcome.drift);
    experiment.layout.history_columns().into_iter().for_each(|column| summary[column] = json!(results.last(column)));
    for column in experiment.references.iter().map(|reference| reference.column) {
        summary[format!("{column}_distance")] = json!(results.distance(column));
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
