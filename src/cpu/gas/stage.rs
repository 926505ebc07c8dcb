//! One Runge–Kutta stage of one block, step by step. The twin of `shaders/gas/stage.wgsl`.
//!
//! Blocks meet only through two arrays of face values: the *traces* of the solution, and each side's part of the common
//! flux. So a stage has two passes. The first reads traces and writes fluxes, and the second does the opposite.
//!
//! Most loops prefetch the same place in the next block, so that memory and arithmetic are busy at once.

use super::block::{Arrays, Blending, Block, Registers, Scratch, Sides, VolumeScratch};
use super::common_flux::BlockGradient;
use super::update::Stage;
use crate::lanes::Lanes;

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// The common flux. The gradient is at hand only here, so with viscosity the volume term and the source follow at
    /// once, with the block's own parts of the common flux.
    #[inline(always)]
    pub fn first_pass(&self, arrays: Arrays<'_, V::Scalar>) {
        let (kernel, Arrays { registers, written: parts, scratch }) = (self.kernel, arrays);
        let (ghosts, scratch) = scratch.split_at_mut(2 * D * kernel.layout.face());
        let outer = self.across(true, ghosts);
        if !kernel.is_viscous {
            return self.riemann_flux(&outer, parts);
        }
        let mut registers = Registers::new(&kernel.layout, registers);
        let mut scratch = Scratch::new::<D>(&kernel.layout, scratch);
        if self.takes_fused_first_pass(&registers) {
            return self.fused_first_pass(&outer, &mut registers, parts, &mut scratch);
        }
        self.riemann_flux(&outer, parts);
        self.physical_gradient(&registers, &outer, &mut scratch.volume, scratch.common);
        self.finish_first_pass(&outer, &mut registers, parts, scratch);
    }

    /// The rest of a viscous first pass, given the Riemann flux in the `parts` and the gradient in the scratch.
    #[inline(always)]
    pub fn finish_first_pass(
        &self,
        outer: &Sides<'_, V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
        parts: &mut [V::Scalar],
        Scratch { mut volume, common, .. }: Scratch<'_, V::Scalar>,
    ) {
        let blending = Blending(&mut *registers.blending.0);
        let gradient = BlockGradient { values: volume.vectors, blending: blending.is_active().then_some(&blending) };
        self.add_viscous_flux(outer, gradient, parts);
        if self.has_tracers() {
            self.diffuse_tracers_through_faces(registers.solution, outer, gradient, parts);
        }

        let mut faces = parts.chunks_exact(self.kernel.layout.face());
        let own = self.sum_of_parts(
            &std::array::from_fn(|_| faces.next().unwrap_or_default()),
            &[&[]; 6],
            self.curved.is_some(),
            common,
        );
        self.volume_term_and_source(&own, &mut volume, registers);
    }

    /// Puts the corrected gradient in the `volume`'s vectors, given the neighbours' traces. `common` has room for all faces.
    #[inline(always)]
    pub fn physical_gradient(
        &self,
        registers: &Registers<'_, V::Scalar>,
        outer: &Sides<'_, V::Scalar>,
        volume: &mut VolumeScratch<'_, V::Scalar>,
        common: &mut [V::Scalar],
    ) {
        if self.takes_fused_kernels(registers) && self.kernel.is_regular[self.index] {
            self.fused_gradient(registers.solution, outer, volume.vectors);
        } else {
            let mut values = &*registers.solution;
            if self.has_tracers() {
                self.store_with_concentrations(values, volume.primitives);
                values = volume.primitives;
            }
            vectorised!(self.simd => self.gradient(values, &registers.blending, outer, common, volume.vectors));
            if self.has_tracers() {
                self.weight_tracer_gradients(registers.solution, volume.vectors);
            }
        }
        if let Some(curved) = self.curved {
            vectorised!(self.simd => self.to_physical_gradient(curved, volume.vectors));
        }
    }

    /// The rest of the stage. Returns a bit for each lane that is still physical.
    #[inline(always)]
    pub fn second_pass(&self, stage: &Stage<V::Scalar>, arrays: Arrays<'_, V::Scalar>) -> u64 {
        let (simd, kernel, Arrays { registers, written: traces, scratch }) = (self.simd, self.kernel, arrays);
        let (ghosts, scratch) = scratch.split_at_mut(2 * D * kernel.layout.face());
        let mut registers = Registers::new(&kernel.layout, registers);
        let Scratch { mut volume, common, .. } = Scratch::new::<D>(&kernel.layout, scratch);
        let is_fused = self.takes_fused_kernels(&registers) && !stage.finds_rate;
        let with_areas = self.curved.is_some() && !(is_fused && self.has_inviscid_kernel());
        let fluxes = &match kernel.is_regular[self.index] && !with_areas {
            true => self.across(false, ghosts),
            false if kernel.is_viscous => self.neighbours_parts(ghosts),
            false => self.inviscid_common_flux(&self.across(false, ghosts), with_areas, common),
        };
        let mut physical = if const { !V::DIFFERENTIATES && D > 1 } && is_fused {
            self.fused_second_pass(stage, fluxes, &mut volume, &mut registers, traces)
        } else {
            if kernel.is_viscous {
                vectorised!(simd => self.correction(fluxes, &mut registers));
            } else {
                self.volume_term_and_source(fluxes, &mut volume, &mut registers);
            }
            if const { V::DIFFERENTIATES } || stage.finds_rate {
                vectorised!(simd => self.divergence_to_rate(*stage, registers.sum));
                return u64::MAX;
            }
            vectorised!(simd => self.runge_kutta(*stage, &mut registers));
            self.face_values(0..D, registers.solution, traces);
            vectorised!(simd => self.physical_lanes(registers.solution))
        };
        if let Some(tables) = &kernel.subcells {
            let has_changed;
            (physical, has_changed) = self.limit(tables, physical, registers.solution);
            if has_changed {
                self.face_values(0..D, registers.solution, traces);
                if stage.is_last && registers.keeps_u_n() {
                    registers.u_n.copy_from_slice(registers.solution);
                }
            }
            self.find_blending(tables, &mut registers, traces);
        }
        if self.has_tracers() {
            self.tracer_face_values(&registers, traces);
            physical &= self.lanes_with_plausible_tracers(registers.solution);
        }
        physical
    }

    /// Prepares a physical solution for its first stage.
    pub fn initial_face_values(&self, registers: &mut Registers<'_, V::Scalar>, traces: &mut [V::Scalar]) {
        self.face_values(0..D, registers.solution, traces);
        if let Some(tables) = &self.kernel.subcells {
            self.find_blending(tables, registers, traces);
        }
        if self.has_tracers() {
            self.tracer_face_values(registers, traces);
        }
    }

    /// Does to a solution what the end of a stage does. Returns a bit for each lane that is physical then.
    pub fn check_and_limit(&self, solution: &mut [V::Scalar]) -> u64 {
        let physical = vectorised!(self.simd => self.physical_lanes(solution));
        let physical =
            self.kernel.subcells.as_ref().map_or(physical, |tables| self.limit(tables, physical, solution).0);
        physical & self.lanes_with_plausible_tracers(solution)
    }

    #[inline(always)]
    pub fn takes_fused_first_pass(&self, registers: &Registers<'_, V::Scalar>) -> bool {
        self.takes_fused_kernels(registers) && self.has_viscous_kernels() && self.kernel.split.is_none()
    }

    #[inline(always)]
    fn takes_fused_kernels(&self, registers: &Registers<'_, V::Scalar>) -> bool {
        (const { D > 1 }) && self.kernel.fuses && !self.has_tracers() && !registers.blending.is_active()
    }
}
