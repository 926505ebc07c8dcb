//! Discrete Fourier transforms of any length, from four of rustfft's algorithms.
//!
//! Its planner would find faster ones, but transforms are a small part of any run. It would also have all its algorithms
//! compiled as part of this crate, which lengthens the build.

use rustfft::algorithm::{BluesteinsAlgorithm, Dft, MixedRadix, Radix4};
use rustfft::{Fft, FftDirection};
use std::sync::Arc;

/// Odd lengths up to this take a direct sum, and longer ones Bluestein's algorithm.
const LONGEST_DIRECT: usize = 15;

pub(super) fn plan(length: usize, direction: FftDirection) -> Arc<dyn Fft<f64>> {
    let power_of_two = 1 << length.trailing_zeros();
    if length == power_of_two {
        Arc::new(Radix4::new(length, direction))
    } else if power_of_two > 1 {
        Arc::new(MixedRadix::new(plan(power_of_two, direction), plan(length / power_of_two, direction)))
    } else if length <= LONGEST_DIRECT {
        Arc::new(Dft::new(length, direction))
    } else {
        Arc::new(BluesteinsAlgorithm::new(length, plan((2 * length).next_power_of_two(), direction)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rustfft::num_complex::Complex64;
    use std::f64::consts::TAU;

    #[test]
    fn a_wave_has_one_coefficient_at_every_length() {
        for length in (1..70).chain([240, 251, 1000, 4096]) {
            for (direction, sign) in [(FftDirection::Forward, 1.0), (FftDirection::Inverse, -1.0)] {
                let waves = length / 3;
                let phase = |i: usize| sign * TAU * (i * waves % length) as f64 / length as f64;
                let mut values: Vec<_> = (0..length).map(|i| Complex64::cis(phase(i)) / length as f64).collect();
                plan(length, direction).process(&mut values);
                values[waves] -= 1.0;
                assert!(values.iter().all(|value| value.norm() < 1e-14), "{length} values");
            }
        }
    }
}
