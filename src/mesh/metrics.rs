//! The metric terms of a curved element.
//!
//! In three dimensions they are in the invariant curl form of Kopriva, "Metric identities and the discontinuous
//! spectral element method on curvilinear meshes" (2006). Their discrete divergence vanishes, so uniform flow stays
//! uniform.

use super::face::line_start;
use crate::basis::{Quadrature, along_axes, along_axis, differentiation_matrix, interpolation_matrix};
use nalgebra::{DMatrix, Matrix3, Vector3};

pub(crate) struct MetricTerms {
    /// J, the determinant of ∂x/∂ξ, at each solution point.
    pub jacobians: Vec<f64>,
    /// At each solution point. Column a is J∇ξₐ.
    pub terms: Vec<Matrix3<f64>>,
    /// J∇ξₐ by side and flux point, with a the side's axis: the normal towards larger ξₐ, times the area element.
    pub normals: Vec<Vec<Vector3<f64>>>,
}

/// Values at the tensor product of some points.
type Field = Vec<f64>;

impl MetricTerms {
    /// At the tensor product of `points`, for the map whose values at any such product `positions` gives.
    ///
    /// The map is first interpolated to the degree of the points. Lobatto nodes do that alike on both sides of a face.
    pub(super) fn new(dimensions: usize, points: &[f64], positions: impl Fn(&[f64]) -> Vec<[f64; 3]>) -> Self {
        let (size, lobatto) = (points.len(), Quadrature::gauss_lobatto(points.len()).points);
        let (nodes, derivative) = (positions(&lobatto), differentiation_matrix(&lobatto));
        // Counting from a corner keeps the digits of a small element that lies far from the origin.
        let x: [Field; 3] = std::array::from_fn(|i| nodes.iter().map(|node| node[i] - nodes[0][i]).collect());
        let along = |axis: usize, field: &Field| along_axis(&derivative, size.pow(axis as u32), field);
        let tangents: Vec<[Field; 3]> = (0..dimensions).map(|axis| x.each_ref().map(|x| along(axis, x))).collect();
        let terms = if dimensions == 2 { plane_terms(&tangents) } else { curl_terms(&x, &tangents, along) };

        let to_points = interpolation_matrix(&lobatto, points);
        let at_points = |vectors: &[[Field; 3]]| {
            let mut matrices = vec![Matrix3::identity(); nodes.len()];
            for (axis, i) in itertools::iproduct!(0..dimensions, 0..dimensions) {
                let values = along_axes(&to_points, dimensions, &vectors[axis][i]);
                matrices.iter_mut().zip(values).for_each(|(matrix, value)| matrix[(i, axis)] = value);
            }
            matrices
        };
        Self {
            jacobians: at_points(&tangents).iter().map(Matrix3::determinant).collect(),
            terms: at_points(&terms),
            normals: (0..2 * dimensions).map(|side| on_side(&terms[side / 2], side, dimensions, &to_points)).collect(),
        }
    }

    /// What the kernels store for an element. Each solution point has 1/J and then J∇ξₐ, axis after axis. After them,
    /// each flux point of each side has its area element and then its unit normal.
    pub fn packed(&self) -> Vec<f64> {
        let (dimensions, mut values) = (self.normals.len() / 2, Vec::new());
        for (jacobian, terms) in self.jacobians.iter().zip(&self.terms) {
            values.push(jacobian.recip());
            values.extend(terms.view((0, 0), (dimensions, dimensions)).iter());
        }
        for normal in self.normals.iter().flatten() {
            values.push(normal.norm());
            values.extend(normal.normalize().iter().take(dimensions));
        }
        values
    }

    /// The length of [`packed`](Self::packed), with `size` points along each axis.
    pub fn packed_length(dimensions: usize, size: usize) -> usize {
        size.pow(dimensions as u32 - 1) * (size * (1 + dimensions * dimensions) + 2 * dimensions * (1 + dimensions))
    }
}

/// J∇ξ = (y_η, −x_η) and J∇η = (−y_ξ, x_ξ).
fn plane_terms(tangents: &[[Field; 3]]) -> Vec<[Field; 3]> {
    let negated = |field: &Field| field.iter().map(|value| -value).collect();
    let ([x_xi, y_xi, zero], [x_eta, y_eta, _]) = (&tangents[0], &tangents[1]);
    vec![[y_eta.clone(), negated(x_eta), zero.clone()], [negated(y_xi), x_xi.clone(), zero.clone()]]
}

/// Component n of J∇ξₐ is component a of ∇ × (x_m ∇x_l − x_l ∇x_m) / 2, where n, m and l are cyclic and ∇ is in ξ.
fn curl_terms(x: &[Field; 3], tangents: &[[Field; 3]], along: impl Fn(usize, &Field) -> Field) -> Vec<[Field; 3]> {
    let potential = |n: usize, axis: usize| -> Field {
        let (m, l, tangent) = ((n + 1) % 3, (n + 2) % 3, &tangents[axis]);
        (0..x[0].len()).map(|at| (x[m][at] * tangent[l][at] - x[l][at] * tangent[m][at]) / 2.0).collect()
    };
    let curl = |n: usize, axis: usize| -> Field {
        let (j, k) = ((axis + 1) % 3, (axis + 2) % 3);
        along(j, &potential(n, k)).into_iter().zip(along(k, &potential(n, j))).map(|(a, b)| a - b).collect()
    };
    (0..3).map(|axis| std::array::from_fn(|n| curl(n, axis))).collect()
}

/// A vector field on the Lobatto nodes, at the flux points of a side.
fn on_side(field: &[Field; 3], side: usize, dimensions: usize, to_points: &DMatrix<f64>) -> Vec<Vector3<f64>> {
    let (axis, size) = (side / 2, to_points.nrows());
    let end = side % 2 * (size - 1) * size.pow(axis as u32);
    let [x, y, z] = field.each_ref().map(|component| {
        let nodes = (0..component.len() / size).map(|node| component[line_start(axis, node, size) + end]);
        along_axes(to_points, dimensions - 1, &nodes.collect::<Field>())
    });
    itertools::izip!(x, y, z).map(|(x, y, z)| Vector3::new(x, y, z)).collect()
}
