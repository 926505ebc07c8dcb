//! Registers in the host's memory, with their sums, beside the kernels that find a right-hand side.

use crate::Workspaces;
use crate::lanes::SimdReal;
use gjfr_core::backend::{Operator, Register};
use gjfr_core::error::Result;
use rayon::prelude::*;

/// The values of one parallel task. Sums are taken chunk by chunk, so they do not depend on the threads.
const CHUNK: usize = 1 << 14;

/// The kernels of one problem's right-hand side. The methods are those of an [`Operator`], on a register's values.
pub(crate) trait RateKernels<T> {
    /// The scratch values that a thread needs.
    fn scratch_length(&self) -> usize;

    fn length(&self) -> usize;

    fn for_each_value(&self, visit: &mut dyn FnMut(usize, usize));

    fn evaluate(&mut self, time: f64, state: &[T], factor: f64, target: &mut [T], workspaces: &Workspaces<T>);

    fn limit(&mut self, state: &mut [T]) -> Option<usize>;

    fn set_thetas(&mut self, thetas: &[f64]);
}

pub(crate) struct CpuOperator<'a, T> {
    kernels: Box<dyn RateKernels<T> + 'a>,
    workspaces: Workspaces<T>,
    registers: Vec<Vec<T>>,
}

impl<'a, T: SimdReal> CpuOperator<'a, T> {
    pub fn boxed(kernels: impl RateKernels<T> + 'a) -> Box<dyn Operator + 'a> {
        let workspaces = Workspaces::new(kernels.scratch_length());
        Box::new(Self { kernels: Box::new(kernels), workspaces, registers: Vec::new() })
    }
}

/// A register to write, and another to read.
fn pair<T>(registers: &mut [Vec<T>], target: Register, source: Register) -> (&mut [T], &[T]) {
    let [target, source] = registers.get_disjoint_mut([target.0, source.0]).expect("they are two registers");
    (target, source)
}

impl<T: SimdReal> Operator for CpuOperator<'_, T> {
    fn length(&self) -> usize {
        self.kernels.length()
    }

    fn for_each_value(&self, visit: &mut dyn FnMut(usize, usize)) {
        self.kernels.for_each_value(visit);
    }

    fn allocate(&mut self) -> Result<Register> {
        self.registers.push(vec![T::default(); self.length()]);
        Ok(Register(self.registers.len() - 1))
    }

    fn upload(&mut self, target: Register, values: &[f64]) -> Result<()> {
        self.registers[target.0] = values.iter().copied().map(T::of).collect();
        Ok(())
    }

    fn download(&mut self, source: Register) -> Result<Vec<f64>> {
        Ok(self.registers[source.0].iter().map(|&value| value.into()).collect())
    }

    fn combine(&mut self, target: Register, keep: f64, factor: f64, source: Register) -> Result<()> {
        let (target, source) = pair(&mut self.registers, target, source);
        target.par_chunks_mut(CHUNK).zip(source.par_chunks(CHUNK)).for_each(|(target, source)| {
            for (value, &term) in target.iter_mut().zip(source) {
                let kept = if keep == 0.0 { 0.0 } else { keep * (*value).into() };
                *value = T::of(kept + factor * term.into());
            }
        });
        Ok(())
    }

    fn sum_of_products(&mut self, registers: [Register; 3]) -> Result<f64> {
        let [a, b, c] = registers.map(|register| self.registers[register.0].par_chunks(CHUNK));
        let of_chunk = |(a, b, c): (&[T], &[T], &[T])| {
            itertools::izip!(a, b, c).map(|(&a, &b, &c)| a.into() * b.into() * c.into()).sum::<f64>()
        };
        Ok((a, b, c).into_par_iter().map(of_chunk).collect::<Vec<_>>().into_iter().sum())
    }

    fn evaluate(&mut self, time: f64, state: Register, factor: f64, target: Register) -> Result<()> {
        let (target, state) = pair(&mut self.registers, target, state);
        self.kernels.evaluate(time, state, factor, target, &self.workspaces);
        Ok(())
    }

    fn limit(&mut self, state: Register) -> Result<Option<usize>> {
        Ok(self.kernels.limit(&mut self.registers[state.0]))
    }

    fn set_thetas(&mut self, thetas: &[f64]) {
        self.kernels.set_thetas(thetas);
    }
}
