//! The running means, variances and recordings of a force or a probe, by the trapezoidal rule.

use super::column_groups::ColumnGroup;
use crate::measure::series::{Recording, Signal};
use gjfr_core::backend::monitoring::Variation;
use gjfr_core::physics::monitoring::{departure, next_covariance};
use itertools::izip;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The samples that some averages hold.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SampleSpan {
    pub samples: u64,
    pub first: f64,
    pub last: f64,
}

impl SampleSpan {
    pub fn duration(self) -> f64 {
        self.last - self.first
    }

    /// Counts a sample, and returns the time of the one before it. For the first, that is its own.
    pub fn extend_to(&mut self, time: f64) -> f64 {
        let (first, last) = if self.samples == 0 { (time, time) } else { (self.first, self.last) };
        *self = Self { samples: self.samples + 1, first, last: time };
        last
    }

    /// The share that the time after `middle` has of all the time after `start`.
    pub fn share(self, start: f64, middle: f64) -> f64 {
        if self.last > middle { (self.last - middle) / (self.last - start) } else { 0.0 }
    }
}

/// It is part of the state of the monitor of averages, and so of the checkpoint format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SignalStatistics {
    pub span: SampleSpan,
    /// The last sample of each column, its mean and its variance.
    last: Vec<f64>,
    means: Vec<f64>,
    variances: Vec<f64>,
    /// The group's [recorded](ColumnGroup::recorded) columns, for their spectra.
    recording: Recording,
    /// All columns over all the time, for the errors of their means.
    batches: Recording,
}

impl SignalStatistics {
    pub(super) fn new(group: &ColumnGroup<'_>) -> Self {
        let zeros = vec![0.0; group.columns.len()];
        Self {
            span: SampleSpan::default(),
            recording: Recording::of_oscillations(group.recorded.len(), group.vector.len()),
            batches: Recording::of_batches(zeros.len()),
            last: zeros.clone(),
            means: zeros.clone(),
            variances: zeros,
        }
    }

    /// About how many values it holds.
    pub(super) fn size(group: &ColumnGroup<'_>) -> usize {
        Recording::size(group.recorded.len(), group.columns.len())
    }

    /// The variation of some `columns` of a `sample` that has yet to be added.
    pub(in crate::measure) fn variation(&self, sample: &[f64], columns: Range<usize>) -> Variation {
        let change = columns.clone().map(|column| (sample[column] - self.last[column]).powi(2)).sum();
        Variation { change, variance: self.variances[columns].iter().sum() }
    }

    /// Adds a sample of all the group's columns.
    pub fn add(&mut self, group: &ColumnGroup<'_>, time: f64, sample: &[f64]) {
        let (before, recorded) = (self.span.extend_to(time), group.recorded.clone());
        self.recording.add([before, time], [&self.last[recorded.clone()], &sample[recorded]]);
        self.batches.add([before, time], [&self.last, sample]);
        let share = self.span.share(self.span.first, before);
        for (last, mean, variance, &value) in izip!(&mut self.last, &mut self.means, &mut self.variances, sample) {
            let own = departure(*mean, *last, value);
            (*last, *mean, *variance) =
                (value, *mean + share * own.of_mean, next_covariance(share, *variance, own, own));
        }
    }

    /// The mean of a column, and the root mean square of its departure from that. There are none if the samples cover no
    /// time, or if any of them lacks the column.
    pub fn mean_and_rms(&self, column: usize) -> Option<[f64; 2]> {
        (self.span.duration() > 0.0 && !self.means[column].is_nan())
            .then(|| [self.means[column], self.variances[column].sqrt()])
    }

    /// The standard error of that mean, if the samples are enough to tell it.
    pub fn standard_error(&self, column: usize) -> Option<f64> {
        self.batches.standard_error(column)
    }

    /// One of the recorded columns, counted from the first of them.
    pub fn signal(&self, index: usize) -> Option<Signal> {
        self.recording.signal(index)
    }

    /// The dominant frequency of the force or the velocity.
    pub fn frequency(&self) -> Option<f64> {
        self.recording.liveliest()?.frequency()
    }
}
