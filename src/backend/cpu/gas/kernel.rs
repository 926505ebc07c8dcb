//! What stays the same from step to step: operators, metrics and neighbours.

use super::derivative::Derivative;
use super::faces::{Faces, Neighbours};
use super::layout::Layout;
use super::lines::{Along, Ends};
use super::physics::Fluid;
use super::wavefront::Needs;
use crate::backend::cpu::lanes::{Lanes, lane_count, load};
use crate::backend::cpu::memory::prefetch;
use crate::backend::real::Real;
use crate::problem::Gas;
use crate::scheme::{Integrator, NodalOperators};
use fearless_simd::{Level, Simd, SimdBase};
use itertools::iproduct;
use nalgebra::DMatrix;

pub(super) struct Kernel<T> {
    pub level: Level,
    pub layout: Layout,
    /// Takes the neighbours' traces. An element's own part of the common solution is in its matrix.
    pub gradient: Derivative<T>,
    /// Takes common fluxes, or shares of them.
    pub divergence: Derivative<T>,
    pub ends: Ends<T>,
    pub fluid: Fluid<T>,
    pub integrator: Integrator,
    pub is_viscous: bool,
    /// The weight of an element's own viscous flux in the common one, at its lower face and at its upper one.
    pub own_weights: [T; 2],
    pub penalty: T,
    /// dζ/dx by block, axis and lane.
    metrics: Vec<T>,
    /// By block, axis and side.
    neighbours: Neighbours,
}

impl<T: Real> Kernel<T> {
    pub fn new(level: Level, gas: &Gas) -> Self {
        let layout = Layout::new(gas, lane_count::<T>(level));
        let members = |block: usize| (0..layout.lanes).map(move |lane| layout.element(block, lane));
        let blocks_and_axes = || iproduct!(0..layout.blocks(), 0..layout.dimensions);
        let mut neighbours = Neighbours::default();
        for ((block, axis), side) in iproduct!(blocks_and_axes(), 0..2) {
            let others = members(block).map(|element| gas.mesh.neighbour(element, axis, side));
            let others = others.enumerate().map(|(lane, other)| layout.place_from(block, lane, other));
            neighbours.push(others.map(|(block, lane)| layout.face_start(block, axis, 1 - side) + lane));
        }
        let NodalOperators { interior, lift, ends } = gas.scheme.nodal_operators();
        // The common solution leans the other way, so these are also the neighbours' weights in it.
        let own_weights = [0.5 - gas.viscous_flux.bias, 0.5 + gas.viscous_flux.bias];
        let lift_across = &lift * DMatrix::from_partial_diagonal(2, 2, &own_weights);
        Self {
            level,
            layout,
            gradient: Derivative::new(&(&interior + (&lift - &lift_across) * &ends), &lift_across),
            divergence: Derivative::new(&interior, &lift),
            ends: Ends::new(&ends),
            fluid: Fluid::of(gas),
            integrator: gas.integrator,
            is_viscous: gas.is_viscous(),
            own_weights: own_weights.map(T::of),
            penalty: T::of(gas.viscous_flux.penalty),
            metrics: blocks_and_axes()
                .flat_map(|(block, axis)| members(block).map(move |element| T::of(gas.mesh.metric(element, axis))))
                .collect(),
            neighbours,
        }
    }

    /// Euler's equations look down in even passes and up in odd ones. With viscosity, every pass looks both ways.
    pub fn needs(&self) -> Needs {
        let (layout, mut needs) = (&self.layout, Needs::new(self.layout.blocks()));
        for (face, (block, _, side)) in iproduct!(0..layout.blocks(), 0..layout.dimensions, 0..2).enumerate() {
            for (start, parity) in iproduct!(self.neighbours.across(face).starts(), 0..2) {
                if self.is_viscous || parity == side {
                    needs.add(parity, block, start / layout.faces);
                }
            }
        }
        needs
    }

    /// The lines of a block along each axis.
    #[inline(always)]
    pub fn axes<S: Simd, const D: usize>(&self, simd: S, block: usize) -> [Along<Lanes<S, T>>; D] {
        let length = D * Lanes::<S, T>::LEN;
        let metrics = &self.metrics[block * length..][..length];
        prefetch(metrics, length);
        let mut axes = [Along { stride: 0, metric: load(simd, metrics) }; D];
        for (axis, along) in axes.iter_mut().enumerate() {
            *along =
                Along { stride: self.layout.stride(axis), metric: load(simd, &metrics[axis * self.layout.lanes..]) };
        }
        axes
    }

    /// What a block's neighbours hold on one side of it, along each axis. `scratch` has room for a face on each.
    #[inline(always)]
    pub fn across<'a, S: Simd, const D: usize>(
        &self,
        simd: S,
        block: usize,
        side: usize,
        faces: Faces<'a, T>,
        scratch: &'a mut [T],
    ) -> [&'a [T]; D] {
        let (mut across, mut rest) = ([&[][..]; D], scratch);
        for (axis, across) in across.iter_mut().enumerate() {
            let room;
            (room, rest) = rest.split_at_mut(self.layout.face());
            *across = self.neighbours.across((block * D + axis) * 2 + side).values(simd, faces, room);
        }
        across
    }
}
