//! The most that a case may ask for. Each is far above real use, and is checked before anything large is allocated.

pub(super) const MAX_CASE_MIB: u64 = 16;
pub(super) const MAX_KEYS: usize = 1000;
pub(super) const MAX_ELEMENTS: u64 = 100_000_000;
pub(super) const MAX_RUNS: u64 = 10_000_000;
pub(super) const MAX_STEPS: u64 = 1_000_000_000_000;
pub(super) const MAX_OUTPUT_TIMES: usize = 1_000_000;
pub(super) const MAX_SWEEP_POINTS: usize = 10_000;
