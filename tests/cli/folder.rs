//! gjfr touches no file but its own, and replaces results only once the new ones exist.

use crate::common::{Sandbox, assert_mentions, data::rows};
use crate::resume::start;
use rand::{RngExt, SeedableRng};
use std::time::Instant;

const BLOWS_UP: &str = "time.dt=5; time.end=5000";

#[test]
fn a_clash_with_the_users_files_is_refused_before_the_run() {
    let sandbox = Sandbox::with_faults();
    std::fs::create_dir(sandbox.path("d")).unwrap();
    sandbox.write("d/case.toml", sandbox.read("small.toml"));
    sandbox.write("d/history.csv", "mine");
    let before = sandbox.files("d");
    for (flags, settings) in [("--force", ""), ("--force", BLOWS_UP), ("--resume", ""), ("", "")] {
        let ran = sandbox.run(&format!("run d/case.toml --out d {flags}"), settings).with_status(2);
        assert_mentions(&ran.stderr, &["d/case.toml was not written by gjfr", "d/history.csv"]);
        assert!(!ran.stderr.contains("running") && sandbox.files("d") == before);
    }
    for (command, name) in [
        ("analyse cfl --order 2", "spectrum-rk44.svg"),
        ("scheme --order 2", "scheme.json"),
        ("reproduce", "claims.csv"),
    ] {
        sandbox.write(&format!("d/{name}"), "mine");
        assert_mentions(&sandbox.run(&format!("{command} --out d --force"), "").with_status(2).stderr, &[name]);
        assert_eq!(sandbox.read(&format!("d/{name}")), "mine");
    }
}

/// Each file in turn is the user's, so the list of names that is checked beforehand must have them all.
#[test]
fn every_name_that_a_run_writes_is_checked_beforehand() {
    let sweep = "sweep.mesh.elements=[240, 200]; sweep.time.dt=[2e-5, 1e-3]";
    let burgers =
        "ensemble.runs=2; time.end=4e-3; exact.kind=cole-hopf; equation.viscosity=1e-3; output.plateau=[40, 50];
        output.history=[1e-3]; output.spectra=[1e-3]; output.snapshots=[1e-3]";
    for (case, settings) in [
        ("burgers", burgers.to_string()),
        ("burgers", format!("{burgers}; {sweep}")),
        ("header-shift", "time.end=1; output.snapshots=[0.5]; sweep.scheme.order=[2, 3]".into()),
        ("header-shift", "time.end=1; output.snapshots=[0.5]; exact.rho=1".into()),
    ] {
        let sandbox = Sandbox::with_faults();
        sandbox.succeed(&format!("run {case}.toml --out out"), &settings);
        for name in sandbox
            .files("out")
            .keys()
            .filter(|name| !name.starts_with('.') && !name.contains("checkpoint/") && !name.contains("input-"))
        {
            let path = sandbox.path("own").join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(&path, "mine").unwrap();
            let ran = sandbox.run(&format!("run {case}.toml --out own --force"), &settings).with_status(2);
            assert!(ran.stderr.contains(name) && !ran.stderr.contains("running"), "{name}: {}", ran.stderr);
            std::fs::remove_file(path).unwrap();
        }
    }
}

#[test]
fn an_edited_result_is_the_users() {
    let sandbox = Sandbox::with_faults();
    sandbox.succeed("run small.toml --out out", "output.snapshots=[0.01]");
    // An edit that keeps the length, a file that the next run does not write, and files among ours.
    let edited = sandbox.read("out/history.csv").replacen("0.0", "0.1", 1);
    sandbox.write("out/history.csv", &edited);
    for name in ["snapshots.csv", "notes.svg", "checkpoint/mine.gjfr", "checkpoint/notes.partial"] {
        sandbox.write(&format!("out/{name}"), "mine");
    }
    let before = sandbox.files("out");
    assert_mentions(
        &sandbox.run("run small.toml --out out --force", "").with_status(2).stderr,
        &["history.csv was edited since"],
    );
    assert!(sandbox.files("out") == before);

    std::fs::rename(sandbox.path("out/history.csv"), sandbox.path("out/my-history.csv")).unwrap();
    sandbox.succeed("run small.toml --out out --force", "");
    assert_eq!(sandbox.files("out").values().filter(|bytes| *bytes == b"mine").count(), 4);
    assert_eq!(sandbox.read("out/my-history.csv"), edited);
}

#[test]
fn an_edited_case_extends_the_run_and_stays_as_it_is() {
    let sandbox = Sandbox::with_faults();
    sandbox.succeed("run small.toml --out out", "");
    let edited = sandbox.read("out/case.toml").replace("end = 0.05", "end = 0.1  # longer");
    sandbox.write("out/case.toml", &edited);
    sandbox.succeed("run out/case.toml --out out --resume", "");
    assert!(sandbox.read("out/case.toml") == edited && sandbox.number("out/summary.json", "end") == 0.1);
}

#[test]
fn finished_results_outlast_a_forced_run_that_fails() {
    let sandbox = Sandbox::with_faults();
    sandbox.succeed("run small.toml --out out", "");
    let before = sandbox.files("out");
    crate::common::Ran::of(
        sandbox.command("run small.toml --out out --force --backend gpu", "").env("WGPU_BACKEND", "noop"),
    )
    .with_status(1);
    assert!(sandbox.files("out") == before);

    assert_mentions(
        &sandbox.run("run small.toml --out out --force", BLOWS_UP).with_status(3).stderr,
        &["moved to out/earlier"],
    );
    let after = sandbox.files("out");
    assert!(
        before
            .iter()
            .filter(|file| !file.0.starts_with('.'))
            .all(|(name, bytes)| after[&format!("earlier/{name}")] == *bytes)
    );
    assert_eq!(sandbox.json("out/summary.json")["status"], "blew up");
    assert!(!sandbox.read("out/report.html").contains("NaN") && rows(sandbox.path("out/solution.csv")).len() == 96);
    sandbox.run("run small.toml --out out --resume", BLOWS_UP).with_status(3);
    sandbox.succeed("run small.toml --out out/earlier --resume", "");
}

#[test]
fn a_point_or_a_later_run_that_blows_up_leaves_its_results() {
    let sandbox = Sandbox::new();
    let settings = "ensemble.runs=4; time.end=0.01; output.history={every=2e-4}; output.snapshots=[2e-4]";
    sandbox.succeed("run burgers.toml --out out", &format!("{settings}; sweep.time.dt=[2e-5, 1e-4]"));
    let (point, own) = (&sandbox.json("out/summary.json")["sweep"][1], sandbox.json("out/points/1/summary.json"));
    assert!(
        point["folder"] == "points/1" && point["t"] == own["blow_up"]["t"] && own["end"].as_f64() < point["t"].as_f64()
    );
    assert_eq!(sandbox.column("out/points/1/history.csv", "t").last().copied(), own["end"].as_f64());
    assert_eq!(sandbox.column("out/points/1/snapshots.csv", "t")[0], 2e-4);
    assert_mentions(&sandbox.read("out/points/1/report.html"), &["Blow-up", "blows up here"]);

    // This shard has runs 1 and 3 alone.
    sandbox.run("run burgers.toml --out shard --shard 1/2", &format!("{settings}; time.dt=1e-4")).with_status(3);
    assert!(sandbox.json("shard/summary.json")["blow_up"]["run"] != 0 && sandbox.path("shard/solution.csv").exists());
}

#[test]
fn init_keeps_the_file_that_it_replaces() {
    let sandbox = Sandbox::new();
    for text in ["first", "second"] {
        sandbox.write("burgers.toml", text);
        sandbox.succeed("init burgers --force", "");
    }
    assert_eq!(["bak", "bak2"].map(|end| sandbox.read(&format!("burgers.toml.{end}"))), ["first", "second"]);
}

#[test]
fn a_hundred_kills_lose_no_file_of_the_users_and_no_finished_result() {
    let sandbox = Sandbox::new();
    let settings = |seed: usize| {
        format!(
            "compute.backend=cpu; ensemble.runs=6; time.end=0.02; output.snapshots={{every=0.005}}; ensemble.seed={seed}"
        )
    };
    let is_result = |name: &str| name.ends_with(".csv") || name.ends_with(".svg") || name == "case.toml";
    let begun = Instant::now();
    let finished = [0, 1].map(|seed| {
        sandbox.succeed(&format!("run burgers.toml --out plain-{seed}"), &settings(seed));
        sandbox.files(&format!("plain-{seed}"))
    });
    let mut life = begun.elapsed() / 2;
    sandbox.succeed("run burgers.toml --out out", &settings(0));
    let own = ["notes.txt", "figure.svg", "checkpoint/notes.txt"];
    own.iter().for_each(|name| sandbox.write(&format!("out/{name}"), name));

    let (mut generator, mut kills, mut completions) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0, 0);
    let (mut seed, mut may_resume) = (0, false);
    // A run may be far slower than the first ones: after a kill just as the folder was taken, it waits for a sign of life.
    while kills < 100 || completions == 0 {
        assert!(life.as_secs() < 60, "no run ends, after {kills} kills");
        let is_resumed = may_resume && generator.random_bool(0.5);
        seed = if is_resumed { seed } else { generator.random_range(0..2) };
        let flag = if is_resumed { "--resume" } else { "--force" };
        let mut running =
            start(&sandbox, &format!("run burgers.toml --out out {flag} --checkpoint-every 0"), &settings(seed));
        std::thread::sleep(life.mul_f64(generator.random()));
        // The lives follow the time that a run takes here, so that kills fall in all of its parts.
        let status = running.0.try_wait().unwrap();
        life = life.mul_f64(if status.is_some() { 0.9 } else { 1.03 });
        drop(running);
        let files = sandbox.files("out");
        // A commit that was cut off will be finished first, and the checkpoint that it replaces is then gone.
        let is_cut_off =
            sandbox.json("out/.gjfr-files.json")["pending"].as_array().is_some_and(|steps| !steps.is_empty());
        let is_lasting = |name: &str| !is_cut_off || name.starts_with("checkpoint/next-");
        let manifests = files.iter().filter(|file| file.0.ends_with("/manifest.gjfr") && is_lasting(file.0));
        may_resume =
            manifests.map(|file| String::from_utf8_lossy(file.1)).any(|text| text.contains(&format!("seed = {seed}")));
        assert!(own.iter().all(|name| files[*name] == name.as_bytes()));
        // A kill among the last renames leaves whole files of both runs, until the next command finishes them.
        for name in finished[0].keys().filter(|name| is_result(name)) {
            let whole = if status.is_some() { &finished[seed..=seed] } else { &finished[..] };
            assert!(whole.iter().any(|run| run[name] == files[name]), "{name} after {kills} kills");
        }
        assert!(status.is_none_or(|status| status.success()));
        *if status.is_some() { &mut completions } else { &mut kills } += 1;
    }
    sandbox.succeed("run burgers.toml --out out --force", &settings(1));
    assert!(sandbox.files("out").keys().filter(|name| !own.contains(&name.as_str())).eq(finished[1].keys()));
}

/// The record as a process leaves it that is killed after the first of its renames.
#[test]
fn a_commit_that_was_cut_off_is_finished_by_the_next_command() {
    let sandbox = Sandbox::with_faults();
    sandbox.succeed("run small.toml --out out", "");
    sandbox.succeed("run small.toml --out new", "scheme.alpha=0");
    let (mut record, names) = (sandbox.json("new/.gjfr-files.json"), ["history.csv", "solution.csv"]);
    let previous = sandbox.json("out/.gjfr-files.json")["files"].clone();
    record["files"].as_object_mut().unwrap().retain(|name, _| names.contains(&name.as_str()));
    record["previous"] = previous;
    record["pending"] =
        names.map(|name| serde_json::json!({ "replace": { "from": format!(".gjfr-new/{name}"), "to": name } })).into();
    sandbox.write("out/.gjfr-files.json", record.to_string());
    std::fs::create_dir(sandbox.path("out/.gjfr-new")).unwrap();
    sandbox.write("out/history.csv", sandbox.read("new/history.csv"));
    sandbox.write("out/.gjfr-new/solution.csv", sandbox.read("new/solution.csv"));

    assert_mentions(&sandbox.run("run small.toml --out out", "").with_status(2).stderr, &["already holds"]);
    assert!(names.iter().all(|name| sandbox.files("out")[*name] == sandbox.files("new")[*name]));
    assert!(!sandbox.path("out/.gjfr-new").exists());
}
