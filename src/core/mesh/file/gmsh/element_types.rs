//! Gmsh's numbers for the kinds of element.

use crate::mesh::file::shape::{ElementKind, Shape};

/// For each shape, the complete kinds from order 1 up, and the serendipity kinds that go with the highest orders.
const TYPES: [(Shape, &[i64], &[i64]); 7] = [
    (Shape::Point, &[15], &[]),
    (Shape::Line, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66], &[]),
    (Shape::Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46], &[20, 22, 24, 52, 53, 54, 55, 56]),
    (Shape::Quadrilateral, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51], &[16, 39, 40, 41, 57, 58, 59, 60, 61]),
    (Shape::Tetrahedron, &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75], &[137, 32, 33, 79, 80, 81, 82, 83]),
    (Shape::Hexahedron, &[5, 12, 92, 93, 94, 95, 96, 97, 98], &[17, 99, 100, 101, 102, 103, 104, 105]),
    (Shape::Prism, &[6, 13, 90, 91, 106, 107, 108, 109, 110], &[18, 111, 112, 113, 114, 115, 116, 117]),
];

/// The kind of element that has this Gmsh type number. The error continues a sentence that starts with the element.
pub(in crate::mesh::file) fn element_kind(number: i64) -> Result<ElementKind, String> {
    for (shape, complete, serendipity) in TYPES {
        for (types, is_serendipity) in [(complete, false), (serendipity, true)] {
            if let Some(index) = types.iter().position(|&known| known == number) {
                let order = (complete.len() - types.len() + index + 1) as u8;
                return Ok(ElementKind { shape, order, is_serendipity });
            }
        }
    }
    Err(match number {
        7 | 14 | 19 | 118..=132 => {
            "is a pyramid, and gjfr takes no pyramids; mesh with tetrahedra, prisms and hexahedra alone".into()
        }
        _ => format!(
            "has the unknown type {number}; gjfr takes triangles, quadrilaterals, tetrahedra, prisms and hexahedra"
        ),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::Vector3;

    #[test]
    fn every_kind_interpolates_its_nodes_and_keeps_a_straight_element_straight() {
        for kind in (1..140).filter_map(|number| element_kind(number).ok()).filter(|kind| kind.order <= 5) {
            let nodes = kind.nodes();
            let places: Vec<Vector3<f64>> = nodes.iter().map(|node| node.cast() / f64::from(kind.order)).collect();
            for (node, &place) in places.iter().enumerate() {
                let weights = kind.shape_functions(&nodes, place).into_iter().enumerate();
                assert!(
                    weights.map(|(i, weight)| (weight - f64::from(i == node)).abs()).sum::<f64>() < 1e-12,
                    "{kind:?}"
                );
            }
            let point =
                Vector3::from_fn(|axis, _| if axis < kind.shape.dimensions() { [0.1, 0.23, 0.4][axis] } else { 0.0 });
            let image: Vector3<f64> =
                kind.shape_functions(&nodes, point).iter().zip(&places).map(|(&w, x)| w * x).sum();
            assert!((image - point).amax() < 1e-13, "{kind:?}");
        }
    }
}
