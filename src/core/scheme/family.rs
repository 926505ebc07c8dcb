//! The families of correction functions, and their parameters.

use super::correction::Correction;
use super::jacobi::{self, Iota};
use super::{filtered, prescribed};
use crate::error::Invalid;
use crate::text::significant;
use itertools::Itertools;
use std::fmt;

/// A family of correction functions, with the parameters that pick one member.
///
/// Legendre coefficients run from degree 0 up, and belong to polynomials with Pₙ(1) = 1.
#[derive(Clone, Debug, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Family {
    /// The paper's family, under the weight (1 − ζ)^α (1 + ζ)^β.
    Jacobi {
        /// The exponent α, above −1.
        alpha: f64,
        /// The exponent β, above −1.
        beta: f64,
        /// The norm's parameter ι, above −ι_crit.
        iota: Iota,
    },
    /// Quasi-DG: the paper's family at ι = 0.
    Qdg {
        /// The exponent α, above −1.
        alpha: f64,
        /// The exponent β, above −1.
        beta: f64,
    },
    /// Spectral difference on Gauss–Jacobi points: the paper's family at ι/ι_crit = p/(p + 1).
    JacobiSd {
        /// The exponent α, above −1.
        alpha: f64,
        /// The exponent β, above −1.
        beta: f64,
    },
    /// The original energy-stable family, of the paper's section 2.
    Osfr {
        /// The parameter c = 2ι, above −2 ι_crit.
        c: f64,
    },
    /// Nodal discontinuous Galerkin: OSFR at c = 0.
    Dg,
    /// Spectral difference on Gauss–Legendre points: OSFR at ι/ι_crit = p/(p + 1).
    Sd,
    /// Huynh's g₂: OSFR at ι/ι_crit = (p + 1)/p.
    G2,
    /// Spectral difference on any points.
    SdZeros {
        /// The p zeros inside (−1, 1) that h_L and h_R share.
        zeros: Vec<f64>,
    },
    /// Lumped Chebyshev–Lobatto: h_L′ vanishes at all p + 1 of those points but −1.
    Lcl,
    /// The extended energy-stable family, with the norm matrix M + Q.
    Esfr {
        /// The ⌊(p + 1)/2⌋ free entries Q_pp, Q_{p−1,p−1}, …
        q: Vec<f64>,
    },
    /// The generalised Sobolev family.
    Gsfr {
        /// ι₁ … ι_p, the norm's weights of the first p derivatives.
        weights: Vec<f64>,
    },
    /// The generalised Lebesgue family: DG plus Legendre terms of degree below p.
    Glsfr {
        /// The Legendre coefficients of degree 0 … p − 3. The next two are chosen to keep the end values.
        coefficients: Vec<f64>,
    },
    /// Any correction functions.
    Custom {
        /// The p + 2 Legendre coefficients of h_L.
        h_left: Vec<f64>,
        /// The Legendre coefficients of h_R, unless it is the mirror image of h_L.
        h_right: Option<Vec<f64>>,
    },
}

/// The value of one of a family's parameters.
#[derive(Clone, Copy, Debug)]
pub enum Parameter<'a> {
    Number(f64),
    List(&'a [f64]),
}

impl Family {
    /// The name that case files and the command line use.
    pub fn name(&self) -> &'static str {
        self.into()
    }

    pub(super) fn correction(&self, order: usize) -> Result<Correction, Invalid> {
        let p = order as f64;
        let in_jacobi = |alpha, beta, ratio| jacobi::correction(order, alpha, beta, Iota::Ratio(ratio));
        match self {
            &Self::Jacobi { alpha, beta, iota } => jacobi::correction(order, alpha, beta, iota),
            &Self::Qdg { alpha, beta } => in_jacobi(alpha, beta, 0.0),
            &Self::JacobiSd { alpha, beta } => in_jacobi(alpha, beta, p / (p + 1.0)),
            &Self::Osfr { c } => jacobi::osfr(order, c),
            Self::Dg => in_jacobi(0.0, 0.0, 0.0),
            Self::Sd => in_jacobi(0.0, 0.0, p / (p + 1.0)),
            Self::G2 => in_jacobi(0.0, 0.0, (p + 1.0) / p),
            Self::SdZeros { zeros } => prescribed::sd_zeros(order, zeros),
            Self::Lcl => Ok(prescribed::lcl(order)),
            Self::Esfr { q } => filtered::esfr(order, q),
            Self::Gsfr { weights } => filtered::gsfr(order, weights),
            Self::Glsfr { coefficients } => prescribed::glsfr(order, coefficients),
            Self::Custom { h_left, h_right } => prescribed::custom(order, h_left, h_right.as_deref()),
        }
    }

    /// The family's parameters, each with its key in a case file.
    #[doc(hidden)]
    pub fn parameters(&self) -> Vec<(&'static str, Parameter<'_>)> {
        use Parameter::{List, Number};
        match self {
            &Self::Jacobi { alpha, beta, iota } => {
                let iota = match iota {
                    Iota::Value(value) => ("iota", Number(value)),
                    Iota::Ratio(ratio) => ("iota_ratio", Number(ratio)),
                };
                vec![("alpha", Number(alpha)), ("beta", Number(beta)), iota]
            }
            &Self::Qdg { alpha, beta } | &Self::JacobiSd { alpha, beta } => {
                vec![("alpha", Number(alpha)), ("beta", Number(beta))]
            }
            &Self::Osfr { c } => vec![("c", Number(c))],
            Self::Dg | Self::Sd | Self::G2 | Self::Lcl => Vec::new(),
            Self::SdZeros { zeros } => vec![("zeros", List(zeros))],
            Self::Esfr { q } => vec![("q", List(q))],
            Self::Gsfr { weights } => vec![("weights", List(weights))],
            Self::Glsfr { coefficients } => vec![("coefficients", List(coefficients))],
            Self::Custom { h_left, h_right } => {
                [("h_left", List(h_left))].into_iter().chain(h_right.as_deref().map(|h| ("h_right", List(h)))).collect()
            }
        }
    }
}

/// How a parameter's key is written in figures and on the terminal.
pub fn symbol_of(key: &str) -> &str {
    match key {
        "alpha" => "α",
        "beta" => "β",
        "iota" => "ι",
        "iota_ratio" => "ι/ι_crit",
        "kappa" => "κ",
        "order" => "p",
        other => other,
    }
}

/// The name and the parameters, as in "qdg, α = β = 0.1".
impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = |value: &f64| significant(*value, 6);
        let mut parameters = self.parameters();
        if matches!(parameters[..], [("alpha", Parameter::Number(alpha)), ("beta", Parameter::Number(beta)), ..] if alpha == beta)
        {
            parameters.remove(0);
            parameters[0].0 = "α = β";
        }
        f.write_str(self.name())?;
        parameters.into_iter().try_for_each(|(key, value)| match value {
            Parameter::Number(value) => write!(f, ", {} = {}", symbol_of(key), number(&value)),
            Parameter::List(values) => write!(f, ", {key} = [{}]", values.iter().map(number).join(", ")),
        })
    }
}
