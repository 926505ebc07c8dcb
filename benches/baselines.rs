//! Times gjfr against `baselines/burgers.c`, a C program hard-wired for the Burgers ensemble.
//!
//! The two take turns, at the same precision and thread count, so that a busy machine slows both alike. Only the
//! ratios carry over to another machine. Needs a C compiler with OpenMP. If `GJFR_JAX_PYTHON` names a Python that has
//! JAX, `baselines/burgers_jax.py` is timed in the same way.

mod common;

use anyhow::{Context, Result};
use common::{TAYLOR_GREEN, VORTEX, is_wanted, median, ns_per_point_stage, output};
use itertools::Itertools;
use std::path::Path;
use std::process::Command;

const ROUNDS: usize = 11;

/// The case, its settings, the back end, the precision and the threads.
const CONTESTS: &[(&str, &str, &str, &str, usize)] = &[
    ("burgers", "ensemble.runs=24", "cpu", "f32", 1),
    ("burgers", "ensemble.runs=24", "cpu", "f64", 1),
    ("burgers", "", "cpu", "f32", 2),
    ("burgers", "", "cpu", "f64", 2),
    ("burgers", "ensemble.runs=8", "gpu", "f32", 2),
    ("burgers", "ensemble.runs=8", "gpu", "f64", 2),
    ("vortex", VORTEX, "cpu", "f64", 1),
    ("vortex", VORTEX, "cpu", "f64", 2),
    ("taylor-green", TAYLOR_GREEN, "cpu", "f64", 1),
    ("taylor-green", TAYLOR_GREEN, "cpu", "f64", 2),
];

/// Both baselines print their time first.
fn first_number(command: &mut Command) -> Result<f64> {
    Ok(output(command)?.split_whitespace().next().context("the baseline printed nothing")?.parse()?)
}

fn contest(name: &str, precision: &str, threads: usize, compiled: &Path, time: impl Fn() -> Result<f64>) {
    if !is_wanted(name) {
        return;
    }
    let runs = (12 * threads).to_string();
    let baseline = || {
        first_number(
            Command::new(compiled.join(precision)).args([&runs, "5000"]).env("OMP_NUM_THREADS", threads.to_string()),
        )
    };
    print!("{name:<18} {precision:<10} {threads:>7} ");
    match (0..ROUNDS).map(|_| Ok((time()?, baseline()?))).collect::<Result<Vec<(f64, f64)>>>() {
        Ok(rounds) => {
            let ratios: Vec<f64> = rounds.iter().map(|(ours, theirs)| ours / theirs).collect();
            let (least, most) = ratios.iter().copied().minmax().into_option().unwrap_or_default();
            let (ours, theirs): (Vec<f64>, Vec<f64>) = rounds.into_iter().unzip();
            println!("{:>8.3} {:>8.3} {:>8.2}   {least:.2} to {most:.2}", median(ours), median(theirs), median(ratios));
        }
        Err(error) => println!(" not measured: {error}"),
    }
}

fn main() -> Result<()> {
    let compiled = tempfile::tempdir()?;
    for (precision, real) in [("f32", "-DREAL=float"), ("f64", "-DREAL=double")] {
        let flags =
            ["-O3", "-march=native", "-ffast-math", "-fopenmp", real, "benches/baselines/burgers.c", "-lm", "-o"];
        output(Command::new("cc").args(flags).arg(compiled.path().join(precision)))?;
    }
    println!("ns per point and stage; medians of {ROUNDS} interleaved rounds\n");
    println!("work               precision  threads     time        C    ratio   its range");
    for &(case, settings, backend, precision, threads) in CONTESTS {
        let settings = format!("{settings} compute.backend={backend} compute.precision={precision}");
        contest(&format!("{case}, {backend}"), precision, threads, compiled.path(), || {
            ns_per_point_stage(case, &settings, threads)
        });
    }
    if let Some(python) = std::env::var_os("GJFR_JAX_PYTHON") {
        // JAX takes all the cores.
        let threads = std::thread::available_parallelism()?.get();
        for precision in ["f32", "f64"] {
            let time = || {
                first_number(Command::new(&python).args(["benches/baselines/burgers_jax.py", "100", "150", precision]))
            };
            contest("burgers, JAX", precision, threads, compiled.path(), time);
        }
    }
    Ok(())
}
