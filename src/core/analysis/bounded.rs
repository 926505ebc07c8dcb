//! The step limit of a mesh that has ends, from the eigenvalues of a short one.

use super::Model;
use super::eigen::{Complex64, eigenvalues};
use crate::error::Result;
use crate::scheme::{Integrator, NodalOperators, Scheme};
use nalgebra::{DMatrix, RowDVector};

/// The elements of the short mesh: enough for the modes of the two ends not to interact.
const ELEMENTS: usize = 4;

/// The largest stable step on a mesh with ends. `dirichlet` tells whether each end is held at zero, with a further
/// viscous `penalty`, or is an outflow.
pub fn bounded_step_limit(
    scheme: &Scheme,
    model: Model,
    dirichlet: [bool; 2],
    penalty: f64,
    integrator: Integrator,
) -> Result<f64> {
    let (size, NodalOperators { interior, lift: correction, to_faces: ends }) =
        (scheme.size(), scheme.nodal_operators());
    let total = ELEMENTS * size;
    // Each row of these matrices maps all nodal values to one value at a face.
    let trace = |element: usize, side: usize| {
        RowDVector::from_fn(total, |_, j| if j / size == element { ends[(side, j % size)] } else { 0.0 })
    };
    let faces = |inner: [f64; 2], at_end: &dyn Fn(usize) -> f64| {
        DMatrix::from_rows(&Vec::from_iter((0..=ELEMENTS).map(|face| match face {
            0 => at_end(0) * trace(0, 0),
            ELEMENTS => at_end(1) * trace(ELEMENTS - 1, 1),
            _ => inner[0] * trace(face - 1, 1) + inner[1] * trace(face, 0),
        })))
    };
    let mut lift = DMatrix::zeros(total, ELEMENTS + 1);
    (0..ELEMENTS)
        .for_each(|element| lift.view_mut((element * size, element), (size, 2)).copy_from(&(2.0 * &correction)));
    let volume = DMatrix::identity(ELEMENTS, ELEMENTS).kronecker(&(2.0 * interior));

    let Model { speed, kappa, viscosity, viscous_flux } = model;
    let (held, bias, jump) = (|side: usize| f64::from(dirichlet[side]), viscous_flux.bias, viscous_flux.penalty);
    let upwind = if speed < 0.0 { [1.0 - kappa, kappa] } else { [kappa, 1.0 - kappa] };
    // A Dirichlet end takes the upwind flux, whatever κ is.
    let is_inflow = [speed >= 0.0, speed < 0.0];
    let advection = &volume + &lift * faces(upwind, &|side| 1.0 - held(side) * f64::from(is_inflow[side]));
    let gradient = &volume + &lift * faces([0.5 - bias, 0.5 + bias], &|side| 1.0 - held(side));
    let divergence = &volume + &lift * faces([0.5 + bias, 0.5 - bias], &held);
    // The common solution takes up half of a jump between elements, and all of one at an end.
    let by_sigma = viscosity * viscous_flux.inner_sigma(size);
    let (inside, at_ends) = (jump + by_sigma / 2.0, jump + by_sigma + penalty);
    let penalties = &lift * faces([inside, -inside], &|side| held(side) * at_ends * [-1.0, 1.0][side]);
    let operator = viscosity * divergence * gradient - speed * advection - penalties;

    let region = integrator.stability_region();
    // Undamped modes are left to the Fourier analysis.
    let damped = eigenvalues(operator.map(Complex64::from), 0.0)?.into_iter().filter(|value| value.re < 0.0);
    Ok(damped.fold(0.0, |worst, value| region.inverse_step(value, worst)).recip())
}
