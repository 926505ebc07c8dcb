//! One vector of elements, and the Runge–Kutta update of its registers.

use super::Kernel;
use crate::backend::cpu::lanes::{Lanes, load, store};
use crate::backend::real::Real;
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

impl<'a, T: Real> Block<'a, T> {
    pub fn new(kernel: &Kernel<T>, index: usize, registers: &'a mut [T], faces: &'a mut [T]) -> Self {
        let (solution, rest) = registers.split_at_mut(kernel.register());
        let (sum, anchor) = rest.split_at_mut(solution.len());
        Self { index, solution, sum, anchor, faces }
    }

    /// Where the divergence is added up: in the place of the solution if there is an anchor, and otherwise in the sum.
    pub fn divergence(&mut self) -> &mut [T] {
        if self.anchor.is_empty() { self.sum } else { self.solution }
    }

    /// The same place, and how much of what it holds is to be kept. The solution must not be read after this.
    pub fn begin_divergence(&mut self, kernel: &Kernel<T>, stage: usize) -> (&mut [T], Option<T>) {
        let keep = self.anchor.is_empty().then(|| T::of(kernel.integrator.stages()[stage].keep));
        if keep.is_none() && stage == 0 {
            self.anchor.copy_from_slice(self.solution);
        }
        (self.divergence(), keep)
    }

    /// Takes a stage, once the divergence is complete.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, [keep, weight, from_sum, from_rate]: [T; 4]) {
        let lanes = Lanes::<S, T>::LEN;
        let pairs = self.solution.chunks_exact_mut(lanes).zip(self.sum.chunks_exact_mut(lanes));
        if self.anchor.is_empty() {
            for (solution, sum) in pairs {
                store::<S, T>(solution, load(simd, sum).mul_add(from_sum, load(simd, solution)));
            }
        } else {
            for ((solution, sum), anchor) in izip!(pairs, self.anchor.chunks_exact(lanes)) {
                let divergence = load(simd, solution);
                let total = load(simd, sum).mul_add(keep, divergence * weight);
                store::<S, T>(sum, total);
                store::<S, T>(solution, total.mul_add(from_sum, divergence * from_rate) + load(simd, anchor));
            }
        }
    }
}
