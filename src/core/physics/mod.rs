//! The physics at one point, as formulas over any [`Arithmetic`]: one number, or one for each of several elements.
//!
//! Each file has a WGSL twin in `shaders/`, whose functions have the same names and the same algebra. Formulas are
//! `#[inline(always)]`, because only inlined code is compiled for the instruction set that is chosen at run time.

#[macro_use]
mod choice;

pub mod adaptation;
mod arithmetic;
mod boundary;
mod boundary_point;
#[cfg(test)]
mod boundary_tests;
mod burgers;
pub mod capturing;
pub mod carbuncle;
mod gas;
mod riemann;
mod state;
#[cfg(test)]
mod tests;
mod two_point;
mod viscous_boundary;
mod wave_curve;

pub use arithmetic::{Arithmetic, select};
pub use boundary::BoundaryKind;
pub use boundary_point::{BoundaryPoint, Given};
pub use burgers::{BurgersFlux, advection, burgers};
pub use gas::{
    Fluid, Primitives, Reference, Sutherland, absolute, conserved, inviscid_flux, is_physical, primitives, sound_speed,
    viscosity_ratio, viscous_flux, wave_speeds,
};
pub use riemann::{GasFlux, rusanov};
pub use state::{Axis, Gradient, MAX_VARIABLES, Normal, State, Vector};
pub use two_point::{
    CLOSE, PointValues, close_log_means, energy_flux, log_means, mass_flux, momentum_flux, point_values, two_point_flux,
};
pub use viscous_boundary::Slopes;
