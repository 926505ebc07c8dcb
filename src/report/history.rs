//! The history of a run, as a file and as figures.

use super::figure::{Axis, BLACK, BLUE, Figure, Pen};
use super::page::Captioned;
use crate::Results;
use crate::folder::{Folder, write_rows};
use crate::measure::{ERRORS, History, Role, column_groups};
use crate::study::Experiment;
use gjfr_core::error::Result;
use gjfr_core::text::significant;
use std::io::{self, Write};
use std::ops::Range;

pub(super) fn in_words(column: &str) -> String {
    match column {
        "dissipation" => "dissipation rate".into(),
        "energy" => "energy (the variance of u)".into(),
        "dt" => "time step".into(),
        "max_mach" => "largest Mach number".into(),
        "blended_share" => "share of elements with shock capturing".into(),
        "adaptive_weight" => "mean weight of the second scheme".into(),
        other => other.replace("l1_", "L1 ").replace("l2_", "L2 ").replace("linf_", "L∞ ").replace('_', " "),
    }
}

/// The results that are drawn over time, unless they are always zero.
pub(super) fn drawn_results(experiment: &Experiment) -> Vec<&str> {
    experiment.layout.columns(|role| matches!(role, Role::TracerMass | Role::Quantity))
}

/// The drawn results that are ever known and not zero.
pub(super) fn evolving(results: &Results) -> Vec<&str> {
    let is_shown =
        |column: &&str| results.outcome.history.column(column).into_iter().flatten().any(|value| value.abs() > 0.0);
    drawn_results(results.experiment()).into_iter().filter(is_shown).collect()
}

/// The diagnostics that are drawn over time. A fixed step is not worth a figure.
pub(super) fn drawn_diagnostics(experiment: &Experiment) -> impl Iterator<Item = &str> {
    let all = experiment.layout.columns(|role| role == Role::Diagnostic).into_iter();
    all.filter(|&column| column != "dt" || experiment.safety.is_some())
}

pub(super) fn write(results: &Results, folder: &Folder) -> Result<()> {
    let (history, layout) = (&results.outcome.history, &results.experiment().layout);
    // The last saved state has a row that the finished history need not have, and the row before may depend on it.
    let (all, lacks_end) =
        (history.times.len(), results.unfinished.is_some_and(|own| results.experiment().schedule.end() < own.end));
    let scheduled = all - usize::from(results.unfinished.is_some_and(|unfinished| !unfinished.keeps.history));
    let rows = if lacks_end && !layout.needs_states(all) { layout.final_rows(scheduled, all) } else { scheduled };
    folder.write("history.csv", |file| history_rows(file, history, 0..rows))
}

/// Some `rows` of `history.csv`. The header comes with the first.
pub(crate) fn history_rows(
    file: &mut dyn Write,
    History { times, columns, .. }: &History,
    rows: Range<usize>,
) -> io::Result<()> {
    let header: Vec<&str> =
        ["t"].into_iter().chain(columns.iter().map(|column| column.0.as_str())).filter(|_| rows.contains(&0)).collect();
    write_rows(
        file,
        &header,
        rows.map(|row| (times[row], columns.iter().map(|column| column.1[row]).collect::<Vec<_>>())),
    )
}

/// The last row of a history, for the progress line: the first force if there is one, and otherwise the first integral.
pub(crate) fn latest_in_words(experiment: &Experiment, history: &History) -> String {
    let groups = experiment.problem.as_gas().map(column_groups).unwrap_or_default();
    let shown: Vec<(&str, &str)> = match groups.iter().find(|group| group.is_force) {
        Some(force) => {
            let columns = if force.coefficients.is_empty() {
                &force.columns[force.vector.clone()]
            } else {
                &force.columns[force.coefficients.clone()][..2]
            };
            columns.iter().map(|column| (&column[force.name.len() + 1..], column.as_str())).collect()
        }
        None => experiment
            .layout
            .columns(|role| role == Role::Quantity)
            .into_iter()
            .take(1)
            .map(|column| (column, column))
            .collect(),
    };
    let values = shown
        .into_iter()
        .filter_map(|(label, column)| Some(format!(", {label} {}", significant(history.ends(column)?[1], 5))));
    history.times.last().map(|&time| format!("t = {}", significant(time, 5))).into_iter().chain(values).collect()
}

/// Axes for a column over time, with the case's reference curve if it has one.
pub(super) fn axes(results: &Results, column: &str, end: f64) -> Figure {
    let mut figure =
        Figure::new(Axis::linear("t").spanning(results.problem().start(), end), Axis::linear(in_words(column)));
    for reference in results.experiment().references.iter().filter(|reference| reference.column == column) {
        figure.line("reference", Pen::dotted(BLACK), reference.curve.iter().copied());
    }
    figure
}

/// The figures of the history. There are none unless the case asked for times between the start and the end.
pub(super) fn figures(results: &Results) -> Vec<Captioned> {
    if results.outcome.history.times.len() <= 2 {
        return Vec::new();
    }
    let mut figures = Vec::new();
    for column in evolving(results).into_iter().chain(drawn_diagnostics(results.experiment())) {
        let mut figure = axes(results, column, results.experiment().schedule.end());
        figure.line(
            if results.distance(column).is_some() { "gjfr" } else { "" },
            Pen::solid(BLUE),
            results.history(column).unwrap_or_default(),
        );
        figures.push(figure.captioned(column, format!("The {} over time.", in_words(column))));
    }
    if results.l2_error().is_some() {
        let mut figure = Figure::new(
            Axis::linear("t").spanning(results.problem().start(), results.experiment().schedule.end()),
            Axis::log("error"),
        );
        for (index, column) in ERRORS.into_iter().enumerate() {
            // At the start the error is round-off, which would stretch the axis.
            figure.line(
                &in_words(column),
                Pen::series(index, ERRORS.len()),
                results.history(column).into_iter().flatten().skip(1),
            );
        }
        figures.push(figure.captioned(
            "error",
            "The error against the exact solution over time, from the first output time after the start.",
        ));
    }
    figures
}
