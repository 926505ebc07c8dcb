//! What the benchmarks share.
#![allow(dead_code, reason = "each benchmark uses its own part")]

use anyhow::{Context, Result, ensure};
use std::process::Command;

pub const VORTEX: &str = "mesh.elements=64 time.dt=1e-3 time.end=0.25 output.history=[] output.snapshots=[]";
pub const TAYLOR_GREEN: &str = "mesh.elements=16 time.dt=1e-3 time.end=0.025 output.history=[]";

pub fn gjfr() -> Command {
    Command::new(env!("CARGO_BIN_EXE_gjfr"))
}

/// Runs a command to its end, and returns what it printed.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Of a case of `configs/` with these settings, which are parted by spaces.
pub fn ns_per_point_stage(case: &str, settings: &str, threads: usize) -> Result<f64> {
    time_with(gjfr(), case, settings, threads)
}

/// The same, by any build of the program.
pub fn time_with(mut command: Command, case: &str, settings: &str, threads: usize) -> Result<f64> {
    let (scratch, threads) = (tempfile::tempdir()?, threads.to_string());
    command.args(["run", &format!("configs/{case}.toml"), "--threads", &threads, "--out"]).arg(scratch.path());
    command.args(settings.split_whitespace().flat_map(|setting| ["--set", setting]));
    output(command.env("LP_NUM_THREADS", &threads))?;
    let summary: serde_json::Value = serde_json::from_slice(&std::fs::read(scratch.path().join("summary.json"))?)?;
    summary["ns_per_point_stage"].as_f64().context("summary.json has no time")
}
