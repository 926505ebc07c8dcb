//! Times a run that has forces, ten probes and averages at every step, against one without. The two take turns, so that a busy machine
//! slows both alike.

mod common;

use anyhow::Result;
use common::{in_turn, ns_per_point_stage};

const ROUNDS: usize = 9;

/// A power of two, so that every row falls on a step.
const DT: f64 = 1.0 / 1024.0;

/// `name` is a shipped case, which is run without its own outputs, and `probe` gives the place of each probe.
fn compare(
    name: &str,
    settings: &str,
    forces: &str,
    [on_cpu, on_gpu]: [u32; 2],
    probe: &dyn Fn(f64) -> String,
) -> Result<()> {
    let (scratch, shipped) = (tempfile::tempdir()?, std::fs::read_to_string(format!("configs/{name}.toml"))?);
    let case = scratch.path().join(name).display().to_string();
    std::fs::write(format!("{case}.toml"), shipped.split("\n[output]").next().unwrap_or_default())?;
    let probes: String = (0..10).map(|index| format!(" output.probes.p{index}={}", probe(f64::from(index)))).collect();
    for (backend, precision, steps) in
        [("cpu", "f64", on_cpu), ("cpu", "f32", on_cpu), ("gpu", "f64", on_gpu), ("gpu", "f32", on_gpu)]
    {
        let end = f64::from(steps) * DT;
        let plain =
            format!("{settings} time.dt={DT} time.end={end} compute.backend={backend} compute.precision={precision}");
        let sides = [format!("{plain} {forces} {probes} output.history.every={DT} output.average.from=0"), plain];
        in_turn(&format!("{name}, {backend}, {precision}"), ROUNDS, &|side| {
            ns_per_point_stage(&case, &sides[side], 1)
        })?;
    }
    Ok(())
}

fn main() -> Result<()> {
    println!(
        "ns per point and stage with and without, and their ratio with its quartiles; {ROUNDS} interleaved rounds"
    );
    compare("cylinder", "mesh.file=configs/cylinder.msh", "output.forces=body", [1024, 192], &|index| {
        format!("[{},0.3]", 1.0 + index)
    })?;
    compare("taylor-green", "mesh.elements=8", "", [192, 48], &|index| format!("[{},0.3,1]", 0.3 * index))
}
