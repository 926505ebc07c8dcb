//! A problem's constants in the kernel's precision.

use super::adaptation::ModalSensor;
use super::element::{Correction, PointPairs};
use super::law::Law;
use super::stabilised::StabilisedBurgers;
use fearless_simd::Level;
use gjfr_core::backend::real::Real;
use gjfr_core::problem::{Equation, Scalar};
use gjfr_core::scheme::Integrator;
use itertools::Itertools;

pub(super) struct Kernel<T> {
    pub level: Level,
    /// Modes in an element.
    pub size: usize,
    pub elements: usize,
    pub constants: Constants<T>,
    pub quadrature_points: PointPairs<T>,
    pub integrator: Integrator,
    /// Whether each end has a Dirichlet condition, on a mesh that is not periodic.
    pub dirichlet: Option<[bool; 2]>,
    pub bound: T,
    pub stabilised: Option<StabilisedBurgers>,
    /// Whether the correction adapts, and how each element finds its θ if that is not global.
    pub adapts: bool,
    pub sensor: Option<ModalSensor<T>>,
    /// By element and row. Any further rows start at zero.
    pub coefficients: Vec<T>,
}

/// What a stage needs. A tile works from a copy, which the compiler can see does not change.
#[derive(Clone, Copy)]
pub(super) struct Constants<T> {
    pub law: Law<T>,
    pub correction: Correction<T>,
    /// Quadrature points in an element.
    pub point_count: usize,
    /// Coefficients of an element.
    pub rows: usize,
    pub has_source: bool,
    /// dζ/dx, if all elements have the same.
    pub common_metric: Option<T>,
    pub viscosity: T,
    pub bias: T,
    pub penalty: T,
    pub interior_penalty: T,
    pub boundary_penalty: T,
}

impl<T: Real> Kernel<T> {
    pub fn new(level: Level, problem: &Scalar) -> Self {
        let (quadrature_points, rows) = (problem.quadrature_points(), problem.coefficient_rows());
        let coefficients: Vec<T> = problem.coefficients().into_iter().map(T::of).collect();
        let stabilised = problem.stabilised_flux().map(|flux| StabilisedBurgers::new(problem, flux));
        let constants = Constants {
            law: match problem.equation {
                Equation::Burgers(flux) if stabilised.is_none() => {
                    Law::Burgers { flux, mean: T::of(problem.bounds.offset) }
                }
                _ => Law::Advection { upwinding: T::of(problem.kappa() - 0.5) },
            },
            correction: Correction::new(&problem.scheme.modal_correction(), &problem.correction_change()),
            point_count: quadrature_points.points.len(),
            rows: stabilised.as_ref().map_or(rows, StabilisedBurgers::rows),
            common_metric: coefficients.iter().step_by(rows).copied().all_equal_value().ok(),
            has_source: problem.has_source() || stabilised.is_some(),
            viscosity: T::of(problem.viscosity),
            bias: T::of(problem.viscous_flux.bias),
            penalty: T::of(problem.viscous_flux.penalty),
            interior_penalty: T::of(problem.interior_penalty()),
            boundary_penalty: T::of(problem.boundary_penalty()),
        };
        Self {
            level,
            size: problem.scheme.size(),
            elements: problem.mesh.elements,
            constants,
            quadrature_points: PointPairs::new(&quadrature_points),
            integrator: problem.integrator,
            dirichlet: problem.dirichlet(),
            bound: T::of(problem.bounds.bound),
            stabilised,
            adapts: problem.adaptation.is_some(),
            sensor: ModalSensor::new(problem),
            coefficients,
        }
    }
}
