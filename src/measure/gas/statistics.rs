//! The running means, variances and recording of a force or a probe.

use super::column_groups::ColumnGroup;
use super::sampling::Variation;
use super::trapezoid::{SampleSpan, update};
use crate::measure::recording;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// It is part of the state of the monitor of averages, and so of the checkpoint format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SignalStatistics {
    span: SampleSpan,
    /// The last sample of each column, then their means, then the integrals of their squared fluctuations.
    block: Vec<f64>,
    /// A [recording] of the force or the velocity.
    recording: Vec<f64>,
}

impl SignalStatistics {
    pub(super) fn new(group: &ColumnGroup<'_>) -> Self {
        let [block, recording] = [3 * group.columns.len(), recording::length(group.vector.len())].map(|n| vec![0.0; n]);
        Self { span: SampleSpan::default(), block, recording }
    }

    /// The variation of some `columns` of a `sample` that has yet to be added.
    pub(in crate::measure) fn variation(&self, sample: &[f64], columns: Range<usize>) -> Variation {
        Variation::in_block(&self.block, sample, columns, self.span.duration())
    }

    /// Adds a sample of all the group's columns.
    pub fn add(&mut self, group: &ColumnGroup<'_>, time: f64, sample: &[f64]) {
        let (times, vector) = (self.span.extend_to(time), group.vector.clone());
        recording::add(&mut self.recording, [time - times[1], time], [&self.block[vector.clone()], &sample[vector]]);
        update(&mut self.block, sample, sample.len(), &[(0, 0)], times);
    }

    /// The mean of a column, and the root mean square of its departure from that. There are none if the samples cover no
    /// time, or if any of them lacks the column.
    pub fn mean_and_rms(&self, column: usize) -> Option<[f64; 2]> {
        let [mean, integral] = [1, 2].map(|part| self.block[part * self.block.len() / 3 + column]);
        (self.span.duration() > 0.0 && !mean.is_nan()).then(|| [mean, (integral / self.span.duration()).sqrt()])
    }

    /// The dominant frequency of the force or the velocity.
    pub fn frequency(&self) -> Option<f64> {
        recording::frequency(&self.recording, self.span.last)
    }
}
