//! Loads a tile into a thread's registers, steps it and stores it. The twin of `shaders/tile.wgsl`.

use super::kernel::Kernel;
use super::lanes::{Arena, Lanes, MAX_LANES, load_block, zero};
use super::stage::{Registers, stage};
use crate::backend::real::Real;
use fearless_simd::{Simd, SimdBase, SimdMask};
use std::ops::Range;

pub(super) struct Tile<'a, T> {
    /// The whole run, by element and mode.
    pub source: &'a [T],
    /// Takes the interior's new state.
    pub target: &'a mut [T],
    pub interior: Range<usize>,
    pub halo: usize,
    pub dt: f64,
    pub steps: u64,
}

/// A thread's scratch memory, allocated once.
pub(super) struct Workspace<T>(Vec<T>);

impl<T: Real> Workspace<T> {
    const BLOCK_ARRAYS: usize = 4;
    const ROWS: usize = 2;

    pub fn new(width: usize, size: usize) -> Self {
        let total = (width + 2 * MAX_LANES) * (Self::BLOCK_ARRAYS * size + Self::ROWS);
        Self(vec![T::default(); Arena::<T>::room(total, Self::BLOCK_ARRAYS + Self::ROWS)])
    }

    /// Zeroed registers for `count` elements. The lanes left over have no metric, and so never change.
    fn registers(&mut self, count: usize, size: usize, lanes: usize) -> Registers<'_, T> {
        let padded = count.next_multiple_of(lanes);
        let mut arena = Arena::new(&mut self.0);
        let mut take = |length: usize| {
            let piece = arena.take(length);
            piece.fill(T::default());
            piece
        };
        let [sum, flux, anchor] = [(); 3].map(|()| take(padded * size));
        // The sweeps look one block ahead.
        let (solution, common, metric) = (take((padded + lanes) * size), take(padded + lanes), take(padded));
        Registers { count, solution, sum, flux, anchor, common, metric }
    }
}

#[inline(always)]
pub(super) fn advance<S: Simd, T: Real, const P: usize>(
    simd: S,
    kernel: &Kernel<T>,
    tile: Tile<'_, T>,
    workspace: &mut Workspace<T>,
) -> Option<(u64, usize)> {
    let lanes = Lanes::<S, T>::LEN;
    let interior = tile.halo..tile.halo + tile.interior.len();
    let mut registers = workspace.registers(interior.end + tile.halo, P, lanes);
    load(kernel, &tile, &mut registers, lanes);
    for step in 1..=tile.steps {
        if kernel.integrator.is_anchored() {
            registers.anchor.copy_from_slice(&registers.solution[..registers.sum.len()]);
        }
        for weights in kernel.integrator.stages() {
            stage::<S, T, P>(simd, kernel, &mut registers, weights, tile.dt);
        }
        if let Some(cell) = first_beyond::<S, T, P>(simd, kernel.bound, registers.solution, &interior) {
            return Some((step, tile.interior.start + cell - tile.halo));
        }
    }
    store(registers.solution, interior, tile.target, P, lanes);
    None
}

/// Where a cell's first mode lies among the blocks. Its other modes follow a vector apart.
fn slot(cell: usize, size: usize, lanes: usize) -> usize {
    // The lane count is a power of two.
    (cell & !(lanes - 1)) * size + (cell & (lanes - 1))
}

fn load<T: Real>(kernel: &Kernel<T>, tile: &Tile<'_, T>, registers: &mut Registers<'_, T>, lanes: usize) {
    let (size, elements) = (kernel.size, kernel.elements());
    let first = (tile.interior.start + elements - tile.halo) % elements;
    for (cell, element) in (first..elements).chain(0..elements).chain(0..elements).take(registers.count).enumerate() {
        let modes = &mut registers.solution[slot(cell, size, lanes)..];
        for (n, &mode) in tile.source[element * size..][..size].iter().enumerate() {
            modes[n * lanes] = mode;
        }
        registers.metric[cell] = kernel.metric[element];
    }
}

fn store<T: Real>(solution: &[T], cells: Range<usize>, target: &mut [T], size: usize, lanes: usize) {
    for (cell, element) in cells.zip(target.chunks_exact_mut(size)) {
        let modes = &solution[slot(cell, size, lanes)..];
        for (n, mode) in element.iter_mut().enumerate() {
            *mode = modes[n * lanes];
        }
    }
}

/// The first of `cells` whose absolute modes add up to more than `bound`, or to no number at all.
#[inline(always)]
fn first_beyond<S: Simd, T: Real, const P: usize>(
    simd: S,
    bound: T,
    solution: &[T],
    cells: &Range<usize>,
) -> Option<usize> {
    let lanes = Lanes::<S, T>::LEN;
    for first in (cells.start / lanes * lanes..cells.end).step_by(lanes) {
        let mut size = zero::<S, T>(simd);
        for mode in load_block::<S, T, P>(simd, &solution[first * P..]) {
            size += mode.abs();
        }
        let within = size.simd_le(bound);
        if !within.all_true() {
            let within = within.to_bitmask();
            let beyond = (first..first + lanes).find(|cell| within >> (cell - first) & 1 == 0 && cells.contains(cell));
            if beyond.is_some() {
                return beyond;
            }
        }
    }
    None
}
