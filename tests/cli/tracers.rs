//! Tracers in the outputs, in checkpoints and in earlier states.

use crate::common::{Sandbox, assert_below, assert_mentions, distance};

/// A uniform stream of density 2 carries a wave of dye once around the box, and a second tracer that is uniform.
const STREAM: &str = "
    equation = { kind = 'euler' }
    mesh = { domain = [[0, 1], [0, 1]], elements = 4 }
    scheme = { order = 5, family = 'dg' }
    time = { end = 1, dt = 0.002 }
    initial = { rho = 2, u = 1, v = 0, p = 1 }
    exact = { dye = '1 + sin(2*pi*(x - t))' }
    output = { history = { every = 0.125 }, probes = { a = [0.125, 0.4] }, average = { from = 0 }, snapshots = [0.25] }
    [tracers.dye]
    initial = '1 + sin(2*pi*x)'
    [tracers.salt]
    initial = 3";

fn with_stream() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", STREAM);
    sandbox
}

/// The values of a point field of a ParaView file.
fn field(sandbox: &Sandbox, file: &str, name: &str) -> Vec<f64> {
    let bytes = std::fs::read(sandbox.path(file)).unwrap();
    let start = bytes.windows(3).position(|window| window == b">\n_").unwrap() + 3;
    let tag = str::from_utf8(&bytes[..start]).unwrap().split_once(&format!("Name=\"{name}\"")).unwrap().1;
    let offset: usize = tag.split_once("offset=\"").unwrap().1.split('"').next().unwrap().parse().unwrap();
    let words = bytes[start + offset..].as_chunks::<8>().0;
    words[1..][..u64::from_le_bytes(words[0]) as usize / 8].iter().map(|&word| f64::from_le_bytes(word)).collect()
}

#[test]
fn every_output_has_the_tracers() {
    let (sandbox, wave) = (with_stream(), |x: f64| 1.0 + (std::f64::consts::TAU * x).sin());
    sandbox.succeed("run case.toml --out out", "");
    let history = |column: &str| sandbox.column("out/history.csv", column);
    assert_below(distance(&history("dye_mass"), &[2.0; 9]), 1e-12, "the mass of the dye");
    assert_below(distance(&history("salt_mass"), &[6.0; 9]), 1e-12, "the mass of the salt");
    let at_probe: Vec<f64> = history("t").iter().map(|time| wave(0.125 - time)).collect();
    assert_below(distance(&history("a_dye"), &at_probe), 1e-4, "the probe");
    assert_below(distance(&history("a_p"), &[1.0; 9]), 1e-12, "the pressure beside it");

    let summary = |key: &str| sandbox.number("out/summary.json", key);
    assert_below(summary("dye_mass_drift").max(summary("salt_mass_drift")), 1e-12, "the drift");
    assert!((1e-9..1e-4).contains(&summary("dye_l2_error")));
    assert_below(distance(&["a_dye_mean", "a_dye_rms"].map(summary), &[1.0, 0.5f64.sqrt()]), 1e-4, "the statistics");

    let xs: Vec<f64> = field(&sandbox, "out/fields/0000.vtu", "points").into_iter().step_by(3).collect();
    let snapshot: Vec<f64> = xs.iter().map(|x| wave(x - 0.25)).collect();
    assert_below(distance(&field(&sandbox, "out/fields/0000.vtu", "dye"), &snapshot), 1e-4, "the snapshot");
    for (name, value) in
        [("dye", 1.0), ("dye_rms", 0.5f64.sqrt()), ("salt", 3.0), ("pressure", 1.0), ("pressure_rms", 0.0)]
    {
        assert_below(distance(&field(&sandbox, "out/average.vtu", name), &vec![value; xs.len()]), 1e-4, name);
    }
    assert!(field(&sandbox, "out/average.vtu", "reynolds_stress").iter().all(|stress| stress.abs() < 1e-20));

    let array = std::fs::read(sandbox.path("out/solution.npy")).unwrap();
    assert_mentions(&String::from_utf8_lossy(&array[..128]), &["(6, 24, 24,)"]);
    assert_below((f64::from_le_bytes(*array.last_chunk().unwrap()) - 3.0).abs(), 1e-12, "the last variable");
    for figure in ["tracer-dye", "tracer-salt", "dye_mass", "history-a.tracers"] {
        assert!(sandbox.path(&format!("out/{figure}.svg")).exists(), "{figure}");
    }
}

#[test]
fn a_line_has_a_column_and_a_profile_for_a_tracer() {
    let sandbox = Sandbox::new();
    sandbox.succeed("init sod", "");
    sandbox.succeed("run sod.toml --out out", "tracers.dye.initial=0.25; output.snapshots=[0.1]");
    for file in ["out/solution.csv", "out/snapshots.csv"] {
        let dye = sandbox.column(file, "dye");
        assert_below(distance(&dye, &vec![0.25; dye.len()]), 1e-11, file);
    }
    assert!(sandbox.path("out/tracer-dye.svg").exists());
}

#[test]
fn a_name_that_an_output_has_is_refused() {
    let sandbox = with_stream();
    for (settings, name) in [
        ("tracers.density.initial=0", "density"),
        ("tracers.dye_rms.initial=0", "dye_rms"),
        ("tracers.mass.initial=0; output.probes.dye=[0.5, 0.5]", "dye_mass"),
    ] {
        assert_mentions(&sandbox.run("check case.toml", settings).with_status(2).stderr, &[name]);
    }
}

#[test]
fn a_resumed_run_has_the_same_tracers_and_refuses_others() {
    let sandbox = with_stream();
    sandbox.succeed("run case.toml --out straight", "tracers.dye.diffusivity=0.001");
    sandbox.succeed("run case.toml --out out", "tracers.dye.diffusivity=0.001; time.end=0.5");
    for other in ["tracers.dye.diffusivity=0.002", "tracers.dye.diffusivity=0.001; tracers.ink.initial=0"] {
        assert_mentions(&sandbox.run("run case.toml --out out --resume", other).with_status(2).stderr, &["tracers."]);
    }
    let (before, tracers) = STREAM.split_once("[tracers.dye]").unwrap();
    let (dye, salt) = tracers.split_once("[tracers.salt]").unwrap();
    sandbox.write("swapped.toml", format!("{before}[tracers.salt]{salt}\n[tracers.dye]{dye}"));
    // The order of the tracers in a case makes no difference.
    sandbox.succeed("run swapped.toml --out out --resume", "tracers.dye.diffusivity=0.001");
    for file in ["history.csv", "solution.npy", "average.vtu", "fields/0000.vtu"] {
        assert!(sandbox.files("out")[file] == sandbox.files("straight")[file], "{file}");
    }
}

#[test]
fn a_tracer_goes_on_from_an_earlier_run_by_its_name_or_starts_anew() {
    let sandbox = with_stream();
    sandbox.succeed("run case.toml --out first", "time.end=0.25");
    gjfr::Case::from_toml_with(STREAM, ["time.end=0.25"])
        .unwrap()
        .run()
        .unwrap()
        .write(sandbox.path("library"))
        .unwrap();
    let tracers = "[tracers.ink]\ninitial = 'y'\n[tracers.dye]\ninitial = 0";
    sandbox.write("next.toml", format!("{}{tracers}", STREAM.split_once("[tracers").unwrap().0));
    for (from, order) in [("first", 5), ("first", 6), ("library", 5)] {
        let settings = format!(
            "initial.from={from}; scheme.order={order}; time.start=0.25; time.end=0.26; output.average.from=0.25"
        );
        sandbox.succeed("run next.toml --out next --force", &settings);
        let found =
            ["a_dye", "dye_mass", "a_ink", "ink_mass"].map(|column| sandbox.column("next/history.csv", column)[0]);
        assert_below(
            distance(&found, &[sandbox.number("first/summary.json", "a_dye"), 2.0, 0.4, 1.0]),
            1e-12,
            settings,
        );
    }
}

#[test]
fn a_tracer_keeps_its_mass_at_another_order_on_a_curved_mesh() {
    let sandbox = Sandbox::with_meshes();
    sandbox.succeed("init taylor-couette", "");
    let tracers = "tracers.dye.initial=exp(x); tracers.salt.initial=3; time.end=1e-4; output.probes.a=[1.5, 0.1]";
    sandbox.succeed("run taylor-couette.toml --out first", &format!("{tracers}; scheme.order=1"));
    sandbox.succeed("run taylor-couette.toml --out next", &format!("{tracers}; initial.from=first; time.start=0"));
    let first = |column: &str| sandbox.column("next/history.csv", column)[0];
    assert_below((first("dye_mass") / sandbox.number("first/summary.json", "dye_mass") - 1.0).abs(), 1e-13, "the mass");
    assert_below((first("a_salt") - 3.0).abs(), 1e-12, "a uniform tracer");
}

#[test]
fn a_tracer_that_blows_up_stops_the_run() {
    let sandbox = with_stream();
    let failed = sandbox.run("run case.toml --out out", "tracers.dye.diffusivity=10");
    assert_mentions(&failed.with_status(3).stderr, &["a tracer has grown without bound"]);
}

#[test]
fn a_jump_keeps_its_bounds_and_its_mass_at_another_order() {
    let sandbox = Sandbox::new();
    let line = "
        equation = { kind = 'euler' }
        mesh = { domain = [0, 1], elements = 10 }
        scheme = { order = 3, family = 'dg', shock_capturing = true }
        time = { end = 0.01 }
        initial = { rho = 1, u = 1, p = 1 }
        [tracers.dye]
        initial = 'abs(x - 0.33) < 0.107'";
    sandbox.write("case.toml", line);
    sandbox.succeed("run case.toml --out first", "");
    for order in [1, 7] {
        sandbox.succeed("run case.toml --out next --force", &format!("initial.from=first; scheme.order={order}"));
        let mass = |folder: &str| sandbox.column(&format!("{folder}/history.csv"), "dye_mass")[0];
        assert_below((mass("next") - mass("first")).abs(), 1e-13, "the mass");
        let dye = sandbox.column("next/solution.csv", "dye");
        assert_below(distance(&dye, &vec![0.5; dye.len()]), 0.5 + 1e-12, "the bounds");
    }
}

#[test]
fn a_tracer_in_the_wrong_place_is_pointed_to_the_right_one() {
    let sandbox = with_stream();
    for (settings, advice) in [
        ("initial.dye=1", "[tracers.dye]"),
        ("exact.dey=1", "the tracer `dye`"),
        ("tracers.initial=1", "[tracers.dye]"),
    ] {
        assert_mentions(&sandbox.run("check case.toml", settings).with_status(2).stderr, &[advice]);
    }
}
