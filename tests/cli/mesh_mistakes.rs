//! Bad meshes and bad boundaries are refused before any stepping, with their place.

use crate::common::{Sandbox, assert_mentions};
use std::io::Write;

/// Two unit squares side by side. Nodes 7 and 8 are spare.
const MESH: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n3\n1 1 \"wall\"\n1 2 \"west\"\n1 3 \"east\"\n$EndPhysicalNames\n\
    $Nodes\n8\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n7 1 0.5 0\n8 1 0 0\n$EndNodes\n$Elements\n8\n\
    1 1 2 1 1 1 2\n2 1 2 1 1 2 3\n3 1 2 1 1 4 5\n4 1 2 1 1 5 6\n5 1 2 2 2 1 4\n6 1 2 3 3 3 6\n\
    7 3 2 9 1 1 2 5 4\n8 3 2 9 1 2 3 6 5\n$EndElements\n";

const CASE: &str = "equation = { kind = 'navier-stokes', viscosity = 0.01 }\nscheme = { order = 2, family = 'dg' }\ntime.end = 0.1\n\
    initial = { rho = 1, p = 1 }\nmesh.file = 'two.msh'\n[boundary.wall]\nkind = 'wall'\n[boundary.west]\nkind = 'periodic'\npartner = 'east'\n";

#[track_caller]
fn assert_refused(mesh: impl AsRef<[u8]>, case: &str, settings: &str, expected: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.write("two.msh", mesh);
    sandbox.write("case.toml", case);
    assert_mentions(&sandbox.run("run case.toml --out out", settings).with_status(2).stderr, expected);
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_mesh_is_read_as_people_save_it() {
    let utf_16: Vec<u8> = "\u{feff}".encode_utf16().chain(MESH.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let commented =
        format!("\n$Comments\nfrom $Nodes on\n$EndComments\n{}", MESH.replace("2 1 0 0", "2  1.0D+00\t0 0 "));
    for mesh in [MESH.into(), format!("\u{feff}{}", MESH.replace('\n', "\r\n")).into(), utf_16, commented.into()] {
        let sandbox = Sandbox::new();
        sandbox.write("two.msh", mesh);
        sandbox.write("case.toml", CASE);
        let expected =
            ["2 quadrilaterals", "wall: wall, 4 faces", "east ↔ west", "worst element", "stability limit", "memory"];
        assert_mentions(&sandbox.succeed("check case.toml", "").stdout, &expected);
    }
}

#[test]
fn faults_in_a_mesh_are_named_and_placed() {
    let more = |elements: &str| format!("{elements}\n$EndElements");
    for (edits, expected) in [
        (&[(MESH, "")][..], &["case.toml:5", "two.msh", "empty"][..]),
        (&[("6 5\n$EndElements\n", "")], &["line 30", "cut short"]),
        (&[("$Nodes\n8", "$Nodes\n9000000000000000000")], &["line 20", "found `$EndNodes`"]),
        (&[("2.2 0", "4.0 0")], &["line 2", "reads 2.2 and 4.1"]),
        (&[("5 1 1 0", "5 1 nan 0")], &["line 16", "node 5"]),
        (&[("2 3 6 5", "2 3 66 5")], &["element 8 has node 66"]),
        (&[("5 1 1 0", "5 0.2 0.2 0")], &["element 7 at (", "inverted"]),
        (&[("2 3 6 5", "2 3 5 6")], &["element 8 at (", "inverted"]),
        (&[("5 1 1 0", "5 1 0 0")], &["element 7 at (", "collapsed"]),
        (&[("2 3 6 5", "2 3 6 6")], &["element 8", "collapsed"]),
        (&[("1 1 2 5 4", "1 1 8 5 4"), ("1 1 1 2\n", "1 1 1 8\n")], &["element 7", "share no face at (1, 0.5)"]),
        (
            &[
                ("$Elements\n8", "$Elements\n10"),
                ("8 3 2 9 1 2 3 6 5\n$EndElements", &more("8 2 2 9 1 2 3 7\n9 2 2 9 1 7 3 6\n10 2 2 9 1 7 6 5")),
            ],
            &["hanging nodes", "element 7"],
        ),
        (&[("4 1 2 1 1 5 6", "4 1 2 0 1 5 6")], &["1 face in no physical group", "(1.5, 1) of element 8"]),
        (&[("6 2 1 0", "6 2 1.2 0")], &["`east` and `west` do not match", "element 8"]),
    ] {
        assert_refused(
            edits.iter().fold(MESH.to_string(), |mesh, (old, new)| mesh.replace(old, new)),
            CASE,
            "",
            expected,
        );
    }
    for (name, expected) in [("pyramids", "is a pyramid"), ("surface", "it is a surface mesh")] {
        assert_refused(std::fs::read(format!("tests/meshes/{name}.msh.xz")).unwrap(), CASE, "", &[expected]);
    }
}

#[test]
fn a_packed_file_that_is_cut_short_or_unpacks_too_far_is_refused() {
    for name in ["gz", "xz"] {
        let whole = std::fs::read(format!("tests/meshes/formats/packed.msh.{name}")).unwrap();
        assert_refused(&whole[..whole.len() / 2], CASE, "", &["cannot be unpacked", "cut short"]);
    }
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(&vec![b' '; 1 << 20]).unwrap();
    assert_refused(packer.finish().unwrap().repeat(300), CASE, "", &["unpacks to more than", "200 times"]);
}

#[test]
fn faults_in_boundaries_and_monitors_are_named_and_placed() {
    let open = CASE.replace("[boundary.wall]\nkind = 'wall'\n", "");
    assert_refused(MESH, &open, "", &["`wall`", "no boundary condition", "[boundary.wall]"]);
    assert_refused(MESH, &CASE.replace("y.wall", "y.wal"), "", &["case.toml:6", "did you mean `wall`?"]);
    for (settings, expected) in [
        ("boundary.west.partner=est", "did you mean `east`?"),
        ("boundary.east.kind=wall", "no condition of its own"),
        ("boundary.wall.kind=slipwal", "did you mean `slip-wall`?"),
        ("boundary.wall.temprature=1", "did you mean `temperature`?"),
        ("boundary.wall.p=1", "`p` is not used with kind = \"wall\""),
        ("boundary.wall.w=1", "two dimensions"),
        ("boundary.wall.kind=outflow", "[boundary.wall] needs `p`"),
        ("boundary.wall.temperature=1 - 20*t", "t = 0.1; it must be positive"),
        ("boundary.wall.u=sqrt(x - 1)", "`u` gives NaN at (0.1127, 0)"),
        (
            "boundary.wall={kind='inflow', total_pressure=2, total_temperature=1, direction=[0, 1]}",
            "must point into the fluid",
        ),
        ("source.energy=log(u)", "`energy` is not finite at ("),
        ("constants.p=2; source.energy=p", "rename the constant"),
        ("output.forces=['wal']", "did you mean `wall`?"),
        ("output.probes.far=[3, 0.5]", "puts `far` at (3, 0.5), outside the mesh"),
        ("output.probes.far=[1, 0.5, 0]", "a list of 2 values"),
        ("output.spectra=[0.05]", "need a periodic mesh"),
        ("scheme.family=qdg; scheme.alpha=0.2; scheme.beta=0", "mirror image"),
        ("initial.from=nowhere", "cannot read nowhere"),
        ("initial.from=two.msh", "not a state that gjfr wrote"),
        ("mesh.elements=4", "`elements` is not used with `file`"),
    ] {
        assert_refused(MESH, CASE, settings, &[expected]);
    }
    let on_box =
        CASE[..CASE.find("mesh.file").unwrap()].to_string() + "mesh = { domain = [[0, 1], [0, 1]], elements = 2 }";
    assert_refused("", &on_box, "boundary.top.kind=wall", &["give [boundary.bottom] one too"]);
    assert_refused("", &on_box, "boundary.botom.kind=wall", &["did you mean `bottom`?"]);
    assert_refused("", &on_box, "boundary.left=wall", &["write [boundary.left]"]);
}
