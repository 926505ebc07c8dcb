//! `time.start` sets the clock.

use crate::common::{Sandbox, assert_below, assert_mentions, distance};

#[test]
fn a_run_from_an_earlier_state_must_say_where_its_clock_begins() {
    let sandbox = Sandbox::with_faults();
    sandbox.succeed("run clock.toml --out straight", "");
    sandbox.succeed("run clock.toml --out first", "time.end=0.5");
    for case in ["clock.toml", "first/case.toml"] {
        let refused = sandbox.run(&format!("run {case} --out second"), "initial.from=first").with_status(2);
        assert_mentions(&refused.stderr, &["time.start = 0.5"]);
    }
    let early = sandbox.run("check clock.toml", "initial.from=first; time.start=0.5; time.end=0.25").with_status(2);
    assert_mentions(&early.stderr, &["must come after start = 0.5", "end = 0.75"]);
    sandbox.succeed("check clock.toml", "initial.from=first; boundary.bottom.u=0.1");

    sandbox.succeed("run clock.toml --out second", "initial.from=first; time.start=0.5; output.history.every=0.1");
    assert_eq!(sandbox.column("second/history.csv", "t"), [0.5, 0.6, 0.7, 0.75]);
    let [straight, second] =
        ["straight", "second"].map(|out| sandbox.number(&format!("{out}/summary.json"), "bottom_force_x"));
    assert_below((second / straight - 1.0).abs(), 1e-4, "the force");

    let moved = sandbox.run("run second/case.toml --out second --resume", "time.start=0.4").with_status(2);
    assert_mentions(&moved.stderr, &["time.start is 0.5 there and 0.4 here"]);
    sandbox.succeed("run second/case.toml --out second --resume", "time.end=0.9");
    assert_eq!(sandbox.column("second/history.csv", "t"), [0.5, 0.6, 0.7, 0.8, 0.9]);

    // The case in the folder of a release names its copy of the state, and has no start.
    sandbox.write("second/older.toml", sandbox.read("second/case.toml").replace("start = 0.5\n", ""));
    sandbox.succeed("check second/older.toml", "");
}

#[test]
fn solutions_from_the_initial_data_count_from_the_start() {
    let sandbox = Sandbox::new();
    sandbox.succeed("init sod", "");
    let burgers = "ensemble.runs=1; exact.kind=cole-hopf; equation.viscosity=0.05; mesh.elements=40; time.steps=200";
    for (case, settings, duration) in [("sod", "time.steps=400", 0.2), ("burgers", burgers, 0.01)] {
        let errors = [0.0, 3.0, -0.005].map(|start| {
            let clock = format!("{settings}; time.start={start}; time.end={}; output.history=[]", start + duration);
            sandbox.succeed(&format!("run {case}.toml --out out --force"), &clock);
            assert_eq!(sandbox.column("out/history.csv", "t")[0], start);
            sandbox.number("out/summary.json", "l1_error")
        });
        assert_below(distance(&errors, &[errors[0]; 3]) / errors[0], 1e-6, case);
    }
}
