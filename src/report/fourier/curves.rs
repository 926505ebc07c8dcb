//! One number for each subject, drawn against the parameter that varies most.

use super::check_count;
use crate::case::{Subject, Survey};
use crate::error::Result;
use crate::report::TextTable;
use crate::report::figure::{Axis, Figure, Pen};
use itertools::Itertools;
use kuva::plot::scatter::MarkerShape;

/// A table with more rows than this shows only some, and leaves the rest to the CSV file.
const MOST_ROWS: usize = 24;

/// The subjects that differ only along `axes`, group by group, with what tells each group from the others.
pub(super) fn groups(survey: &Survey, axes: &[usize]) -> Vec<(String, Vec<usize>)> {
    let others: Vec<usize> = survey.varying().into_iter().filter(|axis| !axes.contains(axis)).collect();
    let key = |&i: &usize| others.iter().map(|&axis| survey.subjects[i].place[axis]).collect_vec();
    let groups = (0..survey.subjects.len()).into_group_map_by(key).into_values().sorted();
    groups.map(|members| (survey.label(&survey.subjects[members[0]], others.iter().copied()), members)).collect()
}

/// The numeric axis with the most values, a range before a list.
fn abscissa(survey: &Survey) -> Option<usize> {
    let axes = &survey.grid.axes;
    let numeric = survey.varying().into_iter().filter(|&axis| axes[axis].numbers().is_some());
    numeric.max_by_key(|&axis| (axes[axis].is_range, axes[axis].values.len()))
}

/// Each of `quantities` has a name and a value for each subject. There is no figure if no number varies.
pub(super) fn against_parameter(survey: &Survey, y: Axis, quantities: &[(String, Vec<f64>)]) -> Result<Option<Figure>> {
    let Some(axis) = abscissa(survey) else { return Ok(None) };
    let (name, along) = (survey.axis_name(axis), &survey.grid.axes[axis]);
    let mut figure = Figure::new(if along.is_log { Axis::log(name) } else { Axis::linear(name) }, y);
    let ends = along.numbers().into_iter().flatten().minmax().into_option().map(<[f64; 2]>::from).unwrap_or_default();
    let groups = groups(survey, &[axis]);
    let count = groups.len() * quantities.len();
    check_count(count)?;
    for (index, ((group, members), (quantity, values))) in itertools::iproduct!(&groups, quantities).enumerate() {
        let label = [group, quantity].into_iter().filter(|part| !part.is_empty()).join(", ");
        let pen = Pen::series(index, count);
        // A family without this parameter is a level to compare with.
        let points = members.iter().flat_map(|&i| {
            survey
                .number(&survey.subjects[i], axis)
                .map_or(ends.to_vec(), |x| vec![x])
                .into_iter()
                .map(move |x| (x, values[i]))
        });
        let points = points.sorted_by(|a, b| a.0.total_cmp(&b.0)).collect_vec();
        if (2..=12).contains(&members.len()) {
            figure.markers("", pen.colour(), MarkerShape::Circle, points.clone());
        }
        figure.line(&label, pen, points);
    }
    figure.title(&survey.common_label());
    Ok(Some(figure))
}

/// What tells a subject from the others or, if it is alone, all that was given.
pub(super) fn name_of(survey: &Survey, subject: &Subject) -> String {
    if survey.varying().is_empty() { survey.common_label() } else { survey.label(subject, survey.varying()) }
}

/// A row for each subject, or for evenly spaced ones.
pub(super) fn table(survey: &Survey, header: &[&str], cells: impl Fn(usize) -> Vec<String>) -> TextTable {
    let mut table = TextTable::with_header(["scheme"].iter().chain(header).copied());
    for (i, subject) in survey.subjects.iter().enumerate().step_by(survey.subjects.len().div_ceil(MOST_ROWS)) {
        table.row([vec![name_of(survey, subject)], cells(i)].concat());
    }
    table
}
