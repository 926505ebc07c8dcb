//! The steps that build the divergence inside a block. The twin of `shaders/gas/volume.wgsl`.

use super::block::{Block, Registers, Sides};
use super::points::store_state;
use crate::backend::cpu::lanes::Lanes;
use crate::backend::cpu::memory::prefetch;
use crate::physics::{Axis, Normal, State, inviscid_flux, primitives, viscous_flux};

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// The divergence of the flux at the solution points, corrected to the `common` flux on the faces. With viscosity,
    /// `vectors` brings the gradient.
    pub fn volume_term(
        &self,
        vectors: &mut [V::Scalar],
        common: &Sides<'_, V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
    ) {
        let (simd, solution, ahead) = (self.simd, &*registers.solution, registers.ahead());
        match (self.curved, self.kernel.is_viscous) {
            (None, false) => {
                vectorised!(simd => self.fluxes(false, solution, ahead, vectors, #[inline(always)] |_, axis| Axis(axis)))
            }
            (None, true) => {
                vectorised!(simd => self.fluxes(true, solution, ahead, vectors, #[inline(always)] |_, axis| Axis(axis)))
            }
            (Some(curved), is_viscous) => vectorised!(simd => {
                self.fluxes(is_viscous, solution, ahead, vectors, #[inline(always)] |point, axis| curved.term(point, axis))
            }),
        }
        for (axis, flux) in vectors.chunks_exact(self.kernel.layout.register()).enumerate() {
            let (adds, common) = (axis > 0 || !registers.keeps_u_n(), [common[2 * axis], common[2 * axis + 1]]);
            self.kernel.derivative.apply(self.lines(axis), flux, common, adds, registers.divergence());
        }
    }

    /// The flux along each reference axis takes the place of the gradient in `vectors`.
    #[inline(always)]
    fn fluxes<N: Normal<V, D>>(
        &self,
        is_viscous: bool,
        solution: &[V::Scalar],
        ahead: usize,
        vectors: &mut [V::Scalar],
        direction: impl Fn(usize, usize) -> N,
    ) {
        let (fluid, register) = (self.kernel.fluid, solution.len());
        for (point, state) in solution.chunks_exact(Self::WIDTH).enumerate() {
            prefetch(state, ahead);
            let (gas, vectors) = (primitives(fluid, self.state(state)), &mut vectors[point * Self::WIDTH..]);
            let mut fluxes = [gas.state; D];
            unrolled!(axis < D => fluxes[axis] = inviscid_flux(gas, direction(point, axis)));
            if is_viscous {
                let gradient = self.gradient_at(vectors, register);
                unrolled!(axis < D => fluxes[axis] = fluxes[axis] + viscous_flux(fluid, gas, gradient, direction(point, axis)));
            }
            unrolled!(axis < D => store_state(&mut vectors[axis * register..], fluxes[axis]));
        }
    }

    /// ρ, v and p, each in the place of its conserved variable.
    #[inline(always)]
    pub fn store_primitives(&self, solution: &[V::Scalar], target: &mut [V::Scalar]) {
        for (state, target) in solution.chunks_exact(Self::WIDTH).zip(target.chunks_exact_mut(Self::WIDTH)) {
            let gas = primitives(self.kernel.fluid, self.state(state));
            store_state(target, State { density: gas.density, momentum: gas.velocity, energy: gas.pressure });
        }
    }

    #[inline(always)]
    pub fn subtract_source(&self, rates: &[V::Scalar], divergence: &mut [V::Scalar]) {
        for (point, (rates, divergence)) in
            rates.chunks_exact(Self::WIDTH).zip(divergence.chunks_exact_mut(Self::WIDTH)).enumerate()
        {
            let mut source = self.state(rates);
            if let Some(curved) = self.curved {
                source = source * (self.constant(1.0) / curved.inv_jacobian(point));
            }
            store_state(divergence, self.state(divergence) - source);
        }
    }

    /// Adds the correction by `fluxes` on the faces to the divergence.
    #[inline(always)]
    pub fn correction(&self, fluxes: &Sides<'_, V::Scalar>, divergence: &mut [V::Scalar]) {
        let (size, scales) = (self.kernel.layout.size, self.scales());
        for (line, divergence) in divergence.chunks_exact_mut(size * Self::WIDTH).enumerate() {
            for (i, divergence) in divergence.chunks_exact_mut(Self::WIDTH).enumerate() {
                let correction = self.correction_at([i, line % size, line / size], fluxes, scales);
                store_state(divergence, self.state(divergence) + correction);
            }
        }
    }

    /// At the point with these indices along the axes.
    #[inline(always)]
    pub fn correction_at(&self, indices: [usize; 3], fluxes: &Sides<'_, V::Scalar>, scales: [V; D]) -> State<V, D> {
        let (layout, [i, j, k]) = (&self.kernel.layout, indices);
        let flux_points = [j + layout.size * k, i + layout.size * k, i + layout.size * j];
        let mut correction = State::all(self.constant(-0.0));
        for axis in 0..D {
            for (end, lift) in self.kernel.derivative.lift.iter().enumerate() {
                let flux = self.state(&fluxes[2 * axis + end][..layout.face()][flux_points[axis] * Self::WIDTH..]);
                correction = flux.mul_add(scales[axis].scale(lift[indices[axis]]), correction);
            }
        }
        correction
    }
}
