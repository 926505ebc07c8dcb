//! The time averages of a gas. The back end adds each sample to a [block](AveragesLayout) of each element and of each point of a
//! surface.
//!
//! In single precision a mean would stop moving once a sample has too small a share. So the back end's blocks start anew every
//! so many samples, after the host has *folded* them into blocks of its own.

use super::column_groups::{ColumnGroup, column_groups};
use super::statistics::{SampleSpan, SignalStatistics};
use super::surface::SurfacePoint;
use crate::measure::record::Record;
use gjfr_core::backend::Precision;
use gjfr_core::backend::monitoring::{AveragesLayout, SURFACE_BLOCK, SURFACE_VALUES};
use gjfr_core::physics::monitoring::joined_covariance;
use gjfr_core::problem::Gas;
use nalgebra::Vector3;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

/// The name of the monitor of averages.
pub(crate) const AVERAGES: &str = "averages";

/// The blocks that an element has on the host: the back end's, and in single precision the folded one.
pub(in crate::measure) fn blocks_per_element(precision: Precision) -> usize {
    if precision == Precision::F32 { 2 } else { 1 }
}

/// The running state of the monitor of averages, but for the blocks of the elements. It is part of the checkpoint format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct AverageSums {
    pub span: SampleSpan,
    /// The flow's rate of change, which sets the stride between samples.
    pub rate: f64,
    /// A block for each point of the whole mesh's [surfaces](Gas::surfaces), as the leader last fetched them.
    pub surfaces: Vec<f64>,
    pub folded: Option<Folded>,
    /// The surfaces that were asked for after the averages had begun, and so have none.
    pub lacking: BTreeSet<String>,
    /// The statistics of each force and probe, by its name.
    pub signals: BTreeMap<String, SignalStatistics>,
}

/// What has been folded, but for the blocks of the elements.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Folded {
    /// The time of its last sample, from which the back end's blocks run.
    pub until: f64,
    pub surfaces: Vec<f64>,
    /// The variances that set the stride then.
    pub variances: Vec<f64>,
}

/// Joins a `later` block, which has this `share` of the time, to an `earlier` one.
fn fold(layout: &AveragesLayout, share: f64, earlier: &mut [f64], later: &[f64]) {
    let (points, length) = (layout.points, layout.variables * layout.points);
    let (means, covariances) = earlier[length..].split_at_mut(length);
    let (later_means, later_covariances) = later[length..].split_at(length);
    for (at, (covariance, &later)) in covariances.iter_mut().zip(later_covariances).enumerate() {
        let [one, other] =
            <[usize; 2]>::from(layout.pairs[at / points]).map(|variable| variable * points + at % points);
        let of_means = (later_means[one] - means[one]) * (later_means[other] - means[other]);
        *covariance = joined_covariance(share, *covariance, later, of_means);
    }
    means.iter_mut().zip(later_means).for_each(|(mean, later)| *mean += share * (later - *mean));
}

impl AverageSums {
    /// About how many values it will hold.
    pub fn size(gas: &Gas) -> usize {
        gas.surface_faces().len() * gas.flux_points() * SURFACE_BLOCK
            + column_groups(gas).iter().map(SignalStatistics::size).sum::<usize>()
    }

    pub fn statistics_of(&mut self, group: &ColumnGroup<'_>) -> &mut SignalStatistics {
        self.signals.entry(group.name.into()).or_insert_with(|| SignalStatistics::new(group))
    }

    /// The time from which the back end's blocks run, once the samples have this `span`.
    pub fn unfolded_from(&self, span: SampleSpan) -> f64 {
        self.folded.as_ref().map_or(span.first, |folded| folded.until)
    }

    fn unfolded_share(&self) -> f64 {
        self.span.share(self.span.first, self.unfolded_from(self.span))
    }

    /// Folds the back end's blocks, which have just been fetched.
    pub fn fold(&mut self, gas: &Gas, of_elements: &mut [f64], variances: Vec<f64>) {
        let (layout, share) = (AveragesLayout::of(gas), self.unfolded_share());
        for blocks in of_elements.chunks_mut(2 * layout.block()) {
            let (later, earlier) = blocks.split_at_mut(layout.block());
            fold(&layout, share, earlier, later);
        }
        self.folded = Some(Folded { until: self.span.last, surfaces: self.whole_surfaces(), variances });
    }

    /// The blocks of the surfaces over all the time.
    fn whole_surfaces(&self) -> Vec<f64> {
        let Some(Folded { surfaces, .. }) = &self.folded else { return self.surfaces.clone() };
        let (layout, mut whole) = (AveragesLayout::of_surface(), surfaces.clone());
        let blocks = whole.chunks_mut(SURFACE_BLOCK).zip(self.surfaces.chunks(SURFACE_BLOCK));
        blocks.for_each(|(earlier, later)| fold(&layout, self.unfolded_share(), earlier, later));
        whole
    }
}

/// The averages of a run.
pub(crate) struct Averages<'a> {
    layout: AveragesLayout,
    /// The first time and the last.
    pub span: [f64; 2],
    sums: &'a AverageSums,
    of_elements: &'a [f64],
    /// The number of values that each element has there.
    chunk: usize,
}

impl<'a> Averages<'a> {
    /// The averages in a record, if they cover some time. The blocks `of_elements` may be left out if they are not needed.
    pub fn new(gas: &Gas, record: &'a Record, of_elements: &'a [f64]) -> Option<Self> {
        let state = record.get(AVERAGES)?;
        let sums @ AverageSums { span, .. } = state.running()?;
        let (layout, chunk) = (AveragesLayout::of(gas), state.description.field_values);
        (span.duration() > 0.0).then_some(Self { layout, span: [span.first, span.last], sums, of_elements, chunk })
    }

    fn block(&self, element: usize) -> Cow<'a, [f64]> {
        let (later, earlier) = self.of_elements[element * self.chunk..][..self.chunk].split_at(self.layout.block());
        if self.sums.folded.is_none() {
            return later.into();
        }
        let mut whole = earlier.to_vec();
        fold(&self.layout, self.sums.unfolded_share(), &mut whole, later);
        whole.into()
    }

    /// The means of the primitive variables of an element, variable by variable.
    pub fn mean(&self, element: usize) -> Vec<f64> {
        let length = self.layout.variables * self.layout.points;
        self.block(element)[length..2 * length].into()
    }

    /// The variances of the primitive variables of an element, and then the covariances of u and v and, in three dimensions, of v and w and of u and w.
    pub fn covariances(&self, element: usize) -> Vec<f64> {
        self.block(element)[2 * self.layout.variables * self.layout.points..].into()
    }

    /// The statistics of a force or a probe.
    pub fn statistics(&self, name: &str) -> Option<&'a SignalStatistics> {
        self.sums.signals.get(name)
    }

    /// Whether a boundary among the surfaces has averages.
    pub fn cover(&self, boundary: &str) -> bool {
        !self.sums.lacking.contains(boundary)
    }

    /// The `points` of all surfaces with their mean stresses, each with the root mean square fluctuation of its pressure.
    pub fn on_surfaces(&self, points: &[SurfacePoint]) -> Vec<(SurfacePoint, f64)> {
        let averaged = |(point, block): (&SurfacePoint, &[f64])| {
            let mean = &block[SURFACE_VALUES..];
            let stress = Vector3::new(mean[1], mean[2], mean[3]);
            (SurfacePoint { pressure: mean[0], stress, ..*point }, block[2 * SURFACE_VALUES].sqrt())
        };
        points.iter().zip(self.sums.whole_surfaces().chunks(SURFACE_BLOCK)).map(averaged).collect()
    }
}
