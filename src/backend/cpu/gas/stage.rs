//! One Runge–Kutta stage of one block, step by step. The twin of `shaders/gas/stage.wgsl`.
//!
//! Blocks meet only through two arrays of face values: the *traces* of the solution, and each side's part of the common
//! flux. So a stage has two passes. The first reads traces and writes fluxes, and the second does the opposite.
//!
//! Loops prefetch the same place in the next block, so that memory and arithmetic are busy at once.

use super::block::{Arrays, Block, Registers, Scratch, Sides};
use super::update::Stage;
use crate::backend::cpu::lanes::Lanes;

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// The common flux. The gradient is at hand only here, so with viscosity the volume term and the source follow at
    /// once, with the block's own parts of the common flux.
    #[inline(always)]
    pub fn first_pass(&self, arrays: Arrays<'_, V::Scalar>) {
        let Arrays { mut registers, written: parts, scratch } = arrays;
        let Scratch { vectors, solution, ghosts, common } = scratch;
        let (simd, kernel) = (self.simd, self.kernel);
        let outer = self.across(true, ghosts);
        vectorised!(simd => self.riemann_flux(&outer, parts));
        if !kernel.is_viscous {
            return;
        }
        if kernel.is_fused[self.index] {
            self.fused_gradient(registers.solution, &outer, vectors);
        } else {
            vectorised!(simd => self.gradient(registers.solution, &outer, common, vectors));
        }
        self.add_viscous_flux(vectors, parts);

        let mut faces = parts.chunks_exact(kernel.layout.face());
        let own = self.sum_of_parts(&std::array::from_fn(|_| faces.next().unwrap_or_default()), &[&[]; 6], common);
        self.volume_term_and_source(&own, vectors, solution, &mut registers);
    }

    /// The rest of the stage. Returns a bit for each lane that is still physical.
    #[inline(always)]
    pub fn second_pass(&self, stage: &Stage<V::Scalar>, arrays: Arrays<'_, V::Scalar>) -> u64 {
        let Arrays { mut registers, written: traces, scratch } = arrays;
        let Scratch { vectors, solution, ghosts, common } = scratch;
        let (simd, kernel) = (self.simd, self.kernel);
        let across = self.across(false, ghosts);
        if kernel.is_fused[self.index] {
            return self.fused_second_pass(stage, &across, vectors, &mut registers, traces);
        }

        let fluxes = self.remaining_flux(&across, common);
        if kernel.is_viscous {
            vectorised!(simd => self.correction(&fluxes, registers.divergence()));
        } else {
            self.volume_term_and_source(&fluxes, vectors, solution, &mut registers);
        }
        vectorised!(simd => self.runge_kutta(*stage, &mut registers));
        let physical = vectorised!(simd => self.limiter(registers.solution));
        self.face_values(0..D, registers.solution, traces);
        physical
    }

    fn volume_term_and_source(
        &self,
        common: &Sides<'_, V::Scalar>,
        vectors: &mut [V::Scalar],
        solution: &mut [V::Scalar],
        registers: &mut Registers<'_, V::Scalar>,
    ) {
        let Some(source) = &self.kernel.source else { return self.volume_term(vectors, common, registers) };
        vectorised!(self.simd => self.store_primitives(registers.solution, solution));
        self.volume_term(vectors, common, registers);
        let rates = &mut vectors[..solution.len()];
        source.evaluate(&self.kernel.layout, self.index, self.stage, solution, rates);
        vectorised!(self.simd => self.subtract_source(rates, registers.divergence()));
    }
}
