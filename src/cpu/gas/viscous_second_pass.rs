//! The second pass of the Navier–Stokes equations for `P` points along each axis, written as [the first](super::viscous_first_pass) is.

use super::block::{Blending, Block, Registers, Sides};
use super::points::store_state;
use super::update::Stage;
use crate::lanes::Lanes;
use gjfr_core::physics::{State, absolute, is_physical};

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// The correction by the neighbours' `fluxes`, the Runge–Kutta update, the check for positivity and the face values.
    #[inline(never)]
    pub fn fused_viscous_update(
        &self,
        stage: &Stage<V::Scalar>,
        fluxes: &Sides<'_, V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
        traces: &mut [V::Scalar],
    ) -> u64 {
        with_size!(V, self.kernel.layout.size, P in [2 3 4 5] if D > 1 => {
            vectorised!(self.simd => self.update_by_planes::<P>(*stage, fluxes, registers, traces))
        }, else unreachable!("the block has these kernels"))
    }

    #[inline(always)]
    fn update_by_planes<const P: usize>(
        &self,
        stage: Stage<V::Scalar>,
        fluxes: &Sides<'_, V::Scalar>,
        registers: &mut Registers<'_, V::Scalar>,
        traces: &mut [V::Scalar],
    ) -> u64 {
        let (kernel, [row, plane, face, register]) = (self.kernel, [1, 2, D - 1, D].map(Self::stride::<P>));
        let (scales, one, traces) = (self.scales(), self.constant(1.0), &mut traces[..2 * D * face]);
        let (mut physical, fluid, to_faces) = (self.lanes(u16::MAX), kernel.fluid, &kernel.to_faces);
        for index in 0..register / plane {
            for line in P * index..P * (index + 1) {
                let correction_at = self.correction_on(line, [P, Self::FLOW], fluxes, scales);
                let u_n = registers.u_n.get_mut(line * row..(line + 1) * row).unwrap_or_default();
                let (solution, sum) =
                    (&mut registers.solution[line * row..][..row], &mut registers.sum[line * row..][..row]);
                let mut on_line = Registers { solution, sum, u_n, blending: Blending(&mut []), theta: &mut [] };
                let mut ends = [State::<V, D>::all(self.constant(-0.0)); 2];
                unrolled!(i < P => {
                    let (mut values, inv_jacobian) = (correction_at(i).variables(), self.inv_jacobian(P * line + i));
                    stage.update(&mut on_line, Self::variables_at(i * Self::FLOW), &mut values, one, #[inline(always)] |_| inv_jacobian);
                    let state = State::<V, D>::from_variables(values);
                    physical = physical & is_physical(absolute(fluid, state));
                    unrolled!(end < 2 => ends[end] = state.mul_add(V::splat(self.simd, to_faces.weights[end][i]), ends[end]));
                });
                unrolled!(end < 2 => store_state(&mut traces[end * face + line * Self::FLOW..], ends[end]));
            }
            let (lower, upper) = traces[2 * face + index * row..].split_at_mut(face);
            let (solution, ends) =
                (&registers.solution[index * plane..][..plane], [&mut lower[..row], &mut upper[..row]]);
            to_faces.on_plane::<V, P>(self.simd, solution, ends, None);
        }
        if const { D == 3 } {
            let (lower, upper) = traces[4 * face..].split_at_mut(face);
            to_faces.on_plane::<V, P>(self.simd, &registers.solution[..register], [lower, &mut upper[..face]], None);
        }
        V::bits(physical)
    }
}
