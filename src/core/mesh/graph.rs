//! The graph of a mesh's *units*, which are runs of consecutive elements, and its division among ranks by METIS: Karypis and
//! Kumar, "A fast and high quality multilevel scheme for partitioning irregular graphs" (1998).

use super::Mesh;
use super::face::Face;
use itertools::Itertools;
use std::collections::{HashMap, HashSet, VecDeque};

/// The work of sending and receiving a face, against that of stepping an element, as `benches/ranks.rs` finds it.
const FACE_COST: f64 = 0.3;

/// What one rank has to do.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Load {
    pub elements: usize,
    /// The number of other ranks that this one shares faces with, and the number of those faces.
    pub neighbours: usize,
    pub faces: usize,
}

/// The units that each unit shares faces with, in compressed rows, and how many faces it shares with each.
#[derive(Default)]
pub(super) struct Graph {
    starts: Vec<i32>,
    neighbours: Vec<i32>,
    faces: Vec<i32>,
    /// The number of elements in each unit.
    sizes: Vec<usize>,
}

impl Graph {
    pub fn new(mesh: &Mesh, unit: usize) -> Self {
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

    /// A unit's neighbours, each with the number of faces that the two share.
    fn edges(&self, unit: usize) -> impl Iterator<Item = (usize, i32)> {
        let edges = self.starts[unit] as usize..self.starts[unit + 1] as usize;
        edges.map(|edge| (self.neighbours[edge] as usize, self.faces[edge]))
    }

    /// The rank of each unit. Equal runs of units cut a box into slabs, which on a few ranks may beat what METIS finds.
    pub fn divide(&self, ranks: usize) -> Vec<usize> {
        let slabs = (0..self.units()).map(|unit| unit * ranks / self.units()).collect_vec();
        // METIS needs several units for each rank.
        let found = (self.units() >= 2 * ranks).then(|| self.by_metis(ranks)).flatten();
        let levelled = found.clone().map(|owners| self.levelled(owners, ranks));
        let is_better = |a: &[usize], b: &[usize]| self.cost(a, ranks) < self.cost(b, ranks);
        found.into_iter().chain(levelled).fold(slabs, |best, next| if is_better(&next, &best) { next } else { best })
    }

    pub fn loads(&self, owners: &[usize], ranks: usize) -> Vec<Load> {
        let (mut loads, mut pairs) = (vec![Load::default(); ranks], HashSet::new());
        for (unit, &owner) in owners.iter().enumerate() {
            loads[owner].elements += self.sizes[unit];
            for (other, faces) in self.edges(unit).filter(|edge| owners[edge.0] != owner) {
                loads[owner].faces += faces as usize;
                loads[owner].neighbours += usize::from(pairs.insert([owner, owners[other]]));
            }
        }
        loads
    }

    /// Evens out the ranks' numbers of units. METIS leaves some ranks a few more than their share, which matters if a
    /// unit is a long row. Each surplus unit is passed from neighbour to neighbour, to the nearest rank that has room.
    fn levelled(&self, mut owners: Vec<usize>, ranks: usize) -> Vec<usize> {
        let (share, mut members) = (self.units().div_ceil(ranks), vec![Vec::new(); ranks]);
        owners.iter().enumerate().for_each(|(unit, &owner)| members[owner].push(unit));
        for rank in 0..ranks {
            while members[rank].len() > share {
                let Some(path) = self.path_to_room(rank, share, &owners, &members) else { break };
                for (from, to) in path.into_iter().rev().tuple_windows() {
                    let faces =
                        |unit, rank| self.edges(unit).filter(|edge| owners[edge.0] == rank).map(|edge| edge.1).sum();
                    let gain = |&unit: &usize| match [to, from].map(|rank| faces(unit, rank)) {
                        [0, _] => i32::MIN,
                        [joined, cut] => joined - cut,
                    };
                    let best = members[from].iter().position_max_by_key(gain).unwrap_or(0);
                    let unit = members[from].swap_remove(best);
                    owners[unit] = to;
                    members[to].push(unit);
                }
            }
        }
        owners
    }

    /// A chain of neighbouring ranks, from the nearest one that has fewer units than its `share` back to `first`.
    fn path_to_room(&self, first: usize, share: usize, owners: &[usize], members: &[Vec<usize>]) -> Option<Vec<usize>> {
        let (mut previous, mut queue) = (HashMap::from([(first, None)]), VecDeque::from([first]));
        while let Some(rank) = queue.pop_front() {
            if members[rank].len() < share {
                return Some(std::iter::successors(Some(rank), |rank| previous[rank]).collect());
            }
            for (other, _) in members[rank].iter().flat_map(|&unit| self.edges(unit)) {
                previous.entry(owners[other]).or_insert_with(|| {
                    queue.push_back(owners[other]);
                    Some(rank)
                });
            }
        }
        None
    }

    /// The work of the busiest rank, in elements. It is infinite if a rank has nothing.
    fn cost(&self, owners: &[usize], ranks: usize) -> f64 {
        let cost = |Load { elements, faces, .. }| match elements {
            0 => f64::INFINITY,
            _ => elements as f64 + FACE_COST * faces as f64,
        };
        self.loads(owners, ranks).into_iter().map(cost).fold(0.0, f64::max)
    }

    /// The rank of each unit by METIS's recursive bisection, which balances more closely than its k-way method.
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

#[cfg(test)]
mod tests {
    use super::super::{CartesianMesh, LineMesh};
    use super::*;

    #[test]
    fn units_are_passed_on_until_no_rank_has_more_than_its_share() {
        let axes = [3, 12, 10].map(|elements| LineMesh::uniform(0.0, 1.0, elements));
        let graph = Graph::new(&Mesh::Cartesian(CartesianMesh::periodic(axes.into())), 3);
        // Slabs of 1, 3, 5, … rows, so that the units have far to go.
        let uneven = (0..graph.units()).map(usize::isqrt).collect_vec();
        let loads = graph.loads(&graph.levelled(uneven, 11), 11);
        assert_eq!(loads.iter().map(|load| load.elements).minmax().into_option(), Some((30, 33)));
    }
}
