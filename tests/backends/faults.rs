//! The inputs of `tests/faults` that step. Each once gave a wrong answer or a misleading word, and stands for its kind.

use crate::Target;
use crate::common::{Ran, Sandbox, assert_below, assert_mentions, distance};

const SUMMARY: &str = "out/summary.json";

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert_below((value / expected - 1.0).abs(), tolerance, format!("{value} against {expected}"));
}

#[track_caller]
fn assert_quiet(ran: Ran) {
    assert!(!ran.with_status(0).stderr.contains("warning"));
}

/// The step that a blow-up's message advises.
fn advised_step(ran: &Ran) -> String {
    format!("time.dt={}", ran.stderr.split_once("set time.dt = ").unwrap().1.split(' ').next().unwrap())
}

pub fn references_are_read_by_their_names(target: Target) {
    let sandbox = Sandbox::with_faults();
    for case in ["header-shift.toml", "header-tecplot.toml"] {
        assert_quiet(target.run_in(&sandbox, case, ""));
        assert_near(sandbox.number(SUMMARY, "kinetic_energy_distance"), 6.9e-6, 0.01);
    }
    assert_quiet(target.run_in(&sandbox, "time-column.toml", ""));
    assert_near(sandbox.number(SUMMARY, "energy_distance"), 0.404, 1e-3);
}

/// The wave's energy falls as 2.5e-5 exp(−t/10).
pub fn the_dissipation_is_right_without_a_history(target: Target) {
    let sandbox = Sandbox::with_faults();
    assert_quiet(target.run_in(&sandbox, "no-history.toml", ""));
    assert_near(sandbox.number(SUMMARY, "dissipation"), 3.383e-7, 2e-4);
    assert_below(sandbox.number(SUMMARY, "dissipation_distance"), 1e-3, "the distance");

    sandbox.write("alone.toml", sandbox.read("no-history.toml").split("[reference]").next().unwrap());
    for history in ["", "output.history=[3, 11]"] {
        assert_quiet(target.run_in(&sandbox, "alone.toml", history));
        for (time, rate) in
            sandbox.column("out/history.csv", "t").into_iter().zip(sandbox.column("out/history.csv", "dissipation"))
        {
            assert_near(rate, 2.5e-6 * (-time / 10.0).exp(), 1e-4);
        }
    }
    let coarse = target.run_in(&sandbox, "no-history.toml", "output.history={every=5}").with_status(0);
    assert_mentions(&coarse.stderr, &["too far apart", "too few to judge the distance"]);
}

pub fn an_inflow_may_reverse(target: Target) {
    let sandbox = Sandbox::with_faults();
    let mirrored = "boundary.left=outflow; boundary.right=dirichlet; boundary.right_u=-sin(2*pi*t)";
    for (settings, mean) in [("", 0.125), (mirrored, -0.125)] {
        target.run_in(&sandbox, "reversing-inflow.toml", settings).with_status(0);
        assert_near(sandbox.number(SUMMARY, "mean"), mean, 2e-3);
    }
}

pub fn a_jump_on_a_face_keeps_its_mean(target: Target) {
    let sandbox = Sandbox::with_faults();
    sandbox.write("pulse.csv", "x,u\n0,0\n0.25,0\n0.25,1\n0.5,1\n0.5,0\n1,0\n");
    for (settings, mean) in [
        ("", 0.25),
        ("mesh.elements=10; initial.u=if(x < 0.3, 0, x <= 0.7)", 0.4),
        ("initial.kind=file; initial.file=pulse.csv", 0.25),
        ("initial.u=0; equation.source=(x >= 0.25) * (x <= 0.5) * 2*t", 0.25),
    ] {
        target.run_in(&sandbox, "jump-on-face.toml", settings).with_status(0);
        assert_near(sandbox.number(SUMMARY, "mean"), mean, 1e-13);
    }
    let gas =
        "equation.kind=euler; mesh.domain=[[0, 1], [0, 1]]; mesh.elements=4; time.end=1e-3; initial.u=0; initial.p=1;
        initial.rho=1 + (x >= 0.25) * (x <= 0.5) * (y >= 0.5)";
    target.run_in(&sandbox, "jump-on-face.toml", gas).with_status(0);
    assert_near(sandbox.number(SUMMARY, "mass"), 1.125, 1e-13);
}

pub fn a_fan_is_not_wrong_in_silence(target: Target) {
    let sandbox = Sandbox::with_faults();
    let run = |settings: &str| target.run_in(&sandbox, "fan.toml", settings);
    assert_quiet(run(""));
    assert_below(sandbox.number(SUMMARY, "l1_error"), 0.02, "a step that follows the flow");
    assert_mentions(
        &run("format_version=1; time.end=0.0218").with_status(0).stderr,
        &["warning: u reaches", "bounds of its data, -1 to 1"],
    );
    for flux in ["roe", "central", "roe; equation.viscosity=1e-9"] {
        let ran = run(&format!("scheme.flux={flux}")).with_status(0);
        assert_mentions(&ran.stderr, &["at x = 0 ", "no entropy fix", "expansion shock"]);
    }
    let ran = run("format_version=1").with_status(3);
    assert_mentions(&ran.stderr, &["the step is too large for the jump in the initial data at x = 0;", "time.cfl"]);
    assert_below(distance(&sandbox.column("out/solution.csv", "u"), &[0.0; 128]), 2.0, "the last valid state");
    for step in [&advised_step(&ran), "time.cfl=0.1"] {
        assert_quiet(run(step));
        assert_below(sandbox.number(SUMMARY, "l1_error"), 0.02, step);
    }
}

pub fn the_step_follows_a_thinning_gas_or_is_blamed(target: Target) {
    let sandbox = Sandbox::with_faults();
    assert_quiet(target.run_in(&sandbox, "thinning-gas.toml", ""));
    assert_near(sandbox.number(SUMMARY, "kinetic_energy"), 0.0058968, 1e-5);
    let steps = sandbox.column("out/history.csv", "dt");
    assert_below(steps[1], 0.75 * steps[0], "the last step");

    let ran = target.run_in(&sandbox, "thinning-gas.toml", "format_version=1").with_status(3);
    assert_mentions(&ran.stderr, &["the stability limit on the time step fell", "the least density fell from 1 to"]);
    // In format 1 the step never follows the flow.
    assert!(["shock", "more elements", "give no step"].iter().all(|advice| !ran.stderr.contains(advice)));
    assert_quiet(target.run_in(&sandbox, "thinning-gas.toml", &advised_step(&ran)));
    assert_near(sandbox.number(SUMMARY, "kinetic_energy"), 0.0058968, 1e-5);
}

pub fn a_blow_up_leaves_its_results(target: Target) {
    let sandbox = Sandbox::with_faults();
    let following = "mesh.elements=16; output.history={every=0.1}; output.snapshots={every=0.5}";
    let outputs = &format!("{following}; format_version=1");
    let last_valid_time = |settings: &str| {
        let ran = target.run_in(&sandbox, "shear-layers.toml", settings).with_status(3);
        assert_mentions(&ran.stderr, &["set scheme.shock_capturing = true", "out/report.html"]);
        let (summary, times) = (sandbox.json(SUMMARY), sandbox.column("out/history.csv", "t"));
        let (failure, last) = (summary["blow_up"]["t"].as_f64().unwrap(), times[times.len() - 1]);
        assert!(
            summary["status"] == "blew up" && last < failure && failure < last + 1.01 * sandbox.number(SUMMARY, "dt")
        );
        assert_eq!(times.len(), 2 + (last / 0.1) as usize);
        assert_eq!(sandbox.read("out/fields.pvd").matches("<DataSet").count(), 2 + (last / 0.5) as usize);
        assert_mentions(&sandbox.read("out/report.html"), &["Blow-up", "last valid state", "blows up here"]);
        last
    };
    let (with_following_step, last) = (last_valid_time(following), last_valid_time(outputs));
    assert_near(with_following_step, last, 0.02);
    let summary = sandbox.json(SUMMARY);

    // What is kept is the state that a run to that time ends with.
    let kept = std::fs::read(sandbox.path("out/solution.npy")).unwrap();
    let (rows, steps) = (sandbox.column("out/history.csv", "enstrophy"), summary["steps"].clone());
    target
        .run_in(&sandbox, "shear-layers.toml", &format!("{outputs}; time.end={last}; time.dt={}", summary["dt"]))
        .with_status(0);
    assert_eq!(
        (&sandbox.json(SUMMARY)["steps"], kept.len()),
        (&steps, std::fs::read(sandbox.path("out/solution.npy")).unwrap().len())
    );
    assert_below(
        distance(&sandbox.column("out/history.csv", "enstrophy"), &rows) / rows[rows.len() - 1],
        1e-6,
        "the enstrophy",
    );
}

pub fn a_longer_run_is_one_straight_through(target: Target) {
    let sandbox = Sandbox::with_faults();
    for (case, settings) in [
        ("reversing-inflow.toml", "time.dt=1e-3; output.history={every=0.05}; output.snapshots=[0.1, 0.35]"),
        ("fan.toml", "scheme.shock_capturing=true; output.history={every=0.05}; output.snapshots=[0.1, 0.35]"),
        ("header-shift.toml", "time.dt=0.01; output.history={every=0.05}; output.snapshots=[0.1, 0.35]"),
    ] {
        target.run_in(&sandbox, case, &format!("{settings}; time.end=0.4")).with_status(0);
        let straight = sandbox.files("out");
        target.run_in(&sandbox, case, &format!("{settings}; time.end=0.2; output.snapshots=[0.1]")).with_status(0);
        sandbox.succeed(
            &format!("run {case} --out out --resume --backend {}", target.backend),
            &format!("{settings}; time.end=0.4"),
        );
        let extended = sandbox.files("out");
        let is_result =
            |name: &&String| [".csv", ".npy", ".vtu", ".pvd", ".svg"].iter().any(|kind| name.ends_with(kind));
        assert!(extended.keys().filter(is_result).eq(straight.keys().filter(is_result)));
        straight.keys().filter(is_result).for_each(|name| assert!(extended[name] == straight[name], "{case}: {name}"));
    }
}

pub fn a_gpu_that_is_shared_or_too_small_is_named(_: Target) {
    let sandbox = Sandbox::with_faults();
    let run = |flags: &str, variable: &str, value: &str| {
        Ran::of(sandbox.command(&format!("run small.toml --backend gpu {flags}"), "").env(variable, value))
    };
    assert_quiet(run("--shard 1/2", "OTHER", ""));
    assert_mentions(
        &run("", "CUDA_VISIBLE_DEVICES", "1").with_status(0).stderr,
        &["warning: CUDA_VISIBLE_DEVICES is set"],
    );
    assert_quiet(run("--shard 1/2 --device 0", "CUDA_VISIBLE_DEVICES", "1"));
    assert_mentions(&run("--out none", "GJFR_GPU_MEMORY_GB", "1e-9").with_status(1).stderr, &["of the GPU's memory"]);
    assert!(!sandbox.path("none").exists());
}
