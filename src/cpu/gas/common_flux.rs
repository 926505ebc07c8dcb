//! The steps at the faces of a block. The twin of `shaders/gas/common_flux.wgsl`.
//!
//! Each side of a face writes its part of the common flux: its weighted viscous flux and, if it owns the face, the
//! Riemann solver's flux and the penalty. Both then add up the same two parts, so the scheme is conservative.

use super::block::{Blending, Block, Sides};
use super::neighbours::Side;
use super::points::store_state;
use crate::lanes::Lanes;
use crate::memory::prefetch;
use gjfr_core::mesh::outward;
use gjfr_core::physics::{
    Axis, GasFlux, Gradient, Normal, Primitives, State, primitives, rusanov, select, viscous_flux,
};
use itertools::izip;

/// A register of derivatives for each axis, and the weights α if any line is blended.
#[derive(Clone, Copy)]
pub(super) struct BlockGradient<'a, T> {
    pub values: &'a [T],
    pub blending: Option<&'a Blending<'a, T>>,
}

impl<'a, V: Lanes, const D: usize> Block<'a, V, D> {
    /// What the neighbours have on each side that this pass looks across, and the block's own face on the others. A
    /// boundary gives the block's own values back.
    #[inline(always)]
    pub fn across<'g>(&self, is_first_pass: bool, mut ghosts: &'g mut [V::Scalar]) -> Sides<'g, V::Scalar>
    where
        'a: 'g,
    {
        let (face, mut across): (_, Sides<'g, _>) = (self.kernel.layout.face(), [&[]; 6]);
        let sides = &self.sides[..2 * D];
        unrolled!(long index < 2 * D => {
            across[index] = match sides[index].in_place[usize::from(!is_first_pass)] {
                Some(number) => self.read.view(number as usize * face, face),
                None => self.fill_ghost(index, &mut ghosts),
            };
        });
        across
    }

    /// Copies the neighbours' values on a side to the first face of `ghosts`, which then keeps only the rest.
    #[inline(never)]
    pub fn fill_ghost<'g>(&self, side: usize, ghosts: &mut &'g mut [V::Scalar]) -> &'g [V::Scalar] {
        let ghost;
        (ghost, *ghosts) = std::mem::take(ghosts).split_at_mut(self.kernel.layout.face());
        let neighbours = &self.kernel.neighbours;
        vectorised!(self.simd => neighbours.gather::<V, D>(self.simd, self.sides[side], self.read, None::<fn(usize) -> V>, ghost));
        ghost
    }

    /// Starts the block's parts of the common flux with the Riemann solver's flux and LDG's penalty, where it owns faces,
    /// and with the inviscid flux through its boundaries.
    #[inline(always)]
    pub fn riemann_flux(&self, outer: &Sides<'_, V::Scalar>, parts: &mut [V::Scalar]) {
        self.inner_riemann_flux(outer, parts);
        for (side, parts) in parts.chunks_exact_mut(self.kernel.layout.face()).take(2 * D).enumerate() {
            self.apply_inviscid_conditions(side, true, parts);
        }
        if self.has_tracers() {
            self.carry_tracers_through_faces(outer, parts);
        }
    }

    /// The flow's part of that, on the faces between elements.
    #[inline(always)]
    pub fn inner_riemann_flux(&self, outer: &Sides<'_, V::Scalar>, parts: &mut [V::Scalar]) {
        let (simd, fluid, flux) = (self.simd, self.kernel.fluid, self.kernel.flux);
        // Rusanov's flux is so cheap that a general normal, or the choice of a solver, would be much of its cost.
        let is_plain = !self.gives_way_at_shocks() && !self.has_tracers();
        match (flux, self.curved) {
            (GasFlux::Rusanov, None) if const { V::IS_UNROLLED } && is_plain => vectorised!(simd => {
                unrolled!(axis < D => self.solve_along(axis, Self::FLOW, outer, parts, #[inline(always)] |_, _, left, right| {
                    rusanov(fluid, left, right, Axis(axis))
                }));
            }),
            (GasFlux::Rusanov, Some(curved)) if const { V::IS_UNROLLED } && is_plain => {
                vectorised!(simd => for axis in 0..D {
                    self.solve_along(axis, Self::FLOW, outer, parts, #[inline(always)] |side, point, left, right| {
                        rusanov(fluid, left, right, curved.normal(side, point))
                    });
                })
            }
            _ => vectorised!(simd => for axis in 0..D {
                let weights = self.rusanov_weights_on_faces(axis, outer);
                self.solve_along(axis, self.width, outer, parts, #[inline(always)] |side, point, left, right| {
                    flux.blended_with_rusanov(weights[side % 2], fluid, left, right, self.normal(side, point))
                });
            }),
        }
    }

    /// The Riemann flux on the two sides across an axis. The block's `width` is passed so that it may be a constant.
    ///
    /// `solve` is given the side, the flux point, and the gas on its left and right.
    #[inline(always)]
    fn solve_along(
        &self,
        axis: usize,
        width: usize,
        outer: &Sides<'_, V::Scalar>,
        parts: &mut [V::Scalar],
        solve: impl Fn(usize, usize, Primitives<V, D>, Primitives<V, D>) -> State<V, D>,
    ) {
        let (kernel, nothing) = (self.kernel, State::all(self.constant(0.0)));
        let (layout, fluid, is_viscous) = (&kernel.layout, kernel.fluid, kernel.is_viscous);
        let (face, ahead) = (layout.face(), layout.faces);
        for index in 2 * axis..2 * axis + 2 {
            let (side, parts) = (self.sides[index], &mut parts[index * face..][..face]);
            if side.owned == 0 || side.on_boundary == layout.all_lanes() {
                continue;
            }
            let [left, right] =
                if index % 2 == 0 { [outer[index], self.own(index)] } else { [self.own(index), outer[index]] };
            let (left, right, is_shared) = (&left[..face], &right[..face], side.owned != layout.all_lanes());
            let penalty = self.constant(kernel.viscous_flux.penalty);
            for (point, left, right, part) in
                izip!(0.., left.chunks_exact(width), right.chunks_exact(width), parts.chunks_exact_mut(width))
            {
                let (right, part) = (&right[..Self::FLOW], &mut part[..Self::FLOW]);
                prefetch(right, ahead);
                prefetch(right, ahead + face);
                prefetch(part, ahead);
                let (left, right) = (primitives(fluid, self.state(left)), primitives(fluid, self.state(right)));
                let mut common = solve(index, point, left, right);
                if is_viscous {
                    common = (left.state - right.state).mul_add(penalty, common);
                }
                if is_shared {
                    common = State::select(nothing, common, self.lanes(side.owned));
                }
                store_state(part, common);
            }
        }
    }

    /// Completes the block's parts of the common flux with its own viscous flux.
    pub fn add_viscous_flux(
        &self,
        outer: &Sides<'_, V::Scalar>,
        gradient: BlockGradient<'_, V::Scalar>,
        parts: &mut [V::Scalar],
    ) {
        match self.curved {
            None => vectorised!(self.simd => {
                unrolled!(axis < D => self.add_viscous_flux_along(axis, outer, gradient, parts, #[inline(always)] |_, _| Axis(axis)));
            }),
            Some(curved) => vectorised!(self.simd => for axis in 0..D {
                self.add_viscous_flux_along(axis, outer, gradient, parts, #[inline(always)] |side, point| curved.normal(side, point));
            }),
        }
        for (side, parts) in parts.chunks_exact_mut(self.kernel.layout.face()).take(2 * D).enumerate() {
            self.apply_viscous_conditions(side, Some(gradient), parts);
        }
    }

    /// The block's own weight in the common viscous flux on a side, which is the neighbour's in the common solution. A
    /// boundary brings its own flux.
    #[inline(always)]
    pub fn viscous_weight(&self, side: usize) -> V {
        let (viscous, side) = (self.kernel.viscous_flux, self.sides[side]);
        let (plus, minus) =
            (self.constant(viscous.solution_weight(false)), self.constant(viscous.solution_weight(true)));
        select(select(plus, minus, self.lanes(side.owned)), self.constant(0.0), self.lanes(side.on_boundary))
    }

    #[inline(always)]
    fn add_viscous_flux_along<N: Normal<V, D>>(
        &self,
        axis: usize,
        outer: &Sides<'_, V::Scalar>,
        gradient: BlockGradient<'_, V::Scalar>,
        parts: &mut [V::Scalar],
        normal: impl Fn(usize, usize) -> N,
    ) {
        let (layout, fluid, width) = (self.kernel.layout, self.kernel.fluid, self.width);
        let stride = layout.stride(axis);
        let (face, sides) = (layout.face(), [self.sides[2 * axis], self.sides[2 * axis + 1]]);
        let weights = [self.viscous_weight(2 * axis), self.viscous_weight(2 * axis + 1)];
        let (traces, parts) = (
            self.read.view(layout.face_start(self.index, 2 * axis), 2 * face),
            &mut parts[2 * axis * face..][..2 * face],
        );
        let (outer, sigma) = ([&outer[2 * axis][..face], &outer[2 * axis + 1][..face]], self.kernel.sigmas[0]);
        let (mut plane, mut line) = (0, 0);
        for point in 0..layout.flux_points() {
            // Both ends at once, while their line is in the first-level cache.
            for end in 0..2 {
                let at = end * face + point * width;
                let (own, part) = (&traces[at..][..Self::FLOW], &mut parts[at..][..Self::FLOW]);
                prefetch(own, layout.faces);
                prefetch(part, layout.faces);
                let (side, own) = (2 * axis + end, self.state(own));
                let (mut gradient, normal) =
                    (self.gradient_at_face(gradient, side, point, plane + line), normal(side, point));
                if sigma > 0.0 {
                    let nearest = layout.point_at(plane + line + end * (layout.size - 1) * stride);
                    let per_jump = self.inv_width(side, point, nearest) * weights[end] * (sigma * outward(side));
                    gradient = normal.add_slope(gradient, (self.state(&outer[end][point * width..]) - own) * per_jump);
                }
                let flux = viscous_flux(fluid, primitives(fluid, own), gradient, normal) * weights[end];
                store_state(part, if sides[end].owned == 0 { flux } else { flux + self.state(part) });
            }
            line += width;
            if line == stride {
                (plane, line) = (plane + layout.size * stride, 0);
            }
        }
    }

    /// The flow's gradient at a flux point, whose line begins at the value `first`. The compiler
    /// drops the components that the flux does not need.
    #[inline(always)]
    pub fn gradient_at_face(
        &self,
        BlockGradient { values, blending }: BlockGradient<'_, V::Scalar>,
        side: usize,
        flux_point: usize,
        first: usize,
    ) -> Gradient<V, D> {
        let (gradient, stride, end) = (&values[first..], self.kernel.layout.stride(side / 2), side % 2);
        let (size, register) = (self.kernel.layout.size, self.kernel.layout.register());
        let (mut at_face, span) = ([State::all(self.constant(-0.0)); D], (size - 1) * stride + Self::FLOW);
        let mut lines = [&gradient[..span]; D];
        unrolled!(axis < D => lines[axis] = &gradient[axis * register..][..span]);
        for (point, &weight) in self.kernel.to_faces.weights[end][..size].iter().enumerate() {
            for (at_face, line) in at_face.iter_mut().zip(lines) {
                *at_face = self.state(&line[point * stride..]).mul_add(V::splat(self.simd, weight), *at_face);
            }
        }
        // A polynomial would carry the steep gradient of a shock to the far face, and drain the cold gas there.
        if let Some(blending) = blending {
            let weight = V::load(self.simd, &blending.along::<V, D>(side / 2)[flux_point * V::LEN..]);
            for (at_face, line) in at_face.iter_mut().zip(lines) {
                *at_face = (self.state(&line[end * (size - 1) * stride..]) - *at_face).mul_add(weight, *at_face);
            }
        }
        at_face
    }

    /// The neighbours' parts of the common flux, which a viscous second pass has yet to add. In a curved block they are
    /// multiplied by the area elements. `space` has room for all faces.
    #[inline(never)]
    pub fn neighbours_parts<'s>(&self, space: &'s mut [V::Scalar]) -> Sides<'s, V::Scalar>
    where
        'a: 's,
    {
        let (face, mut parts): (_, Sides<'s, _>) = (self.kernel.layout.face(), [&[]; 6]);
        vectorised!(self.simd => for (index, &side, space) in izip!(0..2 * D, self.sides, space.chunks_exact_mut(face)) {
            if let (Some(number), None, 0) = (side.in_place[1], self.curved, side.opposed) {
                parts[index] = self.read.view(number as usize * face, face);
                continue;
            }
            let sign = self.sign_across(side);
            let factor = Some(#[inline(always)] |point| if let Some(curved) = self.curved { sign * curved.area(index, point) } else { sign });
            self.kernel.neighbours.gather::<V, D>(self.simd, side, self.read, factor, space);
            parts[index] = space;
        });
        parts
    }

    /// What turns the neighbours' flux into ours. It is zero on a boundary.
    #[inline(always)]
    fn sign_across(&self, side: Side) -> V {
        let sign = select(self.constant(1.0), self.constant(-1.0), self.lanes(side.opposed));
        select(sign, self.constant(0.0), self.lanes(side.on_boundary))
    }

    /// The common flux of Euler's equations, given what is `across` each side.
    pub fn inviscid_common_flux<'s>(
        &self,
        across: &Sides<'s, V::Scalar>,
        with_areas: bool,
        common: &'s mut [V::Scalar],
    ) -> Sides<'s, V::Scalar>
    where
        'a: 's,
    {
        let (mut own, mut others): (Sides<'s, _>, Sides<'s, _>) = ([&[]; 6], [&[]; 6]);
        for (index, &side) in self.sides.iter().enumerate() {
            if side.owned != 0 {
                own[index] = self.own(index);
            }
            if side.reads_across[1] {
                others[index] = across[index];
            }
        }
        self.sum_of_parts(&own, &others, with_areas, common)
    }

    /// Adds up the block's `own` parts of the common flux and those `across` its faces, either of which may be empty.
    /// `with_areas`, the sum is multiplied by a curved block's area elements, as its reference divergence needs.
    #[inline(never)]
    pub fn sum_of_parts<'s>(
        &self,
        own: &Sides<'s, V::Scalar>,
        across: &Sides<'s, V::Scalar>,
        with_areas: bool,
        common: &'s mut [V::Scalar],
    ) -> Sides<'s, V::Scalar> {
        let mut sums = *own;
        for (index, side, sum) in izip!(0..2 * D, self.sides, common.chunks_exact_mut(self.kernel.layout.face())) {
            sums[index] = match (own[index], across[index], with_areas) {
                (own, [], false) => own,
                ([], across, false) if side.opposed | side.on_boundary == 0 => across,
                (own, across, _) => {
                    vectorised!(self.simd => self.add_parts(index, [own, across], with_areas, sum));
                    sum
                }
            };
        }
        sums
    }

    #[inline(always)]
    fn add_parts(&self, index: usize, [own, across]: [&[V::Scalar]; 2], with_areas: bool, sum: &mut [V::Scalar]) {
        let (sign, nothing) = (self.sign_across(self.sides[index]), State::all(self.constant(0.0)));
        for point in 0..self.kernel.layout.flux_points() {
            let sum = &mut sum[point * self.width..];
            let mut flux = if own.is_empty() { nothing } else { self.state(&own[point * self.width..]) };
            if !across.is_empty() {
                flux = self.state(&across[point * self.width..]).mul_add(sign, flux);
            }
            if with_areas && let Some(curved) = self.curved {
                flux = flux * curved.area(index, point);
            }
            store_state(sum, flux);
        }
        for (offset, _) in self.tracers() {
            for point in 0..self.kernel.layout.flux_points() {
                let at = point * self.width + offset;
                let mut flux = if own.is_empty() { nothing.density } else { self.load(own, at) };
                if !across.is_empty() {
                    flux = self.load(across, at).mul_add(sign, flux);
                }
                if with_areas && let Some(curved) = self.curved {
                    flux = flux * curved.area(index, point);
                }
                flux.store(&mut sum[at..]);
            }
        }
    }
}
