//! Times gjfr in turn with PyFR, on the same cases and mesh files. `scripts/compare-pyfr` installs PyFR and runs this.

mod common;

use anyhow::{Context, Result};
use common::{TAYLOR_GREEN, VORTEX, gjfr, in_turn, ns_per_point_stage, output, run_on_real_mesh, write_mesh};
use std::path::Path;
use std::process::Command;

const ROUNDS: usize = 3;

/// PyFR's back end and gjfr's, the precision, the threads, and the steps that are timed in two and in three dimensions.
const CONTESTS: [(&str, &str, &str, usize, [u32; 2]); 3] = [
    ("openmp", "cpu", "f64", 1, [100, 6]),
    ("openmp", "cpu", "f32", 1, [100, 6]),
    ("opencl", "gpu", "f32", 2, [40, 4]),
];

fn main() -> Result<()> {
    let Some(python) = std::env::var_os("GJFR_PYFR_PYTHON") else {
        println!("not measured: run scripts/compare-pyfr");
        return Ok(());
    };
    println!("ns per point and stage of gjfr and PyFR, and their ratio with its quartiles; medians of {ROUNDS} rounds");
    let scratch = tempfile::tempdir()?;
    let time_pyfr = |mesh: &Path, case: &str, (theirs, precision, threads): (&str, &str, usize), steps: u32| {
        let mut command = Command::new(&python);
        command.arg("benches/baselines/time_pyfr.py").arg(mesh);
        command.args([case, theirs, precision, &threads.to_string(), &steps.to_string()]);
        output(&mut command)?.trim().parse::<f64>().context("PyFR's time is not a number")
    };
    let wing = std::env::var("GJFR_WING").context("GJFR_WING does not name the wing's mesh")?;
    for (case, original, dt, steps) in [("cylinder", "configs/cylinder.msh", 1e-3, 1000), ("wing", &wing, 1e-4, 2)] {
        // PyFR writes its own form of a mesh beside it.
        let file = scratch.path().join(format!("{case}.msh"));
        std::fs::copy(original, &file)?;
        let end = dt * f64::from(2 * steps);
        let settings = format!("compute.backend=cpu time.integrator=rk44 time.end={end} mesh.file={}", file.display());
        let time = |side: usize| match side {
            0 => Ok(run_on_real_mesh(gjfr(), case, &settings, 1)?.ns_per_point_stage),
            _ => time_pyfr(&file, case, ("openmp", "f64", 1), steps),
        };
        in_turn(&format!("{case}, cpu and openmp, f64"), ROUNDS, &time)?;
    }
    for (case, settings, dimensions, elements) in [("vortex", VORTEX, 2, 64), ("taylor-green", TAYLOR_GREEN, 3, 16)] {
        let file = write_mesh(scratch.path(), dimensions, elements, 0.0)?;
        for (theirs, ours, precision, threads, steps) in CONTESTS {
            let (steps, target) =
                (steps[dimensions - 2], format!("compute.backend={ours} compute.precision={precision}"));
            let time = |side: usize| match side {
                0 => ns_per_point_stage(
                    case,
                    &format!("{settings} {target} time.end={}", 1e-3 * f64::from(steps)),
                    threads,
                ),
                _ => time_pyfr(&file, case, (theirs, precision, threads), steps),
            };
            in_turn(&format!("{case}, {ours} and {theirs}, {precision}"), ROUNDS, &time)?;
        }
    }
    Ok(())
}
