//! The faces that enclose a mesh from a file, and how closely they follow the true geometry.
//!
//! A face only approximates a curved wall. The true wall is smooth, so the kink between two faces measures the gap: a
//! chord of length h that meets the next at an angle θ lies up to hθ/8 from its circle.

use super::bounds::Bounds;
use super::box_tree::BoxTree;
use super::face::{Face, node_on_side};
use super::{Mesh, UnstructuredMesh};
use nalgebra::Vector3;
use rayon::prelude::*;

/// The cosine of 63°. Faces whose normals differ by more meet at a true corner, and a circle of six chords has none.
pub(super) const CORNER_COSINE: f64 = 0.45;

/// The gap that a kink allows, as a share of hθ. A chord that was halved in cutting needs 1/4 where the spacing is even,
/// and 1/2 beside a much shorter chord.
const KINK_SHARE: f64 = 0.5;

/// The gap that any face allows, as a share of its shortest edge.
const FLAT_SHARE: f64 = 0.01;

/// An element, and one of its sides.
pub(super) type Side = (usize, usize);

/// The point of an outer face that is nearest to a given position.
#[derive(Clone, Copy)]
pub struct Foot {
    pub element: usize,
    pub(super) side: usize,
    /// The reference coordinates in the element.
    pub xi: Vector3<f64>,
    pub position: Vector3<f64>,
    /// The outward unit normal.
    pub(super) normal: Vector3<f64>,
    pub distance: f64,
    /// How far from this face the true wall may lie.
    pub(super) allowance: f64,
}

pub struct OuterFaces<'a> {
    mesh: &'a Mesh,
    sides: Vec<Side>,
    allowances: Vec<f64>,
    /// The tree of the faces' boxes, each widened by its face's allowance.
    tree: BoxTree,
}

/// The reference coordinates of the tensor product of `points` on a side.
pub(super) fn points_on(side: usize, dimensions: usize, points: &[f64]) -> impl Iterator<Item = Vector3<f64>> {
    (0..points.len().pow(dimensions as u32 - 1)).map(move |index| {
        let mut xi = Vector3::ith(side / 2, super::outward(side));
        xi[(side / 2 + 1) % dimensions] = points[index % points.len()];
        if dimensions == 3 {
            xi[(side / 2 + 2) % 3] = points[index / points.len()];
        }
        xi
    })
}

impl UnstructuredMesh {
    /// The sides on a boundary, and the periodic ones, whose neighbours lie elsewhere in space.
    pub(super) fn outer_sides(&self) -> Vec<Side> {
        let (size, sides) = (self.node_points.len(), 2 * self.dimensions);
        let is_outer = |&(element, side): &Side| match self.faces[element * sides + side] {
            Face::Interior(_) if self.survey.periodic.is_empty() => false,
            Face::Interior(other) => {
                let (nodes, theirs) = (self.nodes_of(element), other.orientation.apply(0, size));
                let gap = nodes[node_on_side(side, 0, size)]
                    - self.nodes_of(other.element)[node_on_side(other.side, theirs, size)];
                gap.amax() > 1e-6 * (nodes[nodes.len() - 1] - nodes[0]).amax()
            }
            _ => true,
        };
        itertools::iproduct!(0..self.elements(), 0..sides).filter(is_outer).collect()
    }

    /// The box round a side, with a margin for a curved one that bulges between its nodes.
    fn bounds_of_side(&self, (element, side): Side) -> Bounds {
        let (nodes, size) = (self.nodes_of(element), self.node_points.len());
        let bounds = Bounds::of((0..nodes.len() / size).map(|point| nodes[node_on_side(side, point, size)]));
        let margin = bounds.size() * if size > 2 { 0.13 } else { 0.0 };
        Bounds { low: bounds.low - margin, high: bounds.high + margin }
    }
}

/// How far the true wall may lie from each of the `sides`.
fn allowances(mesh: &Mesh, sides: &[Side]) -> Vec<f64> {
    let dimensions = mesh.dimensions();
    let count = 1 << (dimensions - 1);
    // The position and the normal at each corner of each face.
    let mut corners = vec![[Vector3::zeros(); 2]; count * sides.len()];
    corners.par_chunks_mut(count).with_min_len(64).enumerate().for_each(|(face, corners)| {
        let (side, map) = (sides[face].1, mesh.map(sides[face].0));
        for (corner, xi) in corners.iter_mut().zip(points_on(side, dimensions, &[-1.0, 1.0])) {
            *corner = map.on_side(side, xi);
        }
    });
    let tree = BoxTree::new(dimensions, corners.iter().map(|corner| Bounds::around(corner[0], 0.0)));
    let allowance = |face: usize| {
        let own = &corners[face * count..][..count];
        let edges = (0..dimensions - 1).map(|axis| (own[1 << axis][0] - own[0][0]).norm());
        let shortest = edges.fold(f64::INFINITY, f64::min);
        let mut allowance = FLAT_SHARE * shortest;
        for &[position, normal] in own {
            let others = tree.meeting(Bounds::around(position, 1e-4 * shortest)).map(|other| corners[other][1]);
            for kink in others.filter(|other| other.dot(&normal) > CORNER_COSINE).map(|other| other - normal) {
                let gaps = own.iter().map(|corner| KINK_SHARE * (corner[0] - position).dot(&kink).abs());
                allowance = gaps.fold(allowance, f64::max);
            }
        }
        allowance
    };
    (0..sides.len()).into_par_iter().with_min_len(1024).map(allowance).collect()
}

impl<'a> OuterFaces<'a> {
    /// The outer faces of a whole mesh from a file. Other meshes give `None`: the sides of a box are exact.
    pub fn of(mesh: &'a Mesh) -> Option<Self> {
        let Mesh::Unstructured(unstructured) = mesh else { return None };
        let sides = unstructured.outer_sides();
        let allowances = allowances(mesh, &sides);
        let boxes =
            sides.iter().zip(&allowances).map(|(&side, &margin)| unstructured.bounds_of_side(side).widened(margin));
        let tree = BoxTree::new(mesh.dimensions(), boxes);
        Some(Self { mesh, sides, allowances, tree })
    }

    fn foot(&self, face: usize, point: Vector3<f64>) -> Foot {
        let (element, side) = self.sides[face];
        let map = self.mesh.map(element);
        let xi = map.nearest_on_side(side, point);
        let [position, normal] = map.on_side(side, xi);
        let (distance, allowance) = ((position - point).norm(), self.allowances[face]);
        Foot { element, side, xi, position, normal, distance, allowance }
    }

    /// The nearest point of each face that lies within `reach` of `point`, or within the face's own allowance.
    pub(super) fn near(&self, point: Vector3<f64>, reach: f64) -> impl Iterator<Item = Foot> {
        let feet = self.tree.meeting(Bounds::around(point, reach)).map(move |face| self.foot(face, point));
        feet.filter(move |foot| foot.distance <= foot.allowance.max(reach))
    }

    /// The nearest point of an outer face, if `point` is close enough to lie on the true wall.
    pub fn stand_in(&self, point: Vector3<f64>) -> Option<Foot> {
        let reach = self.near(point, 0.0).next()?.distance;
        self.near(point, reach).min_by(|a, b| a.distance.total_cmp(&b.distance))
    }

    /// The nearest point of an outer face, at any distance. This tries every face.
    pub fn nearest(&self, point: Vector3<f64>) -> Option<Foot> {
        (0..self.sides.len()).map(|face| self.foot(face, point)).min_by(|a, b| a.distance.total_cmp(&b.distance))
    }
}
