//! A wall's values as a surface for ParaView.

use super::table::SiteTable;
use crate::report::vtk::{Grid, Values, by_component, to_nodes};
use gjfr_core::basis::even_points;
use gjfr_core::problem::Gas;
use itertools::Itertools;
use std::io::{self, Write};

/// Each of the `faces` is a cell. The columns of the `table` that are the components of a vector make one field.
pub(super) fn write_surface(
    file: &mut dyn Write,
    gas: &Gas,
    faces: &[(usize, usize)],
    table: &SiteTable,
    time: f64,
) -> io::Result<()> {
    let (points, nodes, count) = (gas.scheme.points(), even_points(gas.scheme.size()), gas.flux_points());
    let to_nodes = &to_nodes(points, gas.dimensions() - 1);
    let without_axis = |name: &str| {
        name.split('_').enumerate().filter(|word| !matches!(word, (1, "x" | "y" | "z"))).map(|word| word.1).join("_")
    };
    let columns = table.columns[gas.dimensions()..]
        .iter()
        .filter(|column| column.0 != "area")
        .chunk_by(|column| without_axis(&column.0));
    let (mut fields, mut values) = (Vec::new(), Vec::<Values<'_>>::new());
    for (name, components) in &columns {
        let components = components.collect_vec();
        fields.push((name, if components.len() > 1 { 3 } else { 1 }));
        values.push(Box::new(move |face| {
            components.iter().flat_map(|column| to_nodes(&column.1[face * count..][..count])).collect()
        }));
    }
    let positions = Box::new(|face: usize| by_component(gas.mesh.positions_on(faces[face].0, faces[face].1, &nodes)));
    Grid { dimensions: gas.dimensions() - 1, cells: faces.len(), points, positions, piece_of: None }
        .write(file, &fields, &values, time)
}
