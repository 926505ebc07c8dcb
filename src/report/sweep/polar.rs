//! Lift against drag, in a sweep over the angle of the free stream.

use super::columns::Column;
use crate::Case;
use crate::report::figure::{Axis, Figure, Pen};
use crate::report::page::Captioned;
use gjfr_core::text::brief;
use itertools::Itertools;

pub(super) const NAME: &str = "polar";

/// The curves that the figure has at most.
const MOST_CURVES: usize = 12;

/// The axis of the sweep that is the angle, if there is one.
pub(super) fn angle_axis(case: &Case) -> Option<usize> {
    case.sweep.as_ref()?.grid.axes.iter().position(|axis| axis.key == "freestream.angle")
}

/// A curve for each force, and for each value of any other swept key. It has the means, if there are averages.
pub(super) fn figure(case: &Case, columns: &[Column]) -> Option<Captioned> {
    let (groups, gas) =
        (case.sweep.as_ref()?.groups(&[angle_axis(case)?]), case.points[0].experiment.problem.as_gas()?);
    let angle = |point: usize| {
        case.points[point]
            .experiment
            .problem
            .as_gas()
            .and_then(|gas| gas.freestream)
            .map_or(0.0, |stream| stream.angle.to_degrees())
    };
    let (end, when) = if gas.monitors.average_from.is_some() {
        ("_mean", "mean coefficients")
    } else {
        ("", "coefficients at the end")
    };
    let of_force = |&boundary: &usize| {
        let name = &gas.boundaries[boundary].name;
        let [drag, lift] =
            ["cd", "cl"].map(|own| columns.iter().find(|column| column.name == format!("{name}_{own}{end}")));
        Some((name, drag?, lift?))
    };
    let curves = itertools::iproduct!(gas.monitors.forces.iter().filter_map(of_force), &groups).collect_vec();
    let (mut figure, count) = (
        Figure::new(Axis::linear("drag coefficient"), Axis::linear("lift coefficient")),
        curves.len().min(MOST_CURVES),
    );
    for (index, ((name, drag, lift), (group, members))) in curves.iter().take(count).enumerate() {
        let points = members.iter().copied().sorted_by(|&a, &b| angle(a).total_cmp(&angle(b))).collect_vec();
        let label = [name, group].into_iter().filter(|part| !part.is_empty() && count > 1).join(", ");
        figure.line(
            &label,
            Pen::marked(index, count),
            points.iter().map(|&point| (drag.values[point], lift.values[point])),
        );
    }
    figure.note_sample(count, curves.len(), "curves", "sweep.csv has");
    let (low, high) = (0..case.points.len()).map(angle).minmax().into_option().filter(|_| count > 0)?;
    Some(figure.captioned(NAME, format!("The polar: the {when}, at angles from {}° to {}°.", brief(low), brief(high))))
}
