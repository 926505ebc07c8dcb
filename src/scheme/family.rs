//! The families of correction functions, and their parameters.

use super::{correction::Correction, jacobi};
use crate::error::Invalid;
use crate::text::significant;
use std::fmt;

/// A family of correction functions, with the parameters that pick one member.
#[derive(Clone, Debug, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Family {
    /// The paper's family, under the weight (1 − ζ)^α (1 + ζ)^β.
    Jacobi {
        /// Above −1.
        alpha: f64,
        /// Above −1.
        beta: f64,
        /// Above −ι_crit.
        iota: Iota,
    },
    /// Quasi-DG: the paper's family at ι = 0.
    Qdg {
        /// Above −1.
        alpha: f64,
        /// Above −1.
        beta: f64,
    },
    /// Spectral difference on Gauss–Jacobi points: the paper's family at ι/ι_crit = p/(p + 1).
    JacobiSd {
        /// Above −1.
        alpha: f64,
        /// Above −1.
        beta: f64,
    },
}

/// The weight of the p-th derivative in the paper's norm.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Iota {
    /// ι itself.
    Value(f64),
    /// ι/ι_crit, which is of order one at every p.
    Ratio(f64),
}

impl Family {
    /// The name that case files and the command line use.
    pub fn name(&self) -> &'static str {
        self.into()
    }

    pub(super) fn correction(&self, order: usize) -> Result<Correction, Invalid> {
        let p = order as f64;
        match *self {
            Self::Jacobi { alpha, beta, iota } => jacobi::correction(order, alpha, beta, iota),
            Self::Qdg { alpha, beta } => jacobi::correction(order, alpha, beta, Iota::Ratio(0.0)),
            Self::JacobiSd { alpha, beta } => jacobi::correction(order, alpha, beta, Iota::Ratio(p / (p + 1.0))),
        }
    }
}

/// The name and the parameters, as in "qdg, α = β = 0.1".
impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = |value: f64| significant(value, 6);
        f.write_str(self.name())?;
        let (Self::Jacobi { alpha, beta, .. } | Self::Qdg { alpha, beta } | Self::JacobiSd { alpha, beta }) = *self;
        if alpha == beta {
            write!(f, ", α = β = {}", number(alpha))?;
        } else {
            write!(f, ", α = {}, β = {}", number(alpha), number(beta))?;
        }
        match *self {
            Self::Jacobi { iota: Iota::Value(iota), .. } => write!(f, ", ι = {}", number(iota)),
            Self::Jacobi { iota: Iota::Ratio(ratio), .. } => write!(f, ", ι/ι_crit = {}", number(ratio)),
            _ => Ok(()),
        }
    }
}
