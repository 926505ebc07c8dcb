//! A pair of correction functions.

use crate::basis::Series;

/// h_L and h_R, of degree p + 1, each in the basis that keeps most of its digits.
#[derive(Clone, Debug)]
pub(super) struct Correction {
    pub left: Series,
    pub right: Series,
    /// Present for members of the paper's family.
    pub norm: Option<SobolevNorm>,
}

/// The weight of the p-th derivative in the paper's norm, and the size of its lower bound.
#[derive(Clone, Copy, Debug)]
pub(super) struct SobolevNorm {
    pub iota: f64,
    pub iota_crit: f64,
}

impl Correction {
    /// h_L′ and h_R′ at `points`.
    pub fn gradients(&self, points: &[f64]) -> [Vec<f64>; 2] {
        [&self.left, &self.right].map(|h| {
            let slope = h.derivative();
            points.iter().map(|&zeta| slope.value(zeta)).collect()
        })
    }
}
