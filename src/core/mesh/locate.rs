//! Finds the element, and the reference coordinates in it, of a point in space.

use super::bounds::Bounds;
use super::box_tree::BoxTree;
use super::{Mesh, NodeSource, outward};
use crate::basis::{along_axes, even_points};
use nalgebra::{DMatrix, Matrix3, Vector3};
use rayon::prelude::*;
use std::cell::LazyCell;

const NEWTON_STEPS: usize = 30;
const DESCENT_STEPS: usize = 200;

/// How far beyond ±1 a reference coordinate may lie. A point on a true curved wall may be just outside the mesh's.
const REACH: f64 = 0.01;

/// A vector field in an element, in powers of the reference coordinates, which is quick to evaluate anywhere.
pub struct Polynomial {
    size: usize,
    coefficients: Vec<Vector3<f64>>,
}

impl Polynomial {
    /// The polynomial that has these values at the tensor product of `points`.
    pub fn new(dimensions: usize, points: &[f64], values: &[Vector3<f64>]) -> Self {
        let powers = DMatrix::from_fn(points.len(), points.len(), |i, j| points[i].powi(j as i32));
        let to_powers = powers.try_inverse().expect("the points are distinct");
        let mut coefficients = along_axes(&to_powers, dimensions, values);
        // A line is held as a plane, along which nothing changes.
        coefficients.resize(coefficients.len().max(points.len().pow(2)), Vector3::zeros());
        Self { size: points.len(), coefficients }
    }

    /// The value, and the derivative along each axis as a column, by Horner's rule.
    pub fn at(&self, xi: Vector3<f64>) -> (Vector3<f64>, Matrix3<f64>) {
        let mut all = [Vector3::zeros(); 4];
        for plane in self.coefficients.chunks_exact(self.size * self.size).rev() {
            let mut in_plane = [Vector3::zeros(); 3];
            for line in plane.chunks_exact(self.size).rev() {
                let (mut value, mut slope) = (Vector3::zeros(), Vector3::zeros());
                for coefficient in line.iter().rev() {
                    (value, slope) = (value * xi.x + coefficient, slope * xi.x + value);
                }
                in_plane = [in_plane[0] * xi.y + value, in_plane[1] * xi.y + slope, in_plane[2] * xi.y + in_plane[0]];
            }
            let [value, along_x, along_y] = [0, 1, 2].map(|i| all[i] * xi.z + in_plane[i]);
            all = [value, along_x, along_y, all[3] * xi.z + all[0]];
        }
        (all[0], Matrix3::from_columns(&all[1..]))
    }
}

/// The map from an element's reference coordinates to x.
pub struct ElementMap {
    dimensions: usize,
    corner: Vector3<f64>,
    from_corner: Polynomial,
}

impl ElementMap {
    /// The position and the outward unit normal at a point of a side.
    pub(super) fn on_side(&self, side: usize, xi: Vector3<f64>) -> [Vector3<f64>; 2] {
        let (reached, mut tangents) = self.from_corner.at(xi);
        (self.dimensions..3).for_each(|axis| tangents[(axis, axis)] = 1.0);
        let normal = tangents.column((side / 2 + 1) % 3).cross(&tangents.column((side / 2 + 2) % 3));
        [self.corner + reached, normal.normalize() * outward(side)]
    }

    /// The reference coordinates of the point of a side that is nearest to `x`. Each step goes along one of the side's
    /// axes, so that the search can slide along an edge.
    pub(super) fn nearest_on_side(&self, side: usize, x: Vector3<f64>) -> Vector3<f64> {
        let mut xi = Vector3::ith(side / 2, outward(side));
        for _ in 0..DESCENT_STEPS {
            let before = xi;
            for axis in (0..self.dimensions).filter(|&axis| axis != side / 2) {
                let (reached, tangents) = self.from_corner.at(xi);
                let tangent = tangents.column(axis);
                xi[axis] =
                    (xi[axis] + tangent.dot(&(x - self.corner - reached)) / tangent.norm_squared()).clamp(-1.0, 1.0);
            }
            if (xi - before).amax() < 1e-9 {
                break;
            }
        }
        xi
    }

    /// ∂ξ/∂x at a point, unless the map is singular there.
    pub fn inverse_tangents(&self, xi: Vector3<f64>) -> Option<Matrix3<f64>> {
        let mut tangents = self.from_corner.at(xi).1;
        (self.dimensions..3).for_each(|axis| tangents[(axis, axis)] = 1.0);
        tangents.try_inverse()
    }

    /// The reference coordinates of `x`, by Newton's method from `xi`. None if it lies well outside the element.
    pub fn invert(&self, x: Vector3<f64>, mut xi: Vector3<f64>, tolerance: f64) -> Option<Vector3<f64>> {
        const LIMIT: f64 = 1.2;
        for _ in 0..NEWTON_STEPS {
            let (reached, mut tangents) = self.from_corner.at(xi);
            (self.dimensions..3).for_each(|axis| tangents[(axis, axis)] = 1.0);
            // The map need not be invertible far outside, so the search stays near.
            let next = (xi + tangents.try_inverse()? * (x - self.corner - reached)).map(|xi| xi.clamp(-LIMIT, LIMIT));
            let change = (next - std::mem::replace(&mut xi, next)).amax();
            if change < tolerance || (change < 0.01 && xi.amax() == LIMIT) {
                return (xi.amax() < LIMIT).then_some(xi);
            }
        }
        None
    }
}

impl Mesh {
    /// The nodes of an element, and their reference coordinates along each axis.
    fn nodes(&self, element: usize) -> (Vec<Vector3<f64>>, Vec<f64>) {
        match self.node_source(element) {
            NodeSource::Cartesian(..) => {
                (self.positions(element, &[-1.0, 1.0]).into_iter().map(Into::into).collect(), even_points(2))
            }
            NodeSource::Unstructured(mesh, element) => (mesh.nodes_of(element).into(), mesh.node_points.clone()),
        }
    }

    pub fn map(&self, element: usize) -> ElementMap {
        let ((nodes, points), dimensions) = (self.nodes(element), self.dimensions());
        let from_corner: Vec<_> = nodes.iter().map(|node| node - nodes[0]).collect();
        ElementMap { dimensions, corner: nodes[0], from_corner: Polynomial::new(dimensions, &points, &from_corner) }
    }

    /// A box around an element, with a margin for a curved side that bulges between its nodes.
    pub fn bounds_around(&self, element: usize) -> Bounds {
        let (nodes, points) = self.nodes(element);
        let bounds = Bounds::of(nodes);
        let margin = bounds.size() * if points.len() > 2 { 0.13 } else { REACH };
        Bounds { low: bounds.low - margin, high: bounds.high + margin }
    }

    /// The box around all nodes of the mesh.
    pub fn bounds(&self) -> Bounds {
        let of_element = |element: usize| Bounds::of(self.nodes(element).0);
        (0..self.elements()).into_par_iter().map(of_element).reduce(|| Bounds::EMPTY, Bounds::join)
    }

    /// For each point, the elements that hold it, with its reference coordinates there. On a face there are several.
    pub fn locate(&self, points: &[Vector3<f64>]) -> Vec<Vec<(usize, Vector3<f64>)>> {
        let tree = BoxTree::new(self.dimensions(), points.iter().map(|&x| Bounds::around(x, 0.0)));
        let in_element = |element: usize| {
            let map = LazyCell::new(move || self.map(element));
            let near = tree.meeting(self.bounds_around(element));
            near.filter_map(move |point| Some((point, element, map.invert(points[point], Vector3::zeros(), 1e-9)?)))
        };
        let mut holders = vec![Vec::new(); points.len()];
        let found: Vec<_> = (0..self.elements()).into_par_iter().flat_map_iter(in_element).collect();
        for (point, element, xi) in found {
            holders[point].push((element, xi));
        }
        for holders in &mut holders {
            let nearest = holders.iter().map(|holder| holder.1.amax()).fold(1.0 + REACH, f64::min);
            holders.retain(|holder| holder.1.amax() <= nearest.max(1.0) + 1e-8);
        }
        holders
    }
}
