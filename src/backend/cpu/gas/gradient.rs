//! The corrected gradient of the conserved variables. The twin of `shaders/gas/gradient.wgsl`.

use super::block::{Block, Registers, Sides};
use super::common_flux::FromBoundary;
use super::points::store_state;
use super::subcells::Blend;
use crate::backend::cpu::lanes::Lanes;
use crate::physics::{State, select};
use itertools::izip;

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// Fills a register of `gradient` for each of x, y and z. `common` has room for all faces.
    #[inline(always)]
    pub fn gradient(
        &self,
        Registers { solution, blending, .. }: &Registers<'_, V::Scalar>,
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
            self.kernel.derivative.apply(self.lines(axis), solution, common, false, derivative);
            if let Some(tables) = &self.kernel.subcells {
                let blend = Blend { tables, axis, weights: blending.along::<V, D>(axis), common };
                self.blend_gradient(blend, solution, derivative);
            }
        }
        let Some(curved) = self.curved else { return };
        // The chain rule: ∇U = Σₐ ∇ξₐ ∂U/∂ξₐ.
        for point in 0..register / Self::WIDTH {
            let values = &mut gradient[point * Self::WIDTH..];
            let mut physical = [State::all(self.constant(-0.0)); D];
            for (axis, derivative) in self.gradient_at(values, register).into_iter().enumerate() {
                let direction = curved.term(point, axis) * curved.inv_jacobian(point);
                for (physical, component) in physical.iter_mut().zip(direction.0) {
                    *physical = derivative.mul_add(component, *physical);
                }
            }
            for (axis, derivative) in physical.into_iter().enumerate() {
                store_state(&mut values[axis * register..], derivative);
            }
        }
    }

    /// The weighted mean of the two traces on a side.
    #[inline(always)]
    fn common_solution(&self, side: usize, outer: &[V::Scalar], common: &mut [V::Scalar]) {
        let viscous = self.kernel.viscous_flux;
        let [plus, minus] =
            [self.constant(viscous.solution_weight(false)), self.constant(viscous.solution_weight(true))];
        let outer_weight = select(plus, minus, self.lanes(self.sides[side].owned));
        let own = self.own(side).chunks_exact(V::LEN);
        for (own, outer, common) in izip!(own, outer.chunks_exact(V::LEN), common.chunks_exact_mut(V::LEN)) {
            let own = V::load(self.simd, own);
            (V::load(self.simd, outer) - own).mul_add(outer_weight, own).store(common);
        }
        self.apply_boundaries(side, FromBoundary::Common, common);
    }
}
