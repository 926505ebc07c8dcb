//! What goes wrong on one of the ranks that share a mesh ends them all, with one message.

use super::mpirun;
use super::partitions::{MONITORED, assert_agree, on_ranks};
use crate::common::{Ran, Sandbox, assert_mentions};
use crate::resume::{wait_for, without_step};
use std::process::{Command, Stdio};

#[track_caller]
fn assert_one_error(ran: Ran, status: i32, parts: &[&str]) {
    let stderr = ran.with_status(status).stderr;
    assert_eq!(stderr.matches("error: ").count(), 1, "{stderr}");
    assert_mentions(&stderr, parts);
}

#[test]
fn a_blow_up_is_found_and_explained_as_by_one_process() {
    let sandbox = Sandbox::with_meshes();
    sandbox.write("following.toml", without_step(&sandbox.read("duct.toml")));
    let jump = "equation.viscosity=0; initial.p=if(x < 1.2, 1e3, 1e-3); initial.rho=if(x < 1.2, 1, 1e-3)";
    for (index, (case, settings)) in
        [("cylinder", "time.dt=0.0125"), ("duct", "source.energy=if(x > 1.5, -30, 0)"), ("following", jump)]
            .iter()
            .enumerate()
    {
        let (command, [ours, plain]) =
            (format!("run {case}.toml --backend cpu --out"), ["out", "plain"].map(|name| format!("{name}{index}")));
        sandbox.run(&format!("{command} {plain}"), settings).with_status(3);
        assert_one_error(
            on_ranks(&sandbox, 3, &format!("{command} {ours}"), settings),
            3,
            &["blew up", "likely cause"],
        );
        assert_agree(&sandbox, [&ours, &plain], 0.0);
    }
    let ran = on_ranks(&sandbox, 2, "run cylinder.toml --backend gpu --out gpu", "time.dt=0.0125");
    assert_one_error(ran, 3, &["times the stability limit"]);
    assert_eq!(
        sandbox.json("gpu/summary.json")["blow_up"]["step"],
        sandbox.json("plain0/summary.json")["blow_up"]["step"]
    );
}

#[test]
fn bad_input_on_one_rank_is_refused_and_leaves_nothing() {
    let (sandbox, good) = (Sandbox::with_meshes(), "run duct.toml --backend gpu --out out");
    for (flags, part) in [
        ("--threads 0", "--threads"),
        ("--device nonesuch", "nonesuch"),
        ("--set scheme.order=2", "rank 2 has another"),
    ] {
        let ran = Ran::of(&mut mpirun(&sandbox, &[(2, good), (1, &format!("{good} {flags}"))], ""));
        assert_one_error(ran, 2, &[part]);
        assert!(!sandbox.path("out").exists(), "{flags}");
    }
    assert_one_error(on_ranks(&sandbox, 3, good, "mesh.file=absent.msh"), 2, &["absent.msh"]);
    assert_one_error(on_ranks(&sandbox, 3, &format!("{good} --partitions 2"), ""), 2, &["this job has 3"]);
}

#[test]
fn a_gpu_that_fails_on_one_rank_ends_all() {
    let (sandbox, arguments) = (Sandbox::with_meshes(), "run duct.toml --backend gpu --out out");
    let (mut command, last) = (mpirun(&sandbox, &[(2, arguments)], ""), sandbox.command(arguments, ""));
    command.args(": -n 1 env GJFR_GPU_MEMORY_GB=1e-9".split(' ')).arg(last.get_program()).args(last.get_args());
    assert_one_error(Ran::of(&mut command), 1, &["on rank 2", "of the GPU's memory"]);
}

/// The rank's files may not grow beyond a few blocks, and the signal for that is ignored, so its writes fail.
#[test]
fn a_full_disk_on_one_rank_leaves_the_last_checkpoint_whole() {
    let (sandbox, arguments) = (Sandbox::with_meshes(), "run cylinder.toml --out out --resume --checkpoint-every 0");
    sandbox.succeed("run cylinder.toml --out plain", MONITORED);
    on_ranks(&sandbox, 2, arguments, &format!("{MONITORED}; time.end=0.25")).with_status(0);
    // Shared memory between ranks is a file too, so these ranks use TCP.
    let mut command = Command::new("mpirun");
    let (two, last) = (mpirun(&sandbox, &[(2, arguments)], MONITORED), sandbox.command(arguments, MONITORED));
    command.current_dir(sandbox.path("")).args(["--mca", "btl_tcp_if_include", "lo"]);
    command.args(two.get_args().map(|argument| if argument == "self,vader" { "self,tcp".as_ref() } else { argument }));
    command.args([":", "-n", "1", "sh", "-c", "trap '' XFSZ; ulimit -f 16; exec \"$@\"", "sh"]);
    assert_one_error(Ran::of(command.arg(last.get_program()).args(last.get_args())), 1, &["cannot write", "active-2"]);
    on_ranks(&sandbox, 2, arguments, MONITORED).with_status(0);
    assert_agree(&sandbox, ["out", "plain"], 0.0);
}

#[test]
fn a_signal_to_one_rank_makes_all_save() {
    let sandbox = Sandbox::with_meshes();
    let mut command =
        mpirun(&sandbox, &[(3, "run cylinder.toml --backend cpu --out out --checkpoint-every 0.2")], "time.end=1e3");
    let job = command.stderr(Stdio::piped()).spawn().unwrap();
    wait_for(&sandbox, "out/checkpoint/active-2.gjfr");
    Command::new("pkill").args(["-TERM", "--newest", "--parent", &job.id().to_string()]).status().unwrap();
    let output = job.wait_with_output().unwrap();
    let ran = Ran {
        status: output.status.code().unwrap(),
        stdout: String::new(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    };
    assert_one_error(ran, 1, &["interrupted", "--resume"]);
    assert_eq!(sandbox.files("out/checkpoint").keys().filter(|name| name.starts_with("active-")).count(), 3);
}
