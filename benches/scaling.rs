//! How time and memory grow with the size of a study, and what a run spends outside its stepping. Needs GNU time.

mod common;

use anyhow::{Context, Result};
use common::{gjfr, median, output};
use std::process::Command;
use std::time::Instant;

const ROUNDS: usize = 3;

/// A case of `configs/`, and settings for it.
const STUDIES: &[(&str, &str)] = &[
    ("burgers", ""),
    ("burgers", "compute.backend=cpu"),
    ("burgers-sweep", "compute.backend=cpu"),
    ("burgers", "compute.backend=cpu time.end=0.01 ensemble.runs=1000"),
    ("burgers", "compute.backend=cpu time.end=0.01 ensemble.runs=10000"),
    ("burgers", "compute.backend=cpu ensemble.runs=1 time.end=1e-7 time.steps=500 mesh.elements=1e5"),
    ("burgers", "compute.backend=cpu ensemble.runs=1 time.end=1e-7 time.steps=500 mesh.elements=1e6"),
    ("taylor-green", "compute.backend=cpu mesh.elements=16 time.dt=1e-3 time.end=0.1"),
];

/// The wall time, the stepping time and the peak memory in MB.
fn measure(case: &str, settings: &str) -> Result<[f64; 3]> {
    let scratch = tempfile::tempdir()?;
    let (peak, out) = (scratch.path().join("peak"), scratch.path().join("out"));
    let mut command = Command::new("time");
    command.args(["--format", "%M", "--output"]).arg(&peak).arg(gjfr().get_program());
    command.args(["run", &format!("configs/{case}.toml"), "--out"]).arg(&out);
    let start = Instant::now();
    output(command.args(settings.split_whitespace().flat_map(|setting| ["--set", setting])))?;
    let wall = start.elapsed().as_secs_f64();
    let summary: serde_json::Value = serde_json::from_slice(&std::fs::read(out.join("summary.json"))?)?;
    let kibibytes: f64 = std::fs::read_to_string(peak)?.trim().parse()?;
    Ok([wall, summary["stepping_seconds"].as_f64().context("summary.json has no time")?, kibibytes * 1024e-6])
}

fn main() -> Result<()> {
    println!("medians of {ROUNDS}\n\n  wall s  wall/stepping  peak MB  study");
    for (case, settings) in STUDIES {
        let rounds: Vec<[f64; 3]> = (0..ROUNDS).map(|_| measure(case, settings)).collect::<Result<_>>()?;
        let of = |pick: fn(&[f64; 3]) -> f64| median(rounds.iter().map(pick).collect());
        println!("{:>8.2} {:>14.3} {:>8.0}  {case} {settings}", of(|r| r[0]), of(|r| r[0] / r[1]), of(|r| r[2]));
    }
    Ok(())
}
