//! `[freestream]`, and the coefficients and the points of separation that come with it.

use crate::common::{Sandbox, assert_below, assert_mentions, distance};
use crate::live::with_plate;

const COEFFICIENTS: [&str; 9] =
    ["cl", "cd", "cm", "pressure_cl", "pressure_cd", "pressure_cm", "viscous_cl", "viscous_cd", "viscous_cm"];

const SHORT: &str = "time.end=0.1; output.average.from=0";

fn with_cylinder() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.succeed("init cylinder", "");
    sandbox
}

/// A plane mesh in Gmsh's format 4.1, with each of its nodes moved.
fn moved(mesh: &str, place: &dyn Fn(f64, f64) -> [f64; 2]) -> String {
    let mut is_node = false;
    let line = |line: &str| {
        is_node = line == "$Nodes" || (is_node && line != "$EndNodes");
        match line.split_whitespace().filter_map(|word| word.parse().ok()).collect::<Vec<f64>>()[..] {
            [x, y, _] if is_node => place(x, y).map(|own| format!("{own} ")).concat() + "0\n",
            _ => format!("{line}\n"),
        }
    };
    mesh.lines().map(line).collect()
}

#[test]
fn turning_the_mesh_with_the_stream_changes_no_coefficient() {
    let sandbox = with_cylinder();
    let mesh = sandbox.read("cylinder.msh");
    let run = |degrees: f64| {
        let (sin, cos) = degrees.to_radians().sin_cos();
        sandbox.write("cylinder.msh", moved(&mesh, &|x, y| [cos * x - sin * y, sin * x + cos * y]));
        // The vortex above the body, and the centre of the moments, turn too.
        let settings = format!(
            "{SHORT}; time.dt=1e-3; freestream.angle={degrees}; constants.bump=exp(-(x + v_inf)^2 - (y - u_inf)^2); initial.u=u_inf*(1 + bump);
            initial.v=v_inf*(1 + bump); output.moment_centre=['0.25*u_inf', '0.25*v_inf']; output.lines={{}}"
        );
        sandbox.succeed("run cylinder.toml --out out --force", &settings);
        let mut values = COEFFICIENTS.map(|name| sandbox.number("out/summary.json", &format!("body_{name}"))).to_vec();
        values.push(sandbox.number("out/summary.json", "body_cl_mean"));
        for column in ["cp", "y_plus"] {
            values.push(sandbox.column("out/wall-body.csv", column).iter().sum());
        }
        values
    };
    let plain = run(0.0);
    assert!(plain.iter().all(|value| value.abs() > 1e-3), "{plain:?}");
    for degrees in [37.0, -110.0] {
        assert_below(distance(&run(degrees), &plain), 1e-10, degrees);
    }
}

/// Under u = y and p = p∞ + 1, the plate from x = 0 to 1 is dragged by μ, and pressed down by 1 at x = ½.
#[test]
fn coefficients_have_their_axes_their_signs_and_their_references() {
    let sandbox = with_plate();
    let settings = "time.end=1e-9; output.average.from=0; initial.u=y; initial.v=0; initial.p=p_inf + 1; freestream.angle=30;
        freestream.length=2; freestream.area=5; freestream.reynolds=20; output.moment_centre=[0.25, 1]; boundary.right.p=p_inf + 1;
        boundary.right.backflow=static";
    sandbox.succeed("run plate.toml --out out", settings);
    let ((sin, cos), viscosity) = (30f64.to_radians().sin_cos(), 0.1);
    // Pushing down behind the centre lifts the nose, and dragging below it lowers the nose.
    let (pressure, viscous) = ([-cos, -sin, 0.25 / 2.0], [-sin, cos, -1.0 / 2.0].map(|share| share * viscosity));
    let exact = [[0, 1, 2].map(|index| pressure[index] + viscous[index]), pressure, viscous].concat();
    let ours = COEFFICIENTS.map(|name| sandbox.column("out/history.csv", &format!("plate_{name}"))[0] * 5.0 / 2.0);
    assert_below(distance(&ours, &exact), 1e-11, "coefficients");
    // The first of four Gauss points lies at 0.0694318 of an element's height.
    let y_plus = 0.069_431_844_2 * 0.125 / viscosity.sqrt();
    for (column, exact) in [("cp", 2.0), ("cf", 2.0 * viscosity), ("y_plus", y_plus)] {
        let values = sandbox.column("out/wall-plate.csv", column);
        assert_below(distance(&values, &[exact; 24]), 1e-5, column);
    }
}

#[test]
fn a_temperature_gives_kelvin_and_the_viscosity_of_air() {
    let sandbox = with_plate();
    let settings = "time.end=1e-9; output.average.from=0; initial.u=y; freestream.temperature=300; initial.rho=0.5; boundary.plate.temperature=2*T_inf";
    sandbox.succeed("run plate.toml --out out", settings);
    let viscosity = 2f64.powf(1.5) * (300.0 + 110.4) / (600.0 + 110.4) / 200.0;
    assert_below((sandbox.column("out/history.csv", "plate_force_x")[0] / viscosity - 1.0).abs(), 1e-10, "viscosity");
    assert_below(sandbox.column("out/history.csv", "plate_heat")[0].abs(), 1e-10, "a wall at the gas's 600 K");
    sandbox.succeed("run out/case.toml --out again", "");
    assert_eq!(sandbox.read("out/history.csv"), sandbox.read("again/history.csv"));
}

#[test]
fn every_open_boundary_holds_the_stream_by_default() {
    for (mach, inlet, outlet) in [
        (0.4, "kind=inflow", "outflow"),
        (0.4, "kind=inflow; boundary.left.total_temperature=T_inf*1.032", "outflow"),
        (2.0, "kind=supersonic-inflow", "supersonic-outflow"),
    ] {
        let sandbox = with_plate();
        let far = "boundary.plate.kind=far-field; boundary.bottom.kind=far-field";
        let settings = format!(
            "{SHORT}; {far}; freestream.mach={mach}; freestream.angle=-10; boundary.left.{inlet}; boundary.right.kind={outlet}"
        );
        sandbox.succeed("run plate.toml --out out", &settings);
        let (sin, cos) = (-10f64).to_radians().sin_cos();
        let ours = ["rho", "u", "v", "p"].map(|name| sandbox.number("out/summary.json", &format!("low_{name}")));
        assert_below(distance(&ours, &[1.0, cos, sin, 1.0 / (1.4 * mach * mach)]), 1e-11, inlet);
    }
}

#[test]
fn a_sweep_over_the_angle_draws_a_polar() {
    let sandbox = with_plate();
    sandbox.succeed(
        "run plate.toml --out out",
        &format!("{SHORT}; time.end=0.2; sweep.freestream.angle=[-4, 0, 4]; sweep.freestream.mach=[0.3, 0.4]"),
    );
    assert_mentions(&sandbox.read("out/polar.svg"), &["lift coefficient", "drag coefficient", "mach = 0.4"]);
    // A stream that comes down on the floor presses it down.
    let lift = sandbox.column("out/sweep.csv", "plate_cl_mean");
    assert!(lift[0] < lift[2] && lift[2] < lift[4], "{lift:?}");
    assert!(
        sandbox.column("out/sweep.csv", "plate_settled") == [0.0; 6]
            && sandbox.column("out/sweep.csv", "plate_max_y_plus")[0] > 0.1
    );
    assert_mentions(&sandbox.read("out/report.html"), &["ok, not settled"]);
    let before = sandbox.read("out/sweep.csv");
    sandbox.succeed("run out/case.toml --out again", "");
    assert_eq!(sandbox.read("again/sweep.csv"), before);
}

#[test]
fn what_contradicts_the_stream_is_refused() {
    let sandbox = with_plate();
    for (settings, parts) in [
        ("equation.viscosity=0.01", &["`viscosity`", "freestream.reynolds", "remove"][..]),
        ("freestream.temperature=300; equation.gas_constant=287", &["`gas_constant`", "remove"]),
        ("freestream.mach=0", &["`mach`", "must be"]),
        ("freestream.area=-1", &["`area`", "must be"]),
        ("freestream.alpha=2", &["`angle`"]),
        ("constants.u_inf=2", &["`u_inf`", "another name"]),
    ] {
        assert_mentions(&sandbox.run("run plate.toml", settings).with_status(2).stderr, parts);
    }
    assert_mentions(&sandbox.run("run burgers.toml", "freestream.mach=0.2").with_status(2).stderr, &["is for a gas"]);
    assert!(!sandbox.path("results").exists());
}

/// The shear on the floor is that of u = y (sin x − ½).
#[test]
fn separation_lies_where_the_shear_changes_its_sign() {
    let sandbox = with_plate();
    let settings = "time.end=1e-9; output.average.from=0; mesh.domain=[[-1, 8], [0, 0.5]]; scheme.order=5; initial.u=y*(sin(x) - 0.5)";
    sandbox.succeed("run plate.toml --out out", settings);
    let summary = sandbox.json("out/summary.json");
    let along =
        |key: &str| summary[key].as_array().unwrap().iter().map(|point| point[0].as_f64().unwrap()).collect::<Vec<_>>();
    let sixth = std::f64::consts::PI / 6.0;
    assert_below(distance(&along("plate_separation"), &[5.0 * sixth]), 1e-5, "separation");
    assert_below(distance(&along("plate_attachment"), &[sixth, 13.0 * sixth]), 1e-5, "attachment");
    assert!(summary.get("bottom_separation").is_none());
}

/// Gautier, Biau and Lamballais, "A reference solution of the flow over a circular cylinder at Re = 40" (2013). That is of an
/// incompressible fluid without bounds, so the stream is slow, and the far field is moved out from 15 diameters to 60.
#[test]
#[ignore = "slow"]
fn the_steady_wake_of_the_cylinder_has_its_published_shape() {
    let sandbox = with_cylinder();
    let stretched = |x: f64, y: f64| [x, y].map(|own| own * (1.0 + 3.0 * ((own.abs() - 4.0).max(0.0) / 11.0).powi(2)));
    sandbox.write("cylinder.msh", moved(&sandbox.read("cylinder.msh"), &stretched));
    let settings = "freestream.reynolds=40; freestream.mach=0.1; initial.v=0; time.end=60; output.average.from=50; output.lines.axis.points=751";
    sandbox.succeed("run cylinder.toml --backend cpu --out out", settings);
    let separation = sandbox.json("out/summary.json")["body_separation"].as_array().unwrap().clone();
    assert_eq!(separation.len(), 2);
    for point in separation {
        let angle = point[1].as_f64().unwrap().abs().atan2(point[0].as_f64().unwrap()).to_degrees();
        assert_below((angle / 53.6 - 1.0).abs(), 0.02, "the angle of separation");
    }
    let [x, u] = ["x", "u_mean"].map(|column| sandbox.column("out/line-axis.csv", column));
    let length = x[u.iter().rposition(|&u| u < 0.0).unwrap()] + 0.005 - 0.5;
    assert_below((length / 2.24 - 1.0).abs(), 0.02, "the length of the wake");
}
