//! The steps that build the divergence inside a block. The twin of `shaders/gas/volume.wgsl`.

use super::block::{Block, Registers, Sides, VolumeScratch};
use super::geometry::{BlockGeometry, Cartesian};
use super::points::store_state;
use super::split::SplitTerm;
use super::subcells::Blend;
use crate::lanes::Lanes;
use crate::memory::prefetch;
use gjfr_core::physics::capturing::primitive_state;
use gjfr_core::physics::{State, inviscid_flux, primitives, viscous_flux};

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// The divergence of the flux at the solution points, corrected to the `common` flux on the faces, less the source.
    /// With viscosity, the scratch `vectors` bring the gradient.
    #[inline(never)]
    pub fn volume_term_and_source(
        &self,
        common: &Sides<'_, V::Scalar>,
        VolumeScratch { vectors, primitives, derivative }: &mut VolumeScratch<'_, V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
    ) {
        let (simd, kernel, keeps_u_n) = (self.simd, self.kernel, registers.keeps_u_n());
        let subcells = kernel.subcells.as_ref().filter(|_| registers.blending.is_active());
        if kernel.source.is_some() || kernel.split.is_some() || subcells.is_some() {
            self.store_primitives(registers.solution, registers.ahead(), primitives);
        }
        if self.has_tracers() && kernel.collocates() {
            self.collocated_tracer_fluxes(registers.solution, vectors);
        }
        self.collocated_fluxes(registers, vectors);
        let (divergence, blending) = registers.divergence_and_blending();
        for (axis, flux) in vectors.chunks_exact(kernel.layout.register()).enumerate() {
            let (adds, common) = (axis > 0 || !keeps_u_n, [common[2 * axis], common[2 * axis + 1]]);
            let Some(tables) = subcells else {
                self.flux_derivative(axis, [flux, primitives], common, adds, divergence);
                continue;
            };
            self.flux_derivative(axis, [flux, primitives], common, false, derivative);
            let blend = Blend { tables, axis, weights: blending.along::<V, D>(axis), common };
            vectorised!(simd => {
                self.blend_flux_derivative(blend, primitives, flux, derivative);
                for (part, total) in derivative.chunks_exact(V::LEN).zip(divergence.chunks_exact_mut(V::LEN)) {
                    (V::load(simd, part) + if adds { V::load(simd, total) } else { self.constant(0.0) }).store(total);
                }
            });
        }
        self.subtract_source(primitives, derivative, divergence);
    }

    /// The derivative of the collocated `flux` along an axis and, in the split form, of the two-point flux between the `primitives`.
    #[inline(always)]
    fn flux_derivative(
        &self,
        axis: usize,
        [flux, primitives]: [&[V::Scalar]; 2],
        common: [&[V::Scalar]; 2],
        adds: bool,
        target: &mut [V::Scalar],
    ) {
        let collocates = self.kernel.collocates();
        if collocates {
            self.derivative.apply(self.lines(axis), flux, common, adds, target);
        }
        if let Some(form) = &self.kernel.split {
            let common = (!collocates).then_some(common);
            let term = SplitTerm { form, axis, primitives, common, adds: adds || collocates };
            self.split_term(term, target);
            if self.has_tracers() {
                self.split_tracer_term(term, target);
            }
        }
    }

    /// The whole flux at the solution points or, in the split form, only its viscous part.
    #[inline(always)]
    fn collocated_fluxes(&self, registers: &Registers<'_, V::Scalar>, vectors: &mut [V::Scalar]) {
        let (simd, solution, ahead) = (self.simd, &*registers.solution, registers.ahead());
        let has_inviscid = self.kernel.split.is_none();
        match (self.curved, self.kernel.is_viscous) {
            _ if !self.kernel.collocates() => {}
            (None, false) => {
                vectorised!(simd => self.fluxes([true, false], solution, ahead, vectors, Cartesian))
            }
            (None, true) => {
                vectorised!(simd => self.fluxes([has_inviscid, true], solution, ahead, vectors, Cartesian))
            }
            (Some(curved), is_viscous) => vectorised!(simd => {
                self.fluxes([has_inviscid, is_viscous], solution, ahead, vectors, curved)
            }),
        }
    }

    /// The flux along each reference axis takes the place of the gradient in `vectors`.
    #[inline(always)]
    fn fluxes(
        &self,
        [has_inviscid, is_viscous]: [bool; 2],
        solution: &[V::Scalar],
        ahead: usize,
        vectors: &mut [V::Scalar],
        geometry: impl BlockGeometry<V, D>,
    ) {
        let (fluid, register) = (self.kernel.fluid, solution.len());
        for (point, state) in solution.chunks_exact(self.width).enumerate() {
            prefetch(&state[..Self::FLOW], ahead);
            let (gas, vectors) = (primitives(fluid, self.state(state)), &mut vectors[point * self.width..]);
            let mut fluxes = [State::all(gas.density.zero()); D];
            if has_inviscid {
                unrolled!(axis < D => fluxes[axis] = inviscid_flux(gas, geometry.direction(point, axis)));
            }
            if is_viscous {
                let gradient = self.gradient_at(vectors, register);
                unrolled!(axis < D => fluxes[axis] = fluxes[axis] + viscous_flux(fluid, gas, gradient, geometry.direction(point, axis)));
            }
            unrolled!(axis < D => store_state(&mut vectors[axis * register..], fluxes[axis]));
        }
    }

    /// Stores ρ, v, p and each tracer's c, each in the place of its conserved variable and less the reference's.
    #[inline(never)]
    pub fn store_primitives(&self, solution: &[V::Scalar], ahead: usize, target: &mut [V::Scalar]) {
        vectorised!(self.simd => for (state, target) in solution.chunks_exact(self.width).zip(target.chunks_exact_mut(self.width)) {
            prefetch(&state[..Self::FLOW], ahead);
            let gas = primitives(self.kernel.fluid, self.state(state));
            store_state(target, primitive_state(gas));
            for (offset, _) in self.tracers() {
                (self.load(state, offset) * gas.inv_density).store(&mut target[offset..]);
            }
        });
    }

    /// Takes any source off the divergence. `rates` has room for a register.
    #[inline(never)]
    pub fn subtract_source(&self, primitives: &[V::Scalar], rates: &mut [V::Scalar], divergence: &mut [V::Scalar]) {
        if let Some(source) = &self.kernel.source {
            source.evaluate::<V>(&self.kernel.layout, self.index, self.stage, primitives, rates);
            vectorised!(self.simd => self.subtract_rates([rates, primitives], divergence));
        }
    }

    /// Gas that the source adds or takes has the concentrations of the gas that is there.
    #[inline(always)]
    fn subtract_rates(&self, [rates, primitives]: [&[V::Scalar]; 2], divergence: &mut [V::Scalar]) {
        for (point, (rates, divergence)) in
            rates.chunks_exact(self.width).zip(divergence.chunks_exact_mut(self.width)).enumerate()
        {
            let mut source = self.state(rates);
            if let Some(curved) = self.curved {
                source = source * (self.constant(1.0) / curved.inv_jacobian(point));
            }
            store_state(divergence, self.state(divergence) - source);
            for (offset, _) in self.tracers() {
                let added = source.density * self.load(primitives, point * self.width + offset);
                (self.load(divergence, offset) - added).store(&mut divergence[offset..]);
            }
        }
    }

    /// Adds the correction by `fluxes` on the faces to the divergence.
    #[inline(always)]
    pub fn correction(&self, fluxes: &Sides<'_, V::Scalar>, registers: &mut Registers<'_, V::Scalar>) {
        let (size, scales) = (self.kernel.layout.size, self.scales());
        let (divergence, blending) = registers.divergence_and_blending();
        for (line, divergence) in divergence.chunks_exact_mut(size * self.width).enumerate() {
            let correction_at = self.correction_on(line, [size, self.width], fluxes, scales);
            for (i, divergence) in divergence.chunks_exact_mut(self.width).enumerate() {
                store_state(divergence, self.state(divergence) + correction_at(i));
            }
        }
        if self.has_tracers() {
            self.correct_tracers(fluxes, divergence);
        }
        let Some(tables) = &self.kernel.subcells else { return };
        for axis in 0..D {
            let (weights, common) = (blending.along::<V, D>(axis), [fluxes[2 * axis], fluxes[2 * axis + 1]]);
            self.blend_correction(Blend { tables, axis, weights, common }, divergence);
        }
    }

    /// The flow's correction at each point of a line along the first axis. What those points share is found once. The
    /// block's `size` and `width` are passed so that they may be constants.
    #[inline(always)]
    pub fn correction_on(
        &self,
        line: usize,
        [size, width]: [usize; 2],
        fluxes: &Sides<'_, V::Scalar>,
        scales: [V; D],
    ) -> impl Fn(usize) -> State<V, D> {
        let (j, k, row) = (line % size, line / size, size * width);
        // The line ends in one flux point of the first two sides, and runs beside a row of them on each other side.
        let (mut faces, mut weights) = (*fluxes, [scales[0]; 6]);
        unrolled!(long side < 2 * D => if side < 2 {
            faces[side] = &fluxes[side][line * width..][..width];
        } else {
            let (own, other) = if side < 4 { (j, k) } else { (k, j) };
            faces[side] = &fluxes[side][other * row..][..row];
            weights[side] = self.lift(side % 2, own);
        });
        #[inline(always)]
        move |i| {
            let mut correction = State::all(self.constant(-0.0));
            // The scale goes last, as in the derivative. A weight times the scale would have a fixed rounding error, which
            // in a stream acts as a source.
            unrolled!(axis < D => {
                let (at, weights) = match axis {
                    0 => (0, [self.lift(0, i), self.lift(1, i)]),
                    _ => (i * width, [weights[2 * axis], weights[2 * axis + 1]]),
                };
                let lower = self.state(&faces[2 * axis][at..]) * weights[0];
                let slope = self.state(&faces[2 * axis + 1][at..]).mul_add(weights[1], lower);
                correction = slope.mul_add(scales[axis], correction);
            });
            correction
        }
    }
}
