//! The mesh's face table, arranged for blocks: where each lane finds the face values of its neighbour.

use super::layout::Layout;
use crate::lanes::Lanes;
use crate::memory::prefetch;
use gjfr_core::mesh::{Face, Orientation};
use gjfr_core::physics::select;
use gjfr_core::problem::Gas;
use itertools::iproduct;
use std::num::NonZeroUsize;

/// Sides that are fetched ahead: a block's worth, or more.
const AHEAD: usize = 8;

/// All or part of a face array, indexed as the whole is.
#[derive(Clone, Copy)]
pub(super) struct FaceArray<'a, T> {
    pub first: usize,
    pub values: &'a [T],
}

impl<'a, T> FaceArray<'a, T> {
    #[inline(always)]
    pub fn view(self, start: usize, length: usize) -> &'a [T] {
        &self.values[start - self.first..][..length]
    }
}

/// One side of a block. Its sets of lanes have a bit for each.
#[derive(Clone, Copy)]
pub(super) struct Side {
    /// Its part of the list of views.
    views: [u32; 2],
    /// Whether the first and the second pass of a stage look across it. For Euler's equations a face's owner reads the
    /// other's trace, and then the other reads the owner's flux. With viscosity, both read both.
    pub reads_across: [bool; 2],
    /// Where each pass finds the neighbours' values in a face array, if they form a block of their own and number their
    /// flux points as we do. A pass that needs none is given our own face. The array starts with padding, so no place is zero.
    pub in_place: [Option<NonZeroUsize>; 2],
    /// The lanes that solve the face's Riemann problem: those on the plus side, and those on a boundary.
    pub owned: u16,
    /// The lanes whose neighbour's fluxes have the opposite sign.
    pub opposed: u16,
    pub on_boundary: u16,
}

/// A face of the face array, shifted so that some lanes find their neighbours in it. A boundary's lanes find
/// themselves.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub start: usize,
    pub lanes: u16,
    orientation: Orientation,
    /// Its place among the patches, if it lies on a boundary.
    pub patch: Option<u32>,
}

/// The faces of one side of a block that lie on one boundary.
pub(super) struct Patch {
    pub block: usize,
    pub side: usize,
    pub boundary: usize,
    pub lanes: u16,
}

/// Where a lane finds the values of one of the subdomain's ghosts.
pub(super) struct Ghost {
    pub index: usize,
    /// The place of its first value in a face array.
    pub place: usize,
    pub block: usize,
    pub side: usize,
}

pub(super) struct Neighbours {
    /// By block and side.
    sides: Vec<Side>,
    views: Vec<View>,
    pub patches: Vec<Patch>,
    /// In a subdomain: the lanes whose neighbours are on other ranks.
    pub ghosts: Vec<Ghost>,
    /// The values in a face array. After the blocks comes a face for each side of a block that has such lanes.
    pub array_length: usize,
    /// The offset of each flux point in a neighbour's face, by orientation.
    offsets: Vec<Vec<usize>>,
}

impl Neighbours {
    pub fn new(gas: &Gas, layout: &Layout) -> Self {
        let (mut sides, mut views, mut patches) = (Vec::new(), Vec::<View>::new(), Vec::<Patch>::new());
        let (mut ghosts, mut array_length) = (Vec::new(), layout.blocks() * layout.faces);
        for (block, side) in iproduct!(0..layout.blocks(), 0..gas.mesh.sides()) {
            let (first, mut owned, mut opposed, mut on_boundary) = (views.len(), 0, 0, 0);
            let (first_patch, ghost_face) = (patches.len(), array_length);
            for (lane, element) in layout.members(block).enumerate() {
                let lanes = 1 << lane;
                let face = gas.mesh.face(element, side);
                if let Face::Interior(neighbour) | Face::Partition(neighbour, _) = face {
                    owned |= if neighbour.is_minus { lanes } else { 0 };
                    opposed |= if neighbour.is_opposed_to(side) { lanes } else { 0 };
                }
                let view = match face {
                    Face::Interior(neighbour) => {
                        let (other_block, other_lane) = layout.place_from(lane, neighbour.element);
                        let start = layout.face_start(other_block, neighbour.side) + other_lane - lane;
                        View { start, lanes, orientation: neighbour.orientation, patch: None }
                    }
                    Face::Boundary(boundary) => {
                        owned |= lanes;
                        on_boundary |= lanes;
                        let patch = (first_patch..patches.len()).find(|&patch| patches[patch].boundary == boundary);
                        let patch = patch.unwrap_or_else(|| {
                            patches.push(Patch { block, side, boundary, lanes });
                            patches.len() - 1
                        });
                        patches[patch].lanes |= lanes;
                        let start = layout.face_start(block, side);
                        View { start, lanes, orientation: Orientation::ALIGNED, patch: Some(patch as u32) }
                    }
                    Face::Partition(neighbour, index) => {
                        ghosts.push(Ghost { index, place: ghost_face + lane, block, side });
                        array_length = ghost_face + layout.face();
                        View { start: ghost_face, lanes, orientation: neighbour.orientation, patch: None }
                    }
                };
                let key = |view: &View| (view.start, view.orientation, view.patch);
                match views[first..].iter_mut().find(|other| key(other) == key(&view)) {
                    Some(same) => same.lanes |= lanes,
                    None => views.push(view),
                }
            }
            let in_place = match views[first..] {
                [View { start, orientation: Orientation::ALIGNED, patch: None, .. }] => NonZeroUsize::new(start),
                _ => None,
            };
            let reads_across = [0, layout.all_lanes()].map(|unless| gas.is_viscous() || owned != unless);
            let own = NonZeroUsize::new(layout.face_start(block, side));
            let in_place = reads_across.map(|reads| if reads { in_place } else { own });
            let views = [first as u32, views.len() as u32];
            sides.push(Side { views, reads_across, in_place, owned, opposed, on_boundary });
        }
        let (width, flux_points) = (layout.stride(0), layout.face() / layout.stride(0));
        let offsets = |orientation: Orientation| {
            (0..flux_points).map(|point| width * orientation.apply(point, layout.size)).collect()
        };
        let offsets = Orientation::all(layout.dimensions).map(offsets).collect();
        Self { sides, views, patches, ghosts, array_length, offsets }
    }

    #[inline(always)]
    pub fn sides(&self, block: usize, count: usize) -> &[Side] {
        let sides = &self.sides[block * count..][..count];
        prefetch(sides, AHEAD);
        sides
    }

    #[inline(always)]
    pub fn views(&self, side: Side) -> &[View] {
        &self.views[side.views[0] as usize..side.views[1] as usize]
    }

    /// Copies the neighbours' values on a side to a ghost face, in the order of our own flux points.
    #[inline(always)]
    pub fn gather<V: Lanes>(
        &self,
        simd: V::Simd,
        side: Side,
        faces: FaceArray<'_, V::Scalar>,
        ghost: &mut [V::Scalar],
    ) {
        vectorised!(simd => self.gather_views::<V>(simd, self.views(side), faces, ghost));
    }

    #[inline(always)]
    fn gather_views<V: Lanes>(
        &self,
        simd: V::Simd,
        views: &[View],
        faces: FaceArray<'_, V::Scalar>,
        ghost: &mut [V::Scalar],
    ) {
        let length = ghost.len();
        // The end of a row of a box has two aligned views, which one sweep can blend.
        if let [first, second] = views
            && first.orientation == Orientation::ALIGNED
            && second.orientation == Orientation::ALIGNED
        {
            let is_second = V::condition(simd, second.lanes.into());
            let first = faces.view(first.start, length).chunks_exact(V::LEN);
            let second = faces.view(second.start, length).chunks_exact(V::LEN);
            for (ghost, first, second) in itertools::izip!(ghost.chunks_exact_mut(V::LEN), first, second) {
                select(V::load(simd, first), V::load(simd, second), is_second).store(ghost);
            }
            return;
        }
        // The first view fills all lanes, and the others then replace their own one by one. A masked store would be slower.
        let width = length / self.offsets[0].len();
        for (index, view) in views.iter().enumerate() {
            let (values, offsets) = (faces.view(view.start, length), &self.offsets[usize::from(view.orientation.0)]);
            let mut lanes = if index == 0 { 1 } else { view.lanes };
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize % V::LEN;
                lanes &= lanes - 1;
                for (point, &offset) in offsets.iter().enumerate() {
                    let (ghost, values) = (&mut ghost[point * width..][..width], &values[offset..][..width]);
                    for (ghost, values) in ghost.chunks_exact_mut(V::LEN).zip(values.chunks_exact(V::LEN)) {
                        if index == 0 { V::load(simd, values).store(ghost) } else { ghost[lane] = values[lane] }
                    }
                }
            }
        }
    }
}
