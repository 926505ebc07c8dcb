//! The steps that carry a block's tracers; see [`gjfr_core::physics::tracer`]. The twin of
//! `shaders/gas/tracers.wgsl`.
//!
//! Their number is known only at run time, so they have loops of their own beside the flow's. The operators along lines
//! take all variables alike.

use super::block::{Block, Registers, Sides};
use super::lines::Line;
use super::split::SplitTerm;
use crate::lanes::Lanes;
use gjfr_core::physics::capturing::from_primitive_state;
use gjfr_core::physics::tracer::{
    TracerConstants, TracerOnBoundary, common_tracer_flux, diffusive_flux, is_plausible, two_point_tracer_flux,
    upwind_flux,
};
use gjfr_core::physics::{Normal, log_mean, mass_flux, point_values, select};
use gjfr_core::scheme::MAX_SIZE;

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    #[inline(always)]
    pub fn has_tracers(&self) -> bool {
        self.width > Self::FLOW
    }

    /// Each tracer's place among the values at a point, and its constants.
    #[inline(always)]
    pub fn tracers(&self) -> impl Iterator<Item = (usize, TracerConstants)> {
        self.kernel.tracers.iter().enumerate().map(|(index, &tracer)| (Self::FLOW + index * V::LEN, tracer))
    }

    /// The concentration of the tracer at `offset`, at the first point of `values`.
    #[inline(always)]
    pub fn concentration(&self, values: &[V::Scalar], offset: usize) -> V {
        self.load(values, offset) / self.absolute_state(values).density
    }

    /// A tracer at one of a side's flux points. What it gives means something only in the lanes on a boundary.
    #[inline(always)]
    pub fn tracer_on_boundary(&self, side: usize, point: usize, offset: usize) -> TracerOnBoundary<V> {
        let inner = self.concentration(&self.own(side)[point * self.width..], offset);
        let mut found = TracerOnBoundary { inner, given: inner, is_held: self.constant(0.0) };
        let members = self.kernel.given.members;
        let at = (point * members.count + members.tracer((offset - Self::FLOW) / V::LEN)) * V::LEN;
        for view in self.kernel.neighbours.views(self.sides[side]) {
            let Some(patch) = view.patch else { continue };
            let ((_, given), lanes) = (self.kernel.given.of(self.stage, patch as usize), self.lanes(view.lanes));
            found.given = select(found.given, self.load(given, at), lanes);
            found.is_held = select(found.is_held, self.load(given, at + V::LEN), lanes);
        }
        found
    }

    /// Starts the tracers' `parts` of the common flux, from the mass flux in them.
    #[inline(never)]
    pub fn carry_tracers_through_faces(&self, outer: &Sides<'_, V::Scalar>, parts: &mut [V::Scalar]) {
        let (layout, zero) = (&self.kernel.layout, self.constant(0.0));
        vectorised!(self.simd => for (index, parts) in parts.chunks_exact_mut(layout.face()).take(2 * D).enumerate() {
            let side = self.sides[index];
            for point in (0..layout.flux_points()).filter(|_| side.owned != 0) {
                let at = point * self.width;
                let (own, other, mass_flux) = (&self.own(index)[at..], &outer[index][at..], self.load(parts, at));
                let [left, right] = if index % 2 == 0 { [other, own] } else { [own, other] };
                let density = self.absolute_state(left).density.min(self.absolute_state(right).density);
                for (offset, tracer) in self.tracers() {
                    let (left, right) = (self.concentration(left, offset), self.concentration(right, offset));
                    let penalty = density * self.kernel.viscous_flux.penalty;
                    let mut flux = common_tracer_flux(tracer, mass_flux, left, right, penalty);
                    if side.on_boundary != 0 {
                        let TracerOnBoundary { inner, given, .. } = self.tracer_on_boundary(index, point, offset);
                        let [left, right] = if index % 2 == 0 { [given, inner] } else { [inner, given] };
                        flux = select(flux, upwind_flux(tracer, mass_flux, left, right), self.lanes(side.on_boundary));
                    }
                    select(zero, flux, self.lanes(side.owned)).store(&mut parts[at + offset..]);
                }
            }
        });
    }

    /// Gives the `traces` the density there times the interpolated concentration.
    #[inline(never)]
    pub fn tracer_face_values(&self, registers: &Registers<'_, V::Scalar>, traces: &mut [V::Scalar]) {
        let (layout, solution) = (&self.kernel.layout, &*registers.solution);
        vectorised!(self.simd => for axis in 0..D {
            let alphas = registers.blending.along::<V, D>(axis);
            for (point, line) in layout.lines(axis).enumerate() {
                let alpha = if alphas.is_empty() { self.constant(0.0) } else { self.load(alphas, point * V::LEN) };
                for (offset, _) in self.tracers() {
                    let mut values = [alpha; MAX_SIZE];
                    for (i, value) in values[..line.size].iter_mut().enumerate() {
                        *value = self.concentration(&solution[line.at(i)..], offset);
                    }
                    let ends = self.kernel.to_faces.of(self.simd, line.size, #[inline(always)] |i| values[i]);
                    for (end, nearest) in [values[0], values[line.size - 1]].into_iter().enumerate() {
                        let trace = &mut traces[(2 * axis + end) * layout.face() + point * self.width..];
                        let blended = (nearest - ends[end]).mul_add(alpha, ends[end]);
                        (blended * self.absolute_state(trace).density).store(&mut trace[offset..]);
                    }
                }
            }
        });
    }

    /// Returns a bit for each lane whose tracers have not blown up.
    #[inline(never)]
    pub fn lanes_with_plausible_tracers(&self, solution: &[V::Scalar]) -> u64 {
        vectorised!(self.simd => {
            let mut plausible = self.lanes(u16::MAX);
            for values in solution.chunks_exact(self.width) {
                for (offset, tracer) in self.tracers() {
                    plausible = plausible & is_plausible(tracer, self.concentration(values, offset));
                }
            }
            V::bits(plausible)
        })
    }

    /// Puts the tracers' flux along each reference axis in the place of their gradient in `vectors`. In the split form
    /// that is only their diffusion.
    #[inline(never)]
    pub fn collocated_tracer_fluxes(&self, solution: &[V::Scalar], vectors: &mut [V::Scalar]) {
        let (kernel, register) = (self.kernel, solution.len());
        vectorised!(self.simd => for (point, values) in solution.chunks_exact(self.width).enumerate() {
            let (at, momentum) = (point * self.width, self.state(values).momentum);
            for (offset, tracer) in self.tracers() {
                let concentration = self.concentration(values, offset);
                let gradient = self.derivatives_at(vectors, at + offset);
                for axis in 0..D {
                    let (direction, mut flux) = (self.direction(point, axis), self.constant(0.0));
                    if kernel.split.is_none() {
                        flux = direction.dot(momentum) * concentration;
                    }
                    if kernel.is_viscous {
                        flux = flux + diffusive_flux(tracer, direction.dot(gradient));
                    }
                    flux.store(&mut vectors[axis * register + at + offset..]);
                }
            }
        });
    }

    /// The tracers' part of [`split_term`](Self::split_term).
    #[inline(never)]
    pub fn split_tracer_term(&self, term: SplitTerm<'_, V::Scalar>, target: &mut [V::Scalar]) {
        let SplitTerm { form, axis, primitives, common, adds } = term;
        vectorised!(self.simd => {
            let (zero, scale) = (self.constant(0.0), self.scales()[axis]);
            let mut mass_fluxes = [[zero; MAX_SIZE]; MAX_SIZE];
            for (flux_point, line) in self.kernel.layout.lines(axis).enumerate() {
                self.find_mass_fluxes(term, line, &mut mass_fluxes);
                for (offset, _) in self.tracers() {
                    let mut jumps = [zero; 2];
                    for (end, i) in [0, line.size - 1].into_iter().enumerate() {
                        let at = flux_point * self.width + offset;
                        let on_face = if let Some(common) = common { self.load(common[end], at) } else { zero };
                        jumps[end] = on_face - mass_fluxes[i][i] * self.load(primitives, line.at(i) + offset);
                    }
                    for (i, row) in mass_fluxes[..line.size].iter().enumerate() {
                        let (at, mut sum) = (line.at(i) + offset, jumps[0].mul_add(self.lift(0, i), jumps[1] * self.lift(1, i)));
                        for (j, &mass_flux) in row[..line.size].iter().enumerate() {
                            let (own, other) = (self.load(primitives, at), self.load(primitives, line.at(j) + offset));
                            sum = two_point_tracer_flux(mass_flux, own, other).scale_add(form.pairs[i][j], sum);
                        }
                        sum.mul_add(scale, if adds { self.load(target, at) } else { zero }).store(&mut target[at..]);
                    }
                }
            }
        });
    }

    /// The two-point mass flux between each two points of a line.
    #[inline(always)]
    fn find_mass_fluxes(&self, term: SplitTerm<'_, V::Scalar>, line: Line, fluxes: &mut [[V; MAX_SIZE]; MAX_SIZE]) {
        let fluid = self.kernel.fluid;
        for (i, j) in (0..line.size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let left = point_values(from_primitive_state(fluid, self.state(&term.primitives[line.at(i)..])));
            let right = point_values(from_primitive_state(fluid, self.state(&term.primitives[line.at(j)..])));
            let sum = self.direction(self.point_at(line.at(i)), term.axis)
                + self.direction(self.point_at(line.at(j)), term.axis);
            fluxes[i][j] = mass_flux(log_mean(left.density, right.density), &left, &right, sum * 0.5);
            fluxes[j][i] = fluxes[i][j];
        }
    }

    /// Adds the tracers' correction by the face `fluxes` to the divergence.
    #[inline(never)]
    pub fn correct_tracers(&self, fluxes: &Sides<'_, V::Scalar>, divergence: &mut [V::Scalar]) {
        vectorised!(self.simd => for (axis, scale) in self.scales().into_iter().enumerate() {
            for (point, line) in self.kernel.layout.lines(axis).enumerate() {
                for (offset, _) in self.tracers() {
                    let at = point * self.width + offset;
                    let (lower, upper) = (self.load(fluxes[2 * axis], at), self.load(fluxes[2 * axis + 1], at));
                    for i in 0..line.size {
                        let (slope, at) = (upper.mul_add(self.lift(1, i), lower * self.lift(0, i)), line.at(i) + offset);
                        slope.mul_add(scale, self.load(divergence, at)).store(&mut divergence[at..]);
                    }
                }
            }
        });
    }
}
