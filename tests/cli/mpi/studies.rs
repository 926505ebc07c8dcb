//! Ranks that take runs and sweep points in turn.

use super::mpirun;
use crate::common::{Ran, Sandbox, assert_mentions};
use crate::resume::{ENDLESS, ENSEMBLE, GAS, Running, SWEEP, results, wait_for, wait_until};
use crate::tune;
use std::process::Command;

#[test]
fn one_or_three_ranks_give_the_plain_results() {
    for settings in [ENSEMBLE, SWEEP, GAS] {
        let sandbox = Sandbox::new();
        sandbox.succeed("run burgers.toml --out plain", settings);
        for (ranks, folder) in [(1, "results/burgers"), (3, "results/burgers-2")] {
            let ran =
                Ran::of(&mut mpirun(&sandbox, &[(ranks, "run burgers.toml --partitions 1")], settings)).with_status(0);
            assert_eq!(ran.stdout.matches("report: ").count(), 1);
            assert_eq!(results(&sandbox, folder), results(&sandbox, "plain"));
        }
        assert!(
            ["0-1", "1-1"]
                .iter()
                .any(|name| sandbox.path(&format!("results/burgers-2/checkpoint/tally-{name}.gjfr")).exists())
        );
    }
}

#[test]
fn a_job_cut_short_is_resumed_on_another_number_of_ranks() {
    let (sandbox, settings) = (Sandbox::new(), format!("{ENSEMBLE}; time.end=0.04"));
    sandbox.succeed("run burgers.toml --out plain", &settings);
    let mut job = Running(
        mpirun(&sandbox, &[(3, "run burgers.toml --out out --checkpoint-every 0")], &settings).spawn().unwrap(),
    );
    wait_for(&sandbox, "out/checkpoint/active-2.gjfr");
    Command::new("sh").args(["-c", &format!("kill -TERM {}", job.0.id())]).status().unwrap();
    job.0.wait().unwrap();
    Ran::of(&mut mpirun(&sandbox, &[(2, "run burgers.toml --out out --resume")], &settings)).with_status(0);
    assert_eq!(results(&sandbox, "out"), results(&sandbox, "plain"));
}

#[test]
fn a_failing_rank_ends_the_job_with_the_others_work_saved() {
    // A folder in the place of its checkpoint makes the last rank fail the next time that it saves.
    let sandbox = Sandbox::new();
    let groups = [
        (2, "run burgers.toml --out out --checkpoint-every 1e6"),
        (1, "run burgers.toml --out out --checkpoint-every 1"),
    ];
    let ran = std::thread::scope(|scope| {
        let job = scope.spawn(|| Ran::of(&mut mpirun(&sandbox, &groups, ENDLESS)));
        let blocked = sandbox.path("out/checkpoint/active-2.gjfr");
        wait_until(
            || std::fs::remove_file(&blocked).and_then(|()| std::fs::create_dir(&blocked)).is_ok(),
            "the checkpoint",
        );
        job.join().unwrap().with_status(1)
    });
    assert_mentions(&ran.stderr, &["cannot write", "active-2.gjfr"]);
    assert!([0, 1].iter().all(|rank| sandbox.path(&format!("out/checkpoint/active-{rank}.gjfr")).exists()));
}

#[test]
fn a_run_is_extended_on_ranks() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run burgers.toml --out plain", ENSEMBLE);
    for (ranks, end) in [(3, 0.004), (2, 0.01)] {
        let settings = format!("{ENSEMBLE}; time.end={end}");
        Ran::of(&mut mpirun(&sandbox, &[(ranks, "run burgers.toml --out out --resume")], &settings)).with_status(0);
    }
    assert_eq!(results(&sandbox, "out"), results(&sandbox, "plain"));
}

#[test]
fn tasks_that_mpi_does_not_connect_are_refused() {
    let sandbox = Sandbox::new();
    let mut task = sandbox.command("run burgers.toml", "");
    task.envs([("SLURM_STEP_NUM_TASKS", "3"), ("OMPI_MCA_btl", "self"), ("OMPI_MCA_ess_singleton_isolated", "1")]);
    assert_mentions(&Ran::of(&mut task).with_status(2).stderr, &["one of 3", "MPI connects only 1"]);
}

#[test]
fn mistakes_and_blow_ups_are_reported_once() {
    for (settings, status) in [("scheme.order=99", 2), ("time.dt=2e-4", 3)] {
        let ran = Ran::of(&mut mpirun(&Sandbox::new(), &[(3, "run burgers.toml")], settings)).with_status(status);
        assert_eq!(ran.stderr.matches("error: ").count(), 1, "{}", ran.stderr);
    }
}

#[test]
fn ranks_share_the_batches_of_a_tuning() {
    let gas = GAS.replace("; sweep.scheme.alpha=[0, 0.1]", "; time.end=0.01");
    for (goal, settings) in [("k_cutoff --confirmations 2", tune::ENSEMBLE), ("enstrophy", &gas)] {
        let (sandbox, command) =
            (Sandbox::new(), format!("tune burgers.toml {} --budget 5 --maximise {goal}", tune::ALPHA));
        sandbox.succeed(&format!("{command} --out plain"), settings);
        let ran = Ran::of(&mut mpirun(&sandbox, &[(3, &format!("{command} --out out"))], settings)).with_status(0);
        assert_eq!(ran.stdout.matches("report: ").count(), 1);
        let [ours, plain] = ["out", "plain"].map(|folder| tune::answer(&sandbox, folder)["best"].take());
        assert_eq!(ours["settings"], plain["settings"]);
        // Small batches of a gas share their meshes, and sum in another order.
        let values = [ours, plain].map(|best| best["value"].as_f64().unwrap());
        assert!((values[0] / values[1] - 1.0).abs() < 1e-12, "{values:?}");
    }
    let sandbox = Sandbox::new();
    let wrong = Ran::of(&mut mpirun(&sandbox, &[(2, "tune burgers.toml --vary scheme.alpha=0:1 --maximise luck")], ""));
    assert_eq!(wrong.with_status(2).stderr.matches("no metric `luck`").count(), 1);
}
