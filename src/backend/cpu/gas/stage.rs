//! The two halves of a Runge–Kutta stage, for one block of elements. The twin of `shaders/gas/stage.wgsl`.
//!
//! Blocks meet only through two arrays of face values. `traces` holds each side's solution. `shares` holds each side's
//! share of the common flux: its weighted viscous flux and, at a lower face, all of the inviscid one. Both sides add the
//! same two shares, so what leaves one element enters the next to the last bit.
//!
//! Each loop also prefetches a part of the next block, so that memory and arithmetic are busy at once.

use super::Kernel;
use super::block::Block;
use super::faces::Faces;
use super::fields::Fields;
use super::lines::Derivative;
use super::physics::{inviscid_flux, physical_lanes};
use crate::backend::cpu::lanes::{Lanes, load, store};
use crate::backend::cpu::memory::{Ahead, Arena};
use crate::backend::real::Real;
use fearless_simd::{Simd, SimdBase, SimdFloat};
use itertools::izip;

/// `target` ← `weights`\[0\] × `first` + `weights`\[1\] × `second`.
#[inline(always)]
fn blend<S: Simd, T: Real>(simd: S, weights: [T; 2], first: &[T], second: &[T], target: &mut [T]) {
    let lanes = Lanes::<S, T>::LEN;
    for (target, first, second) in
        izip!(target.chunks_exact_mut(lanes), first.chunks_exact(lanes), second.chunks_exact(lanes))
    {
        store::<S, T>(target, load(simd, first).mul_add(weights[0], load(simd, second) * weights[1]));
    }
}

/// Reads `traces`, and writes the block's shares. In a viscous flow the gradients are at hand only here, so it also
/// leaves the divergence of the discontinuous flux for [`update`].
#[inline(always)]
pub(super) fn fluxes<S: Simd, T: Real, const D: usize>(
    simd: S,
    kernel: &Kernel<T>,
    stage: usize,
    mut block: Block<'_, T>,
    traces: Faces<'_, T>,
    scratch: &mut [T],
) {
    let Kernel { lines, fluid, .. } = kernel;
    let (lanes, face_field, face, register) =
        (Lanes::<S, T>::LEN, kernel.face_field(), kernel.face(), kernel.register());
    let own = traces.view(kernel.face_start(block.index, 0, 0), 2 * D * face);
    let (next_traces, next_shares) = (Ahead::of(own, own.len()), Ahead::of(block.faces, own.len()));
    let next_registers = Ahead::of(block.solution, kernel.registers() * register);
    let mut arena = Arena::new(scratch);
    let [outside, common, vectors, face_gradients] =
        [face, 2 * face, D * register, 2 * D * face].map(|length| arena.take(length));
    let weights = [T::of(0.5) - kernel.bias, T::of(0.5) + kernel.bias];

    for (axis, own, shares) in izip!(0..D, own.chunks_exact(2 * face), block.faces.chunks_exact_mut(2 * face)) {
        let (fields, (own_lower, own_upper)) = (Fields { length: face_field, first: axis }, own.split_at(face));
        let below = kernel.across(block.index, axis, 0).values(simd, traces, outside);
        for at in (0..face_field / lanes).map(|point| point * lanes) {
            for offset in (0..D + 2).map(|variable| 2 * axis * face + variable * face_field + at) {
                next_traces.fetch(offset);
                next_traces.fetch(offset + face);
                next_shares.fetch(offset);
            }
            let (minus, plus) = (fields.load::<S, T, D>(simd, below, at), fields.load(simd, own_lower, at));
            let mut flux = fluid.riemann(&fluid.point(minus), &fluid.point(plus));
            if kernel.is_viscous {
                flux = flux.plus(minus.minus(plus), kernel.penalty);
            }
            fields.store::<S, T, D>(shares, at, flux);
        }
        if kernel.is_viscous {
            let (lower, upper) = common.split_at_mut(face);
            blend(simd, weights, below, own_lower, lower);
            blend(simd, weights, own_upper, kernel.across(block.index, axis, 1).values(simd, traces, outside), upper);
            let derivative = Derivative {
                values: Some(&*block.solution),
                common: Some([lower, upper]),
                metric: kernel.metric(simd, block.index, axis),
                keep: None,
                ahead: Some(next_shares.skip((2 * axis + 1) * face)),
            };
            lines.differentiate(simd, axis, derivative, &mut vectors[axis * register..][..register]);
        }
    }
    if !kernel.is_viscous {
        return;
    }

    for (axis, own, shares) in izip!(0..D, own.chunks_exact(2 * face), block.faces.chunks_exact_mut(2 * face)) {
        let fields = Fields { length: face_field, first: axis };
        lines.interpolate_to_ends(simd, axis, vectors, face_gradients.split_at_mut(D * face).into(), None);
        for (side, own, shares, gradients) in
            izip!(0..2, own.chunks_exact(face), shares.chunks_exact_mut(face), face_gradients.chunks_exact(D * face))
        {
            for at in (0..face_field / lanes).map(|point| point * lanes) {
                let point = fluid.point(fields.load::<S, T, D>(simd, own, at));
                let viscous = fluid.viscous_flux(&point, &fields.load_gradient(simd, gradients, at))[0];
                let share = match side {
                    0 => fields.load(simd, shares, at).plus(viscous, weights[0]),
                    _ => viscous.times(weights[1]),
                };
                fields.store::<S, T, D>(shares, at, share);
            }
        }
    }

    point_fluxes::<S, T, D, true>(simd, kernel, block.solution, vectors, next_registers);
    let index = block.index;
    let (target, keep) = block.begin_divergence(kernel, stage);
    for (axis, flux) in vectors.chunks_exact(register).enumerate() {
        let derivative = Derivative {
            values: Some(flux),
            common: None,
            metric: kernel.metric(simd, index, axis),
            keep: if axis == 0 { keep } else { Some(T::of(1.0)) },
            ahead: None,
        };
        lines.differentiate(simd, axis, derivative, target);
    }
}

/// The flux along each axis takes the place in `vectors` of the derivative along it.
#[inline(always)]
fn point_fluxes<S: Simd, T: Real, const D: usize, const VISCOUS: bool>(
    simd: S,
    kernel: &Kernel<T>,
    solution: &[T],
    vectors: &mut [T],
    ahead: Ahead<T>,
) {
    let (lanes, fields) = (Lanes::<S, T>::LEN, Fields { length: kernel.field(), first: 0 });
    for at in (0..fields.length / lanes).map(|point| point * lanes) {
        (0..D + 2).for_each(|variable| ahead.fetch(variable * fields.length + at));
        let point = kernel.fluid.point(fields.load::<S, T, D>(simd, solution, at));
        let mut flux = [inviscid_flux(&point, 0); D];
        for (axis, flux) in flux.iter_mut().enumerate().skip(1) {
            *flux = inviscid_flux(&point, axis);
        }
        if VISCOUS {
            let viscous = kernel.fluid.viscous_flux(&point, &fields.load_gradient(simd, vectors, at));
            for axis in 0..D {
                flux[axis] = flux[axis].plus(viscous[axis], T::of(1.0));
            }
        }
        for (axis, &flux) in flux.iter().enumerate() {
            fields.store::<S, T, D>(vectors, axis * solution.len() + at, flux);
        }
    }
}

/// Reads `shares`. Completes the divergence, takes the stage and writes the block's traces. Returns the first lane that
/// is no longer physical, if any.
#[inline(always)]
pub(super) fn update<S: Simd, T: Real, const D: usize>(
    simd: S,
    kernel: &Kernel<T>,
    (stage, dt): (usize, f64),
    mut block: Block<'_, T>,
    shares: Faces<'_, T>,
    scratch: &mut [T],
) -> Option<usize> {
    let (lanes, face, register, one) = (Lanes::<S, T>::LEN, kernel.face(), kernel.register(), T::of(1.0));
    let own = shares.view(kernel.face_start(block.index, 0, 0), 2 * D * face);
    let next_registers = Ahead::of(block.solution, kernel.registers() * register);
    let mut arena = Arena::new(scratch);
    let [outside, lower, upper, vectors] = [face, face, face, D * register].map(|length| arena.take(length));
    let index = block.index;
    let (target, keep) = if kernel.is_viscous {
        (block.divergence(), Some(one))
    } else {
        point_fluxes::<S, T, D, false>(simd, kernel, block.solution, vectors, next_registers);
        block.begin_divergence(kernel, stage)
    };
    for (axis, own, flux) in izip!(0..D, own.chunks_exact(2 * face), vectors.chunks_exact(register)) {
        let (own_lower, own_upper) = own.split_at(face);
        let common = if kernel.is_viscous {
            blend(simd, [one; 2], own_lower, kernel.across(index, axis, 0).values(simd, shares, outside), lower);
            blend(simd, [one; 2], own_upper, kernel.across(index, axis, 1).values(simd, shares, outside), upper);
            [&*lower, &*upper]
        } else {
            [own_lower, kernel.across(index, axis, 1).values(simd, shares, outside)]
        };
        let derivative = Derivative {
            values: (!kernel.is_viscous).then_some(flux),
            common: Some(common),
            metric: kernel.metric(simd, index, axis),
            keep: if axis == 0 { keep } else { Some(one) },
            ahead: Some(next_registers.skip((axis + usize::from(!kernel.is_viscous)) * register)),
        };
        kernel.lines.differentiate(simd, axis, derivative, target);
    }

    block.advance(simd, kernel.integrator.stages()[stage].for_step(dt).map(T::of));
    write_traces(simd, kernel, block.solution, block.faces);
    let (fields, mut physical) = (Fields { length: kernel.field(), first: 0 }, u64::MAX);
    for at in (0..fields.length / lanes).map(|point| point * lanes) {
        (0..D + 2).for_each(|variable| Ahead::of(own, own.len()).fetch(variable * fields.length + at));
        physical &= physical_lanes(fields.load::<S, T, D>(simd, block.solution, at));
    }
    Some(physical.trailing_ones() as usize).filter(|&lane| lane < lanes)
}

#[inline(always)]
pub(super) fn write_traces<S: Simd, T: Real>(simd: S, kernel: &Kernel<T>, solution: &[T], traces: &mut [T]) {
    let (face, next) = (kernel.face(), Ahead::of(traces, traces.len()));
    for (axis, traces) in traces.chunks_exact_mut(2 * face).enumerate() {
        let ahead = Some(next.skip(axis * solution.len())).filter(|_| 2 * axis < kernel.dimensions);
        kernel.lines.interpolate_to_ends(simd, axis, solution, traces.split_at_mut(face).into(), ahead);
    }
}
