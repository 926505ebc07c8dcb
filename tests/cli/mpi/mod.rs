//! Real ranks on this machine, with the `mpi` feature; and the refusal without it.

#[cfg(feature = "mpi")]
mod failures;
#[cfg(feature = "mpi")]
mod forcing;
#[cfg(feature = "mpi")]
mod live;
#[cfg(feature = "mpi")]
mod monitors;
#[cfg(feature = "mpi")]
mod partitions;
#[cfg(feature = "mpi")]
mod studies;
#[cfg(feature = "mpi")]
mod tracers;

use crate::common::{Sandbox, assert_mentions};

/// Each of `groups` is a number of ranks and their arguments.
#[cfg(feature = "mpi")]
fn mpirun(sandbox: &Sandbox, groups: &[(usize, &str)], settings: &str) -> std::process::Command {
    use std::process::Command;
    let mut command = Command::new("mpirun");
    command
        .args("--timeout 600 --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo".split(' '))
        .current_dir(sandbox.path(""));
    if Command::new("id").arg("-u").output().unwrap().stdout == b"0\n" {
        command.arg("--allow-run-as-root");
    }
    for (index, (ranks, arguments)) in groups.iter().enumerate() {
        let gjfr = sandbox.command(arguments, settings);
        command
            .args((index > 0).then_some(":"))
            .args(["-n", &ranks.to_string()])
            .arg(gjfr.get_program())
            .args(gjfr.get_args());
    }
    command
}

#[test]
fn partitions_need_as_many_ranks_and_a_gas() {
    let sandbox = Sandbox::with_meshes();
    assert_mentions(&sandbox.run("run duct.toml --partitions 2", "").with_status(2).stderr, &["mpirun -n 2"]);
    assert_mentions(&sandbox.run("run burgers.toml --partitions 2", "").with_status(2).stderr, &["is for a gas"]);
    assert_mentions(
        &sandbox.run("run duct.toml --partitions 9999", "").with_status(2).stderr,
        &["more than the mesh's"],
    );
    assert!(!sandbox.path("results").exists());
    sandbox.succeed("run duct.toml --partitions 1 --out out", "time.end=0.01");
    assert_eq!(["partitions", "load_balance"].map(|key| sandbox.number("out/summary.json", key)), [1.0; 2]);
}

#[cfg(not(feature = "mpi"))]
#[test]
fn under_a_launcher_a_build_without_mpi_says_so() {
    use crate::common::Ran;
    let sandbox = Sandbox::new();
    let run = |arguments| Ran::of(sandbox.command(arguments, "ensemble.runs=2").env("OMPI_COMM_WORLD_SIZE", "4"));
    assert_mentions(&run("run burgers.toml").with_status(2).stderr, &["4 MPI ranks", "--features mpi"]);
    run("run burgers.toml --shard 1/4").with_status(0);
    assert_mentions(&sandbox.run("check burgers.toml --partitions 2", "").with_status(2).stderr, &["--features mpi"]);

    let under_srun = |tasks| {
        Ran::of(
            sandbox
                .command("run burgers.toml", "ensemble.runs=2")
                .envs([("SLURM_STEP_NUM_TASKS", tasks), ("SLURM_PROCID", "0")]),
        )
    };
    assert_mentions(
        &under_srun("3").with_status(2).stderr,
        &["each of which would do all the work", "--shard $SLURM_PROCID/3"],
    );
    assert!(!under_srun("1").with_status(0).stderr.contains("warning"));
}
