//! When the flow is sampled for its averages and statistics.
//!
//! The samples follow the flow, and not the rows of the history. The change from one sample to the next, over the root mean
//! square fluctuation, is about the angle ωΔt that the flow's oscillations have turned through. It is kept small.

use super::{GasDiagnostics, Layout, Measured, SurfacePoint, average};
use gjfr_core::error::Result;
use std::ops::Range;

/// The largest change between two samples, over the fluctuation. A sine then has 25 to 50 samples in a period.
const LARGEST_CHANGE: f64 = 0.35;

/// The most steps between two samples.
const LONGEST_STRIDE: f64 = 32.0;

/// The first samples are taken at every step, while that costs little: up to so many, and up to so many points in all.
const DENSE_SAMPLES: usize = 1 << 12;
const DENSE_POINTS: usize = 1 << 22;

/// The highest rate of change is remembered for about so many radians, so that the stride does not swing with the phase.
const MEMORY: f64 = 10.0;

/// A record's statistics start with the remembered rate of change, and the time of the next sample.
pub(super) const SAMPLING_HEADER: usize = 2;

/// The places of the density, the velocity and the pressure among the primitive variables.
pub(super) fn kinds_of_variable(dimensions: usize) -> [Range<usize>; 3] {
    [0..1, 1..dimensions + 1, dimensions + 1..dimensions + 2]
}

/// Mean squares of some values: of their change since the last sample, and of their fluctuation up to it.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Variation {
    change: f64,
    variance: f64,
}

impl Variation {
    /// For a `range` of the values of a new sample, and the block of averages that it has yet to be added to.
    pub fn in_block(block: &[f64], sample: &[f64], range: Range<usize>, elapsed: f64) -> Self {
        let change: f64 = range.clone().map(|at| (sample[at] - block[at]).powi(2)).sum();
        let integral: f64 = block[2 * sample.len()..][range.clone()].iter().sum();
        let (variance, count) = (if elapsed > 0.0 { integral / elapsed } else { 0.0 }, range.len() as f64);
        Self { change: change / count, variance: variance / count }
    }

    pub fn largest(one: [Self; 3], other: [Self; 3]) -> [Self; 3] {
        std::array::from_fn(|kind| Self {
            change: one[kind].change.max(other[kind].change),
            variance: one[kind].variance.max(other[kind].variance),
        })
    }

    /// The change over the fluctuation. Changes below `noise` count for little.
    fn angle(self, noise: f64) -> f64 {
        (self.change / (self.variance + self.change / 4.0 + noise * noise)).sqrt()
    }
}

impl Layout {
    /// The times of the last sample and of the next, once the averages of a run with this record have begun.
    pub fn sample_times(&self, record: &[f64]) -> Option<[f64; 2]> {
        (self.statistics > 0 && record[0] > 0.0).then(|| [record[2], record[self.statistics_range().start + 1]])
    }
}

impl GasDiagnostics<'_> {
    /// Adds the state, the stresses on the `surfaces` and the `monitored` forces and probes to their averages, and sets the
    /// time of the next sample.
    pub(super) fn add_sample(
        &self,
        [time, dt]: [f64; 2],
        state: &[f64],
        surfaces: &[Vec<SurfacePoint>],
        monitored: &[f64],
        measured: &mut Measured<'_>,
    ) -> Result<()> {
        let (gas, record) = (self.gas, &mut measured.records[0]);
        let times @ [elapsed, interval] = average::count_sample(record, time);
        average::add_stresses(&mut record[..self.layout.averages], times, &self.stresses_for_leader(surfaces)?);
        let of_flow = self.ranks.join(average::add_state(gas, measured.averages, times, state), Variation::largest)?;

        let (density, speed) = gas.extremes.density_and_speed();
        let noises = [density, speed, density * speed * speed].map(|size| self.noise * size);
        let areas =
            surfaces[..gas.monitors.forces.len()].iter().map(|points| points.iter().map(|point| point.area).sum());
        let areas = self.ranks.sum(areas.collect())?;
        let dense_samples = (DENSE_POINTS / (gas.mesh.whole_elements() * gas.element_points())).clamp(1, DENSE_SAMPLES);
        let is_dense = record[0] <= dense_samples as f64;
        let statistics = &mut record[self.layout.statistics_range()];
        let mut angles: Vec<f64> = of_flow.into_iter().zip(noises).map(|(own, noise)| own.angle(noise)).collect();
        let angle_in = |range: Range<usize>, noise: f64| {
            Variation::in_block(&statistics[SAMPLING_HEADER..], monitored, range, elapsed).angle(noise)
        };
        for (index, vector) in self.statistics.vectors.iter().enumerate() {
            // A probe has its density just before its velocity.
            let of_probe = |kind: Range<usize>| vector.start - 1 + kind.start..vector.start - 1 + kind.end;
            match areas.get(index) {
                Some(area) => angles.push(angle_in(vector.clone(), area * noises[2])),
                None => {
                    let kinds = kinds_of_variable(gas.dimensions()).into_iter().zip(noises);
                    angles.extend(kinds.map(|(kind, noise)| angle_in(of_probe(kind), noise)));
                }
            }
        }
        self.statistics.add(statistics, time, times, monitored);

        let remembered = statistics[0] / (1.0 + statistics[0] * interval / MEMORY);
        let rate =
            if interval > 0.0 { remembered.max(angles.into_iter().fold(0.0, f64::max) / interval) } else { remembered };
        // The stride is a power of two, so that the back ends take the same samples although their last bits differ.
        let stride = (LARGEST_CHANGE / (rate * dt)).clamp(1.0, LONGEST_STRIDE).log2().floor().exp2();
        let stride = if is_dense { 1.0 } else { stride };
        statistics[..SAMPLING_HEADER].copy_from_slice(&[rate, time + stride * dt]);
        Ok(())
    }
}
