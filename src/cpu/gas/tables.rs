//! The coefficients of shock capturing, the split form and the adaptive correction, in the kernels' precision.

use super::lines::table;
use gjfr_core::backend::real::Real;
use gjfr_core::physics::adaptation::Sensor;
use gjfr_core::problem::Gas;
use gjfr_core::scheme::{MAX_SIZE, Scheme, Subcells};
use nalgebra::DMatrix;

/// [`Subcells`], with what the loops over every point need.
pub(super) struct SubcellTables<T> {
    pub exact: Subcells,
    /// The highest mode and the next, by point.
    pub modes: [[T; MAX_SIZE]; 2],
    /// See [`Scheme::subcell_normals`].
    pub normals: [[T; MAX_SIZE]; MAX_SIZE],
}

impl<T: Real> SubcellTables<T> {
    pub fn new(scheme: &Scheme) -> Self {
        let exact = scheme.subcells();
        let modes = table(&DMatrix::from_fn(2, scheme.size(), |mode, point| exact.modes[point][mode]));
        Self { exact, modes, normals: table(&scheme.subcell_normals()) }
    }
}

pub(super) struct SplitForm<T> {
    /// 2Dᵢⱼ.
    pub pairs: [[T; MAX_SIZE]; MAX_SIZE],
}

impl<T: Real> SplitForm<T> {
    pub fn new(scheme: &Scheme) -> Self {
        Self { pairs: table(&(scheme.differentiation() * 2.0)) }
    }
}

pub(super) struct SensorTables {
    pub sensor: Sensor,
    /// See [`Scheme::sensor_coefficients`].
    pub weights: [[f64; 2]; MAX_SIZE],
}

impl SensorTables {
    /// If each element adapts by itself.
    pub fn new(gas: &Gas) -> Option<Self> {
        let (sensor, weights) = (gas.second_scheme().and(gas.sensor())?, gas.scheme.sensor_coefficients());
        Some(Self { sensor, weights: std::array::from_fn(|point| weights.get(point).copied().unwrap_or_default()) })
    }
}
