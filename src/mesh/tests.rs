//! Turns a box into an unstructured mesh, which the kernels' tests use too, and checks the geometry of that.

pub(crate) use super::file::tests::mesh_of_kind;
use super::unstructured::UnstructuredMesh;
use super::*;
use itertools::{Itertools, iproduct};
use nalgebra::{Matrix3, Vector3};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::TAU;

/// One of the 4 or 24 ways to turn an element: each new axis runs along an old one, forwards or backwards.
#[derive(Clone)]
struct Rotation(Vec<(usize, bool)>);

impl Rotation {
    /// The first turns nothing.
    fn all(dimensions: usize) -> Vec<Self> {
        let directions = || (0..dimensions).map(|_| [false, true]).multi_cartesian_product();
        let is_right_handed = |Self(axes): &Self| {
            let swaps =
                iproduct!(0..dimensions, 0..dimensions).filter(|&(i, j)| i < j && axes[i].0 > axes[j].0).count();
            (swaps + axes.iter().filter(|axis| axis.1).count()) % 2 == 0
        };
        iproduct!((0..dimensions).permutations(dimensions), directions())
            .map(|(axes, backwards)| Self(axes.into_iter().zip(backwards).collect()))
            .filter(is_right_handed)
            .collect()
    }

    fn old_point(&self, point: usize, size: usize) -> usize {
        let along = |(&(axis, backwards), index): (&(usize, bool), usize)| {
            size.pow(axis as u32) * if backwards { size - 1 - index } else { index }
        };
        self.0.iter().zip(grid_indices(point, [size; 3])).map(along).sum()
    }

    fn old_side(&self, side: usize) -> usize {
        let (axis, backwards) = self.0[side / 2];
        (2 * axis + side % 2) ^ usize::from(backwards)
    }

    /// The old numbers of a side's corners, less the part that says which of two opposite sides it is.
    fn old_corners(&self, side: usize) -> Vec<usize> {
        let corner = |corner| self.old_point(line_start(side / 2, corner, 2), 2) & !(1 << self.0[side / 2].0);
        (0..1 << (self.0.len() - 1)).map(corner).collect()
    }
}

/// Which element of a box each new element is, and how it is turned.
pub(crate) struct Shuffle(Vec<(usize, Rotation)>);

impl Shuffle {
    /// Renumbers and turns the elements from `first` on at random, and leaves those before as they are.
    pub fn new(mesh: &Mesh, first: usize, seed: u64) -> Self {
        let (mut generator, rotations) = (ChaCha8Rng::seed_from_u64(seed), Rotation::all(mesh.dimensions()));
        let mut elements = (0..mesh.elements()).map(|element| (element, rotations[0].clone())).collect_vec();
        for element in first..elements.len() {
            let other = element + generator.next_u32() as usize % (elements.len() - element);
            elements.swap(element, other);
            elements[element].1 = rotations[generator.next_u32() as usize % rotations.len()].clone();
        }
        Self(elements)
    }

    /// The same domain as an unstructured mesh of degree 3, with every node moved by `warp`.
    pub fn mesh(&self, mesh: &Mesh, warp: impl Fn([f64; 3]) -> [f64; 3]) -> Mesh {
        let node_points = vec![-1.0, -1.0 / 3.0, 1.0 / 3.0, 1.0];
        let nodes = self.0.iter().flat_map(|(old, rotation)| {
            let nodes = mesh.positions(*old, &node_points);
            (0..nodes.len()).map(move |node| nodes[rotation.old_point(node, 4)])
        });
        let nodes = nodes.map(warp).map(Vector3::from).collect();
        let new_numbers = (0..self.0.len()).sorted_by_key(|&element| self.0[element].0).collect_vec();
        let face = |((old, rotation), side): (&(usize, Rotation), usize)| {
            let face = mesh.face(*old, rotation.old_side(side));
            let Face::Interior(old) = face else { return face };
            let element = new_numbers[old.element];
            let their_side = (0..mesh.sides()).find(|&side| self.0[element].1.old_side(side) == old.side).unwrap();
            let (ours, theirs) = (rotation.old_corners(side), self.0[element].1.old_corners(their_side));
            let fits = |orientation: &Orientation| (0..ours.len()).all(|i| ours[i] == theirs[orientation.apply(i, 2)]);
            let orientation = Orientation::all(mesh.dimensions()).find(fits).unwrap();
            Face::Interior(Neighbour { element, side: their_side, orientation, is_minus: false })
        };
        let faces = iproduct!(&self.0, 0..mesh.sides()).map(face).collect();
        Mesh::Unstructured(Arc::new(UnstructuredMesh::new(mesh.dimensions(), 3, nodes, faces)))
    }

    /// Values by element, variable and point of the shuffled mesh, in the order of the box.
    pub fn undo(&self, values: &[f64], size: usize) -> Vec<f64> {
        let (length, points) = (values.len() / self.0.len(), size.pow(self.0[0].1.0.len() as u32));
        let mut in_order = vec![f64::NAN; values.len()];
        for ((old, rotation), values) in self.0.iter().zip(values.chunks(length)) {
            for (at, &value) in values.iter().enumerate() {
                in_order[old * length + at / points * points + rotation.old_point(at % points, size)] = value;
            }
        }
        in_order
    }
}

/// Bends a box of side 2π, and keeps it periodic.
pub(crate) fn warp(dimensions: usize) -> impl Fn([f64; 3]) -> [f64; 3] {
    move |[x, y, z]| {
        let lift = if dimensions == 3 { 0.12 * (x - y).cos() } else { 0.0 };
        [x + 0.2 * (y + z).sin(), y + 0.15 * x.cos() * (z + 1.0).cos(), z + lift]
    }
}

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
            for (point, normal) in metrics[element].normals[side].iter().enumerate() {
                let theirs = metrics[other.element].normals[other.side][other.orientation.apply(point, size)];
                assert!((normal - sign * theirs).amax() < 1e-13);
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
    assert_eq!(metrics.packed().len(), MetricTerms::packed_length(3, 3));
}

#[test]
fn a_periodic_warp_keeps_the_volume() {
    for dimensions in 2..=3 {
        assert!(
            (warped(dimensions).volume(&Quadrature::gauss_legendre(5)) / TAU.powi(dimensions as i32) - 1.0).abs()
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
fn a_partition_has_a_ghost_for_each_face_that_it_cuts() {
    let partition = Partition::new(&cube(2), 4..12);
    assert_eq!(partition.ghosts.iter().map(|ghost| ghost.element).collect_vec(), [0, 1, 2, 3, 12, 13, 14, 15]);
    assert_eq!(partition.faces[2], Face::Partition(partition.ghosts[0], 0));
}
