//! A run that a release began goes on with the present method, from the user's own case, and says so once.

use crate::common::{Sandbox, assert_below, assert_mentions};

const NOTICE: &str = "begun by an earlier release";

/// Runs `out` on as this case, and returns how often it gave the notice.
fn notices(sandbox: &Sandbox, case: &str, settings: &str) -> usize {
    sandbox.succeed(&format!("run {case} --out out --resume"), settings).stderr.matches(NOTICE).count()
}

#[test]
fn the_notice_comes_with_the_first_new_step() {
    for name in ["1/gas", "2/gas", "2/mesh", "2/following"] {
        let sandbox = Sandbox::with_stored(name);
        let counts = ["", "time.end=0.4", "time.end=0.5"].map(|settings| notices(&sandbox, "out/case.toml", settings));
        assert_eq!(counts, [0, 1, 0], "{name}");
    }
    assert_eq!(notices(&Sandbox::with_stored("2/partitions-interrupted"), "out/case.toml", ""), 1);
    assert_eq!(notices(&Sandbox::with_stored("3/averaged"), "out/case.toml", "time.end=6"), 0);
}

#[test]
fn a_case_that_leaves_out_a_changed_default_is_still_the_same_case() {
    let sandbox = Sandbox::with_stored("2/mesh");
    sandbox.write("out/own.toml", sandbox.read("out/case.toml").replace("viscous = \"br1\"\n", ""));
    assert_eq!(notices(&sandbox, "out/own.toml", ""), 0);
    assert_mentions(&sandbox.read("out/case.toml"), &["viscous = \"br1\"\n"]);
    let other = sandbox.run("run out/own.toml --out out --resume", "scheme.viscous=ldg").with_status(2);
    assert_mentions(&other.stderr, &["scheme.viscous"]);
    assert_eq!(["time.end=0.3", "time.end=0.4"].map(|end| notices(&sandbox, "out/own.toml", end)), [1, 0]);
}

/// The release left p at 0.2 by t = 2, and the mended method keeps it there.
#[test]
fn a_force_does_its_work_from_where_it_is_resumed() {
    let sandbox = Sandbox::with_stored("2/force");
    sandbox.write("own.toml", include_str!("../faults/force-does-no-work.toml"));
    assert_eq!(["", "time.end=3", "time.end=4"].map(|end| notices(&sandbox, "own.toml", end)), [0, 1, 0]);
    assert_below((sandbox.number("out/summary.json", "a_p") - 0.2).abs(), 1e-12, "the pressure");
}

/// The release stepped over the uniform source 10 cos(10t), which from t = 10 on adds its true integral to the mean.
#[test]
fn a_fixed_step_that_was_too_long_is_shortened() {
    let sandbox = Sandbox::with_stored("2/unsteady-source");
    sandbox.write("own.toml", include_str!("../faults/unsteady-source.toml"));
    let (source, before) = ("equation.source=10*cos(10*t)", sandbox.number("out/summary.json", "mean"));
    assert_eq!(notices(&sandbox, "own.toml", &format!("{source}; time.end=20")), 1);
    let gained = sandbox.number("out/summary.json", "mean") - before;
    assert_below((gained - (200f64.sin() - 100f64.sin())).abs(), 1e-4, "the mean");
}

#[test]
fn stored_statistics_open_as_they_were() {
    for name in ["2/mesh", "2/partitions", "3/averaged"] {
        let sandbox = Sandbox::with_stored(name);
        let before = sandbox.json("out/summary.json");
        sandbox.succeed("run out/case.toml --out out --resume", "");
        let is_statistic = |key: &str| ["_mean", "_rms", "_frequency"].iter().any(|end| key.ends_with(end));
        let statistics = before.as_object().unwrap().iter().filter(|entry| is_statistic(entry.0));
        let numbers: Vec<_> = statistics.filter_map(|(key, value)| Some((key, value.as_f64()?))).collect();
        assert!(numbers.len() > 5, "{name}");
        for (key, value) in numbers {
            assert_below((sandbox.number("out/summary.json", key) - value).abs(), 1e-13, format!("{key} in {name}"));
        }
    }
}
