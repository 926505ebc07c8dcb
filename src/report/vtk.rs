//! VTK's XML files, with each element as one Lagrange cell of the scheme's own degree.

use crate::measure::{Averages, Gradients};
use gjfr_core::basis::{along_axes, even_points, interpolation_matrix};
use gjfr_core::problem::{Gas, linear_interpolation};
use itertools::Itertools;
use rayon::prelude::*;
use std::io::{self, Write};
use std::ops::Range;

/// VTK's numbers for the Lagrange curve, quadrilateral and hexahedron.
const CELL_TYPES: [u8; 3] = [68, 70, 72];

/// Elements whose values are held at once.
const CHUNK: usize = 512;

/// Where a cell's corners, edges, faces and interior lie along each axis, in VTK's order: at the low end (0), at the
/// high end (1) or between them (-). Within each, the first axis runs fastest.
///
/// The order is that of the files' version, 1.0, which is the newest that meshio reads. In version 2.2, the last two
/// edges of a hexahedron change places, and VTK swaps them as it reads an older file.
const CURVE: &str = "0 1 -";
const QUADRILATERAL: &str = "00 10 11 01 -0 1- -1 0- --";
const HEXAHEDRON: &str =
    "000 100 110 010 001 101 111 011 -00 1-0 -10 0-0 -01 1-1 -11 0-1 00- 10- 01- 11- 0-- 1-- -0- -1- --0 --1 ---";

/// Our index of each of a cell's nodes, in VTK's order.
fn node_order(dimensions: usize, size: usize) -> Vec<usize> {
    let along = |place: char| match place {
        '0' => 0..1,
        '1' => size - 1..size,
        _ => 1..size - 1,
    };
    let parts = [CURVE, QUADRILATERAL, HEXAHEDRON][dimensions - 1].split(' ');
    let nodes = parts.flat_map(|part| part.chars().rev().map(along).multi_cartesian_product());
    nodes.map(|indices| indices.into_iter().fold(0, |node, index| node * size + index)).collect()
}

/// A name, and the number of components.
pub(super) type FieldName = (String, usize);

/// An element's values at its nodes, component after component. Components that are missing at the end are zero.
type Values<'a> = Box<dyn Fn(usize) -> Vec<f64> + Sync + 'a>;

/// The density, the velocity, the pressure and each tracer, with their places among the primitive variables.
fn primitive_fields(gas: &Gas) -> Vec<(FieldName, Range<usize>)> {
    let (system, energy) = (gas.system(), gas.system().energy());
    let of_flow = [("density", 1, 0..1), ("velocity", 3, 1..energy), ("pressure", 1, energy..energy + 1)];
    let of_tracers =
        system.tracers.iter().zip(system.tracer_variables()).map(|(tracer, at)| (&*tracer.name, 1, at..at + 1));
    of_flow.into_iter().chain(of_tracers).map(|(name, components, range)| ((name.into(), components), range)).collect()
}

pub(super) fn state_fields(gas: &Gas) -> Vec<FieldName> {
    let blending = gas.stabilisation.captures_shocks.then(|| ("blending".into(), 1));
    primitive_fields(gas).into_iter().map(|field| field.0).chain([("vorticity".into(), 3)]).chain(blending).collect()
}

pub(super) fn average_fields(gas: &Gas) -> Vec<FieldName> {
    let means = || primitive_fields(gas).into_iter().map(|field| field.0);
    let fluctuations = means().map(|(name, components)| (name + "_rms", components));
    means().chain(fluctuations).chain([("reynolds_stress".into(), 6)]).collect()
}

/// One field for each of the [primitive ones](primitive_fields). `values` gives some variables of an element.
fn of_each_primitive<'a>(gas: &Gas, values: &'a (dyn Fn(usize, Range<usize>) -> Vec<f64> + Sync)) -> Vec<Values<'a>> {
    let field = |(_, range): (_, Range<usize>)| Box::new(move |element| values(element, range.clone())) as Values<'a>;
    primitive_fields(gas).into_iter().map(field).collect()
}

fn by_component(vectors: Vec<[f64; 3]>) -> Vec<f64> {
    (0..3).flat_map(|i| vectors.iter().map(move |vector| vector[i])).collect()
}

/// Interpolates an element's fields from the solution points to the cell's nodes.
fn to_nodes(gas: &Gas) -> impl Fn(&[f64]) -> Vec<f64> {
    let matrix = interpolation_matrix(gas.scheme.points(), &even_points(gas.scheme.size()));
    move |fields| along_axes(&matrix, gas.dimensions(), fields)
}

/// Some of an element's fields.
fn part(gas: &Gas, fields: Vec<f64>, range: Range<usize>) -> Vec<f64> {
    fields[range.start * gas.element_points()..range.end * gas.element_points()].into()
}

/// Where a folder has no checkpoint, `initial.from` reads all but the vorticity back. So their form is part of the output's format. The state of a
/// subdomain must have its ghosts.
pub(super) fn write_state(file: &mut dyn Write, gas: &Gas, state: &[f64], time: f64) -> io::Result<()> {
    let (to_nodes, gradients) = (to_nodes(gas), Gradients::new(gas, time));
    let nodes = even_points(gas.scheme.size());
    let (interpolation, indicator) = (gas.interpolation(&nodes), gas.indicator());
    let primitives =
        |element: usize, range| part(gas, gas.primitives(&interpolation.of(gas.element(state, element))), range);
    let linear = linear_interpolation(gas.scheme.points(), &nodes);
    let blending = |element: usize| {
        let weights = indicator.iter().flat_map(|indicator| indicator.blending(gas.element(state, element)));
        along_axes(&linear, gas.dimensions(), &weights.collect_vec())
    };
    let vorticity = |element: usize| {
        by_component(gradients.of_velocity(state, element).iter().map(|g| Gradients::curl(g).into()).collect())
    };
    let mut values = of_each_primitive(gas, &primitives);
    values.push(Box::new(|element| to_nodes(&vorticity(element))));
    values.push(Box::new(blending));
    write_grid(file, gas, &state_fields(gas), &values, time)
}

pub(super) fn write_averages(file: &mut dyn Write, gas: &Gas, averages: &Averages<'_>) -> io::Result<()> {
    let (to_nodes, variables) = (to_nodes(gas), gas.variables());
    let mean = |element: usize, range| part(gas, to_nodes(averages.mean(element)), range);
    let covariances = |element: usize, range| part(gas, to_nodes(&averages.covariances(element)), range);
    // Between the solution points, a variance near zero may be interpolated to below it.
    let rms = |element: usize, range| {
        covariances(element, range).into_iter().map(|variance| variance.max(0.0).sqrt()).collect()
    };
    // In ParaView's order: xx, yy, zz, xy, yz, xz.
    let reynolds_stress = |element: usize| {
        let mut normal = covariances(element, 1..gas.system().energy());
        normal.resize(3 * gas.element_points(), 0.0);
        [normal, covariances(element, variables..variables + [0, 1, 3][gas.dimensions() - 1])].concat()
    };
    let mut values = of_each_primitive(gas, &mean);
    values.extend(of_each_primitive(gas, &rms));
    values.push(Box::new(reynolds_stress));
    write_grid(file, gas, &average_fields(gas), &values, averages.span[1])
}

/// A subdomain is a piece, which also has the number of each `element` in the whole mesh.
fn write_grid(
    file: &mut dyn Write,
    gas: &Gas,
    fields: &[FieldName],
    values: &[Values<'_>],
    time: f64,
) -> io::Result<()> {
    let (dimensions, size, nodes, cells) =
        (gas.dimensions(), gas.scheme.size(), gas.element_points(), gas.mesh.elements());
    let even = even_points(size);
    let positions: Values<'_> = Box::new(|element| by_component(gas.mesh.positions(element, &even)));
    let (fields, values) =
        ([&[("points".into(), 3)], fields].concat(), [&positions].into_iter().chain(values).collect_vec());

    let mut arrays = fields
        .iter()
        .map(|(name, components)| (name.as_str(), "Float64", *components, 8 * components * cells * nodes))
        .collect_vec();
    arrays.extend([
        ("connectivity", "Int64", 1, 8 * cells * nodes),
        ("offsets", "Int64", 1, 8 * cells),
        ("types", "UInt8", 1, cells),
    ]);
    arrays.extend(gas.mesh.as_subdomain().map(|_| ("element", "Int64", 1, 8 * cells)));
    let tag = |offset: &mut usize, &(name, kind, components, bytes): &(&str, &str, usize, usize)| {
        let offset = std::mem::replace(offset, *offset + 8 + bytes);
        Some(format!(
            "<DataArray Name=\"{name}\" type=\"{kind}\" NumberOfComponents=\"{components}\" format=\"appended\" offset=\"{offset}\"/>\n"
        ))
    };
    let tags = arrays.iter().scan(0, tag).collect_vec();
    let cell_data = tags.get(fields.len() + 3).map_or(String::new(), |tag| format!("<CellData>\n{tag}</CellData>\n"));
    let solution_points = format!(
        "<DataArray Name=\"SolutionPoints\" type=\"Float64\" NumberOfTuples=\"{size}\" format=\"ascii\">{}</DataArray>",
        gas.scheme.points().iter().join(" ")
    );
    write!(
        file,
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
         <UnstructuredGrid>\n<FieldData><DataArray Name=\"TimeValue\" type=\"Float64\" NumberOfTuples=\"1\" format=\"ascii\">{time}</DataArray>{solution_points}</FieldData>\n\
         <Piece NumberOfPoints=\"{}\" NumberOfCells=\"{cells}\">\n<Points>\n{}</Points>\n<PointData Scalars=\"density\" Vectors=\"velocity\">\n{}</PointData>\n\
         {cell_data}<Cells>\n{}</Cells>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_",
        cells * nodes,
        tags[0],
        tags[1..fields.len()].concat(),
        tags[fields.len()..][..3].concat(),
    )?;

    let order = node_order(dimensions, size);
    for (index, &(_, _, components, bytes)) in arrays.iter().enumerate() {
        file.write_all(&(bytes as u64).to_le_bytes())?;
        let of_cell = |cell: usize| match index.checked_sub(fields.len()) {
            Some(0) => order.iter().flat_map(|node| ((cell * nodes + node) as i64).to_le_bytes()).collect_vec(),
            Some(1) => (((cell + 1) * nodes) as i64).to_le_bytes().into(),
            Some(2) => vec![CELL_TYPES[dimensions - 1]],
            Some(_) => (gas.mesh.number(cell) as i64).to_le_bytes().into(),
            None => {
                let values = values[index](cell);
                itertools::iproduct!(0..nodes, 0..components)
                    .flat_map(|(node, i)| values.get(i * nodes + node).unwrap_or(&0.0).to_le_bytes())
                    .collect()
            }
        };
        for first in (0..cells).step_by(CHUNK) {
            let chunk: Vec<_> = (first..cells.min(first + CHUNK)).into_par_iter().map(of_cell).collect();
            chunk.iter().try_for_each(|bytes| file.write_all(bytes))?;
        }
    }
    file.write_all(b"\n</AppendedData>\n</VTKFile>\n")
}

/// The `.pvtu` file that makes one grid of these pieces.
pub(super) fn list_of_pieces(fields: &[FieldName], pieces: impl Iterator<Item = String>) -> String {
    let tag = |(name, components): &FieldName| {
        format!("<PDataArray Name=\"{name}\" type=\"Float64\" NumberOfComponents=\"{components}\"/>\n")
    };
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"PUnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
         <PUnstructuredGrid GhostLevel=\"0\">\n<PPoints>\n{}</PPoints>\n<PPointData Scalars=\"density\" Vectors=\"velocity\">\n{}</PPointData>\n\
         <PCellData>\n<PDataArray Name=\"element\" type=\"Int64\"/>\n</PCellData>\n{}</PUnstructuredGrid>\n</VTKFile>\n",
        tag(&("points".into(), 3)),
        fields.iter().map(tag).join(""),
        pieces.map(|name| format!("<Piece Source=\"{name}\"/>\n")).join(""),
    )
}

/// A series of files with their times.
pub(super) fn collection(files: impl Iterator<Item = (String, f64)>) -> String {
    let entries: String =
        files.map(|(name, time)| format!("<DataSet timestep=\"{time}\" file=\"{name}\"/>\n")).collect();
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n{entries}</Collection>\n</VTKFile>\n"
    )
}
