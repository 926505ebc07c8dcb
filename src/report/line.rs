//! The solution of a scalar equation, as figures.

use super::curves::evenly;
use super::figure::{Axis, BLACK, BLUE, Figure, Pen, SKY, VERMILION};
use super::page::Captioned;
use crate::measure::exact_values;
use crate::{BlowUp, Results};
use gjfr_core::error::Result;
use gjfr_core::mesh::LineMesh;
use gjfr_core::problem::Scalar;
use gjfr_core::text::brief;
use itertools::Itertools;
use kuva::plot::scatter::MarkerShape;

/// Snapshots that the figure shows at most, between the start and the end.
const MOST_SNAPSHOTS: usize = 5;

pub(super) fn figures(results: &Results, problem: &Scalar) -> Result<Vec<Captioned>> {
    let end = results.experiment().schedule.end();
    let (positions, solution) = (results.positions(), results.solution());
    let along = |values: Vec<f64>| positions.iter().copied().zip(values);
    let x_axis = || Axis::linear("x").spanning(problem.mesh.start, problem.mesh.end);

    let (run, mut figure) = (results.outcome.run, Figure::new(x_axis(), Axis::linear("u")));
    let exact = exact_values(problem, run, &positions, end);
    figure.line(&format!("t = {}", brief(end)), Pen::thin(BLACK), along(solution.clone()));
    figure.line("exact", Pen::dashed(VERMILION), along(exact.clone().unwrap_or_default()));
    figure.line("t = 0", Pen::dotted(SKY), along(problem.values(&problem.initial_state(&[run]))));
    // The snapshots are of run 0.
    let between =
        results.snapshots().into_iter().filter(|output| run == 0 && output.step > 0 && output.time < end).collect_vec();
    let shown = evenly(between.len(), MOST_SNAPSHOTS, |_| false);
    for (index, output) in shown.iter().map(|&index| &between[index]).enumerate() {
        let values = problem.values(&results.state_at(output)?);
        figure.line(&format!("t = {}", brief(output.time)), Pen::thin(&Pen::ramp(index, shown.len())), along(values));
    }
    figure.note_sample(shown.len(), between.len(), "earlier snapshots", "snapshots.csv has");
    let whose = if results.experiment().runs > 1 || run > 0 { format!(" of run {run}") } else { String::new() };
    if let Some(blow_up) = &results.blow_up {
        let element = solution[blow_up.element * problem.scheme.size()..][..problem.scheme.size()].iter();
        let place = (blow_up.centre[0], element.sum::<f64>() / problem.scheme.size() as f64);
        mark_blow_up(&mut figure, blow_up, place);
    }
    let mut figures = vec![figure.captioned("solution", format!("The solution{whose}, at the solution points."))];

    if let Some(exact) = exact {
        let mut figure = Figure::new(x_axis(), Axis::linear("u − exact"));
        figure.line("", Pen::thin(BLUE), along(solution.iter().zip(exact).map(|(ours, exact)| ours - exact).collect()));
        figures.push(figure.captioned("pointwise-error", format!("The error{whose} at t = {}.", brief(end))));
    }
    if problem.stabilisation.captures_shocks {
        let weights = problem.blending(&results.outcome.last_state).into_iter();
        let at_points = weights.flat_map(|weight| std::iter::repeat_n(weight, problem.scheme.size()));
        figures.push(blending_figure(results, &problem.mesh, at_points));
    }
    Ok(figures)
}

pub(super) fn mark_blow_up(figure: &mut Figure, blow_up: &BlowUp, place: (f64, f64)) {
    figure.markers(&format!("blows up here by t = {}", brief(blow_up.time)), VERMILION, MarkerShape::Diamond, [place]);
    figure.note("The solid curve is the last valid state.");
}

/// The figure of α, from its value at each solution point.
pub(super) fn blending_figure(results: &Results, mesh: &LineMesh, weights: impl Iterator<Item = f64>) -> Captioned {
    let x_axis = Axis::linear("x").spanning(mesh.start, mesh.end);
    let mut figure = Figure::new(x_axis, Axis::linear("blending weight").spanning(-0.05, 1.05));
    figure.line("", Pen::solid(BLUE), results.positions().into_iter().zip(weights));
    let end = brief(results.experiment().schedule.end());
    figure.captioned("blending", format!("Where shock capturing acts at t = {end}. At 0 the scheme is left as it is."))
}
