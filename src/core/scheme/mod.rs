//! Flux reconstruction schemes: correction functions, element operators and time integrators.

mod adaptation;
mod correction;
mod family;
mod filtered;
mod integrator;
mod interface;
mod jacobi;
mod known;
mod modal;
mod nodal;
mod prescribed;
mod subcells;
#[cfg(test)]
mod tests;

pub use adaptation::{Adaptation, Scope, mean_squares};
pub use family::Family;
pub use family::{Parameter, symbol_of};
pub use filtered::{derivative_powers, mass};
pub use integrator::Integrator;
pub use integrator::{MAX_STAGES, RATE, Stage};
pub use interface::ViscousFlux;
pub use jacobi::Iota;
pub use jacobi::iota_crit;
pub use modal::{ModalCorrection, QuadraturePoints};
pub use nodal::NodalOperators;
pub use prescribed::gauss_jacobi_points;
pub use subcells::{Reconstruction, Subcells};

use crate::basis::{Quadrature, differentiation_matrix, interpolation_matrix};
use crate::error::{Invalid, Result};
use correction::Correction;
use nalgebra::DMatrix;

/// The highest polynomial degree that a scheme may have.
pub const MAX_ORDER: usize = 12;

/// The most points, or modes, along an element.
pub const MAX_SIZE: usize = MAX_ORDER + 1;

/// Where the solution points lie in an element.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Points {
    /// The Gauss–Legendre points, all inside the element.
    #[default]
    GaussLegendre,
    /// The Gauss–Lobatto points, which include both ends.
    GaussLobatto,
}

impl Points {
    #[doc(hidden)]
    pub fn rule(self, count: usize) -> Quadrature {
        match self {
            Self::GaussLegendre => Quadrature::gauss_legendre(count),
            Self::GaussLobatto => Quadrature::gauss_lobatto(count),
        }
    }
}

/// What a scheme does about a nonlinear flux that it does not resolve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stabilisation {
    /// Whether the volume term is 2 Σⱼ Dᵢⱼ f#(uᵢ, uⱼ), with an entropy-conserving flux f#. It needs Lobatto points.
    pub is_split: bool,
    /// Whether rough lines are blended with [`Subcells`].
    pub captures_shocks: bool,
}

/// A polynomial degree, a pair of correction functions and a set of solution points.
#[derive(Clone, Debug)]
pub struct Scheme {
    order: usize,
    family: Family,
    correction: Correction,
    points: Points,
    rule: Quadrature,
}

impl Scheme {
    /// The scheme of degree `order`, from 1 to 12, on Gauss–Legendre points.
    ///
    /// # Errors
    /// The order or one of the family's parameters is out of range.
    pub fn new(order: usize, family: Family) -> Result<Self> {
        Ok(Self::build(order, family)?)
    }

    #[doc(hidden)]
    pub fn build(order: usize, family: Family) -> Result<Self, Invalid> {
        if !(1..=MAX_ORDER).contains(&order) {
            return Err(Invalid::new("order", format!("must be from 1 to {MAX_ORDER}, not {order}")));
        }
        let correction = family.correction(order)?;
        let points = Points::default();
        Ok(Self { order, family, correction, points, rule: points.rule(order + 1) })
    }

    /// Moves the scheme to other solution points, and keeps its correction functions.
    #[must_use]
    pub fn with_points(self, points: Points) -> Self {
        Self { points, rule: points.rule(self.order + 1), ..self }
    }

    /// The polynomial degree p.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The family and its parameters.
    pub fn family(&self) -> &Family {
        &self.family
    }

    /// The p + 1 solution points in [−1, 1], increasing.
    pub fn points(&self) -> &[f64] {
        &self.rule.points
    }

    /// The left correction function, which is 1 at −1 and 0 at 1.
    pub fn h_left(&self, zeta: f64) -> f64 {
        self.correction.left.value(zeta)
    }

    /// The right correction function, which is 0 at −1 and 1 at 1.
    pub fn h_right(&self, zeta: f64) -> f64 {
        self.correction.right.value(zeta)
    }

    /// The left correction function's gradient at the solution points.
    pub fn g_left(&self) -> Vec<f64> {
        self.correction.gradients(self.points())[0].clone()
    }

    /// The right correction function's gradient at the solution points.
    pub fn g_right(&self) -> Vec<f64> {
        self.correction.gradients(self.points())[1].clone()
    }

    /// Whether h_R is the mirror image of h_L.
    #[doc(hidden)]
    pub fn is_symmetric(&self) -> bool {
        let (left, right) = (self.g_left(), self.g_right());
        let size = left.iter().fold(0.0, |most: f64, slope| slope.abs().max(most));
        left.iter().zip(right.iter().rev()).all(|(left, right)| (left + right).abs() <= 1e-9 * size)
    }

    /// The zeros of h_L and of h_R inside (−1, 1), where they change sign.
    pub fn zeros(&self) -> [Vec<f64>; 2] {
        // Round-off may move the zero at one end just inside.
        [(&self.correction.left, 1.0), (&self.correction.right, -1.0)]
            .map(|(h, end)| h.zeros().into_iter().filter(|zero| (zero - end).abs() > 1e-7).collect())
    }

    /// The paper's ι, where the scheme is one of its family.
    pub fn iota(&self) -> Option<f64> {
        self.correction.norm.map(|norm| norm.iota)
    }

    /// ι_crit, where the scheme is one of the paper's family: its norm is positive for ι > −ι_crit.
    pub fn iota_crit(&self) -> Option<f64> {
        self.correction.norm.map(|norm| norm.iota_crit)
    }

    /// The number of solution points, and of Legendre modes, in an element.
    #[doc(hidden)]
    pub fn size(&self) -> usize {
        self.order + 1
    }

    #[doc(hidden)]
    pub fn point_set(&self) -> Points {
        self.points
    }

    #[doc(hidden)]
    pub fn rule(&self) -> &Quadrature {
        &self.rule
    }

    /// Takes values at the solution points to their uncorrected derivative there.
    #[doc(hidden)]
    pub fn differentiation(&self) -> DMatrix<f64> {
        differentiation_matrix(self.points())
    }

    /// Takes values at the solution points to the values at −1 and 1.
    #[doc(hidden)]
    pub fn interpolation_to_ends(&self) -> DMatrix<f64> {
        interpolation_matrix(self.points(), &[-1.0, 1.0])
    }
}
