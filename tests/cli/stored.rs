//! Folders written by earlier releases. Every later release must open them whole, so none in `tests/stored` may change.

use crate::common::{Sandbox, assert_below, assert_mentions, distance};
use crate::extend::work;

/// A stored mean came from the rows of the history alone, and so has the error of the trapezoidal rule on those.
fn tolerance(column: &str) -> f64 {
    if column.ends_with("_mean") { 1e-4 } else { 1e-10 }
}

#[test]
fn stored_checkpoints_give_their_stored_results_without_a_step() {
    for (name, file, column) in [
        ("1/sweep", "sweep.csv", "l2_error"),
        ("1/gas", "history.csv", "enstrophy"),
        ("1/gas", "history.csv", "dissipation"),
        ("1-more/listed", "snapshots.csv", "u"),
        ("2/sweep", "sweep.csv", "l2_error"),
        ("2/gas", "history.csv", "enstrophy"),
        ("2/mesh", "history.csv", "outside_force_x"),
        ("2/following", "history.csv", "dt"),
        ("2/partitions", "wall-outside.csv", "friction_mean"),
    ] {
        let sandbox = Sandbox::with_stored(name);
        let (file, seconds) = (format!("out/{file}"), sandbox.json("out/summary.json")["stepping_seconds"].clone());
        let (stored, header) = (sandbox.column(&file, column), sandbox.read(&file).lines().next().unwrap().to_string());
        let keys: Vec<String> = sandbox.json("out/summary.json").as_object().unwrap().keys().cloned().collect();
        sandbox.succeed("run out/case.toml --out out --resume", "");
        let summary = sandbox.json("out/summary.json");
        assert!(sandbox.column(&file, column) == stored && summary["stepping_seconds"] == seconds, "{name}");
        assert!(
            header.split(',').all(|name| sandbox.read(&file).contains(name))
                && keys.iter().all(|key| summary.get(key).is_some())
        );

        // The stored case, run anew, has the same random phases and the same meaning.
        sandbox.succeed("run out/case.toml --out again", "");
        let again = sandbox.column(&file.replace("out/", "again/"), column);
        assert_below(distance(&again, &stored), tolerance(column), name);
    }
}

#[test]
fn stored_checkpoints_are_extended() {
    for (name, settings, file, column) in [
        ("1/sweep", "time.end=0.1; time.steps=400; ensemble.runs=5", "sweep.csv", "l2_error"),
        ("1/gas", "time.end=0.4; output.snapshots=[0.3]", "history.csv", "dissipation"),
        ("1/interrupted", "time.end=1.5; time.steps=990000", "solution.csv", "u"),
        ("2/sweep", "time.end=0.1; time.steps=400; ensemble.runs=5", "sweep.csv", "l2_error"),
        ("2/gas", "time.end=0.4; output.snapshots=[0.3]", "history.csv", "dissipation"),
        ("2/mesh", "time.end=0.4", "wall-outside.csv", "friction_mean"),
        ("2/following", "time.end=0.2", "solution.csv", "rho"),
        ("2/partitions", "time.end=0.4", "wall-outside.csv", "friction_mean"),
        ("2/partitions-interrupted", "", "history.csv", "outside_force_x"),
        ("2/interrupted", "time.end=1.5; time.steps=990000", "solution.csv", "u"),
    ] {
        let sandbox = Sandbox::with_stored(name);
        sandbox.succeed("run out/case.toml --out straight", settings);
        sandbox.succeed("run out/case.toml --out out --resume", settings);
        let [ours, straight] = ["out", "straight"].map(|folder| sandbox.column(&format!("{folder}/{file}"), column));
        assert_below(distance(&ours, &straight), tolerance(column), name);
        // Format 1 kept too little of an ensemble's runs to carry them on.
        assert_eq!(work(&sandbox, "out") == work(&sandbox, "straight"), name != "1/sweep", "{name}");
    }
}

#[test]
fn stored_shards_merge_whichever_format_each_has() {
    for name in ["1-more/shards", "2/shards"] {
        let (sandbox, whole) = (Sandbox::with_stored(name), Sandbox::with_stored("1/sweep"));
        let before = sandbox.files("out");
        sandbox.succeed("merge out/0 out/1 --out first", "");
        assert!(sandbox.files("out") == before);
        sandbox.succeed("run out/1/case.toml --out out/1 --shard 1/2 --resume", "");
        sandbox.succeed("merge out/0 out/1 --out second", "");
        for folder in ["first", "second"] {
            let ours = sandbox.column(&format!("{folder}/sweep.csv"), "l2_error");
            assert_below(distance(&ours, &whole.column("out/sweep.csv", "l2_error")), 1e-14, name);
        }
    }
}

#[test]
fn a_stored_extension_and_a_stored_blow_up_open_as_they_were() {
    for (name, status) in [("2/extended", 0), ("2/blown-up", 3)] {
        let sandbox = Sandbox::with_stored(name);
        let read = || {
            (
                sandbox.column("out/solution.csv", "u"),
                sandbox.read("out/history.csv"),
                sandbox.json("out/summary.json")["blow_up"].clone(),
            )
        };
        let before = read();
        sandbox.run("run out/case.toml --out out --resume", "").with_status(status);
        assert!(distance(&read().0, &before.0) < 1e-13 && (read().1, read().2) == (before.1, before.2), "{name}");
    }
}

#[test]
fn a_stored_tuning_gives_its_answer_without_a_run_and_carries_on() {
    let sandbox = Sandbox::with_stored("2/tuning");
    let command = "tune out/given.toml --vary scheme.alpha=-0.3:0.5 --minimise l2_error";
    let (best, seconds) =
        (sandbox.json("out/summary.json")["best"].take(), sandbox.column("out/trials.csv", "stepping_seconds"));
    sandbox.succeed(&format!("{command} --budget 5 --out out --resume"), "");
    assert!(
        sandbox.json("out/summary.json")["best"] == best
            && sandbox.column("out/trials.csv", "stepping_seconds") == seconds
    );

    sandbox.succeed(&format!("{command} --out out --resume"), "");
    sandbox.succeed(&format!("{command} --out straight"), "");
    let [ours, straight] =
        ["out", "straight"].map(|folder| sandbox.column(&format!("{folder}/trials.csv"), "l2_error"));
    assert_below(distance(&ours, &straight), 1e-10, "the trials");
}

#[test]
fn a_folder_without_checksums_loses_nothing() {
    for name in ["1-more/listed", "1/gas"] {
        // An edit that shows, and one that does not.
        let sandbox = Sandbox::with_stored(name);
        let (history, case) = (sandbox.read("out/history.csv"), sandbox.read("out/case.toml"));
        sandbox.write("case.toml", &case);
        for (file, text) in
            [("history.csv", history.clone() + "# my note\n"), ("case.toml", case.replace("order = ", "order = 1"))]
        {
            let original = sandbox.read(&format!("out/{file}"));
            sandbox.write(&format!("out/{file}"), text);
            let before = sandbox.files("out");
            for flag in ["--force", "--resume"] {
                assert_mentions(
                    &sandbox.run(&format!("run case.toml --out out {flag}"), "").with_status(2).stderr,
                    &[file],
                );
                assert!(sandbox.files("out") == before);
            }
            sandbox.write(&format!("out/{file}"), original);
        }
        sandbox.write("out/history.csv", history.replace("\n0.0,", "\n0.001,"));
        sandbox.write("out/notes.svg", "mine");
        let before = sandbox.files("out");
        assert_mentions(
            &sandbox.succeed("run case.toml --out out --force", "scheme.order=1; output.snapshots=[]").stderr,
            &["moved to out/earlier"],
        );
        let after = sandbox.files("out");
        for (file, bytes) in before.iter().filter(|file| !file.0.starts_with("checkpoint/")) {
            assert!(
                [file.clone(), format!("earlier/{file}")].iter().any(|name| after.get(name) == Some(bytes)),
                "{file}"
            );
        }
        assert!(after["notes.svg"] == b"mine" && !after.contains_key("snapshots.csv"));
    }
}
