//! Checks the geometry of unstructured meshes that were made from boxes.

use super::shuffle::{Shuffle, warp};
use super::*;
use itertools::{Itertools, iproduct};
use nalgebra::{Matrix3, Vector3};
use std::f64::consts::TAU;

fn cube(dimensions: usize) -> Mesh {
    Mesh::Cartesian(CartesianMesh::periodic(
        (0..dimensions).map(|axis| LineMesh::uniform(0.0, TAU, 4 + axis)).collect(),
    ))
}

fn warped(dimensions: usize) -> Mesh {
    Shuffle::new(&cube(dimensions), 0, 1).mesh(&cube(dimensions), warp(dimensions))
}

#[test]
fn both_sides_of_a_face_agree_on_its_normal_and_its_owner() {
    for (dimensions, size) in iproduct!(2..=3, [2, 3, 6]) {
        let (mesh, points) = (warped(dimensions), Quadrature::gauss_legendre(size).points);
        let metrics = (0..mesh.elements()).map(|element| mesh.metrics(element, &points)).collect_vec();
        let mut orientations = std::collections::BTreeSet::new();
        for (element, side) in iproduct!(0..mesh.elements(), 0..mesh.sides()) {
            let Face::Interior(other) = mesh.face(element, side) else { panic!("the box is periodic") };
            let Face::Interior(own) = mesh.face(other.element, other.side) else { panic!("the box is periodic") };
            assert_eq!((own.element, own.side, own.is_minus), (element, side, !other.is_minus));
            let sign = if other.is_opposed_to(side) { -1.0 } else { 1.0 };
            let alone = mesh.normals_on(element, side, &points);
            for (point, normal) in metrics[element].normals[side].iter().enumerate() {
                let theirs = metrics[other.element].normals[other.side][other.orientation.apply(point, size)];
                assert!((normal - sign * theirs).amax() < 1e-13);
                assert!((normal - alone[point]).amax() < 1e-13);
            }
            orientations.insert(other.orientation.0);
        }
        assert_eq!(orientations.len(), Orientation::all(dimensions).count());
    }
}

#[test]
fn the_metrics_of_a_linear_map_are_its_cofactors() {
    let map = Matrix3::new(2.0, 0.3, -0.1, 0.2, 1.0, 0.4, -0.3, 0.1, 0.7);
    let unit = Mesh::Cartesian(CartesianMesh::periodic(vec![LineMesh::uniform(-1.0, 1.0, 1); 3]));
    let mesh = Shuffle::new(&unit, 1, 0).mesh(&unit, |x| (map * Vector3::from(x)).add_scalar(5.0).into());
    let metrics = mesh.metrics(0, &Quadrature::gauss_legendre(3).points);
    let cofactors = map.determinant() * map.try_inverse().unwrap().transpose();
    assert!(metrics.jacobians.iter().all(|jacobian| (jacobian - map.determinant()).abs() < 1e-13));
    assert!(metrics.terms.iter().all(|terms| (terms - cofactors).amax() < 1e-13));
}

#[test]
fn a_periodic_warp_keeps_the_volume() {
    for dimensions in 2..=3 {
        assert!(
            (warped(dimensions).volume(&Quadrature::gauss_legendre(5)).unwrap() / TAU.powi(dimensions as i32) - 1.0)
                .abs()
                < 1e-13
        );
    }
}

#[test]
fn only_unturned_boxes_are_cartesian() {
    let plain = cube(3);
    let mesh = Shuffle::new(&plain, 60, 2).mesh(&plain, |x| x);
    for element in 0..60 {
        let [ours, theirs] = [&mesh, &plain].map(|mesh| Vector3::from(mesh.cartesian_scales(element).unwrap()));
        assert!((ours - theirs).amax() < 1e-14);
    }
    assert!((60..120).filter(|&element| mesh.cartesian_scales(element).is_some()).count() < 10);
    let curved = warped(3);
    assert!((0..120).all(|element| curved.cartesian_scales(element).is_none()));
}

#[test]
fn a_shuffled_box_gets_its_rows_back() {
    for (dimensions, keeps_minus_sides) in iproduct!(2..=3, [true, false]) {
        let plain = cube(dimensions);
        let [straight, curved] = [Shuffle::new(&plain, 0, 3).mesh(&plain, |x| x), warped(dimensions)]
            .map(|mesh| mesh.in_rows(keeps_minus_sides).unwrap().0);
        assert!(!straight.has_curved_elements());
        for (mesh, element, side) in iproduct!([&straight, &curved], 0..plain.elements(), 0..plain.sides()) {
            assert_eq!(
                (mesh.face(element, side), mesh.stride(side / 2)),
                (plain.face(element, side), plain.stride(side / 2))
            );
        }
    }
}

#[test]
fn only_parallelepipeds_are_affine() {
    let (plain, points) = (cube(3), Quadrature::gauss_legendre(3).points);
    let sheared = Shuffle::new(&plain, 0, 4).mesh(&plain, |[x, y, z]| [x + 0.3 * y, y - 0.2 * z, z + 0.1 * x]);
    let (tapered, curved) =
        (Shuffle::new(&plain, 0, 4).mesh(&plain, |[x, y, z]| [x * (1.0 + 1e-9 * y), y, z]), warped(3));
    for element in 0..plain.elements() {
        assert!(sheared.is_affine(element) && !tapered.is_affine(element) && !curved.is_affine(element));
        let (once, at_all) = (sheared.affine_metrics(element), sheared.metrics(element, &points));
        assert!(at_all.terms.iter().all(|terms| (terms - once.terms[0]).amax() < 1e-13));
    }
}

#[test]
fn a_partition_has_a_ghost_for_each_face_that_it_cuts() {
    let partition = Partition::new(&cube(2), 4..12);
    assert_eq!(partition.ghosts.iter().map(|ghost| ghost.element).collect_vec(), [0, 1, 2, 3, 12, 13, 14, 15]);
    assert_eq!(partition.faces[2], Face::Partition(partition.ghosts[0], 0));
}
