//! The two passes of a stage of the Navier–Stokes equations, for one block.

use super::block::{Block, Registers, Scratch};
use super::fields::{States, load_gradient, load_state, store_state, unrolled, width};
use super::kernel::Kernel;
use super::physics::inviscid_flux;
use super::state::State;
use super::update::{Step, close_line, write_traces};
use crate::backend::cpu::lanes::{Lanes, splat, zero};
use crate::backend::cpu::memory::prefetch;
use crate::backend::real::Real;
use fearless_simd::{Simd, SimdBase};
use itertools::{iproduct, izip};

/// The gradients are at hand only in this pass, so it also leaves all of the divergence but the neighbours' shares.
#[inline(always)]
pub(super) fn shares<S: Simd, T: Real, const D: usize>(simd: S, kernel: &Kernel<T>, block: Block<'_, T>) {
    let (&Kernel { layout, fluid, own_weights, penalty, .. }, width) = (kernel, width::<S, T, D>());
    let Block { index, registers, read, written, scratch } = block;
    let (axes, face, register) = (kernel.axes::<S, D>(simd, index), layout.face(), layout.register());
    let (mut registers, Scratch { vectors, below, above }) =
        (Registers::new(register, registers), Scratch::new(&layout, scratch));
    let (below, above) =
        (kernel.across::<S, D>(simd, index, 0, read, below), kernel.across::<S, D>(simd, index, 1, read, above));
    for (axis, gradient) in vectors.chunks_exact_mut(register).enumerate() {
        kernel.gradient.apply(simd, axes[axis], registers.solution, [below[axis], above[axis]], false, gradient);
    }

    unrolled!(axis < D => {
        let (own_lower, own_upper) = read.view(layout.face_start(index, axis, 0), 2 * face).split_at(face);
        let (lower, upper) = written[2 * axis * face..][..2 * face].split_at_mut(face);
        let (stride, mut plane, mut line) = (layout.stride(axis), 0, 0);
        for (below, own_lower, own_upper, lower, upper) in izip!(
            below[axis].chunks_exact(width),
            own_lower.chunks_exact(width),
            own_upper.chunks_exact(width),
            lower.chunks_exact_mut(width),
            upper.chunks_exact_mut(width)
        ) {
            for values in [own_lower, own_upper, lower, upper] {
                prefetch(values, layout.faces);
            }
            // One end after the other, since the gradients at both would not fit the vector registers.
            let (point, gradients) = (fluid.point(load_state(simd, own_upper)), &vectors[plane + line..]);
            let viscous = fluid.viscous_flux(&point, &gradient_at_end(simd, kernel, gradients, stride, 1))[axis];
            store_state::<S, T, D>(upper, viscous.times(own_weights[1]));
            let (minus, plus) = (fluid.point(load_state(simd, below)), fluid.point(load_state(simd, own_lower)));
            let inviscid = fluid.riemann(minus, plus, axis).plus(minus.state.minus(plus.state), penalty);
            let viscous = fluid.viscous_flux(&plus, &gradient_at_end(simd, kernel, gradients, stride, 0))[axis];
            store_state::<S, T, D>(lower, inviscid.plus(viscous, own_weights[0]));
            line += width;
            if line == stride {
                (plane, line) = (plane + layout.size * stride, 0);
            }
        }
    });

    // The flux along each axis takes the place of the derivative along it.
    for (index, state) in registers.solution.chunks_exact(width).enumerate() {
        prefetch(state, registers.ahead());
        let (point, vectors) = (fluid.point(load_state::<S, T, D>(simd, state)), &mut vectors[index * width..]);
        let viscous = fluid.viscous_flux(&point, &load_gradient(simd, vectors, register));
        unrolled!(axis < D => {
            let flux = inviscid_flux(&point, axis).plus(viscous[axis], T::of(1.0));
            store_state::<S, T, D>(&mut vectors[axis * register..], flux);
        });
    }
    for (axis, flux, shares) in izip!(0..D, vectors.chunks_exact(register), written.chunks_exact(2 * face)) {
        let adds = axis > 0 || !registers.keeps_u_n();
        kernel.divergence.apply(simd, axes[axis], flux, shares.split_at(face).into(), adds, registers.divergence());
    }
}

/// Of the line that starts `gradients`. The compiler drops the components that the normal flux does not need.
#[inline(always)]
fn gradient_at_end<S: Simd, T: Real, const D: usize>(
    simd: S,
    kernel: &Kernel<T>,
    gradients: &[T],
    stride: usize,
    side: usize,
) -> [States<S, T, D>; D] {
    let (size, register) = (kernel.layout.size, kernel.layout.register());
    let (mut end, span) = ([State::all(zero::<S, T>(simd)); D], (size - 1) * stride + width::<S, T, D>());
    for (point, &weight) in kernel.ends.weights[side][..size].iter().enumerate() {
        for (axis, end) in end.iter_mut().enumerate() {
            *end = end.plus(load_state(simd, &gradients[axis * register..][..span][point * stride..]), weight);
        }
    }
    end
}

/// Lifts the neighbours' shares as the stage is taken. Returns a bit for each lane that is still physical.
#[inline(always)]
pub(super) fn update<S: Simd, T: Real, const D: usize>(
    simd: S,
    kernel: &Kernel<T>,
    step: Step<T>,
    block: Block<'_, T>,
) -> u64 {
    let (Block { index, registers, read, written, scratch }, layout) = (block, kernel.layout);
    let (mut registers, Scratch { below, above, .. }) =
        (Registers::new(layout.register(), registers), Scratch::new(&layout, scratch));
    let (axes, size, width) = (kernel.axes::<S, D>(simd, index), layout.size, width::<S, T, D>());
    let shares = [kernel.across::<S, D>(simd, index, 0, read, below), kernel.across(simd, index, 1, read, above)];
    let mut physical = u64::MAX;
    for (k, j) in iproduct!(0..if D == 3 { size } else { 1 }, 0..size) {
        let line = j + size * k;
        for i in 0..size {
            let (place, feet, at) = ([i, j, k], [line, i + size * k, i + size * j], (i + size * line) * width);
            let mut lifted = State::<_, D>::all(zero::<S, T>(simd));
            for axis in 0..D {
                for (shares, lift) in shares.iter().zip(&kernel.divergence.lift) {
                    let share = load_state(simd, &shares[axis][..layout.face()][feet[axis] * width..]);
                    lifted = lifted.plus(share, axes[axis].metric * lift[place[axis]]);
                }
            }
            prefetch(&registers.solution[at..][..width], registers.ahead());
            let values = &mut lifted.variables()[..D + 2];
            step.take(simd, &mut registers, [at, Lanes::<S, T>::LEN], splat(simd, T::of(1.0)), values);
        }
        physical &= close_line::<S, T, D>(simd, kernel, [line, size], registers.solution, written);
    }
    write_traces(simd, kernel, 1..D, registers.solution, written);
    physical
}
