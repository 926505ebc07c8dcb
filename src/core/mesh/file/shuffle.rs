//! Numbers a mesh file's cells in another way, which tests use to show that no result depends on the numbering.

use super::MeshFile;
use super::shape::{ElementKind, Node};
use itertools::Itertools;
use nalgebra::Vector3;
use rand::SeedableRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

/// The permutations of an element's nodes that only turn or mirror it.
fn symmetries(kind: ElementKind) -> Vec<Vec<usize>> {
    let (nodes, straight, order) =
        (kind.nodes(), ElementKind { order: 1, is_serendipity: false, ..kind }, f64::from(kind.order));
    let (corners, sides) = (straight.nodes(), kind.shape.sides());
    let as_set =
        |side: &[usize], map: &dyn Fn(usize) -> usize| side.iter().map(|&vertex| 1 << map(vertex)).sum::<u32>();
    let keeps_sides = |moved: &Vec<usize>| {
        sides.iter().all(|side| {
            sides.iter().any(|other| as_set(other, &|vertex| vertex) == as_set(side, &|vertex| moved[vertex]))
        })
    };
    let of_nodes = |moved: Vec<usize>| {
        let image = |node: &Node| -> Vector3<f64> {
            straight
                .shape_functions(&corners, node.cast() / order)
                .iter()
                .zip(&moved)
                .map(|(weight, &to)| corners[to].cast() * *weight * order)
                .sum()
        };
        nodes
            .iter()
            .map(|node| nodes.iter().position(|other| (other.cast() - image(node)).amax() < 1e-9).unwrap())
            .collect()
    };
    (0..corners.len()).permutations(corners.len()).filter(keeps_sides).map(of_nodes).collect()
}

impl MeshFile {
    /// Puts the cells in a random order, and turns or mirrors each at random.
    pub fn shuffle(&mut self, seed: u64) {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        self.cells.shuffle(&mut generator);
        let kinds = self.cells.iter().map(|cell| cell.kind).unique();
        let all: BTreeMap<_, _> = kinds.map(|kind| (kind, symmetries(kind))).collect();
        for cell in &self.cells {
            let order = all[&cell.kind].choose(&mut generator).expect("the cell as it is, is among them");
            let nodes = order.iter().map(|node| self.connectivity[cell.first + node]).collect_vec();
            self.connectivity[cell.first..][..nodes.len()].copy_from_slice(&nodes);
        }
    }
}
