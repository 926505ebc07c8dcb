//! Finds which of many boxes meet a given one, through an R-tree.

use super::bounds::Bounds;
use nalgebra::Vector3;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

pub(super) struct BoxTree {
    dimensions: usize,
    tree: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
}

/// The tree's box for these bounds. The tree splits along each of three axes in turn, so in two dimensions x + y stands
/// in for z.
fn envelope(dimensions: usize, bounds: Bounds) -> AABB<[f64; 3]> {
    let corner = |x: Vector3<f64>| [x.x, x.y, if dimensions == 3 { x.z } else { x.x + x.y }];
    AABB::from_corners(corner(bounds.low), corner(bounds.high))
}

impl BoxTree {
    pub fn new(dimensions: usize, boxes: impl Iterator<Item = Bounds>) -> Self {
        let leaf = |(index, bounds)| GeomWithData::new(Rectangle::from_aabb(envelope(dimensions, bounds)), index);
        Self { dimensions, tree: RTree::bulk_load(boxes.enumerate().map(leaf).collect()) }
    }

    /// The indices of the boxes that meet `bounds`.
    pub fn meeting(&self, bounds: Bounds) -> impl Iterator<Item = usize> {
        self.tree.locate_in_envelope_intersecting(envelope(self.dimensions, bounds)).map(|leaf| leaf.data)
    }
}
