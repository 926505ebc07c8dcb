//! Running means and their standard errors.

/// Welford's update, for every entry of a vector.
#[derive(Clone, Debug, Default)]
pub(crate) struct Moments {
    count: usize,
    mean: Vec<f64>,
    /// Sums of squared deviations from the mean.
    spread: Vec<f64>,
}

impl Moments {
    pub fn add(&mut self, sample: &[f64]) {
        self.count += 1;
        if self.count == 1 {
            self.mean = sample.to_vec();
            return;
        }
        self.spread.resize(sample.len(), 0.0);
        for ((mean, spread), value) in self.mean.iter_mut().zip(&mut self.spread).zip(sample) {
            let deviation = value - *mean;
            *mean += deviation / self.count as f64;
            *spread += deviation * (value - *mean);
        }
    }

    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// One sample has none.
    pub fn standard_error(&self, index: usize) -> Option<f64> {
        let count = self.count as f64;
        self.spread.get(index).map(|spread| (spread / (count * (count - 1.0))).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_offset_costs_no_digits() {
        let mut moments = Moments::default();
        moments.add(&[1e9 + 4.0]);
        assert_eq!(moments.standard_error(0), None);
        [7.0, 13.0, 16.0].into_iter().for_each(|value| moments.add(&[1e9 + value]));
        assert_eq!((moments.mean()[0], moments.standard_error(0)), (1e9 + 10.0, Some(7.5f64.sqrt())));
    }
}
