//! One number for each point of a sweep or a survey, drawn against the parameter that varies most.

use super::TextTable;
use super::figure::{Axis, Figure, Pen};
use crate::case::Lattice;
use itertools::Itertools;
use kuva::plot::scatter::MarkerShape;

/// More lines than this cannot be told apart in one figure, nor more figures found on one page.
pub(super) const MOST_CURVES: usize = 64;

/// A table with more rows than this shows only some, and leaves the rest to the CSV file.
const MOST_ROWS: usize = 24;

pub(super) struct Quantity {
    name: String,
    /// For each point; NaN where it has none.
    values: Vec<f64>,
    /// Empty, or one for each point.
    pub intervals: Vec<[f64; 2]>,
}

impl Quantity {
    pub fn new(name: &str, values: Vec<f64>) -> Self {
        Self { name: name.into(), values, intervals: Vec::new() }
    }
}

/// The numeric axis with the most values, a range before a list and an earlier one before a later.
pub(super) fn abscissa(lattice: &Lattice) -> Option<usize> {
    let axes = &lattice.grid.axes;
    let numeric = lattice.varying().into_iter().rev().filter(|&axis| axes[axis].numbers().is_some());
    numeric.max_by_key(|&axis| (axes[axis].is_range, axes[axis].values.len()))
}

/// There is no figure if no number varies, or if there would be too many curves to read.
pub(super) fn against_parameter(lattice: &Lattice, y: Axis, quantities: &[Quantity]) -> Option<Figure> {
    let axis = abscissa(lattice)?;
    let along = &lattice.grid.axes[axis];
    let ends = <[f64; 2]>::from(along.numbers()?.into_iter().minmax().into_option()?);
    // Errors follow powers of the resolution.
    let is_log =
        along.is_log || (y.is_log() && ends[0] > 0.0 && ["elements", "dt", "steps"].contains(&lattice.axis_name(axis)));
    let name = lattice.axis_name(axis);
    let mut figure = Figure::new(if is_log { Axis::log(name) } else { Axis::linear(name) }, y);
    let groups = lattice.groups(&[axis]);
    let count = Some(groups.len() * quantities.len()).filter(|&count| count <= MOST_CURVES)?;
    for (index, ((group, members), quantity)) in itertools::iproduct!(&groups, quantities).enumerate() {
        let label = [group, &quantity.name].into_iter().filter(|part| !part.is_empty()).join(", ");
        let pen = Pen::series(index, count);
        // A family without this parameter is a level to compare with.
        let places = |&point: &usize| {
            lattice.number(point, axis).map_or(ends.to_vec(), |x| vec![x]).into_iter().map(move |x| (x, point))
        };
        let places = members.iter().flat_map(places).sorted_by(|a, b| a.0.total_cmp(&b.0)).collect_vec();
        let points = || places.iter().map(|&(x, point)| (x, quantity.values[point]));
        figure.band(
            pen.colour(),
            places.iter().filter_map(|&(x, point)| quantity.intervals.get(point).map(|&[low, high]| (x, low, high))),
        );
        if (2..=20).contains(&members.len()) {
            figure.markers("", pen.colour(), MarkerShape::Circle, points());
        }
        figure.line(&label, pen, points());
    }
    figure.title(&lattice.common_label());
    Some(figure)
}

/// A row for each point, or for evenly spaced ones.
pub(super) fn table(lattice: &Lattice, header: &[&str], cells: impl Fn(usize) -> Vec<String>) -> TextTable {
    let (count, mut table) = (lattice.places.len(), TextTable::with_header([""].iter().chain(header).copied()));
    (0..count)
        .step_by(count.div_ceil(MOST_ROWS))
        .for_each(|point| table.row([vec![lattice.name(point)], cells(point)].concat()));
    if count > MOST_ROWS {
        table.row([format!("({} of {count}; the CSV file has all)", table.rows.len())]);
    }
    table
}
