//! What shock capturing does to a new solution: it restores positivity and the tracers' bounds, and finds the rough lines. The twin of
//! `shaders/gas/limiter.wgsl`.

use super::block::{Block, Registers};
use super::lines::{Line, known};
use super::points::store_state;
use super::tables::SubcellTables;
use crate::lanes::Lanes;
use gjfr_core::backend::real::Real;
use gjfr_core::mesh::line_start;
use gjfr_core::physics::capturing::{Roughness, indicator_variable, is_safe_trace, positive_share};
use gjfr_core::physics::carbuncle::{corners, least_alphas, strength_on_edge};
use gjfr_core::physics::tracer::{bounded_share, is_out_of_bounds, scaled_towards_mean};
use gjfr_core::physics::{State, absolute, select};
use gjfr_core::scheme::MAX_SIZE;
use itertools::izip;

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// Restores positivity and the tracers' bounds. It takes and returns a bit for each lane that is physical, and also
    /// returns whether the solution has changed.
    #[inline(never)]
    pub fn limit(
        &self,
        tables: &SubcellTables<V::Scalar>,
        mut physical: u64,
        solution: &mut [V::Scalar],
    ) -> (u64, bool) {
        let (simd, mut has_changed) = (self.simd, (physical.trailing_ones() as usize) < V::LEN);
        if has_changed {
            vectorised!(simd => self.scale_towards_mean(tables, V::condition(simd, !physical), solution));
            physical = vectorised!(simd => self.physical_lanes(solution));
        }
        if self.has_tracers() {
            has_changed |= vectorised!(simd => self.bound_tracers(tables, solution));
        }
        (physical, has_changed)
    }

    /// Sets α on each line, and blends the `traces`, which have the polynomial's values.
    #[inline(never)]
    pub fn find_blending(
        &self,
        tables: &SubcellTables<V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
        traces: &mut [V::Scalar],
    ) {
        let (simd, size) = (self.simd, self.kernel.layout.size);
        let (solution, found) = (&*registers.solution, &*traces);
        let is_smooth = with_size!(V, size, P in [3 4 5] => vectorised!(simd => self.is_surely_smooth::<P>(tables, solution, found)), else {
            vectorised!(simd => self.is_surely_smooth::<MAX_SIZE>(tables, solution, found))
        });
        let is_active = !is_smooth && vectorised!(simd => self.find_rough_lines(tables, registers, traces));
        registers.blending.0[0] = V::Scalar::of(is_active.into());
    }

    /// A point's share of its element's volume, up to a factor that all points have.
    #[inline(always)]
    fn volume_of(&self, tables: &SubcellTables<V::Scalar>, point: usize) -> V {
        let (widths, mut volume) = (&tables.exact.widths, 1.0);
        unrolled!(axis < D => volume *= widths[point / widths.len().pow(axis as u32) % widths.len()]);
        match self.curved {
            Some(curved) => self.constant(volume) / curved.inv_jacobian(point),
            None => self.constant(volume),
        }
    }

    /// The mean over the element of the variable that lies at `offset`.
    #[inline(always)]
    fn mean_of(&self, tables: &SubcellTables<V::Scalar>, solution: &[V::Scalar], offset: usize) -> V {
        let (mut total, mut volume) = (self.constant(0.0), self.constant(0.0));
        for (point, values) in solution.chunks_exact(self.width).enumerate() {
            let weight = self.volume_of(tables, point);
            (total, volume) = (self.load(values, offset).mul_add(weight, total), volume + weight);
        }
        total * (self.constant(1.0) / volume)
    }

    /// Scales the lanes that are `chosen` until their density and pressure are positive. The mean does not change.
    #[inline(always)]
    fn scale_towards_mean(&self, tables: &SubcellTables<V::Scalar>, chosen: V::Condition, solution: &mut [V::Scalar]) {
        let (mut mean, mut share) = (State::all(self.mean_of(tables, solution, 0)), self.constant(1.0));
        for axis in 0..D {
            mean.momentum.0[axis] = self.mean_of(tables, solution, (1 + axis) * V::LEN);
        }
        mean.energy = self.mean_of(tables, solution, (1 + D) * V::LEN);
        for state in solution.chunks_exact(self.width) {
            share = share.min(positive_share(absolute(self.kernel.fluid, mean), self.absolute_state(state)));
        }
        for offset in (0..self.width).step_by(V::LEN) {
            let mean = self.mean_of(tables, solution, offset);
            for values in solution.chunks_exact_mut(self.width) {
                let value = self.load(values, offset);
                select(value, (value - mean).mul_add(share, mean), chosen).store(&mut values[offset..]);
            }
        }
    }

    /// Scales each tracer towards its mean concentration until it is within its bounds. Returns whether any needed that.
    #[inline(always)]
    fn bound_tracers(&self, tables: &SubcellTables<V::Scalar>, solution: &mut [V::Scalar]) -> bool {
        let mut has_changed = false;
        for (offset, tracer) in self.tracers() {
            let (mut least, mut most) = (self.constant(f64::INFINITY), self.constant(f64::NEG_INFINITY));
            for values in solution.chunks_exact(self.width) {
                let concentration = self.concentration(values, offset);
                (least, most) = (least.min(concentration), most.max(concentration));
            }
            if !V::any(is_out_of_bounds(tracer, least)) && !V::any(is_out_of_bounds(tracer, most)) {
                continue;
            }
            let density = self.mean_of(tables, solution, 0).plus_reference(self.kernel.fluid.reference.density);
            let mean = self.mean_of(tables, solution, offset) / density;
            let share = bounded_share(tracer, mean, least, most);
            for values in solution.chunks_exact_mut(self.width) {
                let (mass, density) = (self.load(values, offset), self.absolute_state(values).density);
                scaled_towards_mean(mass, density, mean, share).store(&mut values[offset..]);
            }
            has_changed = true;
        }
        has_changed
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

    /// Whether no line can be rough. That is so in most blocks, which this quick look saves
    /// [`find_rough_lines`](Self::find_rough_lines).
    #[inline(always)]
    fn is_surely_smooth<const P: usize>(
        &self,
        tables: &SubcellTables<V::Scalar>,
        solution: &[V::Scalar],
        traces: &[V::Scalar],
    ) -> bool {
        let (size, [of_size, of_range]) = (known::<P>(self.kernel.layout.size), tables.exact.tolerances);
        let (face, tolerances) =
            (size.pow(D as u32 - 1) * self.width, [self.constant(of_size), self.constant(of_range)]);
        let mut is_smooth = self.lanes(u16::MAX);
        unrolled!(axis < D => {
            let stride = size.pow(axis as u32) * self.width;
            let (lower, upper) = traces[2 * axis * face..][..2 * face].split_at(face);
            let slabs = solution[..size * face].chunks_exact(size * stride);
            for (slab, lower, upper) in izip!(slabs, lower.chunks_exact(stride), upper.chunks_exact(stride)) {
                for line in 0..size.pow(axis as u32) {
                    let first = line * self.width;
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
    fn line_alpha(&self, tables: &SubcellTables<V::Scalar>, line: (&[V::Scalar], Line), traces: [State<V, D>; 2]) -> V {
        let ((roughness, is_safe), [of_size, of_range]) =
            (self.inspect_line(tables, line, traces), tables.exact.tolerances);
        select(self.constant(1.0), roughness.gas_alpha([self.constant(of_size), self.constant(of_range)]), is_safe)
    }

    /// The least α of the lines along each axis, which is above zero if they run along a shock.
    #[inline(always)]
    fn least_alphas(&self, tables: &SubcellTables<V::Scalar>, solution: &[V::Scalar], traces: &[V::Scalar]) -> [V; D] {
        let (layout, mut strengths) = (&self.kernel.layout, [self.constant(0.0); D]);
        for (axis, strength) in strengths.iter_mut().enumerate().filter(|_| D > 1) {
            for flux_point in corners(layout.size, D - 1) {
                let first = line_start(axis, flux_point, layout.size) * self.width;
                let edge = Line { first, stride: layout.stride(axis), size: layout.size };
                let lower = &traces[2 * axis * layout.face() + flux_point * self.width..];
                let weight =
                    self.line_alpha(tables, (solution, edge), [self.state(lower), self.state(&lower[layout.face()..])]);
                let (lower, upper) =
                    (self.absolute_state(&solution[first..]), self.absolute_state(&solution[edge.at(edge.size - 1)..]));
                *strength = strength.max(strength_on_edge(lower, upper, weight));
            }
        }
        least_alphas(strengths)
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
        let least_alphas = self.least_alphas(tables, solution, traces);
        let (mut weights, mut is_active) = (registers.blending.0[V::LEN..].chunks_exact_mut(V::LEN), false);
        for (axis, least) in least_alphas.into_iter().enumerate() {
            for ((flux_point, line), target) in layout.lines(axis).enumerate().zip(&mut weights) {
                let lower = 2 * axis * layout.face() + flux_point * self.width;
                let (places, nearest) = ([lower, lower + layout.face()], [line.at(0), line.at(line.size - 1)]);
                let ends = [self.state(&traces[places[0]..]), self.state(&traces[places[1]..])];
                let weight = self.line_alpha(tables, (solution, line), ends).max(least);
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
