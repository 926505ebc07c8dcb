//! `initial.from` takes a saved state, and keeps its mass, its momentum and its energy at any order and on any points.

use crate::common::{Sandbox, assert_below, assert_mentions, distance};
use itertools::Itertools;

const SCHEMES: [&str; 4] =
    ["scheme.order=1", "scheme.order=2; scheme.points=gauss-lobatto", "scheme.points=gauss-lobatto", "scheme.order=6"];

/// Starts each of the schemes from the run in `first`, and checks these columns of the history.
fn assert_conserved(sandbox: &Sandbox, case: &str, settings: &str, columns: &[&str]) {
    for scheme in SCHEMES {
        let next = format!("{settings}; {scheme}; initial.from=first; time.start=0; time.end=1e-9; time.steps=1");
        sandbox.succeed(&format!("run {case} --out next --force"), &next);
        let size = sandbox.number("first/summary.json", "total_energy");
        for column in columns {
            let [before, after] =
                [sandbox.number("first/summary.json", column), sandbox.column("next/history.csv", column)[0]];
            assert_below((after - before).abs() / size, 1e-13, format!("{column} with {scheme}"));
        }
    }
}

#[test]
fn a_shock_keeps_its_totals_and_its_bounds() {
    let sandbox = Sandbox::with_faults();
    sandbox.succeed("init sod", "");
    sandbox.succeed("run sod.toml --out first", "");
    assert_conserved(&sandbox, "sod.toml", "exact.kind=expression", &["mass", "momentum_x", "total_energy"]);
    let [before, after] = ["first", "next"].map(|folder| {
        let density = sandbox.column(&format!("{folder}/solution.csv"), "rho");
        [f64::min, f64::max].map(|extreme| density.iter().copied().reduce(extreme).unwrap())
    });
    assert_below(distance(&after, &before), 1e-4, "the extremes of the density");

    // The pressure falls by nineteen orders of magnitude within an element or two.
    sandbox.succeed("run cold-sedov.toml --out first --force", "time.end=1e-4");
    assert_conserved(&sandbox, "cold-sedov.toml", "", &["mass", "momentum_x", "total_energy"]);
}

#[test]
fn a_curved_mesh_keeps_its_totals_and_a_uniform_gas_stays_uniform() {
    let sandbox = Sandbox::with_meshes();
    for (case, last) in [("bump.toml", "momentum_y"), ("channel.toml", "momentum_z")] {
        sandbox.succeed(&format!("run {case} --out first --force"), "time.end=0.01; time.steps=10");
        assert_conserved(&sandbox, case, "", &["mass", "momentum_x", last, "total_energy"]);
    }
    sandbox.succeed("init taylor-couette", "");
    let at_rest = "boundary.inner={kind='slip-wall'}; boundary.outer={kind='slip-wall'}";
    let uniform =
        format!("{at_rest}; initial.rho=1; initial.u=0; initial.v=0; initial.p=1; time.end=1e-3; scheme.order=1");
    sandbox.succeed("run taylor-couette.toml --out first --force", &uniform);
    sandbox.succeed(
        "run taylor-couette.toml --out next --force",
        &format!("{at_rest}; initial.from=first; time.start=0; time.end=0.1"),
    );
    assert_below(sandbox.number("next/summary.json", "kinetic_energy"), 1e-24, "the kinetic energy");
}

const WAVE: &str = "
    equation = { kind = 'euler' }
    mesh = { domain = [[0, 1], [0, 1]], elements = 3 }
    scheme = { order = 3, family = 'dg' }
    time = { end = 0.2, dt = 0.005 }
    initial = { rho = '1 + 0.2*sin(2*pi*(x + y))', u = 1, v = 0.5, p = 1 }
    output = { snapshots = [0.1], history = { every = 0.1 }, probes = { a = [0.2, 0.4] } }";

/// The density and the pressure at the probe, in a row of a run's history.
fn probe(sandbox: &Sandbox, folder: &str, row: usize) -> [f64; 2] {
    ["a_rho", "a_p"].map(|column| sandbox.column(&format!("{folder}/history.csv"), column)[row])
}

fn start_from(sandbox: &Sandbox, settings: &str) -> [f64; 2] {
    sandbox.succeed("run wave.toml --out next --force", &format!("time.end=0.01; output.snapshots=[]; {settings}"));
    probe(sandbox, "next", 0)
}

#[test]
fn the_state_comes_from_the_checkpoint_and_not_from_the_results() {
    let sandbox = Sandbox::new();
    sandbox.write("wave.toml", WAVE);
    sandbox.succeed("run wave.toml --out first", "");
    let [snapshot, end] = [1, 2].map(|row| probe(&sandbox, "first", row));
    for file in ["fields/0000.vtu", "fields/0001.vtu", "fields.pvd", "summary.json", "case.toml"] {
        sandbox.write(&format!("first/{file}"), "spoilt");
    }
    assert_below(distance(&start_from(&sandbox, "initial.from=first"), &end), 1e-14, "the end");
    assert_below(distance(&start_from(&sandbox, "initial.from=first/fields/0000.vtu"), &snapshot), 1e-14, "a snapshot");
    // Another gas takes the pressure, and not the energy.
    let other = start_from(&sandbox, "initial.from=first; equation.gamma=1.2");
    assert_below(distance(&other, &end), 1e-13, "another gamma");

    let mut states = sandbox.files("first/checkpoint").remove("states-0.gjfr").unwrap();
    let last_value = states.len() - 8;
    states[last_value] ^= 1;
    sandbox.write("first/checkpoint/states-0.gjfr", states);
    assert_mentions(&sandbox.run("check wave.toml", "initial.from=first").with_status(2).stderr, &["is damaged"]);

    let copy = sandbox.files("next").into_iter().find(|file| file.0.ends_with(".state")).unwrap();
    sandbox.write("cut.state", &copy.1[..copy.1.len() - 1]);
    let cut = sandbox.run("check wave.toml", "initial.from=cut.state").with_status(2);
    assert_mentions(&cut.stderr, &["not a state that gjfr wrote"]);
}

#[test]
fn a_point_of_a_sweep_is_a_start_and_a_start_can_be_swept() {
    let sandbox = Sandbox::new();
    sandbox.write("wave.toml", WAVE);
    sandbox.write("sweep.toml", format!("{WAVE}\nsweep = {{ 'initial.u' = [1, 2] }}"));
    sandbox.succeed("run sweep.toml --out sweep", "");
    let end = probe(&sandbox, "sweep/points/1", 2);
    assert_below(distance(&start_from(&sandbox, "initial.from=sweep/points/1"), &end), 1e-14, "a point");
    assert_mentions(&sandbox.run("check wave.toml", "initial.from=sweep").with_status(2).stderr, &["it is a sweep"]);

    let swept = "sweep = { 'initial.from' = ['sweep/points/0', 'sweep/points/1'] }";
    sandbox.write("starts.toml", WAVE.lines().filter(|line| !line.contains("initial")).chain([swept]).join("\n"));
    sandbox.succeed("run starts.toml --out starts", "");
    sandbox.succeed("run starts/case.toml --out starts --resume", "time.end=0.3");
    assert_below(distance(&probe(&sandbox, "starts/points/1", 0), &end), 1e-14, "a swept start");
}

#[test]
fn a_folder_without_a_checkpoint_gives_its_paraview_files() {
    let sandbox = Sandbox::new();
    sandbox.write("wave.toml", WAVE);
    gjfr::Case::from_toml(WAVE).unwrap().run().unwrap().write(sandbox.path("library")).unwrap();
    let end = probe(&sandbox, "library", 2);
    assert_below(distance(&start_from(&sandbox, "initial.from=library"), &end), 1e-13, "the end");
}

#[test]
fn folders_of_earlier_formats_are_starts_as_they_are() {
    for name in ["1/gas", "2/gas", "2/partitions"] {
        let sandbox = Sandbox::with_stored(name);
        let before = sandbox.files("out");
        sandbox.succeed("run out/case.toml --out next", "initial.from=out; time.start=0");
        let [stored, next] =
            ["out", "next"].map(|folder| sandbox.column(&format!("{folder}/history.csv"), "kinetic_energy"));
        assert_below(distance(&next[..1], &stored[stored.len() - 1..]), 1e-14, name);
        assert!(sandbox.files("out") == before);
    }
    let sandbox = Sandbox::with_stored("2/partitions-interrupted");
    let unfinished = sandbox.run("check out/case.toml", "initial.from=out").with_status(0);
    assert_mentions(&unfinished.stderr, &["has not finished", "at t = 0.02308"]);
}

/// The copy of its first state is a ParaView file, which names another file than a copy of today does.
#[test]
fn a_stored_run_from_an_earlier_state_resumes_with_either_case() {
    for (case, from) in
        [("out/second/case.toml", ""), ("out/first/case.toml", "initial.from=out/first; scheme.order=2")]
    {
        let sandbox = Sandbox::with_stored("2/started-from");
        let before = sandbox.column("out/second/history.csv", "kinetic_energy");
        sandbox.succeed(&format!("run {case} --out out/second --resume"), &format!("{from}; time.end=0.2"));
        let after = sandbox.column("out/second/history.csv", "kinetic_energy");
        assert!(after.len() > before.len() && after[..before.len()] == before, "{case}");
    }
}
