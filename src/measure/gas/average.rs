//! The sums behind the time averages of a gas. Each element and each point of a surface has a [block](super::trapezoid).

use super::column_groups::{ColumnGroup, column_groups};
use super::sampling::{Kind, Variation};
use super::statistics::SignalStatistics;
use super::surface::SurfacePoint;
use super::trapezoid::{SampleSpan, update};
use crate::measure::record::Record;
use crate::measure::recording;
use gjfr_core::problem::Gas;
use itertools::izip;
use nalgebra::Vector3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The name of the monitor of averages.
pub(crate) const AVERAGES: &str = "averages";

const ELEMENTS_PER_TASK: usize = 16;

/// A surface point has its pressure and the three components of its stress, and the variance of the first.
const SURFACE_VALUES: usize = 4;
const SURFACE_PAIRS: [(usize, usize); 1] = [(0, 0)];
const SURFACE_BLOCK: usize = 2 * SURFACE_VALUES + SURFACE_PAIRS.len();

/// The primitive variables whose covariances are kept: each with itself, and then u with v, v with w and u with w.
fn pairs(gas: &Gas) -> Vec<(usize, usize)> {
    let shear = [(1, 2), (2, 3), (1, 3)].into_iter().take([0, 1, 3][gas.dimensions() - 1]);
    (0..gas.variables()).map(|variable| (variable, variable)).chain(shear).collect()
}

pub(in crate::measure) fn element_block(gas: &Gas) -> usize {
    (2 * gas.variables() + pairs(gas).len()) * gas.element_points()
}

/// The running state of the monitor of averages, but for the blocks of the elements. It is part of the checkpoint format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct AverageSums {
    pub span: SampleSpan,
    /// The flow's rate of change, which sets the stride between samples.
    pub rate: f64,
    /// A block for each point of the whole mesh's [surfaces](Gas::surfaces). Only the leader of some ranks adds to them.
    pub surfaces: Vec<f64>,
    /// The statistics of each force and probe, by its name.
    pub signals: BTreeMap<String, SignalStatistics>,
}

impl AverageSums {
    /// About how many values it will hold.
    pub fn size(gas: &Gas) -> usize {
        let faces = gas.faces_by_boundary();
        let faces: usize = gas.surfaces().into_iter().map(|boundary| faces[boundary].len()).sum();
        faces * gas.element_points() / gas.scheme.size() * SURFACE_BLOCK
            + column_groups(gas).len() * recording::length(gas.dimensions())
    }

    pub fn statistics_of(&mut self, group: &ColumnGroup<'_>) -> &mut SignalStatistics {
        self.signals.entry(group.name.into()).or_insert_with(|| SignalStatistics::new(group))
    }

    /// Adds a sample of the pressure and the stress at each point of the surfaces.
    pub fn add_stresses(&mut self, times: [f64; 2], stresses: &[[f64; SURFACE_VALUES]]) {
        self.surfaces.resize(stresses.len() * SURFACE_BLOCK, 0.0);
        for (block, sample) in self.surfaces.chunks_mut(SURFACE_BLOCK).zip(stresses) {
            update(block, sample, 1, &SURFACE_PAIRS, times);
        }
    }
}

/// Adds a sample to the `blocks` of the elements. Returns the largest variation of each of the `kinds` in any element.
pub(in crate::measure) fn add_state(
    gas: &Gas,
    kinds: &[Kind],
    blocks: &mut [f64],
    times: [f64; 2],
    state: &[f64],
) -> Vec<Variation> {
    let (points, pairs, none) = (gas.element_points(), pairs(gas), || vec![Variation::default(); kinds.len()]);
    let add_element = |mut largest: Vec<Variation>, (element, block): (usize, &mut [f64])| {
        let sample = gas.primitives(gas.element(state, element));
        for (largest, Kind { variables, .. }) in largest.iter_mut().zip(kinds) {
            let range = variables.start * points..variables.end * points;
            *largest = largest.max(Variation::in_block(block, &sample, range, times[0]));
        }
        update(block, &sample, points, &pairs, times);
        largest
    };
    let blocks = blocks.par_chunks_mut(element_block(gas)).enumerate().with_min_len(ELEMENTS_PER_TASK);
    blocks.fold(none, add_element).reduce(none, Variation::largest)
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
    /// The averages in a record, if they cover some time. The blocks `of_elements` may be left out if they are not needed.
    pub fn new(gas: &'a Gas, record: &'a Record, of_elements: &'a [f64]) -> Option<Self> {
        let AverageSums { span, surfaces, .. } = record.get(AVERAGES)?.running()?;
        (span.duration() > 0.0).then_some(Self {
            gas,
            span: [span.first, span.last],
            of_surfaces: surfaces,
            of_elements,
        })
    }

    fn block(&self, element: usize) -> &'a [f64] {
        &self.of_elements[element * element_block(self.gas)..][..element_block(self.gas)]
    }

    /// The means of the primitive variables of an element, variable by variable.
    pub fn mean(&self, element: usize) -> &'a [f64] {
        let length = self.gas.variables() * self.gas.element_points();
        &self.block(element)[length..2 * length]
    }

    /// The variances of the primitive variables of an element, and then the covariances of u and v and, in three dimensions, of v and w and of u and w.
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
