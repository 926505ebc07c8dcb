//! The cost per point and stage on the CPU, over the order and the size: where, if anywhere, it jumps.

mod common;

use anyhow::Result;
use gjfr::{Case, Options};

const ROUNDS: usize = 3;

/// A case of `configs/`, its dimensions, the points × steps of a timing, and whether its points are those of many runs.
const WORKS: [(&str, &str, i32, f64, bool); 4] = [
    ("Burgers, one run", "burgers", 1, 1e8, false),
    ("Burgers, runs of 10³ points", "burgers", 1, 1e8, true),
    ("vortex", "vortex", 2, 1e7, false),
    ("Taylor–Green", "taylor-green", 3, 2e6, false),
];

/// The order, and about how many points.
const SHAPES: [(usize, f64); 10] =
    [(2, 1e5), (3, 1e5), (4, 1e5), (5, 1e5), (6, 1e5), (7, 1e5), (3, 1e3), (3, 1e4), (3, 1e6), (3, 1e7)];

fn main() -> Result<()> {
    let mut options = Options::default();
    options.threads = Some(1);
    println!("ns per point and stage on one thread in f64; the least of {ROUNDS}\n");
    println!(
        "{:<28}{}",
        "order, points",
        SHAPES.map(|(order, points)| format!("{:>8}", format!("{order}, {points:e}"))).concat()
    );
    for (title, name, dimensions, work, is_ensemble) in WORKS {
        print!("{title:<28}");
        for (order, points) in SHAPES {
            let (runs, in_run) = if is_ensemble { (points / 1e3, 1e3) } else { (1.0, points) };
            let elements = (in_run.powf(f64::from(dimensions).recip()) / (order + 1) as f64).round();
            let steps = (work / points).max(if dimensions == 1 { 100.0 } else { 2.0 });
            let text = std::fs::read_to_string(format!("configs/{name}.toml"))?;
            let settings = format!(
                "compute.backend=cpu compute.precision=f64 scheme.order={order} mesh.elements={elements} ensemble.runs={runs} \
                 time.steps={steps} time.end=1e-8 output.history=[] output.snapshots=[]"
            );
            let case = Case::from_toml(&text)?.with(settings.split(' '))?;
            let rounds = if points < 1e7 { ROUNDS } else { 1 };
            let times = (0..rounds)
                .map(|_| Ok(case.run_with(&options, |_| ())?.ns_per_point_stage()))
                .collect::<Result<Vec<f64>>>()?;
            print!("{:>8.2}", times.into_iter().fold(f64::INFINITY, f64::min));
        }
        println!();
    }
    Ok(())
}
