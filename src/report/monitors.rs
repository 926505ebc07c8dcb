//! A gas's forces and probes, as a table and as figures.

use super::TextTable;
use super::figure::{Axis, Figure, Pen};
use super::page::Captioned;
use crate::Results;
use crate::measure::{Averages, column_groups};
use gjfr_core::problem::Gas;
use gjfr_core::text::{brief, file_names, significant};
use itertools::Itertools;

/// The forces and probes that get figures, and those that get rows of the table. The files have all.
const MOST_DRAWN: usize = 6;
const MOST_LISTED: usize = 24;

/// A figure's file, what it shows, and its columns with their labels.
type Chart = (String, String, Vec<(String, String)>);

fn charts(gas: &Gas) -> Vec<Chart> {
    let (groups, mut charts) = (column_groups(gas), Vec::new());
    for (group, file) in
        groups.iter().zip(file_names("history", groups.iter().map(|group| group.name))).take(MOST_DRAWN)
    {
        let (name, columns) = (group.name, &group.columns);
        if group.is_force {
            let parts = if gas.fluid.viscosity > 0.0 { &["total", "pressure", "viscous"][..] } else { &[""] };
            for (index, axis) in group.vector.clone().zip(["x", "y", "z"]) {
                let curves = columns[index..]
                    .iter()
                    .step_by(group.parts.start)
                    .cloned()
                    .zip(parts.iter().map(|part| part.to_string()));
                charts.push((
                    format!("{file}.force_{axis}"),
                    format!("force along {axis} on {name}"),
                    curves.collect(),
                ));
            }
        } else {
            let velocities =
                group.vector.clone().map(|index| (columns[index].clone(), gas.system().names()[index].into()));
            charts.push((format!("{file}.velocity"), format!("velocity at {name}"), velocities.collect()));
            charts.push((
                format!("{file}.pressure"),
                format!("pressure at {name}"),
                vec![(columns[gas.system().energy()].clone(), String::new())],
            ));
            if !gas.tracers.is_empty() {
                let tracers = gas
                    .system()
                    .tracer_variables()
                    .map(|index| (columns[index].clone(), gas.system().names()[index].into()));
                charts.push((format!("{file}.tracers"), format!("concentration at {name}"), tracers.collect()));
            }
        }
    }
    charts
}

pub(super) fn planned_files(gas: &Gas) -> Vec<String> {
    charts(gas).into_iter().map(|chart| chart.0 + ".svg").collect()
}

pub(super) fn figures(results: &Results, gas: &Gas) -> Vec<Captioned> {
    let times = results.experiment().schedule.times();
    let draw = |(file, quantity, columns): Chart| {
        let curves = columns.iter().map(|column| results.history(&column.0).unwrap_or_default()).collect_vec();
        // A sudden start gives forces that would dwarf all later ones.
        let span = |from: f64| {
            curves.iter().flatten().filter(|point| point.0 >= from).map(|point| point.1).minmax().into_option()
        };
        let mut axis = Axis::linear(&quantity);
        if let (Some(all), Some((low, high))) = (span(times.low), span(times.low + 0.05 * times.width()))
            && all.1 - all.0 > 3.0 * (high - low)
        {
            axis = axis.spanning(low - 0.3 * (high - low), high + 0.3 * (high - low));
        }
        let mut figure = Figure::new(Axis::linear("t").spanning(times.low, times.high), axis);
        for (index, ((_, label), curve)) in columns.iter().zip(curves).enumerate() {
            figure.line(label, Pen::series(index, columns.len()), curve);
        }
        figure.captioned(file, format!("The {quantity} over time."))
    };
    charts(gas).into_iter().filter(|_| results.outcome.history.times.len() > 2).map(draw).collect()
}

/// The total forces, moments and flows, and the probes: at the end, and over the time of any averages.
pub(super) fn table(results: &Results, gas: &Gas) -> Option<TextTable> {
    let (groups, averages) = (column_groups(gas), Averages::new(gas, &results.outcome.record, &[]));
    let mut table =
        TextTable::with_header([String::new(), format!("at t = {}", brief(results.experiment().schedule.end()))]);
    table.header.extend(
        averages
            .iter()
            .flat_map(|averages| [format!("mean from t = {}", brief(averages.span[0])), "rms about it".into()]),
    );
    let cell = |value: Option<f64>| value.map_or("none".into(), |value| significant(value, 6));
    for group in groups.iter().take(MOST_LISTED) {
        for column in group.columns[..group.parts.start].iter().chain(&group.columns[group.parts.end..]) {
            let statistics = averages
                .iter()
                .flat_map(|_| ["mean", "rms"])
                .map(|kind| results.statistic(&format!("{column}_{kind}")));
            table.row(
                [column.clone()].into_iter().chain([results.last(column)].into_iter().chain(statistics).map(cell)),
            );
        }
        if averages.is_some() {
            let name = format!("{}_frequency", group.name);
            table.row([name.clone(), String::new(), cell(results.statistic(&name))]);
        }
    }
    if groups.len() > MOST_LISTED {
        table.row([format!("({MOST_LISTED} of {}; summary.json has all)", groups.len())]);
    }
    (!groups.is_empty()).then_some(table)
}
