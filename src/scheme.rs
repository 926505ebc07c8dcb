//! Flux reconstruction schemes: correction functions, element operators and time integrators.

pub use gjfr_core::scheme::{Family, Integrator, Iota, Points};

use gjfr_core::error::Result;
use gjfr_core::scheme as inner;
use std::borrow::Borrow;
use std::ops::Deref;

/// A flux reconstruction scheme: an order, a pair of correction functions, and solution points.
///
/// ```
/// use gjfr::scheme::{Family, Scheme};
///
/// let scheme = Scheme::new(4, Family::JacobiSd { alpha: 0.1, beta: 0.1 })?;
/// assert!((scheme.h_left(-1.0) - 1.0).abs() < 1e-14);
/// assert_eq!(scheme.g_left().len(), 5);
/// # Ok::<(), gjfr::Error>(())
/// ```
// This wraps the scheme that the kernels step, because reading one from TOML needs this crate's reader of cases.
#[derive(Clone, Debug)]
pub struct Scheme(pub(crate) inner::Scheme);

impl Scheme {
    /// The family's member of this order, on Gauss–Legendre points.
    ///
    /// # Errors
    /// The order or one of the family's parameters is out of range.
    pub fn new(order: usize, family: Family) -> Result<Self> {
        inner::Scheme::new(order, family).map(Self)
    }

    /// Moves the scheme to other solution points, and keeps its correction functions.
    #[must_use]
    pub fn with_points(self, points: Points) -> Self {
        Self(self.0.with_points(points))
    }

    /// The polynomial degree p.
    pub fn order(&self) -> usize {
        self.0.order()
    }

    /// The family and its parameters.
    pub fn family(&self) -> &Family {
        self.0.family()
    }

    /// The p + 1 solution points in [−1, 1], increasing.
    pub fn points(&self) -> &[f64] {
        self.0.points()
    }

    /// The left correction function, which is 1 at −1 and 0 at 1.
    pub fn h_left(&self, zeta: f64) -> f64 {
        self.0.h_left(zeta)
    }

    /// The right correction function, which is 0 at −1 and 1 at 1.
    pub fn h_right(&self, zeta: f64) -> f64 {
        self.0.h_right(zeta)
    }

    /// The left correction function's gradient at the solution points.
    pub fn g_left(&self) -> Vec<f64> {
        self.0.g_left()
    }

    /// The right correction function's gradient at the solution points.
    pub fn g_right(&self) -> Vec<f64> {
        self.0.g_right()
    }

    /// The zeros of h_L and of h_R inside (−1, 1), where they change sign.
    pub fn zeros(&self) -> [Vec<f64>; 2] {
        self.0.zeros()
    }

    /// The paper's ι, where the scheme is one of its family.
    pub fn iota(&self) -> Option<f64> {
        self.0.iota()
    }

    /// ι_crit, where the scheme is one of the paper's family: its norm is positive for ι > −ι_crit.
    pub fn iota_crit(&self) -> Option<f64> {
        self.0.iota_crit()
    }
}

#[doc(hidden)]
impl Deref for Scheme {
    type Target = inner::Scheme;

    fn deref(&self) -> &inner::Scheme {
        &self.0
    }
}

#[doc(hidden)]
impl Borrow<inner::Scheme> for Scheme {
    fn borrow(&self) -> &inner::Scheme {
        &self.0
    }
}
