//! Boxes along the axes, around points and elements.

use nalgebra::Vector3;

/// A box along the axes.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: Vector3<f64>,
    pub high: Vector3<f64>,
}

impl Bounds {
    pub const EMPTY: Self = {
        let (low, high) = (f64::INFINITY, f64::NEG_INFINITY);
        Self { low: Vector3::new(low, low, low), high: Vector3::new(high, high, high) }
    };

    pub fn of(points: impl IntoIterator<Item = impl Into<Vector3<f64>>>) -> Self {
        points.into_iter().map(Into::into).map(|x| Self { low: x, high: x }).fold(Self::EMPTY, Self::join)
    }

    /// The box that reaches `margin` from a point along each axis.
    pub fn around(point: Vector3<f64>, margin: f64) -> Self {
        Self { low: point, high: point }.widened(margin)
    }

    pub fn widened(self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    pub fn size(self) -> Vector3<f64> {
        self.high - self.low
    }

    pub fn centre(self) -> Vector3<f64> {
        (self.high + self.low) / 2.0
    }

    pub fn meets(self, other: Self) -> bool {
        self.low <= other.high && other.low <= self.high
    }
}
