//! Times a stage with an adaptive correction against a plain one. The two take turns, so that a busy machine slows both alike.

mod common;

use anyhow::Result;
use common::{TAYLOR_GREEN, VORTEX, in_turn, ns_per_point_stage};

const ROUNDS: usize = 11;

fn main() -> Result<()> {
    println!(
        "ns per point and stage with and without, and their ratio with its quartiles; {ROUNDS} interleaved rounds"
    );
    for scope in ["element", "global"] {
        for (case, size, on_gpu) in [
            ("burgers", "ensemble.runs=8", "ensemble.runs=4"),
            ("vortex", VORTEX, "time.end=0.064"),
            ("taylor-green", &format!("{TAYLOR_GREEN} mesh.elements=8 time.end=0.128"), "time.end=0.064"),
        ] {
            for (backend, precision, own) in [("cpu", "f64", ""), ("cpu", "f32", ""), ("gpu", "f32", on_gpu)] {
                let plain = format!("{size} {own} compute.backend={backend} compute.precision={precision}");
                let sides = [format!("{plain} adaptation.family=g2 adaptation.scope={scope}"), plain];
                let name = format!("{case}, {scope}, {backend}, {precision}");
                in_turn(&name, ROUNDS, &|side| ns_per_point_stage(case, &sides[side], 1))?;
            }
        }
    }
    Ok(())
}
