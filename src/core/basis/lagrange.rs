//! Matrices that act on a polynomial's values at a set of nodes.

use nalgebra::DMatrix;

/// `count` evenly spaced points from −1 to 1.
pub fn even_points(count: usize) -> Vec<f64> {
    (0..count).map(|i| 2.0 * i as f64 / (count - 1) as f64 - 1.0).collect()
}

/// Takes values at `nodes` to values at `targets`.
pub fn interpolation_matrix(nodes: &[f64], targets: &[f64]) -> DMatrix<f64> {
    DMatrix::from_fn(targets.len(), nodes.len(), |i, j| {
        others(nodes, j).map(|other| (targets[i] - other) / (nodes[j] - other)).product()
    })
}

/// Takes values at `nodes` to the derivative there, by the barycentric formula.
pub fn differentiation_matrix(nodes: &[f64]) -> DMatrix<f64> {
    let spread = |j: usize| others(nodes, j).map(|other| nodes[j] - other).product::<f64>();
    let mut matrix = DMatrix::from_fn(nodes.len(), nodes.len(), |i, j| {
        if i == j { 0.0 } else { spread(i) / (spread(j) * (nodes[i] - nodes[j])) }
    });
    // Rows that sum to zero differentiate a constant exactly.
    matrix.set_diagonal(&-matrix.column_sum());
    matrix
}

fn others(nodes: &[f64], skipped: usize) -> impl Iterator<Item = f64> {
    nodes[..skipped].iter().chain(&nodes[skipped + 1..]).copied()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::Quadrature;
    use nalgebra::DVector;

    #[test]
    fn matrices_are_exact_on_polynomials() {
        for p in 1..=12 {
            let nodes = Quadrature::gauss_legendre(p as usize + 1).points;
            let sample = |at: &[f64], n| DVector::from_iterator(at.len(), at.iter().map(|z| (0.5 + z / 2.0).powi(n)));
            let slope = differentiation_matrix(&nodes) * sample(&nodes, p);
            assert!((slope - sample(&nodes, p - 1) * f64::from(p) / 2.0).amax() < 1e-13);
            let targets = [-1.0, 0.3, 1.0];
            let values = interpolation_matrix(&nodes, &targets) * sample(&nodes, p);
            assert!((values - sample(&targets, p)).amax() < 1e-14);
        }
    }
}
