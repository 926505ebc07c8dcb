//! Times two ranks that share a mesh against two threads, and weighs the memory of four ranks. Needs Open MPI and GNU time.

mod common;

use anyhow::Result;
use common::{
    TAYLOR_GREEN, WARP, gjfr, in_turn, is_wanted, ns_per_point_stage, on_mesh, output, time_with, write_mesh,
};
use std::ffi::OsStr;
use std::process::Command;

const ROUNDS: usize = 11;

/// The command that starts ranks on this machine. Each runs gjfr through the `wrapper`.
fn mpirun(ranks: usize, wrapper: &[&OsStr]) -> Command {
    let mut command = Command::new("mpirun");
    command.args("--allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo".split(' '));
    command.args(["-n", &ranks.to_string()]).args(wrapper).arg(gjfr().get_program());
    command
}

/// The peak memory of the largest rank, in MB, from reading the case to writing the report.
fn peak_memory(ranks: usize, settings: &str) -> Result<f64> {
    let scratch = tempfile::tempdir()?;
    let peaks = scratch.path().join("peaks");
    let mut time = ["time", "--format", "%M", "--append", "--output"].map(OsStr::new).to_vec();
    time.push(peaks.as_os_str());
    let mut command = mpirun(ranks, &time);
    if ranks == 1 {
        command = Command::new(time[0]);
        command.args(&time[1..]).arg(gjfr().get_program());
    }
    command.args(["run", "configs/taylor-green.toml", "--threads", "1", "--checkpoint-every", "0", "--out"]);
    command.arg(scratch.path().join("out"));
    output(command.args(settings.split_whitespace().flat_map(|setting| ["--set", setting])))?;
    let kibibytes = std::fs::read_to_string(peaks)?.lines().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    Ok(kibibytes.into_iter().fold(0.0, f64::max) * 1024e-6)
}

fn main() -> Result<()> {
    let (scratch, on_box) = (tempfile::tempdir()?, format!("{TAYLOR_GREEN} compute.backend=cpu"));
    println!(
        "ns per point and stage of two ranks and of two threads, and their ratio; medians of {ROUNDS} interleaved rounds"
    );
    let curved = on_mesh(&on_box, &write_mesh(scratch.path(), 3, 16, WARP)?);
    // Rows of prime length stay whole, so each rank has as many shared faces as elements. That shows what a face costs.
    let thin = format!("{on_box} mesh.elements=[61,4,4]");
    for (name, settings) in [("time: 16³ box", &on_box), ("time: 16³ curved", &curved), ("time: thin box", &thin)] {
        let settings = format!("{settings} time.end=0.1");
        in_turn(name, ROUNDS, &|side| match side {
            0 => time_with(mpirun(2, &[]), "taylor-green", &settings, 1),
            _ => ns_per_point_stage("taylor-green", &settings, 2),
        })?;
    }

    println!("\npeak MB of the largest of four ranks and of one process, and their ratio");
    let short = format!("{on_box} time.end=2e-3 time.dt=5e-4 output.snapshots=[1e-3]");
    for (name, elements, more) in
        [("memory: 40³ box", None, ""), ("memory: 32³ curved, averaged", Some(32), "output.average={from=0}")]
    {
        if is_wanted(name) {
            let settings = match elements {
                None => format!("{short} mesh.elements=40"),
                Some(elements) => on_mesh(&short, &write_mesh(scratch.path(), 3, elements, WARP)?),
            };
            let [four, one] = [4, 1].map(|ranks| peak_memory(ranks, &format!("{settings} {more}")));
            let (four, one) = (four?, one?);
            println!("{name:<44} {four:>8.0} {one:>8.0} {:>6.2}", four / one);
        }
    }
    Ok(())
}
