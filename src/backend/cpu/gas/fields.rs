//! Gathers the variables at one point of a block, and scatters them again.

use super::physics::State;
use crate::backend::cpu::lanes::{Lanes, load, store};
use crate::backend::real::Real;
use fearless_simd::Simd;

/// Variables that lie `length` values apart, read with the axes turned so that `first` comes first.
#[derive(Clone, Copy)]
pub(super) struct Fields {
    pub length: usize,
    pub first: usize,
}

impl Fields {
    #[inline(always)]
    fn axis<const D: usize>(self, turned: usize) -> usize {
        (self.first + turned) % D
    }

    #[inline(always)]
    pub fn load<S: Simd, T: Real, const D: usize>(self, simd: S, values: &[T], at: usize) -> State<Lanes<S, T>, D> {
        let mass = load(simd, &values[at..]);
        let mut momentum = [mass; D];
        for (i, component) in momentum.iter_mut().enumerate() {
            *component = load(simd, &values[(1 + self.axis::<D>(i)) * self.length + at..]);
        }
        State { mass, momentum, energy: load(simd, &values[(D + 1) * self.length + at..]) }
    }

    /// A state for each axis, one after the other.
    #[inline(always)]
    pub fn load_gradient<S: Simd, T: Real, const D: usize>(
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
    pub fn store<S: Simd, T: Real, const D: usize>(self, values: &mut [T], at: usize, state: State<Lanes<S, T>, D>) {
        store::<S, T>(&mut values[at..], state.mass);
        for i in 0..D {
            store::<S, T>(&mut values[(1 + self.axis::<D>(i)) * self.length + at..], state.momentum[i]);
        }
        store::<S, T>(&mut values[(D + 1) * self.length + at..], state.energy);
    }
}
