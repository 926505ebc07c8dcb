//! One Runge–Kutta stage of a ring of elements, in two sweeps. The twin of `shaders/stage.wgsl`.

use super::element::{Correction, Ends, Modes, derivative, ends, pointwise};
use super::flux::Law;
use super::kernel::Kernel;
use crate::backend::cpu::lanes::{
    Lanes, from_left, from_right, load, load_block, splat, store, store_block, with_lane, zero,
};
use crate::backend::real::Real;
use crate::problem::row;
use crate::scheme::Stage;
use fearless_simd::{Simd, SimdBase, SimdFloat};
use itertools::izip;

/// A ring's working arrays. Those of modes hold block after block: for each mode, one vector of elements.
pub(super) struct Registers<'a, T> {
    /// Elements in the ring.
    pub count: usize,
    pub solution: &'a mut [T],
    /// The integrator's running sum of reference-space divergences.
    pub sum: &'a mut [T],
    /// The discontinuous flux.
    pub flux: &'a mut [T],
    /// The solution at the start of the step.
    pub anchor: &'a mut [T],
    /// The common flux at each element's left face, and then at the last one's right face.
    pub common: &'a mut [T],
    /// Block after block, for each row one vector of elements.
    pub coefficients: &'a mut [T],
}

/// What lies beyond one end of a ring.
#[derive(Clone, Copy)]
pub(super) enum Beyond<T> {
    /// The other end.
    Wrap,
    Dirichlet(T),
    Outflow,
}

#[inline(always)]
pub(super) fn stage<S: Simd, T: Real, const P: usize>(
    simd: S,
    kernel: &Kernel<T>,
    registers: &mut Registers<'_, T>,
    beyond: [Beyond<T>; 2],
    weights: &Stage,
    dt: f64,
) {
    // The same sweep twice, so that the common case is compiled with its law and its sizes known. At high orders and
    // on narrow vectors that gains too little for the build time.
    match kernel.law {
        Law::Burgers { flux, mean }
            if const { P <= 8 && size_of::<Lanes<S, T>>() > 16 } && kernel.flux_points.count == P =>
        {
            fluxes::<S, T, P>(simd, kernel, Law::Burgers { flux, mean }, [P, 1], registers, beyond);
        }
        law => fluxes::<S, T, P>(simd, kernel, law, [kernel.flux_points.count, kernel.rows], registers, beyond),
    }
    update::<S, T, P>(simd, kernel, registers, weights, dt);
}

/// Fills `flux` and `common`. Neighbours' end values are passed along in vector registers.
#[inline(always)]
fn fluxes<S: Simd, T: Real, const P: usize>(
    simd: S,
    kernel: &Kernel<T>,
    law: Law<T>,
    [point_count, rows]: [usize; 2],
    registers: &mut Registers<'_, T>,
    beyond: [Beyond<T>; 2],
) {
    let lanes = Lanes::<S, T>::LEN;
    let Kernel { correction, viscosity, bias, penalty, .. } = *kernel;
    let points = kernel.flux_points.sized(point_count);
    let (from_minus, from_plus) = (splat(simd, T::of(0.5) - bias), splat(simd, T::of(0.5) + bias));
    let (last_block, last_lane) = ((registers.count - 1) / lanes, (registers.count - 1) % lanes);
    let solution: &[T] = registers.solution;

    let mut own = ends::<S, T, P>(&load_block::<S, T, P>(simd, solution));
    let inner =
        [own[0][0], ends::<S, T, P>(&load_block::<S, T, P>(simd, &solution[last_block * P * lanes..]))[1][last_lane]];
    // The value outside an end, and its weight in the common solution there.
    let outside = |side: usize, weight: T| match beyond[side] {
        Beyond::Wrap => [inner[1 - side], weight],
        Beyond::Dirichlet(value) => [value, T::of(1.0)],
        Beyond::Outflow => [inner[side], T::of(1.0)],
    };
    let outer = [outside(0, T::of(0.5) - bias), outside(1, T::of(0.5) + bias)];
    let (mut before, mut left_weight) = (splat(simd, outer[0][0]), with_lane(from_minus, 0, splat(simd, outer[0][1])));
    let (mut viscous_first, mut viscous_before) = (T::default(), zero::<S, T>(simd));
    let blocks = izip!(
        0..=last_block,
        solution.chunks_exact(P * lanes),
        solution[P * lanes..].chunks_exact(P * lanes),
        registers.coefficients.chunks_exact(rows * lanes),
        registers.flux.chunks_exact_mut(P * lanes),
        registers.common.chunks_exact_mut(lanes),
    );
    for (index, block, next_block, coefficients, flux_block, common_block) in blocks {
        let modes = load_block::<S, T, P>(simd, block);
        let next = ends::<S, T, P>(&load_block::<S, T, P>(simd, next_block));
        let minus = from_left(before, own[1]);
        let inviscid = law.face_flux(
            minus,
            own[0],
            #[inline(always)]
            || load(simd, &coefficients[row::FACE_SPEEDS * lanes..]),
        );
        let mut common = (minus - own[0]).mul_add(penalty, inviscid);
        let (mut viscous, mut viscous_right) = ([zero::<S, T>(simd); P], viscous_before);
        if viscosity > T::default() {
            let (mut plus, mut right_weight) = (from_right(own[0], next[0]), from_plus);
            if index == last_block {
                plus = with_lane(plus, last_lane, splat(simd, outer[1][0]));
                right_weight = with_lane(from_plus, last_lane, splat(simd, outer[1][1]));
            }
            let jumps = [(minus - own[0]) * left_weight, (plus - own[1]) * right_weight];
            let rise = (own[1] + jumps[1]) - (own[0] + jumps[0]);
            let gradient = derivative::<S, T, P>(simd, &correction, &modes, jumps, rise);
            let diffusion = load(simd, coefficients) * -viscosity;
            for n in 0..P {
                viscous[n] = gradient[n] * diffusion;
            }
            let [left, right] = ends::<S, T, P>(&viscous);
            (common, viscous_right) = (left.mul_add(from_minus, common), right);
            if index == 0 {
                (viscous_first, left_weight) = (left[0], from_minus);
            }
        }
        let flux = pointwise::<S, T, P>(
            simd,
            &points,
            &modes,
            viscous,
            #[inline(always)]
            |v, i| {
                law.point_flux(
                    v,
                    #[inline(always)]
                    || load(simd, &coefficients[(row::POINTS + i) * lanes..]),
                )
            },
        );
        // This ends the longest chain of dependent operations, so the independent work above goes first.
        common = from_left(viscous_before, viscous_right).mul_add(from_plus, common);
        store_block::<S, T, P>(flux_block, &flux);
        store::<S, T>(common_block, common);
        (before, own, viscous_before) = (own[1], next, viscous_right);
    }

    // Only now is the last element's share of the face across the wrap known.
    let viscous = [viscous_first, viscous_before[last_lane]];
    let across = splat(simd, viscous[1]).mul_add(from_plus, registers.common[0])[0];
    for (side, face, cell) in [(0, 0, 0), (1, registers.count, last_block * rows * lanes + last_lane)] {
        let coefficient = |row: usize| registers.coefficients[cell + row * lanes];
        let [minus, plus] = if side == 0 { [outer[0][0], inner[0]] } else { [inner[1], outer[1][0]] };
        let diffusive = match beyond[side] {
            Beyond::Wrap => {
                registers.common[face] = across;
                continue;
            }
            Beyond::Dirichlet(_) => {
                viscous[side] + (penalty + kernel.boundary_penalty * coefficient(row::METRIC)) * (minus - plus)
            }
            Beyond::Outflow => T::default(),
        };
        registers.common[face] = law.face_flux(
            splat(simd, minus),
            splat(simd, plus),
            #[inline(always)]
            || splat(simd, coefficient(row::FACE_SPEEDS + side)),
        )[0] + diffusive;
    }
}

#[inline(always)]
fn update<S: Simd, T: Real, const P: usize>(
    simd: S,
    kernel: &Kernel<T>,
    registers: &mut Registers<'_, T>,
    weights: &Stage,
    dt: f64,
) {
    let lanes = Lanes::<S, T>::LEN;
    let correction = kernel.correction;
    let [keep, weight, from_sum, from_rate] = weights.for_step(dt).map(T::of);
    let anchored = kernel.integrator.is_anchored();
    let blocks = izip!(
        registers.flux.chunks_exact(P * lanes),
        registers.common.chunks_exact(lanes),
        registers.common[lanes..].chunks_exact(lanes),
        registers.coefficients.chunks_exact(kernel.rows * lanes),
        registers.anchor.chunks_exact(P * lanes),
        registers.sum.chunks_exact_mut(P * lanes),
        registers.solution.chunks_exact_mut(P * lanes),
    );
    for (flux, common, next_common, coefficients, anchor, sum_block, solution_block) in blocks {
        let left = load(simd, common);
        let common = [left, from_right(left, load(simd, next_common))];
        let mut divergence = divergence::<S, T, P>(simd, &correction, &load_block::<S, T, P>(simd, flux), common);
        if kernel.has_source {
            let (count, modes) = (kernel.flux_points.count, load_block::<S, T, P>(simd, solution_block));
            let (reactions, sources) = coefficients[(row::POINTS + count) * lanes..].split_at(count * lanes);
            divergence = pointwise::<S, T, P>(
                simd,
                &kernel.flux_points.sized(count),
                &modes,
                divergence,
                #[inline(always)]
                |u, i| u.mul_add(load(simd, &reactions[i * lanes..]), load(simd, &sources[i * lanes..])),
            );
        }
        let metric = load(simd, coefficients);
        let mut sum = load_block::<S, T, P>(simd, sum_block);
        let mut solution;
        if anchored {
            solution = load_block::<S, T, P>(simd, anchor);
            for n in 0..P {
                sum[n] = sum[n].mul_add(keep, divergence[n] * weight);
                solution[n] = sum[n].mul_add(from_sum, divergence[n] * from_rate).mul_add(metric, solution[n]);
            }
        } else {
            solution = load_block::<S, T, P>(simd, solution_block);
            for n in 0..P {
                sum[n] = sum[n].mul_add(keep, divergence[n]);
                solution[n] = sum[n].mul_add(metric * from_sum, solution[n]);
            }
        }
        store_block::<S, T, P>(sum_block, &sum);
        store_block::<S, T, P>(solution_block, &solution);
    }
}

#[inline(always)]
fn divergence<S: Simd, T: Real, const P: usize>(
    simd: S,
    correction: &Correction<T>,
    flux: &Modes<S, T, P>,
    common: Ends<S, T>,
) -> Modes<S, T, P> {
    let own = ends::<S, T, P>(flux);
    derivative::<S, T, P>(simd, correction, flux, [common[0] - own[0], common[1] - own[1]], common[1] - common[0])
}
