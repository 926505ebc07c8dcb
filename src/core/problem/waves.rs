//! What the limit on the time step depends on.

use serde::{Deserialize, Serialize};

/// The largest wave speeds and diffusivity in a flow.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Waves {
    /// |v| + c along each axis, and along any direction.
    pub speeds: [f64; 3],
    pub any_speed: f64,
    pub diffusivity: f64,
}

impl Waves {
    /// Takes the values in the order of [`wave_speeds`](crate::physics::wave_speeds).
    pub fn from_speeds([x, y, z, any_speed, diffusivity]: [f64; 5]) -> Self {
        Self { speeds: [x, y, z], any_speed, diffusivity }
    }

    /// The larger of each pair of values. NaN counts as infinite.
    pub fn join(self, other: Self) -> Self {
        let larger = |a: f64, b: f64| if a.is_nan() || b.is_nan() { f64::INFINITY } else { a.max(b) };
        Self {
            speeds: [0, 1, 2].map(|axis| larger(self.speeds[axis], other.speeds[axis])),
            any_speed: larger(self.any_speed, other.any_speed),
            diffusivity: larger(self.diffusivity, other.diffusivity),
        }
    }
}
