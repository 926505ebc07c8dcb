//! The confidence interval of a mean of a few samples, by Student's t distribution.

use std::f64::consts::FRAC_PI_2;

/// The probability that |t| < √ν tan θ, for ν degrees of freedom. Abramowitz and Stegun, 26.7.3 and 26.7.4.
fn probability_within(theta: f64, freedom: usize) -> f64 {
    let (sin, cos) = theta.sin_cos();
    let is_odd = freedom % 2 == 1;
    let (mut sum, mut term) = (0.0, if is_odd { cos } else { 1.0 });
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    if is_odd { (theta + sin * sum) / FRAC_PI_2 } else { sin * sum }
}

/// The value that |t| stays below 95 times in 100.
fn quantile(freedom: usize) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        if probability_within(middle, freedom) < 0.95 { low = middle } else { high = middle }
    }
    (freedom as f64).sqrt() * low.tan()
}

/// The mean and its 95% interval, given two samples or more.
pub(crate) fn mean_with_interval(samples: &[f64]) -> Option<(f64, [f64; 2])> {
    let freedom = samples.len().checked_sub(1).filter(|&freedom| freedom > 0)?;
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    let variance = samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / freedom as f64;
    let half_width = quantile(freedom) * (variance / count).sqrt();
    Some((mean, [mean - half_width, mean + half_width]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantiles_are_those_of_the_tables() {
        for (freedom, tabulated) in [(1, 12.706), (2, 4.303), (3, 3.182), (4, 2.776), (9, 2.262), (120, 1.980)] {
            assert!((quantile(freedom) - tabulated).abs() < 5e-4, "{freedom}");
        }
    }

    /// The paired differences of Student's own sleep data, whose interval is 0.700 to 2.460.
    #[test]
    fn the_sleep_data_have_their_known_interval() {
        let (mean, [low, high]) = mean_with_interval(&[1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4]).unwrap();
        assert!((mean - 1.58).abs() < 1e-12 && (low - 0.7001).abs() < 1e-4 && (high - 2.4599).abs() < 1e-4);
        assert!(mean_with_interval(&[1.0]).is_none());
    }
}
