//! Pressure and friction along walls, as tables and figures.

use super::excerpt::{Element, map_elements};
use super::figure::{Axis, BLUE, Figure, Pen, VERMILION};
use super::outline::{chains, edge, runs_backwards};
use super::page::Captioned;
use crate::Results;
use crate::folder::Folder;
use crate::measure::{Averages, SurfacePoint, surface_points};
use gjfr_core::error::Result;
use gjfr_core::mesh::Bounds;
use gjfr_core::problem::Gas;
use gjfr_core::text::{brief, file_names};
use itertools::Itertools;
use nalgebra::Vector3;

const AXES: [&str; 3] = ["x", "y", "z"];

/// The walls that get figures, and the dots in a figure of a wall in three dimensions.
const MOST_DRAWN: usize = 4;
const MOST_DOTS: usize = 1200;

pub(super) struct Wall<'a> {
    gas: &'a Gas,
    name: &'a str,
    /// The name of its files, without an extension.
    file: String,
    points: Vec<SurfacePoint>,
    /// The points with their mean stresses, each with the fluctuation of its pressure. Empty without averages.
    means: Vec<(SurfacePoint, f64)>,
    /// The points' indices in the table's order. In two dimensions, each list follows one line along the wall.
    lines: Vec<Vec<usize>>,
}

fn files(gas: &Gas) -> Vec<String> {
    file_names("wall", gas.surfaces().into_iter().map(|boundary| gas.boundaries[boundary].name.as_str()))
}

pub(super) fn planned_files(gas: &Gas) -> Vec<String> {
    let figures = files(gas)
        .into_iter()
        .take(MOST_DRAWN)
        .flat_map(|file| ["pressure", "friction"].map(|kind| format!("{file}.{kind}.svg")));
    files(gas).into_iter().map(|file| file + ".csv").chain(figures).collect()
}

/// One for each of the gas's [surfaces](Gas::surfaces).
pub(super) fn walls<'a>(results: &Results, gas: &'a Gas) -> Result<Vec<Wall<'a>>> {
    let faces = gas.faces_by_boundary();
    let on_surface = |boundary: usize| {
        let (elements, sides): (Vec<usize>, Vec<usize>) = faces[boundary].iter().copied().unzip();
        let on_face = |face: usize, element: &Element<'_>| {
            surface_points(element.gradients, element.state, &[(element.number, sides[face])])
        };
        Ok(map_elements(results, gas, &elements, false, &on_face)?.concat())
    };
    let points = gas.surfaces().into_iter().map(on_surface).collect::<Result<Vec<_>>>()?;
    let averages = Averages::new(gas, &results.outcome.record, &[]);
    let mut means = averages.map_or(Vec::new(), |averages| averages.on_surfaces(&points.concat())).into_iter();
    let wall = |(boundary, file, points): (usize, String, Vec<SurfacePoint>)| Wall {
        gas,
        name: &gas.boundaries[boundary].name,
        file,
        means: means.by_ref().take(points.len()).collect(),
        lines: if gas.dimensions() == 2 { lines(gas, &faces[boundary]) } else { vec![(0..points.len()).collect()] },
        points,
    };
    Ok(itertools::izip!(gas.surfaces(), files(gas), points).map(wall).collect())
}

/// The indices of the faces' flux points, along each stretch of a wall in two dimensions with the fluid on the left.
fn lines(gas: &Gas, faces: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let size = gas.scheme.size();
    let points = |face: usize| {
        (0..size).map(move |i| face * size + if runs_backwards(faces[face].1) { size - 1 - i } else { i })
    };
    let segments = faces.iter().flat_map(|&face| edge(&gas.mesh, face, 1)).collect_vec();
    chains(&segments).into_iter().map(|chain| chain.into_iter().flat_map(points).collect()).collect()
}

impl Wall<'_> {
    /// The shear stress. In two dimensions it has a sign: positive with the free stream, or else towards larger x.
    fn friction(&self, point: SurfacePoint, downstream: Vector3<f64>) -> f64 {
        let tangent = Vector3::z().cross(&point.normal);
        // Where the wall faces the stream squarely, positive is to the stream's left.
        let sign = tangent.dot(&(downstream + Vector3::z().cross(&downstream) * 1e-6)).signum();
        if self.gas.dimensions() == 2 { sign * tangent.dot(&point.stress) } else { point.shear().norm() }
    }

    /// Each column's name, and its values in the order of the points.
    fn columns(&self) -> Vec<(String, Vec<f64>)> {
        let (stream, axes) = (self.gas.free_stream(), || AXES.into_iter().enumerate().take(self.gas.dimensions()));
        let downstream = stream.map_or(Vector3::x(), |stream| stream.velocity);
        let mut columns = Vec::new();
        let mut add = |name: String, points: &[SurfacePoint], value: &dyn Fn(SurfacePoint) -> f64| {
            columns.extend((!points.is_empty()).then(|| (name, points.iter().copied().map(value).collect())));
        };
        axes().for_each(|(axis, name)| add(name.into(), &self.points, &|point| point.position[axis]));
        axes().for_each(|(axis, name)| add(format!("normal_{name}"), &self.points, &|point| point.normal[axis]));
        add("area".into(), &self.points, &|point| point.area);
        let (means, fluctuations): (Vec<_>, Vec<f64>) = self.means.iter().copied().unzip();
        for (points, end) in [(&self.points, ""), (&means, "_mean")] {
            add(format!("pressure{end}"), points, &|point| point.pressure);
            add(format!("friction{end}"), points, &|point| self.friction(point, downstream));
            axes().for_each(|(axis, name)| add(format!("shear_{name}{end}"), points, &|point| point.shear()[axis]));
            if let Some(stream) = stream {
                add(format!("cp{end}"), points, &|point| {
                    (point.pressure - stream.pressure) / stream.dynamic_pressure()
                });
                add(format!("cf{end}"), points, &|point| self.friction(point, downstream) / stream.dynamic_pressure());
            }
        }
        columns.extend((!means.is_empty()).then(|| ("pressure_rms".into(), fluctuations)));
        columns.push(("heat_flux".into(), self.points.iter().map(|point| point.heat).collect()));
        columns
    }

    pub fn write(&self, folder: &Folder) -> Result<()> {
        let (names, columns): (Vec<String>, Vec<Vec<f64>>) = self.columns().into_iter().unzip();
        let rows = self.lines.iter().flatten().map(|&point| columns.iter().map(|column| column[point]).collect_vec());
        folder.write_csv(&format!("{}.csv", self.file), &names, rows)
    }

    fn figures(&self, end: f64) -> Vec<Captioned> {
        let (columns, extent) = (self.columns(), Bounds::of(self.points.iter().map(|point| point.position)).size());
        let column = |name: &str| columns.iter().find(|column| column.0 == name).map(|column| &column.1);
        let axis = (0..3).find(|&axis| extent[axis] >= 0.05 * extent.max()).unwrap_or(0);
        let quantities = match self.gas.free_stream() {
            Some(_) => [("pressure", "cp", "pressure coefficient"), ("friction", "cf", "friction coefficient")],
            None => [("pressure", "pressure", "pressure"), ("friction", "friction", "wall shear stress")],
        };
        let draw = |&(kind, name, label): &(&str, &str, &str)| {
            let mut figure = Figure::new(Axis::linear(AXES[axis]), Axis::linear(label));
            // In 3D the curves are dots, which cannot be dashed, so the mean gets another marker.
            let of_mean = if self.gas.dimensions() == 2 { Pen::dashed(VERMILION) } else { Pen::marked(1, 2) };
            let curves = [
                (name.into(), format!("t = {}", brief(end)), Pen::solid(BLUE)),
                (format!("{name}_mean"), "mean".into(), of_mean),
            ];
            for (values, label, pen) in
                curves.into_iter().filter_map(|(name, label, pen): (String, _, _)| Some((column(&name)?, label, pen)))
            {
                let place = |&point: &usize| (self.points[point].position[axis], values[point]);
                let label = if self.means.is_empty() { "" } else { &label };
                match self.gas.dimensions() {
                    2 => figure.line(
                        label,
                        pen,
                        self.lines.iter().flat_map(|line| line.iter().map(place).chain([(f64::NAN, f64::NAN)])),
                    ),
                    // An odd stride does not always pick the same point of a face.
                    _ => figure.dots(
                        label,
                        &pen,
                        self.lines[0].iter().step_by((values.len() / MOST_DOTS) | 1).map(place),
                    ),
                }
            }
            figure.title(self.name);
            figure.captioned(
                format!("{}.{kind}", self.file),
                format!("The {label} along “{}”. {}.csv has every point.", self.name, self.file),
            )
        };
        quantities[..if self.gas.fluid.viscosity > 0.0 { 2 } else { 1 }].iter().map(draw).collect()
    }
}

pub(super) fn figures(results: &Results, gas: &Gas) -> Result<Vec<Captioned>> {
    let end = results.experiment().schedule.end();
    Ok(walls(results, gas)?.iter().take(MOST_DRAWN).flat_map(|wall| wall.figures(end)).collect())
}
