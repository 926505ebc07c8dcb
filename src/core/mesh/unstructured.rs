//! Elements whose nodes and faces are stored, in any order and of any shape.

use super::face::{Face, node_on_side, outward};
use super::metrics::{by_columns, lobatto};
use super::rotation::Renumbering;
use super::survey::Survey;
use crate::basis::{
    along_axes, along_each_axis, differentiation_matrix, even_points, grid_indices, interpolation_matrix,
};
use nalgebra::{DMatrix, Matrix3, Vector3};
use std::sync::{Arc, OnceLock};

/// A face's minus side is the one whose outward normal points along this direction. No usual mesh has a face parallel
/// to it.
pub(super) const MINUS_TO_PLUS: Vector3<f64> = Vector3::new(1.0, 0.754_877_666_246_692_7, 0.569_840_290_998_053_2);

#[derive(Debug)]
pub struct UnstructuredMesh {
    pub(super) dimensions: usize,
    /// The reference coordinates of the nodes along each axis. They are evenly spaced from −1 to 1.
    pub(super) node_points: Vec<f64>,
    /// The differentiation matrix on `node_points`.
    derivative: DMatrix<f64>,
    /// The position of each node of each element. In two dimensions z is zero.
    nodes: Vec<Vector3<f64>>,
    /// What lies across each side of each element.
    pub(super) faces: Vec<Face>,
    /// The number of elements in each row and in each layer, if they have been put [in rows](super::rows) of equal length.
    pub(super) strides: [Option<usize>; 2],
    pub survey: Survey,
    /// The mesh in rows once it has been asked for: with new minus sides, and with its own.
    pub(super) in_rows: [OnceLock<(Arc<Self>, Arc<Renumbering>)>; 2],
}

impl UnstructuredMesh {
    /// Builds a mesh of right-handed elements. The minus sides of `faces` are chosen anew by the geometry, so that no
    /// result depends on the numbering.
    pub(super) fn new(dimensions: usize, degree: usize, nodes: Vec<Vector3<f64>>, faces: Vec<Face>) -> Self {
        let node_points = even_points(degree + 1);
        let derivative = differentiation_matrix(&node_points);
        let mut mesh = Self {
            dimensions,
            node_points,
            derivative,
            nodes,
            faces,
            strides: [None; 2],
            survey: Survey::default(),
            in_rows: Default::default(),
        };
        let sides = 2 * dimensions;
        for (element, side) in itertools::iproduct!(0..mesh.elements(), 0..sides) {
            let Face::Interior(mut neighbour) = mesh.faces[element * sides + side] else { continue };
            let across = neighbour.element * sides + neighbour.side;
            if across > element * sides + side {
                continue;
            }
            // Both entries of a face are set at once, so they agree even where round-off decides.
            let is_minus = mesh.mean_normal(element, side).dot(&MINUS_TO_PLUS) > 0.0;
            neighbour.is_minus = !is_minus;
            mesh.faces[element * sides + side] = Face::Interior(neighbour);
            if let Face::Interior(own) = &mut mesh.faces[across] {
                own.is_minus = is_minus;
            }
        }
        mesh
    }

    /// The mesh with its elements renumbered and turned.
    pub(super) fn renumbered(&self, renumbering: &Renumbering) -> Self {
        let (nodes, faces) = (renumbering.nodes(&self.nodes, self.node_points.len()), renumbering.faces(&self.faces));
        let (node_points, derivative) = (self.node_points.clone(), self.derivative.clone());
        Self {
            node_points,
            derivative,
            nodes,
            faces,
            strides: [None; 2],
            survey: Survey::default(),
            in_rows: Default::default(),
            ..*self
        }
    }

    /// The outward normal of the flat face through a side's corners, times its area.
    pub(super) fn mean_normal(&self, element: usize, side: usize) -> Vector3<f64> {
        let (nodes, size) = (self.nodes_of(element), self.node_points.len());
        let corner = |i: usize, j: usize| nodes[node_on_side(side, (size - 1) * (i + size * j), size)];
        let normal = match self.dimensions {
            2 => (corner(1, 0) - corner(0, 0)).cross(&Vector3::z()),
            _ => (corner(1, 1) - corner(0, 0)).cross(&(corner(0, 1) - corner(1, 0))) * 0.5,
        };
        // The face's own axes and the second axis form a left-handed set.
        normal * outward(side) * if side / 2 == 1 { -1.0 } else { 1.0 }
    }

    pub(super) fn elements(&self) -> usize {
        self.faces.len() / (2 * self.dimensions)
    }

    pub(super) fn faces_of(&self, element: usize) -> &[Face] {
        &self.faces[element * 2 * self.dimensions..][..2 * self.dimensions]
    }

    pub(super) fn nodes_of(&self, element: usize) -> &[Vector3<f64>] {
        let count = self.node_points.len().pow(self.dimensions as u32);
        &self.nodes[element * count..][..count]
    }

    /// The most that round-off may have moved an element's nodes.
    fn round_off(&self, element: usize) -> f64 {
        16.0 * f64::EPSILON * self.nodes_of(element).iter().fold(0.0, |most, x| x.amax().max(most))
    }

    pub(super) fn positions(&self, element: usize, points: &[f64]) -> Vec<[f64; 3]> {
        let to_points = interpolation_matrix(&self.node_points, points);
        along_axes(&to_points, self.dimensions, self.nodes_of(element)).into_iter().map(Into::into).collect()
    }

    /// See [`Mesh::tangents`](super::Mesh::tangents).
    pub(super) fn tangents(&self, element: usize, points: &[f64]) -> Vec<Matrix3<f64>> {
        let (values, slopes) = if points.len() >= self.node_points.len() {
            let values = interpolation_matrix(&self.node_points, points);
            let slopes = &values * &self.derivative;
            (values, slopes)
        } else {
            let (nodes, derivative) = lobatto(points.len());
            let (to_nodes, to_points) =
                (interpolation_matrix(&self.node_points, nodes), interpolation_matrix(nodes, points));
            (&to_points * &to_nodes, to_points * derivative * to_nodes)
        };
        let nodes = self.nodes_of(element);
        let x: Vec<Vector3<f64>> = nodes.iter().map(|node| node - nodes[0]).collect();
        let tangent = |axis: usize| {
            along_each_axis(&[0, 1, 2].map(|i| if i == axis { &slopes } else { &values })[..self.dimensions], &x)
        };
        by_columns(&(0..self.dimensions).map(tangent).collect::<Vec<_>>())
    }

    pub(super) fn inward(&self, element: usize, points: &[f64]) -> Vec<[f64; 3]> {
        if points.iter().all(|point| point.abs() < 1.0) {
            return vec![[0.0; 3]; points.len().pow(self.dimensions as u32)];
        }
        let length = 4.0 * self.round_off(element);
        let centre = Vector3::from(self.positions(element, &[0.0])[0]);
        let step = |(point, position): (usize, [f64; 3])| {
            let is_on_face =
                grid_indices(point, [points.len(); 3]).take(self.dimensions).any(|i| points[i].abs() == 1.0);
            let towards_centre = (centre - Vector3::from(position)).normalize();
            if is_on_face { (length * towards_centre).into() } else { [0.0; 3] }
        };
        self.positions(element, points).into_iter().enumerate().map(step).collect()
    }

    /// A bit for each reference axis along which all the element's lines are the same straight segment, with evenly spaced nodes.
    pub(super) fn extruded_axes(&self, element: usize) -> u8 {
        let (nodes, size, round_off) = (self.nodes_of(element), self.node_points.len(), self.round_off(element));
        let is_extruded = |&axis: &usize| {
            let stride = size.pow(axis as u32);
            let edge = nodes[(size - 1) * stride] - nodes[0];
            nodes.iter().enumerate().all(|(node, position)| {
                let index = node / stride % size;
                (position - nodes[node - index * stride] - edge * (self.node_points[index] + 1.0) / 2.0).amax()
                    <= round_off
            })
        };
        (0..self.dimensions).filter(is_extruded).map(|axis| 1 << axis).sum()
    }

    /// dξ/dx along each axis, if the element is a box whose reference axes point along x, y and z.
    pub(super) fn scales(&self, element: usize) -> Option<[f64; 3]> {
        let (nodes, round_off) = (self.nodes_of(element), self.round_off(element));
        let (low, high) = (nodes[0], nodes[nodes.len() - 1]);
        let is_in_place = |(node, position): (usize, &Vector3<f64>)| {
            grid_indices(node, [self.node_points.len(); 3]).take(self.dimensions).enumerate().all(|(axis, index)| {
                let expected = low[axis] + (high[axis] - low[axis]) * (self.node_points[index] + 1.0) / 2.0;
                high[axis] > low[axis] && (position[axis] - expected).abs() <= round_off
            })
        };
        let scale = |axis: usize| if axis < self.dimensions { 2.0 / (high[axis] - low[axis]) } else { 1.0 };
        nodes.iter().enumerate().all(is_in_place).then(|| std::array::from_fn(scale))
    }
}
