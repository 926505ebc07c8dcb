//! The standard error of the mean of values that are correlated in time.
//!
//! The method is that of Oliver, Malaya, Ulerich and Moser, "Estimating uncertainties in statistics computed from direct
//! numerical simulation" (2014). An autoregressive model is fitted by Burg's algorithm, and its autocorrelation says how many
//! of the values are independent. It follows an oscillation too, whose mean is far better known than its amplitude suggests.

/// Fewer values cannot show their own correlation.
const FEWEST_VALUES: usize = 16;

const HIGHEST_ORDER: usize = 24;

/// A model that leaves less than this share of the variance is exact but for round-off.
const EXACT: f64 = 1e-13;

/// The reflection coefficients of the autoregressive model that Akaike's corrected criterion prefers. The values have no mean.
fn reflections(values: &[f64]) -> Vec<f64> {
    let count = values.len() as f64;
    let (mut forward, mut backward) = (values.to_vec(), values.to_vec());
    let (mut all, mut residual, mut best) = (Vec::new(), 1.0, (0.0, 0));
    while all.len() < HIGHEST_ORDER.min(values.len() / 4) && residual > EXACT {
        forward.remove(0);
        backward.pop();
        let errors = || forward.iter().zip(&backward);
        let reflection =
            2.0 * errors().map(|(f, b)| f * b).sum::<f64>() / errors().map(|(f, b)| f * f + b * b).sum::<f64>();
        for (f, b) in forward.iter_mut().zip(&mut backward) {
            (*f, *b) = (*f - reflection * *b, *b - reflection * *f);
        }
        all.push(reflection);
        residual *= (1.0 - reflection * reflection).max(EXACT);
        let order = all.len() as f64;
        let criterion = count * residual.ln() + 2.0 * count * order / (count - order - 2.0);
        best = if criterion < best.0 { (criterion, all.len()) } else { best };
    }
    all.truncate(best.1);
    all
}

/// The model's autocorrelation at so many lags from 0, by the recursion of Levinson and Durbin.
fn autocorrelation(reflections: &[f64], lags: usize) -> Vec<f64> {
    let (mut correlation, mut coefficients, mut residual) = (vec![1.0], Vec::<f64>::new(), 1.0);
    for lag in 1..lags {
        let predicted: f64 = coefficients.iter().zip(correlation.iter().rev()).map(|(a, rho)| a * rho).sum();
        let reflection = reflections.get(lag - 1).copied();
        correlation.push(predicted + reflection.unwrap_or(0.0) * residual);
        if let Some(reflection) = reflection {
            let mirrored = coefficients.iter().zip(coefficients.iter().rev());
            coefficients = mirrored.map(|(own, mirror)| own - reflection * mirror).chain([reflection]).collect();
            residual *= 1.0 - reflection * reflection;
        }
    }
    correlation
}

/// The standard error of a mean over a `length` of evenly spaced values, unless they are too few. It is at most their own spread.
///
/// The length may end within one more value. That counts for an oscillation, whose error comes from its last part of a period.
pub(super) fn standard_error(values: &[f64], length: f64) -> Option<f64> {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let spread = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
    if values.len() < FEWEST_VALUES || !spread.is_normal() {
        return (values.len() >= FEWEST_VALUES && spread.is_finite()).then_some(0.0);
    }
    let fluctuations: Vec<f64> = values.iter().map(|value| (value - mean) / spread).collect();
    let correlation = autocorrelation(&reflections(&fluctuations), length.ceil() as usize);
    // The share of the variance that the mean keeps. The spread about that mean lacks the same share.
    let weighted: f64 = correlation.iter().enumerate().map(|(lag, rho)| (1.0 - lag as f64 / length) * rho).sum();
    let share = ((2.0 * weighted - 1.0) / length).clamp(0.0, 0.5);
    // Without its true mean, a series seems less correlated than it is, by a few such shares.
    Some(spread * (share * (1.0 + 6.0 * share) / (1.0 - share)).min(1.0).sqrt())
}

#[cfg(test)]
pub(super) mod tests {
    use super::super::Recording;
    use super::*;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use std::f64::consts::TAU;

    /// A series x[n] = a x[n − 1] + b x[n − 2] + white noise, once it has forgotten its start. Its true mean is zero.
    pub fn autoregressive([a, b]: [f64; 2], count: usize, seed: u64) -> Vec<f64> {
        let (mut random, mut last) = (ChaCha8Rng::seed_from_u64(seed), [0.0; 2]);
        let mut next = || {
            last = [a * last[0] + b * last[1] + random.random_range(-1.0..1.0), last[0]];
            last[0]
        };
        (0..2000 + count).map(|_| next()).skip(2000).collect()
    }

    /// The shares of 600 seeded signals whose means lie within one and within 1.96 of their stated errors from zero. The
    /// signals are recorded as a run records them.
    fn coverage(signal: impl Fn(u64) -> Vec<f64>) -> [f64; 2] {
        let scores: Vec<f64> = (0..600)
            .map(|seed| {
                let (values, mut recording) = (signal(seed), Recording::of_batches(1));
                for (time, pair) in values.windows(2).enumerate() {
                    recording.add([time as f64, time as f64 + 1.0], [&pair[..1], &pair[1..]]);
                }
                let mean = values.iter().sum::<f64>() / values.len() as f64;
                mean.abs() / recording.standard_error(0).unwrap()
            })
            .collect();
        [1.0, 1.96].map(|bound| scores.iter().filter(|&&score| score < bound).count() as f64 / scores.len() as f64)
    }

    #[test]
    fn the_errors_cover_the_true_mean_at_their_nominal_rate() {
        let with_a_wave = |seed: u64| {
            // A wave's error depends on what part of a period the averages end in, so every part gets its turn.
            let period = 5000.0 / (28.0 + seed as f64 / 600.0);
            let wave = |(time, noise): (usize, f64)| noise + 30.0 * (TAU * time as f64 / period + seed as f64).sin();
            autoregressive([0.9, 0.0], 5000, seed).into_iter().enumerate().map(wave).collect()
        };
        type Seeded<'a> = &'a dyn Fn(u64) -> Vec<f64>;
        let signals: [(&str, Seeded<'_>); 5] = [
            ("white noise", &|seed| autoregressive([0.0, 0.0], 3000, seed)),
            ("500 correlation times", &|seed| autoregressive([0.9, 0.0], 5000, seed)),
            ("50 correlation times", &|seed| autoregressive([0.99, 0.0], 5000, seed)),
            ("a smooth signal", &|seed| autoregressive([1.9, -0.9025], 4000, seed)),
            ("a noisy oscillation", &|seed| autoregressive([1.96, -0.98], 6000, seed)),
        ];
        // The bounds are three times the scatter of a share among 600.
        let found = signals.map(|(name, signal)| (name, coverage(signal)));
        let is_nominal =
            |&(_, [one, two]): &(&str, [f64; 2])| (one - 0.683).abs() < 0.057 && (two - 0.95).abs() < 0.027;
        assert!(found.iter().all(is_nominal), "{found:?}");
        // The error that a wave makes is bounded, so it lies within 1.96 of even its true size more often than a Gaussian one.
        let [one, two] = coverage(with_a_wave);
        assert!((one - 0.683).abs() < 0.057 && two > 0.95, "{one}, {two}");
    }

    #[test]
    fn a_constant_has_no_error_and_a_ramp_one_near_its_spread() {
        assert_eq!(
            [&[3.0; 40][..], &[3.0; 5]].map(|values| standard_error(values, values.len() as f64)),
            [Some(0.0), None]
        );
        let ramp: Vec<f64> = (0..200).map(|i| f64::from(i) / 200.0).collect();
        assert!((0.2..0.29).contains(&standard_error(&ramp, 200.0).unwrap()));
    }
}
