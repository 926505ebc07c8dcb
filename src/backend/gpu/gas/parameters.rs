//! What the gas kernels are specialised to, and the structure that the host shares with them.

use crate::backend::Precision;
use crate::backend::gpu::shader;
use crate::backend::real::Real;
use crate::problem::{Gas, GasFlux};
use crate::scheme::{MAX_SIZE, NodalOperators};
use bytemuck::{Pod, Zeroable};
use minijinja::context;

const INTERIOR_VECTORS: usize = (MAX_SIZE * MAX_SIZE).div_ceil(4);

/// Enough bits for an element's place in a slab.
pub(super) const CELL_BITS: u32 = 20;

pub(super) const WORKGROUP_SIZE: usize = 64;

/// Everything that the source text depends on. The correction functions are not among it.
#[derive(Clone, Copy, Debug)]
pub(in crate::backend::gpu) struct Variant {
    pub dimensions: usize,
    pub size: usize,
    pub precision: Precision,
    pub flux: GasFlux,
}

impl Variant {
    pub fn source(self) -> Result<String, minijinja::Error> {
        let context = context! {
            real => self.precision.to_string(),
            dimensions => self.dimensions,
            size => self.size,
            flux => self.flux.to_string(),
            max_size => MAX_SIZE,
            interior_vectors => INTERIOR_VECTORS,
            cell_bits => CELL_BITS,
            workgroup_size => WORKGROUP_SIZE,
        };
        shader::render("gas/main.wgsl", context)
    }
}

pub(in crate::backend::gpu) fn overrides(viscous: bool, keeps_u_n: bool) -> [(&'static str, f64); 2] {
    [("VISCOUS", viscous.into()), ("KEEPS_U_N", keeps_u_n.into())]
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(in crate::backend::gpu) struct Parameters<T> {
    pub interior: [[T; 4]; INTERIOR_VECTORS],
    pub ends: [[T; 4]; MAX_SIZE],
    pub stage: [T; 4],
    pub gamma: T,
    pub viscosity: T,
    pub conductivity: T,
    pub bias: T,
    pub penalty: T,
    pub is_first_stage: u32,
    pub elements: u32,
    pub elements_before: u32,
    pub elements_after: u32,
    pub first_layer: u32,
    pub count_x: u32,
    pub count_y: u32,
}

impl<T: Real> Parameters<T> {
    /// WGSL rounds a structure's size up to its alignment.
    pub const BYTES: usize = size_of::<Self>().next_multiple_of(size_of::<[T; 4]>());

    /// The constants of the problem. The slab and the stage are left for the caller.
    pub fn of(gas: &Gas) -> Self {
        let NodalOperators { interior, lift, ends } = gas.scheme.nodal_operators();
        let by_rows = interior.transpose();
        let at_point = |i: usize| [lift.get((i, 0)), lift.get((i, 1)), ends.get((0, i)), ends.get((1, i))];
        let entry = |entry: Option<&f64>| T::of(entry.copied().unwrap_or(0.0));
        Self {
            interior: std::array::from_fn(|vector| {
                std::array::from_fn(|i| entry(by_rows.as_slice().get(4 * vector + i)))
            }),
            ends: std::array::from_fn(|i| at_point(i).map(entry)),
            gamma: T::of(gas.gamma),
            viscosity: T::of(gas.viscosity),
            conductivity: T::of(gas.conductivity()),
            bias: T::of(gas.viscous_flux.bias),
            penalty: T::of(gas.viscous_flux.penalty),
            count_x: gas.mesh.axes[0].elements as u32,
            count_y: gas.mesh.axes[1].elements as u32,
            ..Self::zeroed()
        }
    }
}
