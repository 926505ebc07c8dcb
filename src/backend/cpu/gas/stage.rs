//! One block's stage, in two passes. With `inviscid` and `viscous`, the twin of `shaders/gas/stage.wgsl`.
//!
//! Blocks meet only through two arrays of face values. `traces` holds each side's solution. `shares` holds each side's
//! share of the common flux: its weighted viscous flux and, at a lower face, all of the inviscid one. The first pass
//! reads traces and writes shares, and the second does the opposite.
//!
//! Loops prefetch the same place in the next block, so that memory and arithmetic are busy at once.

use super::block::Block;
use super::kernel::Kernel;
use super::update::Step;
use super::{inviscid, viscous};
use crate::backend::real::Real;

/// Even passes are the first of a stage. Returns the first lane that is no longer physical, if any.
pub(super) fn pass<T: Real, const D: usize>(
    kernel: &Kernel<T>,
    pass: usize,
    dt: f64,
    block: Block<'_, T>,
) -> Option<usize> {
    if pass.is_multiple_of(2) {
        match kernel.is_viscous {
            true => with_simd!(kernel.level, simd => viscous::shares::<_, T, D>(simd, kernel, block)),
            false => with_simd!(kernel.level, simd => inviscid::shares::<_, T, D>(simd, kernel, block)),
        }
        return None;
    }
    let step = Step::new(kernel.integrator, pass / 2, dt);
    let physical = match kernel.is_viscous {
        true => with_simd!(kernel.level, simd => viscous::update::<_, T, D>(simd, kernel, step, block)),
        false => with_size!(kernel.layout.size, P => {
            with_simd!(kernel.level, simd => inviscid::update::<_, T, D, P>(simd, kernel, step, block))
        }),
    };
    Some(physical.trailing_ones() as usize).filter(|&lane| lane < kernel.layout.lanes)
}
