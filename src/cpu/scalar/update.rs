//! The Runge–Kutta update of one block of elements.

use super::element::{Pairs, add_burgers_flux, divergence, pointwise};
use super::kernel::Constants;
use super::law::Law;
use crate::lanes::Lanes;
use gjfr_core::problem::row;

/// A tile's working arrays. They hold block after block: for each mode or row, one vector of elements.
pub(super) struct Registers<'a, T> {
    /// Elements in the tile, with its halos.
    pub count: usize,
    pub solution: &'a mut [T],
    /// The integrator's running sum of reference-space divergences.
    pub sum: &'a mut [T],
    /// The solution at the start of the step; empty unless the integrator keeps that.
    pub u_n: &'a mut [T],
    pub coefficients: &'a mut [T],
    /// θ; empty unless the correction adapts.
    pub thetas: &'a mut [T],
}

/// θ of one block, from [`Registers::thetas`].
#[inline(always)]
pub(super) fn theta<V: Lanes>(simd: V::Simd, weights: &[V::Scalar], block: usize) -> Option<V> {
    if weights.is_empty() { None } else { Some(V::load(simd, &weights[block * V::LEN..])) }
}

/// The fluxes of a block that depend on its neighbours.
#[derive(Clone, Copy)]
pub(super) struct Fluxes<V: Lanes, const P: usize> {
    pub block: usize,
    pub viscous: [V; P],
    pub common: [V; 2],
}

/// The weights are those of `Stage::for_step`.
#[inline(always)]
pub(super) fn update<V: Lanes, const P: usize>(
    simd: V::Simd,
    kernel: &Constants<V::Scalar>,
    points: &Pairs<'_, V::Scalar>,
    [keep, weight, from_sum, from_rate]: [V::Scalar; 4],
    fluxes: &Fluxes<V, P>,
    registers: &mut Registers<'_, V::Scalar>,
) {
    let (lanes, rows) = (V::LEN, kernel.rows);
    // Load θ before the flux. Loading it takes a branch, and a branch after the flux makes the compiler copy the flux's
    // constants to the stack, which slows every stage.
    let theta = theta(simd, registers.thetas, fluxes.block);
    let (block, coefficients) = (fluxes.block * P * lanes.., &registers.coefficients[fluxes.block * rows * lanes..]);
    let (solution_block, sum_block) = (&mut registers.solution[block.clone()], &mut registers.sum[block.clone()]);
    let mut solution = V::load_array::<P>(simd, solution_block);
    let flux = match kernel.law {
        Law::Burgers { mean, .. } => add_burgers_flux::<V, P>(points, &solution, mean, fluxes.viscous),
        Law::Advection { .. } => pointwise::<V, P>(
            points,
            &solution,
            fluxes.viscous,
            #[inline(always)]
            |u, i| u * V::load(simd, &coefficients[(row::POINTS + i) * lanes..]),
        ),
    };
    let mut divergence = divergence::<V, P>(&kernel.correction, flux, fluxes.common, theta);
    if kernel.has_source {
        let count = kernel.point_count;
        let (reactions, sources) = coefficients[(row::POINTS + count) * lanes..].split_at(count * lanes);
        divergence = pointwise::<V, P>(
            points,
            &solution,
            divergence,
            #[inline(always)]
            |u, i| u.mul_add(V::load(simd, &reactions[i * lanes..]), V::load(simd, &sources[i * lanes..])),
        );
    }
    let (metric, mut sum) = (V::load(simd, coefficients), V::load_array::<P>(simd, sum_block));
    if registers.u_n.is_empty() {
        unrolled!(long n < P => {
            sum[n] = sum[n].scale_add(keep, divergence[n]);
            solution[n] = sum[n].mul_add(metric.scale(from_sum), solution[n]);
        });
    } else {
        solution = V::load_array::<P>(simd, &registers.u_n[block]);
        unrolled!(long n < P => {
            sum[n] = sum[n].scale_add(keep, divergence[n].scale(weight));
            solution[n] = sum[n].scale_add(from_sum, divergence[n].scale(from_rate)).mul_add(metric, solution[n]);
        });
    }
    V::store_array(&sum, sum_block);
    V::store_array(&solution, solution_block);
}
