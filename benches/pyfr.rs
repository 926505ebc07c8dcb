//! Times gjfr in turn with PyFR, on the same cases and mesh files. `scripts/compare-pyfr` installs PyFR and runs this.

mod common;

use anyhow::{Context, Result};
use common::{TAYLOR_GREEN, VORTEX, WARP, in_turn, ns_per_point_stage, on_mesh, output, write_mesh};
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
    for (case, settings, dimensions, elements) in [("vortex", VORTEX, 2, 64), ("taylor-green", TAYLOR_GREEN, 3, 16)] {
        for (kind, warp) in [("box", 0.0), ("curved", WARP)] {
            let file = write_mesh(scratch.path(), dimensions, elements, warp)?;
            let settings = if warp == 0.0 { settings.into() } else { on_mesh(settings, &file) };
            for (theirs, ours, precision, threads, steps) in CONTESTS {
                let steps = steps[dimensions - 2];
                let time_gjfr = || {
                    let end = 1e-3 * f64::from(steps);
                    let settings =
                        format!("{settings} compute.backend={ours} compute.precision={precision} time.end={end}");
                    ns_per_point_stage(case, &settings, threads)
                };
                let time_pyfr = || {
                    let mut command = Command::new(&python);
                    command.arg("benches/baselines/time_pyfr.py").arg(&file);
                    command.args([case, theirs, precision, &threads.to_string(), &steps.to_string()]);
                    output(&mut command)?.trim().parse().context("PyFR's time is not a number")
                };
                let time = |side: usize| if side == 0 { time_gjfr() } else { time_pyfr() };
                in_turn(&format!("{case}, {kind}, {ours} and {theirs}, {precision}"), ROUNDS, &time)?;
            }
        }
    }
    Ok(())
}
