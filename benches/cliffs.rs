//! The cost per point and stage, over the order and the size: where, if anywhere, it jumps.
//!
//! An argument keeps the rows whose titles hold it, as in `cargo bench --bench cliffs -- GPU`.

use anyhow::Result;
use gjfr::{Case, Options};
use itertools::Itertools;

/// Each round times every shape, so that a busy minute does not fall on one alone.
const ROUNDS: usize = 6;

const CPU: &str = "compute.backend=cpu compute.precision=f64";
const GPU: &str = "compute.backend=gpu compute.precision=f32";

struct Work {
    title: &'static str,
    /// The name of a case in `configs/`.
    case: &'static str,
    compute: &'static str,
    dimensions: u8,
    /// The points × steps that one timing takes.
    length: f64,
    /// Whether the points are those of many small runs.
    is_ensemble: bool,
}

const BURGERS: Work =
    Work { title: "Burgers, one run", case: "burgers", compute: CPU, dimensions: 1, length: 5e7, is_ensemble: false };

const WORKS: [Work; 6] = [
    BURGERS,
    Work { title: "Burgers, runs of 10³ points", is_ensemble: true, ..BURGERS },
    Work { title: "vortex", case: "vortex", dimensions: 2, length: 5e6, ..BURGERS },
    Work { title: "Taylor–Green", case: "taylor-green", dimensions: 3, length: 1.5e6, ..BURGERS },
    Work { title: "GPU: Burgers, one run", compute: GPU, length: 1e7, ..BURGERS },
    Work { title: "GPU: runs of 10³ points", compute: GPU, length: 1e7, is_ensemble: true, ..BURGERS },
];

/// The order, and about how many points.
const SHAPES: [(usize, f64); 10] =
    [(2, 1e5), (3, 1e5), (4, 1e5), (5, 1e5), (6, 1e5), (7, 1e5), (3, 1e3), (3, 1e4), (3, 1e6), (3, 1e7)];

fn case(work: &Work, (order, points): (usize, f64)) -> Result<Case> {
    let (runs, in_run) = if work.is_ensemble { (points / 1e3, 1e3) } else { (1.0, points) };
    let elements = (in_run.powf(f64::from(work.dimensions).recip()) / (order + 1) as f64).round();
    let steps = (work.length / points).max(if work.dimensions == 1 { 48.0 } else { 4.0 });
    let settings = format!(
        "{} scheme.order={order} mesh.elements={elements} ensemble.runs={runs} time.steps={steps} time.end=1e-8 \
         output.history=[] output.snapshots=[]",
        work.compute
    );
    Ok(Case::load(format!("configs/{}.toml", work.case))?.with(settings.split(' '))?)
}

/// The least time of each shape.
fn times(work: &Work) -> Result<Vec<f64>> {
    let mut options = Options::default();
    options.threads = Some(1);
    let cases = SHAPES.iter().map(|&shape| case(work, shape)).collect::<Result<Vec<_>>>()?;
    let mut least = vec![f64::INFINITY; SHAPES.len()];
    for _ in 0..ROUNDS {
        for (least, case) in least.iter_mut().zip(&cases) {
            *least = least.min(case.run_with(&options, |_| ())?.ns_per_point_stage());
        }
    }
    Ok(least)
}

fn main() {
    println!("ns per point and stage; the least of {ROUNDS}");
    println!("CPU: one thread in f64. GPU: the first adapter in f32; LP_NUM_THREADS=1 holds lavapipe to one thread\n");
    let shapes = SHAPES.map(|(order, points)| format!("{:>8}", format!("{order}, {points:e}")));
    println!("{:<28}{}  worst/best", "order, points", shapes.concat());
    let wanted = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    for work in WORKS.iter().filter(|work| work.title.contains(&wanted)) {
        match times(work) {
            Ok(times) => {
                let (best, worst) = times.iter().minmax().into_option().unwrap_or((&1.0, &1.0));
                let cells: String = times.iter().map(|time| format!("{time:>8.2}")).collect();
                println!("{:<28}{cells}{:>12.2}", work.title, worst / best);
            }
            Err(error) => println!("{:<28}not measured: {error}", work.title),
        }
    }
}
