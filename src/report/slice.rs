//! Pictures of the gas in a periodic box.

use super::excerpt::{Element, map_elements};
use super::fields::tracer_figures;
use super::figure::{Axis, ColourScale, Figure};
use super::page::Captioned;
use super::pictures::mark_blow_up;
use crate::Results;
use crate::measure::Gradients;
use gjfr_core::basis::{along_axis, interpolation_matrix};
use gjfr_core::error::Result;
use gjfr_core::mesh::LineMesh;
use gjfr_core::problem::{Gas, linear_interpolation};
use gjfr_core::text::brief;
use itertools::Itertools;
use nalgebra::DMatrix;
use std::collections::HashMap;

/// Samples along each side of the picture.
const PIXELS: usize = 120;

/// The element along an axis that holds `x`, and the rows that interpolate to there: by the polynomial, and by straight
/// lines for an element with a shock.
fn locate(gas: &Gas, axis: &LineMesh, x: f64) -> (usize, [DMatrix<f64>; 2]) {
    let element = (1..axis.elements).take_while(|&element| axis.position(element, -1.0) <= x).count();
    let xi = 2.0 * (x - axis.position(element, 0.0)) / axis.width(element);
    (element, [interpolation_matrix, linear_interpolation].map(|row| row(gas.scheme.points(), &[xi])))
}

/// Gives the components of a quantity at the solution points of an element. A picture shows a single one, or the length of three.
type Components<'a> = &'a (dyn Fn(&Element<'_>) -> Vec<f64> + Sync);

/// Pictures of the density in two dimensions or of the vorticity in three, and of the tracers.
pub(super) fn slices(results: &Results, gas: &Gas, axes: &[LineMesh]) -> Result<Vec<Captioned>> {
    let points = gas.element_points();
    let vorticity = |element: &Element<'_>| {
        let curls =
            element.gradients.of_velocity(element.state, element.number).iter().map(Gradients::curl).collect_vec();
        (0..3).flat_map(|i| curls.iter().map(move |curl| curl[i])).collect()
    };
    let mut pictures = vec![match gas.dimensions() {
        2 => slice(results, gas, axes, "density", &|element| element.values()[..points].into())?,
        _ => slice(results, gas, axes, "magnitude of the vorticity", &vorticity)?,
    }];
    let when = if results.blow_up.is_some() { "in its last valid state" } else { "at the end" };
    let caption =
        format!("The flow {when}, sampled at {PIXELS} × {PIXELS} points. fields.pvd opens all of it in ParaView.");
    let mut captions = vec![("slice".to_string(), caption)];
    for (file, tracer, variable) in itertools::izip!(tracer_figures(gas), &gas.tracers, gas.system().tracer_variables())
    {
        let concentration =
            |element: &Element<'_>| gas.primitives(element.values())[variable * points..][..points].into();
        pictures.push(slice(results, gas, axes, &tracer.name, &concentration)?);
        captions.push((file, format!("The concentration of {} {when}.", tracer.name)));
    }
    Ok(pictures.into_iter().zip(captions).map(|(figure, (file, caption))| figure.captioned(file, caption)).collect())
}

/// A picture of a quantity. In three dimensions it is on the middle plane, or on that of a blow-up.
fn slice(results: &Results, gas: &Gas, axes: &[LineMesh], label: &str, quantity: Components<'_>) -> Result<Figure> {
    let [xs, ys] = [0, 1].map(|a| {
        (0..PIXELS).map(|i| axes[a].start + axes[a].length() * (i as f64 + 0.5) / PIXELS as f64).collect_vec()
    });
    let blow_up = results.blow_up.as_ref();
    let depth = axes.get(2).map(|axis| blow_up.map_or(axis.start + axis.length() / 2.0, |blow_up| blow_up.centre[2]));
    let layer = depth.map(|z| locate(gas, &axes[2], z));
    let [columns, rows] =
        [(0, &xs), (1, &ys)].map(|(a, places)| places.iter().map(|&x| locate(gas, &axes[a], x)).collect_vec());
    let element_at =
        |i: usize, j: usize| i + axes[0].elements * (j + axes[1].elements * layer.as_ref().map_or(0, |layer| layer.0));
    let elements =
        itertools::iproduct!(&rows, &columns).map(|(row, column)| element_at(column.0, row.0)).unique().collect_vec();
    let indicator = gas.indicator();
    let in_plane = |index: usize, element: &Element<'_>| {
        let row = usize::from(indicator.as_ref().is_some_and(|found| found.acts_in(element.values())));
        let plane = match &layer {
            None => quantity(element),
            Some((_, rows)) => along_axis(&rows[row], gas.scheme.size().pow(2), &quantity(element)),
        };
        (elements[index], (row, plane))
    };
    let planes: HashMap<_, _> = map_elements(results, gas, &elements, false, &in_plane)?.into_iter().collect();
    let rows = rows.iter().map(|(j, along_y)| {
        let pixel = |(i, along_x): &(usize, [DMatrix<f64>; 2])| {
            let (row, plane) = &planes[&element_at(*i, *j)];
            let components = along_axis(&along_y[*row], 1, &along_axis(&along_x[*row], 1, plane));
            if components.len() == 1 {
                components[0]
            } else {
                components.iter().map(|value| value * value).sum::<f64>().sqrt()
            }
        };
        columns.iter().map(pixel).collect_vec()
    });
    let mut figure = Figure::new(Axis::linear("x"), Axis::linear("y"));
    let scale = ColourScale::new(label);
    figure.map(rows.collect(), [xs[0], xs[PIXELS - 1]], [ys[0], ys[PIXELS - 1]], scale);
    figure.equal_scales();
    let plane = depth.map_or(String::new(), |z| format!(", on z = {}", brief(z)));
    figure.title(&format!("t = {}{plane}", brief(results.experiment().schedule.end())));
    blow_up.into_iter().for_each(|blow_up| mark_blow_up(&mut figure, blow_up, [0, 1]));
    Ok(figure)
}
