//! The fastest waves in a block, which set a step that follows the flow.

use super::points::load_state;
use crate::lanes::Lanes;
use gjfr_core::physics::{Fluid, primitives, wave_speeds};
use gjfr_core::problem::Waves;

#[inline(always)]
pub(super) fn fastest_waves<V: Lanes, const D: usize>(
    simd: V::Simd,
    fluid: Fluid,
    width: usize,
    solution: &[V::Scalar],
) -> Waves {
    let mut fastest = [V::of(simd, 0.0); 5];
    for state in solution.chunks_exact(width) {
        let speeds = wave_speeds(fluid, primitives(fluid, load_state::<V, D>(simd, state)));
        for (fastest, speed) in fastest.iter_mut().zip(speeds) {
            *fastest = fastest.max(speed);
        }
    }
    let mut of_block = [0f64; 5];
    for (speed, lanes) in of_block.iter_mut().zip(fastest) {
        for lane in 0..V::LEN {
            *speed = speed.max(lanes.lane(lane).into());
        }
    }
    Waves::from_speeds(of_block)
}
