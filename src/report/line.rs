//! The solution of a one-dimensional problem, as files and figures.

use super::Folder;
use super::figure::{Axis, BLACK, BLUE, Figure, Pen, SKY, VERMILION};
use super::page::Captioned;
use crate::Results;
use crate::error::Result;
use crate::measure::exact_values;
use crate::problem::Scalar;
use crate::text::brief;
use itertools::Itertools;

/// Snapshots that the figure shows at most, between the start and the end.
const MOST_SNAPSHOTS: usize = 6;

/// The stops that kept the solution, and their times. The last is the end.
pub(super) fn snapshots(results: &Results) -> Vec<(usize, f64)> {
    let stops = results.experiment().schedule.stops.iter().enumerate();
    stops.filter(|(_, stop)| stop.wanted.snapshot).map(|(index, stop)| (index, stop.time)).collect()
}

pub(super) fn write(results: &Results, problem: &Scalar, folder: &Folder) -> Result<()> {
    let (positions, snapshots) = (results.positions(), snapshots(results));
    folder.write_csv("solution.csv", &["x", "u"], positions.iter().zip(results.solution()))?;
    if snapshots.len() == 1 {
        return Ok(());
    }
    let rows = snapshots.into_iter().map(|(stop, time)| {
        let values = problem.values(&results.outcome.snapshot(stop)?);
        Ok(positions.iter().zip(values).map(move |(x, u)| (time, x, u)))
    });
    itertools::process_results(rows, |rows| folder.write_csv("snapshots.csv", &["t", "x", "u"], rows.flatten()))
        .and_then(|written| written)
}

pub(super) fn figures(results: &Results, problem: &Scalar) -> Result<Vec<Captioned>> {
    let end = results.experiment().schedule.end();
    let (positions, solution) = (results.positions(), results.solution());
    let along = |values: Vec<f64>| positions.iter().copied().zip(values);
    let x_axis = || Axis::linear("x").spanning(problem.mesh.start, problem.mesh.end);

    let mut figure = Figure::new(x_axis(), Axis::linear("u"));
    figure.line("t = 0", Pen::thin(SKY), along(problem.values(&problem.initial_state(&[0]))));
    let between = snapshots(results).into_iter().filter(|&(_, time)| time > 0.0 && time < end).collect_vec();
    for (index, &(stop, time)) in between.iter().enumerate().step_by(between.len().div_ceil(MOST_SNAPSHOTS).max(1)) {
        let values = problem.values(&results.outcome.snapshot(stop)?);
        figure.line(&format!("t = {}", brief(time)), Pen::thin(&Pen::ramp(index, between.len())), along(values));
    }
    figure.line(&format!("t = {}", brief(end)), Pen::thin(BLACK), along(solution.clone()));
    let exact = exact_values(problem, 0, &positions, end);
    figure.line("exact", Pen::dashed(VERMILION), along(exact.clone().unwrap_or_default()));
    let mut figures = vec![figure.captioned("solution", "Run 0 at the solution points.")];

    if let Some(exact) = exact {
        let mut figure = Figure::new(x_axis(), Axis::linear("u − exact"));
        figure.line("", Pen::thin(BLUE), along(solution.iter().zip(exact).map(|(ours, exact)| ours - exact).collect()));
        figures.push(figure.captioned("pointwise-error", "The error of run 0 at the end."));
    }
    Ok(figures)
}
