//! The Runge–Kutta update of one block of elements.

use super::element::{FaceValues, Modes, Pairs, add_burgers_flux, divergence, pointwise};
use super::flux::Law;
use super::kernel::Constants;
use crate::backend::cpu::lanes::{Lanes, load, load_block, store_block};
use crate::backend::real::Real;
use crate::problem::row;
use fearless_simd::{Simd, SimdBase, SimdFloat};

/// A ring's working arrays. They hold block after block: for each mode or row, one vector of elements.
pub(super) struct Registers<'a, T> {
    /// Elements in the ring.
    pub count: usize,
    pub solution: &'a mut [T],
    /// The integrator's running sum of reference-space divergences.
    pub sum: &'a mut [T],
    /// The solution at the start of the step; empty unless the integrator is anchored.
    pub u_n: &'a mut [T],
    pub coefficients: &'a mut [T],
}

/// Those of a block that depend on its neighbours.
#[derive(Clone, Copy)]
pub(super) struct Fluxes<S: Simd, T: Real, const P: usize> {
    pub block: usize,
    pub viscous: Modes<S, T, P>,
    pub common: FaceValues<S, T>,
}

/// The weights are those of `Stage::for_step`.
#[inline(always)]
pub(super) fn update<S: Simd, T: Real, const P: usize>(
    simd: S,
    kernel: &Constants<T>,
    points: &Pairs<'_, T>,
    [keep, weight, from_sum, from_rate]: [T; 4],
    fluxes: &Fluxes<S, T, P>,
    registers: &mut Registers<'_, T>,
) {
    let (lanes, rows) = (Lanes::<S, T>::LEN, kernel.rows);
    let (block, coefficients) = (fluxes.block * P * lanes.., &registers.coefficients[fluxes.block * rows * lanes..]);
    let (solution_block, sum_block) = (&mut registers.solution[block.clone()], &mut registers.sum[block.clone()]);
    let mut solution = load_block::<S, T, P>(simd, solution_block);
    let flux = match kernel.law {
        Law::Burgers { mean, .. } => add_burgers_flux::<S, T, P>(points, &solution, mean, fluxes.viscous),
        Law::Advection { .. } => pointwise::<S, T, P>(
            simd,
            points,
            &solution,
            fluxes.viscous,
            #[inline(always)]
            |u, i| u * load(simd, &coefficients[(row::POINTS + i) * lanes..]),
        ),
    };
    let mut divergence = divergence::<S, T, P>(&kernel.correction, flux, fluxes.common);
    if kernel.has_source {
        let count = kernel.point_count;
        let (reactions, sources) = coefficients[(row::POINTS + count) * lanes..].split_at(count * lanes);
        divergence = pointwise::<S, T, P>(
            simd,
            points,
            &solution,
            divergence,
            #[inline(always)]
            |u, i| u.mul_add(load(simd, &reactions[i * lanes..]), load(simd, &sources[i * lanes..])),
        );
    }
    let (metric, mut sum) = (load(simd, coefficients), load_block::<S, T, P>(simd, sum_block));
    if registers.u_n.is_empty() {
        for n in 0..P {
            sum[n] = sum[n].mul_add(keep, divergence[n]);
            solution[n] = sum[n].mul_add(metric * from_sum, solution[n]);
        }
    } else {
        solution = load_block::<S, T, P>(simd, &registers.u_n[block]);
        for n in 0..P {
            sum[n] = sum[n].mul_add(keep, divergence[n] * weight);
            solution[n] = sum[n].mul_add(from_sum, divergence[n] * from_rate).mul_add(metric, solution[n]);
        }
    }
    store_block::<S, T, P>(sum_block, &sum);
    store_block::<S, T, P>(solution_block, &solution);
}
