//! VTK's XML files, with each element as one Lagrange cell of the scheme's own degree.

use gjfr_core::basis::{along_axes, even_points, interpolation_matrix};
use gjfr_core::mesh::Mesh;
use itertools::Itertools;
use rayon::prelude::*;
use std::io::{self, Write};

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

/// A cell's values at its nodes, component after component. Components that are missing at the end are zero.
pub(super) type Values<'a> = Box<dyn Fn(usize) -> Vec<f64> + Sync + 'a>;

pub(super) fn by_component(vectors: Vec<[f64; 3]>) -> Vec<f64> {
    (0..3).flat_map(|i| vectors.iter().map(move |vector| vector[i])).collect()
}

/// Interpolates a cell's fields from these `points` on each axis to its nodes.
pub(super) fn to_nodes(points: &[f64], dimensions: usize) -> impl Fn(&[f64]) -> Vec<f64> + use<> {
    let matrix = interpolation_matrix(points, &even_points(points.len()));
    move |fields| along_axes(&matrix, dimensions, fields)
}

/// Cells that each have evenly spaced nodes of their own.
pub(super) struct Grid<'a> {
    pub dimensions: usize,
    pub cells: usize,
    /// The solution points on each axis. The nodes are as many.
    pub points: &'a [f64],
    pub positions: Values<'a>,
    /// The mesh, if the grid is a piece, which also has the number of each `element` in the whole.
    pub piece_of: Option<&'a Mesh>,
}

/// One of a file's arrays. The bytes of each cell are equally many.
struct Array<'a> {
    name: &'a str,
    kind: &'static str,
    components: usize,
    cell_bytes: usize,
    of_cell: Box<dyn Fn(usize) -> Vec<u8> + Sync + 'a>,
}

impl<'a> Array<'a> {
    fn at_nodes(name: &'a str, components: usize, nodes: usize, values: &'a Values<'a>) -> Self {
        let of_cell = move |cell: usize| {
            let mut bytes = vec![[0; 8]; components * nodes];
            for (component, values) in values(cell).chunks(nodes).take(components).enumerate() {
                bytes[component..]
                    .iter_mut()
                    .step_by(components)
                    .zip(values)
                    .for_each(|(bytes, value)| *bytes = value.to_le_bytes());
            }
            bytes.into_flattened()
        };
        Self { name, kind: "Float64", components, cell_bytes: 8 * components * nodes, of_cell: Box::new(of_cell) }
    }

    fn of_indices(name: &'a str, count: usize, index: impl Fn(usize, usize) -> usize + Sync + 'a) -> Self {
        let of_cell = move |cell: usize| (0..count).flat_map(|i| (index(cell, i) as i64).to_le_bytes()).collect();
        Self { name, kind: "Int64", components: 1, cell_bytes: 8 * count, of_cell: Box::new(of_cell) }
    }
}

impl Grid<'_> {
    /// Writes a `.vtu` file with these `fields`, which have these `values`.
    ///
    /// The data of the arrays come in the reverse order of their tags. meshio finds a tag by its offset while it rewrites the offsets
    /// before it, and so may take one array for another in any other order.
    pub fn write(
        &self,
        file: &mut dyn Write,
        fields: &[FieldName],
        values: &[Values<'_>],
        time: f64,
    ) -> io::Result<()> {
        let &Self { dimensions, cells, points, .. } = self;
        let (nodes, order) = (points.len().pow(dimensions as u32), node_order(dimensions, points.len()));
        let of_cells = vec![
            Array::of_indices("connectivity", nodes, |cell, node| cell * nodes + order[node]),
            Array::of_indices("offsets", 1, |cell, _| (cell + 1) * nodes),
            Array {
                name: "types",
                kind: "UInt8",
                components: 1,
                cell_bytes: 1,
                of_cell: Box::new(|_| vec![CELL_TYPES[dimensions - 1]]),
            },
        ];
        let of_points = fields
            .iter()
            .zip(values)
            .map(|((name, components), values)| Array::at_nodes(name, *components, nodes, values));
        let is_flow = fields.first().is_some_and(|field| field.0 == "density");
        let sections = [
            (
                "CellData",
                "",
                Vec::from_iter(self.piece_of.map(|mesh| Array::of_indices("element", 1, |cell, _| mesh.number(cell)))),
            ),
            ("Points", "", vec![Array::at_nodes("points", 3, nodes, &self.positions)]),
            ("PointData", if is_flow { " Scalars=\"density\" Vectors=\"velocity\"" } else { "" }, of_points.collect()),
            ("Cells", "", of_cells),
        ];
        let arrays = || sections.iter().flat_map(|section| &section.2);
        write!(
            file,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
             <UnstructuredGrid>\n<FieldData><DataArray Name=\"TimeValue\" type=\"Float64\" NumberOfTuples=\"1\" format=\"ascii\">{time}</DataArray>\
             <DataArray Name=\"SolutionPoints\" type=\"Float64\" NumberOfTuples=\"{}\" format=\"ascii\">{}</DataArray></FieldData>\n\
             <Piece NumberOfPoints=\"{}\" NumberOfCells=\"{cells}\">\n",
            points.len(),
            points.iter().join(" "),
            cells * nodes,
        )?;
        let mut offset: usize = arrays().map(|array| 8 + cells * array.cell_bytes).sum();
        for (tag, attributes, arrays) in sections.iter().filter(|section| !section.2.is_empty()) {
            writeln!(file, "<{tag}{attributes}>")?;
            for Array { name, kind, components, cell_bytes, .. } in arrays {
                offset -= 8 + cells * cell_bytes;
                writeln!(
                    file,
                    "<DataArray Name=\"{name}\" type=\"{kind}\" NumberOfComponents=\"{components}\" format=\"appended\" offset=\"{offset}\"/>"
                )?;
            }
            writeln!(file, "</{tag}>")?;
        }
        file.write_all(b"</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_")?;
        for Array { cell_bytes, of_cell, .. } in arrays().rev() {
            file.write_all(&((cells * cell_bytes) as u64).to_le_bytes())?;
            for first in (0..cells).step_by(CHUNK) {
                let chunk: Vec<_> = (first..cells.min(first + CHUNK)).into_par_iter().map(of_cell).collect();
                chunk.iter().try_for_each(|bytes| file.write_all(bytes))?;
            }
        }
        file.write_all(b"\n</AppendedData>\n</VTKFile>\n")
    }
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
