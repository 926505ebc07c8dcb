//! VTK's XML files, with each element as one Lagrange cell of the scheme's own degree.

use crate::basis::along_axes;
use crate::basis::interpolation_matrix;
use crate::measure::Gradients;
use crate::parallel;
use crate::problem::Gas;
use itertools::Itertools;
use std::io::{self, Write};

const LAGRANGE_QUADRILATERAL: u8 = 70;
const LAGRANGE_HEXAHEDRON: u8 = 72;

/// Elements whose values are held at once.
const CHUNK: usize = 512;

/// Where a cell's corners, edges, faces and interior lie along each axis, in VTK's order: at the low end (0), at the
/// high end (1) or between them (-). Within each, the first axis runs fastest.
const QUADRILATERAL: &str = "00 10 11 01 -0 1- -1 0- --";
const HEXAHEDRON: &str =
    "000 100 110 010 001 101 111 011 -00 1-0 -10 0-0 -01 1-1 -11 0-1 00- 10- 11- 01- 0-- 1-- -0- -1- --0 --1 ---";

/// Our index of each of a cell's nodes, in VTK's order.
fn node_order(dimensions: usize, size: usize) -> Vec<usize> {
    let along = |place: char| match place {
        '0' => 0..1,
        '1' => size - 1..size,
        _ => 1..size - 1,
    };
    let parts = if dimensions == 2 { QUADRILATERAL } else { HEXAHEDRON }.split(' ');
    let nodes = parts.flat_map(|part| part.chars().rev().map(along).multi_cartesian_product());
    nodes.map(|indices| indices.into_iter().fold(0, |node, index| node * size + index)).collect()
}

pub(super) fn write_grid(file: &mut dyn Write, gas: &Gas, state: &[f64], time: f64) -> io::Result<()> {
    let (dimensions, size, nodes, cells) =
        (gas.dimensions(), gas.scheme.size(), gas.element_points(), gas.mesh.elements());
    let even = (0..size).map(|i| 2.0 * i as f64 / (size - 1) as f64 - 1.0).collect_vec();
    let (to_even, gradients) = (interpolation_matrix(gas.scheme.points(), &even), Gradients::new(gas));
    // Each gives an element's values, component after component; those that are missing are zero.
    let primitives = |element: usize, variables: std::ops::Range<usize>| {
        gas.primitives(&along_axes(&to_even, dimensions, gas.element(state, element)))
            [variables.start * nodes..variables.end * nodes]
            .to_vec()
    };
    let by_component =
        |vectors: Vec<[f64; 3]>| (0..3).flat_map(|i| vectors.iter().map(move |vector| vector[i])).collect_vec();
    let vorticity = |element: usize| {
        by_component(gradients.of_velocity(state, element).iter().map(|g| Gradients::curl(g).into()).collect())
    };
    type Values<'a> = &'a (dyn Fn(usize) -> Vec<f64> + Sync);
    let fields: [(&str, usize, Values<'_>); 5] = [
        ("points", 3, &|element| by_component(gas.mesh.positions(element, &even))),
        ("density", 1, &|element| primitives(element, 0..1)),
        ("velocity", 3, &|element| primitives(element, 1..dimensions + 1)),
        ("pressure", 1, &|element| primitives(element, dimensions + 1..dimensions + 2)),
        ("vorticity", 3, &|element| along_axes(&to_even, dimensions, &vorticity(element))),
    ];

    let mut arrays = fields
        .iter()
        .map(|&(name, components, _)| (name, "Float64", components, 8 * components * cells * nodes))
        .collect_vec();
    arrays.extend([
        ("connectivity", "Int64", 1, 8 * cells * nodes),
        ("offsets", "Int64", 1, 8 * cells),
        ("types", "UInt8", 1, cells),
    ]);
    let tag = |offset: &mut usize, &(name, kind, components, bytes): &(&str, &str, usize, usize)| {
        let offset = std::mem::replace(offset, *offset + 8 + bytes);
        Some(format!(
            "<DataArray Name=\"{name}\" type=\"{kind}\" NumberOfComponents=\"{components}\" format=\"appended\" offset=\"{offset}\"/>\n"
        ))
    };
    let tags = arrays.iter().scan(0, tag).collect_vec();
    // Before version 2.2, two of a hexahedron's edges were the other way round.
    write!(
        file,
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"2.2\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
         <UnstructuredGrid>\n<FieldData><DataArray Name=\"TimeValue\" type=\"Float64\" NumberOfTuples=\"1\" format=\"ascii\">{time}</DataArray></FieldData>\n\
         <Piece NumberOfPoints=\"{}\" NumberOfCells=\"{cells}\">\n<Points>\n{}</Points>\n<PointData Scalars=\"density\" Vectors=\"velocity\">\n{}</PointData>\n\
         <Cells>\n{}</Cells>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_",
        cells * nodes,
        tags[0],
        tags[1..5].concat(),
        tags[5..].concat(),
    )?;

    let order = node_order(dimensions, size);
    for (index, &(_, _, components, bytes)) in arrays.iter().enumerate() {
        file.write_all(&(bytes as u64).to_le_bytes())?;
        let of_cell = |cell: usize| match index {
            5 => order.iter().flat_map(|node| ((cell * nodes + node) as i64).to_le_bytes()).collect_vec(),
            6 => (((cell + 1) * nodes) as i64).to_le_bytes().into(),
            7 => vec![if dimensions == 2 { LAGRANGE_QUADRILATERAL } else { LAGRANGE_HEXAHEDRON }],
            _ => {
                let values = fields[index].2(cell);
                itertools::iproduct!(0..nodes, 0..components)
                    .flat_map(|(node, i)| values.get(i * nodes + node).unwrap_or(&0.0).to_le_bytes())
                    .collect()
            }
        };
        for first in (0..cells).step_by(CHUNK) {
            let chunk = parallel::map(CHUNK.min(cells - first), &|index| of_cell(first + index));
            chunk.iter().try_for_each(|bytes| file.write_all(bytes))?;
        }
    }
    file.write_all(b"\n</AppendedData>\n</VTKFile>\n")
}

/// A series of files with their times.
pub(super) fn collection<'a>(files: impl Iterator<Item = (&'a str, f64)>) -> String {
    let entries: String =
        files.map(|(name, time)| format!("<DataSet timestep=\"{time}\" file=\"{name}\"/>\n")).collect();
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n{entries}</Collection>\n</VTKFile>\n"
    )
}
