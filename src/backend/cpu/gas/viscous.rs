//! The two passes of a stage of the Navier–Stokes equations, for one block.

use super::block::Block;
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
pub(super) fn shares<S: Simd, T: Real, const D: usize>(simd: S, kernel: &Kernel<T>, block: &mut Block<'_, T>) {
    let (&Kernel { layout, fluid, own_weights, penalty, .. }, width) = (kernel, width::<S, T, D>());
    let Block { index, mut registers, read, written, vectors, outside: [below, above] } = block.borrowed();
    let (axes, face, register) = (kernel.axes::<S, D>(simd, index), layout.face(), layout.register());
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
                prefetch(values, 2 * D * face);
            }
            let (minus, plus) = (load_state::<S, T, D>(simd, below), load_state(simd, own_lower));
            let points = [fluid.point(plus), fluid.point(load_state(simd, own_upper))];
            let gradients = gradient_at_ends::<S, T, D>(simd, kernel, &vectors[plane + line..], stride);
            store_state::<S, T, D>(upper, fluid.viscous_flux(&points[1], &gradients[1])[axis].times(own_weights[1]));
            let viscous = fluid.viscous_flux(&points[0], &gradients[0])[axis];
            let inviscid = fluid.riemann(fluid.point(minus), points[0], axis);
            store_state::<S, T, D>(lower, inviscid.plus(minus.minus(plus), penalty).plus(viscous, own_weights[0]));
            line += width;
            if line == stride {
                (plane, line) = (plane + layout.size * stride, 0);
            }
        }
    });

    // The flux along each axis takes the place of the derivative along it.
    for (index, state) in registers.solution.chunks_exact(width).enumerate() {
        prefetch(state, registers.ahead);
        let (point, vectors) = (fluid.point(load_state::<S, T, D>(simd, state)), &mut vectors[index * width..]);
        let viscous = fluid.viscous_flux(&point, &load_gradient(simd, vectors, register));
        unrolled!(axis < D => {
            let flux = inviscid_flux(&point, axis).plus(viscous[axis], T::of(1.0));
            store_state::<S, T, D>(&mut vectors[axis * register..], flux);
        });
    }
    for (axis, flux, shares) in izip!(0..D, vectors.chunks_exact(register), written.chunks_exact(2 * face)) {
        let adds = axis > 0 || !registers.is_anchored();
        kernel.divergence.apply(simd, axes[axis], flux, shares.split_at(face).into(), adds, registers.divergence());
    }
}

/// Of the line that starts `gradient`. The compiler drops the components that the normal flux does not need.
#[inline(always)]
fn gradient_at_ends<S: Simd, T: Real, const D: usize>(
    simd: S,
    kernel: &Kernel<T>,
    gradient: &[T],
    stride: usize,
) -> [[States<S, T, D>; D]; 2] {
    let mut ends = [[State::all(zero::<S, T>(simd)); D]; 2];
    for point in 0..kernel.layout.size {
        let gradient = load_gradient::<S, T, D>(simd, &gradient[point * stride..], kernel.layout.register());
        for (end, weights) in ends.iter_mut().zip(&kernel.ends.weights) {
            for axis in 0..D {
                end[axis] = end[axis].plus(gradient[axis], weights[point]);
            }
        }
    }
    ends
}

/// Lifts the neighbours' shares as the stage is taken. Returns a bit for each lane that is still physical.
#[inline(always)]
pub(super) fn update<S: Simd, T: Real, const D: usize>(
    simd: S,
    kernel: &Kernel<T>,
    step: Step<T>,
    block: &mut Block<'_, T>,
) -> u64 {
    let Block { index, mut registers, read, written, outside: [below, above], .. } = block.borrowed();
    let (axes, size, width) = (kernel.axes::<S, D>(simd, index), kernel.layout.size, width::<S, T, D>());
    let shares = [kernel.across::<S, D>(simd, index, 0, read, below), kernel.across(simd, index, 1, read, above)];
    let mut physical = u64::MAX;
    for (k, j) in iproduct!(0..if D == 3 { size } else { 1 }, 0..size) {
        let line = j + size * k;
        for i in 0..size {
            let (place, feet, at) = ([i, j, k], [line, i + size * k, i + size * j], (i + size * line) * width);
            let mut lifted = State::<_, D>::all(zero::<S, T>(simd));
            for axis in 0..D {
                for (shares, lift) in shares.iter().zip(&kernel.divergence.lift) {
                    let share = load_state(simd, &shares[axis][feet[axis] * width..]);
                    lifted = lifted.plus(share, axes[axis].metric * lift[place[axis]]);
                }
            }
            prefetch(&registers.solution[at..][..width], registers.ahead);
            let values = &mut lifted.variables()[..D + 2];
            step.take(simd, &mut registers, [at, Lanes::<S, T>::LEN], splat(simd, T::of(1.0)), values);
        }
        physical &= close_line::<S, T, D>(simd, kernel, [line, size], registers.solution, written);
    }
    write_traces(simd, kernel, 1..D, registers.solution, written);
    physical
}
