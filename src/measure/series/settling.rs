//! Whether a signal has settled, from its first half against its second. The test follows Geweke, "Evaluating the accuracy
//! of sampling-based approaches to the calculation of posterior moments" (1992).

use super::Signal;
use super::mean_error::standard_error;

/// A difference counts if it is so many times its standard error.
const SIGNIFICANT: f64 = 4.0;

/// Changes below these shares never count: of the size that the caller gives, and of the fluctuation itself.
const NEGLIGIBLE: f64 = 1e-3;
const NEGLIGIBLE_GROWTH: f64 = 0.05;

/// The error of a half is found from at most so many means of its values.
const BATCHES: usize = 256;

/// How a signal differs between its two halves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trend {
    /// Its two means.
    Drifts([f64; 2]),
    /// Its two root mean square fluctuations.
    Swells([f64; 2]),
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The means of the two halves, if they differ by more than the second one's fluctuations about its own trend explain.
fn halves_apart(values: &[f64]) -> Option<[f64; 2]> {
    let (first, second) = values.split_at(values.len() / 2);
    let batches: Vec<f64> = second.chunks_exact(second.len().div_ceil(BATCHES)).map(mean).collect();
    let offsets = || (0..batches.len()).map(|i| i as f64 - (batches.len() - 1) as f64 / 2.0);
    let slope = offsets().zip(&batches).map(|(x, y)| x * y).sum::<f64>() / offsets().map(|x| x * x).sum::<f64>();
    let error =
        standard_error(&offsets().zip(&batches).map(|(x, y)| y - slope * x).collect::<Vec<_>>(), batches.len() as f64)?;
    Some([mean(first), mean(second)]).filter(|[a, b]| (a - b).abs() > SIGNIFICANT * error * std::f64::consts::SQRT_2)
}

impl Signal {
    /// Whether it has enough values to be judged.
    pub fn can_be_judged(&self) -> bool {
        self.values().len() >= 32
    }

    /// How it still changes, if it does. A change that is tiny beside this `size` does not count.
    pub fn trend(&self, size: f64) -> Option<Trend> {
        let values = self.values();
        let drift = halves_apart(values).filter(|[a, b]| (a - b).abs() > NEGLIGIBLE * size);
        let (first, second) = values.split_at(values.len() / 2);
        let squares = [first, second].map(|half| (half, mean(half))).into_iter();
        let squares: Vec<f64> =
            squares.flat_map(|(half, mean)| half.iter().map(move |value| (value - mean).powi(2))).collect();
        let matters = |[a, b]: &[f64; 2]| (a - b).abs() > (NEGLIGIBLE * size).max(NEGLIGIBLE_GROWTH * a.max(*b));
        let swell = || halves_apart(&squares).map(|variances| variances.map(f64::sqrt)).filter(matters);
        drift.map(Trend::Drifts).or_else(|| swell().map(Trend::Swells))
    }
}

#[cfg(test)]
mod tests {
    use super::super::mean_error::tests::autoregressive;
    use super::*;
    use std::f64::consts::TAU;

    fn trend_of(value: impl Fn(f64) -> f64) -> Option<Trend> {
        Signal::new((0..3000).map(|i| value(f64::from(i) / 3000.0)).collect(), 1.0).unwrap().trend(1.0)
    }

    #[test]
    fn transients_are_told_from_steady_oscillations() {
        for periods in [3.0, 4.3, 6.0, 7.7, 40.5, 300.0] {
            let wave = |t: f64| (TAU * periods * t + 1.0).sin() + 0.1 * (3.0 * TAU * periods * t).sin();
            assert_eq!(trend_of(|t| 1.0 + 0.3 * wave(t)), None, "{periods}");
        }
        assert_eq!(trend_of(|t| 1.0 + 1e-4 * t), None);
        assert!(matches!(trend_of(|t| 1.0 + 0.01 * t), Some(Trend::Drifts(_))));
        assert!(matches!(trend_of(|t| 1.0 + (-20.0 * t).exp()), Some(Trend::Drifts(_))));
        assert!(matches!(trend_of(|t| 1.0 + 0.1 * t + 0.05 * (TAU * 12.3 * t).sin()), Some(Trend::Drifts(_))));
        for growth in [-1.0, 0.5, 3.0] {
            assert!(
                matches!(trend_of(|t| 0.1 * (growth * t).exp() * (TAU * 20.0 * t).sin()), Some(Trend::Swells(_))),
                "{growth}"
            );
        }
    }

    #[test]
    fn stationary_noise_is_seldom_taken_for_a_trend_and_a_drift_in_it_is_found() {
        let flagged = |drift: f64| {
            let signal = |seed| {
                autoregressive([0.95, 0.0], 4000, seed)
                    .into_iter()
                    .zip(0..)
                    .map(|(x, i)| x + drift * f64::from(i) / 4000.0)
            };
            (0..200).filter(|&seed| Signal::new(signal(seed).collect(), 1.0).unwrap().trend(2.0).is_some()).count()
        };
        assert!(flagged(0.0) <= 6 && flagged(6.0) >= 190, "{} and {} of 200", flagged(0.0), flagged(6.0));
    }
}
