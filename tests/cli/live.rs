//! A folder can be read at any moment of its run, and comes out the same however often that is killed.

use crate::common::{Sandbox, assert_mentions};
use crate::resume::{ENDLESS, Running, start, wait_for, wait_until};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A stream over a plate, with every kind of output. Its step follows the flow.
pub const PLATE: &str = "
    equation.kind = 'navier-stokes'
    freestream = { mach = 0.3, reynolds = 200 }
    mesh = { domain = [[-0.5, 1], [0, 0.5]], elements = [9, 4] }
    scheme = { order = 3, family = 'dg' }
    time.end = 4
    compute.backend = 'cpu'
    [boundary]
    plate = { kind = 'wall', side = 'bottom', where = 'x > 0' }
    bottom.kind = 'slip-wall'
    left.kind = 'far-field'
    top.kind = 'far-field'
    right.kind = 'outflow'
    [output]
    history.every = 0.02
    snapshots.every = 0.25
    forces = ['plate']
    probes.low = [0.5, 0.05]
    lines.across = { from = [0.5, 0], to = [0.5, 0.5] }
    average.from = 1";

pub fn with_plate() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("plate.toml", PLATE);
    sandbox
}

/// All files of a folder but those that hold timings, and gjfr's own.
pub fn data(sandbox: &Sandbox, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let mut files = sandbox.files(folder);
    files.retain(|name, _| ![".", "checkpoint", "summary.json", "report.html"].iter().any(|own| name.starts_with(own)));
    files
}

#[track_caller]
pub fn assert_same_data(sandbox: &Sandbox, folders: [&str; 2]) {
    let [one, other] = folders.map(|folder| data(sandbox, folder));
    assert_eq!(Vec::from_iter(one.keys()), Vec::from_iter(other.keys()));
    one.iter().for_each(|(name, bytes)| assert!(*bytes == other[name], "{name} differs"));
}

/// Reads `cut` as a user would, and finds whole rows and whole files of the undisturbed run. Returns whether it had a report.
fn read_meanwhile(sandbox: &Sandbox, plain: &BTreeMap<String, Vec<u8>>) -> bool {
    let read = |name: &str| std::fs::read(sandbox.path("cut").join(name));
    if let Ok(history) = read("history.csv") {
        assert!(history.ends_with(b"\n"));
        let [ours, theirs] = [&history, &plain["history.csv"]]
            .map(|bytes| std::str::from_utf8(bytes).unwrap().lines().collect::<Vec<_>>());
        // A report measures the saved state on one process, which changes the round-off of the last two rows that ranks wrote. With
        // fewer than five rows, it has the dissipation from the equations.
        let exact = if ours.len() <= 5 { 1 } else { ours.len() - 2 };
        assert_eq!(ours[..exact], theirs[..exact]);
        for (ours, theirs) in ours.iter().zip(&theirs[..ours.len()]) {
            assert!(
                ours.split(',').next() == theirs.split(',').next()
                    && ours.split(',').count() == theirs.split(',').count(),
                "{ours}"
            );
        }
    }
    if let Ok(series) = read("fields.pvd").map(|bytes| String::from_utf8(bytes).unwrap()) {
        assert!(series.ends_with("</VTKFile>\n"));
        for name in series.split('"').filter(|name| name.starts_with("fields/")) {
            let bytes = read(name).unwrap_or_else(|cause| panic!("{name}: {cause}"));
            assert!(bytes.ends_with(b"</VTKFile>\n") && plain.get(name).is_none_or(|own| *own == bytes), "{name}");
        }
    }
    // Without a pause, the reports would leave the run no core.
    std::thread::sleep(Duration::from_millis(100));
    let ran = sandbox.run("report cut", "");
    assert!(ran.status == 0 || (ran.status == 2 && ran.stderr.contains("no s")), "{ran:?}");
    ran.status == 0
}

/// Runs the plate by a `launch` with some arguments, until one run has been killed so many times on its way.
pub fn survives_kills(kills: i32, launch: &dyn Fn(&Sandbox, &str) -> Command, kill: &dyn Fn(&mut Running)) {
    let (sandbox, mut generator) = (with_plate(), ChaCha8Rng::seed_from_u64(2));
    let spawn = |arguments: &str| {
        Running(launch(&sandbox, arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    };
    let [start_up, whole] =
        ["--set time.end=0.01 --set output.average.from=0 --out short", "--out plain"].map(|arguments| {
            let begun = Instant::now();
            assert!(spawn(&format!("run plate.toml {arguments}")).0.wait().unwrap().success());
            begun.elapsed()
        });
    let plain = data(&sandbox, "plain");
    assert!(plain.keys().filter(|name| name.starts_with("fields/")).count() >= 16);
    // The lives grow until the run ends. If that is too soon, it starts again with shorter ones.
    for attempt in 0.. {
        let (has_ended, life) =
            (AtomicBool::new(false), (start_up + whole / kills as u32).mul_f64(0.6f64.powi(attempt)));
        let (killed, reports) = std::thread::scope(|scope| {
            let reader = scope.spawn(|| {
                (0..)
                    .take_while(|_| !has_ended.load(Ordering::Relaxed))
                    .filter(|_| read_meanwhile(&sandbox, &plain))
                    .count()
            });
            let status = (0..).find_map(|killed| {
                let mut running = spawn("run plate.toml --out cut --resume --checkpoint-every 0");
                let growth = 1.2f64.powi((killed - kills).max(0));
                std::thread::sleep(life.mul_f64(growth * generator.random_range(0.0..1.5)));
                let status = running.0.try_wait().unwrap();
                if status.is_none() {
                    kill(&mut running);
                }
                status.map(|status| (status, killed))
            });
            has_ended.store(true, Ordering::Relaxed);
            let (status, killed) = status.unwrap();
            assert!(status.success(), "{status} after {killed} kills");
            (killed, reader.join().unwrap())
        });
        assert_same_data(&sandbox, ["cut", "plain"]);
        assert_eq!(sandbox.json("cut/summary.json")["status"], "ok");
        if killed >= kills && reports > 0 {
            return;
        }
        std::fs::remove_dir_all(sandbox.path("cut")).unwrap();
    }
}

#[test]
fn a_run_that_is_killed_a_hundred_times_and_read_meanwhile_has_the_same_bytes() {
    survives_kills(100, &|sandbox, arguments| sandbox.command(arguments, ""), &|running| running.0.kill().unwrap());
}

#[test]
fn a_run_is_shown_reported_and_sampled_while_it_goes_on_and_after_it_is_killed() {
    let (sandbox, settings) = (with_plate(), "time.end=1e3; output.average.from=0.1");
    let running = start(&sandbox, "run plate.toml --out out --checkpoint-every 0.05", settings);
    wait_for(&sandbox, "out/fields/0001.vtu");
    wait_for(&sandbox, "out/history.csv");
    wait_until(
        || sandbox.run("report out", "").status == 0 && sandbox.number("out/summary.json", "end") > 0.3,
        "a report",
    );
    assert_eq!(sandbox.json("out/summary.json")["status"], "running");
    assert_mentions(&sandbox.read("out/report.html"), &["is still going", "lift coefficient"]);
    assert_eq!(sandbox.succeed("sample out --from 0.5,0 --to 0.5,0.5 --points 7", "").stdout.lines().count(), 8);
    let rows = sandbox.column("out/history.csv", "t").len();
    wait_until(|| sandbox.column("out/history.csv", "t").len() > rows, "another row");
    drop(running);

    assert_mentions(&sandbox.succeed("report out", "").stdout, &["was stopped", "of 1000", "plate_cd"]);
    let summary = sandbox.json("out/summary.json");
    assert!(summary["status"] == "stopped" && summary["plate_cd_mean"].as_f64().unwrap() > 0.05, "{summary:#}");
    let sampled = sandbox.succeed("sample out --from 0.5,0 --to 0.5,0.5", "").stdout;
    let lines = sandbox.read("out/line-across.csv");
    assert!(
        sampled.lines().count() == 102 && sampled.lines().zip(lines.lines()).all(|(one, other)| other.starts_with(one))
    );
}

#[test]
#[cfg(unix)]
fn a_run_with_a_row_at_every_step_shows_all_that_it_has_saved() {
    let sandbox = with_plate();
    let running = start(&sandbox, "run plate.toml --out out", "time.dt=2^-13; time.end=4; output.history.every=2^-13");
    wait_for(&sandbox, "out/history.csv");
    crate::resume::interrupt(running, "-INT");
    let shown = sandbox.read("out/history.csv");
    sandbox.succeed("report out", "");
    assert_eq!(sandbox.json("out/summary.json")["status"], "stopped");
    assert!(sandbox.read("out/history.csv") == shown);
    let last_row = sandbox.column("out/history.csv", "t").pop().unwrap();
    assert_eq!(last_row + 2f64.powi(-13), sandbox.number("out/summary.json", "end"));
}

#[test]
fn earlier_results_stay_while_their_replacement_runs() {
    let sandbox = with_plate();
    sandbox.succeed("run plate.toml --out out", "time.end=0.05; output.average.from=0");
    let before = data(&sandbox, "out");
    let running = start(&sandbox, "run plate.toml --out out --force --checkpoint-every 0.05", "time.end=1e3");
    wait_for(&sandbox, "out/running/history.csv");
    wait_until(|| sandbox.run("report out", "").status == 0, "a report");
    drop(running);
    let mut after = data(&sandbox, "out");
    assert!(after.contains_key("running/report.html"));
    after.retain(|name, _| !name.starts_with("running/"));
    assert!(after == before);
    sandbox.succeed("run plate.toml --out out --force --checkpoint-every 0", "time.end=0.6; output.average.from=0");
    sandbox.succeed("run plate.toml --out plain", "time.end=0.6; output.average.from=0");
    assert_same_data(&sandbox, ["out", "plain"]);
    assert!(!sandbox.path("out/running").exists());
}

#[test]
fn an_ensemble_and_a_sweep_are_reported_as_far_as_they_have_come() {
    for (sweep, file) in [("", "out/solution.csv"), ("sweep.time.end=[0.01, 1e4]", "out/points/0/solution.csv")] {
        let sandbox = Sandbox::new();
        let running =
            start(&sandbox, "run burgers.toml --out out --checkpoint-every 0.05", &format!("{ENDLESS}; {sweep}"));
        wait_until(|| sandbox.run("report out", "").status == 0 && sandbox.path(file).exists(), "a report");
        std::thread::sleep(Duration::from_millis(100));
        drop(running);
        sandbox.succeed("report out", "");
        assert_eq!(sandbox.json("out/summary.json")["status"], "stopped");
        assert!(sandbox.column(file, "u").iter().all(|u| u.is_finite()));
    }
}

#[test]
fn a_report_changes_no_finished_results_and_needs_a_run() {
    let sandbox = with_plate();
    sandbox.succeed("run plate.toml --out out", "time.end=0.05; output.average.from=0");
    let before = sandbox.files("out");
    sandbox.succeed("report out", "");
    assert!(before.iter().all(|(name, bytes)| name.starts_with('.') || sandbox.files("out")[name] == *bytes));
    std::fs::remove_file(sandbox.path("out/report.html")).unwrap();
    sandbox.succeed("report out", "");
    assert_mentions(&sandbox.read("out/report.html"), &["lift coefficient"]);
    assert!(
        ["history.csv", "average.vtu", "summary.json"].iter().all(|&name| sandbox.files("out")[name] == before[name])
    );
    assert_mentions(&sandbox.run("report elsewhere", "").with_status(2).stderr, &["holds no saved run"]);
    assert!(!sandbox.path("elsewhere").exists());
}
