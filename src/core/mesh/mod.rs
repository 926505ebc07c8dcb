//! Meshes: an interval for the scalar equations, and intervals, quadrilaterals or hexahedra for a gas.

mod bisection;
mod bounds;
mod box_tree;
mod cartesian;
mod decomposition;
mod face;
mod file;
mod graph;
mod line;
mod locate;
mod metrics;
mod outer_faces;
mod partition;
mod rotation;
mod rows;
pub mod shuffle;
mod subdomain;
mod survey;
#[cfg(test)]
mod tests;
mod unstructured;

pub use bounds::Bounds;
pub use cartesian::CartesianMesh;
pub use decomposition::Decomposition;
pub use face::{Face, Neighbour, Orientation, line_start, node_on_side, outward};
pub use file::{Assignment, MeshFile};
pub use graph::Load;
pub use line::{LineMesh, one_sided};
pub use locate::Polynomial;
pub use metrics::MetricTerms;
pub use outer_faces::OuterFaces;
pub use partition::Partition;
pub use rotation::Renumbering;
pub use subdomain::{PackedSubdomain, Subdomain};
pub use survey::{Survey, place_in_words};

use crate::basis::{Quadrature, grid_indices};
use crate::error::Result;
use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use std::sync::Arc;
use unstructured::UnstructuredMesh;

/// Element nodes and a table of faces. The kernels see nothing else of a mesh.
#[derive(Clone, Debug)]
pub enum Mesh {
    /// A box, which generates its nodes and faces on demand and so takes no memory.
    Cartesian(CartesianMesh),
    Unstructured(Arc<UnstructuredMesh>),
    Subdomain(Arc<Subdomain>),
}

/// Where an element's nodes are: in which mesh, and under which number.
enum NodeSource<'a> {
    Cartesian(&'a CartesianMesh, usize),
    Unstructured(&'a UnstructuredMesh, usize),
}

/// The map from an element's reference coordinates ξ to x.
pub enum Geometry {
    /// Each reference axis runs along the same physical one, with this dξ/dx. An unused axis has 1.
    Cartesian([f64; 3]),
    Curved(MetricTerms),
}

/// Two meshes from files are equal only if they share their memory, as the meshes of a sweep's points do.
impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Cartesian(ours), Self::Cartesian(theirs)) => ours == theirs,
            (Self::Unstructured(ours), Self::Unstructured(theirs)) => Arc::ptr_eq(ours, theirs),
            _ => false,
        }
    }
}

/// Whether a row of `elements` wastes at most a tenth of the lanes of the vectors that it takes up.
fn fills_lanes(elements: usize, lanes: usize) -> bool {
    10 * elements.next_multiple_of(lanes) <= 11 * elements
}

impl Mesh {
    fn node_source(&self, element: usize) -> NodeSource<'_> {
        match self {
            Self::Cartesian(mesh) => NodeSource::Cartesian(mesh, element),
            Self::Unstructured(mesh) => NodeSource::Unstructured(mesh, element),
            Self::Subdomain(mesh) => mesh.shapes.node_source(mesh.places[element]),
        }
    }

    /// The box that this mesh is, or is a part of. Spectra, arrays of results and the order of a sweep use its rows.
    pub fn as_box(&self) -> Option<&CartesianMesh> {
        match self {
            Self::Cartesian(mesh) => Some(mesh),
            Self::Unstructured(_) => None,
            Self::Subdomain(mesh) => mesh.shapes.as_box(),
        }
    }

    /// How far apart the numbers of two neighbours along an axis are, if the elements stand in rows of equal length.
    pub fn stride(&self, axis: usize) -> Option<usize> {
        let strides = match self {
            Self::Cartesian(mesh) => return Some(mesh.stride(axis)),
            Self::Unstructured(mesh) => mesh.strides,
            Self::Subdomain(mesh) => mesh.topology.strides,
        };
        axis.checked_sub(1).map_or(Some(1), |before| strides[before])
    }

    /// The number of consecutive elements that are spread over vectors of `lanes` together. It is a row, if that wastes
    /// few lanes.
    pub fn lane_group(&self, lanes: usize) -> usize {
        self.stride(1).filter(|&row| fills_lanes(row, lanes)).unwrap_or(lanes)
    }

    /// The mesh with its elements put into rows that face each other, or `None` for a box. It is found once, and then
    /// serves all points of a sweep.
    pub fn in_rows(&self, keeps_minus_sides: bool) -> Option<(Self, Arc<Renumbering>)> {
        match self {
            Self::Cartesian(_) => None,
            Self::Unstructured(mesh) => {
                let (mesh, renumbering) = mesh.in_rows[usize::from(keeps_minus_sides)].get_or_init(|| {
                    let (mesh, renumbering) = rows::in_rows(mesh, keeps_minus_sides);
                    (Arc::new(mesh), Arc::new(renumbering))
                });
                Some((Self::Unstructured(Arc::clone(mesh)), Arc::clone(renumbering)))
            }
            Self::Subdomain(mesh) => mesh.in_rows().map(|(mesh, renumbering)| (mesh, Arc::new(renumbering))),
        }
    }

    /// Whether the mesh is a box with no boundary.
    pub fn is_periodic_box(&self) -> bool {
        self.as_box().is_some_and(|mesh| mesh.is_periodic == [true; 3])
    }

    /// The summary of the mesh's file, or `None` for a box or a subdomain.
    pub fn survey(&self) -> Option<&Survey> {
        if let Self::Unstructured(mesh) = self { Some(&mesh.survey) } else { None }
    }

    /// The mesh of each axis of a box. The list is empty for any other mesh.
    pub fn axes(&self) -> &[LineMesh] {
        self.as_box().map_or(&[], |mesh| &mesh.axes)
    }

    pub fn dimensions(&self) -> usize {
        match self {
            Self::Cartesian(mesh) => mesh.axes.len(),
            Self::Unstructured(mesh) => mesh.dimensions,
            Self::Subdomain(mesh) => mesh.shapes.dimensions(),
        }
    }

    /// The number of sides of an element.
    pub fn sides(&self) -> usize {
        2 * self.dimensions()
    }

    pub fn elements(&self) -> usize {
        match self {
            Self::Cartesian(mesh) => mesh.elements(),
            Self::Unstructured(mesh) => mesh.elements(),
            Self::Subdomain(mesh) => mesh.places.len(),
        }
    }

    /// Bytes of nodes and faces for each element, with their copy [in rows](Self::in_rows).
    pub fn bytes_per_element(&self) -> usize {
        let Self::Unstructured(mesh) = self else { return 0 };
        2 * (size_of_val(mesh.nodes_of(0)) + self.sides() * size_of::<Face>())
    }

    /// What lies across a side of an element. Only a [`Subdomain`] has faces on other partitions.
    pub fn face(&self, element: usize, side: usize) -> Face {
        match self {
            Self::Cartesian(mesh) => mesh.face(element, side),
            Self::Unstructured(mesh) => mesh.faces[element * self.sides() + side],
            Self::Subdomain(mesh) => mesh.topology.faces[element * self.sides() + side],
        }
    }

    /// (x, y, z) at the tensor product of `points` in an element. In two dimensions z is zero.
    pub fn positions(&self, element: usize, points: &[f64]) -> Vec<[f64; 3]> {
        match self.node_source(element) {
            NodeSource::Cartesian(mesh, element) => mesh.at_points(element, points, LineMesh::position),
            NodeSource::Unstructured(mesh, element) => mesh.positions(element, points),
        }
    }

    /// (x, y, z) at the flux points of a side.
    pub fn positions_on(&self, element: usize, side: usize, points: &[f64]) -> Vec<[f64; 3]> {
        let with_ends = [&[-1.0], points, &[1.0]].concat();
        let (size, all) = (with_ends.len(), self.positions(element, &with_ends));
        let on_face = face::on_side(&all, side, size).into_iter().enumerate();
        let is_inside = |point: usize| {
            grid_indices(point, [size; 2]).take(self.dimensions() - 1).all(|i| (1..size - 1).contains(&i))
        };
        on_face.filter(|&(point, _)| is_inside(point)).map(|(_, position)| position).collect()
    }

    /// The element, the side and the index of the boundary, for every face that lies on one.
    pub fn boundary_faces(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        let elements = if self.is_periodic_box() { 0 } else { self.elements() };
        itertools::iproduct!(0..elements, 0..self.sides()).filter_map(|(element, side)| {
            match self.face(element, side) {
                Face::Boundary(boundary) => Some((element, side, boundary)),
                _ => None,
            }
        })
    }

    /// Names an element in a message, by its number in the file and by its position.
    pub fn describe(&self, element: usize) -> String {
        let number = self.survey().and_then(|survey| survey.tags.get(element)).map_or(element as u64, |&tag| tag);
        format!("element {number} at {}", place_in_words(&self.positions(element, &[0.0])[0][..self.dimensions()]))
    }

    /// For the points of [`positions`](Self::positions), a step from the faces into the element; see [`LineMesh::inward`].
    pub fn inward(&self, element: usize, points: &[f64]) -> Vec<[f64; 3]> {
        match self.node_source(element) {
            NodeSource::Cartesian(mesh, element) => mesh.at_points(element, points, LineMesh::inward),
            NodeSource::Unstructured(mesh, element) => mesh.inward(element, points),
        }
    }

    /// dξ/dx along each axis, if the element's geometry is [Cartesian](Geometry::Cartesian).
    pub fn cartesian_scales(&self, element: usize) -> Option<[f64; 3]> {
        match self.node_source(element) {
            NodeSource::Cartesian(mesh, element) => Some(mesh.scales(element)),
            NodeSource::Unstructured(mesh, element) => mesh.scales(element),
        }
    }

    /// Whether the elements' maps have degree one, so that all edges are straight.
    pub fn is_linear(&self) -> bool {
        if let NodeSource::Unstructured(mesh, _) = self.node_source(0) { mesh.node_points.len() == 2 } else { true }
    }

    /// Whether any element of the whole mesh lacks Cartesian geometry.
    pub fn has_curved_elements(&self) -> bool {
        if let Self::Subdomain(mesh) = self {
            return mesh.topology.has_curved_elements;
        }
        self.as_box().is_none() && (0..self.elements()).any(|element| self.cartesian_scales(element).is_none())
    }

    /// The metric terms of an element at these solution points. They are computed even for a Cartesian element.
    pub fn metrics(&self, element: usize, points: &[f64]) -> MetricTerms {
        MetricTerms::new(self.dimensions(), points, |nodes| self.positions(element, nodes))
    }

    /// The [normals](MetricTerms::normals) of one side, which are cheaper than all metric terms.
    pub fn normals_on(&self, element: usize, side: usize, points: &[f64]) -> Vec<Vector3<f64>> {
        metrics::normals_on(self.dimensions(), side, points, |nodes| self.positions(element, nodes))
    }

    /// A bit for each reference axis that an element is extruded along. Its metric terms do not vary along those.
    pub fn extruded_axes(&self, element: usize) -> u8 {
        match self.node_source(element) {
            NodeSource::Cartesian(..) => (1 << self.dimensions()) - 1,
            NodeSource::Unstructured(mesh, element) => mesh.extruded_axes(element),
        }
    }

    /// Whether an element is a parallelogram or a parallelepiped, whose metric terms are the same at all its points.
    pub fn is_affine(&self, element: usize) -> bool {
        self.extruded_axes(element).count_ones() as usize == self.dimensions()
    }

    /// The metric terms of an affine element, as if it had a single solution point.
    pub fn affine_metrics(&self, element: usize) -> MetricTerms {
        let mut metrics = self.metrics(element, &[0.0; 2]);
        metrics.jacobians.truncate(1);
        metrics.terms.truncate(1);
        metrics.normals.iter_mut().for_each(|normals| normals.truncate(1));
        metrics
    }

    /// ∂x/∂ξ at these solution points, of the map that the metric terms are made from. It is cheaper to compute than
    /// the metric terms.
    pub fn tangents(&self, element: usize, points: &[f64]) -> Vec<Matrix3<f64>> {
        match self.node_source(element) {
            NodeSource::Cartesian(mesh, element) => {
                let half_widths = Vector3::from(mesh.scales(element).map(f64::recip));
                vec![Matrix3::from_diagonal(&half_widths); points.len().pow(self.dimensions() as u32)]
            }
            NodeSource::Unstructured(mesh, element) => mesh.tangents(element, points),
        }
    }

    pub fn geometry(&self, element: usize, points: &[f64]) -> Geometry {
        self.cartesian_scales(element)
            .map_or_else(|| Geometry::Curved(self.metrics(element, points)), Geometry::Cartesian)
    }

    /// The volume that each point of an element stands for, under the tensor product of `rule`.
    pub fn weights(&self, element: usize, rule: &Quadrature) -> Vec<f64> {
        let (size, dimensions) = (rule.points.len(), self.dimensions());
        let mut weights = match self.cartesian_scales(element) {
            Some(scales) => vec![scales.map(f64::recip).iter().product(); size.pow(dimensions as u32)],
            None => self.tangents(element, &rule.points).iter().map(Matrix3::determinant).collect(),
        };
        for (point, weight) in weights.iter_mut().enumerate() {
            *weight *= grid_indices(point, [size; 3]).take(dimensions).map(|i| rule.weights[i]).product::<f64>();
        }
        weights
    }

    /// The volume of the whole mesh, under the tensor product of `rule`.
    pub fn volume(&self, rule: &Quadrature) -> Result<f64> {
        if let Some(mesh) = self.as_box() {
            return Ok(mesh.axes.iter().map(LineMesh::length).product());
        }
        let of_element = |element: usize| self.weights(element, rule).iter().sum::<f64>();
        // Chunks of a fixed size keep the sum independent of the number of threads.
        let volumes = (0..self.elements()).into_par_iter().map(of_element);
        let parts: Vec<f64> = volumes.fold_chunks(256, || 0.0, |sum, volume| sum + volume).collect();
        self.ranks().join(parts.iter().sum(), |a, b| a + b)
    }
}
