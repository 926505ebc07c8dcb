//! What shock capturing does to a new solution: it restores positivity, and finds the rough lines. The twin of
//! `shaders/gas/limiter.wgsl`.

use super::block::{Block, Registers};
use super::lines::{Line, known};
use super::points::store_state;
use super::tables::SubcellTables;
use crate::lanes::Lanes;
use gjfr_core::backend::real::Real;
use gjfr_core::mesh::line_start;
use gjfr_core::physics::capturing::{Roughness, indicator_variable, is_safe_trace, positive_share};
use gjfr_core::physics::carbuncle::{corners, least_weights, strength_on_edge};
use gjfr_core::physics::{State, absolute, select};
use gjfr_core::scheme::MAX_SIZE;
use itertools::izip;

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// Takes and returns a bit for each lane that is physical. `traces` has the polynomial's values.
    #[inline(never)]
    pub fn limiter(
        &self,
        tables: &SubcellTables<V::Scalar>,
        mut physical: u64,
        ends_step: bool,
        registers: &mut Registers<'_, V::Scalar>,
        traces: &mut [V::Scalar],
    ) -> u64 {
        let (simd, size) = (self.simd, self.kernel.layout.size);
        if (physical.trailing_ones() as usize) < V::LEN {
            vectorised!(simd => self.scale_towards_mean(tables, V::condition(simd, !physical), registers.solution));
            physical = vectorised!(simd => self.physical_lanes(registers.solution));
            self.face_values(0..D, registers.solution, traces);
            if ends_step && registers.keeps_u_n() {
                registers.u_n.copy_from_slice(registers.solution);
            }
        }
        let (solution, found) = (&*registers.solution, &*traces);
        let is_smooth = with_size!(V, size, P in [3 4 5] => vectorised!(simd => self.is_surely_smooth::<P>(tables, solution, found)), else {
            vectorised!(simd => self.is_surely_smooth::<MAX_SIZE>(tables, solution, found))
        });
        let is_active = !is_smooth && vectorised!(simd => self.find_rough_lines(tables, registers, traces));
        registers.blending.0[0] = V::Scalar::of(is_active.into());
        physical
    }

    /// In the lanes that are `chosen`. The mean does not change.
    #[inline(always)]
    fn scale_towards_mean(&self, tables: &SubcellTables<V::Scalar>, chosen: V::Condition, solution: &mut [V::Scalar]) {
        let (widths, zero) = (&tables.exact.widths, self.constant(0.0));
        let (mut total, mut volume) = (State::all(zero), zero);
        for (point, state) in solution.chunks_exact(Self::WIDTH).enumerate() {
            let along = |axis: u32| widths[point / widths.len().pow(axis) % widths.len()];
            let mut weight = self.constant((0..D as u32).map(along).product());
            if let Some(curved) = self.curved {
                weight = weight / curved.inv_jacobian(point);
            }
            (total, volume) = (self.state(state).mul_add(weight, total), volume + weight);
        }
        let (mean, mut share) = (total * (self.constant(1.0) / volume), self.constant(1.0));
        for state in solution.chunks_exact(Self::WIDTH) {
            share = share.min(positive_share(absolute(self.kernel.fluid, mean), self.absolute_state(state)));
        }
        for values in solution.chunks_exact_mut(Self::WIDTH) {
            let state = self.state(values);
            store_state(values, State::select(state, (state - mean).mul_add(share, mean), chosen));
        }
    }

    /// The roughness of a line among `values`, and whether its `traces` are safe.
    #[inline(always)]
    fn inspect_line(
        &self,
        tables: &SubcellTables<V::Scalar>,
        (values, line): (&[V::Scalar], Line),
        traces: [State<V, D>; 2],
    ) -> (Roughness<V>, V::Condition) {
        let (simd, modes, first) = (self.simd, &tables.modes, self.absolute_state(&values[line.at(0)..]));
        let weights = [V::splat(simd, modes[0][0]), V::splat(simd, modes[1][0])];
        let (mut roughness, mut density) = (Roughness::new(indicator_variable(first), weights), first.density);
        for i in 1..line.size {
            let (state, weights) = (
                self.absolute_state(&values[line.at(i)..]),
                [V::splat(simd, modes[0][i]), V::splat(simd, modes[1][i])],
            );
            (roughness, density) = (roughness.with(indicator_variable(state), weights), density.min(state.density));
        }
        let (lower, upper) = (absolute(self.kernel.fluid, traces[0]), absolute(self.kernel.fluid, traces[1]));
        (roughness, is_safe_trace(lower, density, roughness.least) & is_safe_trace(upper, density, roughness.least))
    }

    /// Most blocks are, so this quick look saves them [`find_rough_lines`](Self::find_rough_lines).
    #[inline(always)]
    fn is_surely_smooth<const P: usize>(
        &self,
        tables: &SubcellTables<V::Scalar>,
        solution: &[V::Scalar],
        traces: &[V::Scalar],
    ) -> bool {
        let (size, [of_size, of_range]) = (known::<P>(self.kernel.layout.size), tables.exact.tolerances);
        let (face, tolerances) =
            (size.pow(D as u32 - 1) * Self::WIDTH, [self.constant(of_size), self.constant(of_range)]);
        let mut is_smooth = self.lanes(u16::MAX);
        unrolled!(axis < D => {
            let stride = size.pow(axis as u32) * Self::WIDTH;
            let (lower, upper) = traces[2 * axis * face..][..2 * face].split_at(face);
            let slabs = solution[..size * face].chunks_exact(size * stride);
            for (slab, lower, upper) in izip!(slabs, lower.chunks_exact(stride), upper.chunks_exact(stride)) {
                for line in 0..stride / Self::WIDTH {
                    let first = line * Self::WIDTH;
                    let ends = [self.state(&lower[first..]), self.state(&upper[first..])];
                    let (roughness, is_safe) = self.inspect_line(tables, (slab, Line { first, stride, size }), ends);
                    is_smooth = is_smooth & is_safe & roughness.is_surely_smooth(tolerances);
                }
            }
        });
        V::bits(is_smooth).trailing_ones() as usize >= V::LEN
    }

    /// α of a line among `values`, by its own roughness and its `traces`.
    #[inline(always)]
    fn line_weight(
        &self,
        tables: &SubcellTables<V::Scalar>,
        line: (&[V::Scalar], Line),
        traces: [State<V, D>; 2],
    ) -> V {
        let ((roughness, is_safe), [of_size, of_range]) =
            (self.inspect_line(tables, line, traces), tables.exact.tolerances);
        select(self.constant(1.0), roughness.gas_weight([self.constant(of_size), self.constant(of_range)]), is_safe)
    }

    /// The least α of the lines along each axis, which is above zero if they run along a shock.
    #[inline(always)]
    fn least_weights(&self, tables: &SubcellTables<V::Scalar>, solution: &[V::Scalar], traces: &[V::Scalar]) -> [V; D] {
        let (layout, mut strengths) = (&self.kernel.layout, [self.constant(0.0); D]);
        for (axis, strength) in strengths.iter_mut().enumerate().filter(|_| D > 1) {
            for flux_point in corners(layout.size, D - 1) {
                let first = line_start(axis, flux_point, layout.size) * Self::WIDTH;
                let edge = Line { first, stride: layout.stride(axis), size: layout.size };
                let lower = &traces[2 * axis * layout.face() + flux_point * Self::WIDTH..];
                let weight = self.line_weight(
                    tables,
                    (solution, edge),
                    [self.state(lower), self.state(&lower[layout.face()..])],
                );
                let ends =
                    [self.absolute_state(&solution[first..]), self.absolute_state(&solution[edge.at(edge.size - 1)..])];
                *strength = strength.max(strength_on_edge(ends, weight));
            }
        }
        least_weights(strengths)
    }

    /// Sets α on each line, and moves its traces by as much towards the values at the nearest solution points. Returns
    /// whether any α is above zero.
    #[inline(always)]
    fn find_rough_lines(
        &self,
        tables: &SubcellTables<V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
        traces: &mut [V::Scalar],
    ) -> bool {
        let (layout, one, solution) = (&self.kernel.layout, self.constant(1.0), &*registers.solution);
        let least_weights = self.least_weights(tables, solution, traces);
        let (mut weights, mut is_active) = (registers.blending.0[V::LEN..].chunks_exact_mut(V::LEN), false);
        for (axis, least) in least_weights.into_iter().enumerate() {
            for ((flux_point, line), target) in layout.lines(axis).enumerate().zip(&mut weights) {
                let lower = 2 * axis * layout.face() + flux_point * Self::WIDTH;
                let (places, nearest) = ([lower, lower + layout.face()], [line.at(0), line.at(line.size - 1)]);
                let ends = [self.state(&traces[places[0]..]), self.state(&traces[places[1]..])];
                let weight = self.line_weight(tables, (solution, line), ends).max(least);
                weight.store(target);
                if V::any(weight.exceeds(one.zero())) {
                    is_active = true;
                    for (place, nearest, end) in izip!(places, nearest, ends) {
                        store_state(
                            &mut traces[place..],
                            self.state(&solution[nearest..]).mul_add(weight, end * (one - weight)),
                        );
                    }
                }
            }
        }
        is_active
    }
}
