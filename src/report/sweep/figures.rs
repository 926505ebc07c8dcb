//! Each of a sweep's metrics against the swept key, and its points' curves side by side.

use super::columns::{Column, HEADLINES};
use crate::SweepResults;
use crate::measure::{compensated_db, smooth};
use crate::report::curves::{Points, Quantity, evenly};
use crate::report::figure::{Axis, Figure, Pen};
use crate::report::history::{self, in_words};
use crate::report::page::Captioned;
use crate::report::spectra::by_wavenumber;
use itertools::Itertools;

/// Curves of different points that share a figure, at most.
const MOST_OVERLAID: usize = 14;

pub(super) fn figures(sweep: &SweepResults, points: &Points<'_>, columns: &[Column]) -> Vec<Captioned> {
    let draw = |column: &Column| {
        let is_error = column.name.ends_with("_error");
        let y = if is_error || column.name == "raw_q" { Axis::log(&column.label) } else { Axis::linear(&column.label) };
        let mut quantity = Quantity::new("", column.values.clone());
        if is_error {
            quantity.time_orders =
                sweep.case.points.iter().map(|point| point.experiment.problem.integrator().order()).collect();
        }
        let has_intervals = column.intervals.iter().flatten().any(|interval| !interval[0].is_nan());
        let bands = match (has_intervals, column.name.as_str()) {
            (false, _) => "",
            (true, "raw_q") => " Its 95% intervals are so wide that they would hide each other, and are in sweep.csv.",
            (true, _) => " Bands and bars are 95% intervals.",
        };
        quantity.intervals = column.intervals.clone().filter(|_| column.name != "raw_q").unwrap_or_default();
        let unstable = sweep.case.points.iter().map(|point| point.experiment.stability.is_unstable()).collect_vec();
        let flagged = (column.name == "cfl_limit").then_some(("unstable: grows at any step", &unstable[..]));
        Some(
            points
                .against_parameter(y, &[quantity], flagged)?
                .captioned(column.file.as_ref()?, format!("{}{bands}", column.caption)),
        )
    };
    let rank = |column: &&Column| {
        HEADLINES[..HEADLINES.len() - 1].iter().position(|name| *name == column.name).unwrap_or(HEADLINES.len())
    };
    let drawn = columns
        .iter()
        .filter(|column| column.file.is_some() && column.values.iter().any(|&value| value.is_finite() && value != 0.0));
    drawn.sorted_by_key(|column| rank(column)).filter_map(draw).chain(overlays(sweep, points)).collect()
}

/// The spectra and the histories of the points side by side.
fn overlays(sweep: &SweepResults, points: &Points<'_>) -> Vec<Captioned> {
    let finished = sweep
        .points
        .iter()
        .enumerate()
        .filter_map(|(index, point)| Some((index, point.results.as_ref().ok()?)))
        .collect_vec();
    let shown = evenly(finished.len(), MOST_OVERLAID, |index| points.is_dg(finished[index].0));
    let shown = shown.into_iter().map(|index| (points.name(finished[index].0), finished[index].1)).collect_vec();
    let Some((_, first)) = shown.first() else { return Vec::new() };
    let pens =
        || shown.iter().enumerate().map(|(index, (name, results))| (name, Pen::series(index, shown.len()), results));
    let finish = |mut figure: Figure, name: String, caption: String| {
        figure.note_sample(shown.len(), finished.len(), "points", "their own folders have");
        if finished.len() < sweep.points.len() {
            figure.note(format!(
                "Those that have not finished, {} in all, are left out.",
                sweep.points.len() - finished.len()
            ));
        }
        figure.captioned(name, caption)
    };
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
        figures.push(finish(
            figure,
            "compensated".into(),
            "The smoothed compensated spectra, from the plateau on.".into(),
        ));
    }
    for column in history::evolving(first).into_iter().filter(|_| first.outcome.history.times.len() > 2) {
        let end = shown.iter().map(|(_, results)| results.experiment().schedule.end()).fold(0.0, f64::max);
        let mut figure = history::axes(first, column, end);
        pens().for_each(|(name, pen, results)| figure.line(name, pen, results.history(column).unwrap_or_default()));
        figures.push(finish(figure, format!("{column}-history"), format!("The {} over time.", in_words(column))));
    }
    figures
}
