//! Applies the boundary conditions to those lanes of a block's side that lie on a boundary.

use super::block::Block;
use super::common_flux::BlockGradient;
use super::points::store_state;
use crate::lanes::Lanes;
use gjfr_core::mesh::{line_start, node_on_side, outward};
use gjfr_core::physics::{BoundaryKind, BoundaryPoint, Given, Slopes, State, conserved, inviscid_flux, primitives};
use itertools::izip;

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// Writes the inviscid flux through the boundaries to one side's `face` or, unless it `is_flux`, the state that has that flux.
    #[inline(always)]
    pub fn apply_inviscid_conditions(&self, side: usize, is_flux: bool, face: &mut [V::Scalar]) {
        if self.sides[side].on_boundary != 0 {
            vectorised!(self.simd => self.update_boundary_lanes(side, face, #[inline(always)] |kind, _, point, _| {
                let gas = kind.state(self.kernel.fluid, point);
                if is_flux { inviscid_flux(gas, point.normal * outward(side)) } else { gas.state }
            }));
        }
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
            vectorised!(self.simd => self.update_boundary_lanes(side, face, #[inline(always)] |kind, index, point, before| {
                let values = kind.viscous(self.kernel.fluid, point, self.slopes(side, index, gradient));
                if gradient.is_some() { before + values.flux * outward(side) } else { values.held.state }
            }));
        }
    }

    /// The slopes at a flux point. They are zero without the block's `gradient`.
    #[inline(always)]
    fn slopes(&self, side: usize, point: usize, gradient: Option<BlockGradient<'_, V::Scalar>>) -> Slopes<V, D> {
        let (layout, axis, zero) = (self.kernel.layout, side / 2, self.constant(0.0));
        let Some(gradient) = gradient else { return Slopes { gradient: [State::all(zero); D], penalty: zero } };
        let (first, nearest) = (line_start(axis, point, layout.size), node_on_side(side, point, layout.size));
        Slopes {
            gradient: self.gradient_at_face(gradient, side, point, first * self.width),
            penalty: self.inv_width(side, point, nearest) * self.kernel.sigmas[1],
        }
    }

    /// `update` is given the kind of boundary, the flux point with its index, and the value that the face has there.
    #[inline(always)]
    fn update_boundary_lanes(
        &self,
        side: usize,
        face: &mut [V::Scalar],
        update: impl Fn(BoundaryKind, usize, BoundaryPoint<V, D>, State<V, D>) -> State<V, D>,
    ) {
        let fluid = self.kernel.fluid;
        for view in self.kernel.neighbours.views(self.sides[side]) {
            let Some(patch) = view.patch else { continue };
            let ((kind, given), lanes) = (self.kernel.given.of(self.stage, patch as usize), self.lanes(view.lanes));
            for (index, own, target) in
                izip!(0.., self.own(side).chunks_exact(self.width), face.chunks_exact_mut(self.width))
            {
                let given = &given[index * self.kernel.given.members.count * V::LEN..];
                let State { density, momentum: velocity, energy: pressure } = self.state(given);
                let (temperature, extra) = (self.load(given, Self::FLOW), self.load(given, Self::FLOW + V::LEN));
                // The other lanes get a gas that matches their placeholder values, so that they prolong no iteration.
                let inner = State::select(conserved(fluid, density, velocity, pressure), self.state(own), lanes);
                let point = BoundaryPoint {
                    inner: primitives(fluid, inner),
                    normal: self.normal(side, index) * outward(side),
                    given: Given { density, velocity, pressure, temperature, extra },
                    damps: self.kernel.flux.damps(),
                };
                let before = self.state(target);
                store_state(target, State::select(before, update(kind, index, point, before), lanes));
            }
        }
    }
}
