//! The running means, variances and recordings of a gas's forces and probes. They are part of the checkpoint format.

use super::sampling::SAMPLING_HEADER;
use super::{average, surface_columns};
use crate::measure::recording;
use gjfr_core::problem::Gas;
use std::ops::Range;

/// How a record holds them. After the header of the sampling come the last sample of each of the history's monitor
/// columns, their means, and the integrals of their squared fluctuations. Then each force and each probe has a recording.
pub(crate) struct MonitorStatistics {
    columns: usize,
    dimensions: usize,
    /// The columns of each force, and then those of each probe's velocity.
    pub(super) vectors: Vec<Range<usize>>,
}

impl MonitorStatistics {
    pub fn new(gas: &Gas) -> Self {
        let dimensions = gas.dimensions();
        let forces = gas.monitors.forces.iter().map(|&boundary| (0, surface_columns(gas, boundary).concat().len()));
        let (mut columns, mut vectors) = (0, Vec::new());
        for (first, count) in forces.chain(gas.monitors.probes.iter().map(|_| (1, gas.variables()))) {
            vectors.push(columns + first..columns + first + dimensions);
            columns += count;
        }
        Self { columns, dimensions, vectors }
    }

    fn first_recording(&self) -> usize {
        SAMPLING_HEADER + 3 * self.columns
    }

    pub(super) fn length(&self) -> usize {
        self.first_recording() + self.vectors.len() * recording::length(self.dimensions)
    }

    /// Adds a sample of all the columns. The `times` are that from the first sample to the last, and the interval from there.
    pub fn add(&self, statistics: &mut [f64], time: f64, times: [f64; 2], sample: &[f64]) {
        let (moments, recordings) = statistics[SAMPLING_HEADER..].split_at_mut(3 * self.columns);
        for (vector, values) in self.vectors.iter().zip(recordings.chunks_mut(recording::length(self.dimensions))) {
            recording::add(values, [time - times[1], time], [&moments[vector.clone()], &sample[vector.clone()]]);
        }
        if self.columns > 0 {
            average::update(moments, sample, self.columns, &[(0, 0)], times);
        }
    }

    /// The mean of a column, and the root mean square of its departure from that, over samples that cover this `duration`.
    pub fn mean_and_rms(&self, statistics: &[f64], column: usize, duration: f64) -> [f64; 2] {
        let moments = &statistics[SAMPLING_HEADER + column..];
        [moments[self.columns], (moments[2 * self.columns] / duration).sqrt()]
    }

    /// The dominant frequency of the force or the probe with this index, whose last sample was at this time.
    pub fn frequency(&self, statistics: &[f64], index: usize, time: f64) -> Option<f64> {
        let length = recording::length(self.dimensions);
        recording::frequency(&statistics[self.first_recording() + index * length..][..length], time)
    }
}
