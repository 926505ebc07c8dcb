//! Folders written by earlier releases. Every later release must open them whole, so none in `tests/stored` may change.

use crate::common::{Sandbox, assert_below, assert_mentions, copy_folder, distance};
use crate::extend::work;

/// These have walls, which the release that wrote them imposed in another way.
const WITH_WALLS: [&str; 2] = ["2/mesh", "2/partitions"];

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
        if WITH_WALLS.contains(&name) {
            for (column, rows) in [("kinetic_energy", 1), ("middle_u", 1), ("mass", 10)] {
                let [again, stored] =
                    ["again", "out"].map(|folder| sandbox.column(&format!("{folder}/history.csv"), column));
                assert_below(distance(&again[..rows], &stored[..rows]), 1e-10, name);
            }
        } else {
            assert_below(distance(&sandbox.column(&file.replace("out/", "again/"), column), &stored), 1e-10, name);
        }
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
        ("2/following", "time.end=0.2", "solution.csv", "rho"),
        ("2/interrupted", "time.end=1.5; time.steps=990000", "solution.csv", "u"),
    ] {
        let sandbox = Sandbox::with_stored(name);
        sandbox.succeed("run out/case.toml --out straight", settings);
        sandbox.succeed("run out/case.toml --out out --resume", settings);
        let [ours, straight] = ["out", "straight"].map(|folder| sandbox.column(&format!("{folder}/{file}"), column));
        assert_below(distance(&ours, &straight), 1e-10, name);
        // Format 1 kept too little of an ensemble's runs to carry them on.
        assert_eq!(work(&sandbox, "out") == work(&sandbox, "straight"), name != "1/sweep", "{name}");
    }
}

/// No run of today passes through their states. So what was stored must be kept, and the rest must join on to it.
#[test]
fn stored_runs_with_walls_go_on_from_their_own_states() {
    for name in WITH_WALLS {
        let sandbox = Sandbox::with_stored(name);
        sandbox.succeed("run out/case.toml --out out --resume", "");
        copy_folder(&sandbox.path("out"), &sandbox.path("before"));
        sandbox.succeed("run out/case.toml --out out --resume", "time.end=0.4");
        for column in ["kinetic_energy", "outside_force_x", "middle_p"] {
            let [before, after] =
                ["before", "out"].map(|folder| sandbox.column(&format!("{folder}/history.csv"), column));
            assert!(after.len() == 41 && after[..before.len()] == before, "{column} of {name}");
        }
        let heat = sandbox.column("out/history.csv", "outside_heat");
        assert!(heat[0].is_nan() && heat[21..].iter().all(|heat| heat.is_finite()), "{name}");

        // A new run from the state at t = 0.2 ends in the same state, but for the lengths of its steps.
        sandbox.succeed(
            "run out/case.toml --out anew",
            "initial.from=before; time.start=0.2; time.end=0.4; output.average.from=0.2",
        );
        let [ours, anew] =
            ["out", "anew"].map(|folder| sandbox.column(&format!("{folder}/wall-outside.csv"), "friction"));
        assert_below(distance(&ours, &anew), 1e-5, name);
    }

    let sandbox = Sandbox::with_stored("2/partitions-interrupted");
    sandbox.succeed("run out/case.toml --out out --resume", "");
    let [time, energy, heat] =
        ["t", "total_energy", "outside_heat"].map(|name| sandbox.column("out/history.csv", name));
    assert!(time.last() == Some(&4.0) && heat[0].is_nan() && heat[heat.len() - 1] == 0.0);
    assert_below(distance(&energy, &vec![energy[0]; energy.len()]), 1e-12, "the energy between adiabatic walls");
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
