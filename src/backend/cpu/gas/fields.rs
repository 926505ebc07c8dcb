//! Gathers the variables at one point of a block, and scatters them again.

use super::state::State;
use crate::backend::cpu::lanes::{Lanes, load, store};
use crate::backend::real::Real;
use fearless_simd::{Simd, SimdBase};

/// A loop over axes or variables that is sure to be unrolled, so that what it indexes can stay in vector registers.
macro_rules! unrolled {
    ($index:ident < $count:expr, if $pays:expr => $body:expr) => {
        if const { $pays } {
            unrolled!($index < $count => $body);
        } else {
            for $index in 0..$count { $body }
        }
    };
    ($index:ident < $count:expr => $body:expr) => {
        unrolled!($index < $count => $body, 0 1 2 3 4)
    };
    ($index:ident < $count:expr => $body:expr, $($value:literal)*) => {
        // `identity` keeps the lint for indices out of range away from the copies that are not used.
        $(if const { $value < $count } { let $index: usize = std::convert::identity($value); $body })*
    };
}
pub(super) use unrolled;

pub(super) type States<S, T, const D: usize> = State<Lanes<S, T>, D>;

/// Values at one point.
#[inline(always)]
pub(super) const fn width<S: Simd, T: Real, const D: usize>() -> usize {
    (D + 2) * Lanes::<S, T>::LEN
}

/// From the first point of `values`.
#[inline(always)]
pub(super) fn load_state<S: Simd, T: Real, const D: usize>(simd: S, values: &[T]) -> States<S, T, D> {
    let (lanes, values) = (Lanes::<S, T>::LEN, &values[..width::<S, T, D>()]);
    let mut state = State::all(load(simd, values));
    for (i, component) in state.momentum.iter_mut().enumerate() {
        *component = load(simd, &values[(1 + i) * lanes..]);
    }
    State { energy: load(simd, &values[(D + 1) * lanes..]), ..state }
}

#[inline(always)]
pub(super) fn store_state<S: Simd, T: Real, const D: usize>(values: &mut [T], state: States<S, T, D>) {
    let (lanes, values) = (Lanes::<S, T>::LEN, &mut values[..width::<S, T, D>()]);
    store::<S, T>(values, state.mass);
    for i in 0..D {
        store::<S, T>(&mut values[(1 + i) * lanes..], state.momentum[i]);
    }
    store::<S, T>(&mut values[(D + 1) * lanes..], state.energy);
}

/// From the first point of each of `D` registers, which start `register` values apart.
#[inline(always)]
pub(super) fn load_gradient<S: Simd, T: Real, const D: usize>(
    simd: S,
    values: &[T],
    register: usize,
) -> [States<S, T, D>; D] {
    let mut gradient = [State::all(load(simd, values)); D];
    for (axis, derivative) in gradient.iter_mut().enumerate() {
        *derivative = load_state(simd, &values[axis * register..]);
    }
    gradient
}
