//! Divides a mesh among ranks, by METIS: Karypis and Kumar, "A fast and high quality multilevel scheme for partitioning
//! irregular graphs" (1998).
//!
//! The CPU steps runs of consecutive elements together, and rounds by what is in such a run. So whole runs are handed out
//! where there are enough of them, and the solution then has the same bits on any number of ranks.

use super::Mesh;
use super::face::Face;
use super::rotation::Renumbering;
use super::subdomain::{PackedSubdomain, Topology};
use itertools::Itertools;
use std::collections::HashSet;

/// Whole rows are handed out unless that leaves a rank with this many times the mean load.
const MOST_IMBALANCE_OF_ROWS: f64 = 1.2;

/// The work of sending and receiving a face, against that of stepping an element.
const FACE_COST: f64 = 0.1;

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

/// What one rank has to do.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Load {
    pub elements: usize,
    /// The other ranks that it shares faces with, and those faces.
    pub neighbours: usize,
    pub faces: usize,
}

/// The units that each unit shares faces with, in compressed rows, and how many faces it shares with each.
#[derive(Default)]
struct Graph {
    starts: Vec<i32>,
    neighbours: Vec<i32>,
    faces: Vec<i32>,
    /// The elements of each unit.
    sizes: Vec<usize>,
}

impl Graph {
    fn new(mesh: &Mesh, unit: usize) -> Self {
        let mut graph = Self { starts: vec![0], ..Self::default() };
        for first in (0..mesh.elements()).step_by(unit) {
            let across = |(element, side)| match mesh.face(element, side) {
                Face::Interior(neighbour) => Some(neighbour.element / unit).filter(|&other| other != first / unit),
                _ => None,
            };
            let elements = first..mesh.elements().min(first + unit);
            graph.sizes.push(elements.len());
            let faces = itertools::iproduct!(elements, 0..mesh.sides());
            for (count, other) in faces.filter_map(across).sorted_unstable().dedup_with_count() {
                graph.neighbours.push(other as i32);
                graph.faces.push(count as i32);
            }
            graph.starts.push(graph.neighbours.len() as i32);
        }
        graph
    }

    fn units(&self) -> usize {
        self.starts.len() - 1
    }

    fn loads(&self, owners: &[usize], ranks: usize) -> Vec<Load> {
        let (mut loads, mut pairs) = (vec![Load::default(); ranks], HashSet::new());
        for (&owner, &size, (&start, &end)) in itertools::izip!(owners, &self.sizes, self.starts.iter().tuple_windows())
        {
            loads[owner].elements += size;
            for edge in start as usize..end as usize {
                let other = owners[self.neighbours[edge] as usize];
                if other != owner {
                    loads[owner].faces += self.faces[edge] as usize;
                    loads[owner].neighbours += usize::from(pairs.insert([owner, other]));
                }
            }
        }
        loads
    }

    /// The work of the busiest rank, in elements. It is infinite if a rank has nothing.
    fn cost(&self, owners: &[usize], ranks: usize) -> f64 {
        let cost = |Load { elements, faces, .. }| match elements {
            0 => f64::INFINITY,
            _ => elements as f64 + FACE_COST * faces as f64,
        };
        self.loads(owners, ranks).into_iter().map(cost).fold(0.0, f64::max)
    }

    /// By recursive bisection, which balances more closely than the k-way method.
    #[cfg(feature = "mpi")]
    fn by_metis(&self, ranks: usize) -> Option<Vec<usize>> {
        let mut owners = vec![0; self.units()];
        let graph = metis::Graph::new(1, ranks as i32, &self.starts, &self.neighbours).ok()?;
        graph.set_adjwgt(&self.faces).set_option(metis::option::NCuts(4)).part_recursive(&mut owners).ok()?;
        Some(owners.into_iter().map(|owner| owner as usize).collect())
    }

    #[cfg(not(feature = "mpi"))]
    fn by_metis(&self, _: usize) -> Option<Vec<usize>> {
        None
    }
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
        // Equal runs of units cut a box into slabs, which on a few ranks may be better than what METIS finds. METIS also
        // needs several units for each rank.
        let graph = Graph::new(ordered, unit);
        let slabs = (0..graph.units()).map(|index| index * ranks / graph.units()).collect_vec();
        let cost = |owners: &[usize]| graph.cost(owners, ranks);
        let found = (graph.units() >= 2 * ranks).then(|| graph.by_metis(ranks)).flatten();
        let owners = found.filter(|owners| cost(owners) < cost(&slabs)).unwrap_or(slabs);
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
