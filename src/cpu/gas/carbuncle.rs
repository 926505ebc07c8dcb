//! Finds where the flux gives way to `rusanov_max`; see [`gjfr_core::physics::carbuncle`]. The twin of `shaders/gas/carbuncle.wgsl`.

use super::block::{Block, Sides};
use crate::lanes::Lanes;
use gjfr_core::physics::carbuncle::{corners, shock_strength};
use gjfr_core::physics::{primitives, select};

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// The weight of `rusanov_max` on the lower and the upper face across an axis, from the corners of both sides' traces.
    /// It is zero on a boundary.
    #[inline(always)]
    pub fn rusanov_weights_on_faces(&self, axis: usize, outer: &Sides<'_, V::Scalar>) -> [V; 2] {
        let zero = self.constant(0.0);
        let mut weights = [zero; 2];
        for (index, weight) in (2 * axis..).zip(&mut weights) {
            if !self.gives_way_at_shocks() || self.sides[index].owned == 0 {
                continue;
            }
            let (mut lowest, mut highest) = (self.constant(f64::INFINITY), zero);
            for corner in corners(self.kernel.layout.size, D - 1) {
                for traces in [self.own(index), outer[index]] {
                    let pressure = primitives(self.kernel.fluid, self.state(&traces[corner * self.width..])).pressure;
                    (lowest, highest) = (lowest.min(pressure), highest.max(pressure));
                }
            }
            *weight = select(shock_strength(lowest, highest), zero, self.lanes(self.sides[index].on_boundary));
        }
        weights
    }

    /// The weight of `rusanov_max` between an element's subcells, from the `primitives` at its corners.
    #[inline(always)]
    pub fn rusanov_weight_in_subcells(&self, primitives: &[V::Scalar]) -> V {
        if !self.gives_way_at_shocks() {
            return self.constant(0.0);
        }
        let (mut lowest, mut highest) = (self.constant(f64::INFINITY), self.constant(0.0));
        for corner in corners(self.kernel.layout.size, D) {
            let gauge_pressure = self.state(&primitives[corner * self.width..]).energy;
            let pressure = gauge_pressure.plus_reference(self.kernel.fluid.reference.pressure);
            (lowest, highest) = (lowest.min(pressure), highest.max(pressure));
        }
        shock_strength(lowest, highest)
    }

    /// Whether shock capturing is on, with a flux other than `rusanov_max`.
    #[inline(always)]
    pub fn gives_way_at_shocks(&self) -> bool {
        self.kernel.subcells.is_some() && self.kernel.flux.gives_way_at_shocks()
    }
}
