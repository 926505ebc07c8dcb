//! A pair of correction functions.

use crate::basis::Series;
use crate::error::Invalid;
use crate::text::counted;

/// h_L and h_R, of degree p + 1, each in the basis that keeps most of its digits.
#[derive(Clone, Debug)]
pub(super) struct Correction {
    pub left: Series,
    pub right: Series,
    /// The paper's norm, for members of the paper's family.
    pub norm: Option<SobolevNorm>,
}

/// The weight of the p-th derivative in the paper's norm, and the size of its lower bound.
#[derive(Clone, Copy, Debug)]
pub(super) struct SobolevNorm {
    pub iota: f64,
    pub iota_crit: f64,
}

impl Correction {
    /// The symmetric pair with h_R(ζ) = h_L(−ζ).
    pub fn mirrored(left: Series) -> Self {
        Self { right: left.mirror(), left, norm: None }
    }

    /// h_L′ and h_R′ at `points`.
    pub fn gradients(&self, points: &[f64]) -> [Vec<f64>; 2] {
        [&self.left, &self.right].map(|h| {
            let slope = h.derivative();
            points.iter().map(|&zeta| slope.value(zeta)).collect()
        })
    }
}

/// Checks that a family's list of parameters has the length that the order calls for.
pub(super) fn check_list(key: &'static str, values: &[f64], length: usize, order: usize) -> Result<(), Invalid> {
    if values.len() != length {
        return Err(Invalid::new(
            key,
            format!("must have {} at order {order}, not {}", counted(length as u64, "value"), values.len()),
        ));
    }
    if values.iter().all(|value| value.abs() < 1e50) {
        Ok(())
    } else {
        Err(Invalid::new(key, "must all be within ±1e50"))
    }
}
