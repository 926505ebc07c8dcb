//! Pressure, friction and heat flux along walls.

use super::separation::{Reversal, reversals};
use super::surface::write_surface;
use super::table::{AXES, SiteTable};
use crate::Results;
use crate::folder::Folder;
use crate::measure::{Averages, SurfacePoint, surface_points};
use crate::report::excerpt::{Element, map_elements};
use crate::report::figure::{Axis, BLUE, Figure, Pen, VERMILION};
use crate::report::outline::{chains, edge, runs_backwards};
use crate::report::page::{Captioned, TextTable};
use gjfr_core::error::Result;
use gjfr_core::mesh::Bounds;
use gjfr_core::physics::BoundaryKind;
use gjfr_core::problem::{Condition, Gas};
use gjfr_core::text::{brief, file_names, significant};
use itertools::Itertools;
use nalgebra::Vector3;
use serde_json::{Value, json};

/// The walls that get figures, those that get rows of the table, and the places that a row lists.
const MOST_DRAWN: usize = 4;
const MOST_LISTED: usize = 12;
const MOST_PLACES: usize = 4;

const MAX_Y_PLUS: &str = "max_y_plus";

pub(super) struct Wall<'a> {
    gas: &'a Gas,
    faces: Vec<(usize, usize)>,
    pub table: SiteTable,
    has_friction: bool,
    /// In two dimensions, where the friction changes its sign: that of the mean flow, if there are averages.
    reversals: Option<Vec<Reversal>>,
}

/// Whether the gas sticks to a boundary. Without viscosity, every wall has been made a slip wall.
fn has_friction(Condition { kind, .. }: &Condition) -> bool {
    kind.is_wall() && *kind != BoundaryKind::SlipWall
}

/// The names of the numbers that the walls add to the summary.
pub(super) fn metric_names(gas: &Gas) -> Vec<String> {
    let walls = gas.surfaces().into_iter().map(|boundary| &gas.boundaries[boundary]);
    walls.filter(|wall| has_friction(wall)).map(|wall| format!("{}_{MAX_Y_PLUS}", wall.name)).collect()
}

fn files(gas: &Gas) -> Vec<String> {
    file_names("wall", gas.surfaces().into_iter().map(|boundary| gas.boundaries[boundary].name.as_str()))
}

pub(super) fn planned_files(gas: &Gas) -> Vec<String> {
    let figures = files(gas)
        .into_iter()
        .take(MOST_DRAWN)
        .flat_map(|file| ["pressure", "friction"].map(|kind| format!("{file}.{kind}.svg")));
    files(gas)
        .into_iter()
        .flat_map(|file| [".csv", ".vtu"].map(|extension| file.clone() + extension))
        .chain(figures)
        .collect()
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
    let mut all_means =
        averages.as_ref().map_or(Vec::new(), |averages| averages.on_surfaces(&points.concat())).into_iter();
    let wall = |(boundary, file, points): (usize, String, Vec<SurfacePoint>)| {
        let (condition, faces) = (&gas.boundaries[boundary], &faces[boundary]);
        let is_covered = averages.as_ref().is_some_and(|averages| averages.cover(&condition.name));
        let (means, fluctuations): (Vec<_>, Vec<f64>) =
            all_means.by_ref().take(points.len()).filter(|_| is_covered).unzip();
        let has_friction = has_friction(condition);
        let chains = (gas.dimensions() == 2)
            .then(|| chains(&faces.iter().flat_map(|&face| edge(&gas.mesh, face, 1)).collect_vec()));
        let judged = if means.is_empty() { &points } else { &means };
        let table = SiteTable {
            name: condition.name.clone(),
            file,
            columns: columns(gas, [&points, &means], fluctuations, has_friction),
            curves: chains.as_ref().map_or(vec![(0..points.len()).collect()], |chains| curves(gas, faces, chains)),
            is_scattered: chains.is_none(),
        };
        let reversals = chains
            .filter(|_| has_friction)
            .map(|chains| chains.iter().flat_map(|chain| reversals(gas, faces, judged, chain)).collect());
        Wall { gas, faces: faces.clone(), table, has_friction, reversals }
    };
    Ok(itertools::izip!(gas.surfaces(), files(gas), points).map(wall).collect())
}

/// The indices of the flux points along each chain of faces in two dimensions, with the fluid on the left.
fn curves(gas: &Gas, faces: &[(usize, usize)], chains: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let size = gas.scheme.size();
    let points = |&face: &usize| {
        (0..size).map(move |i| face * size + if runs_backwards(faces[face].1) { size - 1 - i } else { i })
    };
    chains.iter().map(|chain| chain.iter().flat_map(points).collect()).collect()
}

/// The shear stress. In two dimensions it has a sign: positive with the free stream, or else towards larger x.
fn friction(gas: &Gas, point: SurfacePoint, downstream: Vector3<f64>) -> f64 {
    let tangent = Vector3::z().cross(&point.normal);
    // Where the wall faces the stream squarely, positive is to the stream's left.
    let sign = tangent.dot(&(downstream + Vector3::z().cross(&downstream) * 1e-6)).signum();
    if gas.dimensions() == 2 { sign * tangent.dot(&point.stress) } else { point.shear().norm() }
}

/// The `means` and the `fluctuations` of the pressure are empty without averages.
fn columns(
    gas: &Gas,
    [points, means]: [&[SurfacePoint]; 2],
    fluctuations: Vec<f64>,
    has_friction: bool,
) -> Vec<(String, Vec<f64>)> {
    let (stream, axes) = (gas.uniform_stream(), || AXES.into_iter().enumerate().take(gas.dimensions()));
    let downstream = stream.map_or(Vector3::x(), |stream| stream.velocity);
    let mut columns = Vec::new();
    let mut add = |name: String, points: &[SurfacePoint], value: &dyn Fn(SurfacePoint) -> f64| {
        columns.extend((!points.is_empty()).then(|| (name, points.iter().copied().map(value).collect())));
    };
    axes().for_each(|(axis, name)| add(name.into(), points, &|point| point.position[axis]));
    axes().for_each(|(axis, name)| add(format!("normal_{name}"), points, &|point| point.normal[axis]));
    add("area".into(), points, &|point| point.area);
    for (points, end) in [(points, ""), (means, "_mean")] {
        add(format!("pressure{end}"), points, &|point| point.pressure);
        add(format!("friction{end}"), points, &|point| friction(gas, point, downstream));
        axes().for_each(|(axis, name)| add(format!("shear_{name}{end}"), points, &|point| point.shear()[axis]));
        if let Some(stream) = stream {
            add(format!("cp{end}"), points, &|point| (point.pressure - stream.pressure) / stream.dynamic_pressure());
            add(format!("cf{end}"), points, &|point| friction(gas, point, downstream) / stream.dynamic_pressure());
        }
    }
    columns.extend((!means.is_empty()).then(|| ("pressure_rms".into(), fluctuations)));
    columns.push(("heat_flux".into(), points.iter().map(|point| point.heat).collect()));
    columns.extend(has_friction.then(|| ("y_plus".into(), points.iter().map(|point| point.y_plus()).collect())));
    columns
}

impl Wall<'_> {
    pub fn write(&self, folder: &Folder, time: f64) -> Result<()> {
        self.table.write(folder)?;
        folder.write(&format!("{}.vtu", self.table.file), |file| {
            write_surface(file, self.gas, &self.faces, &self.table, time)
        })
    }

    fn largest_y_plus(&self) -> Option<f64> {
        self.table.column("y_plus")?.iter().copied().reduce(f64::max)
    }

    /// Where the flow separates, and where it attaches.
    fn places(&self) -> Option<[Vec<[f64; 2]>; 2]> {
        let reversals = self.reversals.as_ref()?;
        Some([true, false].map(|separates| {
            reversals.iter().filter(|own| own.separates == separates).map(|own| own.position).collect()
        }))
    }

    pub fn summary(&self) -> impl Iterator<Item = (String, Value)> {
        let places = self
            .places()
            .into_iter()
            .flat_map(|places| ["separation", "attachment"].into_iter().zip(places.map(|own| json!(own))));
        places
            .chain(self.largest_y_plus().map(|most| (MAX_Y_PLUS, json!(most))))
            .map(|(key, value)| (format!("{}_{key}", self.table.name), value))
    }

    fn figures(&self, end: f64) -> Vec<Captioned> {
        let (table @ SiteTable { name: wall, file, .. }, dimensions) = (&self.table, self.gas.dimensions());
        let position = |point: usize| {
            Vector3::from_fn(|axis, _| if axis < dimensions { table.coordinates(axis)[point] } else { 0.0 })
        };
        let extent = Bounds::of((0..table.coordinates(0).len()).map(position)).size();
        let axis = (0..3).find(|&axis| extent[axis] >= 0.05 * extent.max()).unwrap_or(0);
        let quantities = match self.gas.uniform_stream() {
            Some(_) => [("pressure", "cp", "pressure coefficient"), ("friction", "cf", "friction coefficient")],
            None => [("pressure", "pressure", "pressure"), ("friction", "friction", "wall shear stress")],
        };
        let draw = |&(kind, name, label): &(&str, &str, &str)| {
            let (mut figure, mean) =
                (Figure::new(Axis::linear(AXES[axis]), Axis::linear(label)), format!("{name}_mean"));
            let now = table.column(&mean).map_or(String::new(), |_| format!("t = {}", brief(end)));
            table.draw(&mut figure, axis, name, &now, Pen::solid(BLUE));
            // Dots cannot be dashed, so there the mean gets another marker.
            table.draw(
                &mut figure,
                axis,
                &mean,
                "mean",
                if table.is_scattered { Pen::marked(1, 2) } else { Pen::dashed(VERMILION) },
            );
            figure.title(wall);
            figure
                .captioned(format!("{file}.{kind}"), format!("The {label} along “{wall}”. {file}.csv has every point."))
        };
        quantities[..if self.gas.fluid.viscosity > 0.0 { 2 } else { 1 }].iter().map(draw).collect()
    }
}

pub(super) fn figures(walls: &[Wall<'_>], end: f64) -> Vec<Captioned> {
    walls.iter().take(MOST_DRAWN).flat_map(|wall| wall.figures(end)).collect()
}

/// A row for each wall with friction.
pub(super) fn table(walls: &[Wall<'_>]) -> Option<TextTable> {
    let mut table = TextTable::with_header(["wall", "largest y⁺"]);
    table.header.extend(
        walls.iter().find_map(Wall::places).into_iter().flat_map(|_| ["separation".into(), "attachment".into()]),
    );
    for wall in walls.iter().filter(|wall| wall.has_friction).take(MOST_LISTED) {
        let size = (0..2).flat_map(|axis| wall.table.coordinates(axis)).fold(0.0, |most: f64, x| most.max(x.abs()));
        let coordinate = |x: f64| significant(if x.abs() < 1e-6 * size { 0.0 } else { x }, 4);
        let listed = |places: Vec<[f64; 2]>| match places.len() {
            0 => "none".into(),
            count if count > MOST_PLACES => format!("{count} places, in summary.json"),
            _ => places.into_iter().map(|place| format!("({})", place.map(coordinate).join(", "))).join(", "),
        };
        let first = [wall.table.name.clone(), significant(wall.largest_y_plus().unwrap_or(f64::NAN), 3)];
        table.row(first.into_iter().chain(wall.places().into_iter().flatten().map(listed)));
    }
    (!table.rows.is_empty()).then_some(table)
}
