//! The steps that diffuse a block's tracers. The twin of `shaders/gas/tracer_diffusion.wgsl`.
//!
//! In a gradient, a tracer's place holds ρ∇c.

use super::block::{Block, Sides};
use super::common_flux::BlockGradient;
use super::lines::Line;
use crate::lanes::Lanes;
use gjfr_core::mesh::outward;
use gjfr_core::physics::tracer::{bounded_diffusion, diffusing_density, diffusive_flux, outer_share};
use gjfr_core::physics::{Normal, Vector, select};

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// Copies a solution, with each tracer's c in the place of its ρc.
    #[inline(never)]
    pub fn store_with_concentrations(&self, solution: &[V::Scalar], target: &mut [V::Scalar]) {
        target.copy_from_slice(solution);
        vectorised!(self.simd => for values in target.chunks_exact_mut(self.width) {
            for (offset, _) in self.tracers() {
                self.concentration(values, offset).store(&mut values[offset..]);
            }
        });
    }

    /// Gives the `common` solution on a side each tracer's common concentration, or the one that its boundary holds.
    #[inline(never)]
    pub fn common_concentrations(&self, side: usize, outer: &[V::Scalar], common: &mut [V::Scalar]) {
        vectorised!(self.simd => for (point, common) in common.chunks_exact_mut(self.width).enumerate() {
            let (own, outer) = (&self.own(side)[point * self.width..], &outer[point * self.width..]);
            let (share, on_boundary) = (self.share_of(side, own, outer), self.sides[side].on_boundary);
            for (offset, _) in self.tracers() {
                let inner = self.concentration(own, offset);
                let mut found = (self.concentration(outer, offset) - inner).mul_add(share, inner);
                if on_boundary != 0 {
                    let held = self.tracer_on_boundary(side, point, offset).concentration();
                    found = select(found, held, self.lanes(on_boundary));
                }
                found.store(&mut common[offset..]);
            }
        });
    }

    /// The [`outer_share`] at a flux point with these traces.
    #[inline(always)]
    fn share_of(&self, side: usize, own: &[V::Scalar], outer: &[V::Scalar]) -> V {
        outer_share(self.viscous_weight(side), self.absolute_state(own).density, self.absolute_state(outer).density)
    }

    #[inline(always)]
    fn least_density(&self, solution: &[V::Scalar]) -> V {
        let mut least = self.absolute_state(solution).density;
        for values in solution.chunks_exact(self.width) {
            least = least.min(self.absolute_state(values).density);
        }
        least
    }

    /// Turns each ∇c in the `gradient` into ρ∇c. Interpolating that product to the faces keeps the operator symmetric.
    #[inline(never)]
    pub fn weight_tracer_gradients(&self, solution: &[V::Scalar], gradient: &mut [V::Scalar]) {
        vectorised!(self.simd => {
            let least = self.least_density(solution);
            for derivative in gradient.chunks_exact_mut(solution.len()) {
                for (values, slopes) in solution.chunks_exact(self.width).zip(derivative.chunks_exact_mut(self.width)) {
                    let density = diffusing_density(self.absolute_state(values).density, least);
                    for (offset, _) in self.tracers() {
                        (self.load(slopes, offset) * density).store(&mut slopes[offset..]);
                    }
                }
            }
        });
    }

    /// The gradient of the variable that lies `at` this place in each of `D` registers.
    #[inline(always)]
    pub fn derivatives_at(&self, gradient: &[V::Scalar], at: usize) -> Vector<V, D> {
        let mut derivatives = Vector([self.constant(0.0); D]);
        unrolled!(axis < D => derivatives.0[axis] = self.load(gradient, axis * self.kernel.layout.register() + at));
        derivatives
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

    /// Completes the tracers' `parts` of the common flux with the block's own diffusive flux.
    #[inline(never)]
    pub fn diffuse_tracers_through_faces(
        &self,
        solution: &[V::Scalar],
        outer: &Sides<'_, V::Scalar>,
        gradient: BlockGradient<'_, V::Scalar>,
        parts: &mut [V::Scalar],
    ) {
        let (layout, [sigma, boundary_sigma]) = (&self.kernel.layout, self.kernel.sigmas);
        vectorised!(self.simd => for (index, parts) in parts.chunks_exact_mut(layout.face()).take(2 * D).enumerate() {
            let (side, sign, least) = (self.sides[index], outward(index), self.least_density(solution));
            for (point, line) in layout.lines(index / 2).enumerate() {
                let at = point * self.width;
                let (own, other) = (&self.own(index)[at..], &outer[index][at..]);
                let inv_width = self.inv_width(index, point, self.point_at(line.at(index % 2 * (line.size - 1))));
                let (density, share) = (self.absolute_state(own).density, self.share_of(index, own, other));
                let per_jump = diffusing_density(density, least) * inv_width;
                let per_room = density.min(self.absolute_state(other).density) * inv_width * (line.size.pow(2) as f64 / 2.0);
                for (offset, tracer) in self.tracers() {
                    let slope = self.slope_at_face(gradient, [index, point], line, offset) * sign;
                    let (inside, outside) = (self.concentration(own, offset), self.concentration(other, offset));
                    let mut outflow = diffusive_flux(tracer, (outside - inside).mul_add(per_jump * share * sigma, slope)) * share;
                    if self.kernel.subcells.is_some() {
                        outflow = bounded_diffusion(tracer, outflow, inside, outside, per_room * share);
                    }
                    if side.on_boundary != 0 {
                        let boundary = self.tracer_on_boundary(index, point, offset);
                        let through_boundary = boundary.diffusion(tracer, slope, per_jump * boundary_sigma);
                        outflow = select(outflow, through_boundary, self.lanes(side.on_boundary));
                    }
                    let carried = if side.owned == 0 { self.constant(0.0) } else { self.load(parts, at + offset) };
                    (outflow * sign + carried).store(&mut parts[at + offset..]);
                }
            }
        });
    }
}
