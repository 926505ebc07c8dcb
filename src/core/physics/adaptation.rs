//! How well an element resolves its solution, and the weight θ of the second scheme that follows from it.
//!
//! The measure is the share of the element's variance that lies in its highest Legendre mode. That is the indicator of
//! Persson and Peraire, "Sub-cell shock capturing for discontinuous Galerkin methods" (2006), but without the mean. So it
//! tells the length of the waves, whatever their size and whatever they ride on.

use super::arithmetic::{Arithmetic, Parameter};
use super::state::{Normal, State};
use gjfr_macros::{Traced, formula};

/// Variations below this fraction of the solution's size count as resolved, since they may be round-off.
const NEGLIGIBLE: f64 = 1e-5;

#[derive(Clone, Copy, Debug, Traced)]
pub struct Sensor<P = f64> {
    /// The share at which θ starts to rise, and its slope from there.
    pub lower: P,
    pub slope: P,
    /// A least variance, which is added to the true one.
    pub floor: P,
    /// For a gas: the square of a wave speed, which gives the density the units of momentum.
    pub speed_squared: P,
}

impl Sensor {
    /// The sensor for a solution of about this size.
    pub fn new([lower, upper]: [f64; 2], size: f64, speed: f64) -> Self {
        let floor = (NEGLIGIBLE * size).powi(2);
        Self { lower, slope: (upper - lower).recip(), floor, speed_squared: speed * speed }
    }

    /// The members, in their order.
    pub fn as_array(self) -> [f64; 4] {
        [self.lower, self.slope, self.floor, self.speed_squared]
    }
}

impl<P: Parameter> Sensor<P> {
    /// θ, from the mean square of the highest mode and the variance.
    #[formula(sensor)]
    pub fn weight<V: Arithmetic<Parameter = P>>(self, squares: [V; 2]) -> V {
        let [highest, variance] = squares;
        let share = highest / (variance + variance.constant(self.floor));
        ((share - share.constant(self.lower)) * self.slope).max(share.constant(0.0)).min(share.constant(1.0))
    }

    /// The square of a change in density and momentum.
    #[formula(sensor)]
    pub fn square<V: Arithmetic<Parameter = P>, const D: usize>(self, change: State<V, D>) -> V {
        (change.density * self.speed_squared).mul_add(change.density, change.momentum.dot(change.momentum))
    }

    /// The arguments of [`weight`](Self::weight) on one line of a gas, which are added up over an element's lines.
    /// `weights` has each point's weight in the mean and in the highest mode.
    #[inline(always)]
    pub fn on_line<V: Arithmetic<Parameter = P>, const D: usize>(
        self,
        weights: &[[f64; 2]],
        state_at: impl Fn(usize) -> State<V, D>,
    ) -> [V; 2] {
        // Differences from the first point keep their digits in a fast stream.
        let first = state_at(0);
        let zero = first.density.zero();
        let (mut mean, mut highest, mut mean_square) = (State::all(zero), State::all(zero), zero);
        for (i, &[in_mean, in_highest]) in weights.iter().enumerate().skip(1) {
            let change = state_at(i) - first;
            mean = change.mul_add(zero.constant(in_mean), mean);
            highest = change.mul_add(zero.constant(in_highest), highest);
            mean_square = self.square(change).mul_add(zero.constant(in_mean), mean_square);
        }
        [self.square(highest), mean_square - self.square(mean)]
    }
}
