//! The parts of the arrays that one pass over one block works on.

use super::faces::Faces;
use super::layout::Layout;

pub(super) struct Block<'a, T> {
    pub index: usize,
    pub registers: &'a mut [T],
    /// One of the traces and the shares, of all blocks nearby.
    pub read: Faces<'a, T>,
    /// The block's own part of the other, by axis and side.
    pub written: &'a mut [T],
    pub scratch: &'a mut [T],
}

pub(super) struct Scratch<'a, T> {
    /// A register for each axis, which holds a gradient or a flux.
    pub vectors: &'a mut [T],
    /// For the neighbours' values on each side, where they cannot be read in place.
    pub below: &'a mut [T],
    pub above: &'a mut [T],
}

impl<'a, T> Scratch<'a, T> {
    pub fn scratch_length(layout: &Layout) -> usize {
        layout.dimensions * (layout.register() + 2 * layout.face())
    }

    #[inline(always)]
    pub fn new(layout: &Layout, values: &'a mut [T]) -> Self {
        let (vectors, outside) = values.split_at_mut(layout.dimensions * layout.register());
        let (below, above) = outside.split_at_mut(layout.dimensions * layout.face());
        Self { vectors, below, above }
    }
}

pub(super) struct Registers<'a, T> {
    pub solution: &'a mut [T],
    /// The integrator's running sum of divergences. Without an anchor, only what the coming stage keeps of it.
    pub sum: &'a mut [T],
    /// The solution at the start of the step; empty unless the integrator is anchored.
    pub u_n: &'a mut [T],
}

impl<'a, T> Registers<'a, T> {
    /// Each is `length` values long.
    #[inline(always)]
    pub fn new(length: usize, values: &'a mut [T]) -> Self {
        let (solution, rest) = values.split_at_mut(length);
        let (sum, u_n) = rest.split_at_mut(length);
        Self { solution, sum, u_n }
    }

    /// Values from here to the next block's.
    #[inline(always)]
    pub fn ahead(&self) -> usize {
        2 * self.solution.len() + self.u_n.len()
    }

    pub fn keeps_u_n(&self) -> bool {
        !self.u_n.is_empty()
    }

    /// Where the divergence is put together: in the solution's place if there is an anchor, or else on top of the sum.
    pub fn divergence(&mut self) -> &mut [T] {
        if self.keeps_u_n() { self.solution } else { self.sum }
    }
}
