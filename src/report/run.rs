//! The output folder and the terminal summary of a run.

use super::page::{Page, Section};
use super::{Folder, TextTable, fields, history, line, metrics, spectra, summary::summary};
use crate::case::Point;
use crate::error::Result;
use crate::problem::Problem;
use crate::study::Experiment;
use crate::text::{brief, counted, significant};
use crate::{Case, Results};
use itertools::Itertools;

/// `case.toml`, and the data files that it names.
pub(crate) fn write_case(case: &Case, folder: &Folder) -> Result<()> {
    write_inputs(&case.resolved, case.points.iter().map(|point| &**point), folder)
}

fn write_inputs<'a>(resolved: &toml::Table, points: impl Iterator<Item = &'a Point>, folder: &Folder) -> Result<()> {
    let mut files = points.flat_map(|point| &point.attachments).unique_by(|file| &file.name);
    files.try_for_each(|file| folder.write_text(&file.name, &file.text))?;
    folder.write_text("case.toml", &resolved.to_string())
}

/// Everything but the figures and the report.
pub(super) fn write_data(results: &Results, folder: &Folder) -> Result<()> {
    write_inputs(&results.point.resolved, [&*results.point].into_iter(), folder)?;
    match results.problem() {
        Problem::Scalar(scalar) => line::write(results, scalar, folder)?,
        Problem::Gas(gas) => fields::write(results, gas, folder)?,
    }
    spectra::write(results, folder)?;
    history::write(results, folder)?;
    folder.write_text("summary.json", &format!("{:#}\n", summary(results)))
}

pub(crate) fn write_results(results: &Results, folder: &Folder) -> Result<()> {
    // The numbers go first, so that they survive whatever befalls the figures.
    write_data(results, folder)?;
    let experiment = results.experiment();
    let solution = match results.problem() {
        Problem::Scalar(scalar) => line::figures(results, scalar)?,
        Problem::Gas(gas) => vec![fields::slice(results, gas)],
    };
    let figures = [solution, spectra::figures(results), history::figures(results)].into_iter().flatten().collect();
    let sections = [
        Some(Section { figures, ..Section::new("Results") }),
        metrics::section(results),
        Some(Section { tables: vec![facts(results)], ..Section::new("Run") }),
        Some(Section { listing: Some(results.point.resolved.to_string()), ..Section::new("Case") }),
    ];
    let lead = format!("{}; {}", scheme_in_words(experiment), counted(experiment.runs as u64, "run"));
    Page {
        title: results.point.title.clone(),
        lead,
        warnings: results.warnings(),
        sections: sections.into_iter().flatten().collect(),
    }
    .write(folder)
}

pub(crate) fn terminal_summary(results: &Results) -> String {
    let mut text = format!("{}\n\n{}", results.point.title, facts(results));
    if results.experiment().windows.plateau.is_some() {
        text += &format!("\n{}", metrics::metrics_table(results));
        text.extend(metrics::missing_metrics(results).iter().map(|reason| format!("{reason}\n")));
    }
    text
}

fn scheme_in_words(Experiment { problem, .. }: &Experiment) -> String {
    format!("p = {}, {}; {}", problem.scheme().order(), problem.scheme().family(), problem.integrator())
}

/// What is known of a run before it starts.
pub(crate) fn plan_table(experiment: &Experiment) -> TextTable {
    let Experiment { problem, stability, schedule, runs, .. } = experiment;
    let elements = match problem.axes() {
        [axis] => counted(axis.elements as u64, "element"),
        axes => format!("{} elements", axes.iter().map(|axis| axis.elements).join("×")),
    };
    let size = [counted(*runs as u64, "run"), elements, counted(schedule.steps(), "step")];
    let [dt, limit] = [schedule.dt(), stability.dt_limit].map(|dt| match dt / stability.crossing_time {
        cfl if cfl.is_normal() => format!("{} (CFL {})", brief(dt), significant(cfl, 3)),
        _ => brief(dt),
    });
    let mut table = TextTable::default();
    table.row(["scheme".into(), scheme_in_words(experiment)]);
    table.row(["size".into(), size.join(" × ")]);
    table.row(["time step".into(), format!("{dt}; the stability limit is {limit}")]);
    table
}

fn facts(results: &Results) -> TextTable {
    let (experiment, (backend, device)) = (results.experiment(), results.backend());
    let mut table = plan_table(experiment);
    let [seconds, rate] = [results.stepping_seconds(), results.ns_per_point_stage()].map(|value| significant(value, 3));
    table.row(["back end".into(), format!("{backend} in {}: {device}", experiment.precision)]);
    table.row(["stepping".into(), format!("{seconds} s, {rate} ns per point and stage")]);
    let (columns, history) = (experiment.layout.history_columns(), &results.outcome.history);
    table.row([format!("{} drift", columns[0]), significant(results.mean_drift(), 2)]);
    for (index, column) in columns.iter().enumerate().skip(experiment.layout.conserved) {
        let [first, last] = [0, history.len() - 1].map(|row| significant(history[row].1[index], 6));
        table.row([
            history::in_words(column),
            if column.ends_with("_error") { last } else { format!("{first} → {last}") },
        ]);
    }
    for column in experiment.references.iter().map(|reference| reference.column) {
        let distance =
            results.distance(column).map_or("no two times of the history lie within it".into(), |distance| {
                format!("{}% away", significant(100.0 * distance, 3))
            });
        table.row([format!("reference {}", history::in_words(column)), distance]);
    }
    if let Some(k) = results.outcome.k_1db {
        table.row(["true spectrum".into(), format!("matched within 1 dB up to k = {k}")]);
    }
    table
}
