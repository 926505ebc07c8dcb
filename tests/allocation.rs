//! The CPU back end allocates nothing while it steps. This is a program of its own because the count is global.

mod common;

use gjfr::{Event, Options};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<std::alloc::System> = &INSTRUMENTED_SYSTEM;

#[test]
fn stepping_allocates_nothing() {
    for settings in ["", "ensemble.runs=1; mesh.elements=5000; time.end=1e-4; time.steps=200"] {
        let mut counts = Vec::with_capacity(1000);
        let mut options = Options::default();
        options.threads = Some(2);
        let count = |event: Event<'_>| {
            if matches!(event, Event::Progress(_)) {
                counts.push(ALLOCATOR.stats().allocations + ALLOCATOR.stats().reallocations);
            }
        };
        common::burgers(&format!("compute.backend=cpu; {settings}")).run_with(&options, count).unwrap();
        assert!(counts.len() > 5 && counts.first() == counts.last(), "{counts:?}");
    }
}
