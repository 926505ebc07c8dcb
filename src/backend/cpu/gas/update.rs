//! The end of a stage: the Runge–Kutta update of a block, the check of its new state, and its new traces.

use super::block::Registers;
use super::fields::{load_state, store_state, width};
use super::kernel::Kernel;
use super::physics::is_physical;
use super::state::State;
use crate::backend::cpu::lanes::{Lanes, load, store, zero};
use crate::backend::cpu::memory::prefetch;
use crate::backend::real::Real;
use crate::scheme::Integrator;
use fearless_simd::{Simd, SimdBase, SimdFloat, SimdMask};

/// One of the integrator's stages, for a given step.
#[derive(Clone, Copy)]
pub(super) struct Step<T> {
    keep: T,
    weight: T,
    /// Whichever of `from_sum` and `from_rate` the stage has.
    advance: T,
    uses_sum: bool,
    next_keep: T,
    is_last: bool,
}

impl<T: Real> Step<T> {
    #[inline(always)]
    pub fn new(integrator: Integrator, stage: usize, dt: f64) -> Self {
        let (stage, next) = (integrator.stages()[stage], integrator.stages().get(stage + 1));
        let [keep, weight, from_sum, from_rate] = stage.for_step(dt);
        Self {
            keep: T::of(keep),
            weight: T::of(weight),
            advance: T::of(from_sum + from_rate),
            uses_sum: stage.from_rate == 0.0,
            next_keep: T::of(next.map_or(0.0, |next| next.keep)),
            is_last: next.is_none(),
        }
    }

    /// Updates the vectors of the registers that lie `stride` apart from `first` on. `values` brings the part of their
    /// divergence that the registers lack, which is still to be multiplied by `scale`, and takes the new solution.
    #[inline(always)]
    pub fn take<S: Simd>(
        self,
        simd: S,
        registers: &mut Registers<'_, T>,
        [first, stride]: [usize; 2],
        scale: Lanes<S, T>,
        values: &mut [Lanes<S, T>],
    ) {
        let (lanes, ahead) = (Lanes::<S, T>::LEN, registers.ahead());
        let span = first..first + (values.len() - 1) * stride + lanes;
        let (solution, sum) = (&mut registers.solution[span.clone()], &mut registers.sum[span.clone()]);
        if let Some(u_n) = registers.u_n.get_mut(span) {
            for (i, value) in values.iter_mut().enumerate() {
                let (solution, sum, u_n) =
                    (&mut solution[i * stride..], &mut sum[i * stride..], &mut u_n[i * stride..]);
                let divergence = value.mul_add(scale, load(simd, solution));
                let total = divergence.mul_add(self.weight, load(simd, sum) * self.keep);
                *value = (if self.uses_sum { total } else { divergence }).mul_add(self.advance, load(simd, u_n));
                prefetch(&sum[..lanes], ahead);
                prefetch(&u_n[..lanes], ahead);
                store::<S, T>(solution, *value);
                if self.is_last { store::<S, T>(u_n, *value) } else { store::<S, T>(sum, total) }
            }
        } else {
            for (i, value) in values.iter_mut().enumerate() {
                let (solution, sum) = (&mut solution[i * stride..], &mut sum[i * stride..]);
                let total = value.mul_add(scale, load(simd, sum));
                *value = total.mul_add(self.advance, load(simd, solution));
                prefetch(&sum[..lanes], ahead);
                store::<S, T>(solution, *value);
                store::<S, T>(sum, total * self.next_keep);
            }
        }
    }
}

/// Checks the `line`-th line of `size` points along the first axis, and writes its traces. Returns a bit for each lane,
/// set if it is still physical.
#[inline(always)]
pub(super) fn close_line<S: Simd, T: Real, const D: usize>(
    simd: S,
    kernel: &Kernel<T>,
    [line, size]: [usize; 2],
    solution: &[T],
    traces: &mut [T],
) -> u64 {
    let (width, face) = (width::<S, T, D>(), width::<S, T, D>() * size.pow(D as u32 - 1));
    let (mut ends, mut physical) =
        ([State::all(zero::<S, T>(simd)); 2], <Lanes<S, T> as SimdBase<S>>::Mask::splat(simd, true));
    for (i, point) in solution[line * size * width..][..size * width].chunks_exact(width).enumerate() {
        let state = load_state::<S, T, D>(simd, point);
        physical &= is_physical(state);
        for (end, weights) in ends.iter_mut().zip(&kernel.ends.weights) {
            *end = end.plus(state, weights[i]);
        }
    }
    for (side, end) in ends.into_iter().enumerate() {
        let trace = &mut traces[side * face + line * width..][..width];
        prefetch(trace, kernel.layout.faces);
        store_state::<S, T, D>(trace, end);
    }
    physical.to_bitmask()
}

/// Along each of `axes`.
#[inline(always)]
pub(super) fn write_traces<S: Simd, T: Real>(
    simd: S,
    kernel: &Kernel<T>,
    axes: std::ops::Range<usize>,
    solution: &[T],
    traces: &mut [T],
) {
    let layout = &kernel.layout;
    for axis in axes {
        let faces = &mut traces[2 * axis * layout.face()..][..2 * layout.face()];
        kernel.ends.apply(simd, layout.stride(axis), solution, faces, layout.faces);
    }
}
