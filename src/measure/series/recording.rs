//! Some quantities over time, kept in a fixed number of values however long a run is.
//!
//! A recording has each quantity's mean in every one of its bins. Once the bins are full, they are merged in pairs. If that would
//! blur the dominant oscillation, the older half is dropped instead, and the rest still covers more than a hundred periods.

use super::mean_error::standard_error;
use super::signal::Signal;
use serde::{Deserialize, Serialize};

/// The bins for a spectrum, and those for the error of a mean.
const FINE_BINS: usize = 4096;
const BATCHES: usize = 256;

/// Bins are merged only if a period of the dominant oscillation keeps so many.
const FEWEST_BINS_PER_PERIOD: f64 = 6.0;

/// It is part of the checkpoint format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Recording {
    start: f64,
    /// The time up to which it is filled.
    end: f64,
    /// The width of a bin. It is zero until there is an interval.
    width: f64,
    bins: usize,
    /// The first so many quantities are a vector, whose oscillation is not to be blurred.
    guarded: usize,
    /// By quantity and bin.
    means: Vec<f64>,
}

impl Recording {
    pub fn of_oscillations(quantities: usize, guarded: usize) -> Self {
        Self { start: 0.0, end: 0.0, width: 0.0, bins: FINE_BINS, guarded, means: vec![0.0; quantities * FINE_BINS] }
    }

    /// A coarse recording, which always covers all its time.
    pub fn of_batches(quantities: usize) -> Self {
        Self { bins: BATCHES, means: vec![0.0; quantities * BATCHES], ..Self::of_oscillations(0, 0) }
    }

    /// The values in a recording of some `oscillations` and in one of some `batches`.
    pub fn size(oscillations: usize, batches: usize) -> usize {
        oscillations * FINE_BINS + batches * BATCHES
    }

    /// Adds the straight line between two samples.
    pub fn add(&mut self, [first, last]: [f64; 2], [before, after]: [&[f64]; 2]) {
        if self.width == 0.0 {
            (self.start, self.end, self.width) = (first, first, last - first);
        }
        while self.end < last {
            let (start, width, count) = (self.start, self.width, self.bins as f64);
            let to = last.min(start + count * width);
            let [low, high] = [self.end, to].map(|time| ((time - start) / width).clamp(0.0, count));
            for bin in low as usize..high.ceil() as usize {
                let (low, high) = (low.max(bin as f64), high.min(bin as f64 + 1.0));
                let share = (start + low.midpoint(high) * width - first) / (last - first);
                for (bins, before, after) in itertools::izip!(self.means.chunks_mut(self.bins), before, after) {
                    bins[bin] += (high - low) * (before + share * (after - before));
                }
            }
            self.end = self.end.max(to);
            if to < last {
                self.make_room(last - first);
            }
        }
    }

    /// Frees half of the bins of a full recording, whose samples are an `interval` apart.
    fn make_room(&mut self, interval: f64) {
        let (width, half) = (self.width, self.bins / 2);
        // Bins that are far finer than the samples hold nothing that merging could lose.
        let frequency = self.liveliest().filter(|_| 4.0 * width > interval).and_then(|signal| signal.rough_frequency());
        let merges = frequency.is_none_or(|frequency| 2.0 * width * FEWEST_BINS_PER_PERIOD * frequency <= 1.0);
        for bins in self.means.chunks_mut(self.bins) {
            for bin in 0..half {
                bins[bin] = if merges { bins[2 * bin].midpoint(bins[2 * bin + 1]) } else { bins[half + bin] };
            }
            bins[half..].fill(0.0);
        }
        if merges {
            self.width *= 2.0;
        } else {
            self.start += half as f64 * width;
        }
    }

    /// The full bins of one quantity.
    pub fn signal(&self, quantity: usize) -> Option<Signal> {
        let full = (((self.end - self.start) / self.width + 1e-6) as usize).min(self.bins);
        Signal::new(self.means[quantity * self.bins..][..full].into(), self.width)
    }

    /// The standard error of one quantity's mean over all the time, if the bins are enough to tell it.
    pub fn standard_error(&self, quantity: usize) -> Option<f64> {
        standard_error(self.signal(quantity)?.values(), (self.end - self.start) / self.width)
    }

    /// The component of the vector that varies most, which behind a body is the one across the flow.
    pub fn liveliest(&self) -> Option<Signal> {
        (0..self.guarded)
            .filter_map(|quantity| self.signal(quantity))
            .max_by(|a, b| a.variance().total_cmp(&b.variance()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use itertools::Itertools;
    use std::f64::consts::TAU;

    /// The frequency from uneven samples about a fiftieth apart, after a first interval that is far shorter.
    fn frequency_of(duration: f64, value: impl Fn(f64) -> f64) -> Option<f64> {
        let times = (1..(50.0 * duration) as u32).map(|i| 0.02 * (f64::from(i) + 0.3 * f64::from(i).sin()));
        let mut recording = Recording::of_oscillations(2, 2);
        for (first, last) in [0.0, 1e-9].into_iter().chain(times).tuple_windows() {
            recording.add([100.0 + first, 100.0 + last], [&[7.0, value(first)], &[7.0, value(last)]]);
        }
        recording.liveliest()?.frequency()
    }

    #[test]
    fn a_wave_gives_its_frequency_however_many_periods_it_lasts() {
        for (duration, exact) in [(50.0, 0.1671), (5000.0, 0.002), (5000.0, 1.671)] {
            let wave =
                |t: f64| 3.0 + 0.1 * t / duration + 0.5 * (TAU * exact * t).sin() + 0.2 * (3.0 * TAU * exact * t).cos();
            assert!((frequency_of(duration, wave).unwrap() / exact - 1.0).abs() < 1e-4, "{exact}");
        }
    }

    #[test]
    fn what_does_not_oscillate_has_no_frequency() {
        let signals: [fn(f64) -> f64; 3] = [|t| (-0.1 * t).exp(), |t| t, |t| (0.15 * t).sin()];
        assert_eq!(signals.map(|signal| frequency_of(50.0, signal)), [None; 3]);
    }
}
