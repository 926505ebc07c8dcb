//! The primitive variables along each of `output.lines`.

use super::table::{AXES, SiteTable};
use crate::Results;
use crate::case::main_axis;
use crate::measure::{AVERAGES, Averages, Line, Views, interpolate};
use crate::report::figure::{Axis, Figure, Pen};
use crate::report::page::Captioned;
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;
use gjfr_core::text::{brief, file_names};
use itertools::Itertools;
use nalgebra::Vector3;

/// The lines that get figures.
const MOST_DRAWN: usize = 6;

const FIGURES: [&str; 2] = ["velocity", "pressure"];

fn files(views: &Views) -> Vec<String> {
    file_names("line", views.lines.iter().map(|line| line.0.as_str()))
}

pub(super) fn planned_files(views: &Views) -> Vec<String> {
    let figures =
        files(views).into_iter().take(MOST_DRAWN).flat_map(|file| FIGURES.map(|kind| format!("{file}.{kind}.svg")));
    files(views).into_iter().map(|file| file + ".csv").chain(figures).collect()
}

pub(super) fn tables(results: &Results, gas: &Gas) -> Result<Vec<SiteTable>> {
    let (outcome, views, variables) = (&results.outcome, &results.experiment().views, gas.variables());
    let table = |((name, line), file): (&(String, Line), String)| {
        let coordinates = |axis: usize| (AXES[axis].into(), line.0.iter().map(|point| point.position[axis]).collect());
        let mut columns = (0..gas.dimensions()).map(coordinates).collect_vec();
        let mut add = |end: &str, rows: Vec<Vec<f64>>| {
            let column = |(variable, name): (usize, &str)| {
                (format!("{name}{end}"), rows.iter().map(|row| row[variable]).collect())
            };
            columns.extend(gas.system().names().into_iter().enumerate().map(column));
        };
        add("", line.primitives(gas, &outcome.state_in(&line.elements())?));
        if let Some(averages) = Averages::new(gas, &outcome.record, &outcome.fields_in(AVERAGES, &line.elements())?) {
            add("_mean", line.means(variables, |place, xi| interpolate(gas, &averages.mean(place), xi, false)));
            // Between the solution points, a variance near zero may be interpolated to below it.
            let rms = |place: usize, xi| {
                interpolate(gas, &averages.covariances(place), xi, false)
                    .into_iter()
                    .map(|variance| variance.max(0.0).sqrt())
                    .collect()
            };
            add("_rms", line.means(variables, rms));
        }
        Ok(SiteTable {
            name: name.clone(),
            file,
            columns,
            curves: vec![(0..line.0.len()).collect()],
            is_scattered: false,
        })
    };
    views.lines.iter().zip(files(views)).map(table).collect()
}

pub(super) fn figures(lines: &[SiteTable], gas: &Gas, end: f64) -> Vec<Captioned> {
    let (dimensions, names) = (gas.dimensions(), gas.system().names());
    let draw = |(table, (quantity, columns)): (&SiteTable, (&str, &[&str]))| {
        let length = |values: &[f64]| (values[values.len() - 1] - values[0]).abs();
        let axis = main_axis(Vector3::from_fn(
            |axis, _| if axis < dimensions { length(table.coordinates(axis)) } else { 0.0 },
        ));
        let curves = itertools::iproduct!(columns, ["", "_mean"]).map(|(name, end)| format!("{name}{end}"));
        let curves = curves.filter(|name| table.column(name).is_some()).collect_vec();
        let mut figure = Figure::new(Axis::linear(AXES[axis]), Axis::linear(quantity));
        for (index, name) in curves.iter().enumerate() {
            let label = if curves.len() > 1 { name.replace('_', ", ") } else { String::new() };
            table.draw(&mut figure, axis, name, &label, Pen::series(index, curves.len()));
        }
        let SiteTable { name, file, .. } = table;
        figure.title(name);
        figure.captioned(
            format!("{file}.{quantity}"),
            format!("The {quantity} along “{name}” at t = {}. {file}.csv has all variables.", brief(end)),
        )
    };
    let quantities = FIGURES.into_iter().zip([&names[1..=dimensions], &names[dimensions + 1..=dimensions + 1]]);
    itertools::iproduct!(lines.iter().take(MOST_DRAWN), quantities).map(draw).collect()
}
