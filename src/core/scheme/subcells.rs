//! The finite volumes that shock capturing blends into a scheme.
//!
//! Each solution point of a line stands for a subcell as wide as its quadrature weight. The line's divergence is
//! (1 − α) × that of flux reconstruction + α × that of a second-order finite-volume scheme on those subcells. Both take
//! the same common flux at the line's ends, so the blend is conservative for any α and any correction function.
//!
//! This follows Hennemann, Rueda-Ramírez, Hindenlang and Gassner (2021), but every line has an α of its own.

use super::{Integrator, Scheme};
use crate::basis::{Jacobi, Quadrature};
use nalgebra::{Complex, DMatrix};
use serde::Serialize;

/// The tables of one line, in its reference coordinate.
#[derive(Clone, Debug, Serialize)]
pub struct Subcells {
    pub widths: Vec<f64>,
    /// Each point's coefficients in the highest Legendre mode and in the next, scaled to the modes' root mean squares.
    pub modes: Vec<[f64; 2]>,
    /// Blending begins where the highest mode exceeds these shares of the values' size and of their range, added up.
    pub tolerances: [f64; 2],
    /// For each face between two subcells, how its lower and its upper side are reconstructed.
    pub faces: Vec<[Reconstruction; 2]>,
}

/// The arguments of [`crate::physics::capturing::increment`] for one side of a subcell face.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Reconstruction {
    /// The subcell's other face, whose difference limits the slope.
    pub beside: usize,
    /// The factor that scales that difference to the distance across this face. It is zero in an end subcell, which has
    /// no slope.
    pub ratio: f64,
    pub reach: f64,
}

impl Subcells {
    pub fn new(Quadrature { points, weights: widths }: &Quadrature) -> Self {
        let (order, legendre) = (points.len() - 1, Jacobi::LEGENDRE.vandermonde(points, points.len()));
        let mode = |degree: usize, point: usize| {
            let at = |point: usize| legendre[(point, degree)];
            let norm: f64 = (0..=order).map(|point| widths[point] * at(point).powi(2)).sum();
            widths[point] * at(point) / (2.0 * norm).sqrt()
        };
        // Every smooth flow has a slope, so even at p = 1 that counts as the lower of the two modes.
        let modes =
            |point| if order == 1 { [0.0, mode(1, point)] } else { [mode(order, point), mode(order - 1, point)] };

        let distance = |face: usize| points[face + 1] - points[face];
        let face = |face: usize| {
            let reach = (widths[..=face].iter().sum::<f64>() - 1.0 - points[face]) / distance(face);
            let (before, after) = (face.checked_sub(1), Some(face + 1).filter(|&next| next < order));
            let side = |beside: Option<usize>, reach: f64| Reconstruction {
                beside: beside.unwrap_or(face),
                ratio: beside.map_or(0.0, |beside| distance(face) / distance(beside)),
                reach,
            };
            [side(before, reach), side(after, 1.0 - reach)]
        };
        Self {
            modes: (0..=order).map(modes).collect(),
            // Up to p = 2, the highest mode makes up the whole range at a smooth extremum too.
            tolerances: if order <= 2 { [0.05, 0.05] } else { [0.001, 0.36 / (order * order) as f64] },
            faces: (0..order).map(face).collect(),
            widths: widths.clone(),
        }
    }
}

impl Scheme {
    #[doc(hidden)]
    pub fn subcells(&self) -> Subcells {
        Subcells::new(&self.rule)
    }

    /// Takes a metric term at the solution points to its values at the faces between subcells. The differences of those
    /// values are the term's derivatives, so uniform flow stays uniform on a curved line.
    #[doc(hidden)]
    pub fn subcell_normals(&self) -> DMatrix<f64> {
        let (derivative, lower_end) = (self.differentiation(), self.interpolation_to_ends());
        DMatrix::from_fn(self.order, self.size(), |face, j| {
            lower_end[(0, j)] + (0..=face).map(|i| self.rule.weights[i] * derivative[(i, j)]).sum::<f64>()
        })
    }

    /// The largest step of first-order upwinding on the narrowest subcell, in an element of unit width at unit speed.
    #[doc(hidden)]
    pub fn subcell_cfl_limit(&self, integrator: Integrator) -> f64 {
        let region = integrator.stability_region();
        // Its eigenvalues lie on a circle.
        let eigenvalues = (1..=64).map(|i| Complex::cis(f64::from(i) * std::f64::consts::PI / 64.0) - 1.0);
        self.rule.weights[0] / 2.0 / eigenvalues.fold(0.0, |most, eigenvalue| region.inverse_step(eigenvalue, most))
    }
}
