//! The GPU against the CPU in f64, at the sizes where devices have traps.

use crate::Target;
use crate::common::{Ran, Sandbox, assert_below, burgers, distance};

fn assert_agree(target: Target, settings: &str) {
    let case = burgers(settings);
    let (ours, theirs) = (target.run(&case), Target::CPU.run(&case));
    let tolerance = target.tolerance(1e-9, 1e-4);
    assert_below(distance(&ours.solution(), &theirs.solution()), tolerance, settings);
    // The spectrum speaks for the runs after the first.
    assert_below(distance(ours.spectrum(), theirs.spectrum()), tolerance / 100.0, settings);
}

pub fn beyond_65535_steps(target: Target) {
    assert_agree(target, "mesh.elements=12; initial.k0=1; time.steps=150001; time.end=0.3; ensemble.runs=2");
}

pub fn on_awkward_element_counts(target: Target) {
    for elements in [1, 2, 3, 7, 62, 251, 257, 1021, 1024, 1031] {
        assert_agree(
            target,
            &format!("mesh.elements={elements}; scheme.order=3; time.end=1e-3; time.steps=101; ensemble.runs=11"),
        );
    }
}

pub fn on_a_mesh_far_larger_than_a_workgroup(target: Target) {
    for options in ["equation.viscosity=2e-5", "equation.viscosity=0; time.integrator=rk33"] {
        assert_agree(
            target,
            &format!(
                "{options}; mesh.elements=100003; time.end=2e-6; time.steps=41; ensemble.runs=2; output.plateau=[40, 50]"
            ),
        );
    }
}

/// 17.5 million values of f64 need two bindings of 128 MiB.
pub fn on_a_mesh_larger_than_a_binding(target: Target) {
    assert_agree(
        target,
        "mesh.domain=[0, 3500000]; mesh.elements=3500000; time.end=0.3; time.steps=7; ensemble.runs=1; equation.viscosity=0.01;
         initial.kind=expression; initial.u=1 + 0.1*sin(x)",
    );
}

pub fn on_100000_runs_in_several_batches(target: Target) {
    assert_agree(target, "mesh.elements=9; initial.k0=1; time.end=1e-3; time.steps=3; ensemble.runs=100000");
}

pub fn with_the_tuning_for_hardware(_: Target) {
    for elements in [240, 480, 3001] {
        let settings =
            format!("mesh.elements={elements}; time.end=2e-4; time.steps=53; ensemble.runs=3; compute.precision=f64");
        let sandbox = Sandbox::new();
        Ran::of(sandbox.command("run burgers.toml --backend gpu --out out", &settings).env("GJFR_TUNING", "hardware"))
            .with_status(0);
        assert_eq!(sandbox.json("out/summary.json")["backend"], "gpu");
        let expected = Target::CPU.run(&burgers(&settings));
        assert_below(distance(&sandbox.column("out/solution.csv", "u"), &expected.solution()), 1e-9, &settings);
        assert_below(distance(&sandbox.column("out/spectrum.csv", "energy"), expected.spectrum()), 1e-11, &settings);
    }
}
