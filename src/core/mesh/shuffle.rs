//! Turns a box into an unstructured mesh with its elements in any order, on which tests know the answer.

use super::rotation::{Rotation, Turned};
use super::unstructured::UnstructuredMesh;
use super::{Mesh, Renumbering};
use itertools::{Itertools, iproduct};
use nalgebra::Vector3;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;

/// Turns a box into a mesh whose elements are in any order.
pub struct Shuffle(Renumbering);

impl Shuffle {
    /// Renumbers and turns the elements from `first` on at random, and leaves those before as they are.
    pub fn new(mesh: &Mesh, first: usize, seed: u64) -> Self {
        let (mut generator, rotations) = (ChaCha8Rng::seed_from_u64(seed), Rotation::all(mesh.dimensions()).len());
        let mut elements = (0..mesh.elements()).map(|element| Turned { element, rotation: 0 }).collect_vec();
        for element in first..elements.len() {
            let other = element + generator.next_u32() as usize % (elements.len() - element);
            elements.swap(element, other);
            elements[element].rotation = generator.next_u32() as usize % rotations;
        }
        Self(Renumbering::new(mesh.dimensions(), elements))
    }

    /// The shuffled box as an unstructured mesh of degree 3, with every node moved by `warp`.
    pub fn mesh(&self, mesh: &Mesh, warp: impl Fn([f64; 3]) -> [f64; 3]) -> Mesh {
        let nodes =
            (0..mesh.elements()).flat_map(|element| mesh.positions(element, &[-1.0, -1.0 / 3.0, 1.0 / 3.0, 1.0]));
        let faces = iproduct!(0..mesh.elements(), 0..mesh.sides()).map(|(element, side)| mesh.face(element, side));
        let nodes = self.0.nodes(&nodes.map(warp).map(Vector3::from).collect::<Vec<_>>(), 4);
        // The minus sides are chosen again, as they would be for a file in this order.
        let faces = self.0.faces(&faces.collect::<Vec<_>>());
        Mesh::Unstructured(Arc::new(UnstructuredMesh::new(mesh.dimensions(), 3, nodes, faces)))
    }

    /// Puts values of the shuffled mesh back in the order of the box. They are ordered by element, variable and point.
    pub fn undo(&self, values: &[f64], elements: usize, size: usize) -> Vec<f64> {
        let (length, old_points) = (values.len() / elements, self.0.old_points(size));
        let mut in_order = vec![f64::NAN; values.len()];
        for (element, values) in values.chunks(length).enumerate() {
            let (first, old) = (self.0.old_element(element) * length, &old_points[self.0.rotation_of(element)]);
            for (at, &value) in values.iter().enumerate() {
                in_order[first + at / old.len() * old.len() + old[at % old.len()]] = value;
            }
        }
        in_order
    }
}

/// Bends a box of side 2π, and keeps it periodic.
pub fn warp(dimensions: usize) -> impl Fn([f64; 3]) -> [f64; 3] {
    move |[x, y, z]| {
        let lift = if dimensions == 3 { 0.12 * (x - y).cos() } else { 0.0 };
        [x + 0.2 * (y + z).sin(), y + 0.15 * x.cos() * (z + 1.0).cos(), z + lift]
    }
}
