//! `--resume` to a later end, and with more output times.

use crate::common::{Sandbox, assert_below, assert_mentions, distance};
use crate::resume::{ENSEMBLE, GAS, SWEEP, interrupt, results, start, wait_for};

const SUMMARY: &str = "out/summary.json";

/// The points × stages of all the stepping that went into a folder.
pub fn work(sandbox: &Sandbox, folder: &str) -> f64 {
    let [seconds, rate] =
        ["stepping_seconds", "ns_per_point_stage"].map(|key| sandbox.number(&format!("{folder}/summary.json"), key));
    (1e9 * seconds / rate).round()
}

#[test]
fn studies_extended_twice_are_those_run_straight_through() {
    for (settings, ends) in [(ENSEMBLE, [0.004, 0.007, 0.01]), (SWEEP, [0.01, 0.02, 0.03]), (GAS, [0.03, 0.05, 0.1])] {
        let (sandbox, times) = (Sandbox::new(), if settings == SWEEP { "output.history=[0.01, 0.02]" } else { "" });
        sandbox.succeed("run burgers.toml --out plain", &format!("{settings}; {times}"));
        for end in ends {
            sandbox.succeed("run burgers.toml --out out --resume", &format!("{settings}; {times}; time.end={end}"));
        }
        assert!(results(&sandbox, "out") == results(&sandbox, "plain"), "{settings}");
        assert_eq!(work(&sandbox, "out"), work(&sandbox, "plain"), "steps were repeated");
        assert!(!sandbox.path("out/earlier").exists() && !sandbox.path("out/checkpoint/next-1").exists());
    }
}

/// So many runs of so many values have more ends than are kept, and each end has another number of groups.
#[test]
fn runs_whose_ends_were_not_kept_are_repeated() {
    let (sandbox, settings) = (Sandbox::new(), "compute.backend=cpu; ensemble.runs=1900; output.spectra={every=2e-5}");
    sandbox.succeed("run burgers.toml --out plain", &format!("{settings}; time.end=3.6e-4"));
    for end in ["3e-4", "3.6e-4"] {
        sandbox.succeed("run burgers.toml --out out --resume", &format!("{settings}; time.end={end}"));
    }
    assert!(results(&sandbox, "out") == results(&sandbox, "plain") && work(&sandbox, "out") > work(&sandbox, "plain"));
}

#[test]
fn an_old_end_is_no_output_time_and_is_landed_on_only_if_it_must_be() {
    let sandbox = Sandbox::with_faults();
    for (step, straight) in [("time.dt=0.005", ""), ("", "output.history=[0.05]")] {
        sandbox.succeed("run small.toml --out plain --force", &format!("{step}; {straight}; time.end=0.12"));
        sandbox.succeed("run small.toml --out out --force", step);
        let ran = sandbox.succeed("run small.toml --out out --resume", &format!("{step}; time.end=0.12"));
        assert_eq!(ran.stdout.contains("at t = 0.05, where the steps land"), step.is_empty());
        assert!(sandbox.column("out/history.csv", "t") == [0.0, 0.12] && !sandbox.path("out/snapshots.csv").exists());
        assert_below(
            distance(&sandbox.column("out/solution.csv", "u"), &sandbox.column("plain/solution.csv", "u")),
            1e-14,
            step,
        );
        let before = sandbox.read(SUMMARY);
        sandbox.succeed("run out/case.toml --out out --resume", "");
        assert_eq!(sandbox.read(SUMMARY), before);
    }
}

#[test]
fn what_would_change_the_past_is_refused_by_name() {
    let (sandbox, first) = (Sandbox::with_faults(), "time.steps=10; output.history=[0.02]");
    sandbox.succeed("run small.toml --out out", first);
    let before = results(&sandbox, "out");
    for (change, advice) in [
        ("time.end=0.04; time.steps=8", "time.end is 0.05 there and 0.04 here, and can only be raised"),
        ("time.end=0.1", "set time.dt = 0.005, or time.steps = 20"),
        ("output.snapshots=[0.02]", "output.snapshots has t = 0.02 here and not there; the run has reached t = 0.05"),
        ("output.history=[]", "output.history has t = 0.02 there and not here"),
    ] {
        assert_mentions(
            &sandbox.run("run small.toml --out out --resume", &format!("{first}; {change}")).with_status(2).stderr,
            &[advice],
        );
        assert!(results(&sandbox, "out") == before);
    }
    sandbox.succeed(
        "run small.toml --out out --resume",
        &format!("{first}; time.end=0.1; time.steps=20; output.snapshots=[0.05, 0.07]"),
    );
    assert_eq!(sandbox.column("out/snapshots.csv", "t")[0], 0.05);
}

#[test]
fn a_reference_may_be_added_to_a_run_without_a_history() {
    let sandbox = Sandbox::with_faults();
    sandbox.write("alone.toml", sandbox.read("no-history.toml").split("[reference]").next().unwrap());
    sandbox.succeed("run alone.toml --out out", "");
    let before = work(&sandbox, "out");
    assert_mentions(&sandbox.succeed("run no-history.toml --out out --resume", "").stderr, &["too few to judge"]);
    assert_eq!(work(&sandbox, "out"), before);
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_takes_later_times_and_all_its_legs_count() {
    let (sandbox, settings) =
        (Sandbox::new(), "compute.backend=cpu; compute.precision=f64; ensemble.runs=20; time.end=1");
    let running = start(&sandbox, "run burgers.toml --out out --checkpoint-every 0", settings);
    wait_for(&sandbox, "out/checkpoint/active-0.gjfr");
    interrupt(running, "-TERM");
    let later = format!("{settings}; time.end=1.1; output.history=[0.95, 1.05]");
    sandbox.succeed("run burgers.toml --out out --resume", &later);
    sandbox.succeed("run burgers.toml --out plain", &later);
    for (file, column) in [("solution.csv", "u"), ("history.csv", "energy")] {
        assert_below(
            distance(
                &sandbox.column(&format!("out/{file}"), column),
                &sandbox.column(&format!("plain/{file}"), column),
            ),
            1e-9,
            file,
        );
    }
    assert_eq!(work(&sandbox, "out"), work(&sandbox, "plain"));
}

#[test]
fn shards_are_extended_and_merged_in_either_order() {
    let (sandbox, settings) =
        (Sandbox::new(), "compute.backend=cpu; ensemble.runs=2; sweep.scheme.alpha=[0, 0.1]; time.dt=3e-5");
    let run = |flags: &str, end: &str| {
        sandbox.succeed(&format!("run burgers.toml {flags}"), &format!("{settings}; time.end={end}"))
    };
    let shards =
        |end: &str| (0..3).for_each(|index| drop(run(&format!("--shard {index}/3 --out {index} --resume"), end)));
    shards("0.001");
    sandbox.succeed("merge 0 1 2 --out first", "");
    run("--out first --resume", "0.002");
    shards("0.002");
    sandbox.succeed("merge 0 1 2 --out last", "");
    assert!(results(&sandbox, "first") == results(&sandbox, "last"));
}

#[test]
fn files_do_not_multiply_with_snapshots() {
    let sandbox = Sandbox::with_faults();
    sandbox.succeed("run small.toml --out out", "output.snapshots={every=5e-6}");
    assert_eq!(sandbox.files("out/checkpoint").len(), 3);
    assert_eq!(sandbox.read("out/snapshots.csv").lines().count(), 1 + 96 * 10_001);
}
