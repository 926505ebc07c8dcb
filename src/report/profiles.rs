//! A gas in one dimension, as tables and figures.

use super::fields::tracer_figures;
use super::figure::{Axis, BLACK, Figure, Pen, SKY, VERMILION};
use super::page::Captioned;
use crate::Results;
use crate::folder::Folder;
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;
use gjfr_core::text::brief;
use itertools::Itertools;

/// The figures' files without `.svg`: one for each primitive variable of the flow.
pub(super) const NAMES: [&str; 3] = ["density", "velocity", "pressure"];

/// The places where an exact solution is drawn. They are many, so that its jumps stand upright.
const EXACT_SAMPLES: u32 = 1500;

/// x and the primitive variables at each solution point.
fn rows(results: &Results, gas: &Gas, state: &[f64]) -> Vec<Vec<f64>> {
    let columns = (0..gas.variables()).map(|variable| gas.on_grid(state, variable)).collect_vec();
    let row = |(point, x): (usize, f64)| [x].into_iter().chain(columns.iter().map(|column| column[point])).collect();
    results.positions().into_iter().enumerate().map(row).collect()
}

pub(super) fn write(results: &Results, gas: &Gas, folder: &Folder) -> Result<()> {
    let header = [vec!["t", "x"], gas.system().names()].concat();
    folder.write_csv("solution.csv", &header[1..], rows(results, gas, &results.outcome.last_state))?;
    let snapshots = results.snapshots();
    if snapshots.len() == 1 {
        return Ok(());
    }
    let all = snapshots.into_iter().map(|output| {
        Ok(rows(results, gas, &results.state_at(&output)?).into_iter().map(move |row| (output.time, row)))
    });
    itertools::process_results(all, |all| folder.write_csv("snapshots.csv", &header, all.flatten()))
        .and_then(|written| written)
}

pub(super) fn figures(results: &Results, gas: &Gas) -> Vec<Captioned> {
    let (axis, end, state) = (&gas.mesh.axes()[0], results.experiment().schedule.end(), &results.outcome.last_state);
    let axes = |label: &str| Figure::new(Axis::linear("x").spanning(axis.start, axis.end), Axis::linear(label));
    let (first, last) = (rows(results, gas, &gas.initial_state()), rows(results, gas, state));
    let when = if results.blow_up.is_some() { "in the last valid state" } else { "at the end" };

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
