//! The weight θ of the second scheme in each element of a block. The twin of `shaders/gas/adaptation.wgsl`.

use super::block::{Block, Registers};
use super::lines::known;
use super::tables::SensorTables;
use crate::backend::cpu::lanes::Lanes;
use crate::backend::cpu::memory::prefetch;
use crate::scheme::MAX_SIZE;

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// Takes θ from the registers, after finding it if the step `begins`. Where it is zero in all lanes, the block stays plain.
    #[inline(never)]
    pub fn adapt(&mut self, tables: &SensorTables, begins: bool, registers: Registers<'_, V::Scalar>) {
        let (simd, ahead) = (self.simd, registers.ahead());
        let Registers { solution, adaptive_weight: stored, .. } = registers;
        if begins {
            with_size!(V, self.kernel.layout.size, P in [4 5] => {
                vectorised!(simd => self.find_weight::<P>(tables, solution, ahead).store(stored))
            }, else vectorised!(simd => self.find_weight::<MAX_SIZE>(tables, solution, ahead).store(stored)));
        }
        self.adaptive_weight = vectorised!(simd => {
            let weight = V::load(simd, stored);
            if V::any(weight.exceeds(weight.zero())) { Some(weight) } else { None }
        });
    }

    #[inline(always)]
    fn find_weight<const P: usize>(&self, tables: &SensorTables, solution: &[V::Scalar], ahead: usize) -> V {
        let (sensor, weights) = (tables.sensor, tables.weights);
        let (weights, mut sums) = (&weights[..known::<P>(self.kernel.layout.size)], [self.constant(0.0); 2]);
        for axis in 0..D {
            for line in self.kernel.layout.lines(axis) {
                if axis == 0 {
                    prefetch(&solution[line.first..][..weights.len() * Self::WIDTH], ahead);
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

    /// h_L′ or h_R′ at a point of a line.
    #[inline(always)]
    pub fn lift(&self, end: usize, point: usize) -> V {
        let derivative = &self.kernel.derivative;
        let first = V::splat(self.simd, derivative.lift[end][point]);
        match self.adaptive_weight {
            Some(weight) => weight.scale_add(derivative.change.lift[end][point], first),
            None => first,
        }
    }
}
