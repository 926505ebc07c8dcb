//! One number for each point of a sweep or a grid of schemes, drawn against the parameter that varies most.

use super::TextTable;
use super::figure::{Axis, Figure, GREY, Pen};
use crate::case::SweepPoints;
use gjfr_core::scheme::{Family, Scheme};
use itertools::Itertools;

/// More lines than this cannot be told apart in one figure.
const MOST_CURVES: usize = 24;

/// A table with more rows than this shows only some, and leaves the rest to the CSV file.
const MOST_ROWS: usize = 60;

/// The points of a sweep or a grid of schemes, and what a figure must know of each.
pub(super) struct Points<'a> {
    pub sweep_points: &'a SweepPoints,
    pub schemes: Vec<&'a Scheme>,
}

#[derive(Default)]
pub(super) struct Quantity {
    pub name: String,
    /// The value at each point, or NaN where it has none.
    pub values: Vec<f64>,
    /// This and the next are empty, or have one for each point.
    pub intervals: Vec<[f64; 2]>,
    /// The power of the step that an error should fall with.
    pub time_orders: Vec<usize>,
}

impl Quantity {
    pub fn new(name: &str, values: Vec<f64>) -> Self {
        Self { name: name.into(), values, ..Self::default() }
    }
}

/// At most `most` of the indices below `count`. Those that `matter` take up to half of the places, and evenly spaced
/// ones the rest.
pub(super) fn evenly(count: usize, most: usize, matters: impl Fn(usize) -> bool) -> Vec<usize> {
    if count <= most {
        return (0..count).collect();
    }
    let kept = (0..count).filter(|&index| matters(index)).take(most / 2).collect_vec();
    let last = most - kept.len() - 1;
    kept.into_iter().chain((0..=last).map(|place| place * (count - 1) / last.max(1))).sorted().dedup().collect()
}

/// A curve's label, its quantity, and its points with their places along the axis.
type Curve<'q> = (String, &'q Quantity, Vec<(f64, usize)>);

impl Points<'_> {
    /// Whether a point's scheme is DG under any name. That is the one to compare with, so no selection leaves it out.
    pub fn is_dg(&self, point: usize) -> bool {
        let scheme = self.schemes[point];
        let slopes = |scheme: &Scheme| [scheme.g_left(), scheme.g_right()].concat();
        let dg = Scheme::new(scheme.order(), Family::Dg).map(|dg| slopes(&dg.with_points(scheme.point_set())));
        dg.is_ok_and(|dg| dg.iter().zip(slopes(scheme)).all(|(a, b)| (a - b).abs() < 1e-9))
    }

    /// What tells a point from the others, and that it is DG if its family's name hides that.
    pub fn name(&self, point: usize) -> String {
        let is_hidden = *self.schemes[point].family() != Family::Dg
            && self.is_dg(point)
            && !(0..self.schemes.len()).all(|other| self.is_dg(other));
        self.sweep_points.name(point) + if is_hidden { " (DG)" } else { "" }
    }

    /// A row for each point, or for DG and evenly spaced ones.
    pub fn table(&self, header: &[&str], cells: impl Fn(usize) -> Vec<String>) -> TextTable {
        let (count, mut table) = (self.schemes.len(), TextTable::with_header([""].iter().chain(header).copied()));
        for point in evenly(count, MOST_ROWS, |point| self.is_dg(point)) {
            table.row([vec![self.sweep_points.name(point)], cells(point)].concat());
        }
        if count > MOST_ROWS {
            table.row([format!("({} of {count} rows; the CSV file has all)", table.rows.len())]);
        }
        table
    }

    /// The axis with the most values: numbers before names, a range before a list, and an earlier one before a later.
    fn abscissa(&self) -> Option<usize> {
        let axes = &self.sweep_points.grid.axes;
        let rank = |&axis: &usize| (axes[axis].numbers().is_some(), axes[axis].is_range, axes[axis].values.len());
        self.sweep_points.varying().into_iter().rev().max_by_key(rank)
    }

    /// There is no figure if nothing varies. `flagged` are a label, and the points to mark with it.
    pub fn against_parameter(
        &self,
        y: Axis,
        quantities: &[Quantity],
        flagged: Option<(&str, &[bool])>,
    ) -> Option<Figure> {
        let (sweep_points, axis) = (self.sweep_points, self.abscissa()?);
        let (along, name) = (&sweep_points.grid.axes[axis], sweep_points.axis_name(axis));
        let numbers = along.numbers();
        let xs = numbers.clone().unwrap_or_else(|| (1..=along.values.len()).map(|place| place as f64).collect());
        let ends = <[f64; 2]>::from(xs.iter().copied().minmax().into_option()?);
        // Errors follow powers of the resolution.
        let is_refined =
            y.is_log() && numbers.is_some() && ends[0] > 0.0 && ["elements", "dt", "steps", "cfl"].contains(&name);
        let x = match numbers {
            None => Axis::named(name, (0..xs.len()).map(|index| self.value_name(axis, index)).collect()),
            Some(_) if along.is_log || is_refined => Axis::log(name),
            Some(_) => Axis::linear(name),
        };

        let groups = sweep_points.groups(&[axis]);
        let all = itertools::iproduct!(&groups, quantities).collect_vec();
        let shown = evenly(all.len(), MOST_CURVES, |index| all[index].0.1.iter().any(|&point| self.is_dg(point)));
        let curves = shown.iter().map(|&index| {
            let ((group, members), quantity) = all[index];
            // A family without this parameter is a level to compare with.
            let places = |&point: &usize| {
                sweep_points.places[point][axis]
                    .map_or(ends.to_vec(), |i| vec![xs[i]])
                    .into_iter()
                    .map(move |x| (x, point))
            };
            let places = members.iter().flat_map(places).sorted_by(|a, b| a.0.total_cmp(&b.0)).collect();
            ([group, &quantity.name].into_iter().filter(|part| !part.is_empty()).join(", "), quantity, places)
        });
        let (curves, mut figure): (Vec<Curve<'_>>, _) = (curves.collect(), Figure::new(x, y));
        if let Some((label, flags)) = flagged {
            let points = curves.iter().flat_map(|(_, quantity, places)| {
                places.iter().filter(|place| flags[place.1]).map(|&(x, point)| (x, quantity.values[point]))
            });
            figure.highlight(label, points);
        }
        for (index, curve) in curves.iter().enumerate() {
            draw(&mut figure, curve, index, curves.len(), along.numbers().is_none());
        }
        if is_refined {
            self.add_slopes(&mut figure, &curves, name);
        }
        figure.note_sample(curves.len(), all.len(), "curves", "the CSV file has");
        let missing = curves
            .iter()
            .flat_map(|(_, quantity, places)| places.iter().filter(|place| quantity.values[place.1].is_nan()))
            .count();
        if missing > 0 {
            figure.note(format!("{missing} of the points blew up or have no such value, and are left out."));
        }
        figure.title(&sweep_points.common_label());
        Some(figure)
    }

    /// The `index`-th value of an axis of names or, in a zipped sweep, all that goes with it.
    fn value_name(&self, axis: usize, index: usize) -> String {
        let point = self.sweep_points.places.iter().position(|place| place[axis] == Some(index)).unwrap_or(0);
        let label = if self.sweep_points.zipped {
            self.sweep_points.name(point)
        } else {
            self.sweep_points.label(point, [axis])
        };
        label.trim_start_matches(&format!("{} = ", self.sweep_points.axis_name(axis))).chars().take(48).collect()
    }

    /// Draws a straight line with the slope of each design order, below the end of a curve that should have it.
    fn add_slopes(&self, figure: &mut Figure, curves: &[Curve<'_>], axis: &str) {
        let slope = |quantity: &Quantity, point: usize| match axis {
            "elements" => Some(-(self.schemes[point].order() as i32 + 1)).filter(|_| !quantity.time_orders.is_empty()),
            "steps" => quantity.time_orders.get(point).map(|&order| -(order as i32)),
            _ => quantity.time_orders.get(point).map(|&order| order as i32),
        };
        let guides = curves.iter().filter_map(|(_, quantity, places)| {
            let drawn = places.iter().filter(|place| quantity.values[place.1] > 0.0).collect_vec();
            let slope = slope(quantity, drawn.first()?.1)?;
            let (&&fine, &&coarse) =
                if slope < 0 { drawn.iter().rev().next_tuple()? } else { drawn.iter().next_tuple()? };
            Some((slope, [coarse.0, fine.0], quantity.values[fine.1]))
        });
        let lowest = guides.sorted_by(|a, b| a.2.total_cmp(&b.2)).unique_by(|guide| guide.0);
        for (slope, xs, value) in lowest.sorted_by_key(|guide| guide.0.abs()) {
            let label = format!("slope {slope}").replace('-', "−");
            figure.line(&label, Pen::thin(GREY), xs.map(|x| (x, value / 3.0 * (x / xs[1]).powi(slope))));
            figure.note("The thin grey lines have the slopes of the design orders.");
        }
    }
}

fn draw(figure: &mut Figure, (label, quantity, places): &Curve<'_>, index: usize, count: usize, has_names: bool) {
    let pen = if places.len() <= 20 || has_names { Pen::marked(index, count) } else { Pen::series(index, count) };
    // Names have nothing between them, so their points stand apart, each curve's a little to the side.
    let shift = if has_names { 0.5 * ((index as f64 + 0.5) / count as f64 - 0.5) } else { 0.0 };
    let points = places.iter().map(|&(x, point)| (x + shift, quantity.values[point]));
    let intervals = places
        .iter()
        .filter_map(|&(x, point)| quantity.intervals.get(point).map(|&[low, high]| (x + shift, low, high)));
    if has_names {
        intervals.for_each(|interval| figure.band(pen.colour(), [interval]));
        figure.markers(label, pen.colour(), pen.shape(), points);
    } else {
        figure.band(pen.colour(), intervals);
        figure.line(label, pen, points);
    }
}
