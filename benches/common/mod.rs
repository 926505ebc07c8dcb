//! What the benchmarks share.
#![allow(dead_code, reason = "each benchmark uses its own part")]

mod warped_box;

use anyhow::{Context, Result, ensure};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use warped_box::WarpedBox;

pub const VORTEX: &str = "mesh.elements=64 time.dt=1e-3 time.end=0.25 output.history=[] output.snapshots=[]";
pub const TAYLOR_GREEN: &str = "mesh.elements=16 time.dt=1e-3 time.end=0.025 output.history=[]";

/// The cases of `benches/cases/`, each with its settings. The wing has the large mesh that the scripts name in `GJFR_WING`,
/// or else its own small one.
pub fn real_meshes() -> [(&'static str, String); 3] {
    let wing = std::env::var("GJFR_WING").map_or(String::new(), |file| format!("mesh.file={file}"));
    [("cylinder", String::new()), ("aerofoil", String::new()), ("wing", wing)]
        .map(|(case, settings)| (case, format!("compute.backend=cpu {settings}")))
}

/// How far the nodes of a curved mesh are moved, as a share of the box's half width.
pub const WARP: f64 = 0.05;

/// Writes the box of the vortex or, in three dimensions, of Taylor–Green, as a file with its elements shuffled and turned.
pub fn write_mesh(folder: &Path, dimensions: usize, elements: usize, warp: f64) -> Result<PathBuf> {
    let path = folder.join(format!("{dimensions}-{elements}-{warp}.msh"));
    let half_width = if dimensions == 2 { 10.0 } else { std::f64::consts::PI };
    let mut file = BufWriter::new(std::fs::File::create(&path)?);
    WarpedBox { dimensions, elements, half_width, warp }.write(&mut file)?;
    file.flush()?;
    Ok(path)
}

/// The settings, with that file in place of their box.
pub fn on_mesh(settings: &str, file: &Path) -> String {
    let others = settings.split_whitespace().filter(|setting| !setting.starts_with("mesh."));
    format!("{} mesh.file={}", others.collect::<Vec<_>>().join(" "), file.display())
}

/// With `cargo bench --bench NAME -- TEXT…`, only the rows whose names have one of the texts are measured.
pub fn is_wanted(name: &str) -> bool {
    let texts: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    texts.is_empty() || texts.iter().any(|text| name.contains(text))
}

/// Prints the median times of sides 0 and 1, and the median and the quartiles of their ratio.
pub fn in_turn(name: &str, rounds: usize, time: &dyn Fn(usize) -> Result<f64>) -> Result<()> {
    if !is_wanted(name) {
        return Ok(());
    }
    let mut times = [Vec::new(), Vec::new()];
    for round in 0..rounds {
        for side in [round % 2, 1 - round % 2] {
            times[side].push(time(side)?);
        }
    }
    let mut ratios: Vec<f64> = times[0].iter().zip(&times[1]).map(|(first, second)| first / second).collect();
    ratios.sort_by(f64::total_cmp);
    let [low, middle, high] = [1, 2, 3].map(|quartile| ratios[quartile * rounds / 4]);
    let [first, second] = times.map(median);
    println!("{name:<44} {first:>8.3} {second:>8.3} {middle:>6.2}   {low:.2} to {high:.2}");
    Ok(())
}

pub fn gjfr() -> Command {
    Command::new(env!("CARGO_BIN_EXE_gjfr"))
}

/// Runs a command to its end, and returns what it printed.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The time for a point and a stage of a case in `configs/`. The settings are separated by spaces.
pub fn ns_per_point_stage(case: &str, settings: &str, threads: usize) -> Result<f64> {
    time_with(gjfr(), case, settings, threads)
}

/// The time that [`ns_per_point_stage`] measures, for any build of the program.
pub fn time_with(command: Command, case: &str, settings: &str, threads: usize) -> Result<f64> {
    Ok(run(command, Path::new(&format!("configs/{case}.toml")), settings, threads)?.ns_per_point_stage)
}

/// What a run took.
pub struct Times {
    pub ns_per_point_stage: f64,
    pub stepping_seconds: f64,
    /// From the start of the command to its end.
    pub seconds: f64,
}

/// Runs a case of `benches/cases/`.
pub fn run_on_real_mesh(command: Command, case: &str, settings: &str, threads: usize) -> Result<Times> {
    run(command, Path::new(&format!("benches/cases/{case}.toml")), settings, threads)
}

pub fn run(mut command: Command, case: &Path, settings: &str, threads: usize) -> Result<Times> {
    let (scratch, threads) = (tempfile::tempdir()?, threads.to_string());
    command.arg("run").arg(case).args(["--threads", &threads, "--out"]).arg(scratch.path());
    command.args(settings.split_whitespace().flat_map(|setting| ["--set", setting]));
    let start = Instant::now();
    output(command.env("LP_NUM_THREADS", &threads))?;
    let seconds = start.elapsed().as_secs_f64();
    let summary: serde_json::Value = serde_json::from_slice(&std::fs::read(scratch.path().join("summary.json"))?)?;
    let time = |key: &str| summary[key].as_f64().with_context(|| format!("summary.json has no `{key}`"));
    Ok(Times { ns_per_point_stage: time("ns_per_point_stage")?, stepping_seconds: time("stepping_seconds")?, seconds })
}
