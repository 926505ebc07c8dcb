//! The groups of a mesh file under Gmsh's options, and the periodic sides among them.

use crate::common::{Sandbox, assert_below, assert_mentions};
use crate::mesh_pieces::{strips, with_mesh, with_mesh_file};

const CHECK: &str = "check case.toml";

#[test]
fn reversed_and_partitioned_groups_give_the_plain_mesh() {
    for name in ["reversed", "partitioned-2", "partitioned-4"] {
        for (dimensions, expected) in
            [(2, ["4 quadrilaterals", "slip-wall, 8 faces"]), (3, ["8 hexahedra", "slip-wall, 24 faces"])]
        {
            let sandbox = with_mesh_file(&format!("options/{name}-{dimensions}d"));
            assert_mentions(&sandbox.succeed(CHECK, "").stdout, &expected);
            let unknown = sandbox.run(CHECK, "boundary.nowhere.kind=wall").with_status(2);
            assert_mentions(&unknown.stderr, &["the choices are outside\n"]);
        }
    }
}

#[test]
fn lost_groups_and_the_old_format_are_named() {
    for (name, expected) in [
        ("save-all", ["it names `outside`", "format 2.2 when Mesh.SaveAll is set"]),
        ("format-1", ["Gmsh's format 1,", "-save -format msh41"]),
    ] {
        for dimensions in [2, 3] {
            let sandbox = with_mesh_file(&format!("options/{name}-{dimensions}d"));
            assert_mentions(&sandbox.run(CHECK, "").with_status(2).stderr, &expected);
        }
    }
}

/// A wave that is carried across the box comes back only if each face has its right partner.
#[test]
fn sides_that_share_a_name_are_joined_as_those_of_a_box() {
    let wave = "scheme.order=3; time.end=0.3; time.dt=0.01; initial.u=1; initial.v=0.5; initial.rho=2 + sin(2*pi*(x + y))/4; \
        output.probes.corner=";
    for (dimensions, pairs, probe) in
        [(2, "4 pairs of faces", "[0.1, 0.2]"), (3, "12 pairs of faces", "[0.1, 0.2, 0.3]")]
    {
        let sandbox = with_mesh_file(&format!("options/reversed-{dimensions}d"));
        let density = |case: &str, settings: &str| {
            sandbox
                .succeed(&format!("run {case} --backend cpu --force --out out"), &format!("{wave}{probe}; {settings}"));
            sandbox.column("out/history.csv", "corner_rho").pop().unwrap()
        };
        let case = sandbox.read("case.toml");
        let mesh = format!("mesh = {{ domain = {:?}, elements = 2 }}", vec![[0, 1]; dimensions]);
        sandbox.write("box.toml", case[..case.find("mesh.file").unwrap()].to_string() + &mesh);
        let expected = density("box.toml", "");
        for periodic in ["boundary.outside={kind='periodic'}", "boundary.outside={kind='periodic', partner='outside'}"]
        {
            assert_mentions(&sandbox.succeed(CHECK, periodic).stdout, &[pairs]);
            assert_below((density("case.toml", periodic) - expected).abs(), 1e-9, periodic);
        }
    }
}

#[test]
fn two_groups_may_each_hold_two_sides() {
    let rungs = [0.0, 1.0, 3.0].map(|x| [[x, 0.0], [x, 1.0]]);
    let mut mesh = strips(&[rungs.into()]).replace("1\n1 1 \"outside\"", "2\n1 1 \"outside\"\n1 2 \"upper\"");
    for nodes in ["2 4", "4 6", "5 6"] {
        mesh = mesh.replace(&format!(" 1 1 1 {nodes}\n"), &format!(" 1 1 2 {nodes}\n"));
    }
    for settings in ["boundary.outside.partner=upper", "boundary.upper.kind=periodic"] {
        let ran = with_mesh(&mesh).succeed(CHECK, &format!("boundary.outside.kind=periodic; {settings}"));
        assert_mentions(&ran.stdout, &["outside ↔ upper: 3 pairs of faces, (3, 0) or (0, 1) apart"]);
    }
}

#[test]
fn sides_that_are_graded_in_opposite_directions_are_not_joined_crosswise() {
    let rungs = vec![[[0.0, 0.0], [0.0, 1.0]], [[1.0, 0.0], [2.0, 1.0]], [[3.0, 0.0], [3.0, 1.0]]];
    let ran = with_mesh(strips(&[rungs])).run(CHECK, "boundary.outside.kind=periodic").with_status(2);
    assert_mentions(&ran.stderr, &["the periodic sides in `outside` do not match", "has no partner"]);
}

#[test]
fn turned_sides_are_refused_for_being_turned() {
    let refusal = |sandbox: Sandbox, settings: &str| {
        sandbox.write("case.toml", sandbox.read("case.toml").replace("outside", "inner"));
        let ran = sandbox.run(CHECK, &format!("boundary.outer wall.kind=slip-wall; {settings}")).with_status(2);
        assert!(!ran.stderr.contains("`Periodic`") && !ran.stderr.contains("add ["), "{}", ran.stderr);
        ran.stderr
    };
    let (partners, each) = (
        "boundary.inlet={kind='periodic', partner='outlet'}",
        "boundary.inlet.kind=periodic; boundary.outlet.kind=periodic",
    );
    for (name, settings) in itertools::iproduct!(["options/turned-2d", "options/turned-3d"], [partners, each, ""]) {
        assert_mentions(
            &refusal(with_mesh_file(name), settings),
            &["`inlet` and `outlet` are turned against each other by 90°"],
        );
    }
    // This file has no periodic section.
    assert_mentions(&refusal(with_mesh_file("sector-triangles-4"), partners), &["their mean normals differ by 90°"]);
}

#[test]
fn a_group_may_list_its_region_both_ways() {
    let mesh = strips(&[[0.0, 1.0].map(|x| [[x, 0.0], [x, 1.0]]).into()]);
    let twice = mesh.replace("$Elements\n5\n", "$Elements\n6\n9 3 1 2 1 2 4 3\n");
    assert!(twice != mesh);
    assert_mentions(&with_mesh(twice).succeed(CHECK, "").stdout, &[" 1 quadrilateral"]);
}

#[test]
fn one_partition_of_a_mesh_is_refused_as_such() {
    let ran = with_mesh_file("options/one-partition").run(CHECK, "").with_status(2);
    assert_mentions(&ran.stderr, &["Mesh.PartitionSplitMeshFiles = 0"]);
}
