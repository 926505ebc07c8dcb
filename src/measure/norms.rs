//! The norms of an error, summed point by point.

use serde::{Deserialize, Serialize};

/// The columns of the three norms.
pub(crate) const ERRORS: [&str; 3] = ["l1_error", "l2_error", "linf_error"];

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Norms {
    absolute: f64,
    square: f64,
    largest: f64,
}

impl Norms {
    /// One quadrature point's part.
    pub fn of(error: f64, weight: f64) -> Self {
        Self { absolute: weight * error.abs(), square: weight * error * error, largest: error.abs() }
    }

    /// ∫|e|, √∫e² and max |e|, not divided by the volume.
    pub fn values(self) -> [f64; 3] {
        [self.absolute, self.square.sqrt(), self.largest]
    }
}

impl std::iter::Sum for Norms {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            absolute: a.absolute + b.absolute,
            square: a.square + b.square,
            largest: a.largest.max(b.largest),
        })
    }
}
