//! The weight θ of the second scheme in each element of a tile. The twin of `shaders/scalar/adaptation.wgsl`.

use crate::lanes::Lanes;
use gjfr_core::backend::real::Real;
use gjfr_core::physics::adaptation::Sensor;
use gjfr_core::problem::Scalar;

pub(super) struct ModalSensor<T> {
    sensor: Sensor,
    /// The mean square of each Legendre polynomial.
    mean_squares: Vec<T>,
}

impl<T: Real> ModalSensor<T> {
    /// If each element adapts by itself.
    pub fn new(problem: &Scalar) -> Option<Self> {
        let sensor = problem.sensor().filter(|_| problem.adaptation.iter().all(|own| own.is_by_element()))?;
        Some(Self { sensor, mean_squares: problem.scheme.mean_squares().into_iter().map(T::of).collect() })
    }

    /// For a tile whose elements are padded to `P` modes.
    #[inline(always)]
    pub fn find_thetas<V: Lanes<Scalar = T>, const P: usize>(&self, simd: V::Simd, solution: &[T], weights: &mut [T]) {
        let (sensor, size) = (self.sensor, self.mean_squares.len().min(P));
        for (modes, weight) in solution.chunks_exact(P * V::LEN).zip(weights.chunks_exact_mut(V::LEN)) {
            let (mut highest, mut variance) = (V::of(simd, 0.0), V::of(simd, -0.0));
            for n in 1..size {
                let mode = V::load(simd, &modes[n * V::LEN..]);
                highest = (mode * mode).scale(self.mean_squares[n]);
                variance = variance + highest;
            }
            sensor.weight([highest, variance]).store(weight);
        }
    }
}
