//! The physics at one point. Each formula is written once, over any [`Arithmetic`].
//!
//! The CPU's kernels call the formulas on SIMD vectors, the GPU's back end writes them out as WGSL, measuring calls them on
//! plain numbers, and [`Dual`] numbers differentiate them. So the back ends agree on a formula even if it is wrong, and
//! each needs a test against something true.
//!
//! A formula is marked `#[formula]`. It may branch on its numbers only through [`select`] and [`Condition`].

#[macro_use]
mod choice;

pub mod adaptation;
mod arithmetic;
pub mod boundary;
mod burgers;
pub mod capturing;
pub mod carbuncle;
mod dual;
mod gas;
pub mod monitoring;
mod riemann;
mod state;
#[cfg(test)]
mod tests;
mod traced;
pub mod tracer;
mod two_point;

pub use arithmetic::{Arithmetic, Condition, Mask, Parameter, select};
pub use boundary::{BoundaryKind, BoundaryPoint, Given, Slopes};
pub use burgers::{BurgersFlux, advection, burgers};
pub use dual::Dual;
pub use gas::{
    Fluid, Primitives, Reference, Sutherland, absolute, conserved, inviscid_flux, is_physical, primitives, sound_speed,
    viscosity_ratio, viscous_flux, wave_speeds,
};
pub use riemann::{GasFlux, rusanov};
pub use state::{Axis, Gradient, MAX_FLOW_VARIABLES, Normal, State, Vector};
pub use traced::{Signature, Traced, Tree};
pub use two_point::{
    CLOSE, PointValues, close_log_means, energy_flux, log_mean, log_means, mass_flux, momentum_flux, point_values,
    two_point_flux,
};
