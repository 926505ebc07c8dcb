//! What a run on a mesh measures and writes, and how it is resumed.

use crate::common::{Sandbox, assert_below, assert_mentions, distance};
use crate::studies::bundled;
use std::f64::consts::PI;

const RUN: &str = "run duct.toml --backend cpu --out";
const MONITORED: &str = "output.history.every=0.0625; output.average.from=0.25; output.probes.middle=[1.5, 0.5]";

/// The values are those at p = 5, which PyFR's conditions also tend to; see `docs/textbook.md`. It takes minutes.
#[test]
#[ignore = "slow"]
fn the_cylinder_has_its_converged_frequency_and_forces() {
    let sandbox = Sandbox::with_meshes();
    sandbox.succeed("run cylinder.toml --backend cpu --out out", "time.end=150; output.average.from=100");
    for (key, converged) in
        [("body_frequency", 0.1662), ("body_force_x_mean", 1.377 / 2.0), ("body_force_y_rms", 0.237 / 2.0)]
    {
        assert_below((sandbox.number("out/summary.json", key) / converged - 1.0).abs(), 0.01, key);
    }
}

/// The source shakes a uniform gas between slip walls, so that u = 0.2 + 0.1 sin(πt) and p = 1.
#[test]
fn averages_probes_and_forces_have_their_exact_values() {
    let settings = "mesh.domain=[[1, 3], [0, 1]]; mesh.elements=2; boundary.top.kind=slip-wall; boundary.bottom.kind=slip-wall;
        initial.rho=1; initial.u=0.2; initial.v=0; initial.p=1; source.momentum_x=0.1*pi*cos(pi*t); source.energy=0.1*pi*cos(pi*t)*u;
        time.end=9; output.history.every=0.05; output.average.from=1; output.probes.on_face=[2, 0.5]; output.forces=['top'];
        output.moment_centre=[0.5, 7]";
    let sandbox = bundled("vortex", settings);
    let keys =
        ["on_face_u_mean", "on_face_u_rms", "on_face_p_mean", "on_face_frequency", "top_force_y_mean", "top_moment_z"];
    let expected = [0.2, 0.1 / 2f64.sqrt(), 1.0, 0.5, 2.0, 3.0];
    for (key, expected) in keys.into_iter().zip(expected) {
        assert_below(
            (sandbox.number("out/summary.json", key) - expected).abs(),
            if key.ends_with("frequency") { 1e-3 } else { 1e-8 },
            key,
        );
    }
    assert!(sandbox.json("out/summary.json")["top_frequency"].is_null() && sandbox.path("out/average.vtu").exists());
    assert_below(distance(&sandbox.column("out/wall-top.csv", "pressure_mean"), &[1.0; 8]), 1e-8, "the mean pressure");
}

/// The stress on the inner wall is 8μ/3.
#[test]
fn the_table_of_a_wall_runs_along_it_and_adds_up_to_its_force() {
    let sandbox = bundled("taylor-couette", "time.end=20");
    let [x, y, area, friction] = ["x", "y", "area", "friction"].map(|name| sandbox.column("out/wall-inner.csv", name));
    assert!((1..x.len()).all(|i| (x[i] - x[i - 1]).hypot(y[i] - y[i - 1]) < 0.12));
    assert_below((area.iter().sum::<f64>() - 2.0 * PI).abs(), 1e-7, "the perimeter");
    // The gas holds the wall back, which on its upper half is towards larger x.
    let exact: Vec<f64> = y.iter().map(|y| 0.4 / 3.0 * y.signum()).collect();
    assert_below(distance(&friction, &exact), 2e-4, "the friction");
    let moment: f64 = friction.iter().zip(&area).map(|(friction, area)| -friction.abs() * area).sum();
    assert_below((moment - sandbox.number("out/summary.json", "inner_moment_z")).abs(), 1e-7, "the moment");
}

#[test]
fn a_longer_run_goes_on_with_its_averages_and_its_own_copy_of_the_mesh() {
    let sandbox = Sandbox::with_meshes();
    sandbox.succeed(&format!("{RUN} straight"), MONITORED);
    sandbox.succeed(&format!("{RUN} out"), &format!("{MONITORED}; time.end=0.5"));
    let mesh = sandbox.read("duct.msh");
    sandbox.write("duct.msh", format!("{mesh}\n"));
    assert_mentions(
        &sandbox.run(&format!("{RUN} out --resume"), MONITORED).with_status(2).stderr,
        &["mesh.file has changed"],
    );
    std::fs::remove_file(sandbox.path("duct.msh")).unwrap();
    sandbox.succeed("run out/case.toml --out out --resume", "time.end=1");
    let [resumed, straight] = ["out", "straight"].map(|folder| sandbox.files(folder));
    for name in ["history.csv", "average.vtu", "wall-lid.csv", "solution.npy"] {
        assert!(resumed[name] == straight[name], "{name}");
    }
    let copy = resumed.keys().find(|name| name.starts_with("input-")).unwrap();
    sandbox.write(&format!("out/{copy}"), format!("{mesh}\n"));
    assert_mentions(
        &sandbox.run("run out/case.toml --out out --resume", "time.end=2").with_status(2).stderr,
        &["mesh has changed"],
    );
}

#[test]
fn a_run_starts_from_an_earlier_one_at_any_order() {
    let sandbox = Sandbox::with_meshes();
    sandbox.succeed(&format!("{RUN} coarse"), &format!("{MONITORED}; scheme.order=2; time.end=0.5"));
    let probe = |folder: &str| {
        ["rho", "u", "v", "p"].map(|name| sandbox.column(&format!("{folder}/history.csv"), &format!("middle_{name}")))
    };
    for (order, tolerance) in [(4, 1e-13), (2, 1e-13), (1, 2e-2)] {
        let settings = format!(
            "{MONITORED}; scheme.order={order}; scheme.points=gauss-lobatto; time.end=0.01; time.dt=1e-3; initial.from=coarse; time.start=0"
        );
        sandbox.succeed(&format!("{RUN} next --force"), &settings);
        assert_below(
            distance(&probe("next").map(|column| column[0]), &probe("coarse").map(|column| column[8])),
            tolerance,
            order,
        );
    }
    let other = sandbox.run("check duct.toml", "initial.from=coarse; mesh.scale=2").with_status(2);
    assert_mentions(&other.stderr, &["is of another mesh"]);
    std::fs::remove_dir_all(sandbox.path("coarse")).unwrap();
    sandbox.succeed("run next/case.toml --out next --resume", "time.end=0.02");
}

#[test]
fn a_sweep_varies_a_boundary_and_gathers_the_forces() {
    let sandbox = Sandbox::with_meshes();
    sandbox.write(
        "duct.toml",
        sandbox.read("duct.toml") + "[sweep]\nboundary.lid.u = [0.2, 0.4]\noutput.average.from = [0.1]\n",
    );
    sandbox.succeed(&format!("{RUN} out"), "time.end=0.25");
    let drag = sandbox.column("out/sweep.csv", "lid_force_x_mean");
    assert!(drag[0] > 0.0 && drag[1] < 0.0 && sandbox.path("out/sweep-lid_force_x_mean.svg").exists(), "{drag:?}");
    sandbox.succeed("run out/case.toml --out out --resume", "");
}

#[test]
fn names_from_a_mesh_stay_text() {
    let (sandbox, name) = (Sandbox::with_meshes(), "=../<script>a,b&$c$.d");
    sandbox.write("duct.msh", sandbox.read("duct.msh").replace("\"lid\"", &format!("\"{name}\"")));
    sandbox
        .write("duct.toml", sandbox.read("duct.toml").replace("\"lid\"", "lid").replace("lid", &format!("'{name}'")));
    sandbox.succeed(&format!("{RUN} out"), "time.end=0.5");
    assert_eq!(sandbox.column("out/history.csv", &format!("'{name}_force_x")).len(), 5);
    assert!(sandbox.json("out/summary.json")[format!("{name}_force_x")].is_f64());
    for (file, bytes) in
        sandbox.files("out").into_iter().filter(|file| file.0.ends_with(".svg") || file.0.ends_with(".html"))
    {
        let text = String::from_utf8(bytes).unwrap();
        assert!(!text.contains("<script") && !text.contains("b&$") && !file.contains(['<', '/', '=']), "{file}");
    }
    assert_mentions(&sandbox.read("out/mesh.svg"), &["=../&lt;script&gt;a,b&amp;$c$.d (wall)"]);
    sandbox.succeed("run out/case.toml --out out --resume", "");
}

#[test]
fn a_blow_up_on_a_mesh_leaves_its_report() {
    let sandbox = Sandbox::with_meshes();
    sandbox.run(&format!("{RUN} out"), &format!("{MONITORED}; output.average.from=0; time.dt=0.03")).with_status(3);
    assert_mentions(&sandbox.read("out/report.html"), &["blows up here", "wall-lid.csv"]);
}
