//! A problem's constants in the kernel's precision, and the choice of the code compiled for them.

use super::element::{Correction, PointPairs};
use super::tile::{self, Tile, Workspace};
use crate::backend::real::Real;
use crate::problem::Problem;
use crate::scheme::{BurgersFlux, Integrator};
use fearless_simd::{Level, dispatch};

pub(super) struct Kernel<T> {
    level: Level,
    /// Modes in an element.
    pub size: usize,
    pub correction: Correction<T>,
    pub flux_points: PointPairs<T>,
    pub integrator: Integrator,
    pub flux: BurgersFlux,
    pub offset: T,
    pub viscosity: T,
    pub bias: T,
    pub penalty: T,
    pub bound: T,
    /// dζ/dx of each element.
    pub metric: Vec<T>,
}

impl<T: Real> Kernel<T> {
    pub fn new(level: Level, problem: &Problem) -> Self {
        let Problem { mesh, scheme, .. } = problem;
        Self {
            level,
            size: scheme.size(),
            correction: Correction::new(&scheme.modal_correction()),
            flux_points: PointPairs::new(&scheme.solution_points()),
            integrator: problem.integrator,
            flux: problem.flux,
            offset: T::of(problem.offset()),
            viscosity: T::of(problem.viscosity),
            bias: T::of(problem.viscous_flux.bias),
            penalty: T::of(problem.viscous_flux.penalty),
            bound: T::of(problem.blow_up_bound()),
            metric: (0..mesh.elements).map(|element| T::of(2.0 / mesh.width(element))).collect(),
        }
    }

    pub fn elements(&self) -> usize {
        self.metric.len()
    }

    /// Steps a tile. If it blows up, returns the steps taken until then and the element.
    pub fn advance(&self, tile: Tile<'_, T>, workspace: &mut Workspace<T>) -> Option<(u64, usize)> {
        macro_rules! by_size {
            ($($size:literal)*) => {
                match self.size {
                    $($size => self.advance_sized::<$size>(tile, workspace),)*
                    _ => unreachable!("a scheme's order is checked when it is built"),
                }
            };
        }
        by_size!(2 3 4 5 6 7 8 9 10 11 12 13)
    }

    fn advance_sized<const P: usize>(&self, tile: Tile<'_, T>, workspace: &mut Workspace<T>) -> Option<(u64, usize)> {
        dispatch!(self.level, simd => tile::advance::<_, T, P>(simd, self, tile, workspace))
    }
}
