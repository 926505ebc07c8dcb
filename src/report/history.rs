//! The history of a run, as a file and as figures.

use super::figure::{Axis, BLACK, BLUE, Figure, Pen};
use super::page::Captioned;
use crate::Results;
use crate::folder::Folder;
use crate::measure::ERRORS;
use crate::study::Experiment;
use gjfr_core::error::Result;

pub(super) fn in_words(column: &str) -> String {
    match column {
        "dissipation" => "dissipation rate".into(),
        "energy" => "energy (the variance of u)".into(),
        "dt" => "time step".into(),
        "blended_share" => "share of elements with shock capturing".into(),
        "adaptive_weight" => "mean weight of the second scheme".into(),
        other => other.replace("l1_", "L1 ").replace("l2_", "L2 ").replace("linf_", "L∞ ").replace('_', " "),
    }
}

/// The columns that are neither conserved, nor errors, nor always zero.
pub(super) fn evolving(results: &Results) -> Vec<&'static str> {
    let layout = &results.experiment().layout;
    let is_nonzero = |index: usize| results.outcome.history.iter().any(|(_, row)| row[index] != 0.0);
    let columns = layout.integrals().into_iter().enumerate().skip(layout.conserved);
    columns.filter(|&(index, column)| !column.ends_with("_error") && is_nonzero(index)).map(|pair| pair.1).collect()
}

/// A fixed step is not worth a figure.
pub(super) fn drawn_extras(experiment: &Experiment) -> impl Iterator<Item = &'static str> {
    experiment.layout.extras.iter().copied().filter(|&column| column != "dt" || experiment.safety.is_some())
}

pub(super) fn write(results: &Results, folder: &Folder) -> Result<()> {
    folder.write_csv(
        "history.csv",
        &[vec!["t"], results.experiment().layout.history_columns()].concat(),
        &results.outcome.history,
    )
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

/// None unless the case asked for times between the start and the end.
pub(super) fn figures(results: &Results) -> Vec<Captioned> {
    if results.outcome.history.len() <= 2 {
        return Vec::new();
    }
    let mut figures = Vec::new();
    for column in evolving(results).into_iter().chain(drawn_extras(results.experiment())) {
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
