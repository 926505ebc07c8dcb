//! Several steps in one loop, for the blocks of a box. Each saves trips through the cache, and is tested against the
//! plain steps. What they gain is in `docs/performance.md`.

use super::block::{Blending, Block, Registers, Sides, VolumeScratch};
use super::lines::Line;
use super::points::store_state;
use super::update::Stage;
use crate::backend::cpu::lanes::Lanes;
use crate::backend::cpu::memory::prefetch;
use crate::physics::{Axis, MAX_VARIABLES, State, inviscid_flux, is_physical, primitives};

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// The common solution and the gradient.
    #[inline(always)]
    pub fn fused_gradient(&self, solution: &[V::Scalar], outer: &Sides<'_, V::Scalar>, gradient: &mut [V::Scalar]) {
        for (axis, derivative) in gradient.chunks_exact_mut(solution.len()).enumerate() {
            let traces = [outer[2 * axis], outer[2 * axis + 1]];
            self.kernel.derivative_from_traces.apply(self.lines(axis), solution, traces, false, derivative);
        }
    }

    /// The second pass of a stage, given the parts of the common flux `across` each side.
    #[inline(always)]
    pub fn fused_second_pass(
        &self,
        stage: &Stage<V::Scalar>,
        across: &Sides<'_, V::Scalar>,
        scratch: &mut VolumeScratch<'_, V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
        traces: &mut [V::Scalar],
    ) -> u64 {
        let (simd, is_viscous) = (self.simd, self.kernel.is_viscous);
        if !is_viscous {
            let size = self.kernel.split.is_none().then_some(self.kernel.layout.size);
            with_size!(V, size.unwrap_or(0), P in [2 3 4 5] => {
                return vectorised!(simd => self.fused_inviscid_update::<P>(*stage, across, scratch.vectors, registers, traces));
            }, else self.volume_term_and_source(across, scratch, registers));
        }
        vectorised!(simd => self.fused_update(*stage, is_viscous.then_some(across), registers, traces))
    }

    /// The correction by any `fluxes` that the divergence lacks, the Runge–Kutta update, the check for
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
            let (j, k) = (line % size, line / size);
            for i in 0..size {
                let variables = Self::variables_at(i + size * line);
                prefetch(&registers.solution[variables.first..][..Self::WIDTH], registers.ahead());
                let correction = match fluxes {
                    Some(fluxes) => self.correction_at([i, j, k], fluxes, scales),
                    None => State::all(one.zero()),
                };
                stage.update(registers, variables, &mut correction.variables(), one, one);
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
        common: &Sides<'_, V::Scalar>,
        vectors: &mut [V::Scalar],
        registers: &mut Registers<'_, V::Scalar>,
        traces: &mut [V::Scalar],
    ) -> u64 {
        let (simd, kernel, width, last) = (self.simd, self.kernel, Self::WIDTH, D - 1);
        let (face, fluid, scales) = (width * P.pow(D as u32 - 1), kernel.fluid, self.scales());
        let derivative = kernel.derivative.on_line::<P>();
        // With these lengths known, the compiler drops the checks of the bounds.
        let (solution, sum) = (&mut registers.solution[..P * face], &mut registers.sum[..P * face]);
        let mut registers = Registers { solution, sum, u_n: registers.u_n, blending: Blending(registers.blending.0) };
        let (vectors, traces) = (&mut vectors[..last * P * face], &mut traces[..2 * D * face]);

        let (lower, upper, adds) = (&common[0][..face], &common[1][..face], !registers.keeps_u_n());
        for flux_point in 0..face / width {
            let mut fluxes = [[self.constant(0.0); P]; MAX_VARIABLES];
            for i in 0..P {
                let at = (P * flux_point + i) * width;
                prefetch(&registers.solution[at..][..width], registers.ahead());
                let gas = primitives(fluid, self.state(&registers.solution[at..]));
                for axis in 1..D {
                    store_state(&mut vectors[(axis - 1) * P * face + at..], inviscid_flux(gas, Axis(axis)));
                }
                for (line, value) in fluxes.iter_mut().zip(inviscid_flux(gas, Axis(0)).variables()) {
                    line[i] = value;
                }
            }
            let target = &mut registers.divergence()[P * flux_point * width..][..P * width];
            unrolled!(variable < D + 2 => {
                let at = flux_point * width + variable * V::LEN;
                let common = [V::load(simd, &lower[at..]), V::load(simd, &upper[at..])];
                let line = Line { first: variable * V::LEN, stride: width, size: P };
                derivative.of(
                    #[inline(always)] |point| fluxes[variable][point],
                    common,
                    #[inline(always)] |point, slope| line.store(target, point, slope, scales[0], adds),
                );
            });
        }
        for (axis, flux) in (1..last).zip(vectors.chunks_exact(P * face)) {
            kernel.derivative.apply(
                self.lines(axis),
                flux,
                [common[2 * axis], common[2 * axis + 1]],
                true,
                registers.divergence(),
            );
        }

        let (lower, upper, flux) =
            (&common[2 * last][..face], &common[2 * last + 1][..face], &vectors[(last - 1) * P * face..]);
        for index in 0..face / V::LEN {
            let line = Line { first: index * V::LEN, stride: face, size: P };
            let common = [V::load(simd, &lower[line.first..]), V::load(simd, &upper[line.first..])];
            let mut values = [common[0]; P];
            derivative.of(
                #[inline(always)]
                |point| line.load(simd, flux, point),
                common,
                #[inline(always)]
                |point, slope| values[point] = slope,
            );
            stage.update(&mut registers, line, &mut values, scales[last], self.constant(1.0));
            let ends = kernel.to_faces.of(
                simd,
                P,
                #[inline(always)]
                |point| values[point],
            );
            for (end, value) in ends.into_iter().enumerate() {
                let trace = &mut traces[(2 * last + end) * face + line.first..][..V::LEN];
                prefetch(trace, kernel.layout.faces);
                value.store(trace);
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
        let (width, weights) = (Self::WIDTH, &self.kernel.to_faces.weights);
        let (mut ends, mut physical) = ([State::all(self.constant(-0.0)); 2], self.lanes(u16::MAX));
        for (i, point) in solution[line * size * width..][..size * width].chunks_exact(width).enumerate() {
            let state = self.state(point);
            physical = physical & is_physical(state);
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
