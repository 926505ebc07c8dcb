//! A gas in one dimension, as figures.

use super::fields::tracer_figures;
use super::figure::{Axis, BLACK, Figure, Pen, SKY, VERMILION};
use super::page::Captioned;
use super::snapshot_table::rows;
use crate::Results;
use gjfr_core::problem::Gas;
use gjfr_core::text::brief;
use itertools::Itertools;

/// The figures' files without `.svg`: one for each primitive variable of the flow.
pub(super) const NAMES: [&str; 3] = ["density", "velocity", "pressure"];

/// The places where an exact solution is drawn. They are many, so that its jumps stand upright.
const EXACT_SAMPLES: u32 = 1500;

pub(super) fn figures(results: &Results, gas: &Gas) -> Vec<Captioned> {
    let (axis, end, state) = (&gas.mesh.axes()[0], results.experiment().schedule.end(), &results.outcome.last_state);
    let axes = |label: &str| Figure::new(Axis::linear("x").spanning(axis.start, axis.end), Axis::linear(label));
    let (first, last) = (rows(results.problem(), &gas.initial_state()), rows(results.problem(), state));
    let when = results.last_state_in_words();

    let profile = |(variable, (file, name)): (usize, (String, String))| {
        let mut figure = axes(&name);
        let curve = |rows: &[Vec<f64>]| rows.iter().map(|row| (row[0], row[1 + variable])).collect_vec();
        figure.line(&format!("t = {}", brief(end)), Pen::thin(BLACK), curve(&last));
        if gas.exact_variables().contains(&variable) {
            let places =
                (0..=EXACT_SAMPLES).map(|i| axis.start + axis.length() * f64::from(i) / f64::from(EXACT_SAMPLES));
            figure.line(
                "exact",
                Pen::dashed(VERMILION),
                places.map(|x| (x, gas.exact_value(variable, [x, 0.0, 0.0], end))),
            );
        }
        figure.line("t = 0", Pen::dotted(SKY), curve(&first));
        if let Some(blow_up) = &results.blow_up {
            let place = curve(&last)[blow_up.element * gas.scheme.size() + gas.scheme.size() / 2];
            super::line::mark_blow_up(&mut figure, blow_up, place);
        }
        figure.captioned(file, format!("The {name} {when}, at the solution points."))
    };
    let blending = gas.indicator().map(|indicator| {
        let weights = (0..axis.elements).flat_map(|element| indicator.blending(gas.element(state, element)));
        super::line::blending_figure(results, axis, weights)
    });
    let of_tracers = tracer_figures(gas)
        .into_iter()
        .zip(&gas.tracers)
        .map(|(file, tracer)| (file, format!("concentration of {}", tracer.name)));
    NAMES
        .map(|name| (name.into(), name.into()))
        .into_iter()
        .chain(of_tracers)
        .enumerate()
        .map(profile)
        .chain(blending)
        .collect()
}
