//! The most that a case may ask for. Each is far above real use, and is checked before anything large is allocated.

use crate::text::significant;
use std::sync::LazyLock;

pub(super) const MAX_CASE_MIB: u64 = 16;
pub(super) const MAX_KEYS: usize = 1000;
pub(super) const MAX_ELEMENTS: u64 = 100_000_000;
pub(super) const MAX_RUNS: u64 = 10_000_000;
pub(super) const MAX_STEPS: u64 = 1_000_000_000_000;
pub(super) const MAX_OUTPUT_TIMES: usize = 1_000_000;
pub(super) const MAX_SWEEP_POINTS: usize = 10_000;

/// The machine's memory, or what its control group leaves of it. `GJFR_MEMORY_GB` overrides both.
static MEMORY: LazyLock<f64> = LazyLock::new(|| {
    if let Some(gigabytes) = std::env::var("GJFR_MEMORY_GB").ok().and_then(|text| text.parse::<f64>().ok()) {
        return gigabytes * 1e9;
    }
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let bytes = system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory);
    if bytes == 0 { f64::INFINITY } else { bytes as f64 }
});

pub(crate) fn bytes_in_words(bytes: f64) -> String {
    if bytes < 1e9 { format!("{:.0} MB", bytes / 1e6) } else { format!("{} GB", significant(bytes / 1e9, 3)) }
}

/// The error continues a sentence that starts with what is too large.
pub(super) fn check_memory(bytes: f64) -> Result<(), String> {
    if bytes <= *MEMORY {
        return Ok(());
    }
    Err(format!(
        "would need about {} of memory, and this machine has {}",
        bytes_in_words(bytes),
        bytes_in_words(*MEMORY)
    ))
}
