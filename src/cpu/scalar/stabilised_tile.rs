//! Takes the term of `stabilised.rs` over a tile before each stage. The stage then has it as the source of an equation with
//! only the viscous term.

use super::stabilised::StabilisedBurgers;
use super::stage::EndCondition;
use super::update::{Registers, theta};
use crate::lanes::Lanes;
use gjfr_core::physics::BurgersFlux;

impl StabilisedBurgers {
    /// Writes the source of every block of a tile, whose elements are padded to so many `modes`.
    #[inline(never)]
    pub fn evaluate<V: Lanes>(
        &self,
        simd: V::Simd,
        modes: usize,
        registers: &mut Registers<'_, V::Scalar>,
        conditions: [EndCondition<V::Scalar>; 2],
    ) {
        vectorised!(simd => self.sweep::<V>(simd, modes, registers, conditions));
    }

    #[inline(always)]
    fn sweep<V: Lanes>(
        &self,
        simd: V::Simd,
        modes: usize,
        Registers { count, solution, coefficients, thetas, .. }: &mut Registers<'_, V::Scalar>,
        conditions: [EndCondition<V::Scalar>; 2],
    ) {
        let (size, mean) = (self.to_values.nrows(), V::of(simd, self.mean));
        let (last_block, last_lane) = ((*count - 1) / V::LEN, (*count - 1) % V::LEN);
        let mut own = self.nodal::<V>(simd, solution);
        let last = self.nodal::<V>(simd, &solution[last_block * modes * V::LEN..]);
        let inner = [V::splat(simd, own.traces[0].lane(0)), V::splat(simd, last.traces[1].lane(last_lane))];
        let mut at_ends = [self.flux.common_flux(inner[1], inner[0], mean); 2];
        for (side, condition) in conditions.into_iter().enumerate() {
            let mut sides = [inner[side]; 2];
            match condition {
                EndCondition::Periodic => continue,
                EndCondition::Dirichlet(value) => sides[side] = V::splat(simd, value),
                EndCondition::Neumann(_) => {}
            }
            at_ends[side] = BurgersFlux::Godunov.common_flux(sides[0], sides[1], mean);
        }

        let mut before = at_ends[0];
        for block in 0..=last_block {
            let next = self.nodal::<V>(simd, &solution[(block + 1) * modes * V::LEN..]);
            let mut upper = self.flux.common_flux(own.traces[1], own.traces[0].right_neighbours(next.traces[0]), mean);
            if block == last_block {
                upper = upper.with_lane(last_lane, at_ends[1]);
            }
            let weight = theta(simd, thetas, block);
            let divergence = self.divergence(&own, [upper.left_neighbours(before), upper], weight);
            V::store_array(&divergence[..size], &mut coefficients[((block + 1) * self.rows() - size) * V::LEN..]);
            (own, before) = (next, upper);
        }
    }
}
