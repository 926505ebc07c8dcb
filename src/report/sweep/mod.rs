//! The output folder of a sweep: `sweep.csv`, each metric against the swept key, and each point's own data.

mod columns;
mod figures;
mod polar;

use super::curves::Points;
use super::run::{write_data, write_results};
use super::signals::SETTLED;
use super::spectra::by_wavenumber;
use super::status::{Status, changes_section};
use super::summary::{FORMAT_VERSION, blow_up_fields};
use super::{DataFile, Page, Section};
use crate::case::SweepPoints;
use crate::folder::Folder;
use crate::measure::{Estimate, Metrics};
use crate::{Case, Results, SweepPoint, SweepResults};
use columns::{HEADLINES, columns, drawn_monitors, findings};
use figures::figures;
use gjfr_core::error::Result;
use gjfr_core::text::{brief, counted, significant};
use itertools::Itertools;
use rayon::prelude::*;
use serde_json::json;

pub(crate) fn point_folder(case: &Case, index: usize) -> String {
    format!("points/{index:0digits$}", digits = (case.points.len() - 1).to_string().len())
}

/// The files at the top of the folder.
pub(super) fn planned_files(case: &Case) -> Vec<String> {
    let experiments = || case.points.iter().map(|point| &point.experiment);
    let columns = experiments().flat_map(|e| e.layout.result_columns()).unique();
    let of_columns = columns.flat_map(|name| [name.into(), format!("{name}-history"), name.replace("error", "order")]);
    let distances = experiments().flat_map(|e| &e.references).map(|reference| format!("{}_distance", reference.column));
    let has_metrics = experiments().any(|e| e.windows.plateau.is_some() || e.layout.has_exact_spectrum());
    let metrics = Metrics::<Estimate>::NAMES
        .into_iter()
        .chain(["raw_q", "k_1db", "spectrum_distance", "compensated"])
        .filter(|_| has_metrics);
    let monitors = drawn_monitors(case).into_iter().map(|drawn| drawn.1);
    let figures = itertools::chain!(
        of_columns,
        distances,
        monitors,
        metrics.chain(["cfl_limit"]).chain(polar::angle_axis(case).map(|_| polar::NAME)).map(String::from)
    )
    .unique();
    let spectrum = experiments().any(|e| e.layout.modes() > 0).then_some("spectrum.csv");
    let others =
        ["case.toml", "summary.json", "sweep.csv", "report.html"].into_iter().chain(spectrum).map(String::from);
    others.chain(figures.map(|name| format!("{name}.svg"))).collect()
}

fn status_at(point: &SweepPoint) -> String {
    Status::new(point.stop, point.results.is_err()).to_string()
}

/// Returns the section of results, which the terminal shows too.
pub(crate) fn write_sweep(sweep: &SweepResults, folder: &Folder) -> Result<Section> {
    let single = SweepPoints { grid: Default::default(), places: vec![Vec::new()], zipped: false };
    let sweep_points = sweep.case.sweep.as_ref().unwrap_or(&single);
    let points = Points {
        sweep_points,
        schemes: sweep.case.points.iter().map(|point| point.experiment.problem.scheme()).collect(),
    };
    let written = sweep.points.par_iter().enumerate().map(|(index, point)| {
        let folder = folder.subfolder(&point_folder(&sweep.case, index));
        point.partial.iter().try_for_each(|results| write_results(results, &folder).map(drop))?;
        let sites = point.results.as_ref().ok().map(|results| write_data(results, &folder)).transpose()?.flatten();
        Ok(sites.map(|sites| sites.summary()).unwrap_or_default())
    });
    let of_sites: Vec<_> = written.collect::<Vec<_>>().into_iter().collect::<Result<_>>()?;

    let mut columns = columns(sweep, sweep_points);
    columns.extend(findings(sweep, of_sites));
    let status = |point: usize| status_at(&sweep.points[point]);
    let names = columns.iter().flat_map(|column| {
        ["", "_low", "_high"]
            .map(|end| format!("{}{end}", column.name))
            .into_iter()
            .take(if column.intervals.is_some() { 3 } else { 1 })
    });
    let mut data = DataFile::new("sweep", sweep_points.columns(&["point", "status"]).into_iter().chain(names));
    let mut spectra = DataFile::new("spectrum", ["k", "energy", "std_error", "point"]);
    for point in 0..sweep.points.len() {
        let numbers = columns.iter().flat_map(|column| {
            [column.values[point]].into_iter().chain(column.intervals.iter().flat_map(move |all| all[point]))
        });
        data.row(&[sweep_points.cells(point), vec![point.to_string(), status(point)]].concat(), numbers);
        for spectrum in sweep.points[point].results.iter().filter_map(|results| results.outcome.spectra.last()) {
            let errors = spectrum.error.iter().copied().chain(std::iter::repeat(f64::NAN));
            by_wavenumber(&spectrum.energy)
                .zip(errors)
                .for_each(|((k, energy), error)| spectra.row(&[], [k, energy, error, point as f64]));
        }
    }
    let has_spectra = sweep.case.points.iter().any(|point| point.experiment.layout.modes() > 0);

    let headlines = drawn_monitors(&sweep.case).into_iter().map(|drawn| drawn.0).chain(HEADLINES.map(String::from));
    let shown = headlines.filter_map(|name| columns.iter().find(|column| column.name == name)).collect_vec();
    let cell = |value: f64| if value.is_nan() { String::new() } else { significant(value, 4) };
    let header = ["status"].into_iter().chain(shown.iter().map(|column| column.name.as_str())).collect_vec();
    let overview = points.table(&header, |point| {
        let is_unsettled = columns.iter().any(|column| column.name.ends_with(SETTLED) && column.values[point] == 0.0);
        let end = sweep.points[point]
            .partial
            .as_ref()
            .map(|partial| format!(" at t = {}", brief(partial.experiment().schedule.end())));
        [status(point)
            + &end.filter(|_| sweep.points[point].stop.is_some()).unwrap_or_default()
            + if is_unsettled { ", not settled" } else { "" }]
        .into_iter()
        .chain(shown.iter().map(|column| cell(column.values[point])))
        .collect()
    });
    let (figures, data) = (
        polar::figure(&sweep.case, &columns).into_iter().chain(figures(sweep, &points, &columns)).collect(),
        [data].into_iter().chain(has_spectra.then_some(spectra)).collect(),
    );

    let blow_ups = sweep.points.iter().enumerate().filter_map(|(index, point)| {
        let report = point.partial.as_ref().map(|_| format!("; see {}/report.html", point_folder(&sweep.case, index)));
        let blow_up = point.blow_up()?.to_string().replace('\n', "; ");
        Some(format!("At {}, {blow_up}{}.", sweep_points.name(index), report.unwrap_or_default()))
    });
    let mut sections = vec![Section { tables: vec![overview], figures, data, ..Section::new("Results") }];
    sections.extend(
        Some(Section { paragraphs: blow_ups.collect(), ..Section::new("Blow-ups") })
            .filter(|section| !section.paragraphs.is_empty()),
    );
    sections.extend(changes_section(&sweep.case.points[0].experiment.changes));
    sections.push(Section { listing: Some(sweep.case.to_toml()), ..Section::new("Case") });
    let warnings = sweep.points.iter().map(|point| point.results.as_ref().map(Results::warnings).unwrap_or_default());
    let warnings = sweep.case.with_notes(sweep.case.summarise(warnings));
    let lead = format!(
        "A sweep of {} over {}",
        counted(sweep.points.len() as u64, "point"),
        sweep_points.columns(&[]).join(", ")
    );
    folder.write_text("summary.json", &format!("{:#}\n", summary(sweep, &warnings)))?;
    let mut page = Page { title: sweep.case.title().into(), lead, warnings, sections };
    page.write(folder)?;
    Ok(Section { heading: page.title, data: Vec::new(), ..page.sections.swap_remove(0) })
}

/// The fields of a single run's summary describe the first point; the times are of all points.
fn summary(sweep: &SweepResults, warnings: &[String]) -> serde_json::Value {
    let finished = || sweep.points.iter().filter_map(|point| point.results.as_ref().ok());
    let seconds: f64 = finished().map(Results::stepping_seconds).sum();
    let work: f64 = finished().flat_map(|results| &results.outcome.timings).map(|timing| timing.work).sum();
    let (first, (backend, device)) =
        (&sweep.case.points[0].experiment, finished().next().map(Results::backend).unzip());
    let first_results = sweep.points[0].results.as_ref().ok();
    let entry = |(index, point): (usize, &SweepPoint)| {
        let settings: serde_json::Map<_, _> =
            point.settings.iter().map(|(key, value)| (key.clone(), json!(value))).collect();
        let mut entry = json!({ "settings": settings, "status": status_at(point) });
        if point.results.is_ok() || point.partial.is_some() {
            entry["folder"] = point_folder(&sweep.case, index).into();
        }
        point.blow_up().into_iter().flat_map(blow_up_fields).for_each(|(key, value)| entry[key] = value);
        entry
    };
    let mut summary = json!({
        "format_version": FORMAT_VERSION,
        "gjfr_version": env!("CARGO_PKG_VERSION"),
        "title": sweep.case.title(),
        "backend": backend,
        "device": device,
        "precision": first.precision.to_string(),
        "runs": first.runs,
        "steps": first_results.map_or(first.steps(), |results| results.outcome.steps),
        "dt": first_results.map_or(first.dt(), Results::dt),
        "partitions": finished().next().map_or(1, |results| results.outcome.partitions.len()),
        "load_balance": finished().map(|results| results.outcome.load_balance()).fold(1.0, f64::min),
        "stepping_seconds": seconds,
        "ns_per_point_stage": 1e9 * seconds / work,
        "sweep": sweep.points.iter().enumerate().map(entry).collect_vec(),
        "warnings": warnings,
    });
    if let Some(unfinished) = sweep.points.iter().find(|point| point.stop.is_some()) {
        summary["status"] = status_at(unfinished).into();
    }
    summary
}
