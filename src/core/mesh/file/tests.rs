//! Reads the meshes of `tests/meshes`, which Gmsh wrote, whole and damaged.

use super::shape::{ElementKind, Node};
use super::*;
use crate::basis::Quadrature;
use crate::test_data::{in_tests, mesh_bytes, seeded};
use itertools::Itertools;
use proptest::prelude::*;
use std::f64::consts::PI;
use std::path::{Path, PathBuf};

fn folder(name: &str) -> PathBuf {
    in_tests("meshes").join(name)
}

fn read(path: &Path) -> MeshFile {
    MeshFile::from_gmsh(&mesh_bytes(path)).unwrap()
}

/// Assembles a mesh with a condition on each group, unless the file pairs its sides.
fn assemble(file: MeshFile) -> Result<Mesh, String> {
    let boundaries = if file.periodic.is_empty() { file.boundary_names() } else { Vec::new() };
    file.assemble(1.0, &Assignment { boundaries, ..Assignment::default() }, &|_, _| Ok(()))
}

fn volume(mesh: &Mesh) -> f64 {
    mesh.volume(&Quadrature::gauss_legendre(8)).unwrap()
}

#[test]
fn nodes_are_in_gmshs_order() {
    for row in crate::test_data::rows(folder("reference-nodes.csv")) {
        let kind = gmsh::element_kind(row.number("type") as i64).unwrap();
        // Gmsh's lines run from −1 to 1, and its simplices from 0 to 1.
        let coordinates = |node: &Node| {
            let factors = kind.shape.factors().iter().flat_map(|axes| axes.clone().map(|axis| (axis, axes.len() == 1)));
            let share = |axis: usize| f64::from(node[axis]) / f64::from(kind.order);
            factors.map(|(axis, is_line)| if is_line { 2.0 * share(axis) - 1.0 } else { share(axis) }).collect_vec()
        };
        let theirs = row.text("coordinates").split(' ').map(|word| word.parse::<f64>().unwrap());
        assert!(
            kind.nodes().iter().flat_map(coordinates).zip_eq(theirs).all(|(a, b)| (a - b).abs() < 1e-3),
            "{kind:?}"
        );
    }
}

#[test]
fn every_format_gives_the_same_mesh() {
    let describe = |path: &Path| {
        let mesh = assemble(read(path)).unwrap_or_else(|cause| panic!("{}: {cause}", path.display()));
        let place = |x: [f64; 3]| x.map(|x| (x * 1e9).round() as i64);
        let points = (0..mesh.elements()).flat_map(|element| mesh.positions(element, &[-0.6, 0.6])).map(place);
        let faces = mesh
            .boundary_faces()
            .map(|(element, side, boundary)| (boundary, place(mesh.positions_on(element, side, &[0.0])[0])));
        (read(path).boundary_names(), points.sorted().collect_vec(), faces.sorted().collect_vec())
    };
    let expected = describe(&folder("formats/text-2.msh"));
    assert_eq!(expected.0, ["inlet", "inner", "outer wall", "outlet"]);
    let paths = std::fs::read_dir(folder("formats")).unwrap().map(|entry| entry.unwrap().path()).collect_vec();
    assert_eq!(paths.len(), 13);
    paths.iter().for_each(|path| assert!(describe(path) == expected, "{}", path.display()));
}

/// A quarter of the ring between radii 1 and 2 has the area 3π/4.
#[test]
fn every_kind_of_element_follows_the_curved_walls() {
    for path in std::fs::read_dir(folder("kinds")).unwrap().map(|entry| entry.unwrap().path()) {
        let (file, name) = (read(&path), path.display().to_string());
        let height = if file.dimensions == 2 || name.contains("prisms-tetrahedra") { 1.0 } else { 0.5 };
        // Edges alone cannot give a triangular face its cubic bubble, so higher orders gain no more there.
        let ElementKind { order, is_serendipity, .. } = file.cells[0].kind;
        let order = if is_serendipity { order.min(3) } else { order };
        let mesh = assemble(file).unwrap_or_else(|cause| panic!("{name}: {cause}"));
        let error = (volume(&mesh) / (0.75 * PI * height) - 1.0).abs();
        assert!(error < [0.04, 2e-4, 3e-5, 1e-6][usize::from(order) - 1], "{name}: {error}");
    }
}

#[test]
fn gmshs_periodic_section_pairs_all_sides() {
    for (dimensions, version) in itertools::iproduct!([2, 3], [2, 4]) {
        let mesh = assemble(read(&folder(&format!("periodic-{dimensions}d-{version}.msh")))).unwrap();
        assert_eq!((mesh.boundary_faces().count(), mesh.survey().unwrap().periodic.len()), (0, dimensions));
        assert!((volume(&mesh) - 2f64.powi(dimensions as i32)).abs() < 1e-12);
    }
}

fn samples() -> Vec<Vec<u8>> {
    let names = ["text-2", "text-4", "binary-2", "binary-4", "partitioned"].map(|name| format!("formats/{name}"));
    let names = names.into_iter().chain(["periodic-2d-2", "periodic-2d-4", "periodic-3d-4"].map(String::from));
    names.map(|name| std::fs::read(folder(&format!("{name}.msh"))).unwrap()).collect()
}

#[test]
fn a_file_that_is_cut_short_anywhere_is_refused() {
    for whole in &samples()[..4] {
        (0..whole.trim_ascii_end().len())
            .for_each(|length| assert!(MeshFile::from_gmsh(&whole[..length]).is_err(), "{length}"));
    }
}

proptest! {
    #![proptest_config(seeded(4000))]
    #[test]
    fn a_damaged_file_is_refused_or_gives_a_sound_mesh(
        sample in 0..8usize,
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..3usize, prop::sample::select(vec![
            &b""[..], b"0", b"1", b"2", b"3", b"7", b"-", b" ", b"\n", b"$", b"e9", b"nan", b"99999999999999", b"\0", b"\x01", b"\x7f", b"\xff",
        ])), 1..4),
    ) {
        static SAMPLES: std::sync::LazyLock<Vec<Vec<u8>>> = std::sync::LazyLock::new(samples);
        let mut bytes = SAMPLES[sample].clone();
        for (place, extra, new) in edits {
            let start = place.index(bytes.len() - 20);
            bytes.splice(start..start + (new.len() + extra).saturating_sub(1), new.iter().copied());
        }
        match MeshFile::from_gmsh(&bytes).and_then(assemble) {
            Err(message) => prop_assert!(message.len() > 20 && !message.contains(char::is_control), "{}", message),
            Ok(mesh) => {
                prop_assert!(volume(&mesh) > 0.0);
                for (element, side) in itertools::iproduct!(0..mesh.elements(), 0..mesh.sides()) {
                    let crate::mesh::Face::Interior(other) = mesh.face(element, side) else { continue };
                    let back = mesh.face(other.element, other.side);
                    prop_assert!(matches!(back, crate::mesh::Face::Interior(own) if (own.element, own.side) == (element, side)));
                }
            }
        }
    }
}
