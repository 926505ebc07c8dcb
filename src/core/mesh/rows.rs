//! Puts the elements of any mesh into rows, and turns them to face each other as those of a box do.
//!
//! Consecutive elements then mostly have consecutive neighbours, whose face values a vector can load at once. A structured
//! mesh gets its own order back, however its file numbered it. Results and checkpoints never see this order.

use super::face::{Face, Orientation};
use super::rotation::{Renumbering, Rotation, Turned};
use super::unstructured::UnstructuredMesh;
use itertools::Itertools;

/// The search for the starts of rows may take this many steps for each element of the mesh, on average.
const STEPS_BACK: usize = 16;

struct Rows<'a> {
    mesh: &'a UnstructuredMesh,
    rotations: Vec<Rotation>,
    order: Vec<Turned>,
    is_placed: Vec<bool>,
    /// The number of elements in each row, and in each layer of rows.
    lengths: [Vec<usize>; 2],
    steps_left: usize,
}

/// The mesh in rows, and the renumbering that gives it. With `keeps_minus_sides`, each face keeps the minus side of its
/// viscous flux. Otherwise the minus sides are chosen as in a box wherever they can be.
pub(super) fn in_rows(mesh: &UnstructuredMesh, keeps_minus_sides: bool) -> (UnstructuredMesh, Renumbering) {
    let (elements, dimensions) = (mesh.elements(), mesh.dimensions);
    let mut rows = Rows {
        mesh,
        rotations: Rotation::all(dimensions),
        order: Vec::with_capacity(elements),
        is_placed: vec![false; elements],
        lengths: Default::default(),
        steps_left: STEPS_BACK * elements,
    };
    for element in 0..elements {
        while !rows.is_placed[element] {
            rows.fill(dimensions - 1, rows.upright(element));
        }
    }
    let renumbering = Renumbering::new(dimensions, rows.order);
    let mut mesh = renumbering.apply(mesh);
    mesh.strides = rows.lengths.map(|lengths| lengths.into_iter().dedup().exactly_one().ok());
    for (index, face) in mesh.faces.iter_mut().enumerate().filter(|_| !keeps_minus_sides) {
        if let Face::Interior(neighbour) = face
            && !neighbour.is_opposed_to(index % 2)
        {
            neighbour.is_minus = index % 2 == 0;
        }
    }
    (mesh, renumbering)
}

impl Rows<'_> {
    /// The element, turned so that its reference axes lie closest to x, y and z. A box then has Cartesian geometry.
    fn upright(&self, element: usize) -> Turned {
        let normals = (0..2 * self.mesh.dimensions).map(|side| self.mesh.mean_normal(element, side).normalize());
        let normals = normals.collect_vec();
        let alignment = |rotation: &Rotation| -> f64 {
            (0..self.mesh.dimensions).map(|axis| normals[rotation.old_side(2 * axis + 1)][axis]).sum()
        };
        Turned { element, rotation: self.rotations.iter().map(alignment).position_max_by(f64::total_cmp).unwrap_or(0) }
    }

    /// The neighbour on a side, turned so that its axes continue ours, or `None` if it has been placed.
    fn free_neighbour(&self, from: Turned, side: usize) -> Option<Turned> {
        let ours = &self.rotations[from.rotation];
        let face = self.mesh.faces[from.element * 2 * self.mesh.dimensions + ours.old_side(side)];
        let Face::Interior(neighbour) = face else { return None };
        if self.is_placed[neighbour.element] {
            return None;
        }
        let carries_on = |theirs: &Rotation| {
            theirs.old_side(side ^ 1) == neighbour.side
                && ours.meets(side, neighbour, theirs) == Some((side ^ 1, Orientation::ALIGNED))
        };
        Some(Turned { element: neighbour.element, rotation: self.rotations.iter().position(carries_on)? })
    }

    /// The first free element of the chain along an axis through `seed`. A ring starts at the seed.
    fn start_of_chain(&mut self, axis: usize, seed: Turned) -> Turned {
        let mut first = seed;
        while let Some(before) = self.free_neighbour(first, 2 * axis) {
            if before.element == seed.element || self.steps_left == 0 {
                return seed;
            }
            (first, self.steps_left) = (before, self.steps_left - 1);
        }
        first
    }

    /// Places the row through `seed` if `axis` is the first, and otherwise a row or a layer for each element of its chain.
    fn fill(&mut self, axis: usize, seed: Turned) {
        let (before, mut next) = (self.order.len(), Some(self.start_of_chain(axis, seed)));
        while let Some(current) = next {
            if axis == 0 {
                self.is_placed[current.element] = true;
                self.order.push(current);
            } else {
                self.fill(axis - 1, current);
            }
            next = self.free_neighbour(current, 2 * axis + 1);
        }
        if let Some(lengths) = self.lengths.get_mut(axis) {
            lengths.push(self.order.len() - before);
        }
    }
}
