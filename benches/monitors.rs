//! Times a run that has forces, ten probes and averages at every step, against one without. The two take turns, so that a busy machine
//! slows both alike.

mod common;

use anyhow::{Context, Result};
use common::in_turn;
use gjfr::{Case, Event, Job};
use std::time::Instant;

const ROUNDS: usize = 11;

/// A power of two, so that every row falls on a step.
const DT: f64 = 1.0 / 1024.0;

/// The wall time of a step, from a run's first report of its progress to its last. It includes the rows that are written and the
/// checkpoints, which `stepping_seconds` would leave out, and neither compiling nor the report.
fn ms_per_step(text: &str, settings: &str, steps: u32) -> Result<f64> {
    let (scratch, end) = (tempfile::tempdir()?, format!("time.end={}", f64::from(steps) * DT));
    let case = Case::from_toml_with(text, settings.split_whitespace().chain([&*end]))?;
    let (mut job, mut progress) = (Job::new(scratch.path()), Vec::new());
    job.options.threads = Some(1);
    job.run(&case, |event| {
        if let Event::Progress(fraction) = event {
            progress.push((Instant::now(), fraction));
        }
    })?;
    let (first, last) = progress.first().zip(progress.last()).context("the run reported no progress")?;
    Ok(1e3 * (last.0 - first.0).as_secs_f64() / ((last.1 - first.1) * f64::from(steps)))
}

/// `name` is a shipped case, which is run without its own outputs, and `probe` gives the place of each probe.
fn compare(
    name: &str,
    settings: &str,
    forces: &str,
    [on_cpu, on_gpu]: [u32; 2],
    probe: &dyn Fn(f64) -> String,
) -> Result<()> {
    let shipped = std::fs::read_to_string(format!("configs/{name}.toml"))?;
    let text = shipped.split("\n[output]").next().unwrap_or_default();
    let probes: String = (0..10).map(|index| format!(" output.probes.p{index}={}", probe(f64::from(index)))).collect();
    for (backend, precision, steps) in [("cpu", "f64", on_cpu), ("cpu", "f32", on_cpu), ("gpu", "f32", on_gpu)] {
        let plain = format!("{settings} time.dt={DT} compute.backend={backend} compute.precision={precision}");
        let sides = [format!("{plain} {forces} {probes} output.history.every={DT} output.average.from=0"), plain];
        in_turn(&format!("{name}, {backend}, {precision}"), ROUNDS, &|side| ms_per_step(text, &sides[side], steps))?;
    }
    Ok(())
}

fn main() -> Result<()> {
    println!("ms per step with and without, and their ratio with its quartiles; {ROUNDS} interleaved rounds");
    compare("cylinder", "mesh.file=configs/cylinder.msh", "output.forces=body", [2048, 512], &|index| {
        format!("[{},0.3]", 1.0 + index)
    })?;
    compare("taylor-green", "mesh.elements=8", "", [768, 96], &|index| format!("[{},0.3,1]", 0.3 * index))
}
