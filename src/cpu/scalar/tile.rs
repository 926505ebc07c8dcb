//! Loads a tile into a thread's registers, steps it and stores it. The twin of `shaders/scalar/tile.wgsl`.

use super::kernel::{Constants, Kernel};
use super::law::Law;
use super::stage::{EndCondition, stage};
use super::update::Registers;
use crate::lanes::{Lanes, MAX_LANES, Native, SimdReal};
use gjfr_core::backend::real::Real;
use gjfr_core::scheme::{MAX_SIZE, MAX_STAGES, RATE};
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
    /// With it, the target takes this multiple of the right-hand side, and not a new state.
    pub rate_factor: Option<f64>,
    /// For each stage of those steps, on a mesh that has ends.
    pub boundary_values: &'a [[T; 2]],
    /// The coefficients of an unsteady source, by stage of those steps, element and quadrature point.
    pub sources: &'a [T],
    /// θ, where that is global.
    pub weight: T,
}

/// The scratch values that a tile of this width needs.
pub(super) fn scratch_length<T>(kernel: &Kernel<T>, width: usize) -> usize {
    (width + 2 * MAX_LANES) * (3 * MAX_SIZE + kernel.constants.rows + 1)
}

/// Zeroed registers for `count` elements of `size` modes. Padding lanes have no metric, and so never change.
#[inline(never)]
fn registers<'a, T: Real>(
    kernel: &Kernel<T>,
    count: usize,
    size: usize,
    lanes: usize,
    has_u_n: bool,
    scratch: &'a mut [T],
) -> Registers<'a, T> {
    let (padded, mut rest) = (count.next_multiple_of(lanes), scratch);
    let (modes, u_n_copies) = (padded * size, usize::from(has_u_n));
    // The sweep looks one block ahead. Each length is whole vectors, so the pieces stay aligned.
    let weights = if kernel.adapts { padded } else { 0 };
    let [solution, sum, u_n, coefficients, thetas] =
        [modes + lanes * size, modes, u_n_copies * modes, padded * kernel.constants.rows, weights].map(|length| {
            let piece;
            (piece, rest) = std::mem::take(&mut rest).split_at_mut(length);
            piece.fill(T::default());
            piece
        });
    Registers { count, solution, sum, u_n, coefficients, thetas }
}

/// Steps a tile. If it blows up, returns the steps taken until then and the element.
pub(super) fn advance<T: SimdReal>(kernel: &Kernel<T>, tile: Tile<'_, T>, scratch: &mut [T]) -> Option<(u64, usize)> {
    with_simd!(kernel.level, simd => choose_and_advance::<Native<_, T>>(simd, kernel, tile, scratch))
}

/// Collocated Burgers on a uniform mesh has a copy for each usual order, with its law and its sizes known. The general
/// kernel has a few sizes, and pads an element with modes that stay zero.
fn choose_and_advance<V: Lanes>(
    simd: V::Simd,
    kernel: &Kernel<V::Scalar>,
    tile: Tile<'_, V::Scalar>,
    scratch: &mut [V::Scalar],
) -> Option<(u64, usize)> {
    let constants = kernel.constants;
    if let Constants { law: Law::Burgers { flux, mean }, common_metric: Some(metric), point_count, .. } = constants
        && point_count == kernel.size
    {
        with_size!(V, kernel.size, P in [2 3 4 5 6 7 8] => return vectorised!(simd => {
            let (law, common_metric) = (Law::Burgers { flux, mean }, Some(metric));
            let constants = Constants { law, common_metric, point_count: P, rows: 1, has_source: false, ..constants };
            advance_with::<V, P>(simd, kernel, constants, tile, scratch)
        }), else ());
    }
    let padded = [4, 5, 6, 8, 10].into_iter().find(|&size| size >= kernel.size).unwrap_or(MAX_SIZE);
    with_size!(V, padded, P in [4 5 6 8 10] => vectorised!(simd => advance_with::<V, P>(simd, kernel, constants, tile, scratch)),
        else vectorised!(simd => advance_with::<V, MAX_SIZE>(simd, kernel, constants, tile, scratch)))
}

#[inline(always)]
fn advance_with<V: Lanes, const P: usize>(
    simd: V::Simd,
    kernel: &Kernel<V::Scalar>,
    constants: Constants<V::Scalar>,
    tile: Tile<'_, V::Scalar>,
    scratch: &mut [V::Scalar],
) -> Option<(u64, usize)> {
    let lanes = V::LEN;
    // A halo stops where the mesh does.
    let available = [tile.interior.start, kernel.elements - tile.interior.end];
    let halos =
        available.map(|available| if kernel.dirichlet.is_some() { tile.halo.min(available) } else { tile.halo });
    let interior = halos[0]..halos[0] + tile.interior.len();
    // A rate is one stage that starts from a u_n of zero.
    let finds_rate = tile.rate_factor.is_some();
    let has_u_n = finds_rate || kernel.integrator.keeps_u_n();
    let mut registers = registers(kernel, interior.end + halos[1], P, lanes, has_u_n, scratch);
    let first = (tile.interior.start + kernel.elements - halos[0]) % kernel.elements;
    load(tile.source, [kernel.size, P], first, registers.count, registers.solution, lanes);
    let rows = [kernel.coefficients.len() / kernel.elements, kernel.constants.rows];
    load(&kernel.coefficients, rows, first, registers.count, registers.coefficients, lanes);
    registers.thetas.fill(tile.weight);

    let stages = if finds_rate { &[RATE][..] } else { kernel.integrator.stages() };
    let dt = tile.rate_factor.unwrap_or(tile.dt);
    let weights: [_; MAX_STAGES] = std::array::from_fn(|i| stages[i % stages.len()].for_step(dt).map(V::Scalar::of));
    let mut boundary_values = tile.boundary_values.iter();
    let mut sources = tile.sources.chunks(kernel.elements * constants.point_count);
    for step in 1..=tile.steps {
        if has_u_n && !finds_rate {
            registers.u_n.copy_from_slice(&registers.solution[..registers.u_n.len()]);
        }
        if let Some(sensor) = &kernel.sensor {
            sensor.find_thetas::<V, P>(simd, registers.solution, registers.thetas);
        }
        for &weights in &weights[..stages.len()] {
            let conditions = match kernel.dirichlet.zip(boundary_values.next()) {
                None => [EndCondition::Periodic; 2],
                Some((dirichlet, values)) => {
                    [0, 1].map(|side| match (halos[side] == available[side], dirichlet[side]) {
                        (true, true) => EndCondition::Dirichlet(values[side]),
                        (true, false) => EndCondition::Neumann(values[side]),
                        (false, _) => EndCondition::Neumann(V::Scalar::of(0.0)),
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
            if let Some(stabilised) = kernel.stabilised.as_ref().filter(|_| constants.has_source) {
                stabilised.evaluate::<V>(simd, P, &mut registers, conditions);
            }
            stage::<V, P>(simd, &constants, &kernel.quadrature_points, &mut registers, conditions, weights);
        }
        if !finds_rate && let Some(cell) = first_blown_up::<V, P>(simd, kernel.bound, registers.solution, &interior) {
            return Some((step, tile.interior.start + cell - halos[0]));
        }
    }
    store(registers.solution, interior, tile.target, [kernel.size, P], lanes);
    None
}

/// Where a cell's first mode lies among the blocks. Its other modes follow a vector apart.
fn slot(cell: usize, size: usize, lanes: usize) -> usize {
    // The lane count is a power of two.
    (cell & !(lanes - 1)) * size + (cell & (lanes - 1))
}

/// Turns `count` elements of `size` values each into blocks of `rows` vectors, from element `first` on and round the
/// wrap.
#[inline(never)]
fn load<T: Real>(source: &[T], [size, rows]: [usize; 2], first: usize, count: usize, blocks: &mut [T], lanes: usize) {
    let elements = source[first * size..].chunks_exact(size).chain(source.chunks_exact(size).cycle());
    for (cell, element) in elements.take(count).enumerate() {
        let slots = &mut blocks[slot(cell, rows, lanes)..];
        for (n, &value) in element.iter().enumerate() {
            slots[n * lanes] = value;
        }
    }
}

#[inline(never)]
fn store<T: Real>(solution: &[T], cells: Range<usize>, target: &mut [T], [size, rows]: [usize; 2], lanes: usize) {
    for (cell, element) in cells.zip(target.chunks_exact_mut(size)) {
        let modes = &solution[slot(cell, rows, lanes)..];
        for (n, mode) in element.iter_mut().enumerate() {
            *mode = modes[n * lanes];
        }
    }
}

/// The first of `cells` whose absolute modes add up to more than `bound`, or to no number at all.
#[inline(always)]
fn first_blown_up<V: Lanes, const P: usize>(
    simd: V::Simd,
    bound: V::Scalar,
    solution: &[V::Scalar],
    cells: &Range<usize>,
) -> Option<usize> {
    let lanes = V::LEN;
    for first in (cells.start / lanes * lanes..cells.end).step_by(lanes) {
        let mut size = V::of(simd, -0.0);
        for mode in V::load_array::<P>(simd, &solution[first * P..]) {
            size = size + mode.abs();
        }
        let within = V::bits(size.is_at_most(V::splat(simd, bound)));
        if within.trailing_ones() < lanes as u32 {
            let blown_up =
                (first..first + lanes).find(|cell| within >> (cell - first) & 1 == 0 && cells.contains(cell));
            if blown_up.is_some() {
                return blown_up;
            }
        }
    }
    None
}
