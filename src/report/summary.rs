//! `summary.json`.

use crate::Results;
use crate::measure::{Estimate, Metrics};
use serde_json::{Map, Value, json};

/// The version of the output folder's formats.
pub(super) const FORMAT_VERSION: u32 = 1;

pub(super) fn summary(results: &Results) -> Value {
    let (case, problem, outcome) = (&results.case, results.problem(), &results.outcome);
    let (windows, stability) = (case.experiment.windows, case.experiment.stability);
    let mut spectrum = metrics(&outcome.metrics.smoothed);
    spectrum.insert("raw".into(), metrics(&outcome.metrics.raw).into());
    spectrum.insert("plateau".into(), json!(windows.plateau));
    spectrum.insert("smoothing".into(), windows.smoothing.into());
    json!({
        "format_version": FORMAT_VERSION,
        "gjfr_version": env!("CARGO_PKG_VERSION"),
        "title": case.title,
        "backend": results.backend,
        "device": results.device,
        "precision": case.precision.to_string(),
        "runs": problem.runs,
        "points": problem.points(),
        "steps": problem.steps,
        "dt": problem.dt(),
        "dt_limit": stability.dt_limit,
        "cfl": problem.dt() / problem.crossing_time(),
        "end": problem.end,
        "stepping_seconds": results.stepping.as_secs_f64(),
        "ns_per_point_stage": results.ns_per_point_stage(),
        "mean_drift": outcome.mean_drift,
        "initial_energy": outcome.energies[0],
        "energy": outcome.energies[1],
        "spectrum": spectrum,
        "warnings": results.warnings(),
    })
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
