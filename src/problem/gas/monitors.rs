//! What a case asks to have measured of a gas, beyond its integrals.

use nalgebra::Vector3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Monitors {
    /// The boundaries whose forces are measured, by index.
    pub forces: Vec<usize>,
    pub moment_centre: Vector3<f64>,
    pub probes: Vec<Probe>,
    /// The time from which the flow is averaged.
    pub average_from: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub name: String,
    pub position: Vector3<f64>,
    /// The elements that hold it, with its reference coordinates there. On a face it takes their mean.
    pub holders: Vec<(usize, Vector3<f64>)>,
}

impl Monitors {
    pub fn is_empty(&self) -> bool {
        self.forces.is_empty() && self.probes.is_empty() && self.average_from.is_none()
    }

    /// Whether a row of the history counts towards the averages.
    pub fn averages(&self, time: f64) -> bool {
        self.average_from.is_some_and(|from| time >= from * (1.0 - 1e-9))
    }
}
