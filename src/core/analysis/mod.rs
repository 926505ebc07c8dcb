//! Fourier analysis of a scheme on a uniform periodic mesh, after the paper's section 4.
//!
//! Elements have unit width, so a wavenumber is in radians per element, and at unit speed a time step is a CFL number.

mod bounded;
mod eigen;
mod evolution;
mod limits;
mod model;
mod modes;
mod region;
mod symbol;
#[cfg(test)]
mod tests;

pub use bounded::bounded_step_limit;
pub use eigen::Complex64;
pub use eigen::eigenvalues;
pub use evolution::LONGEST_TIME;
pub use model::Model;
pub use modes::Mode;
pub use region::stability_boundary;

use crate::error::Result;
use crate::scheme::Scheme;
use std::borrow::Borrow;
use symbol::Symbol;

/// The growth rate up to which a scheme counts as stable.
pub const STABLE_GROWTH: f64 = 1e-11;

/// A scheme applied to a linear model equation.
///
/// Its methods fail only if the eigenvalue iteration does not converge or an argument is out of range.
#[derive(Clone, Debug)]
pub struct Analysis {
    scheme: Scheme,
    model: Model,
    symbol: Symbol,
    /// The eigenvalues at equal steps of k from 0 to π. Negative k gives their conjugates.
    locus: Vec<(f64, Vec<Complex64>)>,
}

impl Analysis {
    /// Finds the eigenvalues over all wavenumbers.
    pub fn new(scheme: &impl Borrow<Scheme>, model: Model) -> Result<Self> {
        let scheme = scheme.borrow();
        let symbol = Symbol::new(scheme, model);
        Ok(Self { scheme: scheme.clone(), model, locus: limits::sample(&symbol)?, symbol })
    }

    #[doc(hidden)]
    pub fn scheme(&self) -> &Scheme {
        &self.scheme
    }

    #[doc(hidden)]
    pub fn model(&self) -> Model {
        self.model
    }

    /// The pairs of a wavenumber and an eigenvalue, with p + 1 pairs for each sampled wavenumber from 0 to π.
    #[doc(hidden)]
    pub fn eigenvalues(&self) -> impl Iterator<Item = (f64, Complex64)> {
        self.locus.iter().flat_map(|(k, values)| values.iter().map(|&value| (*k, value)))
    }
}
