//! Times the Burgers ensemble against `baselines/burgers.c`, a C program hard-wired for that one case.
//!
//! The two take turns, at the same precision and thread count, so that a busy machine slows both alike. Only the
//! ratios carry over to another machine. Needs a C compiler with OpenMP.

mod common;

use anyhow::{Context, Result};
use common::{gjfr, median, output};
use std::path::Path;
use std::process::Command;

const ROUNDS: usize = 5;
const STEPS: usize = 5000;

struct Contest {
    backend: &'static str,
    precision: &'static str,
    threads: usize,
    runs: usize,
}

const CONTESTS: [Contest; 6] = [
    Contest { backend: "cpu", precision: "f32", threads: 1, runs: 50 },
    Contest { backend: "cpu", precision: "f64", threads: 1, runs: 50 },
    Contest { backend: "cpu", precision: "f32", threads: 2, runs: 100 },
    Contest { backend: "cpu", precision: "f64", threads: 2, runs: 100 },
    Contest { backend: "gpu", precision: "f32", threads: 2, runs: 20 },
    Contest { backend: "gpu", precision: "f64", threads: 2, runs: 20 },
];

impl Contest {
    fn time_baseline(&self, scratch: &Path) -> Result<f64> {
        let mut command = Command::new(scratch.join(self.precision));
        command
            .args([self.runs, STEPS].map(|count| count.to_string()))
            .env("OMP_NUM_THREADS", self.threads.to_string());
        Ok(output(&mut command)?.split_whitespace().next().context("the baseline printed nothing")?.parse()?)
    }

    fn time_gjfr(&self, scratch: &Path) -> Result<f64> {
        let (threads, runs) = (self.threads.to_string(), format!("ensemble.runs={}", self.runs));
        let mut command = gjfr();
        command.args(["run", "configs/burgers.toml", "--backend", self.backend, "--precision", self.precision]);
        command.args(["--threads", &threads, "--set", &runs, "--force", "--out"]).arg(scratch);
        output(command.env("LP_NUM_THREADS", &threads))?;
        let summary: serde_json::Value = serde_json::from_slice(&std::fs::read(scratch.join("summary.json"))?)?;
        summary["ns_per_point_stage"].as_f64().context("summary.json has no time")
    }
}

fn main() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    for (precision, real) in [("f32", "-DREAL=float"), ("f64", "-DREAL=double")] {
        let flags =
            ["-O3", "-march=native", "-ffast-math", "-fopenmp", real, "benches/baselines/burgers.c", "-lm", "-o"];
        output(Command::new("cc").args(flags).arg(scratch.join(precision)))?;
    }
    println!("ns per point and stage; medians of {ROUNDS} interleaved rounds\n");
    println!("back end  precision  threads     gjfr        C    ratio");
    for contest in CONTESTS {
        let Contest { backend, precision, threads, .. } = contest;
        let round = |_| Ok((contest.time_gjfr(scratch)?, contest.time_baseline(scratch)?));
        match (0..ROUNDS).map(round).collect::<Result<Vec<(f64, f64)>>>() {
            Ok(rounds) => {
                let ratio = median(rounds.iter().map(|(ours, theirs)| ours / theirs).collect());
                let (ours, theirs): (Vec<f64>, Vec<f64>) = rounds.into_iter().unzip();
                let (ours, theirs) = (median(ours), median(theirs));
                println!("{backend:<9} {precision:<10} {threads:>7} {ours:>8.3} {theirs:>8.3} {ratio:>8.2}");
            }
            Err(error) => println!("{backend:<9} {precision:<10} {threads:>7}  not measured: {error}"),
        }
    }
    Ok(())
}
