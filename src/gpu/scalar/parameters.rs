//! The structure that the host shares with the shader. A test holds it to naga's layout of the WGSL.

use bytemuck::{Pod, Zeroable};
use gjfr_core::backend::real::Real;
use gjfr_core::physics::adaptation::Sensor;
use gjfr_core::problem::Scalar;
use gjfr_core::scheme::{MAX_SIZE, MAX_STAGES, Stage};

/// Enough bits for a cell's place in the widest tile.
pub(super) const CELL_BITS: u32 = 10;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Parameters<T> {
    pub stages: [[T; 4]; MAX_STAGES],
    pub correction: [[T; 4]; MAX_SIZE],
    pub sensor: [T; 4],
    pub offset: T,
    pub viscosity: T,
    pub bias: T,
    pub penalty: T,
    pub interior_penalty: T,
    pub upwinding: T,
    pub boundary_penalty: T,
    pub bound: T,
    pub inv_amplitude: T,
    pub steps: u32,
    pub stage_count: u32,
    pub runs: u32,
    pub ring: u32,
    pub tiles: u32,
    pub interior: u32,
    pub halo: u32,
    pub elements: u32,
    pub elements_before: u32,
    pub elements_after: u32,
    pub cells: u32,
    pub left_cell: u32,
    pub right_cell: u32,
    pub left_dirichlet: u32,
    pub right_dirichlet: u32,
}

impl<T: Real> Parameters<T> {
    /// WGSL rounds a structure's size up to its alignment.
    pub const BYTES: usize = size_of::<Self>().next_multiple_of(size_of::<[T; 4]>());

    /// The constants of the problem. The layout and the step are left for the caller.
    pub fn of(problem: &Scalar) -> Self {
        let (modal, change) = (problem.scheme.modal_correction(), problem.correction_change());
        let mut correction = [[T::default(); 4]; MAX_SIZE];
        for (n, slot) in correction[..problem.scheme.size()].iter_mut().enumerate() {
            *slot = [modal.direct[n], modal.crossed[n], change.direct[n], change.crossed[n]].map(T::of);
        }
        let [left_dirichlet, right_dirichlet] = problem.dirichlet().unwrap_or_default().map(u32::from);
        Self {
            correction,
            sensor: problem.sensor().map(Sensor::as_array).unwrap_or_default().map(T::of),
            offset: T::of(problem.bounds.offset),
            viscosity: T::of(problem.viscosity),
            bias: T::of(problem.viscous_flux.bias),
            penalty: T::of(problem.viscous_flux.penalty),
            interior_penalty: T::of(problem.interior_penalty()),
            upwinding: T::of(problem.kappa() - 0.5),
            boundary_penalty: T::of(problem.boundary_penalty()),
            bound: T::of(problem.bounds.bound),
            inv_amplitude: T::of(problem.inv_amplitude()),
            left_dirichlet,
            right_dirichlet,
            ..Self::zeroed()
        }
    }

    /// The parameters for so many `steps` of an integrator with these stages.
    pub fn stepping(self, of_integrator: &[Stage], dt: f64, steps: u64) -> Self {
        let mut stages = self.stages;
        for (slot, stage) in stages.iter_mut().zip(of_integrator) {
            *slot = stage.for_step(dt).map(T::of);
        }
        Self { stages, stage_count: of_integrator.len() as u32, steps: steps as u32, ..self }
    }
}
