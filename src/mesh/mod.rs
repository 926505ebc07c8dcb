//! Meshes: an interval for the scalar equations, and quadrilaterals or hexahedra for a gas.

mod cartesian;
mod face;
mod line;
mod metrics;
mod partition;
#[cfg(test)]
pub(crate) mod tests;
mod unstructured;

pub(crate) use cartesian::CartesianMesh;
pub(crate) use face::{Face, Neighbour, Orientation, line_start};
pub(crate) use line::{LineMesh, one_sided};
pub(crate) use metrics::MetricTerms;
pub(crate) use partition::Partition;

use crate::basis::{Quadrature, grid_indices};
use std::sync::Arc;
use unstructured::UnstructuredMesh;

/// Element nodes and a table of faces. The kernels see nothing else of a mesh.
#[derive(Clone, Debug)]
pub(crate) enum Mesh {
    /// Generates its nodes and faces, and so takes no memory.
    Cartesian(CartesianMesh),
    #[cfg_attr(not(test), expect(dead_code, reason = "no case can name a mesh file yet"))]
    Unstructured(Arc<UnstructuredMesh>),
}

/// The map from an element's reference coordinates ξ to x.
pub(crate) enum Geometry {
    /// Each reference axis runs along the same physical one, with this dξ/dx. An unused axis has 1.
    Cartesian([f64; 3]),
    Curved(MetricTerms),
}

impl Mesh {
    /// The rows and columns of a box, which spectra, arrays of results and the order of a sweep make use of.
    pub fn as_box(&self) -> Option<&CartesianMesh> {
        if let Self::Cartesian(mesh) = self { Some(mesh) } else { None }
    }

    /// Those of a box. Any other mesh has none.
    pub fn axes(&self) -> &[LineMesh] {
        self.as_box().map_or(&[], |mesh| &mesh.axes)
    }

    pub fn dimensions(&self) -> usize {
        match self {
            Self::Cartesian(mesh) => mesh.axes.len(),
            Self::Unstructured(mesh) => mesh.dimensions,
        }
    }

    /// Of an element.
    pub fn sides(&self) -> usize {
        2 * self.dimensions()
    }

    pub fn elements(&self) -> usize {
        match self {
            Self::Cartesian(mesh) => mesh.elements(),
            Self::Unstructured(mesh) => mesh.elements(),
        }
    }

    /// Only a [`Partition`] has faces on other partitions.
    pub fn face(&self, element: usize, side: usize) -> Face {
        match self {
            Self::Cartesian(mesh) => mesh.face(element, side),
            Self::Unstructured(mesh) => mesh.faces[element * self.sides() + side],
        }
    }

    /// (x, y, z) at the tensor product of `points` in an element. In two dimensions z is zero.
    pub fn positions(&self, element: usize, points: &[f64]) -> Vec<[f64; 3]> {
        match self {
            Self::Cartesian(mesh) => mesh.at_points(element, points, LineMesh::position),
            Self::Unstructured(mesh) => mesh.positions(element, points),
        }
    }

    /// For the same points, a step from the faces into the element; see [`LineMesh::inward`].
    pub fn inward(&self, element: usize, points: &[f64]) -> Vec<[f64; 3]> {
        match self {
            Self::Cartesian(mesh) => mesh.at_points(element, points, LineMesh::inward),
            Self::Unstructured(mesh) => mesh.inward(element, points),
        }
    }

    /// dξ/dx along each axis, if the element's geometry is [Cartesian](Geometry::Cartesian).
    pub fn cartesian_scales(&self, element: usize) -> Option<[f64; 3]> {
        match self {
            Self::Cartesian(mesh) => Some(mesh.scales(element)),
            Self::Unstructured(mesh) => mesh.scales(element),
        }
    }

    pub fn has_curved_elements(&self) -> bool {
        self.as_box().is_none() && (0..self.elements()).any(|element| self.cartesian_scales(element).is_none())
    }

    /// For these solution points. Any element has them, a Cartesian one too.
    pub fn metrics(&self, element: usize, points: &[f64]) -> MetricTerms {
        MetricTerms::new(self.dimensions(), points, |nodes| self.positions(element, nodes))
    }

    pub fn geometry(&self, element: usize, points: &[f64]) -> Geometry {
        self.cartesian_scales(element)
            .map_or_else(|| Geometry::Curved(self.metrics(element, points)), Geometry::Cartesian)
    }

    /// The volume that each point of an element stands for, under the tensor product of `rule`.
    pub fn weights(&self, element: usize, rule: &Quadrature) -> Vec<f64> {
        let (size, dimensions) = (rule.points.len(), self.dimensions());
        let mut weights = match self.geometry(element, &rule.points) {
            Geometry::Cartesian(scales) => vec![scales.map(f64::recip).iter().product(); size.pow(dimensions as u32)],
            Geometry::Curved(metrics) => metrics.jacobians,
        };
        for (point, weight) in weights.iter_mut().enumerate() {
            *weight *= grid_indices(point, [size; 3]).take(dimensions).map(|i| rule.weights[i]).product::<f64>();
        }
        weights
    }

    pub fn volume(&self) -> f64 {
        match self {
            Self::Cartesian(mesh) => mesh.axes.iter().map(LineMesh::length).product(),
            Self::Unstructured(mesh) => {
                let rule = mesh.exact_rule();
                (0..self.elements()).flat_map(|element| self.weights(element, &rule)).sum()
            }
        }
    }

    /// The least width of any element along each reference axis, at these solution points.
    pub fn smallest_widths(&self, points: &[f64]) -> Vec<f64> {
        if let Some(mesh) = self.as_box() {
            return mesh.axes.iter().map(LineMesh::smallest_width).collect();
        }
        let mut widths = vec![f64::INFINITY; self.dimensions()];
        for metrics in (0..self.elements()).map(|element| self.metrics(element, points)) {
            for (jacobian, terms) in metrics.jacobians.iter().zip(&metrics.terms) {
                for (width, term) in widths.iter_mut().zip(terms.column_iter()) {
                    *width = width.min(2.0 * jacobian / term.norm());
                }
            }
        }
        widths
    }
}
