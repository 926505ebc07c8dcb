//! The GPU against the CPU in f64, at the sizes where devices have traps.

use crate::Target;
use crate::common::{Ran, Sandbox, assert_below, burgers, distance};

fn assert_agree(target: Target, settings: &str) {
    let case = burgers(settings);
    let (ours, theirs) = (target.run(&case), Target::CPU.run(&case));
    let tolerance = target.tolerance(1e-9, 1e-4);
    assert_below(distance(&ours.solution(), &theirs.solution()), tolerance, settings);
    // The spectrum speaks for the runs after the first.
    if !settings.contains("boundary") {
        assert_below(distance(ours.spectrum(), theirs.spectrum()), tolerance / 100.0, settings);
    }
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
                "{options}; mesh.elements=20011; time.end=2e-6; time.steps=41; ensemble.runs=2; output.plateau=[40, 50]"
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
    for elements in [240, 481, 3001] {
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

/// The counts leave lanes to spare, and put the last element within the halo of the tile before its own.
pub fn on_bounded_stretched_meshes(target: Target) {
    for (elements, steps, options) in [
        (1, 50, "boundary.left_u=75 + sin(9e4*t); boundary.right=outflow"),
        (
            30,
            4500,
            "time.end=0.1; boundary.left_u=75 + sin(300*t); boundary.right_u=74; scheme.viscous=ldg; scheme.over_integration=true",
        ),
        (1809, 40, "boundary.left_u=75; boundary.right_u=75 + 1e4*t; time.integrator=rk44"),
        (
            5433,
            40,
            "equation.kind=advection; equation.speed=-50 - x; equation.reaction=900*cos(x); equation.source=1e4*x;
            boundary.left=outflow; initial.mean=0; boundary.right_u=0",
        ),
        (
            2311,
            40,
            "equation.kind=advection; equation.speed=50; equation.source=1e4*sin(x - 3e4*t); initial.mean=0; boundary.left_u=0;
            boundary.right_gradient=1e6*t",
        ),
    ] {
        let mesh = format!("mesh.elements={elements}; mesh.mapping=s + 0.05*sin(2*pi*s)");
        assert_agree(target, &format!("{mesh}; time.end=5e-5; time.steps={steps}; ensemble.runs=2; {options}"));
    }
}

/// The other checks see only this machine's widest vectors.
pub fn across_instruction_sets(target: Target) {
    for (elements, order, options) in [
        (1, 1, ""),
        (16, 4, ""),
        (37, 9, "boundary.left_u=75; boundary.right=outflow"),
        (2051, 2, "equation.kind=advection; initial.mean=0"),
    ] {
        let settings = format!(
            "mesh.elements={elements}; scheme.order={order}; time.end=2e-4; time.steps=50; ensemble.runs=2; {options}"
        );
        let (sandbox, expected) = (Sandbox::new(), Target::CPU.run(&burgers(&settings)).solution());
        for widest in ["avx2", "baseline"] {
            let arguments = format!("run burgers.toml --backend cpu --precision {} --out {widest}", target.precision);
            Ran::of(sandbox.command(&arguments, &settings).env("GJFR_SIMD", widest)).with_status(0);
            assert_below(
                distance(&sandbox.column(&format!("{widest}/solution.csv"), "u"), &expected),
                target.tolerance(1e-11, 3e-4),
                &settings,
            );
        }
    }
}

pub fn a_cpu_checkpoint_is_finished_here(target: Target) {
    for name in ["1/interrupted", "2/interrupted"] {
        let sandbox = Sandbox::with_stored(name);
        sandbox.succeed(&format!("run out/case.toml --out out --resume --backend {}", target.backend), "");
        let expected = Target::CPU.run(&gjfr::Case::load(sandbox.path("out/case.toml")).unwrap());
        assert_below(distance(&sandbox.column("out/solution.csv", "u"), &expected.solution()), 1e-9, name);
    }
}
