//! The CPU back end allocates nothing while it steps. This is a program of its own because the count is global.

mod common;

use gjfr::{Event, Options};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<std::alloc::System> = &INSTRUMENTED_SYSTEM;

#[test]
fn stepping_allocates_nothing_and_a_row_nothing_that_grows_with_the_mesh() {
    stepping_allocates_nothing();
    let [small, large] = [8, 48].map(|elements| (bytes_for(elements, 240) - bytes_for(elements, 40)) / 200.0);
    assert!(large < small + 64.0, "a row takes {small} bytes on the small mesh, and {large} on the large one");
}

/// All the bytes that a run allocates whose every step has a row with forces, a probe and averages.
fn bytes_for(elements: usize, steps: usize) -> f64 {
    let settings = format!(
        "compute.backend=cpu; mesh.elements={elements}; time.dt=1e-6; time.end={steps}e-6; output.history.every=1e-6;
        output.probes.middle=[0.5, 0.5]; output.average.from=0"
    );
    let (case, before) =
        (common::changed(include_str!("../configs/cavity.toml"), &settings), ALLOCATOR.stats().bytes_allocated);
    case.run().unwrap();
    (ALLOCATOR.stats().bytes_allocated - before) as f64
}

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
