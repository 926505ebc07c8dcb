//! The history of a run, as a file and as figures.

use super::Folder;
use super::figure::{Axis, BLUE, Figure, Pen};
use super::page::Captioned;
use crate::Results;
use crate::error::Result;

pub(super) const ERRORS: [&str; 3] = ["l1_error", "l2_error", "linf_error"];

pub(super) fn in_words(column: &str) -> &str {
    match column {
        "l1_error" => "L1 error",
        "l2_error" => "L2 error",
        "linf_error" => "L∞ error",
        other => other,
    }
}

pub(super) fn write(results: &Results, folder: &Folder) -> Result<()> {
    folder.write_csv(
        "history.csv",
        &[&["t"], &results.experiment().layout.columns[..]].concat(),
        &results.outcome.history,
    )
}

/// None unless the case asked for times between the start and the end.
pub(super) fn figures(results: &Results) -> Vec<Captioned> {
    if results.outcome.history.len() <= 2 {
        return Vec::new();
    }
    let time = || Axis::linear("t").spanning(0.0, results.experiment().schedule.end());
    let mut figures = Vec::new();
    for &column in results.experiment().layout.columns[1..].iter().filter(|column| !ERRORS.contains(column)) {
        let mut figure = Figure::new(time(), Axis::linear(in_words(column)));
        figure.line("", Pen::solid(BLUE), results.history(column).unwrap_or_default());
        figures.push(figure.captioned(column, format!("The {} over time.", in_words(column))));
    }
    if results.l2_error().is_some() {
        let mut figure = Figure::new(time(), Axis::log("error"));
        for (index, column) in ERRORS.into_iter().enumerate() {
            // At the start the error is round-off, which would stretch the axis.
            figure.line(
                in_words(column),
                Pen::series(index, ERRORS.len()),
                results.history(column).into_iter().flatten().skip(1),
            );
        }
        figures.push(figure.captioned("error", "The error against the exact solution over time."));
    }
    figures
}
