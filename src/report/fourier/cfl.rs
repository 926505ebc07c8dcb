//! The CFL limit against a parameter, and the spectrum over the integrator's stability region.

use super::common::{measure_all, points, verdict};
use crate::case::SchemeGrid;
use crate::report::Section;
use crate::report::curves::{Quantity, evenly};
use crate::report::figure::{Axis, BLACK, Figure, Pen};
use crate::report::page::DataFile;
use gjfr_core::analysis::{STABLE_GROWTH, stability_boundary};
use gjfr_core::error::Result;
use gjfr_core::scheme::Integrator;
use itertools::Itertools;

/// Spectra that share a figure; of more schemes than this, DG and evenly spaced ones are drawn.
const MOST_SPECTRA: usize = 4;

/// Also returns each integrator's limit for each subject.
pub(crate) fn cfl(schemes: &SchemeGrid, integrators: &[Integrator]) -> Result<(Section, Vec<Vec<f64>>)> {
    let measured = measure_all(schemes, |analysis| {
        Ok((
            analysis.max_growth()?,
            integrators.iter().map(|&integrator| analysis.cfl_limit(integrator)).collect::<Result<Vec<f64>>>()?,
        ))
    })?;
    let limits = (0..integrators.len()).map(|i| measured.iter().map(|row| row.1[i]).collect_vec()).collect_vec();
    let names = integrators.iter().map(ToString::to_string).collect_vec();
    let mut data = DataFile::new(
        "cfl",
        schemes.sweep_points.columns(&["max_growth"]).into_iter().chain(names.iter().map(|name| format!("cfl_{name}"))),
    );
    for (point, (growth, limits)) in measured.iter().enumerate() {
        data.row(&schemes.sweep_points.cells(point), [*growth].iter().chain(limits).copied());
    }

    let mut section =
        Section { data: vec![data], ..Section::new(format!("CFL limits: {}", schemes.sweep_points.common_label())) };
    let header = names.iter().map(String::as_str).chain(["verdict"]).collect_vec();
    section.tables.push(points(schemes).table(&header, |i| {
        measured[i].1.iter().map(|limit| format!("{limit:.5}")).chain([verdict(measured[i].0)]).collect()
    }));
    let unstable = measured.iter().map(|row| row.0 > STABLE_GROWTH).collect_vec();
    let curves = points(schemes).against_parameter(
        Axis::linear("CFL limit"),
        &names.iter().zip(&limits).map(|(name, limits)| Quantity::new(name, limits.clone())).collect_vec(),
        Some(("unstable: grows at any step", &unstable)),
    );
    let caption = "The largest stable speed × Δt / element width, once any semi-discrete growth is set aside.";
    section.figures.extend(curves.map(|figure| figure.captioned("cfl", caption)));
    for (&integrator, limits) in integrators.iter().zip(&limits) {
        add_spectra(&mut section, schemes, integrator, limits)?;
    }
    Ok((section, limits))
}

/// Points far enough apart for their markers' shapes to be seen, taken from the `first` on and round the end.
fn spaced(points: &[(f64, f64)], first: usize) -> Vec<(f64, f64)> {
    const SPACING: f64 = 0.5;
    let mut taken: Vec<(f64, f64)> = Vec::new();
    for &(x, y) in points[first..].iter().chain(&points[..first]) {
        if taken.iter().all(|other| (other.0 - x).hypot(other.1 - y) > SPACING) {
            taken.push((x, y));
        }
    }
    taken
}

fn add_spectra(section: &mut Section, schemes: &SchemeGrid, integrator: Integrator, limits: &[f64]) -> Result<()> {
    let name = format!("spectrum-{integrator}");
    let mut data = DataFile::new(&name, schemes.sweep_points.columns(&["k", "real", "imaginary", "cfl"]));
    let mut figure = Figure::new(Axis::linear("Re λΔt"), Axis::linear("Im λΔt"));
    figure.line(&format!("stability region of {integrator}"), Pen::solid(BLACK), stability_boundary(integrator)?);
    let all = points(schemes);
    let shown = evenly(schemes.subjects.len(), MOST_SPECTRA, |point| all.is_dg(point));
    for (index, &point) in shown.iter().enumerate() {
        let (analysis, limit) = (schemes.analysis(point)?, limits[point]);
        analysis
            .eigenvalues()
            .for_each(|(k, value)| data.row(&schemes.sweep_points.cells(point), [k, value.re, value.im, limit]));
        let points = analysis
            .eigenvalues()
            .flat_map(|(_, value)| [value, value.conj()])
            .map(|value| (limit * value.re, limit * value.im))
            .collect_vec();
        let pen = Pen::marked(index, shown.len());
        figure.dots("", &Pen::solid(pen.colour()), points.iter().copied());
        let marked = spaced(&points, index * points.len() / shown.len());
        figure.markers(&format!("{}, CFL {limit:.3}", all.name(point)), pen.colour(), pen.shape(), marked);
    }
    figure.equal_scales();
    figure.note_sample(shown.len(), schemes.subjects.len(), "schemes", "cfl.csv has the limits of");
    section
        .figures
        .push(figure.captioned(name, "The eigenvalues of all wavenumbers, each scheme's scaled by its own CFL limit."));
    section.data.push(data);
    Ok(())
}
