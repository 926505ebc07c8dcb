//! Passes face values between the ranks that share a mesh, in one message for each neighbour and pass.
//!
//! A message keeps consecutive lanes of a block side by side, so that most of it is packed and unpacked a whole face of a
//! block at a time. It has only the faces that the pass reads.

use super::kernel::Kernel;
use super::layout::Layout;
use super::neighbours::Ghost;
use gjfr_core::backend::real::Real;
use gjfr_core::mesh::Subdomain;
use gjfr_core::ranks::{Message, Ranks};
use itertools::Itertools;

/// The faces of some consecutive lanes.
#[derive(Clone, Copy)]
struct Run {
    /// Where the first value lies in a face array, and in the message.
    place: usize,
    offset: usize,
    lanes: usize,
    /// From one value of a face to its next, in the message.
    stride: usize,
}

/// What goes one way between two ranks in one kind of pass.
#[derive(Default)]
struct Buffer<T> {
    runs: Vec<Run>,
    values: Vec<T>,
}

struct LinkBuffers<T> {
    rank: usize,
    outgoing: Buffer<T>,
    incoming: Buffer<T>,
}

pub(super) struct Halo<T> {
    ranks: Ranks,
    layout: Layout,
    /// In even passes and in odd ones, one for each link.
    buffers: [Vec<LinkBuffers<T>>; 2],
    /// For each block, whether it has neighbours on other ranks.
    pub is_on_border: Vec<bool>,
}

/// Copies `rows` of `lanes` values, which are so far apart in the source and in the target.
fn copy_rows<T: Copy>(source: &[T], target: &mut [T], [from, to]: [usize; 2], lanes: usize, rows: usize) {
    if from == lanes && to == lanes {
        return target[..rows * lanes].copy_from_slice(&source[..rows * lanes]);
    }
    for lane in 0..lanes {
        (0..rows).for_each(|row| target[row * to + lane] = source[row * from + lane]);
    }
}

impl<T: Real> Halo<T> {
    /// All ranks must call it together. They tell each other which faces they read, and where those lie in a message.
    pub fn new(subdomain: &Subdomain, ranks: Ranks, kernel: &Kernel<T>) -> Self {
        let (layout, neighbours, shared) = (kernel.layout, &kernel.neighbours, subdomain.shared_faces());
        let rows = layout.face() / layout.lanes;
        let place_of = |ghost: usize| {
            let (block, lane) = layout.place(shared[ghost].0);
            layout.face_start(block, shared[ghost].1) + lane
        };
        let buffers_of = |parity: usize| {
            let is_read =
                |ghost: &&Ghost| neighbours.sides(ghost.block, 2 * layout.dimensions)[ghost.side].reads_across[parity];
            let (mut we_read, mut they_read) = (vec![0u8; shared.len()], vec![0; shared.len()]);
            neighbours.ghosts.iter().filter(is_read).for_each(|ghost| we_read[ghost.index] = 1);
            subdomain.exchange(1, &we_read, &mut they_read);

            // The offset and the stride of each face, in our messages and in theirs.
            let (mut ours, mut theirs) = (vec![[0; 2]; shared.len()], vec![[0; 2]; shared.len()]);
            let mut buffers = Vec::new();
            for link in subdomain.links() {
                let wanted = link.ghosts.clone().filter(|&ghost| they_read[ghost] == 1);
                let faces = wanted.map(|ghost| (place_of(ghost), ghost)).sorted_unstable().collect_vec();
                let (mut outgoing, mut offset) = (Buffer::default(), 0);
                for run in faces.chunk_by(|a, b| b.0 == a.0 + 1) {
                    run.iter().enumerate().for_each(|(lane, face)| ours[face.1] = [offset + lane, run.len()]);
                    outgoing.runs.push(Run { place: run[0].0, offset, lanes: run.len(), stride: run.len() });
                    offset += rows * run.len();
                }
                outgoing.values = vec![T::default(); offset];
                let values =
                    vec![T::default(); rows * link.ghosts.clone().filter(|&ghost| we_read[ghost] == 1).count()];
                buffers.push(LinkBuffers { rank: link.rank, outgoing, incoming: Buffer { runs: Vec::new(), values } });
            }
            subdomain.exchange(1, &ours, &mut theirs);

            for &Ghost { index, place, .. } in neighbours.ghosts.iter().filter(is_read) {
                let link = subdomain.links().partition_point(|link| link.ghosts.end <= index);
                let (runs, [offset, stride]) = (&mut buffers[link].incoming.runs, theirs[index]);
                let goes_on = |run: &&mut Run| (run.place + run.lanes, run.offset + run.lanes) == (place, offset);
                match runs.last_mut().filter(goes_on) {
                    Some(run) => run.lanes += 1,
                    None => runs.push(Run { place, offset, lanes: 1, stride }),
                }
            }
            buffers
        };
        let mut is_on_border = vec![false; layout.blocks()];
        neighbours.ghosts.iter().for_each(|ghost| is_on_border[ghost.block] = true);
        Self { ranks, layout, buffers: [0, 1].map(buffers_of), is_on_border }
    }

    /// Takes from the face array that a pass reads what the other ranks need of it.
    pub fn pack(&mut self, pass: usize, faces: &[T]) {
        let (lanes, rows) = (self.layout.lanes, self.layout.face() / self.layout.lanes);
        for LinkBuffers { outgoing: Buffer { runs, values }, .. } in &mut self.buffers[pass % 2] {
            for run in &*runs {
                copy_rows(&faces[run.place..], &mut values[run.offset..], [lanes, run.stride], run.lanes, rows);
            }
        }
    }

    /// Sends that and receives theirs, while `meanwhile` works. It is told which blocks are on the border.
    pub fn exchange(&mut self, pass: usize, meanwhile: &mut dyn FnMut(&[bool])) {
        let messages = self.buffers[pass % 2].iter_mut().map(|LinkBuffers { rank, outgoing, incoming }| Message {
            rank: *rank,
            outgoing: bytemuck::cast_slice(&outgoing.values),
            incoming: bytemuck::cast_slice_mut(&mut incoming.values),
        });
        self.ranks.exchange(&mut messages.collect_vec(), &mut || meanwhile(&self.is_on_border));
    }

    /// Puts what was received into the ghost faces of that array.
    pub fn unpack(&self, pass: usize, faces: &mut [T]) {
        let (lanes, rows) = (self.layout.lanes, self.layout.face() / self.layout.lanes);
        for LinkBuffers { incoming: Buffer { runs, values }, .. } in &self.buffers[pass % 2] {
            for run in runs {
                copy_rows(&values[run.offset..], &mut faces[run.place..], [run.stride, lanes], run.lanes, rows);
            }
        }
    }
}
