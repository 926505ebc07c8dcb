//! The structures that the host shares with the gas kernels; see `shaders/gas/parameters.wgsl`.

use super::formulas::{CaseCode, all_formulas};
use crate::backend::Interval;
use crate::backend::real::Real;
use crate::problem::Gas;
use crate::scheme::{MAX_SIZE, NodalOperators, Reconstruction, Subcells};
use bytemuck::{Pod, Zeroable};
use itertools::izip;

pub(super) const INTERIOR_VECTORS: usize = (MAX_SIZE * MAX_SIZE).div_ceil(4);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(in crate::backend::gpu) struct Parameters<T> {
    pub interior: [[T; 4]; INTERIOR_VECTORS],
    pub lift_and_faces: [[T; 4]; MAX_SIZE],
    pub differentiation: [[T; 4]; INTERIOR_VECTORS],
    pub subcell_normals: [[T; 4]; INTERIOR_VECTORS],
    pub subcells: [[T; 4]; MAX_SIZE],
    pub reconstructions: [[T; 4]; 2 * MAX_SIZE],
    pub tolerances: [T; 2],
    pub gamma: T,
    pub viscosity: T,
    pub conductivity: T,
    pub sutherland_reference: T,
    pub sutherland_constant: T,
    pub bias: T,
    pub penalty: T,
    pub elements: u32,
    pub source_fields: u32,
    pub source_stride: u32,
}

/// In its buffer, the signals of the case's formulas follow it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(in crate::backend::gpu) struct Stage<T> {
    pub coefficients: [T; 4],
    pub is_first: u32,
    pub is_last: u32,
    pub number: u32,
}

/// The values, four to a vector, and then zeros.
fn vectors<T: Real, const N: usize>(mut values: impl Iterator<Item = f64>) -> [[T; 4]; N] {
    std::array::from_fn(|_| std::array::from_fn(|_| T::of(values.next().unwrap_or(0.0))))
}

impl<T: Real> Parameters<T> {
    /// WGSL rounds a structure's size up to its alignment.
    pub const BYTES: usize = size_of::<Self>().next_multiple_of(size_of::<[T; 4]>());

    /// For a partition of so many elements, and with the fields of its source from that index on.
    pub fn new(gas: &Gas, elements: usize, source_fields: usize) -> Self {
        let NodalOperators { interior, lift, to_faces } = gas.scheme.nodal_operators();
        let (Subcells { widths, modes, tolerances, faces }, sutherland) = (gas.scheme.subcells(), gas.fluid.sutherland);
        let at_point = |i: usize| [lift[(i, 0)], lift[(i, 1)], to_faces[(0, i)], to_faces[(1, i)]];
        let side = |side: &Reconstruction| [side.beside as f64, side.ratio, side.reach, 0.0];
        Self {
            interior: vectors(interior.transpose().iter().copied()),
            lift_and_faces: vectors((0..gas.scheme.size()).flat_map(at_point)),
            differentiation: vectors(gas.scheme.differentiation().transpose().iter().copied()),
            subcell_normals: vectors(gas.scheme.subcell_normals().transpose().iter().copied()),
            subcells: vectors(
                widths.iter().zip(modes).flat_map(|(&width, [highest, next])| [width, highest, next, 0.0]),
            ),
            reconstructions: vectors(faces.iter().flatten().flat_map(side)),
            tolerances: tolerances.map(T::of),
            gamma: T::of(gas.fluid.gamma),
            viscosity: T::of(gas.fluid.viscosity),
            conductivity: T::of(gas.fluid.conductivity),
            sutherland_reference: T::of(sutherland.map_or(1.0, |law| law.reference)),
            sutherland_constant: T::of(sutherland.map_or(0.0, |law| law.constant)),
            bias: T::of(gas.viscous_flux.bias),
            penalty: T::of(gas.viscous_flux.penalty),
            elements: elements as u32,
            source_fields: source_fields as u32,
            source_stride: gas.source.as_ref().map_or(0, |source| source.fields.len() * gas.element_points()) as u32,
        }
    }
}

impl<T: Real> Stage<T> {
    pub const BYTES: usize = size_of::<Self>().next_multiple_of(size_of::<[T; 4]>());

    pub fn bytes_with_signals(gas: &Gas) -> usize {
        Self::BYTES + CaseCode::signal_vectors(gas) * size_of::<[T; 4]>()
    }

    /// Every stage of an interval's next `steps`, each `stride` bytes long.
    pub fn of_steps(gas: &Gas, interval: &Interval, steps: u64, stride: usize) -> Vec<u8> {
        let (stages, mut bytes, stack) = (gas.integrator.stages(), Vec::new(), &mut Vec::new());
        for (number, (index, stage), time) in
            izip!(1.., stages.iter().enumerate().cycle(), interval.stage_times(gas.integrator, steps))
        {
            let (start, coefficients) = (bytes.len(), stage.for_step(interval.dt).map(T::of));
            let (is_first, is_last) = ((index == 0).into(), (index + 1 == stages.len()).into());
            bytes.extend(bytemuck::bytes_of(&Self { coefficients, is_first, is_last, number }));
            bytes.resize(start + Self::BYTES, 0);
            for formulas in all_formulas(gas) {
                bytes.extend(bytemuck::cast_slice(
                    &formulas.signals_at(time, stack).map(T::of)[..formulas.signals.len()],
                ));
            }
            bytes.resize(start + stride, 0);
        }
        bytes
    }
}
