//! What users see of shock capturing, of a gas in one dimension, and of a step that follows the flow.

use crate::common::{Sandbox, assert_below, assert_mentions, distance};
use crate::resume::without_step;
use crate::studies::bundled;

#[test]
fn a_tube_has_its_tables_and_figures() {
    let sandbox = bundled("sod", "output.snapshots=[0.1]; output.probes={ behind = [0.8] }; output.average.from=0.19");
    assert!(sandbox.read("out/solution.csv").starts_with("x,rho,u,p\n"));
    assert_eq!(sandbox.column("out/snapshots.csv", "rho")[400..], sandbox.column("out/solution.csv", "rho"));
    // Between the contact and the shock, by the exact solution.
    for (name, exact) in [("behind_p", 0.30313), ("behind_rho_mean", 0.26557), ("behind_u_mean", 0.92745)] {
        assert_below((sandbox.number("out/summary.json", name) / exact - 1.0).abs(), 0.01, name);
    }
    assert!(sandbox.column("out/history.csv", "entropy").is_sorted_by(|before, after| after < before));
    assert_mentions(&sandbox.read("out/density.svg"), &[">exact<"]);
    assert_mentions(&sandbox.read("out/report.html"), &["Where shock capturing acts", "follows the flow"]);
}

#[test]
fn the_step_follows_the_flow_unless_the_case_fixes_it() {
    let steps = |settings: &str| {
        let sandbox = bundled("sod", &format!("output.history=[0.0123, 0.1]; {settings}"));
        assert_eq!(sandbox.column("out/history.csv", "t"), [0.0, 0.0123, 0.1, 0.2]);
        sandbox.column("out/history.csv", "dt")
    };
    // The fastest wave goes from c = 1.183 to u + c = 2.192.
    let (usual, half) = (steps(""), steps("time.safety=0.4"));
    assert_below((usual[0] / usual[3] / (2.192 / 1.183) - 1.0).abs(), 0.05, "the fall of the step");
    assert_below((half[3] / usual[3] - 0.5).abs(), 0.02, "the share");
    for fixed in ["time.dt=5e-4", "time.cfl=0.06", "format_version=1; time.safety=0.3"].map(steps) {
        assert_below((fixed[3] / fixed[2] - 1.0).abs(), 0.01, "a fixed step");
        assert_below((fixed[3] / 5e-4 - 1.0).abs(), 0.15, "its length");
    }
}

#[test]
fn a_run_that_began_with_a_fixed_step_keeps_it() {
    let sandbox = Sandbox::new();
    sandbox.succeed("init taylor-green", "");
    let settings = "mesh.elements=2; output.history={every=0.25}";
    sandbox.write("case.toml", without_step(&sandbox.read("taylor-green.toml")));
    for (out, flag, more) in [
        ("straight", "", "format_version=1; time.end=1"),
        ("out", "", "format_version=1; time.end=0.5"),
        ("out", "--resume", "time.end=1"),
    ] {
        sandbox.succeed(&format!("run case.toml --out {out} {flag}"), &format!("{settings}; {more}"));
    }
    assert_eq!(sandbox.read("out/history.csv"), sandbox.read("straight/history.csv"));
    assert_mentions(&sandbox.read("out/case.toml"), &["format_version = 1", "dt = "]);
}

#[test]
fn a_state_with_shocks_is_pictured_and_read_back() {
    let sandbox = bundled("forward-step", "time.end=0.05; scheme.order=2");
    assert!(sandbox.path("out/schlieren.svg").exists() && sandbox.path("out/blending.svg").exists());
    assert_mentions(&String::from_utf8_lossy(&sandbox.files("out")["fields/0000.vtu"]), &["Name=\"blending\""]);
    sandbox.succeed("run case.toml --out next", "initial.from=out; time.end=1e-4; scheme.order=2");
    for column in ["mass", "entropy", "blended_share"] {
        let [before, after] = ["out", "next"].map(|folder| sandbox.column(&format!("{folder}/history.csv"), column));
        assert_below(distance(&before[before.len() - 1..], &after[..1]), 1e-12, column);
    }
    sandbox.succeed("run case.toml --out finer", "initial.from=out; time.end=1e-3; scheme.order=4");
}

#[test]
fn settings_that_cannot_work_are_refused_with_the_fix() {
    let sandbox = Sandbox::new();
    sandbox.succeed("init sod", "");
    for (case, settings, advice) in [
        ("sod", "scheme.volume=split", "set scheme.points = \"gauss-lobatto\""),
        ("sod", "scheme.flux=ranocha", "take \"rusanov-max\""),
        ("sod", "time.safety=1.5", "at most 1"),
        ("sod", "time.safety=0.5; time.dt=1e-4", "safety"),
        ("sod", "initial.rho=1 + x", "two uniform states"),
        ("sod", "initial.v=1", "one dimension"),
        ("sod", "output.forces=['left']", "put a probe there"),
        ("burgers", "scheme.shock_capturing=true; scheme.over_integration=true", "over_integration"),
    ] {
        assert_mentions(&sandbox.run(&format!("check {case}.toml"), settings).with_status(2).stderr, &[advice]);
    }
}

#[test]
fn what_goes_wrong_in_a_tube_is_named() {
    let sandbox = Sandbox::new();
    sandbox.succeed("init sod", "");
    let run = |settings: &str| sandbox.run("run sod.toml --out out --force", settings);
    let plain = run("scheme.shock_capturing=false; initial.p=if(x < 0.5, 100, 0.1); time.end=0.01").with_status(3);
    assert_mentions(&plain.stderr, &["set scheme.shock_capturing = true"]);
    let drained = run("exact.kind=expression; source.energy=-5").with_status(3);
    assert_mentions(&drained.stderr, &["a source"]);
    assert!(sandbox.column("out/solution.csv", "p").iter().all(|&p| p > 0.0));
}
