//! A problem's constants in the kernel's precision, and the choice of the code compiled for them.

use super::element::{Correction, PointPairs};
use super::flux::Law;
use super::tile::{self, Tile};
use crate::backend::real::Real;
use crate::problem::{Equation, Scalar};
use crate::scheme::Integrator;
use fearless_simd::Level;

pub(super) struct Kernel<T> {
    level: Level,
    /// Modes in an element.
    pub size: usize,
    pub elements: usize,
    pub correction: Correction<T>,
    pub flux_points: PointPairs<T>,
    pub integrator: Integrator,
    pub law: Law<T>,
    pub has_source: bool,
    pub viscosity: T,
    pub bias: T,
    pub penalty: T,
    /// Whether each end holds a value, on a mesh that has ends.
    pub dirichlet: Option<[bool; 2]>,
    pub boundary_penalty: T,
    pub bound: T,
    /// Coefficients of an element.
    pub rows: usize,
    /// By element and row.
    pub coefficients: Vec<T>,
}

impl<T: Real> Kernel<T> {
    pub fn new(level: Level, problem: &Scalar) -> Self {
        Self {
            level,
            size: problem.scheme.size(),
            elements: problem.mesh.elements,
            correction: Correction::new(&problem.scheme.modal_correction()),
            flux_points: PointPairs::new(&problem.flux_points()),
            integrator: problem.integrator,
            law: match problem.equation {
                Equation::Burgers(flux) => Law::Burgers { flux, mean: T::of(problem.envelope.offset) },
                Equation::Advection(_) => Law::Advection { upwinding: T::of(problem.kappa() - 0.5) },
            },
            has_source: problem.has_source(),
            viscosity: T::of(problem.viscosity),
            bias: T::of(problem.viscous_flux.bias),
            penalty: T::of(problem.viscous_flux.penalty),
            dirichlet: problem.dirichlet(),
            boundary_penalty: T::of(problem.boundary_penalty()),
            bound: T::of(problem.envelope.bound),
            rows: problem.coefficient_rows(),
            coefficients: problem.coefficients().into_iter().map(T::of).collect(),
        }
    }

    /// Steps a tile. If it blows up, returns the steps taken until then and the element.
    pub fn advance(&self, tile: Tile<'_, T>, scratch: &mut [T]) -> Option<(u64, usize)> {
        with_size!(self.size, P => with_simd!(self.level, simd => tile::advance::<_, T, P>(simd, self, tile, scratch)))
    }
}
