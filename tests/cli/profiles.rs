//! Lines, samples, parts of a box's sides, and tables of measurements.

use crate::common::{Sandbox, assert_below, assert_mentions, distance};
use crate::live::with_plate;

/// The state at the start, which the scheme holds exactly.
const SHEARED: &str = "time.end=1e-12; output.average.from=0; initial.u=y + x*y; initial.v=0; initial.p=p_inf + x";

#[test]
fn a_line_and_a_sample_have_the_exact_values() {
    let sandbox = with_plate();
    sandbox.succeed(
        "run plate.toml --out out",
        &format!("{SHEARED}; output.lines.slant={{from=[-0.5, 0.5], to=[1, 0], points=37}}"),
    );
    sandbox.write("sampled.csv", sandbox.succeed("sample out --from -0.5,0.5 --to 1,0 --points 37", "").stdout);
    assert!(sandbox.read("sampled.csv").starts_with("x,y,rho,u,v,p\n"));
    for (file, column) in [("out/line-slant.csv", "u"), ("out/line-slant.csv", "u_mean"), ("sampled.csv", "u")] {
        let [x, y, u] = ["x", "y", column].map(|column| sandbox.column(file, column));
        assert!(x.len() == 37 && [x[0], y[0], x[36], y[36]] == [-0.5, 0.5, 1.0, 0.0]);
        let exact: Vec<f64> = x.iter().zip(y).map(|(x, y)| y + x * y).collect();
        assert_below(distance(&u, &exact), 1e-8, format!("{column} of {file}"));
    }
}

#[test]
fn a_line_has_no_values_within_a_body_and_may_start_on_its_true_wall() {
    let sandbox = Sandbox::with_meshes();
    let lines = "output.lines={through={from=[-1, 0.1], to=[1, 0.1], points=21}, out={from=['0.5*cos(1)', '0.5*sin(1)'], to=[2, 2]}}";
    sandbox.succeed("run cylinder.toml --out out", &format!("time.end=0.002; {lines}"));
    let [x, u] = ["x", "u"].map(|column| sandbox.column("out/line-through.csv", column));
    assert!(x.iter().zip(u).all(|(x, u)| u.is_nan() == (x.abs() < 0.45)));
    assert!(sandbox.column("out/line-out.csv", "u").iter().all(|u| u.is_finite()));
    assert_mentions(
        &sandbox.run("sample out --from 0,0 --to 2,0", "").with_status(2).stderr,
        &["starts at (0, 0)", "outside the mesh"],
    );
}

#[test]
fn a_scalar_is_sampled_too() {
    let sandbox = Sandbox::new();
    sandbox.succeed(
        "run burgers.toml --out out",
        "ensemble.runs=1; initial.kind=expression; initial.u=sin(x); time.end=1e-9; compute.precision=f64",
    );
    sandbox.write("sampled.csv", sandbox.succeed("sample out --from 1 --to 2 --points 3", "").stdout);
    assert_below(distance(&sandbox.column("sampled.csv", "u"), &[1.0, 1.5, 2.0].map(f64::sin)), 1e-8, "u");
}

#[test]
fn parts_of_a_side_are_those_of_the_selected_faces() {
    let sandbox = with_plate();
    let settings = "mesh.domain=[[-0.5, 1], [0, 0.5], [0, 2]]; mesh.elements=[3, 2, 4]; boundary.plate.where=(x > 0)*(z < 0.5);
        output.probes={}; output.lines={}; output.forces=['plate', 'bottom', 'sides']; boundary.sides={kind='slip-wall', side=['back', 'front']}";
    sandbox.succeed("run plate.toml --out out", &format!("{SHEARED}; {settings}"));
    let areas = ["plate", "bottom", "sides"]
        .map(|name| sandbox.column(&format!("out/wall-{name}.csv"), "area").iter().sum::<f64>());
    assert_below(distance(&areas, &[0.5, 2.5, 1.5]), 1e-13, "areas");
    // The shear of u = y + x y, over 0 < x < 1 and a width of ½.
    let drags = ["plate", "bottom"].map(|name| sandbox.column("out/history.csv", &format!("{name}_force_x"))[0]);
    assert_below(distance(&drags, &[0.75 / 200.0, 0.0]), 1e-13, "drag");
}

#[test]
fn bad_lines_and_parts_are_refused_before_the_run() {
    let sandbox = with_plate();
    for (settings, parts) in [
        (
            "output.lines.far={from=[0, 0], to=[0, 7]}",
            &["`lines.far`", "ends at (0, 7)", "outside the mesh", "move"][..],
        ),
        ("output.lines.far={from=[0, 0, 0], to=[0, 1, 0]}", &["`lines.far`", "2 finite numbers"]),
        ("output.lines.across.points=1e9", &["`points`", "10000"]),
        ("output.lines={from=[0, 0], to=[0, 1]}", &["`lines`", "must name"]),
        ("output.fields=['mahc']", &["`fields`", "mach"]),
        ("boundary.plate.where=x > 7", &["`where`", "selects no face of `bottom`"]),
        ("boundary.plate.where=x > -7", &["remove [boundary.bottom]"]),
        ("boundary.bottom.where=x < -0.2", &["`where`", "without a condition"]),
        ("boundary.bottom.where=x < 0.2", &["both take the face"]),
        ("boundary.plate.side=front", &["`side`", "bottom"]),
        ("boundary.lid.kind=wall", &["no boundary `lid`"]),
    ] {
        assert_mentions(&sandbox.run("run plate.toml", settings).with_status(2).stderr, parts);
    }
    assert!(!sandbox.path("results").exists());
    assert_mentions(
        &sandbox.succeed("check plate.toml", "boundary.plate.where=x > 0.05").stderr,
        &["changes within the face"],
    );
}

#[test]
fn measurements_are_compared_however_they_were_saved() {
    let sandbox = with_plate();
    // Our cp is 2x, and these lie 0.1 above it. The last is beyond the plate.
    for (text, keys) in [
        ("x,cp\n0.25,0.6\n0.5,1.1\n3,0\n", ""),
        ("\u{feff}Tap;X (m);Cp [-]\r\n1;0,25;0,6\r\n2;0,4;n/a\r\n3;0,5;1,1\r\n", ""),
        ("Tap x/c -C_p\n1 0.25 -0.6\n2 0.5 -1.1\n", ""),
        ("# no names\n0.6 9 0.25\n1.1 9 0.5\n", ", x=3, cp=1"),
        ("variables=\"x/c\",\"cp\"\nzone, t=\"a=0\"\n.25 7\n.5 7\nzone, t=\"a=5\"\n.25 .6\n.5 1.1\n", ", zone='a=5'"),
    ] {
        sandbox.write("cp.dat", text);
        sandbox.succeed(
            "run plate.toml --out out --force",
            &format!("{SHEARED}; measurements.tunnel={{file='cp.dat', wall='plate'{keys}}}"),
        );
        assert_below((sandbox.number("out/summary.json", "tunnel_cp_difference") - 0.1).abs(), 1e-7, text);
    }
    assert_mentions(&sandbox.read("out/measurements-tunnel.cp.svg"), &["tunnel"]);

    // They can be added to a finished run, whose stored case then stands alone.
    sandbox.write("u.csv", "y,u\n0.1,0.15\n0.4,0.6\n");
    sandbox.succeed("run out/case.toml --out out --resume", "measurements.piv={file='u.csv', line='across'}");
    std::fs::remove_file(sandbox.path("u.csv")).unwrap();
    sandbox.succeed("run out/case.toml --out again", "");
    assert_below(sandbox.number("again/summary.json", "piv_u_difference"), 1e-8, "u");

    for (keys, parts) in [
        ("wall='plate'", &["the zones are 1 \"a=0\", 2 \"a=5\""][..]),
        ("wall='plat', zone=1", &["`wall`", "`plate`"]),
        ("line='across', zone=1", &["no column is called", "u = 2"]),
        ("wall='plate', zone=1, cp=5", &["`cp` must be from 1 to 2"]),
    ] {
        let ran = sandbox.run("run plate.toml", &format!("measurements.tunnel={{file='cp.dat', {keys}}}"));
        assert_mentions(&ran.with_status(2).stderr, parts);
    }
}

#[test]
fn a_force_is_said_to_have_settled_only_once_it_has() {
    let sandbox = Sandbox::new();
    sandbox.succeed("init couette", "");
    let ran = sandbox.succeed("run couette.toml --out out", "time.end=2; output.history.every=0.01");
    assert_mentions(&ran.stdout, &["“bottom” has not settled"]);
    assert!(
        sandbox.json("out/summary.json")["bottom_settled"] == false
            && sandbox.path("out/history-bottom.spectrum.svg").exists()
    );
    let ran = sandbox.succeed(
        "run couette.toml --out out --resume",
        "time.end=25; output.history.every=0.01; output.average.from=20",
    );
    assert!(
        sandbox.json("out/summary.json")["bottom_settled"] == true && !ran.stdout.contains("settled"),
        "{}",
        ran.stdout
    );
    // The pressure on the plate is a hundred times its drag, and must not hide that it still changes.
    let plate = with_plate();
    assert_mentions(
        &plate.succeed("run plate.toml --out out", "time.end=2").stdout,
        &["“plate” has not settled: the mean of cl goes from -0.0"],
    );
    assert_below(sandbox.number("out/summary.json", "bottom_force_x_std_error"), 1e-5, "the error of a steady mean");
}
