//! The output folder of a sweep: `sweep.csv`, each metric against the swept key, and each point's own data.

use super::curves::{Quantity, against_parameter, table};
use super::figure::{Axis, Figure, Pen};
use super::history::{self, in_words};
use super::metrics::METRICS;
use super::page::Captioned;
use super::spectra::by_wavenumber;
use super::summary::FORMAT_VERSION;
use super::{DataFile, Folder, Page, Section, run::write_data};
use crate::case::Lattice;
use crate::error::Result;
use crate::measure::{ERRORS, Estimate, Metrics, compensated_db, smooth};
use crate::text::{counted, significant};
use crate::{Results, SweepResults};
use itertools::Itertools;
use rayon::prelude::*;
use serde_json::json;

/// The columns that the terminal and the report show, as far as the sweep has them.
const HEADLINES: [&str; 10] = [
    "l2_error",
    "l2_order",
    "k_cutoff",
    "peak_db",
    "q_right",
    "k_1db",
    "kinetic_energy_distance",
    "dissipation_distance",
    "enstrophy_distance",
    "cfl_limit",
];

/// Curves of different points that share a figure, at most.
const MOST_OVERLAID: usize = 10;

/// A number for each point of the sweep, NaN where the point has none.
struct Column {
    name: String,
    label: String,
    values: Vec<f64>,
    intervals: Option<Vec<[f64; 2]>>,
    is_drawn: bool,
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
    Column { name: name.into(), label: label.into(), values, intervals: None, is_drawn }
}

fn columns(sweep: &SweepResults, lattice: &Lattice) -> Vec<Column> {
    let experiments = || sweep.case.points.iter().map(|point| &point.experiment);
    let planned = |name: &str, values: Vec<f64>| Column {
        name: name.into(),
        label: "CFL limit".into(),
        values,
        intervals: None,
        is_drawn: name == "cfl_limit",
    };
    let mut columns = vec![
        planned("steps", experiments().map(|e| e.schedule.steps() as f64).collect()),
        planned("dt", experiments().map(|e| e.schedule.dt()).collect()),
        planned("cfl_limit", experiments().map(|e| e.stability.dt_limit / e.stability.crossing_time).collect()),
    ];
    for name in experiments().flat_map(|e| e.layout.history_columns().split_off(e.layout.conserved)).unique() {
        let errors = column(sweep, name, &in_words(name), true, |results| results.last(name));
        let orders = observed_orders(sweep, lattice, &errors).filter(|_| ERRORS.contains(&name));
        columns.extend([Some(errors), orders].into_iter().flatten());
    }
    for name in experiments().flat_map(|experiment| &experiment.references).map(|reference| reference.column).unique() {
        columns.push(column(
            sweep,
            &format!("{name}_distance"),
            &format!("distance to the reference {}", in_words(name)),
            true,
            |results| results.distance(name),
        ));
    }
    if experiments().any(|experiment| experiment.layout.exact_modes > 0) {
        columns.push(column(sweep, "k_1db", "within 1 dB of the truth up to k", true, |results| results.outcome.k_1db));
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
        columns.push(Column { intervals: Some(sweep.points.iter().map(interval).collect()), ..values });
    }
    columns
}

/// The order of each error against that on the mesh before, in a sweep over the number of elements.
fn observed_orders(sweep: &SweepResults, lattice: &Lattice, errors: &Column) -> Option<Column> {
    let axis = lattice.grid.axes.iter().position(|axis| axis.key == "mesh.elements")?;
    let fineness = |point: usize| sweep.case.points[point].experiment.problem.axes()[0].elements as f64;
    let mut values = vec![f64::NAN; errors.values.len()];
    for (coarse, fine) in
        lattice.groups(&[axis]).into_iter().flat_map(|(_, members)| members.into_iter().tuple_windows())
    {
        values[fine] = (errors.values[coarse] / errors.values[fine]).ln() / (fineness(fine) / fineness(coarse)).ln();
    }
    let (name, label) = (errors.name.replace("error", "order"), errors.label.replace("error", "order"));
    Some(Column { is_drawn: name == "l2_order", name, label, values, intervals: None })
}

/// Returns the section of results, which the terminal shows too.
pub(crate) fn write_sweep(sweep: &SweepResults, folder: &Folder) -> Result<Section> {
    let single = Lattice { grid: Default::default(), places: vec![Vec::new()], zipped: false };
    let lattice = sweep.case.sweep.as_ref().unwrap_or(&single);
    let digits = (sweep.points.len() - 1).to_string().len();
    let point_folder = |index: usize| format!("points/{index:0digits$}");
    sweep.points.par_iter().enumerate().try_for_each(|(index, point)| {
        point.results.iter().try_for_each(|results| write_data(results, &folder.subfolder(&point_folder(index))))
    })?;

    let columns = columns(sweep, lattice);
    let status = |point: usize| if sweep.points[point].results.is_ok() { "ok" } else { "blew up" }.to_string();
    let names = columns.iter().flat_map(|column| {
        ["", "_low", "_high"]
            .map(|end| format!("{}{end}", column.name))
            .into_iter()
            .take(if column.intervals.is_some() { 3 } else { 1 })
    });
    let mut data = DataFile::new("sweep", lattice.columns(&["point", "status"]).into_iter().chain(names));
    let mut spectra = DataFile::new("spectrum", ["k", "energy", "std_error", "point"]);
    for point in 0..sweep.points.len() {
        let numbers = columns.iter().flat_map(|column| {
            [column.values[point]].into_iter().chain(column.intervals.iter().flat_map(move |all| all[point]))
        });
        data.row(&[lattice.cells(point), vec![point.to_string(), status(point)]].concat(), numbers);
        for spectrum in sweep.points[point].results.iter().filter_map(|results| results.outcome.spectra.last()) {
            let errors = spectrum.error.iter().copied().chain(std::iter::repeat(f64::NAN));
            by_wavenumber(&spectrum.energy)
                .zip(errors)
                .for_each(|((k, energy), error)| spectra.row(&[], [k, energy, error, point as f64]));
        }
    }
    let has_spectra = sweep.case.points.iter().any(|point| point.experiment.layout.modes > 0);

    let shown = HEADLINES.iter().filter_map(|name| columns.iter().find(|column| column.name == *name)).collect_vec();
    let cell = |value: f64| if value.is_nan() { String::new() } else { significant(value, 4) };
    let header = ["status"].into_iter().chain(shown.iter().map(|column| column.name.as_str())).collect_vec();
    let overview = table(lattice, &header, |point| {
        [status(point)].into_iter().chain(shown.iter().map(|column| cell(column.values[point]))).collect()
    });
    let (figures, data) =
        (figures(sweep, lattice, &columns), [data].into_iter().chain(has_spectra.then_some(spectra)).collect());

    let blow_ups =
        sweep.points.iter().enumerate().filter_map(|(index, point)| {
            Some(format!("At {}, {}", lattice.name(index), point.results.as_ref().err()?))
        });
    let mut sections = vec![Section { tables: vec![overview], figures, data, ..Section::new("Results") }];
    sections.extend(
        Some(Section { paragraphs: blow_ups.collect(), ..Section::new("Blow-ups") })
            .filter(|section| !section.paragraphs.is_empty()),
    );
    sections.push(Section { listing: Some(sweep.case.to_toml()), ..Section::new("Case") });
    let warnings = sweep
        .case
        .summarise(sweep.points.iter().map(|point| point.results.as_ref().map(Results::warnings).unwrap_or_default()));
    let lead =
        format!("A sweep of {} over {}", counted(sweep.points.len() as u64, "point"), lattice.columns(&[]).join(", "));
    folder.write_text("summary.json", &format!("{:#}\n", summary(sweep, &warnings, point_folder)))?;
    let mut page = Page { title: sweep.case.title().into(), lead, warnings, sections };
    page.write(folder)?;
    Ok(Section { heading: page.title, data: Vec::new(), ..page.sections.swap_remove(0) })
}

fn figures(sweep: &SweepResults, lattice: &Lattice, columns: &[Column]) -> Vec<Captioned> {
    let draw = |column: &Column| {
        let y = if column.name.ends_with("_error") || column.name == "raw_q" {
            Axis::log(&column.label)
        } else {
            Axis::linear(&column.label)
        };
        let mut quantity = Quantity::new("", column.values.clone());
        // The raw estimator's intervals are so wide that they would hide each other.
        quantity.intervals = column.intervals.clone().filter(|_| column.name != "raw_q").unwrap_or_default();
        let bands =
            if quantity.intervals.iter().any(|interval| !interval[0].is_nan()) { ", with 95% intervals" } else { "" };
        Some(
            against_parameter(lattice, y, &[quantity])?
                .captioned(&column.name, format!("The column {}{bands}.", column.name)),
        )
    };
    let rank = |column: &&Column| {
        HEADLINES[..HEADLINES.len() - 1].iter().position(|name| *name == column.name).unwrap_or(HEADLINES.len())
    };
    let drawn = columns
        .iter()
        .filter(|column| column.is_drawn && column.values.iter().any(|&value| value.is_finite() && value != 0.0))
        .sorted_by_key(rank);
    drawn.filter_map(draw).chain(overlays(sweep, lattice)).collect()
}

/// The spectra and the histories of the points side by side.
fn overlays(sweep: &SweepResults, lattice: &Lattice) -> Vec<Captioned> {
    let finished = sweep
        .points
        .iter()
        .enumerate()
        .filter_map(|(index, point)| Some((lattice.name(index), point.results.as_ref().ok()?)))
        .collect_vec();
    let shown = finished.iter().step_by(finished.len().div_ceil(MOST_OVERLAID).max(1)).collect_vec();
    let Some((_, first)) = shown.first() else { return Vec::new() };
    let pens =
        || shown.iter().enumerate().map(|(index, (name, results))| (name, Pen::series(index, shown.len()), results));
    let mut figures = Vec::new();
    if let Some(([start, _], plateau)) =
        first.experiment().windows.plateau.zip(first.metrics().smoothed.plateau_db.value)
    {
        let mut figure = Figure::new(
            Axis::log("wavenumber k"),
            Axis::linear("E(k) k² (dB)").spanning(plateau - 20.0, plateau + 12.0),
        );
        for (name, pen, results) in pens() {
            let smoothed = smooth(&compensated_db(results.spectrum()), results.experiment().windows.smoothing);
            figure.line(name, pen, by_wavenumber(&smoothed).skip(start - 1));
        }
        figures
            .push(figure.captioned("compensated", "Smoothed compensated spectra. All points share the same phases."));
    }
    for column in history::evolving(first).into_iter().filter(|_| first.outcome.history.len() > 2) {
        let mut figure = history::axes(first, column);
        pens().for_each(|(name, pen, results)| figure.line(name, pen, results.history(column).unwrap_or_default()));
        figures.push(figure.captioned(format!("{column}-history"), format!("The {} over time.", in_words(column))));
    }
    figures
}

/// The fields of a single run's summary describe the first point; the times are of all points.
fn summary(sweep: &SweepResults, warnings: &[String], point_folder: impl Fn(usize) -> String) -> serde_json::Value {
    let finished = || sweep.points.iter().filter_map(|point| point.results.as_ref().ok());
    let seconds: f64 = finished().map(Results::stepping_seconds).sum();
    let work: f64 = finished().flat_map(|results| &results.outcome.efforts).map(|effort| effort.work).sum();
    let (first, (backend, device)) =
        (&sweep.case.points[0].experiment, finished().next().map(Results::backend).unzip());
    let entry = |(index, point): (usize, &crate::SweepPoint)| {
        let settings: serde_json::Map<_, _> =
            point.settings.iter().map(|(key, value)| (key.clone(), json!(value))).collect();
        match &point.results {
            Ok(_) => json!({ "settings": settings, "status": "ok", "folder": point_folder(index) }),
            Err(crate::BlowUp { run, step, time, element, cause, .. }) => {
                json!({ "settings": settings, "status": "blew up", "run": run, "step": step, "t": time, "element": element, "cause": cause })
            }
        }
    };
    json!({
        "format_version": FORMAT_VERSION,
        "gjfr_version": env!("CARGO_PKG_VERSION"),
        "title": sweep.case.title(),
        "backend": backend,
        "device": device,
        "precision": first.precision.to_string(),
        "runs": first.runs,
        "steps": first.schedule.steps(),
        "dt": first.schedule.dt(),
        "stepping_seconds": seconds,
        "ns_per_point_stage": 1e9 * seconds / work,
        "sweep": sweep.points.iter().enumerate().map(entry).collect_vec(),
        "warnings": warnings,
    })
}
