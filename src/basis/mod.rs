//! Polynomials, quadrature and interpolation on the reference element [−1, 1].

mod bessel;
mod jacobi;
mod lagrange;
mod quadrature;
mod tensor;

pub(crate) use bessel::spherical_bessel;
pub(crate) use jacobi::{Jacobi, Series, rising_factorial};
pub(crate) use lagrange::{differentiation_matrix, even_points, interpolation_matrix};
pub(crate) use quadrature::Quadrature;
pub(crate) use tensor::{along_axes, along_axis, along_each_axis, grid_indices};
