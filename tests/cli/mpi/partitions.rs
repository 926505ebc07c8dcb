//! Ranks that share a mesh give the results of one process.

use super::mpirun;
use crate::common::{Ran, Sandbox, assert_below, assert_mentions, copy_folder, distance};
use crate::resume::{GAS, Running, wait_until};
use std::path::Path;
use std::process::{Command, Stdio};

/// A wall with forces, probes inside an element and on a corner of several, averages and snapshots.
pub const MONITORED: &str =
    "compute.backend=cpu; output.probes={wake=[1.7, 0.3], above=[0, 2]}; output.average={from=0.125};
    output.history={every=0.03125}; output.snapshots=[0.25]; time.end=0.5";

/// A blast in a box with walls, whose step follows the flow.
const BLAST: &str = "
    equation = { kind = 'euler' }
    mesh = { domain = [[0, 1.5], [0, 1]], elements = [15, 11] }
    scheme = { order = 3, family = 'dg', shock_capturing = true }
    time = { end = 0.05 }
    initial = { rho = 1, p = 'if((x - 0.6)^2 + (y - 0.4)^2 < 0.04, 50, 0.1)' }
    boundary = { bottom = { kind = 'slip-wall' }, top = { kind = 'supersonic-outflow' } }
    output = { history = { every = 0.01 } }";

pub fn on_ranks(sandbox: &Sandbox, ranks: usize, arguments: &str, settings: &str) -> Ran {
    Ran::of(&mut mpirun(sandbox, &[(ranks, arguments)], settings))
}

fn with_configs() -> Sandbox {
    let sandbox = Sandbox::with_meshes();
    for name in ["taylor-green.toml", "sod.toml", "vortex.toml"] {
        std::fs::copy(Path::new("configs").join(name), sandbox.path(name)).unwrap();
    }
    sandbox.write("blast.toml", BLAST);
    sandbox
}

fn solution(sandbox: &Sandbox, folder: &str) -> Vec<f64> {
    let bytes = std::fs::read(sandbox.path(&format!("{folder}/solution.npy"))).unwrap();
    bytes[128..].as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
}

/// The solutions differ by at most `tolerance`, and every table to round-off beyond that. The files and the warnings are
/// the same, but for the pieces.
#[track_caller]
pub fn assert_agree(sandbox: &Sandbox, [ours, plain]: [&str; 2], tolerance: f64) {
    let difference = distance(&solution(sandbox, ours), &solution(sandbox, plain));
    assert!(difference <= tolerance, "the solutions in {ours} and {plain} differ by {difference:e}");
    let names = |folder: &str| -> Vec<String> {
        let is_shown = |name: &String| !name.starts_with("checkpoint") && !name.contains("vtu");
        sandbox.files(folder).into_keys().filter(is_shown).collect()
    };
    assert_eq!(names(ours), names(plain));
    for name in names(plain).iter().filter(|name| name.ends_with(".csv")) {
        let header = sandbox.read(&format!("{plain}/{name}")).lines().next().unwrap().to_string();
        // Decibels are logarithms of the `energy`, and so magnify its round-off wherever that is nearly nothing.
        for column in header.split(',').filter(|&column| column != "std_error" && !column.ends_with("_db")) {
            let [mut found, mut expected] =
                [ours, plain].map(|folder| sandbox.column(&format!("{folder}/{name}"), column));
            // The rows that format 2 stored have NaN for the flows, in both folders alike.
            for (found, expected) in found.iter_mut().zip(&mut expected).filter(|(a, b)| a.is_nan() && b.is_nan()) {
                (*found, *expected) = (0.0, 0.0);
            }
            let size = expected.iter().fold(1.0, |most: f64, value| most.max(value.abs()));
            assert_below(
                distance(&found, &expected),
                (1e-11 + 1e3 * tolerance) * size,
                format!("{column} of {ours}/{name}"),
            );
        }
    }
    let [found, expected] = [ours, plain].map(|folder| sandbox.json(&format!("{folder}/summary.json")));
    assert!(["steps", "warnings", "blow_up"].iter().all(|key| found[key] == expected[key]), "{found:#}\n{expected:#}");
}

/// Compares the history in a folder with that of one process on the CPU, in the columns of the case's table.
fn assert_meets_one_process(sandbox: &Sandbox, folder: &str, name: &str) {
    sandbox.succeed(&format!("run {name}.toml --backend cpu --out alone-{name} --resume"), "");
    for column in sandbox.read(&format!("{name}.csv")).lines().next().unwrap().split(',') {
        let [ours, alone] =
            [folder, &format!("alone-{name}")].map(|folder| sandbox.column(&format!("{folder}/history.csv"), column));
        assert_eq!(ours.len(), alone.len());
        for (ours, alone) in ours.iter().zip(alone) {
            assert_below((ours - alone).abs() / alone.abs().max(1.0), 1e-8, format!("{column} in {folder}"));
        }
    }
}

/// The channel has periodic pairs, and the elements of all four are shuffled and turned.
#[test]
fn four_meshes_give_the_same_results_on_two_three_and_five_ranks() {
    let sandbox = Sandbox::with_meshes();
    for (name, ranks) in itertools::iproduct!(["cylinder", "duct", "bump", "channel"], [2, 3, 5]) {
        let folder = format!("{name}-{ranks}");
        let ran =
            on_ranks(&sandbox, ranks, &format!("run {name}.toml --backend cpu --out {folder}"), "").with_status(0);
        assert_eq!(ran.stdout.matches("report: ").count(), 1);
        assert_meets_one_process(&sandbox, &folder, name);
        let [partitions, balance] =
            ["partitions", "load_balance"].map(|key| sandbox.number(&format!("{folder}/summary.json"), key));
        assert!(partitions == ranks as f64 && balance > 0.5 && balance <= 1.0);
        assert_eq!(sandbox.files(&format!("{folder}/fields/0000")).len(), ranks);
    }
}

#[test]
fn ranks_on_a_gpu_agree_with_the_cpu_and_follow_a_blast() {
    let sandbox = with_configs();
    on_ranks(&sandbox, 3, "run channel.toml --backend gpu --out channel", "").with_status(0);
    assert_eq!(sandbox.json("channel/summary.json")["backend"], "gpu");
    assert_meets_one_process(&sandbox, "channel", "channel");
    sandbox.succeed("run blast.toml --backend gpu --out plain", "time.end=0.01");
    on_ranks(&sandbox, 2, "run blast.toml --backend gpu --out out", "time.end=0.01").with_status(0);
    assert_agree(&sandbox, ["out", "plain"], 1e-10);
}

#[test]
fn every_result_is_that_of_one_process_and_the_solution_has_its_bits() {
    let small = "mesh.elements=[8, 6, 5]; time.end=0.0625; output.history={every=0.03125}";
    for (case, settings, ranks) in [
        ("cylinder", MONITORED, 3),
        ("taylor-green", small, 5),
        ("taylor-green", &format!("{small}; compute.precision=f32; scheme.ldg_beta=0.5"), 2),
        ("vortex", "mesh.elements=[16, 12]; time.end=0.1; output.history=[]; output.snapshots=[]", 3),
    ] {
        let (sandbox, command) = (with_configs(), format!("run {case}.toml --backend cpu --out"));
        sandbox.succeed(&format!("{command} plain"), settings);
        on_ranks(&sandbox, ranks, &format!("{command} out"), settings).with_status(0);
        assert_agree(&sandbox, ["out", "plain"], 0.0);
        let figures = |folder| {
            sandbox.files(folder).into_iter().filter(|file| ["slice.svg", "mean-speed.svg"].contains(&&*file.0))
        };
        assert!(figures("out").eq(figures("plain")), "{case}");
    }
}

/// A block of elements rounds in another way if any of them is blended, and partitions may make up other blocks.
#[test]
fn shocks_agree_with_one_process_to_round_off() {
    for (case, ranks) in [("blast", 4), ("blast", 7), ("sod", 3)] {
        let (sandbox, command) = (with_configs(), format!("run {case}.toml --backend cpu --out"));
        sandbox.succeed(&format!("{command} plain"), "");
        on_ranks(&sandbox, ranks, &format!("{command} out"), "").with_status(0);
        assert_agree(&sandbox, ["out", "plain"], 1e-11);
        let steps = sandbox.column("out/history.csv", "dt");
        assert!(steps.first() != steps.last(), "the step must follow the flow");
    }
}

#[test]
fn a_run_killed_on_three_ranks_and_stopped_on_two_is_finished_on_one() {
    let (sandbox, settings) = (Sandbox::with_meshes(), &format!("{MONITORED}; time.end=3"));
    sandbox.succeed("run cylinder.toml --out plain", settings);
    for (ranks, signal) in [(3, "-KILL"), (2, "-TERM")] {
        let mut command =
            mpirun(&sandbox, &[(ranks, "run cylinder.toml --out out --resume --checkpoint-every 0")], settings);
        let mut job = Running(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        // Each rank saves to two files in turn, and a launch starts without either.
        let has = |name: &str| sandbox.path(&format!("out/checkpoint/{name}.gjfr")).exists();
        wait_until(|| has("earlier-0") || has("earlier-1") || ranks == 3, "the earlier checkpoint");
        for name in ["active-1-1", "active-1"].repeat(5) {
            wait_until(|| has(name), name);
        }
        Command::new("pkill").args([signal, "--newest", "--parent", &job.0.id().to_string()]).status().unwrap();
        assert!(!job.0.wait().unwrap().success());
    }
    assert_mentions(&sandbox.succeed("run cylinder.toml --out out --resume", settings).stderr, &["resuming"]);
    assert_agree(&sandbox, ["out", "plain"], 0.0);
    assert_eq!(sandbox.files("out")["average.vtu"], sandbox.files("plain")["average.vtu"]);
}

#[test]
fn a_run_is_extended_on_other_ranks_and_another_starts_from_its_pieces() {
    let sandbox = with_configs();
    sandbox.succeed("run cylinder.toml --out plain", MONITORED);
    for (ranks, end) in [(1, 0.25), (3, 0.375), (2, 0.5)] {
        on_ranks(&sandbox, ranks, "run cylinder.toml --out out --resume", &format!("{MONITORED}; time.end={end}"))
            .with_status(0);
    }
    assert_agree(&sandbox, ["out", "plain"], 0.0);
    assert!(sandbox.path("out/average/1.vtu").exists() && !sandbox.path("out/average/2.vtu").exists());

    let case = sandbox.read("cylinder.toml");
    let (before, after) = (case.find("[initial]").unwrap(), case.find("[boundary").unwrap());
    sandbox.write("later.toml", [&case[..before], &case[after..]].concat());
    let from = |folder: &str| format!("compute.backend=cpu; initial.from={folder}; scheme.order=2; time.end=0.125");
    sandbox.succeed("run later.toml --out from-plain", &from("plain"));
    on_ranks(&sandbox, 3, "run later.toml --out from-pieces", &from("out")).with_status(0);
    sandbox.succeed("run from-pieces/case.toml --out again", "");
    assert_agree(&sandbox, ["again", "from-pieces"], 0.0);
    assert!(solution(&sandbox, "from-plain") == solution(&sandbox, "from-pieces"));
    let ran = sandbox.run("check later.toml", &from("out/fields/0001/0.vtu")).with_status(2);
    assert_mentions(&ran.stderr, &["only one piece", ".pvtu"]);
}

#[test]
fn a_stored_run_with_averages_is_extended_on_ranks() {
    let sandbox = Sandbox::with_stored("2/mesh");
    copy_folder(&sandbox.path("out"), &sandbox.path("plain"));
    for (folder, ranks, end) in [("plain", 1, 0.4), ("out", 2, 0.2), ("out", 2, 0.4)] {
        on_ranks(&sandbox, ranks, &format!("run plain/case.toml --out {folder} --resume"), &format!("time.end={end}"))
            .with_status(0);
    }
    assert_agree(&sandbox, ["out", "plain"], 1e-13);
}

#[test]
fn a_sweep_takes_groups_of_ranks() {
    let (sandbox, settings) = (Sandbox::new(), &format!("{GAS}; time.end=0.02"));
    sandbox.succeed("run burgers.toml --out plain", settings);
    for (ranks, flag, partitions) in [(2, "", 1), (4, "", 2), (3, "", 3), (2, "--partitions 2", 2)] {
        let folder = format!("out-{ranks}-{partitions}");
        on_ranks(&sandbox, ranks, &format!("run burgers.toml --out {folder} {flag}"), settings).with_status(0);
        assert_eq!(sandbox.json(&format!("{folder}/summary.json"))["partitions"], partitions);
        for point in 0..2 {
            assert_agree(&sandbox, [&format!("{folder}/points/{point}"), &format!("plain/points/{point}")], 0.0);
        }
    }
}

#[test]
fn more_ranks_than_elements_run_on_fewer() {
    let (sandbox, settings) =
        (with_configs(), "mesh.elements=[3, 1]; time.end=0.1; output.history=[]; output.snapshots=[]");
    sandbox.succeed("run vortex.toml --out plain", settings);
    let ran = on_ranks(&sandbox, 5, "run vortex.toml --out out", settings).with_status(0);
    assert_mentions(&ran.stderr, &["only 3 elements", "3 of the 5 ranks"]);
    assert_agree(&sandbox, ["out", "plain"], 1e-13);
}

#[test]
fn ranks_that_have_no_point_are_counted_in_a_warning() {
    let ran = on_ranks(&Sandbox::with_meshes(), 4, "run duct.toml --partitions 2", "time.end=0.01").with_status(0);
    assert_mentions(&ran.stderr, &["2 of the 4 ranks", "--partitions"]);
}

#[test]
fn check_shows_the_partitions_of_a_case_that_only_many_ranks_can_hold() {
    let (sandbox, settings) = (with_configs(), "mesh.elements=[16, 8]; output.history=[]; output.snapshots=[]");
    let ran = sandbox.succeed("check vortex.toml --partitions 2", settings);
    assert_mentions(&ran.stdout, &["at most 64 elements, 1 neighbour and 32 shared faces; the load balance is 100%"]);
    let with_little_memory =
        |arguments| Ran::of(sandbox.command(arguments, "mesh.elements=24").env("GJFR_MEMORY_GB", "0.1"));
    with_little_memory("check taylor-green.toml").with_status(2);
    assert_mentions(
        &with_little_memory("check taylor-green.toml --partitions 8").with_status(0).stdout,
        &["for each rank"],
    );
}

/// The best that can be done is to cut across the long axis.
#[test]
fn long_rows_are_cut_so_that_ranks_share_few_faces() {
    let sandbox = with_configs();
    for (case, size, faces) in [("vortex", "[48, 8]", 16), ("taylor-green", "[48, 4, 4]", 32)] {
        let settings = format!("mesh.elements={size}; time.dt=1e-4");
        let ran = sandbox.succeed(&format!("check {case}.toml --partitions 6"), &settings);
        assert_mentions(&ran.stdout, &[&format!("2 neighbours and {faces} shared faces; the load balance is 100%")]);
    }
}

#[test]
fn an_adaptive_correction_is_the_same_on_any_partitions() {
    let sandbox = with_configs();
    for (scope, backend) in [("element", "cpu"), ("global", "cpu"), ("global", "gpu")] {
        let settings =
            format!("compute.backend={backend}; adaptation.family=g2; adaptation.scope={scope}; time.end=0.02");
        sandbox.succeed("run blast.toml --out plain --force", &settings);
        on_ranks(&sandbox, 3, "run blast.toml --out out --force", &settings).with_status(0);
        assert!(sandbox.number("out/summary.json", "adaptive_weight") > 0.01);
        assert_agree(&sandbox, ["out", "plain"], 1e-10);
    }
}
