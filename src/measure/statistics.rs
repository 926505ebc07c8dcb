//! Running means and their standard errors.

use serde::{Deserialize, Serialize};

/// The mean and the spread of every entry of a vector.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Moments {
    count: usize,
    mean: Vec<f64>,
    /// Sums of squared deviations from the mean; empty for a single sample.
    spread: Vec<f64>,
}

impl Moments {
    pub fn add(&mut self, sample: Vec<f64>) {
        let single = Self { count: 1, mean: sample, spread: Vec::new() };
        if self.count == 0 { *self = single } else { self.absorb(&single) }
    }

    /// The pairwise update of Chan, Golub and LeVeque, which loses no digits to a large mean.
    pub fn absorb(&mut self, other: &Self) {
        if self.count == 0 {
            return self.clone_from(other);
        }
        let fraction = other.count as f64 / (self.count + other.count) as f64;
        self.spread.resize(self.mean.len(), 0.0);
        for (i, (mean, spread)) in self.mean.iter_mut().zip(&mut self.spread).enumerate() {
            let deviation = other.mean[i] - *mean;
            *mean += fraction * deviation;
            *spread += other.spread.get(i).unwrap_or(&0.0) + fraction * self.count as f64 * deviation * deviation;
        }
        self.count += other.count;
    }

    /// The moments of `count` samples of which only the `mean` is known.
    pub fn of_mean(count: usize, mean: Vec<f64>) -> Self {
        Self { count, spread: if count > 1 { vec![f64::NAN; mean.len()] } else { Vec::new() }, mean }
    }

    /// The moments of other entries, which `pick` takes from a vector of the present ones.
    pub fn rearranged<E>(&self, pick: impl Fn(&[f64]) -> Result<Vec<f64>, E>) -> Result<Self, E> {
        let spread = if self.spread.is_empty() { Vec::new() } else { pick(&self.spread)? };
        Ok(Self { count: self.count, mean: pick(&self.mean)?, spread })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// The standard error of each mean. There are none for a single sample.
    pub fn standard_errors(&self) -> Vec<f64> {
        let count = self.count as f64;
        self.spread.iter().map(|spread| (spread / (count * (count - 1.0))).sqrt()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_offset_costs_no_digits() {
        let [mut moments, mut others] = [Moments::default(), Moments::default()];
        moments.add(vec![1e9 + 4.0]);
        assert!(moments.standard_errors().is_empty());
        moments.add(vec![1e9 + 16.0]);
        [7.0, 13.0].into_iter().for_each(|value| others.add(vec![1e9 + value]));
        moments.absorb(&others);
        assert_eq!((moments.mean(), moments.standard_errors()), (&[1e9 + 10.0][..], vec![7.5f64.sqrt()]));
    }
}
