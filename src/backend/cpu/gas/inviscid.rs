//! The two passes of a stage of Euler's equations, for one block.

use super::block::{Block, Registers, Scratch};
use super::fields::{load_state, store_state, unrolled, width};
use super::kernel::Kernel;
use super::lines::{load_line, store_line};
use super::physics::inviscid_flux;
use super::state::MAX_VARIABLES;
use super::update::{Step, close_line, write_traces};
use crate::backend::cpu::lanes::{Lanes, load, store, zero};
use crate::backend::cpu::memory::prefetch;
use crate::backend::real::Real;
use fearless_simd::{Simd, SimdBase};
use itertools::izip;

/// The most vectors of a line's flux that can stay in registers. Beyond that, unrolling only slows the build.
const IN_REGISTERS: usize = 20;

/// The share at a lower face is the whole common flux, and an upper face has none.
#[inline(always)]
pub(super) fn shares<S: Simd, T: Real, const D: usize>(simd: S, kernel: &Kernel<T>, block: Block<'_, T>) {
    let (&Kernel { layout, fluid, .. }, width) = (kernel, width::<S, T, D>());
    let (Block { index, read, written, scratch, .. }, face) = (block, layout.face());
    let below = kernel.across::<S, D>(simd, index, 0, read, Scratch::new(&layout, scratch).below);
    unrolled!(axis < D => {
        let own = read.view(layout.face_start(index, axis, 0), face);
        let shares = &mut written[2 * axis * face..][..face];
        for (below, own, shares) in
            izip!(below[axis].chunks_exact(width), own.chunks_exact(width), shares.chunks_exact_mut(width))
        {
            prefetch(own, layout.faces);
            prefetch(own, layout.faces + face);
            prefetch(shares, layout.faces);
            let (minus, plus) = (fluid.point(load_state(simd, below)), fluid.point(load_state(simd, own)));
            store_state::<S, T, D>(shares, fluid.riemann(minus, plus, axis));
        }
    });
}

/// There is so little arithmetic that stores set the pace. So the derivative along the first axis is taken as its flux
/// is made, and that along the last as the stage is taken. Returns a bit for each lane that is still physical.
#[inline(always)]
pub(super) fn update<S: Simd, T: Real, const D: usize, const P: usize>(
    simd: S,
    kernel: &Kernel<T>,
    step: Step<T>,
    block: Block<'_, T>,
) -> u64 {
    let (&Kernel { layout, fluid, .. }, lanes, width) = (kernel, Lanes::<S, T>::LEN, width::<S, T, D>());
    let (face, last, derivative) = (width * P.pow(D as u32 - 1), D - 1, kernel.divergence.on_line::<P>());
    let Block { index, registers, read, written, scratch } = block;
    let Scratch { vectors, above, .. } = Scratch::new(&layout, scratch);
    let (mut registers, vectors, written) =
        (Registers::new(P * face, registers), &mut vectors[..last * P * face], &mut written[..2 * D * face]);
    let (axes, upper) = (kernel.axes::<S, D>(simd, index), kernel.across::<S, D>(simd, index, 1, read, above));
    let own = read.view(layout.face_start(index, 0, 0), 2 * D * face);
    let faces = |axis: usize| [&own[2 * axis * face..][..face], &upper[axis][..face]];

    let ([lower, upper], adds) = (faces(0), !registers.keeps_u_n());
    for foot in (0..face / width).map(|line| line * width) {
        let mut fluxes = [[zero::<S, T>(simd); P]; MAX_VARIABLES];
        for i in 0..P {
            let at = P * foot + i * width;
            prefetch(&registers.solution[at..][..width], registers.ahead());
            let point = fluid.point(load_state::<S, T, D>(simd, &registers.solution[at..]));
            for axis in 1..D {
                store_state::<S, T, D>(&mut vectors[(axis - 1) * P * face + at..], inviscid_flux(&point, axis));
            }
            for (line, value) in fluxes.iter_mut().zip(inviscid_flux(&point, 0).variables()) {
                line[i] = value;
            }
        }
        let target = &mut registers.divergence()[P * foot..][..P * width];
        unrolled!(variable < D + 2, if P * (D + 2) <= IN_REGISTERS => {
            let at = foot + variable * lanes;
            let slope = derivative.of(fluxes[variable], [load(simd, &lower[at..]), load(simd, &upper[at..])]);
            store_line::<S, T, P>(target, [variable * lanes, width], slope, axes[0].metric, adds);
        });
    }
    for (axis, flux) in (1..last).zip(vectors.chunks_exact(P * face)) {
        kernel.divergence.apply(simd, axes[axis], flux, faces(axis), true, registers.divergence());
    }

    let ([lower, upper], flux) = (faces(last), &vectors[(last - 1) * P * face..]);
    for foot in (0..face / lanes).map(|line| line * lanes) {
        let ends = [load(simd, &lower[foot..]), load(simd, &upper[foot..])];
        let mut values = derivative.of(load_line::<S, T, P>(simd, flux, [foot, face]), ends);
        step.take(simd, &mut registers, [foot, face], axes[last].metric, &mut values);
        for (side, end) in kernel.ends.of::<S, P>(values).into_iter().enumerate() {
            let trace = &mut written[(2 * last + side) * face + foot..][..lanes];
            prefetch(trace, layout.faces);
            store::<S, T>(trace, end);
        }
    }
    write_traces(simd, kernel, 1..last, registers.solution, written);
    let mut physical = u64::MAX;
    for line in 0..face / width {
        physical &= close_line::<S, T, D>(simd, kernel, [line, P], registers.solution, written);
    }
    physical
}
