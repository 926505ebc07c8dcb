//! A gas's forces and probes, as a table and as figures.

use super::TextTable;
use super::figure::{Axis, Figure, Pen};
use super::page::{Captioned, Section};
use super::signals::{self, Signals};
use crate::Results;
use crate::measure::{Averages, COEFFICIENTS, ColumnGroup, column_groups};
use gjfr_core::problem::Gas;
use gjfr_core::text::{brief, file_names, significant};
use itertools::Itertools;

/// The forces and probes that get figures, and those that get rows of the table. The files have all.
const MOST_DRAWN: usize = 6;
const MOST_LISTED: usize = 24;

/// A figure's file, what it shows, and its columns with their labels.
type Chart = (String, String, Vec<(String, String)>);

/// How the names of the figures start, for each force or probe that gets any.
fn files(gas: &Gas) -> Vec<String> {
    file_names("history", column_groups(gas).iter().take(MOST_DRAWN).map(|group| group.name))
}

fn charts(gas: &Gas) -> Vec<Chart> {
    let (groups, mut charts) = (column_groups(gas), Vec::new());
    for (group, file) in groups.iter().zip(files(gas)) {
        let (name, columns) = (group.name, &group.columns);
        let parts = if gas.fluid.viscosity > 0.0 { &["total", "pressure", "viscous"][..] } else { &[""] };
        if !group.coefficients.is_empty() {
            for (index, own, quantity) in
                itertools::izip!(group.coefficients.clone(), COEFFICIENTS, ["lift", "drag", "moment"])
            {
                let curves = columns[index..]
                    .iter()
                    .step_by(COEFFICIENTS.len())
                    .cloned()
                    .zip(parts.iter().map(|part| part.to_string()));
                charts.push((format!("{file}.{own}"), format!("{quantity} coefficient of {name}"), curves.collect()));
            }
        } else if group.is_force {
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
    charts(gas)
        .into_iter()
        .map(|chart| chart.0 + ".svg")
        .chain(files(gas).into_iter().map(|file| file + ".spectrum.svg"))
        .collect()
}

pub(super) fn section(results: &Results, gas: &Gas) -> Section {
    let spectra =
        signals::all(results).into_iter().zip(files(gas)).filter_map(|(signals, file)| signals.spectrum(&file));
    Section {
        paragraphs: remarks(results),
        tables: Vec::from_iter(table(results, gas)),
        figures: figures(results, gas).into_iter().chain(spectra).collect(),
        ..Section::new("Forces and probes")
    }
}

/// A sentence for each of the first forces and probes that have not settled.
pub(super) fn remarks(results: &Results) -> Vec<String> {
    signals::all(results).iter().filter_map(Signals::remark).take(MOST_DRAWN).collect()
}

fn figures(results: &Results, gas: &Gas) -> Vec<Captioned> {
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

/// The columns of a group that the table lists. In a free stream the coefficients stand for the force and the moment.
fn listed<'a>(group: &'a ColumnGroup<'_>) -> impl Iterator<Item = &'a String> {
    let (columns, coefficients) = (&group.columns, &group.columns[group.coefficients.clone()]);
    let main =
        if coefficients.is_empty() { &columns[..group.parts.start] } else { &coefficients[..COEFFICIENTS.len()] };
    let parts_of_drag = coefficients.iter().skip(COEFFICIENTS.len() + 1).step_by(COEFFICIENTS.len());
    main.iter().chain(parts_of_drag).chain(&columns[group.parts.end..group.coefficients.start])
}

/// The total forces, moments and flows, and the probes: at the end, and over the time of any averages.
pub(super) fn table(results: &Results, gas: &Gas) -> Option<TextTable> {
    let (groups, averages) = (column_groups(gas), Averages::new(gas, &results.outcome.record, &[]));
    let mut table =
        TextTable::with_header([String::new(), format!("at t = {}", brief(results.experiment().schedule.end()))]);
    table.header.extend(averages.iter().flat_map(|averages| {
        [format!("mean from t = {}", brief(averages.span[0])), "its standard error".into(), "rms about it".into()]
    }));
    let cell = |value: Option<f64>, digits: usize| value.map_or("none".into(), |value| significant(value, digits));
    for group in groups.iter().take(MOST_LISTED) {
        for column in listed(group) {
            let kinds = averages.iter().flat_map(|_| [("mean", 6), ("std_error", 2), ("rms", 6)]);
            let statistics = kinds.map(|(kind, digits)| cell(results.statistic(&format!("{column}_{kind}")), digits));
            table.row([column.clone(), cell(results.last(column), 6)].into_iter().chain(statistics));
        }
        if let Some(averages) = &averages {
            let name = format!("{}_frequency", group.name);
            table.row([name.clone(), String::new(), cell(results.statistic(&name), 6)]);
            if let Some(later) =
                averages.statistics(group.name).map(|own| own.span.first).filter(|&first| first > averages.span[0])
            {
                table.row([String::new(), String::new(), format!("({} from t = {})", group.name, brief(later))]);
            }
        }
    }
    if groups.len() > MOST_LISTED {
        table.row([format!("({MOST_LISTED} of {}; summary.json has all)", groups.len())]);
    }
    (!groups.is_empty()).then_some(table)
}
