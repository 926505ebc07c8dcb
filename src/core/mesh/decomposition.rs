//! Divides a mesh among ranks.
//!
//! The CPU steps consecutive elements together, and its round-off depends on which those are. So whole rows are handed out
//! where that costs little, and the solution then has the same bits on any number of ranks.

use super::face::Face;
use super::graph::{Graph, Load};
use super::rotation::Renumbering;
use super::subdomain::{PackedSubdomain, Topology};
use super::{Mesh, fills_lanes};
use itertools::Itertools;
use std::sync::Arc;

/// The largest ratio of a rank's load to the mean at which whole rows are still handed out.
const MAX_IMBALANCE_OF_ROWS: f64 = 1.2;

/// Rows are cut once they are this many times as long as the side of a cube with one rank's elements. Whole ones would make
/// each part long and thin, with twice the faces of that cube or more.
const LONGEST_ROWS: usize = 4;

pub struct Decomposition<'a> {
    mesh: &'a Mesh,
    /// The mesh [in rows](Mesh::in_rows), unless it is a box.
    in_rows: Option<(Mesh, Arc<Renumbering>)>,
    has_curved_elements: bool,
    /// The number of consecutive elements that stay together as one *unit*, and the rank that owns each unit.
    unit: usize,
    owners: Vec<usize>,
    pub loads: Vec<Load>,
}

/// How many consecutive elements stay together: an equal part of a row, a row, a vector's worth, or one.
fn unit_length(mesh: &Mesh, ranks: usize, lanes: usize) -> usize {
    let (elements, row) = (mesh.elements(), mesh.lane_group(lanes));
    let is_enough = |unit: &usize| elements.div_ceil(*unit) >= ranks;
    let is_balanced = |unit: &usize| {
        let most = elements.div_ceil(*unit).div_ceil(ranks) * unit;
        is_enough(unit) && (most * ranks) as f64 <= MAX_IMBALANCE_OF_ROWS * elements as f64
    };
    let side = (elements as f64 / ranks as f64).powf(1.0 / mesh.dimensions() as f64).round() as usize;
    let longest_part = if mesh.dimensions() > 1 && row >= LONGEST_ROWS * side { 2 * side } else { 0 };
    let parts = (2..=longest_part).filter(|&part| row.is_multiple_of(part) && fills_lanes(part, lanes));
    let part = parts.filter(is_balanced).min_by_key(|part| part.abs_diff(side));
    part.or(Some(row).filter(is_balanced)).or(Some(lanes).filter(is_enough)).unwrap_or(1)
}

impl<'a> Decomposition<'a> {
    /// Divides the mesh among `ranks`, which must not outnumber its elements. `lanes` is the width of the CPU's
    /// vectors; for `keeps_minus_sides`, see [`Mesh::in_rows`].
    pub fn new(mesh: &'a Mesh, ranks: usize, lanes: usize, keeps_minus_sides: bool) -> Self {
        let in_rows = mesh.in_rows(keeps_minus_sides);
        let ordered = in_rows.as_ref().map_or(mesh, |in_rows| &in_rows.0);
        let unit = unit_length(ordered, ranks, lanes);
        let graph = Graph::new(ordered, unit);
        let owners = graph.divide(ranks);
        let loads = graph.loads(&owners, ranks);
        Self { mesh, has_curved_elements: mesh.has_curved_elements(), in_rows, unit, owners, loads }
    }

    pub fn subdomain(&self, rank: usize) -> PackedSubdomain {
        let ordered = self.in_rows.as_ref().map_or(self.mesh, |in_rows| &in_rows.0);
        let units = self.owners.iter().positions(|&owner| owner == rank);
        let elements =
            units.flat_map(|unit| unit * self.unit..ordered.elements().min((unit + 1) * self.unit)).collect_vec();
        let cut = |mesh: &Mesh, elements: &[usize], owner: &dyn Fn(usize) -> usize| Topology {
            has_curved_elements: self.has_curved_elements,
            ..Topology::new(mesh, elements, owner)
        };
        let mut topology = cut(ordered, &elements, &|element| self.owners[element / self.unit]);
        let row = Some(self.unit).filter(|&unit| ordered.stride(1).is_some_and(|row| row.is_multiple_of(unit)));
        topology.strides = [row, usual_layer(&topology, ordered.sides())];
        let Some((_, renumbering)) = &self.in_rows else { return PackedSubdomain::new(ordered, topology, None) };

        let rotations = elements.iter().map(|&element| renumbering.rotation_of(element) as u8).collect();
        let in_file = elements.iter().map(|&element| renumbering.old_element(element)).collect_vec();
        let as_read = cut(self.mesh, &in_file, &|element| self.owners[renumbering.new_element(element) / self.unit]);
        PackedSubdomain::new(self.mesh, as_read, Some((PackedSubdomain::new(ordered, topology, None), rotations)))
    }
}

/// The difference between the numbers of neighbours along the last of three axes, if most elements agree on it. A mesh whose
/// rows run along that axis has no layers.
fn usual_layer(topology: &Topology, sides: usize) -> Option<usize> {
    let distance = |(element, faces): (usize, &[Face])| match faces.get(5)? {
        Face::Interior(neighbour) => neighbour.element.checked_sub(element).filter(|&distance| distance > 1),
        _ => None,
    };
    let distances = topology.faces.chunks(sides).enumerate().filter_map(distance).sorted_unstable();
    let (count, usual) = distances.dedup_with_count().max()?;
    (2 * count >= topology.numbers.len()).then_some(usual)
}
