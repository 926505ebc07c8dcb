//! The most that a case may ask for. Each is far above real use, and is checked before anything large is allocated.

pub(super) const MAX_CASE_MIB: u64 = 16;
pub(super) const MAX_KEYS: usize = 1000;

/// The most keys in a case's text, counting each part of a dotted key and each member of an inline table.
pub(super) const MAX_WRITTEN_KEYS: usize = 100_000;

/// The most items in one list other than a mesh's nodes or output times, and in all lists together.
pub(super) const MAX_LIST_ITEMS: usize = 100_000;
pub(super) const MAX_VALUES: usize = 2_500_000;

/// The most words, marks, gaps and line ends in a case's text.
pub(super) const MAX_TOKENS: usize = 10_000_000;

/// The most operations in `[constants]`, once each constant is substituted into those that use it.
pub(super) const MAX_CONSTANT_STEPS: usize = 4_000_000;

pub(super) const MAX_ELEMENTS: u64 = 100_000_000;
pub(super) const MAX_RUNS: u64 = 10_000_000;
pub(super) const MAX_STEPS: u64 = 1_000_000_000_000;
pub(super) const MAX_OUTPUT_TIMES: usize = 1_000_000;
pub(super) const MAX_SWEEP_POINTS: usize = 10_000;
pub(super) const MAX_PROBES: usize = 1000;
pub(super) const MAX_LINES: usize = 100;
pub(super) const MAX_LINE_POINTS: usize = 10_000;

/// The limits of a mesh file: its unpacked size, its packed size, and their ratio. Real meshes pack 3 to 60 times.
pub(super) const MAX_MESH_MIB: u64 = 2048;
pub(super) const MAX_PACKED_MESH_MIB: u64 = 1024;
pub(super) const MAX_PACKING: u64 = 200;

pub(super) const MAX_EARLIER_STATE_MIB: u64 = 32 << 10;

/// The most operations that the kernels may do at each point, for one boundary's values or for the source.
pub(super) const MAX_FORMULA_STEPS: usize = 2000;
