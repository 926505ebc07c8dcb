//! The two halves of a Runge–Kutta stage, for one block of elements. The twin of `shaders/gas/stage.wgsl`.
//!
//! Blocks meet only through two arrays of face values. `traces` holds each side's solution. `shares` holds each side's
//! share of the common flux: its weighted viscous flux and, at a lower face, all of the inviscid one. Both sides add the
//! same two shares, so what leaves one element enters the next to the last bit.

use super::Kernel;
use super::lines::Derivative;
use super::physics::{State, inviscid_flux, physical_lanes};
use crate::backend::cpu::lanes::{Arena, Lanes, load, splat, store};
use crate::backend::real::Real;
use crate::scheme::Stage;
use fearless_simd::{Simd, SimdBase, SimdFloat};
use itertools::izip;

/// A block's registers, each of all variables, and its part of one face array.
pub(super) struct Block<'a, T> {
    pub index: usize,
    pub solution: &'a mut [T],
    /// The integrator's running sum of divergences.
    pub sum: &'a mut [T],
    /// The solution at the start of the step; empty unless the integrator is anchored.
    pub anchor: &'a mut [T],
    /// By axis, side, variable and point.
    pub faces: &'a mut [T],
}

/// Variables that lie `length` values apart, read with the axes turned so that `first` comes first.
#[derive(Clone, Copy)]
struct Fields {
    length: usize,
    first: usize,
}

impl Fields {
    #[inline(always)]
    fn axis<const D: usize>(self, turned: usize) -> usize {
        (self.first + turned) % D
    }

    #[inline(always)]
    fn load<S: Simd, T: Real, const D: usize>(self, simd: S, values: &[T], at: usize) -> State<Lanes<S, T>, D> {
        let mass = load(simd, &values[at..]);
        let mut momentum = [mass; D];
        for (i, component) in momentum.iter_mut().enumerate() {
            *component = load(simd, &values[(1 + self.axis::<D>(i)) * self.length + at..]);
        }
        State { mass, momentum, energy: load(simd, &values[(D + 1) * self.length + at..]) }
    }

    /// A state for each axis, one after the other.
    #[inline(always)]
    fn load_gradient<S: Simd, T: Real, const D: usize>(
        self,
        simd: S,
        values: &[T],
        at: usize,
    ) -> [State<Lanes<S, T>, D>; D] {
        let mut gradient = [self.load(simd, values, self.axis::<D>(0) * (D + 2) * self.length + at); D];
        for (i, derivative) in gradient.iter_mut().enumerate().skip(1) {
            *derivative = self.load(simd, values, self.axis::<D>(i) * (D + 2) * self.length + at);
        }
        gradient
    }

    #[inline(always)]
    fn store<S: Simd, T: Real, const D: usize>(self, values: &mut [T], at: usize, state: State<Lanes<S, T>, D>) {
        store::<S, T>(&mut values[at..], state.mass);
        for i in 0..D {
            store::<S, T>(&mut values[(1 + self.axis::<D>(i)) * self.length + at..], state.momentum[i]);
        }
        store::<S, T>(&mut values[(D + 1) * self.length + at..], state.energy);
    }
}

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

/// Reads `traces`. Writes the block's shares, and leaves the divergence of its discontinuous flux for [`update`]: in
/// the place of the solution if the integrator is anchored, and otherwise added to the sum.
#[inline(always)]
pub(super) fn fluxes<S: Simd, T: Real, const D: usize>(
    simd: S,
    kernel: &Kernel<T>,
    stage: usize,
    block: Block<'_, T>,
    traces: &[T],
    scratch: &mut [T],
) {
    let Kernel { lines, fluid, .. } = kernel;
    let (lanes, field, face_field, face) = (Lanes::<S, T>::LEN, kernel.field(), kernel.face_field(), kernel.face());
    let (register, own) = (block.solution.len(), &traces[kernel.face_start(block.index, 0, 0)..][..2 * D * face]);
    let mut arena = Arena::new(scratch);
    let [vectors, outside, common, face_gradients] =
        [D * register, face, 2 * face, 2 * D * face].map(|length| arena.take(length));
    let weights = [T::of(0.5) - kernel.bias, T::of(0.5) + kernel.bias];

    for (axis, own, shares, gradient) in izip!(
        0..D,
        own.chunks_exact(2 * face),
        block.faces.chunks_exact_mut(2 * face),
        vectors.chunks_exact_mut(register)
    ) {
        let (fields, (own_lower, own_upper)) = (Fields { length: face_field, first: axis }, own.split_at(face));
        let below = kernel.across(block.index, axis, 0).values(simd, traces, outside);
        for at in (0..face_field / lanes).map(|point| point * lanes) {
            let (minus, plus) = (fields.load::<S, T, D>(simd, below, at), fields.load(simd, own_lower, at));
            let mut flux = fluid.riemann(&fluid.point(minus), &fluid.point(plus));
            if kernel.is_viscous {
                flux = flux.with(
                    minus.with(
                        plus,
                        #[inline(always)]
                        |a, b| a - b,
                    ),
                    #[inline(always)]
                    |flux, jump| jump.mul_add(kernel.penalty, flux),
                );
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
            };
            lines.differentiate(simd, kernel.stride(axis), derivative, gradient);
        }
    }

    for (axis, own, shares) in
        izip!(0..D, own.chunks_exact(2 * face), block.faces.chunks_exact_mut(2 * face)).filter(|_| kernel.is_viscous)
    {
        let fields = Fields { length: face_field, first: axis };
        lines.interpolate_to_ends(simd, kernel.stride(axis), vectors, face_gradients);
        for (side, own, shares, gradients) in
            izip!(0..2, own.chunks_exact(face), shares.chunks_exact_mut(face), face_gradients.chunks_exact(D * face))
        {
            for at in (0..face_field / lanes).map(|point| point * lanes) {
                let point = fluid.point(fields.load::<S, T, D>(simd, own, at));
                let viscous = fluid.viscous_flux(&point, &fields.load_gradient(simd, gradients, at))[0];
                let share = match side {
                    0 => viscous.with(
                        fields.load(simd, shares, at),
                        #[inline(always)]
                        |viscous, inviscid| viscous.mul_add(weights[0], inviscid),
                    ),
                    _ => viscous.with(
                        viscous,
                        #[inline(always)]
                        |viscous, _| viscous * weights[1],
                    ),
                };
                fields.store::<S, T, D>(shares, at, share);
            }
        }
    }

    // The flux along each axis takes the place of the derivative along it.
    let fields = Fields { length: field, first: 0 };
    for at in (0..field / lanes).map(|point| point * lanes) {
        let point = fluid.point(fields.load::<S, T, D>(simd, block.solution, at));
        let mut flux = [inviscid_flux(&point, 0); D];
        for (axis, flux) in flux.iter_mut().enumerate().skip(1) {
            *flux = inviscid_flux(&point, axis);
        }
        if kernel.is_viscous {
            let viscous = fluid.viscous_flux(&point, &fields.load_gradient(simd, vectors, at));
            for axis in 0..D {
                flux[axis] = flux[axis].with(
                    viscous[axis],
                    #[inline(always)]
                    |a, b| a + b,
                );
            }
        }
        for (axis, &flux) in flux.iter().enumerate() {
            fields.store::<S, T, D>(vectors, axis * register + at, flux);
        }
    }

    let anchored = kernel.integrator.is_anchored();
    if anchored && stage == 0 {
        block.anchor.copy_from_slice(block.solution);
    }
    let (target, keep) = if anchored {
        (block.solution, None)
    } else {
        (block.sum, Some(T::of(kernel.integrator.stages()[stage].keep)))
    };
    for (axis, flux) in vectors.chunks_exact(register).enumerate() {
        let keep = if axis == 0 { keep } else { Some(T::of(1.0)) };
        let derivative =
            Derivative { values: Some(flux), common: None, metric: kernel.metric(simd, block.index, axis), keep };
        lines.differentiate(simd, kernel.stride(axis), derivative, target);
    }
}

/// Reads `shares`. Adds the correction, takes the stage and writes the block's traces. Returns the first lane that is
/// no longer physical, if any.
#[inline(always)]
pub(super) fn update<S: Simd, T: Real, const D: usize>(
    simd: S,
    kernel: &Kernel<T>,
    (stage, dt): (&Stage, f64),
    block: Block<'_, T>,
    shares: &[T],
    scratch: &mut [T],
) -> Option<usize> {
    let (lanes, face, anchored) = (Lanes::<S, T>::LEN, kernel.face(), kernel.integrator.is_anchored());
    let mut arena = Arena::new(scratch);
    let [outside, lower, upper] = [face; 3].map(|length| arena.take(length));
    for (axis, own) in shares[kernel.face_start(block.index, 0, 0)..][..2 * D * face].chunks_exact(2 * face).enumerate()
    {
        let ((own_lower, own_upper), one) = (own.split_at(face), T::of(1.0));
        let common = if kernel.is_viscous {
            blend(simd, [one; 2], own_lower, kernel.across(block.index, axis, 0).values(simd, shares, outside), lower);
            blend(simd, [one; 2], own_upper, kernel.across(block.index, axis, 1).values(simd, shares, outside), upper);
            [&*lower, &*upper]
        } else {
            [own_lower, kernel.across(block.index, axis, 1).values(simd, shares, outside)]
        };
        let derivative = Derivative {
            values: None,
            common: Some(common),
            metric: kernel.metric(simd, block.index, axis),
            keep: Some(one),
        };
        kernel.lines.differentiate(
            simd,
            kernel.stride(axis),
            derivative,
            if anchored { block.solution } else { block.sum },
        );
    }

    let [keep, weight, from_sum, from_rate] = stage.for_step(dt).map(T::of);
    if anchored {
        for (solution, sum, anchor) in izip!(
            block.solution.chunks_exact_mut(lanes),
            block.sum.chunks_exact_mut(lanes),
            block.anchor.chunks_exact(lanes)
        ) {
            let divergence = load(simd, solution);
            let total = load(simd, sum).mul_add(keep, divergence * weight);
            store::<S, T>(sum, total);
            store::<S, T>(solution, total.mul_add(from_sum, divergence * from_rate) + load(simd, anchor));
        }
    } else {
        for (solution, sum) in block.solution.chunks_exact_mut(lanes).zip(block.sum.chunks_exact(lanes)) {
            store::<S, T>(solution, load(simd, sum).mul_add(splat(simd, from_sum), load(simd, solution)));
        }
    }

    write_traces(simd, kernel, block.solution, block.faces);
    let (fields, mut physical) = (Fields { length: kernel.field(), first: 0 }, u64::MAX);
    for at in (0..fields.length / lanes).map(|point| point * lanes) {
        physical &= physical_lanes(fields.load::<S, T, D>(simd, block.solution, at));
    }
    Some(physical.trailing_ones() as usize).filter(|&lane| lane < lanes)
}

#[inline(always)]
pub(super) fn write_traces<S: Simd, T: Real>(simd: S, kernel: &Kernel<T>, solution: &[T], traces: &mut [T]) {
    for (axis, traces) in traces.chunks_exact_mut(2 * kernel.face()).enumerate() {
        kernel.lines.interpolate_to_ends(simd, kernel.stride(axis), solution, traces);
    }
}
