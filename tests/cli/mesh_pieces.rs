//! Meshes of several pieces, and probes on their curved walls.

use crate::common::{Ran, Sandbox, assert_below, assert_mentions};
use std::fmt::Write;

const CASE: &str = "equation.kind = 'euler'\nscheme = { order = 1, family = 'dg' }\ntime.end = 1e-9\n\
    initial = { rho = '3 + x', p = 1 }\nmesh.file = 'mesh.msh'\nboundary.outside.kind = 'slip-wall'\n";

const BODY: &str = "boundary.body.kind=slip-wall";

/// With this mesh, and a case of gas at rest within the wall `outside`.
pub fn with_mesh(mesh: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("mesh.msh", mesh);
    sandbox.write("case.toml", CASE);
    sandbox
}

/// The same with a file of `tests/meshes`.
pub fn with_mesh_file(name: &str) -> Sandbox {
    with_mesh(std::fs::read(format!("tests/meshes/{name}.msh.xz")).unwrap())
}

/// Rows of quadrilaterals that share no nodes. Each is given by its rungs, and each rung by its two ends.
pub fn strips(strips: &[Vec<[[f64; 2]; 2]>]) -> String {
    let (mut nodes, mut elements) = (Vec::new(), Vec::new());
    for rungs in strips {
        let first = nodes.len() + 1;
        nodes.extend(rungs.as_flattened().iter().map(|[x, y]| format!("{x} {y} 0")));
        for low in (first..nodes.len() - 1).step_by(2) {
            elements.push(format!("3 1 2 {low} {} {} {}", low + 2, low + 3, low + 1));
            elements.extend([low, low + 1].map(|node| format!("1 1 1 {node} {}", node + 2)));
        }
        elements.extend([first, nodes.len() - 1].map(|node| format!("1 1 1 {node} {}", node + 1)));
    }
    let mut text =
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 1 \"outside\"\n$EndPhysicalNames\n".to_string();
    for (section, lines) in [("Nodes", nodes), ("Elements", elements)] {
        writeln!(text, "${section}\n{}", lines.len()).unwrap();
        (1..).zip(lines).for_each(|(tag, line)| writeln!(text, "{tag} {line}").unwrap());
        writeln!(text, "$End{section}").unwrap();
    }
    text
}

fn check(sandbox: &Sandbox, settings: &str) -> Ran {
    sandbox.run("check case.toml", settings)
}

#[test]
fn pieces_that_cover_each_other_are_refused_by_name() {
    for name in ["uncut-2d", "uncut-3d", "doubled-2d", "doubled-3d"] {
        let ran = check(&with_mesh_file(&format!("pieces/{name}")), BODY).with_status(2);
        assert_mentions(&ran.stderr, &["two unconnected pieces overlap", "bounded by `body`", "bounded by `outside`"]);
    }
}

#[test]
fn pieces_that_touch_along_a_curve_are_counted_and_run() {
    for name in ["filled-2d", "filled-3d", "filled-curved-2d", "filled-curved-3d"] {
        let sandbox = with_mesh_file(&format!("pieces/{name}"));
        assert_mentions(&check(&sandbox, BODY).with_status(0).stdout, &["2 unconnected pieces"]);
    }
    with_mesh_file("pieces/filled-2d").succeed("run case.toml --backend cpu --out out", BODY);
}

#[test]
fn squares_may_meet_at_a_side_or_a_corner_but_not_overlap() {
    let square = |x: f64, y: f64| [0.0, 0.5, 1.0].map(|along| [[x + along, y], [x + along, y + 1.0]]).to_vec();
    let beside = |x: f64, y: f64| check(&with_mesh(strips(&[square(0.0, 0.0), square(x, y)])), "");
    for (x, y) in [(3.0, 0.0), (1.0, 0.0), (1.0, 0.5), (0.3, 1.0), (1.0, 1.0), (1.0 - 1e-7, 0.0)] {
        assert_mentions(&beside(x, y).with_status(0).stdout, &["2 unconnected pieces, of 2, 2 elements"]);
    }
    for (x, y) in [(0.0, 0.0), (0.5, 0.0), (0.97, 0.0), (0.9, 0.9), (0.0, 0.97)] {
        assert_mentions(&beside(x, y).with_status(2).stderr, &["pieces overlap", "2 elements bounded by `outside`"]);
    }
}

#[test]
fn a_ring_may_meet_its_own_start_but_not_pass_it() {
    let ring = |rungs: u32| {
        let rung = |index: u32| {
            let (sine, cosine) = (30.0 * f64::from(index)).to_radians().sin_cos();
            [1.0, 2.0].map(|radius| [radius * cosine, radius * sine])
        };
        check(&with_mesh(strips(&[(0..rungs).map(rung).collect()])), "")
    };
    assert!(!ring(13).with_status(0).stdout.contains("pieces"));
    assert_mentions(&ring(15).with_status(2).stderr, &["the mesh overlaps itself"]);
}

/// The mesh is a disk or a ball of radius 1 with flat faces up to 0.6 long, which lie up to 0.06 inside it.
#[test]
fn a_probe_on_the_true_wall_takes_the_nearest_point_of_the_mesh() {
    for dimensions in [2, 3] {
        let on_wall = |index: u32| {
            let (angle, z) =
                (2.4 * f64::from(index), if dimensions == 3 { f64::from(index) / 50.0 - 0.99 } else { 0.0 });
            [angle.cos() * (1.0 - z * z).sqrt(), angle.sin() * (1.0 - z * z).sqrt(), z]
        };
        let probe = |index: u32| format!("output.probes.tap{index}={:?};", &on_wall(index)[..dimensions]);
        let sandbox = with_mesh_file(&format!("pieces/round-{dimensions}d"));
        let ran = sandbox.succeed("run case.toml --backend cpu --out out", &(0..100).map(probe).collect::<String>());
        assert_mentions(&(ran.stderr + &ran.stdout), &["takes the nearest point of the boundary"]);
        for index in 0..100 {
            let x = sandbox.column("out/history.csv", &format!("tap{index}_rho"))[0] - 3.0;
            assert_below((x - on_wall(index)[0]).abs(), 0.06, format!("tap {index}"));
        }
        let far = format!("output.probes.far={:?}", &[0.0, 1.3, 0.0][..dimensions]);
        assert_mentions(
            &check(&sandbox, &far).with_status(2).stderr,
            &["outside the mesh, whose nearest point is 0.3"],
        );
    }
}

/// The mesh is three sides of a ring of twelve. The point of the true wall at 15° lies on the normal through a midpoint.
#[test]
fn the_nearest_point_is_the_foot_of_the_normal_and_a_flat_wall_allows_no_gap() {
    let rung = |degrees: f64| {
        [0.5, 1.0].map(|radius| [degrees.to_radians().cos(), degrees.to_radians().sin()].map(|x| radius * x))
    };
    let sandbox = with_mesh(strips(&[[0.0, 30.0, 60.0, 90.0].map(rung).into()]));
    sandbox.succeed("run case.toml --backend cpu --out out", &format!("output.probes.tap={:?}", rung(15.0)[1]));
    let exact = 3.0 + 15f64.to_radians().cos().powi(2);
    assert_below((sandbox.column("out/history.csv", "tap_rho")[0] - exact).abs(), 1e-9, "the density");
    let below = check(&sandbox, "output.probes.tap=[0.75, -0.02]").with_status(2);
    assert_mentions(&below.stderr, &["nearest point is 0.02 away, at (0.75, 0)"]);
}

#[test]
fn slender_pieces_of_one_element_each_may_not_cross() {
    let (flat, upright) = ([-2.0, 2.0].map(|x| [[x, 0.5], [x, 0.6]]), [0.5, 0.6].map(|x| [[x, -2.0], [x, 2.0]]));
    let ran = check(&with_mesh(strips(&[flat.into(), upright.into()])), "").with_status(2);
    assert_mentions(&ran.stderr, &["pieces overlap"]);
}
