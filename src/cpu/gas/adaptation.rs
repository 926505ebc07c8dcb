//! The weight θ of the second scheme in each element of a block. The twin of `shaders/gas/adaptation.wgsl`.

use super::block::{Block, Registers};
use super::derivative::ENTRIES;
use super::lines::known;
use super::tables::SensorTables;
use crate::lanes::Lanes;
use crate::memory::prefetch;
use gjfr_core::scheme::MAX_SIZE;

impl<'a, V: Lanes, const D: usize> Block<'a, V, D> {
    /// Blends the block's derivatives by the θ in its registers, which is found first if the step `begins`. Their weights
    /// go into `space`. That of the fused gradient is left as it is unless the pass `needs_gradient`.
    #[inline(never)]
    pub fn adapt(
        &mut self,
        tables: &SensorTables,
        [begins, needs_gradient]: [bool; 2],
        registers: Registers<'_, V::Scalar>,
        space: &'a mut [V::Scalar],
    ) {
        let (simd, kernel, ahead) = (self.simd, self.kernel, registers.ahead());
        let Registers { solution, theta: stored, .. } = registers;
        if begins {
            with_size!(V, kernel.layout.size, P in [4 5] => {
                vectorised!(simd => self.find_theta::<P>(tables, solution, ahead).store(stored))
            }, else vectorised!(simd => self.find_theta::<MAX_SIZE>(tables, solution, ahead).store(stored)));
        }
        let (for_derivative, for_gradient) = space.split_at_mut(ENTRIES * V::LEN);
        vectorised!(simd => {
            let (weight, for_derivative, for_gradient) = (V::load(simd, stored), for_derivative, for_gradient);
            self.derivative = kernel.derivative.blended(weight, for_derivative);
            if needs_gradient {
                self.derivative_from_traces = kernel.derivative_from_traces.blended(weight, for_gradient);
            }
        });
    }

    #[inline(always)]
    fn find_theta<const P: usize>(&self, tables: &SensorTables, solution: &[V::Scalar], ahead: usize) -> V {
        let (sensor, weights) = (tables.sensor, tables.weights);
        let (weights, mut sums) = (&weights[..known::<P>(self.kernel.layout.size)], [self.constant(0.0); 2]);
        for axis in 0..D {
            for line in self.kernel.layout.lines(axis) {
                if axis == 0 {
                    prefetch(&solution[line.first..][..weights.len() * Self::FLOW], ahead);
                }
                let [highest, variance] = sensor.on_line(
                    weights,
                    #[inline(always)]
                    |i| self.state(&solution[line.at(i)..]),
                );
                sums = [sums[0] + highest, sums[1] + variance];
            }
        }
        sensor.weight(sums)
    }
}
