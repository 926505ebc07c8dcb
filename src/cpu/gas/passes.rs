//! Turns to the copy of the kernels that is compiled for a type of number, an instruction set and a number of dimensions.

use super::block::{Arrays, Block, Registers};
use super::derivative::ENTRIES;
use super::kernel::Kernel;
use super::shared::FaceArray;
use super::update::Stage;
use crate::dispatch::lane_count;
use crate::lanes::{Lanes, Native, NoVectors, SimdReal};
use fearless_simd::Level;
use gjfr_core::backend::real::Real;
use gjfr_core::physics::Dual;

/// Evaluates `$body` with the constant `$name` as a kernel's dimensions.
macro_rules! for_dimensions {
    ($kernel:expr, $name:ident => $body:expr) => {
        for_dimensions!(@among 1 2 3, $kernel.layout.dimensions, $name => $body)
    };
    (@among $($value:literal)*, $dimensions:expr, $name:ident => $body:expr) => {
        match $dimensions {
            $($value => {
                const $name: usize = $value;
                $body
            })*
            _ => unreachable!("a gas has one to three dimensions"),
        }
    };
}
pub(super) use for_dimensions;

/// What the kernels can do to one block.
#[derive(Clone, Copy)]
pub(super) enum Task<'a, T> {
    /// Finds the face values of a solution that has been loaded.
    Start,
    /// One of the passes of these stages, two for each, which reads this face array.
    Pass(usize, &'a [Stage<T>], FaceArray<'a, T>),
    /// Checks the solution and, with shock capturing, limits it.
    Limit,
}

/// A type of number that the gas kernels are compiled for.
pub(super) trait GasReal: Real {
    /// The elements in a block.
    fn lanes(level: Level) -> usize;

    /// Returns a bit for each lane that is still physical.
    fn run(kernel: &Kernel<Self>, block: usize, task: Task<'_, Self>, arrays: Arrays<'_, Self>) -> u64;
}

impl<T: SimdReal> GasReal for T {
    fn lanes(level: Level) -> usize {
        lane_count::<T>(level)
    }

    fn run(kernel: &Kernel<T>, block: usize, task: Task<'_, T>, arrays: Arrays<'_, T>) -> u64 {
        with_simd!(kernel.level, simd => for_dimensions!(kernel, D => run::<Native<_, T>, D>(simd, kernel, block, task, arrays)))
    }
}

impl GasReal for Dual {
    fn lanes(_: Level) -> usize {
        1
    }

    fn run(kernel: &Kernel<Self>, block: usize, task: Task<'_, Self>, arrays: Arrays<'_, Self>) -> u64 {
        for_dimensions!(kernel, D => run::<Self, D>(NoVectors, kernel, block, task, arrays))
    }
}

#[inline(always)]
fn run<V: Lanes, const D: usize>(
    simd: V::Simd,
    kernel: &Kernel<V::Scalar>,
    index: usize,
    task: Task<'_, V::Scalar>,
    Arrays { registers, written, scratch }: Arrays<'_, V::Scalar>,
) -> u64 {
    let Task::Pass(pass, stages, read) = task else {
        let block = Block::<V, D>::new(simd, kernel, index, 0, FaceArray::new(&[]));
        let mut registers = Registers::new(&kernel.layout, registers);
        if const { !V::DIFFERENTIATES } && matches!(task, Task::Limit) {
            return block.check_and_limit(registers.solution);
        }
        block.initial_face_values(&mut registers, written);
        return u64::MAX;
    };
    let mut block = Block::<V, D>::new(simd, kernel, index, pass / 2, read);
    let (for_weights, scratch) = scratch.split_at_mut(2 * ENTRIES * kernel.layout.theta);
    // Without viscosity, a first pass does not look inside the elements.
    if let Some(tables) = kernel.sensor.as_ref().filter(|_| kernel.is_viscous || pass % 2 == 1) {
        let begins = pass == usize::from(!kernel.is_viscous);
        block.adapt(tables, [begins, kernel.is_viscous], Registers::new(&kernel.layout, registers), for_weights);
    }
    let arrays = Arrays { registers, written, scratch };
    if pass.is_multiple_of(2) {
        block.first_pass(arrays);
        return u64::MAX;
    }
    block.second_pass(&stages[pass / 2], arrays)
}
