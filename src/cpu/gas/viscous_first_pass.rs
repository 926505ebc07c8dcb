//! The first pass of the Navier–Stokes equations for `P` points along each axis. It is tested against the plain steps.
//!
//! With every stride a constant, the loops have next to no arithmetic on addresses. They go plane by plane, so that the
//! gradient and the fluxes of a plane are used while they are in the first-level cache. They leave prefetching to the
//! processor, which did that better even on meshes far larger than its caches.

use super::block::{Block, Registers, Scratch, Sides};
use super::common_flux::BlockGradient;
use super::derivative::{Derivative, Lines};
use super::geometry::{BlockGeometry, Cartesian};
use super::points::store_state;
use crate::lanes::Lanes;
use gjfr_core::physics::{GasFlux, Gradient, Normal, State, inviscid_flux, primitives, rusanov, viscous_flux};
use std::ops::Range;

/// The most points along an axis that the two passes are compiled for.
const LARGEST_SIZE: usize = 5;

/// What the gradient along one axis is corrected to: a derivative, and the values on the two faces that it takes.
#[derive(Clone, Copy)]
struct Correction<'a, T> {
    derivative: Derivative<'a, T>,
    ends: [&'a [T]; 2],
}

/// The arrays of a first pass.
struct FirstPass<'a, T> {
    outer: &'a Sides<'a, T>,
    /// The block's parts of the common flux.
    parts: &'a mut [T],
    /// A register for each axis.
    gradient: &'a mut [T],
    /// The flux along each of the first two axes in one plane, and then a register for that along any third.
    fluxes: &'a mut [T],
    /// The common flux on a row of flux points of each of four sides, times the area elements.
    common: &'a mut [T],
}

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// Whether the viscous passes for one size apply, given that the block [takes fused ones](Self::takes_fused_kernels).
    #[inline(always)]
    pub fn has_viscous_kernels(&self) -> bool {
        V::IS_UNROLLED && self.kernel.is_viscous && self.kernel.layout.size <= LARGEST_SIZE
    }

    /// The whole first pass, unless the volume term is split. It leaves the gradient in the scratch's vectors.
    #[inline(never)]
    pub fn fused_first_pass(
        &self,
        outer: &Sides<'_, V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
        parts: &mut [V::Scalar],
        Scratch { volume, common, fluxes }: &mut Scratch<'_, V::Scalar>,
    ) {
        let (simd, kernel, face) = (self.simd, self.kernel, self.kernel.layout.face());
        if !self.solves_with_viscous_flux() {
            self.inner_riemann_flux(outer, parts);
        }
        let mut corrections = [Correction { derivative: self.derivative_from_traces, ends: [&[]; 2] }; D];
        for (axis, common) in common.chunks_exact_mut(2 * face).enumerate().take(D) {
            corrections[axis].ends = [outer[2 * axis], outer[2 * axis + 1]];
            if !self.has_usual_common_solution(axis) {
                let (lower, upper) = common.split_at_mut(face);
                for (side, common) in [(2 * axis, &mut *lower), (2 * axis + 1, &mut *upper)] {
                    self.apply_inviscid_conditions(side, true, &mut parts[side * face..][..face]);
                    vectorised!(simd => self.common_solution(side, outer[side], common));
                }
                corrections[axis] = Correction { derivative: self.derivative, ends: [lower, upper] };
            }
        }
        if kernel.source.is_some() {
            self.store_primitives(registers.solution, registers.ahead(), volume.primitives);
        }
        let (common, fluxes) = fluxes.split_at_mut(4 * kernel.layout.stride(1));
        let pass = &mut FirstPass { outer, parts, gradient: volume.vectors, fluxes, common };
        with_size!(V, kernel.layout.size, P in [2 3 4 5] if D > 1 => match self.curved {
            None => self.first_pass_by_planes::<P>(Cartesian, &corrections, registers, pass),
            Some(curved) => self.first_pass_by_planes::<P>(curved, &corrections, registers, pass),
        }, else unreachable!("the block has these kernels"));
        self.subtract_source(volume.primitives, volume.derivative, registers.divergence());
    }

    /// Whether the Riemann flux is found in the loop of the viscous flux. Only Rusanov's is short enough.
    #[inline(always)]
    fn solves_with_viscous_flux(&self) -> bool {
        self.kernel.flux == GasFlux::Rusanov && !self.gives_way_at_shocks()
    }

    /// Whether both faces across an axis weight the two traces as those of a periodic box do.
    #[inline(always)]
    fn has_usual_common_solution(&self, axis: usize) -> bool {
        let (lower, upper) = (self.sides[2 * axis], self.sides[2 * axis + 1]);
        let is_owned_as_usual = (lower.owned, upper.owned) == (self.kernel.layout.all_lanes(), 0);
        lower.on_boundary | upper.on_boundary == 0 && (self.kernel.viscous_flux.bias == 0.0 || is_owned_as_usual)
    }

    /// Values between two points of a line along `axis`. The next axis would have the length of a plane or a register.
    #[inline(always)]
    pub const fn stride<const P: usize>(axis: usize) -> usize {
        Self::FLOW * P.pow(axis as u32)
    }

    #[inline(always)]
    fn first_pass_by_planes<const P: usize>(
        &self,
        geometry: impl BlockGeometry<V, D>,
        corrections: &[Correction<'_, V::Scalar>; D],
        registers: &mut Registers<'_, V::Scalar>,
        pass: &mut FirstPass<'_, V::Scalar>,
    ) {
        let (simd, [row, plane, register]) = (self.simd, [1, 2, D].map(Self::stride::<P>));
        if const { D == 3 } {
            self.gradient_across_planes::<P>(corrections, registers.solution, &mut pass.gradient[2 * register..]);
        }
        for index in 0..register / plane {
            self.gradient_in_plane::<P>(corrections, index, registers.solution, pass.gradient);
            vectorised!(simd => self.fluxes_in_plane::<P>(geometry, index, registers.solution, pass));
            self.viscous_flux_through_boundaries(0..4, P * index..P * (index + 1), pass);
            vectorised!(simd => unrolled!(axis < 2 => {
                self.common_flux_on_row::<P>(geometry, axis, index, pass, 2 * axis * row)
            }));
            self.divergence_in_plane::<P>(index, pass, registers);
        }
        if const { D == 3 } {
            self.viscous_flux_through_boundaries(4..6, 0..P * P, pass);
            vectorised!(simd => for index in 0..P {
                self.common_flux_on_row::<P>(geometry, 2, index, pass, 0);
                let (flux, ends) = (&pass.fluxes[2 * plane + index * row..], [&pass.common[..row], &pass.common[row..]]);
                let divergence = &mut registers.divergence()[index * row..];
                self.derivative_on_row::<P>(self.derivative, 2, flux, ends, true, divergence);
            });
        }
    }

    /// The derivative on the `P` lines along an axis that end in one row of flux points. All arrays start at the first line.
    #[inline(always)]
    fn derivative_on_row<const P: usize>(
        &self,
        derivative: Derivative<'_, V::Scalar>,
        axis: usize,
        values: &[V::Scalar],
        ends: [&[V::Scalar]; 2],
        adds: bool,
        target: &mut [V::Scalar],
    ) {
        let (lines, row) = (Lines { stride: Self::stride::<P>(axis), ..self.lines(axis) }, Self::stride::<P>(1));
        // Along the first axis only the variables of one line lie side by side.
        let (runs, run) = if axis == 0 { (P, Self::FLOW) } else { (1, row) };
        let span = (runs - 1) * row + (P - 1) * lines.stride + run;
        derivative.on_runs::<V, P>(
            lines,
            [runs, run],
            &values[..span],
            [&ends[0][..row], &ends[1][..row]],
            adds,
            &mut target[..span],
        );
    }

    /// The derivative of the solution along the third axis.
    #[inline(never)]
    fn gradient_across_planes<const P: usize>(
        &self,
        corrections: &[Correction<'_, V::Scalar>; D],
        solution: &[V::Scalar],
        gradient: &mut [V::Scalar],
    ) {
        let Correction { derivative, ends } = corrections[D - 1];
        vectorised!(self.simd => for at in (0..P).map(|index| index * Self::stride::<P>(1)) {
            let ends = [&ends[0][at..], &ends[1][at..]];
            self.derivative_on_row::<P>(derivative, 2, &solution[at..], ends, false, &mut gradient[at..]);
        });
    }

    /// The derivatives of the solution along the first two axes, in the plane with this `index`.
    #[inline(never)]
    fn gradient_in_plane<const P: usize>(
        &self,
        corrections: &[Correction<'_, V::Scalar>; D],
        index: usize,
        solution: &[V::Scalar],
        gradient: &mut [V::Scalar],
    ) {
        vectorised!(self.simd => unrolled!(axis < 2 => {
            let (Correction { derivative, ends }, first) = (corrections[axis], index * Self::stride::<P>(2));
            let ends = [&ends[0][first / P..], &ends[1][first / P..]];
            let target = &mut gradient[axis * Self::stride::<P>(D) + first..];
            self.derivative_on_row::<P>(derivative, axis, &solution[first..], ends, false, target);
        }));
    }

    /// Turns the gradient in a plane to x, y and z, and finds the flux along each reference axis.
    #[inline(always)]
    fn fluxes_in_plane<const P: usize>(
        &self,
        geometry: impl BlockGeometry<V, D>,
        index: usize,
        solution: &[V::Scalar],
        pass: &mut FirstPass<'_, V::Scalar>,
    ) {
        let (fluid, plane, register) = (self.kernel.fluid, Self::stride::<P>(2), Self::stride::<P>(D));
        let solution = &solution[index * plane..][..plane];
        let gradients = &mut pass.gradient[index * plane..][..(D - 1) * register + plane];
        let (in_plane, across) = pass.fluxes.split_at_mut(2 * plane);
        let across = &mut across[(D - 2) * index * plane..][..(D - 2) * plane];
        for within in 0..P * P {
            let (at, point) = (within * Self::FLOW, index * P * P + within);
            let gas = primitives(fluid, self.state(&solution[at..]));
            let mut gradient = self.gradient_at(&gradients[at..], register);
            if let Some(physical) = geometry.physical_gradient(point, gradient) {
                gradient = physical;
                unrolled!(axis < D => store_state(&mut gradients[axis * register + at..], gradient[axis]));
            }
            unrolled!(axis < D => {
                let direction = geometry.direction(point, axis);
                let flux = inviscid_flux(gas, direction) + viscous_flux(fluid, gas, gradient, direction);
                store_state(if axis < 2 { &mut in_plane[axis * plane + at..] } else { &mut across[at..] }, flux);
            });
        }
    }

    /// Adds the viscous flux through any boundaries to their inviscid one, at some flux points of some sides.
    #[inline(always)]
    fn viscous_flux_through_boundaries(
        &self,
        sides: Range<usize>,
        points: Range<usize>,
        pass: &mut FirstPass<'_, V::Scalar>,
    ) {
        let (gradient, face) = (BlockGradient { values: pass.gradient, blending: None }, self.kernel.layout.face());
        for side in sides.filter(|&side| self.sides[side].on_boundary != 0) {
            self.apply_viscous_conditions_at(
                side,
                points.clone(),
                Some(gradient),
                &mut pass.parts[side * face..][..face],
            );
        }
    }

    /// The block's parts of the common flux on the row of flux points with this `index`, on both sides across an axis.
    /// They are also put in the pass's `common` flux, from the value `first` on.
    #[inline(always)]
    fn common_flux_on_row<const P: usize>(
        &self,
        geometry: impl BlockGeometry<V, D>,
        axis: usize,
        index: usize,
        pass: &mut FirstPass<'_, V::Scalar>,
        first: usize,
    ) {
        let (kernel, [row, plane, face]) = (self.kernel, [1, 2, D - 1].map(Self::stride::<P>));
        let (fluid, stride, nothing) = (kernel.fluid, Self::stride::<P>(axis), State::all(self.constant(0.0)));
        let on_face = 2 * axis * face + index * row;
        let own = self.read.view(kernel.layout.face_start(self.index, 0) + on_face, face + row);
        let outer = [&pass.outer[2 * axis][index * row..][..row], &pass.outer[2 * axis + 1][index * row..][..row]];
        let (parts, common) = (&mut pass.parts[on_face..][..face + row], &mut pass.common[first..][..2 * row]);
        let (start, between) = (index * if axis < 2 { plane } else { row }, if axis == 0 { row } else { Self::FLOW });
        let gradient =
            &pass.gradient[start..][..(D - 1) * Self::stride::<P>(D) + (P - 1) * (between + stride) + Self::FLOW];
        let (sides, solves) = ([self.sides[2 * axis], self.sides[2 * axis + 1]], self.solves_with_viscous_flux());
        let weights = [self.viscous_weight(2 * axis), self.viscous_weight(2 * axis + 1)];
        let (scale, penalty) = (V::load(self.simd, self.lines(axis).scale), self.constant(kernel.viscous_flux.penalty));
        // The interior penalty: σ over the width, with the weight of our side and the sign of its outward normal.
        let per_width =
            [weights[0] * (scale * (-0.5 * kernel.sigmas[0])), weights[1] * (scale * (0.5 * kernel.sigmas[0]))];
        for within in 0..P {
            let (at, line, point) = (within * Self::FLOW, within * between, index * P + within);
            unrolled!(end < 2 => {
                let (side, own, part) = (2 * axis + end, &own[end * face + at..], &mut parts[end * face + at..]);
                let (own, other) = (primitives(fluid, self.state(own)), self.state(&outer[end][at..]));
                let (normal, area) = geometry.face(side, point);
                let nearest = (start + line + end * (P - 1) * stride) / Self::FLOW;
                let per_jump = match area {
                    Some(area) => per_width[end] * area * geometry.inv_jacobian_at(self.simd, nearest),
                    None => per_width[end],
                };
                let slopes = self.gradient_at_end::<P>(&gradient[line..], stride, end);
                let slopes = normal.add_slope(slopes, (other - own.state) * per_jump);
                let mut flux = viscous_flux(fluid, own, slopes, normal) * weights[end];
                if sides[end].owned & !sides[end].on_boundary != 0 {
                    let inviscid = if solves {
                        let other = primitives(fluid, other);
                        let (left, right) = if end == 0 { (other, own) } else { (own, other) };
                        (left.state - right.state).mul_add(penalty, rusanov(fluid, left, right, normal))
                    } else {
                        self.state(part)
                    };
                    flux = flux + State::select(nothing, inviscid, self.lanes(sides[end].owned));
                }
                if sides[end].on_boundary != 0 {
                    flux = State::select(flux, self.state(part), self.lanes(sides[end].on_boundary));
                }
                store_state(part, flux);
                store_state(&mut common[end * row + at..], if let Some(area) = area { flux * area } else { flux });
            });
        }
    }

    /// The gradient at one end of the line that starts at the first of these values.
    #[inline(always)]
    fn gradient_at_end<const P: usize>(&self, values: &[V::Scalar], stride: usize, end: usize) -> Gradient<V, D> {
        let mut gradient = [State::all(self.constant(-0.0)); D];
        for (point, &weight) in self.kernel.to_faces.weights[end][..P].iter().enumerate() {
            let (at_point, weight) =
                (self.gradient_at(&values[point * stride..], Self::stride::<P>(D)), V::splat(self.simd, weight));
            unrolled!(axis < D => gradient[axis] = at_point[axis].mul_add(weight, gradient[axis]));
        }
        gradient
    }

    /// The derivatives of the flux along the first two axes, in the plane with this `index`.
    #[inline(never)]
    fn divergence_in_plane<const P: usize>(
        &self,
        index: usize,
        pass: &FirstPass<'_, V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
    ) {
        let (row, plane, keeps_u_n) = (Self::stride::<P>(1), Self::stride::<P>(2), registers.keeps_u_n());
        let divergence = &mut registers.divergence()[index * plane..];
        vectorised!(self.simd => unrolled!(axis < 2 => {
            let ends = [&pass.common[2 * axis * row..], &pass.common[(2 * axis + 1) * row..]];
            let (flux, adds) = (&pass.fluxes[axis * plane..], axis > 0 || !keeps_u_n);
            self.derivative_on_row::<P>(self.derivative, axis, flux, ends, adds, divergence);
        }));
    }
}
