//! Times gjfr against another build of it, which `GJFR_RELEASE` names; `scripts/compare-release` builds the last release.
//! Then times the plain gas kernels against the fused ones, and shock capturing, the split form and a tracer against none of them.
//!
//! The two sides take turns, so that a busy machine slows both alike.

mod common;

use anyhow::Result;
use common::{TAYLOR_GREEN, VORTEX, gjfr, in_turn, ns_per_point_stage, real_meshes, run, run_on_real_mesh, time_with};
use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

const ROUNDS: usize = 11;

/// The rounds of a run that takes about a minute.
const LONG_ROUNDS: usize = 3;

const GPU: &str = "compute.backend=gpu compute.precision=f32";

/// Times two commands in turn on one case.
fn contest(name: &str, sides: [&dyn Fn() -> Command; 2], case: &str, settings: &str, threads: usize) -> Result<()> {
    in_turn(name, ROUNDS, &|side| time_with(sides[side](), case, &format!("compute.backend=cpu {settings}"), threads))
}

/// The cases in which a stage may take at most 1.05 times as long as in the release. Both builds solve the same discrete
/// problem, so Taylor–Green takes the plain BR1 flux. The cost of the default viscous flux is given apart.
fn standard_cases(release: &OsStr) -> Result<()> {
    let release = || Command::new(release);
    let br1 = format!("{TAYLOR_GREEN} scheme.viscous=br1");
    for (name, case, settings, threads) in [
        ("standard: vortex 64²", "vortex", VORTEX, 1),
        ("standard: Taylor-Green 16³, br1", "taylor-green", &br1, 1),
        ("standard: Burgers ensemble", "burgers", "", 1),
        ("standard: vortex 64², GPU, f32", "vortex", &format!("{VORTEX} {GPU} time.end=0.02"), 2),
    ] {
        contest(name, [&gjfr, &release], case, settings, threads)?;
    }
    let with_penalty = format!("{TAYLOR_GREEN} scheme.viscous=br1-penalty");
    in_turn("standard: Taylor-Green, br1-penalty over br1", ROUNDS, &|side| {
        let (command, settings) = if side == 0 { (gjfr(), &with_penalty) } else { (release(), &br1) };
        time_with(command, "taylor-green", &format!("compute.backend=cpu {settings}"), 1)
    })
}

/// Meshes that Gmsh made, with their boundaries. Each build has its own default viscous flux and boundary conditions.
fn on_real_meshes(release: &OsStr) -> Result<()> {
    let command = |side: usize| if side == 0 { gjfr() } else { Command::new(release) };
    for (case, settings) in real_meshes() {
        let times = |side: usize, threads: usize| run_on_real_mesh(command(side), case, &settings, threads);
        let rounds = if case == "wing" { LONG_ROUNDS } else { ROUNDS };
        in_turn(&format!("real: {case}, one thread"), rounds, &|side| Ok(times(side, 1)?.ns_per_point_stage))?;
        if case == "wing" {
            let rest = |side: usize| times(side, 2).map(|times| times.seconds - times.stepping_seconds);
            in_turn("real: wing, seconds but for stepping", rounds, &rest)?;
        }
    }
    // The release is built in the `target` of its own tree.
    let trees = [Path::new("."), Path::new(release).ancestors().nth(3).unwrap_or(Path::new("."))];
    let whole = |side: usize| Ok(run(command(side), &trees[side].join("configs/cylinder.toml"), "", 2)?.seconds);
    in_turn("real: the README's job, seconds", LONG_ROUNDS, &whole)
}

fn main() -> Result<()> {
    println!("ns per point and stage, and their ratio with its quartiles; medians of {ROUNDS} interleaved rounds");
    if let Some(release) = std::env::var_os("GJFR_RELEASE") {
        println!("\nThis build, and the release");
        on_real_meshes(&release)?;
        standard_cases(&release)?;
        for (name, case, settings, threads) in [
            ("Taylor-Green, f64, one thread", "taylor-green", TAYLOR_GREEN, 1),
            ("vortex, f32, one thread", "vortex", &format!("{VORTEX} compute.precision=f32"), 1),
            ("Taylor-Green, f32, one thread", "taylor-green", &format!("{TAYLOR_GREEN} compute.precision=f32"), 1),
            ("Burgers, f64, one thread", "burgers", "ensemble.runs=16 compute.precision=f64", 1),
            ("Burgers, f32, one thread", "burgers", "ensemble.runs=16 compute.precision=f32", 1),
            ("Burgers, GPU, f32", "burgers", &format!("ensemble.runs=8 {GPU}"), 2),
            ("vortex, GPU, f32, one thread", "vortex", &format!("{VORTEX} {GPU} time.end=0.02"), 1),
            ("Taylor-Green, GPU, f32", "taylor-green", &format!("{TAYLOR_GREEN} {GPU} time.end=0.002"), 2),
        ] {
            contest(name, [&gjfr, &|| Command::new(&release)], case, settings, threads)?;
        }
        println!("\nOther orders, on one thread");
        for (case, orders, settings) in [
            ("vortex", &[1, 2, 4, 6, 9][..], format!("{VORTEX} mesh.elements=32 time.end=0.05")),
            ("taylor-green", &[2, 4, 6, 9], format!("{TAYLOR_GREEN} mesh.elements=8 time.end=0.003")),
            ("burgers", &[2, 6, 8, 10], "ensemble.runs=16 time.end=0.002 time.dt=2e-6".into()),
            ("heterogeneous", &[1, 4, 6, 8], "time.end=0.4".into()),
        ] {
            for order in orders {
                let (name, settings) = (format!("{case}, p = {order}"), format!("{settings} scheme.order={order}"));
                contest(&name, [&gjfr, &|| Command::new(&release)], case, &settings, 1)?;
            }
        }
    }
    println!("\nThe plain kernels, and the fused ones");
    let plain = || {
        let mut command = gjfr();
        command.env("GJFR_KERNELS", "plain");
        command
    };
    for (name, case, settings) in [
        ("vortex", "vortex", VORTEX),
        ("vortex, p = 6", "vortex", &format!("{VORTEX} mesh.elements=32 time.end=0.05 scheme.order=6")),
        ("Taylor-Green", "taylor-green", TAYLOR_GREEN),
    ] {
        contest(name, [&plain, &gjfr], case, settings, 1)?;
    }
    println!("\nThe vortex with an option, and without");
    let tracer = "tracers.dye.initial=sin(x)";
    let (lobatto, split) = ("scheme.points=gauss-lobatto scheme.family=g2", "scheme.volume=split");
    for (name, option, both) in [
        ("shock capturing", "scheme.shock_capturing=true", ""),
        ("split form", split, lobatto),
        ("one tracer", tracer, ""),
        ("one diffusing tracer", &format!("{tracer} tracers.dye.diffusivity=1e-4"), ""),
    ] {
        for (target, settings, threads) in
            [("f64, one thread", "", 1), ("GPU, f32", &format!("{GPU} time.end=0.02"), 2)]
        {
            let time = |own: &str| {
                ns_per_point_stage("vortex", &format!("compute.backend=cpu {VORTEX} {both} {settings} {own}"), threads)
            };
            in_turn(&format!("{name}, {target}"), ROUNDS, &|side| time([option, ""][side]))?;
        }
    }
    Ok(())
}
