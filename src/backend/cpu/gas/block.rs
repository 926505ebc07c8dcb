//! The parts of the arrays that one pass over one block works on.

use super::faces::Faces;
use super::layout::Layout;
use crate::backend::cpu::memory::Arena;

pub(super) struct Block<'a, T> {
    pub index: usize,
    pub registers: Registers<'a, T>,
    /// One of the traces and the shares, of all blocks nearby.
    pub read: Faces<'a, T>,
    /// The block's own part of the other, by axis and side.
    pub written: &'a mut [T],
    /// A register for each axis, which holds a gradient or a flux.
    pub vectors: &'a mut [T],
    /// For the neighbours' values below and above, where they cannot be read in place.
    pub outside: [&'a mut [T]; 2],
}

pub(super) struct Registers<'a, T> {
    pub solution: &'a mut [T],
    /// The integrator's running sum of divergences. Without an anchor, only what the coming stage keeps of it.
    pub sum: &'a mut [T],
    /// The solution at the start of the step; empty unless the integrator is anchored.
    pub anchor: &'a mut [T],
    /// Values from here to the next block's.
    pub ahead: usize,
}

impl<'a, T: Copy> Block<'a, T> {
    /// A copy to take apart. Blocks are passed by reference, since moving one costs a call to `memcpy`.
    #[inline(always)]
    pub fn borrowed(&mut self) -> Block<'_, T> {
        let Self {
            index,
            registers: Registers { solution, sum, anchor, ahead },
            read,
            written,
            vectors,
            outside: [below, above],
        } = self;
        let registers = Registers { solution, sum, anchor, ahead: *ahead };
        Block { index: *index, registers, read: *read, written, vectors, outside: [below, above] }
    }

    /// The scratch values that a block needs.
    pub fn room(layout: &Layout) -> usize {
        Arena::<T>::room(layout.dimensions * layout.register() + layout.faces(), 3)
    }

    #[inline(always)]
    pub fn new(
        layout: &Layout,
        index: usize,
        registers: &'a mut [T],
        read: Faces<'a, T>,
        written: &'a mut [T],
        scratch: &'a mut [T],
    ) -> Self {
        let mut arena = Arena::new(scratch);
        let [vectors, below, above] =
            [layout.register(), layout.face(), layout.face()].map(|length| arena.take(layout.dimensions * length));
        Self { index, registers: Registers::new(layout, registers), read, written, vectors, outside: [below, above] }
    }
}

impl<'a, T> Registers<'a, T> {
    pub fn new(layout: &Layout, values: &'a mut [T]) -> Self {
        let (solution, rest) = values.split_at_mut(layout.register());
        let (sum, anchor) = rest.split_at_mut(solution.len());
        Self { solution, sum, anchor, ahead: layout.registers }
    }

    /// The same, for a caller to which the compiler can tell their `length`.
    #[inline(always)]
    pub fn sized(self, length: usize) -> Self {
        Self { solution: &mut self.solution[..length], sum: &mut self.sum[..length], ..self }
    }

    pub fn is_anchored(&self) -> bool {
        !self.anchor.is_empty()
    }

    /// Where the divergence is put together: in the solution's place if there is an anchor, or else on top of the sum.
    pub fn divergence(&mut self) -> &mut [T] {
        if self.is_anchored() { self.solution } else { self.sum }
    }
}
