//! Answers the monitors of a gas from its blocks, in memory that is set aside once.

use super::block::{Arrays, Block};
use super::blocks::{Blocks, TASK_VALUES, split};
use super::measuring::{BOUNDARY_VECTORS, Measured, Sampling};
use super::passes::for_dimensions;
use super::shared::FaceArray;
use crate::Workspaces;
use crate::lanes::{Native, SimdReal};
use crate::memory::Pages;
use gjfr_core::backend::Request;
use gjfr_core::backend::monitoring::{AveragesLayout, BOUNDARY_VALUES, Instruments, SURFACE_BLOCK, Source};
use gjfr_core::basis::grid_indices;
use itertools::iproduct;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Where a block has a [`Source`].
#[derive(Clone, Copy)]
enum Place {
    /// An index in the solution.
    Solution(u32),
    /// An index among the values of its boundaries.
    Boundary(u32),
    /// A lane.
    Roughness(u32),
}

/// A block's part of one of the weighted sums. Its terms have one kind of place.
#[derive(Default)]
struct Part {
    terms: Vec<(Place, f64)>,
    value: f64,
}

impl Part {
    fn is_of_solution(&self) -> bool {
        matches!(self.terms[0].0, Place::Solution(_))
    }

    fn add_up<T: SimdReal>(&mut self, solution: &[T], measured: &Measured<T>) {
        let term = |&(place, weight): &(Place, f64)| match place {
            Place::Solution(at) => weight * solution[at as usize].into(),
            Place::Boundary(at) => weight * measured.boundaries[at as usize].into(),
            Place::Roughness(lane) => weight * (measured.rough >> lane & 1) as f64,
        };
        self.value = self.terms.iter().map(term).sum();
    }
}

pub(super) struct Monitoring<T> {
    instruments: Instruments,
    /// The quadrature weight of each point of an element.
    weights: Vec<T>,
    measured: Vec<Measured<T>>,
    /// By block, point, field and lane. Without averages, a block has one unused value.
    averages: Pages<T>,
    /// Each block's parts of the weighted sums, by the index of the sum.
    parts: Vec<BTreeMap<usize, Part>>,
    /// The value of each channel, and then of each weighted sum.
    sums: Vec<f64>,
}

/// The block and the lane that have one of the host's flux points, and its side and number there.
fn on_side<T>(Blocks { kernel, transfer, .. }: &Blocks<T>, element: usize, flux_point: [usize; 2]) -> [usize; 4] {
    let (layout, element) = (&kernel.layout, transfer.in_blocks(element));
    let ((block, lane), [side, point]) = (layout.place(element), transfer.flux_point(element, flux_point, layout.size));
    [block, lane, side, point]
}

/// The block that has one of the host's flux points on a surface, and the index of its first value there.
fn on_surface<T>(blocks: &Blocks<T>, measured: &[Measured<T>], element: usize, flux_point: [usize; 2]) -> [usize; 2] {
    let (layout, [block, lane, side, point]) = (&blocks.kernel.layout, on_side(blocks, element, flux_point));
    let earlier = (measured[block].sides % (1 << side)).count_ones() as usize;
    [block, (earlier * layout.flux_points() + point) * BOUNDARY_VECTORS * layout.lanes + lane]
}

/// The block that has a source, and its place there.
fn place_of<T>(blocks: &Blocks<T>, measured: &[Measured<T>], source: Source) -> (usize, Place) {
    let (layout, transfer) = (&blocks.kernel.layout, &blocks.transfer);
    match source {
        Source::Solution { element, variable, point } => {
            let element = transfer.in_blocks(element);
            let mut points = transfer.points_on_host(element, blocks.gas.element_points());
            let ((block, lane), point) = (layout.place(element), points.position(|own| own == point).unwrap_or(point));
            (block, Place::Solution((point * layout.stride(0) + variable * layout.lanes + lane) as u32))
        }
        Source::Boundary { element, side, point, value } => {
            let [block, first] = on_surface(blocks, measured, element, [side, point]);
            (block, Place::Boundary((first + value * layout.lanes) as u32))
        }
        Source::Roughness { element } => {
            let (block, lane) = layout.place(transfer.in_blocks(element));
            (block, Place::Roughness(lane as u32))
        }
    }
}

impl<T: SimdReal> Monitoring<T> {
    pub fn new(blocks: &Blocks<T>) -> Self {
        let (gas, layout) = (&blocks.gas, &blocks.kernel.layout);
        let (instruments, rule) = (Instruments::new(T::stored(gas)), gas.scheme.rule());
        let weight =
            |point| grid_indices(point, [layout.size; 3]).take(layout.dimensions).map(|i| rule.weights[i]).product();
        let mut sides = vec![0u8; layout.blocks()];
        for &(_, element, side) in instruments.faces.iter().filter(|_| gas.monitors_surfaces()) {
            let [block, _, side, _] = on_side(blocks, element, [side, 0]);
            sides[block] |= 1 << side;
        }
        let side_length = layout.flux_points() * BOUNDARY_VECTORS * layout.lanes;
        let of_block = |(block, sides): (usize, u8)| {
            let own = (0..layout.lanes).filter(|&lane| layout.place(layout.element(block, lane)) == (block, lane));
            Measured {
                lanes: own.map(|lane| 1 << lane).sum(),
                channels: vec![0.0; instruments.channels.count()],
                rough: 0,
                sides,
                boundaries: vec![T::default(); sides.count_ones() as usize * side_length],
            }
        };
        let measured: Vec<_> = sides.into_iter().enumerate().map(of_block).collect();
        let mut parts: Vec<BTreeMap<usize, Part>> = measured.iter().map(|_| BTreeMap::new()).collect();
        instruments.for_each_term(&mut |sum, source, weight| {
            let (block, place) = place_of(blocks, &measured, source);
            parts[block].entry(sum).or_default().terms.push((place, weight));
        });
        let averages = gas.monitors.average_from.map_or(1, |_| AveragesLayout::of(gas).block() * layout.lanes);
        Self {
            weights: (0..gas.element_points()).map(weight).map(T::of).collect(),
            measured,
            averages: Pages::new(layout.blocks() * averages),
            sums: vec![0.0; instruments.channels.count() + instruments.weighted_sums()],
            parts,
            instruments,
        }
    }

    pub fn answer(&mut self, blocks: &mut Blocks<T>, request: Request<'_>, workspaces: &Workspaces<T>) {
        match request {
            Request::Measure { time, share, readings } => {
                self.measure(blocks, time, share, workspaces);
                self.add_up();
                let (channels, weighted) = self.sums.split_at(self.instruments.channels.count());
                self.instruments.read(channels, weighted, readings);
            }
            Request::ReadAverages { elements, surfaces } => {
                let chunk = elements.len() / blocks.kernel.layout.elements;
                self.for_each_average(blocks, chunk, |own, at, offset| elements[at] = (*own).into() + offset);
                self.for_each_surface_average(blocks, |own, at, offset| surfaces[at] = (*own).into() + offset);
            }
            Request::WriteAverages { elements, surfaces } => {
                let chunk = elements.len() / blocks.kernel.layout.elements;
                self.for_each_average(blocks, chunk, |own, at, offset| *own = T::of(elements[at] - offset));
                self.for_each_surface_average(blocks, |own, at, offset| *own = T::of(surfaces[at] - offset));
            }
        }
    }

    /// With viscosity, the next step begins with the same gradient, so the blocks take its first pass at once. That needs
    /// steady boundaries and sources, since the step's time may differ from this one in its last bit.
    fn measure(&mut self, blocks: &mut Blocks<T>, time: f64, share: Option<f64>, workspaces: &Workspaces<T>) {
        blocks.undo_first_pass();
        let takes_first_pass = blocks.kernel.is_viscous && !blocks.gas.is_driven_in_time();
        blocks.has_taken_first_pass = takes_first_pass;
        let Blocks { kernel, arrays, halo, .. } = blocks;
        kernel.set_time(0, time);
        let (kernel, layout) = (&*kernel, &kernel.layout);
        let [registers, traces, fluxes] = split(layout, arrays);
        // Without viscosity each of the two passes of a stage exchanges only some faces, and the gradient needs all.
        for pass in 0..if kernel.is_viscous { 1 } else { 2 } {
            let Some(halo) = halo else { break };
            halo.pack(pass, traces);
            halo.exchange(pass, &mut |_| ());
            halo.unpack(pass, traces);
        }
        let (traces, sampling) =
            (&*traces, &Sampling { scales: self.instruments.scales, weights: &self.weights, share, takes_first_pass });
        let length = self.averages.len() / layout.blocks();
        let (registers, fluxes) = (registers.par_chunks_mut(layout.registers), fluxes.par_chunks_mut(layout.faces));
        let all = (registers, fluxes, self.averages.par_chunks_mut(length), &mut self.measured, &mut self.parts);
        let all = all.into_par_iter().enumerate().with_min_len(TASK_VALUES.div_ceil(layout.register()));
        all.for_each(|(index, (registers, fluxes, averages, measured, parts))| {
            let (read, scratch) = (FaceArray::new(traces), &mut **workspaces.own());
            // The solution is read while it is in the cache, and before a first pass overwrites it.
            parts.values_mut().filter(|part| part.is_of_solution()).for_each(|part| part.add_up(registers, measured));
            let arrays = Arrays { registers, written: fluxes, scratch };
            with_simd!(kernel.level, simd => for_dimensions!(kernel, D => {
                Block::<Native<_, T>, D>::new(simd, kernel, index, 0, read).measure(sampling, arrays, averages, measured)
            }));
            parts.values_mut().filter(|part| !part.is_of_solution()).for_each(|part| part.add_up(&[], measured));
        });
    }

    /// The blocks are added in their order, so that the threads make no difference.
    fn add_up(&mut self) {
        self.sums.fill(0.0);
        let (channels, weighted) = self.sums.split_at_mut(self.instruments.channels.count());
        let (sums, maxima) = channels.split_at_mut(self.instruments.channels.sums);
        for Measured { channels, .. } in &self.measured {
            sums.iter_mut().zip(channels).for_each(|(sum, part)| *sum += part);
            maxima.iter_mut().zip(&channels[sums.len()..]).for_each(|(most, &part)| *most = most.max(part));
        }
        self.parts.iter().flatten().for_each(|(&sum, part)| weighted[sum] += part.value);
    }

    /// Visits each average of the elements, with its index on the host, where an element has a `chunk` of values, and with what
    /// the kernels leave out of it. Padding comes before the lane that it repeats.
    fn for_each_average(&mut self, blocks: &Blocks<T>, chunk: usize, mut visit: impl FnMut(&mut T, usize, f64)) {
        let (layout, transfer, points) = (&blocks.kernel.layout, &blocks.transfer, self.weights.len());
        let [offsets, _] = AveragesLayout::offsets(&T::stored(&blocks.gas));
        for (block, averages) in self.averages.chunks_mut(points * offsets.len() * layout.lanes).enumerate() {
            for lane in (0..layout.lanes).rev() {
                let (element, mut own) =
                    (layout.element(block, lane), averages[lane..].iter_mut().step_by(layout.lanes));
                for point in transfer.points_on_host(element, points) {
                    let on_host = (transfer.on_host(element) * chunk + point..).step_by(points);
                    itertools::izip!(&offsets, on_host, &mut own).for_each(|(&offset, at, own)| visit(own, at, offset));
                }
            }
        }
    }

    /// Visits each average of the surfaces likewise.
    fn for_each_surface_average(&mut self, blocks: &Blocks<T>, mut visit: impl FnMut(&mut T, usize, f64)) {
        let (layout, [_, offsets]) = (&blocks.kernel.layout, AveragesLayout::offsets(&T::stored(&blocks.gas)));
        for (index, (&(_, element, side), point)) in
            iproduct!(&self.instruments.faces, 0..layout.flux_points()).enumerate()
        {
            let [block, first] = on_surface(blocks, &self.measured, element, [side, point]);
            for (value, &offset) in offsets.iter().enumerate() {
                let own = &mut self.measured[block].boundaries[first + (BOUNDARY_VALUES + value) * layout.lanes];
                visit(own, index * SURFACE_BLOCK + value, offset);
            }
        }
    }
}
