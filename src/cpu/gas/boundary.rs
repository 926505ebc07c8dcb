//! Applies the boundary conditions to those lanes of a block's side that lie on a boundary.

use super::block::Block;
use super::common_flux::BlockGradient;
use super::points::store_state;
use crate::lanes::{Lanes, MAX_LANES};
use gjfr_core::mesh::{line_start, node_on_side, outward};
use gjfr_core::physics::{
    BoundaryKind, BoundaryPoint, Given, MAX_FLOW_VARIABLES, Slopes, State, Vector, conserved, inviscid_flux, primitives,
};
use std::ops::Range;

/// The faces of a side that lie on one boundary.
#[derive(Clone, Copy)]
struct Patch<'a, T> {
    kind: BoundaryKind,
    lanes: u16,
    /// What the case gives there, by flux point, member and lane.
    given: &'a [T],
}

impl<'a, V: Lanes, const D: usize> Block<'a, V, D> {
    /// The vectors of a [`Given`].
    const GIVEN: usize = D + 4;

    #[inline(always)]
    fn patches(&self, side: usize) -> impl Iterator<Item = Patch<'a, V::Scalar>> {
        self.kernel.neighbours.views(self.sides[side]).iter().filter_map(|view| {
            let (kind, given) = self.kernel.given.of(self.stage, view.patch? as usize);
            Some(Patch { kind, lanes: view.lanes, given })
        })
    }

    /// Writes the inviscid flux through the boundaries to one side's `face` or, unless it `is_flux`, the state that has that flux.
    #[inline(always)]
    pub fn apply_inviscid_conditions(&self, side: usize, is_flux: bool, face: &mut [V::Scalar]) {
        if self.sides[side].on_boundary == 0 {
            return;
        }
        vectorised!(self.simd => for patch in self.patches(side) {
            if D > 1 && 4 * patch.lanes.count_ones() as usize <= V::LEN && !patch.kind.is_wall() {
                self.apply_to_few_lanes(side, patch, is_flux, face);
                continue;
            }
            let (own, members) = (self.own(side), self.kernel.given.members.count * V::LEN);
            for index in 0..self.kernel.layout.flux_points() {
                let (at, normal) = (index * self.width, self.normal(side, index));
                let values = [&own[at..], &patch.given[index * members..]];
                self.inviscid_condition(side, patch, is_flux, values, &normal, &mut face[at..]);
            }
        });
    }

    /// Applies an inviscid condition that is dear and has few lanes. Their flux points are dealt out to all lanes.
    #[inline(always)]
    fn apply_to_few_lanes(&self, side: usize, patch: Patch<'_, V::Scalar>, is_flux: bool, face: &mut [V::Scalar]) {
        let (own, members) = (self.own(side), self.kernel.given.members.count * V::LEN);
        let lanes = (0..V::LEN).filter(|lane| patch.lanes >> lane & 1 == 1);
        let mut places =
            lanes.flat_map(|lane| (0..self.kernel.layout.flux_points()).map(move |point| (point, lane))).peekable();
        let [mut inner, mut given, mut normals, mut found] =
            [[V::Scalar::default(); (MAX_FLOW_VARIABLES + 2) * MAX_LANES]; 4];
        while let Some(&first) = places.peek() {
            // The first place fills up the last vector.
            let taken: [_; MAX_LANES] =
                std::array::from_fn(|slot| (slot < V::LEN).then(|| places.next()).flatten().unwrap_or(first));
            for (slot, &(point, lane)) in taken[..V::LEN].iter().enumerate() {
                let (own, members) = (&own[point * self.width + lane..], &patch.given[point * members + lane..]);
                unrolled!(variable < D + 2 => inner[variable * V::LEN + slot] = own[variable * V::LEN]);
                unrolled!(long member < D + 4 => given[member * V::LEN + slot] = members[member * V::LEN]);
                let normal = self.normal(side, point);
                unrolled!(axis < D => normals[axis * V::LEN + slot] = normal.0[axis].lane(lane));
            }
            let (all, normal) = (Patch { lanes: u16::MAX, ..patch }, Vector(V::load_array(self.simd, &normals)));
            self.inviscid_condition(side, all, is_flux, [&inner, &given], &normal, &mut found);
            for (slot, &(point, lane)) in taken[..V::LEN].iter().enumerate() {
                let target = &mut face[point * self.width + lane..];
                unrolled!(variable < D + 2 => target[variable * V::LEN] = found[variable * V::LEN + slot]);
            }
        }
    }

    /// Applies an inviscid condition to one vector of flux points, given their own `values` and those of the case.
    #[inline(never)]
    fn inviscid_condition(
        &self,
        side: usize,
        patch: Patch<'_, V::Scalar>,
        is_flux: bool,
        values: [&[V::Scalar]; 2],
        normal: &Vector<V, D>,
        target: &mut [V::Scalar],
    ) {
        vectorised!(self.simd => {
            let point = self.boundary_point(patch.lanes, values, *normal * outward(side));
            let gas = patch.kind.state(self.kernel.fluid, point);
            let found = if is_flux { inviscid_flux(gas, *normal) } else { gas.state };
            store_state(target, State::select(self.state(target), found, self.lanes(patch.lanes)));
        });
    }

    /// Given the block's `gradient`, adds the viscous flux through the boundaries to one side's `face`. Without it, writes
    /// their common state there.
    #[inline(always)]
    pub fn apply_viscous_conditions(
        &self,
        side: usize,
        gradient: Option<BlockGradient<'_, V::Scalar>>,
        face: &mut [V::Scalar],
    ) {
        if self.sides[side].on_boundary != 0 {
            self.apply_viscous_conditions_at(side, 0..self.kernel.layout.flux_points(), gradient, face);
        }
    }

    /// As [`apply_viscous_conditions`](Self::apply_viscous_conditions), at only some flux `points`.
    #[inline(never)]
    pub fn apply_viscous_conditions_at(
        &self,
        side: usize,
        points: Range<usize>,
        gradient: Option<BlockGradient<'_, V::Scalar>>,
        face: &mut [V::Scalar],
    ) {
        let (fluid, own, members) = (self.kernel.fluid, self.own(side), self.kernel.given.members.count * V::LEN);
        // In a loop of its own, the common state leaves out all that only the flux needs.
        let Some(gradient) = gradient else {
            return vectorised!(self.simd => for (patch, index) in self.patches(side).flat_map(|patch| points.clone().map(move |index| (patch, index))) {
                let (at, normal, zero) = (index * self.width, self.normal(side, index) * outward(side), self.constant(0.0));
                let point = self.boundary_point(patch.lanes, [&own[at..], &patch.given[index * members..]], normal);
                let held = patch.kind.viscous(fluid, point, Slopes { gradient: [State::all(zero); D], penalty: zero }).held;
                let before = self.state(&face[at..]);
                store_state(&mut face[at..], State::select(before, held.state, self.lanes(patch.lanes)));
            });
        };
        vectorised!(self.simd => for patch in self.patches(side) {
            for index in points.clone() {
                let (at, normal) = (index * self.width, self.normal(side, index) * outward(side));
                let point = self.boundary_point(patch.lanes, [&own[at..], &patch.given[index * members..]], normal);
                let flux = patch.kind.viscous(fluid, point, self.slopes(side, index, gradient)).flux * outward(side);
                let before = self.state(&face[at..]);
                store_state(&mut face[at..], State::select(before, before + flux, self.lanes(patch.lanes)));
            }
        });
    }

    /// The slopes at a flux point.
    #[inline(always)]
    fn slopes(&self, side: usize, point: usize, gradient: BlockGradient<'_, V::Scalar>) -> Slopes<V, D> {
        let layout = &self.kernel.layout;
        let first = line_start(side / 2, point, layout.size);
        Slopes {
            gradient: self.gradient_at_face(gradient, side, point, first * self.width),
            penalty: self.inv_width(side, point, node_on_side(side, point, layout.size)) * self.kernel.sigmas[1],
        }
    }

    /// The flux point that has the first of the block's `own` values, and the first of those `given`, in these `lanes`.
    #[inline(always)]
    fn boundary_point(&self, lanes: u16, [own, given]: [&[V::Scalar]; 2], normal: Vector<V, D>) -> BoundaryPoint<V, D> {
        let (fluid, given) = (self.kernel.fluid, &given[..Self::GIVEN * V::LEN]);
        let State { density, momentum: velocity, energy: pressure } = self.state(given);
        let (temperature, extra) = (self.load(given, Self::FLOW), self.load(given, Self::FLOW + V::LEN));
        // The other lanes get a gas that matches their placeholder values, so that they prolong no iteration.
        let inner = State::select(conserved(fluid, density, velocity, pressure), self.state(own), self.lanes(lanes));
        let given = Given { density, velocity, pressure, temperature, extra };
        BoundaryPoint { inner: primitives(fluid, inner), normal, given, damps: self.kernel.flux.damps() }
    }
}
