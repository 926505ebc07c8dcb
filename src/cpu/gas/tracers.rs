//! The steps that carry and diffuse a block's tracers; see [`gjfr_core::physics::tracer`]. The twin of
//! `shaders/gas/tracers.wgsl`.
//!
//! Their number is known only at run time, so they have loops of their own beside the flow's. The operators along lines
//! take all variables alike.

use super::block::{Block, Sides};
use super::common_flux::BlockGradient;
use super::lines::Line;
use super::split::SplitTerm;
use crate::lanes::Lanes;
use gjfr_core::mesh::outward;
use gjfr_core::physics::capturing::from_primitive_state;
use gjfr_core::physics::tracer::{
    TracerConstants, TracerOnBoundary, bounded_diffusion, common_tracer_flux, diffusive_flux, two_point_tracer_flux,
    upwind_flux,
};
use gjfr_core::physics::{Normal, Vector, log_mean, mass_flux, point_values, select};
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
    fn tracer_on_boundary(&self, side: usize, point: usize, offset: usize) -> TracerOnBoundary<V> {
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
                let density = (self.absolute_state(left).density + self.absolute_state(right).density) * 0.5;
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

    /// Gives the `common` solution on a side the tracers that its boundaries hold.
    #[inline(never)]
    pub fn hold_tracers(&self, side: usize, common: &mut [V::Scalar]) {
        vectorised!(self.simd => for (point, common) in common.chunks_exact_mut(self.width).enumerate() {
            let density = self.absolute_state(common).density;
            for (offset, _) in self.tracers() {
                let held = self.tracer_on_boundary(side, point, offset).concentration() * density;
                select(self.load(common, offset), held, self.lanes(self.sides[side].on_boundary)).store(&mut common[offset..]);
            }
        });
    }

    /// The derivative along the normal of the variable at `offset`, at the flux point where a `line` ends on a side.
    #[inline(always)]
    fn slope_at_face(
        &self,
        BlockGradient { values, blending }: BlockGradient<'_, V::Scalar>,
        [side, point]: [usize; 2],
        line: Line,
        offset: usize,
    ) -> V {
        let (normal, end) = (self.normal(side, point), side % 2);
        let mut slope = self.constant(0.0);
        for (i, &weight) in self.kernel.to_faces.weights[end][..line.size].iter().enumerate() {
            slope = normal.dot(self.derivatives_at(values, line.at(i) + offset)).scale_add(weight, slope);
        }
        if let Some(blending) = blending {
            let nearest = normal.dot(self.derivatives_at(values, line.at(end * (line.size - 1)) + offset));
            slope = (nearest - slope).mul_add(self.load(blending.along::<V, D>(side / 2), point * V::LEN), slope);
        }
        slope
    }

    /// The gradient of the variable that lies `at` this place in each of `D` registers.
    #[inline(always)]
    fn derivatives_at(&self, gradient: &[V::Scalar], at: usize) -> Vector<V, D> {
        let mut derivatives = Vector([self.constant(0.0); D]);
        unrolled!(axis < D => derivatives.0[axis] = self.load(gradient, axis * self.kernel.layout.register() + at));
        derivatives
    }

    /// Completes the tracers' `parts` of the common flux with the block's own diffusive flux.
    #[inline(never)]
    pub fn diffuse_tracers_through_faces(
        &self,
        outer: &Sides<'_, V::Scalar>,
        gradient: BlockGradient<'_, V::Scalar>,
        parts: &mut [V::Scalar],
    ) {
        let (layout, [sigma, boundary_sigma]) = (&self.kernel.layout, self.kernel.sigmas);
        vectorised!(self.simd => for (index, parts) in parts.chunks_exact_mut(layout.face()).take(2 * D).enumerate() {
            let (side, weight, sign) = (self.sides[index], self.viscous_weight(index), outward(index));
            for (point, line) in layout.lines(index / 2).enumerate() {
                let at = point * self.width;
                let (own, other) = (&self.own(index)[at..], &outer[index][at..]);
                let inv_width = self.inv_width(index, point, self.point_at(line.at(index % 2 * (line.size - 1))));
                let per_jump = inv_width * weight * (sigma * sign);
                let of_density = self.slope_at_face(gradient, [index, point], line, 0);
                let density_slope = (self.load(other, 0) - self.load(own, 0)).mul_add(per_jump, of_density);
                for (offset, tracer) in self.tracers() {
                    let of_mass = self.slope_at_face(gradient, [index, point], line, offset);
                    let slope = (self.load(other, offset) - self.load(own, offset)).mul_add(per_jump, of_mass);
                    let mut flux = diffusive_flux(tracer, self.concentration(own, offset), slope, density_slope);
                    if self.kernel.subcells.is_some() {
                        let [left, right] = if index % 2 == 0 { [other, own] } else { [own, other] };
                        let density = self.absolute_state(left).density.min(self.absolute_state(right).density);
                        let per_room = density * inv_width * (line.size.pow(2) as f64 / 2.0);
                        flux = bounded_diffusion(tracer, flux, self.concentration(left, offset), self.concentration(right, offset), per_room);
                    }
                    flux = flux * weight;
                    if side.on_boundary != 0 {
                        let penalty = inv_width * self.absolute_state(own).density * boundary_sigma;
                        let boundary = self.tracer_on_boundary(index, point, offset);
                        flux = flux + boundary.diffusion(tracer, of_mass * sign, of_density * sign, penalty) * sign;
                    }
                    if side.owned != 0 {
                        flux = flux + self.load(parts, at + offset);
                    }
                    flux.store(&mut parts[at + offset..]);
                }
            }
        });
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
                let (of_mass, of_density) = (self.derivatives_at(vectors, at + offset), self.derivatives_at(vectors, at));
                for axis in 0..D {
                    let (direction, mut flux) = (self.direction(point, axis), self.constant(0.0));
                    if kernel.split.is_none() {
                        flux = direction.dot(momentum) * concentration;
                    }
                    if kernel.is_viscous {
                        flux = flux + diffusive_flux(tracer, concentration, direction.dot(of_mass), direction.dot(of_density));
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
                        let on_face = if let Some(common) = common { self.load(common[end], flux_point * self.width + offset) } else { zero };
                        jumps[end] = on_face - mass_fluxes[i][i] * self.load(primitives, line.at(i) + offset);
                    }
                    for (i, row) in mass_fluxes[..line.size].iter().enumerate() {
                        let (at, mut sum) = (line.at(i) + offset, jumps[0].mul_add(self.lift(0, i), jumps[1] * self.lift(1, i)));
                        for (j, &mass_flux) in row[..line.size].iter().enumerate() {
                            let flux = two_point_tracer_flux(mass_flux, self.load(primitives, at), self.load(primitives, line.at(j) + offset));
                            sum = flux.scale_add(form.pairs[i][j], sum);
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
