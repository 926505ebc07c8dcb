//! The element operators in the Legendre basis, as the kernels use them.
//!
//! This is the nodal scheme in another basis. There, a derivative and the face values are running sums, only the first
//! mode carries the mean, and schemes differ in just 2 (p + 1) numbers.

use super::{Points, Scheme};
use crate::basis::{Jacobi, Quadrature};
use nalgebra::{DMatrix, DVector};

/// The points where the flux is evaluated, with the transforms from and to Legendre modes.
#[derive(Clone, Debug)]
pub struct QuadraturePoints {
    pub points: Vec<f64>,
    /// The transform from modes to values, with a row per point and a column per mode.
    pub to_values: DMatrix<f64>,
    /// The transform from values to modes, with a row per mode and a column per point.
    pub to_modes: DMatrix<f64>,
}

impl QuadraturePoints {
    /// The solution points, with interpolation as the transform to modes. With `over_integration` they are 3/2 as many
    /// Gauss points, from which a quadratic flux is projected exactly.
    pub fn new(size: usize, points: Points, over_integration: bool) -> Self {
        Self::projection(
            size,
            &if over_integration { Quadrature::gauss_legendre((3 * size).div_ceil(2)) } else { points.rule(size) },
        )
    }

    /// Projects with the rule's own inner product, under which the modes are orthogonal even on Lobatto points.
    fn projection(size: usize, rule: &Quadrature) -> Self {
        let to_values = Jacobi::LEGENDRE.vandermonde(&rule.points, size);
        let weighted = to_values.transpose() * DMatrix::from_diagonal(&DVector::from_row_slice(&rule.weights));
        let norms = (&weighted * &to_values).diagonal();
        let to_modes = DMatrix::from_diagonal(&norms.map(f64::recip)) * weighted;
        Self { points: rule.points.clone(), to_values, to_modes }
    }
}

/// What the jumps at an element's ends add to the Legendre modes of a derivative.
///
/// Even modes take `direct` × (right jump − left jump) + `crossed` × their sum. Odd modes take `direct` × the sum +
/// `crossed` × the difference.
#[derive(Clone, Debug)]
pub struct ModalCorrection {
    pub direct: Vec<f64>,
    pub crossed: Vec<f64>,
}

impl ModalCorrection {
    /// The entries of `other` minus these.
    pub fn change_to(&self, other: &Self) -> Self {
        let change = |own: &[f64], other: &[f64]| own.iter().zip(other).map(|(own, other)| other - own).collect();
        Self { direct: change(&self.direct, &other.direct), crossed: change(&self.crossed, &other.crossed) }
    }

    /// Whether h_R is the mirror image of h_L, so that `crossed` is zero.
    pub fn is_symmetric(&self) -> bool {
        self.crossed.iter().all(|&value| value == 0.0)
    }
}

impl Scheme {
    #[doc(hidden)]
    pub fn solution_points(&self) -> QuadraturePoints {
        QuadraturePoints::projection(self.size(), self.rule())
    }

    #[doc(hidden)]
    pub fn modal_correction(&self) -> ModalCorrection {
        let to_modes = self.solution_points().to_modes;
        let [left, right] = self.correction.gradients(self.points()).map(|g| &to_modes * DVector::from_vec(g));
        let mirrored = left.map_with_location(|n, _, value| if n % 2 == 0 { -value } else { value });
        let (direct, mut crossed) = ((&right + &mirrored) / 2.0, (right - mirrored) / 2.0);
        if crossed.amax() <= 64.0 * f64::EPSILON * direct.amax() {
            crossed.fill(0.0);
        }
        ModalCorrection { direct: direct.data.into(), crossed: crossed.data.into() }
    }
}
