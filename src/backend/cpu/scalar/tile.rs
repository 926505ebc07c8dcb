//! Loads a tile into a thread's registers, steps it and stores it. The twin of `shaders/scalar/tile.wgsl`.

use super::flux::Law;
use super::kernel::{Constants, Kernel};
use super::stage::{EndCondition, stage};
use super::update::Registers;
use crate::backend::cpu::lanes::{Lanes, MAX_LANES, load_block, zero};
use crate::backend::real::Real;
use crate::scheme::MAX_STAGES;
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
    /// For each stage of those steps, on a mesh that has ends.
    pub boundary_values: &'a [[T; 2]],
    /// The coefficients of an unsteady source, by stage of those steps, element and flux point.
    pub sources: &'a [T],
}

/// The scratch values that a tile of this width needs.
pub(super) fn scratch_length<T>(kernel: &Kernel<T>, width: usize) -> usize {
    (width + 2 * MAX_LANES) * (3 * kernel.size + kernel.constants.rows)
}

/// Zeroed registers for `count` elements. The lanes left over have no metric, and so never change.
fn registers<'a, T: Real>(kernel: &Kernel<T>, count: usize, lanes: usize, scratch: &'a mut [T]) -> Registers<'a, T> {
    let (padded, mut rest) = (count.next_multiple_of(lanes), scratch);
    let (modes, u_n_copies) = (padded * kernel.size, usize::from(kernel.integrator.keeps_u_n()));
    // The sweep looks one block ahead. Each length is whole vectors, so the pieces stay aligned.
    let [solution, sum, u_n, coefficients] =
        [modes + lanes * kernel.size, modes, u_n_copies * modes, padded * kernel.constants.rows].map(|length| {
            let piece;
            (piece, rest) = std::mem::take(&mut rest).split_at_mut(length);
            piece.fill(T::default());
            piece
        });
    Registers { count, solution, sum, u_n, coefficients }
}

/// Steps a tile. If it blows up, returns the steps taken until then and the element.
pub(super) fn advance<T: Real>(kernel: &Kernel<T>, tile: Tile<'_, T>, scratch: &mut [T]) -> Option<(u64, usize)> {
    with_size!(kernel.size, P => with_simd!(kernel.level, simd => advance_sized::<_, T, P>(simd, kernel, tile, scratch)))
}

#[inline(always)]
fn advance_sized<S: Simd, T: Real, const P: usize>(
    simd: S,
    kernel: &Kernel<T>,
    tile: Tile<'_, T>,
    scratch: &mut [T],
) -> Option<(u64, usize)> {
    // The same code twice, so that collocated Burgers on a uniform mesh is compiled with its law and its sizes known.
    // At high orders and on narrow vectors that gains too little for the build time.
    match kernel.constants {
        constants @ Constants { law: Law::Burgers { flux, mean }, point_count, common_metric: Some(_), .. }
            if const { P <= 8 && size_of::<Lanes<S, T>>() > 16 } && point_count == P =>
        {
            let law = Law::Burgers { flux, mean };
            let constants = Constants { law, point_count: P, rows: 1, has_source: false, ..constants };
            advance_with::<S, T, P>(simd, kernel, constants, tile, scratch)
        }
        constants => advance_with::<S, T, P>(simd, kernel, constants, tile, scratch),
    }
}

#[inline(always)]
fn advance_with<S: Simd, T: Real, const P: usize>(
    simd: S,
    kernel: &Kernel<T>,
    constants: Constants<T>,
    tile: Tile<'_, T>,
    scratch: &mut [T],
) -> Option<(u64, usize)> {
    let lanes = Lanes::<S, T>::LEN;
    // A halo stops where the mesh does.
    let available = [tile.interior.start, kernel.elements - tile.interior.end];
    let halos =
        available.map(|available| if kernel.dirichlet.is_some() { tile.halo.min(available) } else { tile.halo });
    let interior = halos[0]..halos[0] + tile.interior.len();
    let mut registers = registers(kernel, interior.end + halos[1], lanes, scratch);
    let first = (tile.interior.start + kernel.elements - halos[0]) % kernel.elements;
    load(tile.source, [P; 2], first, registers.count, registers.solution, lanes);
    load(&kernel.coefficients, [kernel.constants.rows; 2], first, registers.count, registers.coefficients, lanes);

    let stages = kernel.integrator.stages();
    let weights: [_; MAX_STAGES] = std::array::from_fn(|i| stages[i % stages.len()].for_step(tile.dt).map(T::of));
    let mut boundary_values = tile.boundary_values.iter();
    let mut sources = tile.sources.chunks(kernel.elements * constants.point_count);
    for step in 1..=tile.steps {
        if !registers.u_n.is_empty() {
            registers.u_n.copy_from_slice(&registers.solution[..registers.u_n.len()]);
        }
        for &weights in &weights[..stages.len()] {
            let conditions = match kernel.dirichlet.zip(boundary_values.next()) {
                None => [EndCondition::Wrap; 2],
                Some((dirichlet, values)) => {
                    [0, 1].map(|side| match (halos[side] == available[side], dirichlet[side]) {
                        (true, true) => EndCondition::Dirichlet(values[side]),
                        (true, false) => EndCondition::Neumann(values[side]),
                        (false, _) => EndCondition::Neumann(T::default()),
                    })
                }
            };
            if constants.has_source
                && let Some(source) = sources.next()
            {
                let rows = [constants.point_count, constants.rows];
                let last_rows = &mut registers.coefficients[(constants.rows - constants.point_count) * lanes..];
                load(source, rows, first, registers.count, last_rows, lanes);
            }
            stage::<S, T, P>(simd, &constants, &kernel.quadrature_points, &mut registers, conditions, weights);
        }
        if let Some(cell) = first_blown_up::<S, T, P>(simd, kernel.bound, registers.solution, &interior) {
            return Some((step, tile.interior.start + cell - halos[0]));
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

/// Turns `count` elements of `size` values each into blocks of `rows` vectors, from element `first` on and round the
/// wrap.
fn load<T: Real>(source: &[T], [size, rows]: [usize; 2], first: usize, count: usize, blocks: &mut [T], lanes: usize) {
    let elements = source[first * size..].chunks_exact(size).chain(source.chunks_exact(size).cycle());
    for (cell, element) in elements.take(count).enumerate() {
        let slots = &mut blocks[slot(cell, rows, lanes)..];
        for (n, &value) in element.iter().enumerate() {
            slots[n * lanes] = value;
        }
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
fn first_blown_up<S: Simd, T: Real, const P: usize>(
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
            let blown_up =
                (first..first + lanes).find(|cell| within >> (cell - first) & 1 == 0 && cells.contains(cell));
            if blown_up.is_some() {
                return blown_up;
            }
        }
    }
    None
}
