//! Ranks that share a mesh show their work on the way, and survive being killed.

use super::mpirun;
use super::partitions::{assert_agree, on_ranks};
use crate::live::{survives_kills, with_plate};
use std::process::Command;
use std::time::{Duration, Instant};

fn survives_kills_on_three_ranks(kills: i32) {
    survives_kills(kills, &|sandbox, arguments| mpirun(sandbox, &[(3, arguments)], ""), &|running| {
        let launcher = running.0.id().to_string();
        // The launcher ends once its ranks have. But if they die while they start, Open MPI 4.1 may deadlock as it ends.
        let patience = Instant::now() + Duration::from_secs(5);
        while running.0.try_wait().unwrap().is_none() && Instant::now() < patience {
            Command::new("pkill").args(["-KILL", "--parent", &launcher]).status().unwrap();
            std::thread::sleep(Duration::from_millis(20));
        }
        running.0.kill().unwrap();
    });
}

#[test]
fn a_run_that_is_killed_and_read_meanwhile_has_the_same_bytes() {
    survives_kills_on_three_ranks(4);
}

#[test]
#[ignore = "slow"]
fn a_run_that_is_killed_a_hundred_times_and_read_meanwhile_has_the_same_bytes() {
    survives_kills_on_three_ranks(100);
}

#[test]
fn a_run_is_steered_as_on_one_process() {
    let sandbox = with_plate();
    for settings in [
        "time.end=0.3; output.average.from=0.1",
        "time.end=0.6; output.average.from=0.1; scheme.flux=roe; output.probes={high=[0.5, 0.3]}",
    ] {
        sandbox.succeed("run plate.toml --out plain --resume", settings);
        on_ranks(&sandbox, 3, "run plate.toml --out out --resume", settings).with_status(0);
    }
    assert_agree(&sandbox, ["out", "plain"], 0.0);
}
