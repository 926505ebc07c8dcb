//! Several steps in one loop. Each saves trips through the cache, and is tested against the
//! plain steps. They take no tracers. What they gain is in `docs/performance.md`.

use super::block::{Blending, Block, Registers, Sides, VolumeScratch};
use super::geometry::{BlockGeometry, Cartesian};
use super::lines::Line;
use super::points::store_state;
use super::update::Stage;
use crate::lanes::Lanes;
use crate::memory::prefetch;
use gjfr_core::physics::{MAX_FLOW_VARIABLES, State, absolute, inviscid_flux, is_physical, primitives};

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// The common solution and the gradient, in a regular block.
    #[inline(always)]
    pub fn fused_gradient(&self, solution: &[V::Scalar], outer: &Sides<'_, V::Scalar>, gradient: &mut [V::Scalar]) {
        for (axis, derivative) in gradient.chunks_exact_mut(solution.len()).enumerate() {
            let traces = [outer[2 * axis], outer[2 * axis + 1]];
            self.derivative_from_traces.apply(self.lines(axis), solution, traces, false, derivative);
        }
    }

    /// Whether the whole second pass is one loop nest. That multiplies the common fluxes by the area elements itself.
    #[inline(always)]
    pub fn has_inviscid_kernel(&self) -> bool {
        let kernel = self.kernel;
        let is_plain = !kernel.is_viscous && kernel.split.is_none() && kernel.source.is_none();
        V::IS_UNROLLED && is_plain && kernel.layout.size <= 5
    }

    /// The second pass of a stage, given the face `fluxes` that are not yet added.
    #[inline(always)]
    pub fn fused_second_pass(
        &self,
        stage: &Stage<V::Scalar>,
        fluxes: &Sides<'_, V::Scalar>,
        scratch: &mut VolumeScratch<'_, V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
        traces: &mut [V::Scalar],
    ) -> u64 {
        let (simd, is_viscous) = (self.simd, self.kernel.is_viscous);
        if self.has_viscous_kernels() {
            return self.fused_viscous_update(stage, fluxes, registers, traces);
        }
        if !is_viscous {
            with_size!(V, if self.has_inviscid_kernel() { self.kernel.layout.size } else { 0 }, P in [2 3 4 5] if D > 1 => {
                return match self.curved {
                    None => vectorised!(simd => self.fused_inviscid_update::<P>(*stage, Cartesian, fluxes, scratch, registers, traces)),
                    Some(curved) => vectorised!(simd => self.fused_inviscid_update::<P>(*stage, curved, fluxes, scratch, registers, traces)),
                };
            }, else self.volume_term_and_source(fluxes, scratch, registers));
        }
        vectorised!(simd => self.fused_update(*stage, is_viscous.then_some(fluxes), registers, traces))
    }

    /// The correction by any face `fluxes` that are not yet added, the Runge–Kutta update, the check for
    /// positivity and the face values.
    #[inline(always)]
    fn fused_update(
        &self,
        stage: Stage<V::Scalar>,
        fluxes: Option<&Sides<'_, V::Scalar>>,
        registers: &mut Registers<'_, V::Scalar>,
        traces: &mut [V::Scalar],
    ) -> u64 {
        let (size, scales, one) = (self.kernel.layout.size, self.scales(), self.constant(1.0));
        let mut physical = u64::MAX;
        for line in 0..size.pow(D as u32 - 1) {
            let correction_at = fluxes.map(
                #[inline(always)]
                |fluxes| self.correction_on(line, [size, Self::FLOW], fluxes, scales),
            );
            for i in 0..size {
                let variables = Self::variables_at((i + size * line) * Self::FLOW);
                prefetch(&registers.solution[variables.first..][..Self::FLOW], registers.ahead());
                registers.prefetch_for_update(variables.first, Self::FLOW);
                let correction = match &correction_at {
                    Some(correction_at) => correction_at(i),
                    None => State::all(one.zero()),
                };
                let inv_jacobian = self.inv_jacobian(i + size * line);
                stage.update(
                    registers,
                    variables,
                    &mut correction.variables(),
                    one,
                    #[inline(always)]
                    |_| inv_jacobian,
                );
            }
            physical &= self.finish_line(line, size, registers.solution, traces);
        }
        self.face_values(1..D, registers.solution, traces);
        physical
    }

    /// The volume term and all that follows it, for Euler's equations with `P` points along each axis.
    ///
    /// There is so little arithmetic that stores set the pace. So the derivative along the first axis is taken as its
    /// flux is made, and that along the last during the update.
    #[inline(always)]
    fn fused_inviscid_update<const P: usize>(
        &self,
        stage: Stage<V::Scalar>,
        geometry: impl BlockGeometry<V, D>,
        common: &Sides<'_, V::Scalar>,
        VolumeScratch { vectors, derivative: spare, .. }: &mut VolumeScratch<'_, V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
        traces: &mut [V::Scalar],
    ) -> u64 {
        let (simd, kernel, width, last) = (self.simd, self.kernel, Self::FLOW, D - 1);
        let (face, fluid, scales) = (width * P.pow(D as u32 - 1), kernel.fluid, self.scales());
        let derivative = self.derivative.on_line::<V, P>(simd);
        // With these lengths known, the compiler drops the checks of the bounds.
        let (solution, sum) = (&mut registers.solution[..P * face], &mut registers.sum[..P * face]);
        let (blending, theta) = (Blending(registers.blending.0), &mut *registers.theta);
        let mut registers = Registers { solution, sum, u_n: registers.u_n, blending, theta };
        let (vectors, traces) = (&mut vectors[..last * P * face], &mut traces[..2 * D * face]);

        let (lower, upper, adds) = (&common[0][..face], &common[1][..face], !registers.keeps_u_n());
        let mut fluxes = [[self.constant(0.0); P]; MAX_FLOW_VARIABLES];
        for flux_point in 0..face / width {
            for i in 0..P {
                let at = (P * flux_point + i) * width;
                prefetch(&registers.solution[at..][..width], registers.ahead());
                let gas = primitives(fluid, self.state(&registers.solution[at..]));
                for axis in 1..D {
                    store_state(
                        &mut vectors[(axis - 1) * P * face + at..],
                        inviscid_flux(gas, geometry.direction(P * flux_point + i, axis)),
                    );
                }
                let flux = inviscid_flux(gas, geometry.direction(P * flux_point + i, 0));
                for (line, value) in fluxes[..D + 2].iter_mut().zip(flux.variables()) {
                    line[i] = value;
                }
            }
            let target = &mut registers.divergence()[P * flux_point * width..][..P * width];
            let areas = geometry.areas(simd, 0, flux_point);
            unrolled!(variable < D + 2 => {
                let at = flux_point * width + variable * V::LEN;
                let common = [V::load(simd, &lower[at..]) * areas[0], V::load(simd, &upper[at..]) * areas[1]];
                let mut slopes = [common[0]; P];
                derivative.of(
                    #[inline(always)] |point| fluxes[variable][point],
                    common,
                    #[inline(always)] |point, slope| slopes[point] = slope,
                );
                let line = Line { first: variable * V::LEN, stride: width, size: P };
                for (point, slope) in slopes.into_iter().enumerate() {
                    line.store(target, point, slope, scales[0], adds);
                }
            });
        }
        for (axis, flux) in (1..last).zip(vectors.chunks_exact(P * face)) {
            let mut ends = [common[2 * axis], common[2 * axis + 1]];
            if self.curved.is_some() {
                let (lower, upper) = spare[..2 * face].split_at_mut(face);
                for flux_point in 0..face / width {
                    let (at, areas) = (flux_point * width, geometry.areas(simd, axis, flux_point));
                    store_state(&mut lower[at..], self.state(&ends[0][at..]) * areas[0]);
                    store_state(&mut upper[at..], self.state(&ends[1][at..]) * areas[1]);
                }
                ends = [lower, upper];
            }
            self.derivative.apply(self.lines(axis), flux, ends, true, registers.divergence());
        }

        let (lower, upper, flux) =
            (&common[2 * last][..face], &common[2 * last + 1][..face], &vectors[(last - 1) * P * face..]);
        let (to_faces, ahead) = (kernel.to_faces, kernel.layout.faces);
        for flux_point in 0..face / width {
            let (areas, mut inv_jacobians) = (geometry.areas(simd, last, flux_point), [scales[0]; P]);
            for (i, factor) in inv_jacobians.iter_mut().enumerate() {
                *factor = geometry.inv_jacobian_at(simd, flux_point + i * (face / width));
            }
            for end in 0..2 {
                prefetch(&traces[(2 * last + end) * face + flux_point * width..][..width], ahead);
            }
            for variable in 0..D + 2 {
                let line = Line { first: flux_point * width + variable * V::LEN, stride: face, size: P };
                registers.prefetch_for_update(P * line.first, P * V::LEN);
                let common =
                    [V::load(simd, &lower[line.first..]) * areas[0], V::load(simd, &upper[line.first..]) * areas[1]];
                let mut values = [common[0]; P];
                derivative.of(
                    #[inline(always)]
                    |point| line.load(simd, flux, point),
                    common,
                    #[inline(always)]
                    |point, slope| values[point] = slope,
                );
                stage.update(
                    &mut registers,
                    line,
                    &mut values,
                    scales[last],
                    #[inline(always)]
                    |i| inv_jacobians[i],
                );
                let ends = to_faces.of(
                    simd,
                    P,
                    #[inline(always)]
                    |point| values[point],
                );
                for (end, value) in ends.into_iter().enumerate() {
                    value.store(&mut traces[(2 * last + end) * face + line.first..]);
                }
            }
        }
        self.face_values(1..last, registers.solution, traces);
        let mut physical = u64::MAX;
        for line in 0..face / width {
            physical &= self.finish_line(line, P, registers.solution, traces);
        }
        physical
    }

    /// The check for positivity and the face values, for one line of `size` points along the first axis.
    #[inline(always)]
    fn finish_line(&self, line: usize, size: usize, solution: &[V::Scalar], traces: &mut [V::Scalar]) -> u64 {
        let (width, weights, fluid) = (Self::FLOW, &self.kernel.to_faces.weights, self.kernel.fluid);
        let (mut ends, mut physical) = ([State::all(self.constant(-0.0)); 2], self.lanes(u16::MAX));
        for (i, point) in solution[line * size * width..][..size * width].chunks_exact(width).enumerate() {
            let state = self.state(point);
            physical = physical & is_physical(absolute(fluid, state));
            for (end, weights) in ends.iter_mut().zip(weights) {
                *end = state.mul_add(V::splat(self.simd, weights[i]), *end);
            }
        }
        for (side, end) in ends.into_iter().enumerate() {
            let trace = &mut traces[(side * size.pow(D as u32 - 1) + line) * width..][..width];
            prefetch(trace, self.kernel.layout.faces);
            store_state(trace, end);
        }
        V::bits(physical)
    }
}
