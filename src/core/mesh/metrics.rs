//! The metric terms of a curved element.
//!
//! In three dimensions they are in the invariant curl form of Kopriva, "Metric identities and the discontinuous
//! spectral element method on curvilinear meshes" (2006). Their discrete divergence vanishes, so uniform flow stays
//! uniform.

use super::face::on_side;
use crate::basis::{Quadrature, along_axes, along_axis, differentiation_matrix, interpolation_matrix};
use nalgebra::{DMatrix, Matrix3, Vector3};
use std::sync::OnceLock;

pub struct MetricTerms {
    /// J, the determinant of ∂x/∂ξ, at each solution point.
    pub jacobians: Vec<f64>,
    /// The matrix whose column a is J∇ξₐ, at each solution point.
    pub terms: Vec<Matrix3<f64>>,
    /// J∇ξₐ by side and flux point, with a the side's axis: the normal towards larger ξₐ, times the area element.
    pub normals: Vec<Vec<Vector3<f64>>>,
}

/// A vector at the tensor product of some points.
type Field = Vec<Vector3<f64>>;

/// The `count` Lobatto nodes and their differentiation matrix. Every element needs them, so they are cached.
pub(super) fn lobatto(count: usize) -> &'static (Vec<f64>, DMatrix<f64>) {
    static KEPT: [OnceLock<(Vec<f64>, DMatrix<f64>)>; 32] = [const { OnceLock::new() }; 32];
    KEPT[count].get_or_init(|| {
        let nodes = Quadrature::gauss_lobatto(count).points;
        let derivative = differentiation_matrix(&nodes);
        (nodes, derivative)
    })
}

/// Builds a matrix at each point from one field for each column. Missing columns are taken from the identity.
pub(super) fn by_columns(fields: &[Field]) -> Vec<Matrix3<f64>> {
    let at = |point: usize| {
        let column = |axis: usize| fields.get(axis).map_or(Vector3::ith(axis, 1.0), |field| field[point]);
        Matrix3::from_columns(&[0, 1, 2].map(column))
    };
    (0..fields[0].len()).map(at).collect()
}

impl MetricTerms {
    /// The metric terms at the tensor product of `points`. `positions` evaluates the element's map at any such product.
    ///
    /// The map is first interpolated to the degree of the points. Lobatto nodes do that alike on both sides of a face.
    pub(super) fn new(dimensions: usize, points: &[f64], positions: impl Fn(&[f64]) -> Vec<[f64; 3]>) -> Self {
        let (size, (lobatto, derivative)) = (points.len(), lobatto(points.len()));
        let x = from_corner(&positions(lobatto));
        let along = |axis: usize, field: &Field| along_axis(derivative, size.pow(axis as u32), field);
        let tangents: Vec<Field> = (0..dimensions).map(|axis| along(axis, &x)).collect();
        let terms = match dimensions {
            1 => vec![vec![Vector3::x(); size]],
            2 => plane_terms(&tangents),
            _ => curl_terms(&x, &tangents, along),
        };

        let to_points = interpolation_matrix(lobatto, points);
        let at_points = |fields: &[Field]| {
            by_columns(&fields.iter().map(|field| along_axes(&to_points, dimensions, field)).collect::<Vec<_>>())
        };
        let normals = |side: usize| along_axes(&to_points, dimensions - 1, &on_side(&terms[side / 2], side, size));
        Self {
            jacobians: at_points(&tangents).iter().map(Matrix3::determinant).collect(),
            terms: at_points(&terms),
            normals: (0..2 * dimensions).map(normals).collect(),
        }
    }

    /// Gives what the kernels store for a point. A solution point has 1/J and then J∇ξₐ, axis after axis. A flux point of a
    /// `side` has its area element and then its unit normal.
    pub fn pack(&self, side: Option<usize>, point: usize, mut put: impl FnMut(f64)) {
        let dimensions = self.normals.len() / 2;
        if let Some(side) = side {
            let (normal, area) = (self.normals[side][point], self.normals[side][point].norm());
            put(area);
            normal.as_slice()[..dimensions].iter().for_each(|component| put(component / area));
        } else {
            put(self.jacobians[point].recip());
            self.terms[point].data.0[..dimensions]
                .iter()
                .flat_map(|term| &term[..dimensions])
                .for_each(|&value| put(value));
        }
    }

    /// The values that all points of an element [pack](Self::pack), with `size` points along each axis.
    pub fn packed_length(dimensions: usize, size: usize) -> usize {
        size.pow(dimensions as u32 - 1) * (size * (1 + dimensions * dimensions) + 2 * dimensions * (1 + dimensions))
    }
}

/// The [normals](MetricTerms::normals) of one side alone. They depend only on the positions on that side.
pub(super) fn normals_on(
    dimensions: usize,
    side: usize,
    points: &[f64],
    positions: impl Fn(&[f64]) -> Vec<[f64; 3]>,
) -> Field {
    let (size, (lobatto, derivative)) = (points.len(), lobatto(points.len()));
    let x = on_side(&from_corner(&positions(lobatto)), side, size);
    let along = |axis: usize, field: &Field| along_axis(derivative, size.pow(axis as u32), field);
    let normals = match dimensions {
        1 => vec![Vector3::x()],
        2 => turned(&along(0, &x), 1.0),
        _ => curl([0, 1], &[0, 1].map(|axis| potential(&x, &along(axis, &x))), along),
    };
    // The side's own axes and the second axis form a left-handed set.
    let sign = if side / 2 == 1 { -1.0 } else { 1.0 };
    along_axes(&(interpolation_matrix(lobatto, points)), dimensions - 1, &normals)
        .into_iter()
        .map(|normal| normal * sign)
        .collect()
}

/// Counting from a corner keeps the digits of a small element that lies far from the origin.
fn from_corner(nodes: &[[f64; 3]]) -> Field {
    nodes.iter().map(|&node| Vector3::from(node) - Vector3::from(nodes[0])).collect()
}

/// Vectors in the plane, turned clockwise by a right angle and multiplied by a `sign`.
fn turned(field: &Field, sign: f64) -> Field {
    field.iter().map(|t| Vector3::new(t.y, -t.x, 0.0) * sign).collect()
}

/// J∇ξ = (y_η, −x_η) and J∇η = (−y_ξ, x_ξ).
fn plane_terms(tangents: &[Field]) -> Vec<Field> {
    vec![turned(&tangents[1], 1.0), turned(&tangents[0], -1.0)]
}

/// J∇ξᵢ = (∂ⱼ(x × ∂ₖx) − ∂ₖ(x × ∂ⱼx)) / 2, where i, j and k are cyclic and the derivatives are in ξ.
fn curl_terms(x: &Field, tangents: &[Field], along: impl Fn(usize, &Field) -> Field) -> Vec<Field> {
    let potentials: Vec<Field> = tangents.iter().map(|tangent| potential(x, tangent)).collect();
    (0..3).map(|i| curl([(i + 1) % 3, (i + 2) % 3], &potentials, &along)).collect()
}

/// x × ∂x / 2, given that derivative.
fn potential(x: &Field, tangent: &Field) -> Field {
    x.iter().zip(tangent).map(|(x, tangent)| x.cross(tangent) * 0.5).collect()
}

/// The derivative along axis j of the potential of axis k, less the reverse.
fn curl([j, k]: [usize; 2], potentials: &[Field], along: impl Fn(usize, &Field) -> Field) -> Field {
    along(j, &potentials[k]).into_iter().zip(along(k, &potentials[j])).map(|(a, b)| a - b).collect()
}
