//! Gathers the variables at one point of a block, and scatters them again.

use super::state::State;
use crate::backend::cpu::lanes::{Lanes, load, store};
use crate::backend::real::Real;
use fearless_simd::{Simd, SimdBase};

/// Unrolls a loop over the axes, so that picking a component by the axis costs nothing.
macro_rules! for_axes {
    ($axis:ident in $dimensions:ident => $body:expr) => {
        for_axes!($axis in $dimensions => $body, 0 1 2)
    };
    ($axis:ident in $dimensions:ident => $body:expr, $($value:literal)*) => {
        $(let $axis: usize = $value; if $axis < $dimensions { $body })*
    };
}
pub(super) use for_axes;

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
