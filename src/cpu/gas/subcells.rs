//! Blends finite volumes into the derivatives along rough lines. The twin of `shaders/gas/subcells.wgsl`.

use super::block::Block;
use super::lines::Line;
use super::points::store_state;
use super::tables::SubcellTables;
use crate::lanes::Lanes;
use gjfr_core::physics::capturing::{from_primitive_state, increment, increments};
use gjfr_core::physics::tracer::{TracerConstants, upwind_flux};
use gjfr_core::physics::{Normal, State, Vector, inviscid_flux, select};
use gjfr_core::scheme::{MAX_SIZE, Reconstruction};

/// The lines of a block along one axis, with all that their blending needs.
#[derive(Clone, Copy)]
pub(super) struct Blend<'a, T> {
    pub tables: &'a SubcellTables<T>,
    pub axis: usize,
    /// α of each line.
    pub weights: &'a [T],
    /// The values on the lower and the upper face.
    pub common: [&'a [T]; 2],
}

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// Blends the `derivative` of the flux. With viscosity, `fluxes` has what that was taken of by collocation.
    #[inline(always)]
    pub fn blend_flux_derivative(
        &self,
        blend: Blend<'_, V::Scalar>,
        primitives: &[V::Scalar],
        fluxes: &[V::Scalar],
        derivative: &mut [V::Scalar],
    ) {
        let rusanov_weight = self.rusanov_weight_in_subcells(primitives);
        self.blend_lines(
            blend,
            derivative,
            #[inline(always)]
            |line, face| {
                let mut flux = self.subcell_flux(blend, primitives, line, face, rusanov_weight);
                if self.kernel.is_viscous {
                    for at in [line.at(face), line.at(face + 1)] {
                        flux = flux + self.viscous_part(blend.axis, at, primitives, fluxes) * 0.5;
                    }
                }
                flux
            },
            #[inline(always)]
            |line, face, (offset, tracer), mass_flux| {
                let [left, right] = self.concentrations_beside(blend, &primitives[offset..], line, face);
                let mut flux = upwind_flux(tracer, mass_flux, left, right);
                if self.kernel.is_viscous {
                    // Diffusion is what the collocated flux has besides the part that the mass carries.
                    for at in [line.at(face), line.at(face + 1)] {
                        let carried = self.load(fluxes, at) * self.load(primitives, at + offset);
                        flux = flux + (self.load(fluxes, at + offset) - carried) * 0.5;
                    }
                }
                flux
            },
        );
    }

    /// Blends the `derivative` of the solution with central differences.
    #[inline(always)]
    pub fn blend_gradient(&self, blend: Blend<'_, V::Scalar>, solution: &[V::Scalar], derivative: &mut [V::Scalar]) {
        self.blend_lines(
            blend,
            derivative,
            #[inline(always)]
            |line, face| (self.state(&solution[line.at(face)..]) + self.state(&solution[line.at(face + 1)..])) * 0.5,
            #[inline(always)]
            |line, face, (offset, _), _| {
                (self.load(solution, line.at(face) + offset) + self.load(solution, line.at(face + 1) + offset)) * 0.5
            },
        );
    }

    /// Blends the correction by the common values, which the `divergence` has had in full.
    #[inline(always)]
    pub fn blend_correction(&self, blend: Blend<'_, V::Scalar>, divergence: &mut [V::Scalar]) {
        let Blend { tables, axis, weights, common } = blend;
        for (flux_point, (line, weight)) in self.kernel.layout.lines(axis).zip(weights.chunks_exact(V::LEN)).enumerate()
        {
            let weight = V::load(self.simd, weight) * self.scales()[axis];
            for (end, (outward, nearest)) in [(-1.0, 0), (1.0, line.size - 1)].into_iter().enumerate() {
                let flux = self.state(&common[end][flux_point * self.width..]) * weight;
                for i in 0..line.size {
                    let in_subcell = if i == nearest { outward / tables.exact.widths[i] } else { 0.0 };
                    let target = &mut divergence[line.at(i)..];
                    let change = self.constant(in_subcell) - self.lift(end, i);
                    store_state(target, self.state(target) + flux * change);
                    for (offset, _) in self.tracers() {
                        let flux = self.load(common[end], flux_point * self.width + offset) * weight;
                        (self.load(target, offset) + flux * change).store(&mut target[offset..]);
                    }
                }
            }
        }
    }

    /// Moves a `derivative` by α towards the differences of the values `at_face` of the subcells. A
    /// `tracer_at_face` is also given the flow's value there for the density.
    #[inline(always)]
    fn blend_lines(
        &self,
        Blend { tables, axis, weights, common }: Blend<'_, V::Scalar>,
        derivative: &mut [V::Scalar],
        at_face: impl Fn(Line, usize) -> State<V, D>,
        tracer_at_face: impl Fn(Line, usize, (usize, TracerConstants), V) -> V,
    ) {
        let scale = self.scales()[axis];
        let mut of_density = [scale; MAX_SIZE];
        for (flux_point, (line, weight)) in self.kernel.layout.lines(axis).zip(weights.chunks_exact(V::LEN)).enumerate()
        {
            let weight = V::load(self.simd, weight);
            let is_blended = weight.exceeds(weight.zero());
            if !V::any(is_blended) {
                continue;
            }
            let mut lower = self.state(&common[0][flux_point * self.width..]);
            for (i, width) in tables.exact.widths.iter().enumerate() {
                let upper = match i + 1 < line.size {
                    true => at_face(line, i),
                    false => self.state(&common[1][flux_point * self.width..]),
                };
                let target = &mut derivative[line.at(i)..];
                let (high, low) = (self.state(target), (upper - lower) * (scale * width.recip()));
                let blended = low.mul_add(weight, high * (self.constant(1.0) - weight));
                store_state(target, State::select(high, blended, is_blended));
                (lower, of_density[i]) = (upper, upper.density);
            }
            for tracer @ (offset, _) in self.tracers() {
                let mut lower = self.load(common[0], flux_point * self.width + offset);
                for (i, width) in tables.exact.widths.iter().enumerate() {
                    let upper = match i + 1 < line.size {
                        true => tracer_at_face(line, i, tracer, of_density[i]),
                        false => self.load(common[1], flux_point * self.width + offset),
                    };
                    let (high, low) =
                        (self.load(derivative, line.at(i) + offset), (upper - lower) * (scale * width.recip()));
                    let blended = low.mul_add(weight, high * (self.constant(1.0) - weight));
                    select(high, blended, is_blended).store(&mut derivative[line.at(i) + offset..]);
                    lower = upper;
                }
            }
        }
    }

    /// The Riemann solver's flux between two subcells, from limited slopes of the primitive variables.
    #[inline(always)]
    fn subcell_flux(
        &self,
        blend: Blend<'_, V::Scalar>,
        primitives: &[V::Scalar],
        line: Line,
        face: usize,
        rusanov_weight: V,
    ) -> State<V, D> {
        let mut sides = [self.state(&primitives[line.at(face)..]), self.state(&primitives[line.at(face + 1)..])];
        let across = sides[1] - sides[0];
        for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
            let Reconstruction { beside, ratio, reach } = blend.tables.exact.faces[face][side];
            let beside = self.state(&primitives[line.at(beside + 1)..]) - self.state(&primitives[line.at(beside)..]);
            sides[side] = sides[side] + increments(across, beside * ratio, self.constant(reach)) * sign;
        }
        let (fluid, mut normal, mut area) = (self.kernel.fluid, self.unit_vector(blend.axis), self.constant(1.0));
        if let Some(curved) = self.curved {
            normal = Vector([area.zero(); D]);
            for (i, &weight) in blend.tables.normals[face][..line.size].iter().enumerate() {
                normal = curved.term(self.point_at(line.at(i)), blend.axis).add_to(normal, V::splat(self.simd, weight));
            }
            area = normal.dot(normal).sqrt();
            normal = normal * (self.constant(1.0) / area);
        }
        let (left, right) = (from_primitive_state(fluid, sides[0]), from_primitive_state(fluid, sides[1]));
        self.kernel.flux.blended_with_rusanov(rusanov_weight, fluid, left, right, normal) * area
    }

    /// The concentration on the two sides of a face between subcells, from its limited slopes.
    #[inline(always)]
    fn concentrations_beside(
        &self,
        blend: Blend<'_, V::Scalar>,
        values: &[V::Scalar],
        line: Line,
        face: usize,
    ) -> [V; 2] {
        let mut sides = [self.load(values, line.at(face)), self.load(values, line.at(face + 1))];
        let across = sides[1] - sides[0];
        for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
            let Reconstruction { beside, ratio, reach } = blend.tables.exact.faces[face][side];
            let beside = self.load(values, line.at(beside + 1)) - self.load(values, line.at(beside));
            sides[side] = sides[side] + increment(across, beside * ratio, self.constant(reach)) * sign;
        }
        sides
    }

    /// The viscous part of the collocated flux at a point. In the split form it has no other.
    #[inline(always)]
    fn viscous_part(&self, axis: usize, at: usize, primitives: &[V::Scalar], fluxes: &[V::Scalar]) -> State<V, D> {
        let flux = self.state(&fluxes[at..]);
        if self.kernel.split.is_some() {
            return flux;
        }
        let direction = self.direction(self.point_at(at), axis);
        flux - inviscid_flux(from_primitive_state(self.kernel.fluid, self.state(&primitives[at..])), direction)
    }
}
