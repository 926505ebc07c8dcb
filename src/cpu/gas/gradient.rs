//! The corrected gradient of the flow's conserved variables and of the tracers' concentrations. The twin of `shaders/gas/gradient.wgsl`.

use super::block::{Blending, Block, Sides};
use super::geometry::Curved;
use super::subcells::Blend;
use crate::lanes::Lanes;
use gjfr_core::physics::{Normal, Vector, select};
use itertools::izip;

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// Fills a register of `gradient` for each reference axis. `common` has room for all faces.
    #[inline(always)]
    pub fn gradient(
        &self,
        solution: &[V::Scalar],
        blending: &Blending<'_, V::Scalar>,
        outer: &Sides<'_, V::Scalar>,
        common: &mut [V::Scalar],
        gradient: &mut [V::Scalar],
    ) {
        let (face, register) = (self.kernel.layout.face(), self.kernel.layout.register());
        for (axis, derivative) in gradient.chunks_exact_mut(register).enumerate() {
            for (side, common) in (2 * axis..2 * axis + 2).zip(common.chunks_exact_mut(face)) {
                self.common_solution(side, outer[side], common);
            }
            let common = [&common[..face], &common[face..]];
            self.derivative.apply(self.lines(axis), solution, common, false, derivative);
            if let Some(tables) = &self.kernel.subcells {
                let blend = Blend { tables, axis, weights: blending.along::<V, D>(axis), common };
                self.blend_gradient(blend, solution, derivative);
            }
        }
    }

    /// The chain rule: ∇U = Σₐ ∇ξₐ ∂U/∂ξₐ.
    #[inline(always)]
    pub fn to_physical_gradient(&self, curved: Curved<'_, V, D>, gradient: &mut [V::Scalar]) {
        let register = self.kernel.layout.register();
        for point in 0..register / self.width {
            let (values, inv_jacobian) = (&mut gradient[point * self.width..], curved.inv_jacobian(point));
            let mut directions = [self.unit_vector(0); D];
            unrolled!(axis < D => directions[axis] = curved.term(point, axis) * inv_jacobian);
            // One variable at a time, so that all stays in vector registers.
            let values = &mut values[..(D - 1) * register + Self::FLOW];
            unrolled!(variable < D + 2 => self.turn_derivatives(directions, &mut values[variable * V::LEN..]));
            for (offset, _) in self.tracers() {
                self.turn_derivatives(directions, &mut gradient[point * self.width + offset..]);
            }
        }
    }

    /// The chain rule for the first variable of `values`, whose derivatives lie a register apart.
    #[inline(always)]
    fn turn_derivatives(&self, directions: [Vector<V, D>; D], values: &mut [V::Scalar]) {
        let (register, mut physical) = (self.kernel.layout.register(), Vector([self.constant(-0.0); D]));
        unrolled!(axis < D => physical = directions[axis].add_to(physical, self.load(values, axis * register)));
        unrolled!(axis < D => physical.0[axis].store(&mut values[axis * register..]));
    }

    /// The weighted mean of the two traces on a side.
    #[inline(always)]
    pub fn common_solution(&self, side: usize, outer: &[V::Scalar], common: &mut [V::Scalar]) {
        let viscous = self.kernel.viscous_flux;
        let [plus, minus] =
            [self.constant(viscous.solution_weight(false)), self.constant(viscous.solution_weight(true))];
        let outer_weight = select(plus, minus, self.lanes(self.sides[side].owned));
        let own = self.own(side).chunks_exact(V::LEN);
        for (own, outer, common) in izip!(own, outer.chunks_exact(V::LEN), common.chunks_exact_mut(V::LEN)) {
            let own = V::load(self.simd, own);
            (V::load(self.simd, outer) - own).mul_add(outer_weight, own).store(common);
        }
        self.apply_viscous_conditions(side, None, common);
        if self.has_tracers() {
            self.common_concentrations(side, outer, common);
        }
    }
}
