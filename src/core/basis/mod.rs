//! Polynomials, quadrature and interpolation on the reference element [−1, 1].

mod bessel;
mod jacobi;
mod lagrange;
mod quadrature;
mod tensor;

pub use bessel::spherical_bessel;
pub use jacobi::{Jacobi, Series, rising_factorial};
pub use lagrange::{differentiation_matrix, even_points, interpolation_matrix};
pub use quadrature::Quadrature;
pub use tensor::{along_axes, along_axis, along_each_axis, grid_indices};
