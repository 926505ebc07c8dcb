//! Loads and stores what a block has at one point: a vector of elements for each variable or component.

use crate::lanes::Lanes;
use gjfr_core::physics::{State, Vector};

/// The flow at the first point of `values`.
#[inline(always)]
pub(super) fn load_state<V: Lanes, const D: usize>(simd: V::Simd, values: &[V::Scalar]) -> State<V, D> {
    let values = &values[..(D + 2) * V::LEN];
    State {
        density: V::load(simd, values),
        momentum: Vector(V::load_array(simd, &values[V::LEN..])),
        energy: V::load(simd, &values[(D + 1) * V::LEN..]),
    }
}

#[inline(always)]
pub(super) fn store_state<V: Lanes, const D: usize>(values: &mut [V::Scalar], state: State<V, D>) {
    let values = &mut values[..(D + 2) * V::LEN];
    state.density.store(values);
    // `store_array` would do the same, but its loop is slow to compile in so many places.
    unrolled!(axis < D => state.momentum.0[axis].store(&mut values[(1 + axis) * V::LEN..]));
    state.energy.store(&mut values[(D + 1) * V::LEN..]);
}
