//! One Runge–Kutta stage of a tile. With `update`, the twin of `shaders/scalar/stage.wgsl`.

use super::element::{PointPairs, derivative, face_values, parity_sums};
use super::kernel::Constants;
use super::update::{Fluxes, Registers, theta, update};
use crate::lanes::Lanes;
use gjfr_core::backend::real::Real;
use gjfr_core::problem::row;

/// The condition at one end of a tile.
#[derive(Clone, Copy)]
pub(super) enum EndCondition<T> {
    /// Periodic.
    Periodic,
    Dirichlet(T),
    /// With its viscous flux, which is zero at an outflow.
    Neumann(T),
}

/// Each block is updated as soon as the next has given it its last common flux, so fluxes never leave the vector
/// registers. The first and the last block wait for the faces at the tile's ends.
#[inline(always)]
pub(super) fn stage<V: Lanes, const P: usize>(
    simd: V::Simd,
    kernel: &Constants<V::Scalar>,
    points: &PointPairs<V::Scalar>,
    registers: &mut Registers<'_, V::Scalar>,
    conditions: [EndCondition<V::Scalar>; 2],
    weights: [V::Scalar; 4],
) {
    let (lanes, nothing) = (V::LEN, V::of(simd, -0.0));
    let Constants { law, rows, correction, viscosity, bias, penalty, .. } = *kernel;
    let points = points.sized(kernel.point_count);
    let (from_minus, from_plus) =
        (V::splat(simd, V::Scalar::of(0.5) - bias), V::splat(simd, V::Scalar::of(0.5) + bias));
    let (last_block, last_lane) = ((registers.count - 1) / lanes, (registers.count - 1) % lanes);

    let mut own = face_values::<V, P>(V::load_array::<P>(simd, registers.solution));
    let last_face_values = face_values::<V, P>(V::load_array::<P>(simd, &registers.solution[last_block * P * lanes..]));
    let inner = [own[0].lane(0), last_face_values[1].lane(last_lane)];
    // The value outside an end, and its weight in the common solution there.
    let outside = |side: usize, weight: V::Scalar| match conditions[side] {
        EndCondition::Periodic => [inner[1 - side], weight],
        EndCondition::Dirichlet(value) => [value, V::Scalar::of(1.0)],
        EndCondition::Neumann(_) => [inner[side], V::Scalar::of(1.0)],
    };
    let outer = [outside(0, V::Scalar::of(0.5) - bias), outside(1, V::Scalar::of(0.5) + bias)];
    let (mut before, mut left_weight) =
        (V::splat(simd, outer[0][0]), from_minus.with_lane(0, V::splat(simd, outer[0][1])));
    let (mut viscous_first, mut viscous_before) = (nothing, nothing);
    let mut latest = Fluxes::<V, P> { block: 0, viscous: [nothing; P], common: [nothing; 2] };
    let mut first = None;
    for block in 0..last_block + 1 {
        let (solution, coefficients) = (
            &registers.solution[block * P * lanes..][..2 * P * lanes],
            &registers.coefficients[block * rows * lanes..],
        );
        let modes = V::load_array::<P>(simd, solution);
        let next = face_values::<V, P>(V::load_array::<P>(simd, &solution[P * lanes..]));
        let minus = own[1].left_neighbours(before);
        let inviscid = law.face_flux(
            minus,
            own[0],
            #[inline(always)]
            || V::load(simd, &coefficients[row::FACE_SPEEDS * lanes..]),
        );
        let mut common = (minus - own[0]).scale_add(penalty, inviscid);
        let mut viscous = [nothing; P];
        if viscosity > V::Scalar::of(0.0) {
            let (mut plus, mut right_weight) = (own[0].right_neighbours(next[0]), from_plus);
            if block == last_block {
                plus = plus.with_lane(last_lane, V::splat(simd, outer[1][0]));
                right_weight = from_plus.with_lane(last_lane, V::splat(simd, outer[1][1]));
            }
            let (left, right) = ((minus - own[0]) * left_weight, plus - own[1]);
            let jumps = [right.mul_add(right_weight, -left), right.mul_add(right_weight, left)];
            let scale = kernel.common_metric.unwrap_or(V::Scalar::of(1.0)) * (V::Scalar::of(0.0) - viscosity);
            let weight = theta(simd, registers.thetas, block);
            viscous = derivative::<V, P>(&correction, parity_sums::<V, P>(modes), jumps, scale, weight);
            if kernel.common_metric.is_none() {
                for mode in &mut viscous {
                    *mode = *mode * V::load(simd, coefficients);
                }
            }
            let mut at_faces = face_values::<V, P>(viscous);
            if kernel.interior_penalty > V::Scalar::of(0.0) {
                let per_jump = V::load(simd, coefficients) * V::splat(simd, kernel.interior_penalty);
                at_faces = [left.mul_add(per_jump, at_faces[0]), at_faces[1] - right * right_weight * per_jump];
            }
            let [left, right] = at_faces;
            common = right.left_neighbours(viscous_before).mul_add(from_plus, left.mul_add(from_minus, common));
            viscous_before = right;
            if block == 0 {
                (viscous_first, left_weight) = (left, from_minus);
            }
        }
        latest.common[1] = latest.common[0].right_neighbours(common);
        if block > 1 {
            update(simd, kernel, &points, weights, &latest, registers);
        } else if block == 1 {
            first = Some(latest);
        }
        (latest, before, own) = (Fluxes { block, viscous, common: [common; 2] }, own[1], next);
    }

    // Only now is the last element's part of the flux through the periodic face known.
    let viscous = [viscous_first.lane(0), viscous_before.lane(last_lane)];
    let mut end_fluxes =
        [V::splat(simd, viscous[1]).mul_add(from_plus, V::splat(simd, first.unwrap_or(latest).common[0].lane(0))); 2];
    for (side, block, lane) in [(0, 0, 0), (1, last_block, last_lane)] {
        let coefficient = |row: usize| registers.coefficients[(block * rows + row) * lanes + lane];
        let [minus, plus] = if side == 0 { [outer[0][0], inner[0]] } else { [inner[1], outer[1][0]] };
        let diffusive = match conditions[side] {
            EndCondition::Periodic => continue,
            EndCondition::Dirichlet(_) => {
                viscous[side] + (penalty + kernel.boundary_penalty * coefficient(row::METRIC)) * (minus - plus)
            }
            EndCondition::Neumann(flux) => flux,
        };
        end_fluxes[side] = law.at_boundary().face_flux(
            V::splat(simd, minus),
            V::splat(simd, plus),
            #[inline(always)]
            || V::splat(simd, coefficient(row::FACE_SPEEDS + side)),
        ) + V::splat(simd, diffusive);
    }
    latest.common[1] = latest.common[0].right_neighbours(nothing).with_lane(last_lane, end_fluxes[1]);
    let mut waiting = first.unwrap_or(latest);
    waiting.common[0] = waiting.common[0].with_lane(0, end_fluxes[0]);
    loop {
        update(simd, kernel, &points, weights, &waiting, registers);
        if waiting.block == last_block {
            break;
        }
        waiting = latest;
    }
}
