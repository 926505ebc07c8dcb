//! A correction that adapts to the solution.
//!
//! An element's correction functions are (1 − θ) × those of the scheme + θ × those of a second one. The blend is still 1 at
//! its own end and 0 at the other, so it is conservative and has the design order for any θ. θ is found before each step,
//! and is fixed during it; see [`crate::physics::adaptation`].

use super::correction::Correction;
use super::{Family, Scheme};
use crate::basis::{Jacobi, Quadrature, Series};
use itertools::izip;

/// The values of θ that are analysed for the time step. The limit changes slowly with θ, and nearly always in one
/// direction.
const ANALYSED_THETAS: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

#[derive(Clone, Debug)]
pub struct Adaptation {
    /// The scheme at θ = 1, for elements that do not resolve their solution. It has the first scheme's order and points.
    pub second: Scheme,
    pub scope: Scope,
    /// The shares of the highest mode in an element's variance between which θ rises from 0 to 1.
    pub thresholds: [f64; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    /// Each element has its own θ.
    Element,
    /// All elements of a run take the mean of their own θ, which is recomputed every `steps` steps.
    Global { steps: u64 },
}

impl Scheme {
    #[doc(hidden)]
    pub fn mean_squares(&self) -> Vec<f64> {
        mean_squares(&self.rule)
    }

    /// Each solution point's coefficient in the mean of a line, and in the root mean square of its highest mode.
    #[doc(hidden)]
    pub fn sensor_coefficients(&self) -> Vec<[f64; 2]> {
        let highest = self.subcells().modes.into_iter().map(|modes| modes[0]);
        self.rule.weights.iter().zip(highest).map(|(weight, highest)| [0.5 * weight, highest]).collect()
    }

    /// The scheme whose correction functions are (1 − θ) times this one's plus θ times the other's.
    #[doc(hidden)]
    pub fn blend(&self, other: &Self, theta: f64) -> Self {
        if theta == 0.0 || (self.g_left(), self.g_right()) == (other.g_left(), other.g_right()) {
            return self.clone();
        }
        if theta == 1.0 {
            return other.clone();
        }
        // The two may be series in different Jacobi polynomials.
        let Quadrature { points, weights } = Quadrature::gauss_legendre(self.order + 2);
        let project = |own: &Series, other: &Series| {
            let mut coefficients = vec![0.0; points.len()];
            for (&zeta, &quadrature_weight) in points.iter().zip(&weights) {
                let value = (1.0 - theta) * own.value(zeta) + theta * other.value(zeta);
                for (degree, coefficient, legendre) in izip!(0u32.., &mut coefficients, Jacobi::LEGENDRE.values(zeta)) {
                    *coefficient += (f64::from(degree) + 0.5) * quadrature_weight * legendre * value;
                }
            }
            Series::legendre(coefficients)
        };
        let left = project(&self.correction.left, &other.correction.left);
        let right = match self.is_symmetric() && other.is_symmetric() {
            true => left.mirror(),
            false => project(&self.correction.right, &other.correction.right),
        };
        let family = Family::Custom { h_left: left.coefficients.clone(), h_right: Some(right.coefficients.clone()) };
        Self { family, correction: Correction { left, right, norm: None }, ..self.clone() }
    }
}

/// The mean square of each Legendre polynomial, as a quadrature rule finds it.
pub fn mean_squares(Quadrature { points, weights }: &Quadrature) -> Vec<f64> {
    let legendre = Jacobi::LEGENDRE.vandermonde(points, points.len());
    let mean_square = |degree: usize| izip!(&legendre.column(degree), weights).map(|(p, w)| 0.5 * w * p * p).sum();
    (0..points.len()).map(mean_square).collect()
}

impl Adaptation {
    /// The blends of `first` and the second scheme at evenly spaced θ.
    pub fn reachable(&self, first: &Scheme) -> [Scheme; 5] {
        ANALYSED_THETAS.map(|theta| first.blend(&self.second, theta))
    }

    pub fn is_by_element(&self) -> bool {
        self.scope == Scope::Element
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheme::MAX_ORDER;

    #[test]
    fn a_blend_is_the_weighted_mean_of_two_pairs_of_functions() {
        for (order, beta) in itertools::iproduct!(1..=MAX_ORDER, [0.4, -0.2]) {
            let [first, second] =
                [Family::G2, Family::JacobiSd { alpha: 0.4, beta }].map(|family| Scheme::new(order, family).unwrap());
            let blend = first.blend(&second, 0.3);
            for zeta in [-1.0, -0.37, 0.2, 1.0] {
                assert!((blend.h_left(zeta) - 0.7 * first.h_left(zeta) - 0.3 * second.h_left(zeta)).abs() < 1e-12);
                assert!((blend.h_right(zeta) - 0.7 * first.h_right(zeta) - 0.3 * second.h_right(zeta)).abs() < 1e-12);
            }
        }
    }
}
