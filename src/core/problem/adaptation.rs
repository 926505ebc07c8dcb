//! The host's side of an adaptive correction. θ depends on the state alone, so it is recomputed and never stored.

use super::{Gas, Problem, Scalar};
use crate::error::Result;
use crate::mesh::line_start;
use crate::physics::adaptation::Sensor;
use crate::scheme::{Adaptation, ModalCorrection, Scheme};
use rayon::prelude::*;

/// θ is added up in whole multiples of this, so that the sum does not depend on how the mesh is divided.
const THETA_UNIT: f64 = 1.0 / (1u64 << 24) as f64;

fn units(theta: f64) -> u64 {
    (theta / THETA_UNIT).round() as u64
}

impl Scalar {
    /// The sensor that finds θ, if the correction adapts.
    pub fn sensor(&self) -> Option<Sensor> {
        let sensor = Sensor::new(self.adaptation.as_ref()?.thresholds, self.bounds.data.width(), 0.0);
        // Constant data has no variance, and the floor must keep f32 from dividing by that.
        Some(Sensor { floor: sensor.floor.max(f32::MIN_POSITIVE.into()), ..sensor })
    }

    /// The change that the second scheme makes to the modal correction. It is zero without a second scheme.
    pub fn correction_change(&self) -> ModalCorrection {
        let second = self.adaptation.as_ref().map_or(&self.scheme, |adaptation| &adaptation.second);
        self.scheme.modal_correction().change_to(&second.modal_correction())
    }

    /// The mean over one run's elements of the θ that each would take.
    pub fn mean_theta(&self, run: &[f64]) -> Option<f64> {
        let (sensor, norms) = (self.sensor()?, self.scheme.mean_squares());
        let theta = |modes: &[f64]| {
            let mean_square = |n: usize| norms[n] * modes[n] * modes[n];
            sensor.weight([mean_square(modes.len() - 1), (1..modes.len()).map(mean_square).sum()])
        };
        let sum: u64 = run.chunks(norms.len()).map(theta).map(units).sum();
        Some(sum as f64 * THETA_UNIT / self.mesh.elements as f64)
    }
}

impl Gas {
    /// The sensor that finds θ, if the correction adapts.
    pub fn sensor(&self) -> Option<Sensor> {
        let (density, speed) = self.extremes.density_and_speed();
        Some(Sensor::new(self.adaptation.as_ref()?.thresholds, density * speed, speed))
    }

    /// The second scheme, if each element has its own θ. A global θ changes the kernels' one scheme instead.
    pub fn second_scheme(&self) -> Option<&Scheme> {
        self.adaptation.as_ref().filter(|adaptation| adaptation.is_by_element()).map(|adaptation| &adaptation.second)
    }

    /// The scheme of all elements at a global θ.
    pub fn blended_scheme(&self, theta: f64) -> Scheme {
        self.scheme.blend(self.adaptation.as_ref().map_or(&self.scheme, |adaptation| &adaptation.second), theta)
    }

    /// Whether h_R is the mirror image of h_L for every θ, so that elements may be turned.
    pub fn has_symmetric_correction(&self) -> bool {
        self.scheme.is_symmetric() && self.adaptation.iter().all(|adaptation| adaptation.second.is_symmetric())
    }

    /// The θ that an element would take by itself, if the correction adapts.
    pub fn element_theta(&self, state: &[f64], element: usize) -> Option<f64> {
        Some(self.sensed_theta(self.sensor()?, &self.scheme.sensor_coefficients(), self.element(state, element)))
    }

    fn sensed_theta(&self, sensor: Sensor, coefficients: &[[f64; 2]], values: &[f64]) -> f64 {
        let (size, mut sums) = (self.scheme.size(), [0.0; 2]);
        for (axis, flux_point) in itertools::iproduct!(0..self.dimensions(), 0..self.element_points() / size) {
            let (first, stride) = (line_start(axis, flux_point, size), size.pow(axis as u32));
            let [highest, variance] = sensor.on_line(coefficients, |i| self.state_at(values, first + i * stride));
            sums = [sums[0] + highest, sums[1] + variance];
        }
        sensor.weight(sums)
    }

    /// The mean over the whole mesh of the θ that each element would take. All ranks must call it.
    pub fn mean_theta(&self, state: &[f64]) -> Result<Option<f64>> {
        let Some(sensor) = self.sensor() else { return Ok(None) };
        let coefficients = self.scheme.sensor_coefficients();
        let theta = |element: usize| self.sensed_theta(sensor, &coefficients, self.element(state, element));
        let own: u64 = (0..self.mesh.elements()).into_par_iter().map(theta).map(units).sum();
        let sum = self.mesh.ranks().join(own, |a, b| a + b)?;
        Ok(Some(sum as f64 * THETA_UNIT / self.mesh.whole_elements() as f64))
    }
}

impl Problem {
    pub fn adaptation(&self) -> Option<&Adaptation> {
        let (Self::Scalar(Scalar { adaptation, .. }) | Self::Gas(Gas { adaptation, .. })) = self;
        adaptation.as_ref()
    }

    /// The mean θ of each run of a state.
    pub fn mean_thetas(&self, state: &[f64]) -> Result<Vec<f64>> {
        let length = self.state_length();
        match self {
            Self::Scalar(scalar) => {
                Ok(state.par_chunks_exact(length).filter_map(|run| scalar.mean_theta(run)).collect())
            }
            Self::Gas(gas) => Ok(Vec::from_iter(gas.mean_theta(state)?)),
        }
    }
}
