//! The ways to turn an element's reference axes, and how a mesh's elements are renumbered and turned.

use super::face::{Face, Neighbour, Orientation, line_start, node_on_side};
use crate::basis::grid_indices;
use itertools::{Itertools, iproduct};

/// One of the 4 or 24 ways to turn an element.
#[derive(Debug)]
pub(super) struct Rotation {
    /// For each new axis: the old one that it runs along, and whether backwards.
    pub axes: Vec<(usize, bool)>,
    /// For each new side: the old numbers of its corners, as flux points.
    corners: Vec<Vec<usize>>,
}

impl Rotation {
    /// All rotations, starting with the identity.
    pub fn all(dimensions: usize) -> Vec<Self> {
        let directions = (0..dimensions).map(|_| [false, true]).multi_cartesian_product();
        let is_right_handed = |axes: &Vec<(usize, bool)>| {
            let swaps = axes.iter().array_combinations().filter(|[first, second]| first.0 > second.0).count();
            (swaps + axes.iter().filter(|axis| axis.1).count()) % 2 == 0
        };
        iproduct!((0..dimensions).permutations(dimensions), directions)
            .map(|(axes, backwards)| axes.into_iter().zip(backwards).collect())
            .filter(is_right_handed)
            .map(Self::new)
            .collect()
    }

    fn new(axes: Vec<(usize, bool)>) -> Self {
        let rotation = Self { axes, corners: Vec::new() };
        let old_corner = |side: usize, corner: usize| {
            // A corner's number has a bit for each axis, and as a flux point it lacks that of the side.
            let (bits, axis) = (rotation.old_point(line_start(side / 2, corner, 2), 2), rotation.axes[side / 2].0);
            bits % (1 << axis) + (bits >> (axis + 1) << axis)
        };
        let of_side = |side| (0..1 << (rotation.axes.len() - 1)).map(|corner| old_corner(side, corner)).collect();
        Self { corners: (0..2 * rotation.axes.len()).map(of_side).collect(), ..rotation }
    }

    /// The old number of a point, with `size` points along each axis.
    pub fn old_point(&self, point: usize, size: usize) -> usize {
        let along = |(&(axis, backwards), index): (&(usize, bool), usize)| {
            size.pow(axis as u32) * if backwards { size - 1 - index } else { index }
        };
        self.axes.iter().zip(grid_indices(point, [size; 3])).map(along).sum()
    }

    pub fn old_side(&self, side: usize) -> usize {
        let (axis, backwards) = self.axes[side / 2];
        (2 * axis + side % 2) ^ usize::from(backwards)
    }

    /// The neighbour's new side and the face's orientation at one of our new sides, if `neighbour` is turned by `theirs`.
    pub fn meets(&self, side: usize, neighbour: Neighbour, theirs: &Self) -> Option<(usize, Orientation)> {
        let their_side = (0..self.corners.len()).find(|&side| theirs.old_side(side) == neighbour.side)?;
        let fits = |new: &Orientation| {
            let mut corners = self.corners[side].iter().enumerate();
            corners.all(|(i, &old)| neighbour.orientation.apply(old, 2) == theirs.corners[their_side][new.apply(i, 2)])
        };
        Some((their_side, Orientation::all(self.axes.len()).find(fits)?))
    }
}

/// An element of the old mesh, and the place of its rotation among [all](Rotation::all).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Turned {
    pub element: usize,
    pub rotation: usize,
}

/// Which old element each new one is, and how it is turned.
#[derive(Debug)]
pub struct Renumbering {
    rotations: Vec<Rotation>,
    origins: Vec<Turned>,
    /// The new number of each old element.
    places: Vec<usize>,
}

impl Renumbering {
    /// The renumbering with these origins, in which every old element must occur once.
    pub(super) fn new(dimensions: usize, origins: Vec<Turned>) -> Self {
        let mut places = vec![0; origins.len()];
        origins.iter().enumerate().for_each(|(place, origin)| places[origin.element] = place);
        Self { rotations: Rotation::all(dimensions), origins, places }
    }

    /// The renumbering in which every element keeps its number, and is turned by its entry of `rotations`.
    pub(super) fn in_place(dimensions: usize, rotations: &[u8]) -> Self {
        let turned = |(element, &rotation): (usize, &u8)| Turned { element, rotation: rotation.into() };
        Self::new(dimensions, rotations.iter().enumerate().map(turned).collect())
    }

    pub fn old_element(&self, element: usize) -> usize {
        self.origins[element].element
    }

    pub fn new_element(&self, old: usize) -> usize {
        self.places[old]
    }

    /// The place of a new element's rotation among the lists of [`old_points`](Self::old_points).
    pub fn rotation_of(&self, element: usize) -> usize {
        self.origins[element].rotation
    }

    /// A new element's side and flux point, given their old numbers.
    pub fn new_flux_point(&self, element: usize, [old_side, old]: [usize; 2], size: usize) -> [usize; 2] {
        let rotation = &self.rotations[self.rotation_of(element)];
        let (sides, points) = (0..2 * rotation.axes.len(), 0..size.pow(rotation.axes.len() as u32 - 1));
        let is_it = |&(side, point): &(usize, usize)| {
            rotation.old_point(node_on_side(side, point, size), size) == node_on_side(old_side, old, size)
        };
        let found = iproduct!(sides.filter(|&side| rotation.old_side(side) == old_side), points).find(is_it);
        found.expect("a rotation maps sides onto sides").into()
    }

    /// For each rotation, the old number of each new point.
    pub fn old_points(&self, size: usize) -> Vec<Vec<usize>> {
        let of_rotation = |rotation: &Rotation| {
            (0..size.pow(rotation.axes.len() as u32)).map(|point| rotation.old_point(point, size)).collect()
        };
        self.rotations.iter().map(of_rotation).collect()
    }

    /// The `nodes` of all elements, renumbered and turned. An element has `size` along each axis.
    pub(super) fn nodes<T: Copy>(&self, nodes: &[T], size: usize) -> Vec<T> {
        let old_nodes = self.old_points(size);
        let of_element = |origin: &Turned| {
            let old = &old_nodes[origin.rotation];
            let first = origin.element * old.len();
            old.iter().map(move |&node| nodes[first + node])
        };
        self.origins.iter().flat_map(of_element).collect()
    }

    /// The table of `faces`, renumbered and turned. Each face keeps its minus side.
    pub(super) fn faces(&self, faces: &[Face]) -> Vec<Face> {
        let sides = faces.len() / self.origins.len();
        let face = |(origin, side): (&Turned, usize)| {
            let ours = &self.rotations[origin.rotation];
            let face = faces[origin.element * sides + ours.old_side(side)];
            let Face::Interior(old) = face else { return face };
            let element = self.places[old.element];
            let met = ours.meets(side, old, &self.rotations[self.rotation_of(element)]);
            let (side, orientation) = met.expect("the orientations form a group");
            Face::Interior(Neighbour { element, side, orientation, ..old })
        };
        iproduct!(&self.origins, 0..sides).map(face).collect()
    }
}
