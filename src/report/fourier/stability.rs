//! The growth rate, as maps over two parameters or as curves over one.

use super::common::{check_count, measure_all, numbered, points, verdict};
use crate::case::SchemeGrid;
use crate::report::curves::Quantity;
use crate::report::figure::{Axis, ColourScale, Figure};
use crate::report::page::DataFile;
use crate::report::{Section, TextTable};
use gjfr_core::analysis::{Analysis, STABLE_GROWTH};
use gjfr_core::basis::Jacobi;
use gjfr_core::error::Result;
use gjfr_core::scheme::{Family, iota_crit};
use gjfr_core::text::significant;
use itertools::Itertools;

/// Also returns each subject's growth rate. The files' names start with `stem`.
pub(crate) fn stability(schemes: &SchemeGrid, stem: &str) -> Result<(Section, Vec<f64>)> {
    let axes = &schemes.sweep_points.grid.axes;
    let numeric =
        schemes.sweep_points.varying().into_iter().filter(|&axis| axes[axis].is_range && axes[axis].key != "order");
    let plane =
        numeric.sorted_by_key(|&axis| std::cmp::Reverse(axes[axis].values.len())).take(2).sorted().collect_array::<2>();
    let maps = plane.map(|plane| schemes.sweep_points.groups(&plane)).unwrap_or_default();
    check_count(maps.len())?;

    let growth = measure_all(schemes, Analysis::max_growth)?;
    let mut data = DataFile::new(stem, schemes.sweep_points.columns(&["max_growth", "stable"]));
    for (point, &rate) in growth.iter().enumerate() {
        data.row(&schemes.sweep_points.cells(point), [rate, f64::from(rate <= STABLE_GROWTH)]);
    }
    let mut section =
        Section { data: vec![data], ..Section::new(format!("Stability: {}", schemes.sweep_points.common_label())) };
    let Some(plane) = plane else {
        section.tables.push(
            points(schemes).table(&["growth rate", "verdict"], |i| vec![significant(growth[i], 3), verdict(growth[i])]),
        );
        let floored = growth.iter().map(|rate| rate.max(STABLE_GROWTH / 10.0)).collect();
        let figure = points(schemes).against_parameter(
            Axis::log("growth rate, per element crossing"),
            &[Quantity::new("", floored)],
            None,
        );
        section.figures.extend(figure.map(|figure| {
            figure.captioned(stem, "The fastest growth of any wave. Stable schemes are drawn at 10⁻¹².")
        }));
        return Ok((section, growth));
    };

    let over = plane.map(|axis| schemes.sweep_points.axis_name(axis)).join(" and ");
    let mut summary = TextTable::with_header(["map", "schemes", "stable", "fastest growth"]);
    for (index, (label, members)) in maps.iter().enumerate() {
        let rates = || members.iter().map(|&i| growth[i]);
        let stable = rates().filter(|&rate| rate <= STABLE_GROWTH).count();
        let name = [&over, label].into_iter().filter(|part| !part.is_empty()).join("; ");
        summary.row([name, members.len().to_string(), stable.to_string(), significant(rates().fold(0.0, f64::max), 3)]);
        let mut figure = map(schemes, plane, members, &growth);
        figure.title(
            &[&schemes.sweep_points.common_label(), label].into_iter().filter(|part| !part.is_empty()).join(", "),
        );
        section.figures.push(
            figure
                .captioned(numbered(stem, index, maps.len()), "The fastest growth of any wave, per element crossing."),
        );
    }
    section.tables.push(summary);
    Ok((section, growth))
}

fn map(schemes: &SchemeGrid, plane: [usize; 2], members: &[usize], growth: &[f64]) -> Figure {
    let [x, y] = plane.map(|axis| &schemes.sweep_points.grid.axes[axis]);
    let drawn = |axis: &crate::case::GridAxis, value: f64| if axis.is_log { value.log10() } else { value };
    let [xs, ys] = [x, y].map(|axis| {
        axis.numbers().into_iter().flatten().map(|value| drawn(axis, value)).sorted_by(f64::total_cmp).collect_vec()
    });
    let mut rows = vec![vec![f64::NAN; xs.len()]; ys.len()];
    let mut sd_line = Vec::new();
    for &i in members {
        let scheme = schemes.scheme(i);
        let [Some(at_x), Some(at_y)] =
            plane.map(|axis| Some(drawn(&schemes.sweep_points.grid.axes[axis], schemes.sweep_points.number(i, axis)?)))
        else {
            continue;
        };
        let level = if growth[i] <= STABLE_GROWTH { STABLE_GROWTH / 10.0 } else { growth[i] };
        rows[ys.partition_point(|&v| v < at_y)][xs.partition_point(|&v| v < at_x)] = level.log10();
        if let (&Family::Jacobi { alpha, beta, .. }, "iota" | "iota_ratio") = (scheme.family(), y.key.as_str()) {
            let p = scheme.order();
            let unit = if y.key == "iota" { iota_crit(p, Jacobi { alpha, beta }) } else { 1.0 };
            sd_line.push((at_x, drawn(y, unit * p as f64 / (p + 1) as f64)));
        }
    }
    let [x_axis, y_axis] = plane.map(|axis| {
        Axis::linear(format!(
            "{}{}",
            if schemes.sweep_points.grid.axes[axis].is_log { "log₁₀ " } else { "" },
            schemes.sweep_points.axis_name(axis)
        ))
    });
    let mut figure = Figure::new(x_axis, y_axis);
    // All the maps of a grid of schemes share one scale.
    let (floor, fastest) = (STABLE_GROWTH.log10(), growth.iter().copied().fold(10.0 * STABLE_GROWTH, f64::max));
    let scale = ColourScale {
        label: "log₁₀ growth rate".into(),
        range: Some([floor, fastest.log10().ceil()]),
        floor: Some((floor, "stable")),
        blank: "no such scheme",
    };
    figure.map(rows, [xs[0], xs[xs.len() - 1]], [ys[0], ys[ys.len() - 1]], scale);
    figure.line_over_map("SD", sd_line.into_iter().dedup().collect());
    if (x.key.as_str(), y.key.as_str()) == ("alpha", "beta") && x.is_log == y.is_log {
        figure.line_over_map("α = β", xs.iter().map(|&alpha| (alpha, alpha)).collect());
    }
    figure
}
