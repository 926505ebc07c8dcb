//! The numbers that a sweep gives for each of its points.

use crate::case::SweepPoints;
use crate::measure::{COEFFICIENTS, ColumnGroup, ERRORS, Estimate, Metrics, Role, column_groups};
use crate::report::history::in_words;
use crate::report::metrics::METRICS;
use crate::report::signals::{self, SETTLED, Signals};
use crate::{Case, Results, SweepResults};
use gjfr_core::problem::Problem;
use gjfr_core::text::file_names;
use itertools::Itertools;
use serde_json::{Map, Value};

/// The columns that the terminal and the report show, as far as the sweep has them.
pub(super) const HEADLINES: [&str; 11] = [
    "l2_error",
    "l2_order",
    "k_cutoff",
    "peak_db",
    "q_right",
    "k_1db",
    "spectrum_distance",
    "kinetic_energy_distance",
    "dissipation_distance",
    "enstrophy_distance",
    "cfl_limit",
];

/// A number for each point of the sweep, NaN where the point has none.
pub(super) struct Column {
    pub name: String,
    pub label: String,
    /// The caption of its figure.
    pub caption: String,
    pub values: Vec<f64>,
    pub intervals: Option<Vec<[f64; 2]>>,
    /// The file of its figure, without an extension, if it has one.
    pub file: Option<String>,
}

fn column(
    sweep: &SweepResults,
    name: &str,
    label: &str,
    is_drawn: bool,
    value: impl Fn(&Results) -> Option<f64>,
) -> Column {
    let values =
        sweep.points.iter().map(|point| point.results.as_ref().ok().and_then(&value).unwrap_or(f64::NAN)).collect();
    let caption = format!("The {label} at the end of each point's run.");
    Column {
        name: name.into(),
        label: label.into(),
        caption,
        values,
        intervals: None,
        file: is_drawn.then(|| name.into()),
    }
}

/// The columns of the first forces or probes that get a figure and a place in the overview, each with that figure's file.
pub(super) fn drawn_monitors(case: &Case) -> Vec<(String, String)> {
    const MOST: usize = 5;
    let Problem::Gas(gas) = &case.points[0].experiment.problem else { return Vec::new() };
    let of_group = |group: &ColumnGroup<'_>| {
        let vector = group.columns[group.vector.clone()].iter();
        let coefficients = group.columns[group.coefficients.clone()].iter().take(COEFFICIENTS.len());
        match gas.monitors.average_from {
            None if coefficients.len() > 0 => coefficients.cloned().collect_vec(),
            Some(_) if coefficients.len() > 0 => coefficients
                .map(|column| format!("{column}_mean"))
                .chain([format!("{}_frequency", group.name)])
                .collect(),
            None => vector.cloned().collect_vec(),
            Some(_) => {
                let statistics = vector.flat_map(|column| ["mean", "rms"].map(|kind| format!("{column}_{kind}")));
                statistics.chain([format!("{}_frequency", group.name)]).collect()
            }
        }
    };
    let names =
        column_groups(gas).iter().flat_map(of_group).take(MOST + 2 * gas.dimensions().saturating_sub(2)).collect_vec();
    let files = file_names("sweep", names.iter().map(String::as_str));
    names.into_iter().zip(files).collect()
}

pub(super) fn columns(sweep: &SweepResults, sweep_points: &SweepPoints) -> Vec<Column> {
    let experiments = || sweep.case.points.iter().map(|point| &point.experiment);
    let planned = |name: &str, values: Vec<f64>| Column {
        name: name.into(),
        label: "CFL limit".into(),
        caption: "The largest CFL number that linear analysis allows, once any slow growth is set aside.".into(),
        values,
        intervals: None,
        file: (name == "cfl_limit").then(|| name.into()),
    };
    let taken = || experiments().zip(sweep.points.iter().map(|point| point.results.as_ref().ok()));
    let mut columns = vec![
        planned(
            "steps",
            taken().map(|(e, results)| results.map_or(e.steps(), |results| results.outcome.steps) as f64).collect(),
        ),
        planned("dt", taken().map(|(e, results)| results.map_or(e.dt(), Results::dt)).collect()),
        planned("cfl_limit", experiments().map(|e| e.stability.dt_limit / e.stability.crossing_time).collect()),
    ];
    for name in experiments().flat_map(|e| e.layout.result_columns()).unique() {
        let errors = column(sweep, name, &in_words(name), true, |results| results.last(name));
        let orders = observed_orders(sweep, sweep_points, &errors).filter(|_| ERRORS.contains(&name));
        columns.extend([Some(errors), orders].into_iter().flatten());
    }
    let drawn = drawn_monitors(&sweep.case);
    let finished = sweep.points.iter().filter_map(|point| point.results.as_ref().ok());
    let statistics = finished.flat_map(|results| &results.outcome.statistics).map(|statistic| statistic.0.as_str());
    for name in experiments().flat_map(|e| e.layout.columns(|role| role == Role::Signal)).chain(statistics).unique() {
        let file = drawn.iter().find(|drawn| drawn.0 == name).map(|drawn| drawn.1.clone());
        let values = column(sweep, name, name, false, |results| results.statistic(name).or_else(|| results.last(name)));
        columns.push(Column { file, caption: format!("Each point's {name}."), ..values });
    }
    for name in experiments().flat_map(|experiment| &experiment.references).map(|reference| reference.column).unique() {
        let label = format!("distance to the reference {}", in_words(name));
        let distances = column(sweep, &format!("{name}_distance"), &label, true, |results| results.distance(name));
        columns.push(Column {
            caption: format!("The {label}: the relative L2 norm in time of the difference."),
            ..distances
        });
    }
    if experiments().any(|experiment| experiment.layout.has_exact_spectrum()) {
        let limits = column(sweep, "k_1db", "within 1 dB of the truth up to k", true, |results| results.outcome.k_1db);
        let caption = "The wavenumber up to which the spectrum is within 1 dB of the exact one.".into();
        columns.push(Column { caption, ..limits });
        let distances =
            column(sweep, "spectrum_distance", "distance to the true spectrum", true, Results::spectrum_distance);
        let caption = "The relative L2 norm of the error of the compensated spectrum.".into();
        columns.push(Column { caption, ..distances });
    }
    let has_metrics = experiments().any(|experiment| experiment.windows.plateau.is_some());
    for (is_raw, (index, name)) in
        itertools::iproduct!([false, true], Metrics::<Estimate>::NAMES.into_iter().enumerate()).filter(|_| has_metrics)
    {
        let estimate = |results: &Results| {
            if is_raw { &results.metrics().raw } else { &results.metrics().smoothed }.as_array()[index].clone()
        };
        let (name, label) = if is_raw {
            (format!("raw_{name}"), format!("{} of the raw mean", METRICS[index].0))
        } else {
            (name.into(), METRICS[index].0.into())
        };
        let interval = |point: &crate::SweepPoint| {
            point.results.as_ref().ok().and_then(|results| estimate(results).interval).unwrap_or([f64::NAN; 2])
        };
        let values = column(sweep, &name, &label, !is_raw || name == "raw_q", |results| estimate(results).value);
        let caption = format!(
            "The {} of the {} compensated spectrum.",
            METRICS[index].0,
            if is_raw { "raw" } else { "smoothed" }
        );
        columns.push(Column { caption, intervals: Some(sweep.points.iter().map(interval).collect()), ..values });
    }
    columns
}

/// The numbers that each point has `of_sites`, and 1 or 0 for whether each force and probe has settled.
pub(super) fn findings(sweep: &SweepResults, mut of_sites: Vec<Map<String, Value>>) -> Vec<Column> {
    for (own, point) in of_sites.iter_mut().zip(&sweep.points) {
        let verdict = |signals: Signals<'_>| {
            Some((format!("{}{SETTLED}", signals.name), u8::from(signals.has_settled()?).into()))
        };
        own.extend(point.results.iter().flat_map(signals::all).filter_map(verdict));
    }
    let column = |name: &String| Column {
        name: name.clone(),
        label: name.clone(),
        caption: String::new(),
        values: of_sites.iter().map(|own| own.get(name).and_then(Value::as_f64).unwrap_or(f64::NAN)).collect(),
        intervals: None,
        file: None,
    };
    of_sites.iter().flatten().filter(|entry| entry.1.is_number()).map(|entry| entry.0).unique().map(column).collect()
}

/// The order of each error against that on the mesh before, in a sweep over the number of elements.
fn observed_orders(sweep: &SweepResults, sweep_points: &SweepPoints, errors: &Column) -> Option<Column> {
    let axis = sweep_points.grid.axes.iter().position(|axis| axis.key == "mesh.elements")?;
    let fineness = |point: usize| sweep.case.points[point].experiment.problem.axes()[0].elements as f64;
    let mut values = vec![f64::NAN; errors.values.len()];
    for (coarse, fine) in
        sweep_points.groups(&[axis]).into_iter().flat_map(|(_, members)| members.into_iter().tuple_windows())
    {
        values[fine] = (errors.values[coarse] / errors.values[fine]).ln() / (fineness(fine) / fineness(coarse)).ln();
    }
    let (name, label) = (errors.name.replace("error", "order"), errors.label.replace("error", "order"));
    let caption =
        format!("The observed order: how fast the {} falls from the mesh before, which the first lacks.", errors.label);
    Some(Column { file: (name == "l2_order").then(|| name.clone()), name, label, caption, values, intervals: None })
}
