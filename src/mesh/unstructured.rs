//! Elements whose nodes and faces are stored, in any order and of any shape.

use super::face::Face;
use super::metrics::MetricTerms;
use crate::basis::{Quadrature, along_axes, grid_indices, interpolation_matrix};
use nalgebra::Vector3;

/// A face's minus side is the one whose outward normal has a part along this. No usual mesh has a face parallel to it.
const MINUS_TO_PLUS: Vector3<f64> = Vector3::new(1.0, 0.754_877_666_246_692_7, 0.569_840_290_998_053_2);

#[derive(Debug)]
pub(crate) struct UnstructuredMesh {
    pub(super) dimensions: usize,
    /// The reference coordinates of the nodes along each axis, from −1 to 1.
    node_points: Vec<f64>,
    /// By element and node. In two dimensions z is zero.
    nodes: Vec<[f64; 3]>,
    /// By element and side.
    pub(super) faces: Vec<Face>,
}

impl UnstructuredMesh {
    /// Every element must be right-handed. The minus sides of `faces` are chosen anew by the geometry, so that no
    /// result depends on the numbering.
    #[cfg_attr(not(test), expect(dead_code, reason = "no case can name a mesh file yet"))]
    pub fn new(dimensions: usize, node_points: Vec<f64>, nodes: Vec<[f64; 3]>, faces: Vec<Face>) -> Self {
        let mut mesh = Self { dimensions, node_points, nodes, faces };
        let sides = 2 * dimensions;
        for element in 0..mesh.elements() {
            let normals = MetricTerms::new(dimensions, &[-1.0, 1.0], |points| mesh.positions(element, points)).normals;
            for (side, normals) in normals.iter().enumerate() {
                let points_along = normals.iter().sum::<Vector3<f64>>().dot(&MINUS_TO_PLUS) > 0.0;
                let is_minus = points_along == (side % 2 == 1);
                // Both entries of a face are set at once, so they agree even where round-off decides.
                let Face::Interior(neighbour) = &mut mesh.faces[element * sides + side] else { continue };
                neighbour.is_minus = !is_minus;
                let across = neighbour.element * sides + neighbour.side;
                if let Face::Interior(own) = &mut mesh.faces[across] {
                    own.is_minus = is_minus;
                }
            }
        }
        mesh
    }

    pub(super) fn elements(&self) -> usize {
        self.faces.len() / (2 * self.dimensions)
    }

    fn nodes_of(&self, element: usize) -> &[[f64; 3]] {
        let count = self.node_points.len().pow(self.dimensions as u32);
        &self.nodes[element * count..][..count]
    }

    /// The most that round-off may have moved an element's nodes.
    fn round_off(&self, element: usize) -> f64 {
        16.0 * f64::EPSILON * self.nodes_of(element).as_flattened().iter().fold(0.0, |most, x| x.abs().max(most))
    }

    pub(super) fn positions(&self, element: usize, points: &[f64]) -> Vec<[f64; 3]> {
        let (nodes, to_points) = (self.nodes_of(element), interpolation_matrix(&self.node_points, points));
        let [x, y, z] = [0, 1, 2]
            .map(|i| along_axes(&to_points, self.dimensions, &nodes.iter().map(|node| node[i]).collect::<Vec<f64>>()));
        itertools::izip!(x, y, z).map(Into::into).collect()
    }

    pub(super) fn inward(&self, element: usize, points: &[f64]) -> Vec<[f64; 3]> {
        let centre = Vector3::from(self.positions(element, &[0.0])[0]);
        let step = |(point, position): (usize, [f64; 3])| {
            let is_on_face = grid_indices(point, vec![points.len(); self.dimensions]).any(|i| points[i].abs() == 1.0);
            let towards_centre = (centre - Vector3::from(position)).normalize();
            if is_on_face { (4.0 * self.round_off(element) * towards_centre).into() } else { [0.0; 3] }
        };
        self.positions(element, points).into_iter().enumerate().map(step).collect()
    }

    /// dξ/dx along each axis, if the element is a box whose reference axes point along x, y and z.
    pub(super) fn scales(&self, element: usize) -> Option<[f64; 3]> {
        let (nodes, round_off) = (self.nodes_of(element), self.round_off(element));
        let (low, high) = (nodes[0], nodes[nodes.len() - 1]);
        let is_in_place = |(node, position): (usize, &[f64; 3])| {
            grid_indices(node, [self.node_points.len(); 3]).take(self.dimensions).enumerate().all(|(axis, index)| {
                let expected = low[axis] + (high[axis] - low[axis]) * (self.node_points[index] + 1.0) / 2.0;
                high[axis] > low[axis] && (position[axis] - expected).abs() <= round_off
            })
        };
        let scale = |axis: usize| if axis < self.dimensions { 2.0 / (high[axis] - low[axis]) } else { 1.0 };
        nodes.iter().enumerate().all(is_in_place).then(|| std::array::from_fn(scale))
    }

    /// A rule that integrates J exactly.
    pub(super) fn exact_rule(&self) -> Quadrature {
        Quadrature::gauss_legendre((self.dimensions * self.node_points.len()).div_ceil(2))
    }
}
