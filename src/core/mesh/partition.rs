//! Consecutive elements of a mesh that a GPU steps on their own, with ghost slots for the face values of the elements around it.

use super::Mesh;
use super::face::{Face, Neighbour};
use std::ops::Range;

pub struct Partition {
    pub elements: Range<usize>,
    /// What lies across each side of each of the partition's elements. Neighbours keep their numbers in the whole mesh.
    pub faces: Vec<Face>,
    /// The element and side whose values each ghost slot takes. It may be one of a subdomain's own ghosts.
    pub ghosts: Vec<Neighbour>,
}

impl Partition {
    pub fn new(mesh: &Mesh, elements: Range<usize>) -> Self {
        let mut ghosts = Vec::new();
        let face = |(element, side): (usize, usize)| match mesh.face(element, side) {
            Face::Interior(neighbour) | Face::Partition(neighbour, _) if !elements.contains(&neighbour.element) => {
                ghosts.push(neighbour);
                Face::Partition(neighbour, ghosts.len() - 1)
            }
            face => face,
        };
        let faces = itertools::iproduct!(elements.clone(), 0..mesh.sides()).map(face).collect();
        Self { elements, faces, ghosts }
    }
}
