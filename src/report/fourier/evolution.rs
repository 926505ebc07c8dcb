//! The error of a plane wave over time, and its rate of convergence.

use super::common::{check_count, measure_all, numbered, points};
use crate::case::SchemeGrid;
use crate::report::Section;
use crate::report::curves::Quantity;
use crate::report::figure::{Axis, ColourScale, Figure};
use crate::report::page::DataFile;
use gjfr_core::error::Result;
use gjfr_core::text::{brief, significant};
use itertools::Itertools;
use std::f64::consts::PI;

/// Wavenumbers and times in a map of the error.
const CELLS: [usize; 2] = [100, ERROR_INTERVALS];
pub(crate) const ERROR_INTERVALS: usize = 60;

/// The errors that a map tells apart: below is round-off, and above is an instability.
const ERRORS_SHOWN: [f64; 2] = [1e-14, 1e3];

/// Also returns each subject's rate.
pub(crate) fn convergence(schemes: &SchemeGrid, k: f64, periods: f64, stem: &str) -> Result<(Section, Vec<f64>)> {
    let rates = measure_all(schemes, |analysis| analysis.convergence_rate(k, periods))?;
    let mut data = DataFile::new(stem, schemes.sweep_points.columns(&["k", "periods", "rate"]));
    rates
        .iter()
        .enumerate()
        .for_each(|(point, &rate)| data.row(&schemes.sweep_points.cells(point), [k, periods, rate]));
    // The rates of unstable schemes are in the hundreds, and would flatten the rest.
    let top = 4.0 * schemes.subjects.iter().map(|(scheme, _)| scheme.size()).max().unwrap_or(0) as f64;
    let mut axis = Axis::linear("rate of convergence r_h");
    if rates.iter().any(|rate| !(0.0..top).contains(rate)) {
        axis = axis.spanning(0.0, top);
    }
    let mut figure = points(schemes).against_parameter(axis, &[Quantity::new("", rates.clone())], None);
    if let (Some(figure), Ok(order)) =
        (&mut figure, schemes.subjects.iter().map(|subject| subject.0.order()).all_equal_value())
    {
        figure.level(&format!("p + 1 = {}", order + 1), (order + 1) as f64);
        figure.level(&format!("2p + 1 = {}", 2 * order + 1), (2 * order + 1) as f64);
    }
    let caption = format!(
        "The order r_h at which a wave's error falls, at k = {}π after {} periods, between elements of width 1 and ½.",
        brief(k / PI),
        brief(periods)
    );
    let section = Section {
        tables: vec![points(schemes).table(&["rate"], |i| vec![format!("{:.3}", rates[i])])],
        figures: figure.map(|figure| figure.captioned(stem, caption)).into_iter().collect(),
        data: vec![data],
        ..Section::new(format!("Convergence: {}", schemes.sweep_points.common_label()))
    };
    Ok((section, rates))
}

/// Maps up to `time`. Also returns each subject's errors, by wavenumber and time.
pub(crate) fn error(schemes: &SchemeGrid, time: f64, stem: &str) -> Result<(Section, Vec<Vec<Vec<f64>>>)> {
    check_count(schemes.subjects.len())?;
    let [columns, rows] = CELLS;
    let (wavenumber, interval) = (|column: usize| PI * (column + 1) as f64 / columns as f64, time / rows as f64);
    let errors = measure_all(schemes, |analysis| {
        let size = analysis.scheme().size() as f64;
        (0..columns)
            .map(|column| Ok(analysis.errors(size * wavenumber(column), interval)?.take(rows).collect_vec()))
            .collect::<Result<Vec<_>>>()
    })?;

    let mut section = Section::new(format!("The error of a wave: {}", schemes.sweep_points.common_label()));
    let mut data = DataFile::new(stem, schemes.sweep_points.columns(&["k_hat", "t", "error"]));
    // `min` turns the NaN of an overflow into the largest number. All the maps share one scale.
    let level = |error: f64| error.min(f64::MAX).abs().max(f64::MIN_POSITIVE).log10();
    let span = errors.iter().flatten().flatten().map(|&error| level(error)).minmax().into_option();
    let range = span
        .map(|(low, high)| [low.max(ERRORS_SHOWN[0].log10()), high.min(ERRORS_SHOWN[1].log10())])
        .filter(|range| range[0] < range[1]);
    for (point, errors) in errors.iter().enumerate() {
        let cells = schemes.sweep_points.cells(point);
        for (column, row) in itertools::iproduct!(0..columns, 0..rows) {
            data.row(&cells, [wavenumber(column), interval * (row + 1) as f64, errors[column][row]]);
        }
        let levels = (0..rows).map(|row| errors.iter().map(|errors| level(errors[row])).collect());
        let mut figure =
            Figure::new(Axis::linear("wavenumber k / (p + 1)"), Axis::linear("time, in element crossings"));
        figure.map(
            levels.collect(),
            [wavenumber(0), PI],
            [interval, time],
            ColourScale { range, ..ColourScale::new("log₁₀ error") },
        );
        figure.title(&schemes.sweep_points.name(point));
        let caption = format!(
            "The ℓ₂ error of a plane wave at the solution points, for {}.",
            schemes.sweep_points.label(point, 0..schemes.sweep_points.grid.axes.len())
        );
        section.figures.push(figure.captioned(numbered(stem, point, schemes.subjects.len()), caption));
    }
    let sampled = [10, 25, 50].map(|percent| columns * percent / 100 - 1);
    let header = ["final error at k/(p + 1) = π/10", "π/4", "π/2"];
    section.tables.push(
        points(schemes).table(&header, |i| sampled.map(|column| significant(errors[i][column][rows - 1], 3)).into()),
    );
    section.data.push(data);
    Ok((section, errors))
}
