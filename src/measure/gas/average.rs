//! Time averages of the flow and of the stresses on its walls.
//!
//! They follow the trapezoidal rule over the [samples](super::sampling). The weighted update of West, "Updating mean and
//! variance estimates: an improved method" (1979), loses no digits to a large mean.

use super::SurfacePoint;
use super::sampling::{Variation, kinds_of_variable};
use gjfr_core::problem::Gas;
use itertools::izip;
use nalgebra::Vector3;
use rayon::prelude::*;

/// A record's running averages start with the number of samples, the time of the first and that of the last. Then comes a
/// block for each surface point. Each element has a block too. A block has the last sample, the mean, and the integrals of
/// the products of fluctuations.
pub(crate) const AVERAGES_HEADER: usize = 3;

const ELEMENTS_PER_TASK: usize = 16;

/// A surface point has its pressure and the three components of its stress, and the variance of the first.
const SURFACE_VALUES: usize = 4;
const SURFACE_PAIRS: [(usize, usize); 1] = [(0, 0)];
const SURFACE_BLOCK: usize = 2 * SURFACE_VALUES + SURFACE_PAIRS.len();

/// Of primitive variables: each with itself, and then u with v, v with w and u with w.
fn pairs(gas: &Gas) -> Vec<(usize, usize)> {
    let shear = [(1, 2), (2, 3), (1, 3)].into_iter().take([0, 1, 3][gas.dimensions() - 1]);
    (0..gas.variables()).map(|variable| (variable, variable)).chain(shear).collect()
}

pub(super) fn element_block(gas: &Gas) -> usize {
    (2 * gas.variables() + pairs(gas).len()) * gas.element_points()
}

/// Of a record's running averages, for so many faces on [surfaces](Gas::surfaces).
pub(super) fn length(gas: &Gas, surface_faces: usize) -> usize {
    AVERAGES_HEADER + surface_faces * gas.element_points() / gas.scheme.size() * SURFACE_BLOCK
}

/// Adds the `interval` from the last sample to this one, after the time `elapsed`. A sample has `points` values of each
/// variable.
pub(super) fn update(
    block: &mut [f64],
    sample: &[f64],
    points: usize,
    pairs: &[(usize, usize)],
    [elapsed, interval]: [f64; 2],
) {
    let (last, rest) = block.split_at_mut(sample.len());
    let (mean, products) = rest.split_at_mut(sample.len());
    let weight = interval / 2.0;
    for (values, before) in [(&*last, elapsed), (sample, elapsed + weight)].into_iter().filter(|_| interval > 0.0) {
        let share = weight / (before + weight);
        for (&(one, other), products) in pairs.iter().zip(products.chunks_mut(points)) {
            let deviation =
                |variable: usize, point: usize| values[variable * points + point] - mean[variable * points + point];
            (0..points)
                .for_each(|point| products[point] += before * share * deviation(one, point) * deviation(other, point));
        }
        mean.iter_mut().zip(values).for_each(|(mean, value)| *mean += share * (value - *mean));
    }
    last.copy_from_slice(sample);
}

/// Counts a sample in the header of a record's `running` averages. Returns the time from the first sample to the one before
/// this, and the interval from there.
pub(super) fn count_sample(running: &mut [f64], time: f64) -> [f64; 2] {
    let (first, last) = if running[0] == 0.0 { (time, time) } else { (running[1], running[2]) };
    let header = [running[0] + 1.0, first, time];
    running[..AVERAGES_HEADER].copy_from_slice(&header);
    [last - first, time - last]
}

/// Adds a sample to the averages of the surfaces, in a record's `running` averages. Of ranks, only the leader has `stresses`.
pub(super) fn add_stresses(running: &mut [f64], times: [f64; 2], stresses: &[[f64; SURFACE_VALUES]]) {
    for (block, sample) in running[AVERAGES_HEADER..].chunks_mut(SURFACE_BLOCK).zip(stresses) {
        update(block, sample, 1, &SURFACE_PAIRS, times);
    }
}

/// Adds a sample to the averages of the elements. Returns the largest variation of density, velocity and pressure in any.
pub(super) fn add_state(gas: &Gas, of_elements: &mut [f64], times: [f64; 2], state: &[f64]) -> [Variation; 3] {
    let (points, pairs) = (gas.element_points(), pairs(gas));
    let of_element = |(element, block): (usize, &mut [f64])| {
        let sample = gas.primitives(gas.element(state, element));
        let kinds = kinds_of_variable(gas.dimensions()).map(|kind| kind.start * points..kind.end * points);
        let variations = kinds.map(|range| Variation::in_block(block, &sample, range, times[0]));
        update(block, &sample, points, &pairs, times);
        variations
    };
    let blocks = of_elements.par_chunks_mut(element_block(gas)).enumerate().with_min_len(ELEMENTS_PER_TASK);
    blocks.map(of_element).reduce(Default::default, Variation::largest)
}

/// The averages of a run.
pub(crate) struct Averages<'a> {
    gas: &'a Gas,
    /// The first time and the last.
    pub span: [f64; 2],
    of_surfaces: &'a [f64],
    of_elements: &'a [f64],
}

impl<'a> Averages<'a> {
    /// None unless they cover some time. Those `of_elements` may be left out if they are not needed.
    pub fn new(gas: &'a Gas, running: &'a [f64], of_elements: &'a [f64]) -> Option<Self> {
        let (&[_, first, last], of_surfaces) = running.split_first_chunk()?;
        (last > first).then_some(Self { gas, span: [first, last], of_surfaces, of_elements })
    }

    fn block(&self, element: usize) -> &'a [f64] {
        &self.of_elements[element * element_block(self.gas)..][..element_block(self.gas)]
    }

    /// Of the primitive variables of an element, variable by variable.
    pub fn mean(&self, element: usize) -> &'a [f64] {
        let length = self.gas.variables() * self.gas.element_points();
        &self.block(element)[length..2 * length]
    }

    /// Their variances, and then the covariances of u and v and, in three dimensions, of v and w and of u and w.
    pub fn covariances(&self, element: usize) -> Vec<f64> {
        let products = &self.block(element)[2 * self.gas.variables() * self.gas.element_points()..];
        products.iter().map(|product| product / (self.span[1] - self.span[0])).collect()
    }

    /// The `points` of all surfaces with their mean stresses, each with the root mean square fluctuation of its pressure.
    pub fn on_surfaces(&self, points: &[SurfacePoint]) -> Vec<(SurfacePoint, f64)> {
        let blocks = self.of_surfaces.chunks(SURFACE_BLOCK);
        let averaged = |(point, block): (&SurfacePoint, &[f64])| {
            let (mean, variance) =
                (&block[SURFACE_VALUES..], block[2 * SURFACE_VALUES] / (self.span[1] - self.span[0]));
            (
                SurfacePoint { pressure: mean[0], stress: Vector3::new(mean[1], mean[2], mean[3]), ..*point },
                variance.sqrt(),
            )
        };
        izip!(points, blocks).map(averaged).collect()
    }
}
