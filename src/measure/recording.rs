//! A vector over time, kept in a fixed number of values so that its dominant frequency can be found after any run.
//!
//! A recording holds its first time, the width of its bins, and each component's mean in every bin. Once the bins are full,
//! they are merged in pairs. If that would blur the dominant oscillation, the older half is dropped instead, and the rest
//! still covers more than a hundred periods.

use super::signal::Signal;

const BINS: usize = 4096;
const HEADER: usize = 2;

/// Bins are merged only if a period of the dominant oscillation keeps so many.
const FEWEST_BINS_PER_PERIOD: f64 = 6.0;

pub(super) fn length(components: usize) -> usize {
    HEADER + components * BINS
}

/// Adds the straight line between two samples.
pub(super) fn add(recording: &mut [f64], [first, last]: [f64; 2], [before, after]: [&[f64]; 2]) {
    if recording[1] == 0.0 {
        recording[..HEADER].copy_from_slice(&[first, last - first]);
    }
    let mut from = first;
    while from < last {
        let (start, width) = (recording[0], recording[1]);
        let to = last.min(start + BINS as f64 * width);
        let [low, high] = [from, to].map(|time| ((time - start) / width).clamp(0.0, BINS as f64));
        for bin in low as usize..high.ceil() as usize {
            let (low, high) = (low.max(bin as f64), high.min(bin as f64 + 1.0));
            let share = (start + low.midpoint(high) * width - first) / (last - first);
            for (bins, before, after) in itertools::izip!(recording[HEADER..].chunks_mut(BINS), before, after) {
                bins[bin] += (high - low) * (before + share * (after - before));
            }
        }
        if to < last {
            make_room(recording, last - first);
        }
        from = from.max(to);
    }
}

/// Frees half of the bins of a full recording, whose samples are an `interval` apart.
fn make_room(recording: &mut [f64], interval: f64) {
    let width = recording[1];
    // Bins that are far finer than the samples hold nothing that merging could lose.
    let frequency =
        liveliest(recording, BINS).filter(|_| 4.0 * width > interval).and_then(|signal| signal.rough_frequency());
    let merges = frequency.is_none_or(|frequency| 2.0 * width * FEWEST_BINS_PER_PERIOD * frequency <= 1.0);
    for bins in recording[HEADER..].chunks_mut(BINS) {
        for bin in 0..BINS / 2 {
            bins[bin] = if merges { bins[2 * bin].midpoint(bins[2 * bin + 1]) } else { bins[BINS / 2 + bin] };
        }
        bins[BINS / 2..].fill(0.0);
    }
    if merges {
        recording[1] *= 2.0;
    } else {
        recording[0] += (BINS / 2) as f64 * width;
    }
}

/// The first `count` bins of the component that varies most, which behind a body is the one across the flow.
fn liveliest(recording: &[f64], count: usize) -> Option<Signal<'_>> {
    let signals = recording[HEADER..].chunks(BINS).filter_map(|bins| Signal::new(&bins[..count], recording[1]));
    signals.max_by(|a, b| a.variance().total_cmp(&b.variance()))
}

/// The dominant frequency of a recording that ends at this time. None if it does not oscillate.
pub(super) fn frequency(recording: &[f64], time: f64) -> Option<f64> {
    let full_bins = ((time - recording[0]) / recording[1] + 1e-6) as usize;
    liveliest(recording, full_bins.min(BINS))?.frequency()
}

#[cfg(test)]
mod tests {
    use super::*;
    use itertools::Itertools;
    use std::f64::consts::TAU;

    /// The frequency from uneven samples about a fiftieth apart, after a first interval that is far shorter.
    fn frequency_of(duration: f64, value: impl Fn(f64) -> f64) -> Option<f64> {
        let times = (1..(50.0 * duration) as u32).map(|i| 0.02 * (f64::from(i) + 0.3 * f64::from(i).sin()));
        let (mut recording, mut end) = (vec![0.0; length(2)], 0.0);
        for (first, last) in [0.0, 1e-9].into_iter().chain(times).tuple_windows() {
            add(&mut recording, [100.0 + first, 100.0 + last], [&[7.0, value(first)], &[7.0, value(last)]]);
            end = 100.0 + last;
        }
        frequency(&recording, end)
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
