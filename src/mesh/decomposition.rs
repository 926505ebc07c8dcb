//! Divides a mesh among ranks.
//!
//! The CPU steps runs of consecutive elements together, and rounds by what is in such a run. So whole runs are handed out
//! where there are enough of them, and the solution then has the same bits on any number of ranks.

use super::Mesh;
use super::face::Face;
use super::graph::{Graph, Load};
use super::rotation::Renumbering;
use super::subdomain::{PackedSubdomain, Topology};
use itertools::Itertools;

/// Whole rows are handed out unless that leaves a rank with this many times the mean load.
const MOST_IMBALANCE_OF_ROWS: f64 = 1.2;

pub(crate) struct Decomposition<'a> {
    mesh: &'a Mesh,
    /// The mesh [in rows](Mesh::in_rows), unless it is a box.
    in_rows: Option<(Mesh, Renumbering)>,
    has_curved_elements: bool,
    /// The consecutive elements in rows that stay together, and the rank of each such *unit*.
    unit: usize,
    owners: Vec<usize>,
    pub loads: Vec<Load>,
}

impl<'a> Decomposition<'a> {
    /// There must be no more `ranks` than elements. The CPU has so many `lanes`; for `keeps_minus_sides`, see
    /// [`Mesh::in_rows`].
    pub fn new(mesh: &'a Mesh, ranks: usize, lanes: usize, keeps_minus_sides: bool) -> Self {
        let in_rows = mesh.in_rows(keeps_minus_sides);
        let (ordered, elements) = (in_rows.as_ref().map_or(mesh, |in_rows| &in_rows.0), mesh.elements());
        let is_enough = |unit: usize| elements.div_ceil(unit) >= ranks;
        let imbalance = |unit: usize| (elements.div_ceil(unit).div_ceil(ranks) * unit * ranks) as f64 / elements as f64;
        let unit = match ordered.lane_group(lanes) {
            row if is_enough(row) && imbalance(row) <= MOST_IMBALANCE_OF_ROWS => row,
            _ if is_enough(lanes) => lanes,
            _ => 1,
        };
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
        topology.strides = [ordered.stride(1).filter(|&row| row == self.unit), usual_layer(&topology, ordered.sides())];
        let Some((_, renumbering)) = &self.in_rows else { return PackedSubdomain::new(ordered, topology, None) };

        let rotations = elements.iter().map(|&element| renumbering.rotation_of(element) as u8).collect();
        let in_file = elements.iter().map(|&element| renumbering.old_element(element)).collect_vec();
        let as_read = cut(self.mesh, &in_file, &|element| self.owners[renumbering.new_element(element) / self.unit]);
        PackedSubdomain::new(self.mesh, as_read, Some((PackedSubdomain::new(ordered, topology, None), rotations)))
    }
}

/// In three dimensions, how far apart the numbers of neighbours along the last axis are, if most agree on it.
fn usual_layer(topology: &Topology, sides: usize) -> Option<usize> {
    let distance = |(element, faces): (usize, &[Face])| match faces.get(5)? {
        Face::Interior(neighbour) => neighbour.element.checked_sub(element).filter(|&distance| distance > 0),
        _ => None,
    };
    let distances = topology.faces.chunks(sides).enumerate().filter_map(distance).sorted_unstable();
    let (count, usual) = distances.dedup_with_count().max()?;
    (2 * count >= topology.numbers.len()).then_some(usual)
}
