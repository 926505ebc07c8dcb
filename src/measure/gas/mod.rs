//! The computations behind the monitors of a gas.

pub(super) mod average;
mod boundary_flux;
mod column_groups;
mod forces;
mod gradient;
pub(super) mod sampling;
pub(super) mod shells;
mod statistics;
mod surface;

pub(crate) use average::{AVERAGES, AverageSums, Averages, Folded};
pub(crate) use column_groups::{ColumnGroup, column_groups};
pub(super) use column_groups::{probe_columns, probe_values};
pub(crate) use forces::{COEFFICIENTS, coefficients};
pub(super) use forces::{force_columns, force_values};
pub(crate) use gradient::Gradients;
pub(crate) use surface::{SurfacePoint, surface_points};

use gjfr_core::error::Result;
use gjfr_core::physics::{primitives, sound_speed};
use gjfr_core::problem::Gas;
use nalgebra::Vector3;
use rayon::prelude::*;

/// So many sums over the whole mesh. `add` adds an element's part to sums that start at zero. The parts are added in the
/// order of the elements, so that the threads make no difference.
pub(super) fn sum_over_elements(gas: &Gas, count: usize, add: &(dyn Fn(usize, &mut [f64]) + Sync)) -> Result<Vec<f64>> {
    let mut parts = vec![0.0; gas.mesh.elements() * count];
    parts.par_chunks_mut(count).enumerate().for_each(|(element, sums)| add(element, sums));
    gas.mesh.ranks().sum((0..count).map(|sum| parts[sum..].iter().step_by(count).sum()).collect())
}

/// The Mach number at one point of an element with these conserved `values`.
pub(crate) fn mach_number(gas: &Gas, values: &[f64], point: usize) -> f64 {
    let flow = primitives(gas.fluid, gas.state_at(values, point));
    Vector3::from(flow.velocity.0).norm() / sound_speed(gas.fluid, flow)
}
