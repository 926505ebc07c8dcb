//! One Runge–Kutta stage of a ring of elements. With `update`, the twin of `shaders/scalar/stage.wgsl`.

use super::element::{PointPairs, derivative, face_values, parity_sums};
use super::kernel::Constants;
use super::update::{Fluxes, Registers, update};
use crate::backend::cpu::lanes::{Lanes, from_left, from_right, load, load_block, splat, with_lane, zero};
use crate::backend::real::Real;
use crate::problem::row;
use fearless_simd::{Simd, SimdBase, SimdFloat};

/// What lies beyond one end of a ring.
#[derive(Clone, Copy)]
pub(super) enum EndCondition<T> {
    /// The other end.
    Wrap,
    Dirichlet(T),
    /// With its viscous flux, which is zero at an outflow.
    Neumann(T),
}

/// Each block is updated as soon as the next has given it its last common flux, so fluxes never leave the vector
/// registers. The first and the last block wait for the faces at the ring's ends.
#[inline(always)]
pub(super) fn stage<S: Simd, T: Real, const P: usize>(
    simd: S,
    kernel: &Constants<T>,
    points: &PointPairs<T>,
    registers: &mut Registers<'_, T>,
    conditions: [EndCondition<T>; 2],
    weights: [T; 4],
) {
    let (lanes, nothing) = (Lanes::<S, T>::LEN, zero::<S, T>(simd));
    let Constants { law, rows, correction, viscosity, bias, penalty, .. } = *kernel;
    let points = points.sized(kernel.point_count);
    let (from_minus, from_plus) = (splat(simd, T::of(0.5) - bias), splat(simd, T::of(0.5) + bias));
    let (last_block, last_lane) = ((registers.count - 1) / lanes, (registers.count - 1) % lanes);

    let mut own = face_values::<S, T, P>(load_block::<S, T, P>(simd, registers.solution));
    let last_face_values =
        face_values::<S, T, P>(load_block::<S, T, P>(simd, &registers.solution[last_block * P * lanes..]));
    let inner = [own[0][0], last_face_values[1][last_lane]];
    // The value outside an end, and its weight in the common solution there.
    let outside = |side: usize, weight: T| match conditions[side] {
        EndCondition::Wrap => [inner[1 - side], weight],
        EndCondition::Dirichlet(value) => [value, T::of(1.0)],
        EndCondition::Neumann(_) => [inner[side], T::of(1.0)],
    };
    let outer = [outside(0, T::of(0.5) - bias), outside(1, T::of(0.5) + bias)];
    let (mut before, mut left_weight) = (splat(simd, outer[0][0]), with_lane(from_minus, 0, splat(simd, outer[0][1])));
    let (mut viscous_first, mut viscous_before) = (nothing, nothing);
    let mut latest = Fluxes::<S, T, P> { block: 0, viscous: [nothing; P], common: [nothing; 2] };
    let mut first = None;
    for block in 0..last_block + 1 {
        let (solution, coefficients) = (
            &registers.solution[block * P * lanes..][..2 * P * lanes],
            &registers.coefficients[block * rows * lanes..],
        );
        let modes = load_block::<S, T, P>(simd, solution);
        let next = face_values::<S, T, P>(load_block::<S, T, P>(simd, &solution[P * lanes..]));
        let minus = from_left(before, own[1]);
        let inviscid = law.face_flux(
            minus,
            own[0],
            #[inline(always)]
            || load(simd, &coefficients[row::FACE_SPEEDS * lanes..]),
        );
        let mut common = (minus - own[0]).mul_add(penalty, inviscid);
        let mut viscous = [nothing; P];
        if viscosity > T::default() {
            let (mut plus, mut right_weight) = (from_right(own[0], next[0]), from_plus);
            if block == last_block {
                plus = with_lane(plus, last_lane, splat(simd, outer[1][0]));
                right_weight = with_lane(from_plus, last_lane, splat(simd, outer[1][1]));
            }
            let (left, right) = ((minus - own[0]) * left_weight, plus - own[1]);
            let jumps = [right.mul_sub(right_weight, left), right.mul_add(right_weight, left)];
            let scale = kernel.common_metric.unwrap_or(T::of(1.0)) * (T::default() - viscosity);
            viscous = derivative::<S, T, P>(&correction, parity_sums::<S, T, P>(modes), jumps, scale);
            if kernel.common_metric.is_none() {
                for mode in &mut viscous {
                    *mode *= load(simd, coefficients);
                }
            }
            let [left, right] = face_values::<S, T, P>(viscous);
            common = from_left(viscous_before, right).mul_add(from_plus, left.mul_add(from_minus, common));
            viscous_before = right;
            if block == 0 {
                (viscous_first, left_weight) = (left, from_minus);
            }
        }
        latest.common[1] = from_right(latest.common[0], common);
        if block > 1 {
            update(simd, kernel, &points, weights, &latest, registers);
        } else if block == 1 {
            first = Some(latest);
        }
        (latest, before, own) = (Fluxes { block, viscous, common: [common; 2] }, own[1], next);
    }

    // Only now is the last element's share of the face across the wrap known.
    let viscous = [viscous_first[0], viscous_before[last_lane]];
    let mut end_fluxes = [splat(simd, viscous[1]).mul_add(from_plus, first.unwrap_or(latest).common[0][0]); 2];
    for (side, block, lane) in [(0, 0, 0), (1, last_block, last_lane)] {
        let coefficient = |row: usize| registers.coefficients[(block * rows + row) * lanes + lane];
        let [minus, plus] = if side == 0 { [outer[0][0], inner[0]] } else { [inner[1], outer[1][0]] };
        let diffusive = match conditions[side] {
            EndCondition::Wrap => continue,
            EndCondition::Dirichlet(_) => {
                viscous[side] + (penalty + kernel.boundary_penalty * coefficient(row::METRIC)) * (minus - plus)
            }
            EndCondition::Neumann(flux) => flux,
        };
        end_fluxes[side] = law.at_boundary().face_flux(
            splat(simd, minus),
            splat(simd, plus),
            #[inline(always)]
            || splat(simd, coefficient(row::FACE_SPEEDS + side)),
        ) + diffusive;
    }
    latest.common[1] = with_lane(from_right(latest.common[0], nothing), last_lane, end_fluxes[1]);
    if let Some(mut first) = first {
        first.common[0] = with_lane(first.common[0], 0, end_fluxes[0]);
        update(simd, kernel, &points, weights, &first, registers);
    } else {
        latest.common[0] = with_lane(latest.common[0], 0, end_fluxes[0]);
    }
    update(simd, kernel, &points, weights, &latest, registers);
}
