//! The steps that end a stage. The twin of `shaders/gas/update.wgsl`.

use super::block::{Block, Registers};
use super::lines::Line;
use crate::lanes::Lanes;
use gjfr_core::backend::Interval;
use gjfr_core::backend::real::Real;
use gjfr_core::physics::{MAX_FLOW_VARIABLES, is_physical};
use gjfr_core::scheme::Integrator;
use std::ops::Range;

/// One of the integrator's stages within one step; see [`Integrator::stages`].
#[derive(Clone, Copy)]
pub(super) struct Stage<T> {
    keep: T,
    weight: T,
    /// −Δt times whichever of `from_sum` and `from_rate` the stage has.
    advance: T,
    uses_sum: bool,
    next_keep: T,
    pub is_last: bool,
    /// Whether it leaves a multiple of the right-hand side in the place of the sum, and updates nothing.
    pub finds_rate: bool,
}

impl<T: Real> Stage<T> {
    /// The stages of an interval's next step.
    pub fn of_step(integrator: Integrator, interval: &Interval) -> impl Iterator<Item = Self> {
        integrator.stages().iter().enumerate().map(move |(index, stage)| {
            let [keep, weight, from_sum, from_rate] = stage.for_step(interval.dt);
            let next = integrator.stages().get(index + 1);
            Self {
                keep: T::of(keep),
                weight: T::of(weight),
                advance: T::of(from_sum + from_rate),
                uses_sum: stage.from_rate == 0.0,
                next_keep: T::of(next.map_or(0.0, |next| next.keep)),
                is_last: next.is_none(),
                finds_rate: false,
            }
        })
    }

    /// The stage that finds `factor` × the right-hand side.
    pub fn of_rate(factor: f64) -> Self {
        let euler = Self::of_step(Integrator::Euler, &Interval::one_step(0.0, factor)).next();
        Self { finds_rate: true, ..euler.expect("the method has a stage") }
    }

    /// Updates the vectors of the registers that lie on `line`. `values` × `scale` is any part of their divergence that
    /// the registers lack, and `values` takes the new solution. `inv_jacobian` is given the place on the line, which
    /// has at most five.
    #[inline(always)]
    pub fn update<V: Lanes<Scalar = T>>(
        self,
        registers: &mut Registers<'_, T>,
        Line { first, stride, size }: Line,
        values: &mut [V],
        scale: V,
        inv_jacobian: impl Fn(usize) -> V,
    ) {
        let simd = scale.simd();
        let span = first..first + (size - 1) * stride + V::LEN;
        let (solution, sum) = (&mut registers.solution[span.clone()], &mut registers.sum[span.clone()]);
        if let Some(u_n) = registers.u_n.get_mut(span) {
            // Each choice is made once for the line, between the loops.
            let mut totals = [scale; MAX_FLOW_VARIABLES];
            for (i, value) in values[..size].iter_mut().enumerate() {
                *value = value.mul_add(scale, V::load(simd, &solution[i * stride..]));
                totals[i] = value.scale_add(self.weight, V::load(simd, &sum[i * stride..]).scale(self.keep));
            }
            if self.uses_sum {
                values[..size].copy_from_slice(&totals[..size]);
            }
            for (i, value) in values[..size].iter_mut().enumerate() {
                *value = value.mul_add(inv_jacobian(i).scale(self.advance), V::load(simd, &u_n[i * stride..]));
                value.store(&mut solution[i * stride..]);
            }
            if self.is_last {
                totals[..size].copy_from_slice(&values[..size]);
            }
            let target = if self.is_last { u_n } else { sum };
            for (i, total) in totals[..size].iter().enumerate() {
                total.store(&mut target[i * stride..]);
            }
        } else {
            for (i, value) in values[..size].iter_mut().enumerate() {
                let (solution, sum) = (&mut solution[i * stride..], &mut sum[i * stride..]);
                let total = value.mul_add(scale, V::load(simd, sum));
                *value = total.mul_add(inv_jacobian(i).scale(self.advance), V::load(simd, solution));
                value.store(solution);
                total.scale(self.next_keep).store(sum);
            }
        }
    }
}

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// The flow's variables, as a line that starts at the value `first`.
    #[inline(always)]
    pub fn variables_at(first: usize) -> Line {
        Line { first, stride: V::LEN, size: D + 2 }
    }

    #[inline(always)]
    pub fn runge_kutta(&self, stage: Stage<V::Scalar>, registers: &mut Registers<'_, V::Scalar>) {
        let one = self.constant(1.0);
        for point in 0..registers.solution.len() / self.width {
            let inv_jacobian = self.inv_jacobian(point);
            registers.prefetch_for_update(point * self.width, Self::FLOW);
            stage.update(
                registers,
                Self::variables_at(point * self.width),
                &mut [one.zero(); MAX_FLOW_VARIABLES],
                one,
                #[inline(always)]
                |_| inv_jacobian,
            );
            for (offset, _) in self.tracers() {
                let tracer = Line { first: point * self.width + offset, stride: V::LEN, size: 1 };
                stage.update(
                    registers,
                    tracer,
                    &mut [one.zero()],
                    one,
                    #[inline(always)]
                    |_| inv_jacobian,
                );
            }
        }
    }

    /// Turns the `divergence` into the stage's multiple of the right-hand side.
    #[inline(always)]
    pub fn divergence_to_rate(&self, stage: Stage<V::Scalar>, divergence: &mut [V::Scalar]) {
        for (point, values) in divergence.chunks_exact_mut(self.width).enumerate() {
            let factor = self.inv_jacobian(point).scale(stage.advance);
            for value in values.chunks_exact_mut(V::LEN) {
                (V::load(self.simd, value) * factor).store(value);
            }
        }
    }

    /// Returns a bit for each lane whose density and pressure are positive.
    #[inline(always)]
    pub fn physical_lanes(&self, solution: &[V::Scalar]) -> u64 {
        let mut physical = self.lanes(u16::MAX);
        for state in solution.chunks_exact(self.width) {
            physical = physical & is_physical(self.absolute_state(state));
        }
        V::bits(physical)
    }

    /// Interpolates the solution to the two faces across each of `axes`.
    #[inline(always)]
    pub fn face_values(&self, axes: Range<usize>, solution: &[V::Scalar], traces: &mut [V::Scalar]) {
        let layout = &self.kernel.layout;
        for axis in axes {
            let faces = &mut traces[2 * axis * layout.face()..][..2 * layout.face()];
            self.kernel.to_faces.apply::<V>(self.simd, layout.stride(axis), solution, faces, layout.faces);
        }
    }
}
