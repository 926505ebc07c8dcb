//! Each of a sweep's metrics against the swept key, and its points' curves side by side.

use super::columns::{Column, HEADLINES};
use crate::SweepResults;
use crate::case::Lattice;
use crate::measure::{compensated_db, smooth};
use crate::report::curves::{Quantity, against_parameter};
use crate::report::figure::{Axis, Figure, Pen};
use crate::report::history::{self, in_words};
use crate::report::page::Captioned;
use crate::report::spectra::by_wavenumber;
use itertools::Itertools;

/// Curves of different points that share a figure, at most.
const MOST_OVERLAID: usize = 10;

pub(super) fn figures(sweep: &SweepResults, lattice: &Lattice, columns: &[Column]) -> Vec<Captioned> {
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
