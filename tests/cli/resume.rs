//! Work survives signals, and comes out the same to the byte however it was cut up.

use crate::common::{BURGERS, Sandbox, assert_below, assert_mentions, distance};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::process::{Child, Stdio};
use std::time::Duration;

/// More runs than there are groups or than fit a batch, with stops on the way.
pub const ENSEMBLE: &str =
    "compute.backend=cpu; ensemble.runs=1000; time.end=0.01; output.spectra=[0.004]; output.snapshots=[0.007]";

/// One of its points blows up.
pub const SWEEP: &str = "compute.backend=cpu; ensemble.runs=30; time.end=0.03; sweep.scheme.alpha=[0, 0.1, -0.95]; sweep.mesh.elements=[240, 120]";

/// A sweep of a gas, made from the Burgers case.
pub const GAS: &str = "compute.backend=cpu; equation.kind=navier-stokes; mesh.domain=[[0, 1], [0, 1]]; mesh.elements=[9, 7]; time.end=0.1;
    time.dt=1e-4; ensemble.runs=1; initial.kind=expression; initial.rho=1; initial.p=1; initial.u=sin(2*pi*y); initial.v=0.1*sin(2*pi*x);
    output.history={every=0.01}; sweep.scheme.alpha=[0, 0.1]";

/// Blast waves, whose step follows the flow and has to be cut now and then. Its elements leave lanes over on any
/// processor.
const SHOCKS: &str = "compute.backend=cpu; equation.kind=euler; mesh.domain=[0, 1]; mesh.elements=201; scheme.shock_capturing=true;
    ensemble.runs=1; initial.kind=expression; initial.rho=if(x < 0.5, 1, 1e-3); initial.p=if(x < 0.1, 1000, 1e-6); time.end=0.02;
    output.history={every=0.004}";

/// Its weight is kept for several steps, which a checkpoint must not cut short.
const ADAPTING: &str =
    "compute.backend=cpu; ensemble.runs=60; time.end=0.05; adaptation.family=g2; adaptation.scope=global;
    adaptation.every=37; output.spectra=[0.004]";

/// Long enough never to finish by itself.
pub const ENDLESS: &str = "compute.backend=cpu; ensemble.runs=4; time.end=1e4";

/// The results that must not depend on how the work was done.
pub fn results(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let names = ["spectrum.csv", "sweep.csv", "solution.csv", "spectra.csv", "snapshots.csv", "history.csv"]
        .map(|name| format!("{folder}/{name}"));
    let found: Vec<String> =
        names.iter().filter(|name| sandbox.path(name).exists()).map(|name| sandbox.read(name)).collect();
    assert!(found.len() >= 2, "{folder} has no results");
    found
}

pub fn without_step(case: &str) -> String {
    case.replace("\ndt =", "\n# dt =").replace("\nsteps =", "\n# steps =").replace("\ncfl =", "\n# cfl =")
}

pub fn wait_until(has_happened: impl Fn() -> bool, what: &str) {
    let appeared = (0..60_000).any(|_| {
        std::thread::sleep(Duration::from_millis(2));
        has_happened()
    });
    assert!(appeared, "{what} never appeared");
}

pub fn wait_for(sandbox: &Sandbox, name: &str) {
    wait_until(|| sandbox.path(name).exists(), name);
}

/// Sends a signal, on which the process must save and exit.
#[cfg(unix)]
pub fn interrupt(mut running: Running, signal: &str) {
    let sent = std::process::Command::new("sh").args(["-c", &format!("kill {signal} {}", running.0.id())]).status();
    assert!(sent.unwrap().success());
    assert_eq!(running.0.wait().unwrap().code(), Some(1));
}

/// Kills the process if a test fails before it has ended.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub fn start(sandbox: &Sandbox, arguments: &str, settings: &str) -> Running {
    Running(sandbox.command(arguments, settings).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
}

/// Kills and resumes a command until it ends in the folder `cut`. Its lives grow, so that it ends on a machine of any speed.
pub fn finish_between_kills(sandbox: &Sandbox, command: &str, settings: &str, generator: &mut ChaCha8Rng) {
    for kills in 0.. {
        let arguments = format!("{command} --out cut --resume --checkpoint-every 0 --threads {}", 1 + kills % 3);
        let mut running = start(sandbox, &arguments, settings);
        std::thread::sleep(Duration::from_secs_f64(4e-3 * 1.25f64.powi(kills) * generator.random_range(0.5..1.5)));
        if let Some(status) = running.0.try_wait().unwrap() {
            assert!(status.success() && kills >= 5, "{status} after {kills} kills: {command}, {settings}");
            return;
        }
    }
}

#[test]
fn a_study_killed_at_random_moments_comes_out_the_same() {
    let mut generator = ChaCha8Rng::seed_from_u64(1);
    for settings in [ENSEMBLE, SWEEP, GAS, SHOCKS, ADAPTING] {
        let sandbox = Sandbox::new();
        sandbox.write("burgers.toml", if settings == SHOCKS { without_step(BURGERS) } else { BURGERS.into() });
        sandbox.succeed("run burgers.toml --out plain", settings);
        finish_between_kills(&sandbox, "run burgers.toml", settings, &mut generator);
        assert!(results(&sandbox, "cut") == results(&sandbox, "plain"), "{settings}");
    }
}

#[cfg(unix)]
#[test]
fn a_signal_saves_and_the_folder_has_one_writer() {
    for signal in ["-INT", "-TERM"] {
        let sandbox = Sandbox::new();
        let running = start(&sandbox, "run burgers.toml --out out --checkpoint-every 1e6", ENDLESS);
        wait_for(&sandbox, "out/case.toml");
        for flag in ["--force", "--resume"] {
            assert_mentions(
                &sandbox.run(&format!("run burgers.toml --out out {flag}"), ENDLESS).with_status(2).stderr,
                &["another gjfr is writing"],
            );
        }
        std::thread::sleep(Duration::from_millis(500));
        interrupt(running, signal);
        assert!(sandbox.path("out/checkpoint/active-0.gjfr").exists());
        assert_mentions(&sandbox.run("run burgers.toml --out out", ENDLESS).with_status(2).stderr, &["--resume"]);
    }
}

#[test]
fn a_finished_study_is_extended_without_repeating_a_run() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run burgers.toml --out plain", ENSEMBLE);
    // With no --out, the latest default folder is carried on.
    for runs in [7, 300, 1000] {
        sandbox.succeed("run burgers.toml --resume", &format!("{ENSEMBLE}; ensemble.runs={runs}"));
    }
    assert_eq!(results(&sandbox, "results/burgers"), results(&sandbox, "plain"));
    let before = sandbox.read("results/burgers/summary.json");
    sandbox.succeed("run burgers.toml --resume", ENSEMBLE);
    assert_eq!(sandbox.read("results/burgers/summary.json"), before, "stepping time was added");
}

#[test]
fn shards_merge_in_any_order() {
    for settings in [ENSEMBLE, SWEEP, GAS] {
        let sandbox = Sandbox::new();
        sandbox.succeed("run burgers.toml --out plain", settings);
        for index in 0..3 {
            sandbox.succeed(&format!("run burgers.toml --shard {index}/3 --out {index}"), settings);
        }
        for (shards, out) in [("0 1 2", "a"), ("2 0 1", "b")] {
            sandbox.succeed(&format!("merge {shards} --out {out}"), "");
            assert_eq!(results(&sandbox, out), results(&sandbox, "plain"));
        }
    }
}

#[test]
fn merge_refuses_an_incomplete_or_mixed_set() {
    let (sandbox, small) = (Sandbox::new(), "ensemble.runs=3; time.end=1e-3");
    for (shard, out, more) in [
        ("0/2", "a", ""),
        ("1/2", "b", ""),
        ("1/2", "seed", "ensemble.seed=2"),
        ("1/3", "third", ""),
        ("1/2", "undone", ""),
    ] {
        sandbox.succeed(&format!("run burgers.toml --shard {shard} --out {out}"), &format!("{small}; {more}"));
    }
    std::fs::remove_file(sandbox.path("undone/checkpoint/tally-0-1.gjfr")).unwrap();
    for (shards, advice) in [
        ("a", "missing: 1/2"),
        ("a b a", "0/2 is given twice"),
        ("a seed", "ensemble.seed is 2 there and 1 here"),
        ("a third", "not one of 2"),
        ("a undone", "not finished"),
        ("a nowhere", "holds no checkpoint"),
    ] {
        assert_mentions(&sandbox.run(&format!("merge {shards} --out out"), "").with_status(2).stderr, &[advice]);
        assert!(!sandbox.path("out").exists());
    }
    assert_mentions(&sandbox.run("merge a b --out a --force", "").with_status(2).stderr, &["one of the shards"]);

    // What was merged can be carried on like any other study.
    sandbox.succeed("merge a b --out out", "");
    for arguments in ["--out out --resume", "--out plain"] {
        sandbox.succeed(&format!("run burgers.toml {arguments}"), &format!("{small}; ensemble.runs=600"));
    }
    assert_eq!(results(&sandbox, "out"), results(&sandbox, "plain"));
}

#[test]
fn a_foreign_or_damaged_checkpoint_is_refused_and_left_alone() {
    let (sandbox, small) = (Sandbox::new(), "ensemble.runs=3; time.end=1e-3");
    sandbox.succeed("run burgers.toml --out out", small);
    let (before, case) = (results(&sandbox, "out"), sandbox.read("out/case.toml"));
    let refusal = |more: &str| {
        sandbox.run("run burgers.toml --out out --resume", &format!("{small}; {more}")).with_status(2).stderr
    };
    assert_mentions(&refusal("scheme.alpha=0.1"), &["scheme.alpha is 0.0 there and 0.1 here"]);
    assert_mentions(&refusal("compute.precision=f64"), &["compute.precision"]);
    assert_mentions(&refusal("ensemble.runs=2"), &["can only be raised"]);
    let mut bytes = std::fs::read(sandbox.path("out/checkpoint/tally-0-0.gjfr")).unwrap();
    // A file that cannot be read is not called damaged.
    std::fs::create_dir(sandbox.path("out/checkpoint/tally-0-7.gjfr")).unwrap();
    let unreadable = sandbox.run("run burgers.toml --out out --resume", small).with_status(1).stderr;
    assert!(unreadable.contains("try again") && !unreadable.contains("damaged") && !unreadable.contains("--force"));
    std::fs::remove_dir(sandbox.path("out/checkpoint/tally-0-7.gjfr")).unwrap();
    bytes[1000] ^= 1;
    sandbox.write("out/checkpoint/tally-0-0.gjfr", bytes);
    assert_mentions(&refusal(""), &["tally-0-0.gjfr is damaged", "checksum"]);
    assert!(results(&sandbox, "out") == before && sandbox.read("out/case.toml") == case);
}

#[test]
fn force_clears_what_gjfr_wrote_and_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run burgers.toml --out out", "ensemble.runs=1; time.end=1e-3; sweep.scheme.alpha=[0, 0.1]");
    sandbox.write("out/points/notes.txt", "mine");
    sandbox.succeed("run burgers.toml --out out --force", "ensemble.runs=1; time.end=1e-3");
    assert!(!sandbox.path("out/sweep.csv").exists() && !sandbox.path("out/points/0").exists());
    assert_eq!(sandbox.read("out/points/notes.txt"), "mine");
}

/// A limit on the size of files stands in for a full disk.
#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_last_checkpoint_whole() {
    let (sandbox, settings) = (Sandbox::new(), "compute.precision=f64; time.end=1e-3");
    sandbox.succeed("run burgers.toml --out out", &format!("{settings}; ensemble.runs=2"));
    let unlimited = sandbox.command("run burgers.toml --out out --resume", settings);
    let mut limited = std::process::Command::new("sh");
    limited
        .args(["-c", "trap '' XFSZ; ulimit -f 200; exec \"$@\"", "sh"])
        .arg(unlimited.get_program())
        .args(unlimited.get_args());
    let ran = crate::common::Ran::of(limited.current_dir(sandbox.path(""))).with_status(1);
    assert_mentions(&ran.stderr, &["cannot write out/checkpoint/", "make room"]);
    sandbox.succeed("run burgers.toml --out out --resume", settings);
    sandbox.succeed("run burgers.toml --out plain", settings);
    assert_below(
        distance(&sandbox.column("out/spectrum.csv", "energy"), &sandbox.column("plain/spectrum.csv", "energy")),
        1e-18,
        "the difference",
    );
}
