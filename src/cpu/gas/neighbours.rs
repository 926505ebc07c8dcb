//! The mesh's face table, arranged for blocks: where each lane finds the face values of its neighbour.

use super::layout::Layout;
use super::points::{load_state, store_state};
use super::shared::FaceArray;
use crate::lanes::{Lanes, MAX_LANES};
use crate::memory::prefetch;
use crate::shuffle::Shuffle;
use gjfr_core::mesh::{Face, Orientation};
use gjfr_core::physics::{MAX_FLOW_VARIABLES, State};
use gjfr_core::problem::Gas;
use itertools::iproduct;
use std::array::from_fn;
use std::collections::HashMap;

/// Sides that are fetched ahead: a block's worth, or more.
const AHEAD: usize = 8;

/// Flux points that are gathered together, so that they share the look-up of each view.
const POINTS_AT_ONCE: usize = 4;

/// How many of those the vector registers hold at once.
const fn points_in_registers<V: Lanes>() -> usize {
    if V::LEN * size_of::<V::Scalar>() == 32 { POINTS_AT_ONCE / 2 } else { POINTS_AT_ONCE }
}

/// One side of a block. Its sets of lanes have a bit for each.
#[derive(Clone, Copy)]
pub(super) struct Side {
    /// Its part of the list of views.
    views: [u32; 2],
    /// Whether the first and the second pass of a stage look across it. For Euler's equations a face's owner reads the
    /// other's trace, and then the other reads the owner's flux. With viscosity, both read both.
    pub reads_across: [bool; 2],
    /// For each pass, the number of the face that has the neighbours' values, if they lie in the same lanes of one face and
    /// number their flux points as we do. A pass that needs none is given our own face.
    pub in_place: [Option<u32>; 2],
    /// The lanes that solve the face's Riemann problem: those on the plus side, and those on a boundary.
    pub owned: u16,
    /// The lanes whose neighbour's fluxes have the opposite sign.
    pub opposed: u16,
    pub on_boundary: u16,
}

/// A face in which some lanes find their neighbours. A boundary's lanes find themselves.
#[derive(Clone, Copy)]
pub(super) struct View {
    /// Its number in a face array.
    pub face: u32,
    pub lanes: u16,
    orientation: Orientation,
    /// The index of the [`Shuffle`] that brings the neighbours into those lanes.
    shuffle: u32,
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
    shuffles: Vec<Shuffle>,
    pub patches: Vec<Patch>,
    /// In a subdomain: the lanes whose neighbours are on other ranks.
    pub ghosts: Vec<Ghost>,
    /// The values in a face array. After the blocks comes a face for each side of a block that has such lanes.
    pub array_length: usize,
    /// For each few flux points, by orientation: their offsets in a neighbour's face. The last point fills up the last few.
    offsets: Vec<[[u32; POINTS_AT_ONCE]; 8]>,
    /// The values at one point.
    width: usize,
    last_point: usize,
}

impl Neighbours {
    pub fn new<T>(gas: &Gas, layout: &Layout) -> Self {
        let (mut sides, mut views, mut patches) = (Vec::new(), Vec::<View>::new(), Vec::<Patch>::new());
        let (mut ghosts, mut faces) = (Vec::new(), layout.blocks() * gas.mesh.sides());
        let (mut shuffles, mut shuffle_indices) = (Vec::new(), HashMap::new());
        for (own_face, (block, side)) in iproduct!(0..layout.blocks(), 0..gas.mesh.sides()).enumerate() {
            let (first, mut owned, mut opposed, mut on_boundary) = (views.len(), 0, 0, 0);
            let (first_patch, ghost_face, mut sources) = (patches.len(), faces, [0; MAX_LANES]);
            for (lane, element) in layout.members(block).enumerate() {
                let lanes = 1 << lane;
                let face = gas.mesh.face(element, side);
                if let Face::Interior(neighbour) | Face::Partition(neighbour, _) = face {
                    owned |= if neighbour.is_minus { lanes } else { 0 };
                    opposed |= if neighbour.is_opposed_to(side) { lanes } else { 0 };
                }
                sources[lane] = lane;
                let (face, orientation, patch) = match face {
                    Face::Interior(neighbour) => {
                        let other_block;
                        (other_block, sources[lane]) = layout.place_from(lane, neighbour.element);
                        (other_block * gas.mesh.sides() + neighbour.side, neighbour.orientation, None)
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
                        (own_face, Orientation::ALIGNED, Some(patch as u32))
                    }
                    Face::Partition(neighbour, index) => {
                        ghosts.push(Ghost { index, place: ghost_face * layout.face() + lane, block, side });
                        faces = ghost_face + 1;
                        (ghost_face, neighbour.orientation, None)
                    }
                };
                let view = View { face: face as u32, lanes, orientation, shuffle: 0, patch };
                let key = |view: &View| (view.face, view.orientation, view.patch);
                match views[first..].iter_mut().find(|other| key(other) == key(&view)) {
                    Some(same) => same.lanes |= lanes,
                    None => views.push(view),
                }
            }
            for view in &mut views[first..] {
                let shuffle = Shuffle::new::<T>(
                    (0..layout.lanes).map(|lane| (view.lanes >> lane & 1 == 1).then_some(sources[lane])),
                );
                view.shuffle = *shuffle_indices.entry(shuffle).or_insert_with(|| {
                    shuffles.push(shuffle);
                    shuffles.len() as u32 - 1
                });
            }
            let in_place = match views[first..] {
                [View { face, orientation: Orientation::ALIGNED, patch: None, .. }] => Some(face),
                _ => None,
            };
            let in_place = in_place.filter(|_| (0..layout.lanes).all(|lane| sources[lane] == lane));
            let reads_across = [0, layout.all_lanes()].map(|unless| gas.is_viscous() || owned != unless);
            let in_place = reads_across.map(|reads| if reads { in_place } else { Some(own_face as u32) });
            let views = [first as u32, views.len() as u32];
            sides.push(Side { views, reads_across, in_place, owned, opposed, on_boundary });
        }
        let (width, last) = (layout.stride(0), layout.flux_points() - 1);
        let offset = |orientation: usize, point: usize| {
            width * Orientation(orientation as u8).apply(point.min(last), layout.size)
        };
        let of_points = |first: usize| from_fn(|orientation| from_fn(|i| offset(orientation, first + i) as u32));
        let offsets = (0..=last).step_by(POINTS_AT_ONCE).map(of_points).collect();
        Self {
            sides,
            views,
            shuffles,
            patches,
            ghosts,
            array_length: faces * layout.face(),
            offsets,
            width,
            last_point: last,
        }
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

    /// Copies the neighbours' values on a side to a `ghost` face, in the order of our own flux points, and times any `factor`
    /// that a flux point has.
    #[inline(always)]
    pub fn gather<V: Lanes, const D: usize>(
        &self,
        simd: V::Simd,
        side: Side,
        faces: FaceArray<'_, V::Scalar>,
        factor: Option<impl Fn(usize) -> V>,
        ghost: &mut [V::Scalar],
    ) {
        let (views, length, zero) = (self.views(side), ghost.len(), V::of(simd, 0.0));
        let of_view = |view: &View, offsets: &[[u32; POINTS_AT_ONCE]; 8]| {
            let (values, shuffle) =
                (faces.view(view.face as usize * length, length), &self.shuffles[view.shuffle as usize]);
            (values, offsets[usize::from(view.orientation.0) % 8], shuffle)
        };
        let of_point = |offset: u32| offset as usize..offset as usize + (D + 2) * V::LEN;
        // The values stay in vector registers until all views have given their lanes. AVX2 has too few for all points at once.
        for (chunk, offsets) in self.offsets.iter().enumerate() {
            unrolled!(part < POINTS_AT_ONCE / points_in_registers::<V>() => {
                let (first, mut points) = (part * points_in_registers::<V>(), [[zero; MAX_FLOW_VARIABLES]; POINTS_AT_ONCE]);
                for view in views {
                    let (values, at, shuffle) = of_view(view, offsets);
                    unrolled!(i < points_in_registers::<V>() => {
                        let theirs = load_state::<V, D>(simd, &values[of_point(at[first + i])]).variables();
                        unrolled!(variable < D + 2 => points[i][variable] = points[i][variable].with_lanes(theirs[variable], shuffle));
                    });
                }
                unrolled!(i < points_in_registers::<V>() => {
                    let (state, point) = (State::<V, D>::from_variables(points[i]), chunk * POINTS_AT_ONCE + first + i);
                    let state = if let Some(factor) = &factor { state * factor(point.min(self.last_point)) } else { state };
                    store_state(&mut ghost[of_point(offsets[0][first + i])], state);
                });
            });
        }
        for tracer in ((D + 2) * V::LEN..self.width).step_by(V::LEN) {
            for point in 0..=self.last_point {
                let mut vector = zero;
                for view in views {
                    let (values, at, shuffle) = of_view(view, &self.offsets[point / POINTS_AT_ONCE]);
                    vector = vector
                        .with_lanes(V::load(simd, &values[at[point % POINTS_AT_ONCE] as usize + tracer..]), shuffle);
                }
                let vector = if let Some(factor) = &factor { vector * factor(point) } else { vector };
                vector.store(&mut ghost[point * self.width + tracer..]);
            }
        }
    }
}
