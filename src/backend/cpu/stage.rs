//! One Runge–Kutta stage of a ring of elements, in two sweeps. The twin of `shaders/stage.wgsl`.

use super::element::{Correction, Ends, Modes, derivative, ends, pointwise};
use super::flux;
use super::kernel::Kernel;
use super::lanes::{Lanes, from_left, from_right, load, load_block, splat, store, store_block, with_lane, zero};
use crate::backend::real::Real;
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
    /// dζ/dx
    pub metric: &'a mut [T],
}

#[inline(always)]
pub(super) fn stage<S: Simd, T: Real, const P: usize>(
    simd: S,
    kernel: &Kernel<T>,
    registers: &mut Registers<'_, T>,
    weights: &Stage,
    dt: f64,
) {
    fluxes::<S, T, P>(simd, kernel, registers);
    update::<S, T, P>(simd, kernel, registers, weights, dt);
}

/// Fills `flux` and `common`. Neighbours' end values are passed along in vector registers.
#[inline(always)]
fn fluxes<S: Simd, T: Real, const P: usize>(simd: S, kernel: &Kernel<T>, registers: &mut Registers<'_, T>) {
    let lanes = Lanes::<S, T>::LEN;
    let Kernel { correction, flux: face_flux, offset, viscosity, bias, penalty, .. } = *kernel;
    let (mean, points) = (splat(simd, offset), kernel.flux_points.sized::<P>());
    let (from_minus, from_plus) = (T::of(0.5) - bias, T::of(0.5) + bias);
    let (last_block, last_lane) = ((registers.count - 1) / lanes, (registers.count - 1) % lanes);
    let solution: &[T] = registers.solution;

    let mut own = ends::<S, T, P>(&load_block::<S, T, P>(simd, solution));
    let wrapped = splat(simd, own[0][0]);
    let mut before =
        splat(simd, ends::<S, T, P>(&load_block::<S, T, P>(simd, &solution[last_block * P * lanes..]))[1][last_lane]);
    let mut viscous_before = zero::<S, T>(simd);
    let blocks = izip!(
        0..=last_block,
        solution.chunks_exact(P * lanes),
        solution[P * lanes..].chunks_exact(P * lanes),
        registers.metric.chunks_exact(lanes),
        registers.flux.chunks_exact_mut(P * lanes),
        registers.common.chunks_exact_mut(lanes),
    );
    for (index, block, next_block, metric, flux_block, common_block) in blocks {
        let modes = load_block::<S, T, P>(simd, block);
        let next = ends::<S, T, P>(&load_block::<S, T, P>(simd, next_block));
        let minus = from_left(before, own[1]);
        let mut common = (minus - own[0]).mul_add(penalty, flux::common(face_flux, minus, own[0], mean));
        let (mut viscous, mut viscous_right) = ([zero::<S, T>(simd); P], viscous_before);
        if viscosity > T::default() {
            let mut plus = from_right(own[0], next[0]);
            if index == last_block {
                plus = with_lane(plus, last_lane, wrapped);
            }
            let jumps = [(minus - own[0]) * from_minus, (plus - own[1]) * from_plus];
            let rise = (own[1] + jumps[1]) - (own[0] + jumps[0]);
            let gradient = derivative::<S, T, P>(simd, &correction, &modes, jumps, rise);
            let diffusion = load(simd, metric) * -viscosity;
            for n in 0..P {
                viscous[n] = gradient[n] * diffusion;
            }
            let [left, right] = ends::<S, T, P>(&viscous);
            (common, viscous_right) = (left.mul_add(from_minus, common), right);
        }
        let flux = pointwise::<S, T, P>(
            simd,
            &points,
            &modes,
            viscous,
            #[inline(always)]
            |v| flux::burgers(v, mean),
        );
        // This ends the longest chain of dependent operations, so the independent work above goes first.
        common = from_left(viscous_before, viscous_right).mul_add(from_plus, common);
        viscous_before = viscous_right;
        store_block::<S, T, P>(flux_block, &flux);
        store::<S, T>(common_block, common);
        (before, own) = (own[1], next);
    }
    // Only now is the last element's share of the face across the wrap known.
    let across = splat(simd, viscous_before[last_lane]).mul_add(from_plus, registers.common[0])[0];
    (registers.common[0], registers.common[registers.count]) = (across, across);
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
    let [keep, weight, from_sum, from_rate] =
        [T::of(weights.keep), T::of(weights.weight), T::of(-dt * weights.from_sum), T::of(-dt * weights.from_rate)];
    let anchored = kernel.integrator.is_anchored();
    let blocks = izip!(
        registers.flux.chunks_exact(P * lanes),
        registers.common.chunks_exact(lanes),
        registers.common[lanes..].chunks_exact(lanes),
        registers.metric.chunks_exact(lanes),
        registers.anchor.chunks_exact(P * lanes),
        registers.sum.chunks_exact_mut(P * lanes),
        registers.solution.chunks_exact_mut(P * lanes),
    );
    for (flux, common, next_common, metric, anchor, sum_block, solution_block) in blocks {
        let left = load(simd, common);
        let common = [left, from_right(left, load(simd, next_common))];
        let divergence = divergence::<S, T, P>(simd, &correction, &load_block::<S, T, P>(simd, flux), common);
        let metric = load(simd, metric);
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
