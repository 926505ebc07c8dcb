//! The structures that the host shares with the gas kernels; see `shaders/gas/parameters.wgsl`.

use crate::backend::Interval;
use crate::backend::real::Real;
use crate::problem::Gas;
use crate::scheme::{Integrator, MAX_SIZE, NodalOperators};
use bytemuck::{Pod, Zeroable};
use itertools::izip;

pub(super) const INTERIOR_VECTORS: usize = (MAX_SIZE * MAX_SIZE).div_ceil(4);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(in crate::backend::gpu) struct Parameters<T> {
    pub interior: [[T; 4]; INTERIOR_VECTORS],
    pub lift_and_faces: [[T; 4]; MAX_SIZE],
    pub force: [T; 4],
    pub force_rate: [T; 4],
    pub gamma: T,
    pub viscosity: T,
    pub conductivity: T,
    pub bias: T,
    pub penalty: T,
    pub elements: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(in crate::backend::gpu) struct Stage<T> {
    pub coefficients: [T; 4],
    pub time: T,
    pub is_first: u32,
    pub is_last: u32,
    pub number: u32,
}

impl<T: Real> Parameters<T> {
    /// WGSL rounds a structure's size up to its alignment.
    pub const BYTES: usize = size_of::<Self>().next_multiple_of(size_of::<[T; 4]>());

    /// For a partition of so many elements.
    pub fn new(gas: &Gas, elements: usize) -> Self {
        let NodalOperators { interior, lift, to_faces } = gas.scheme.nodal_operators();
        let (by_rows, force) = (interior.transpose(), gas.body_force.unwrap_or_default());
        let at_point = |i: usize| [lift.get((i, 0)), lift.get((i, 1)), to_faces.get((0, i)), to_faces.get((1, i))];
        let entry = |entry: Option<&f64>| T::of(entry.copied().unwrap_or(0.0));
        let four = |values: &[f64], first: usize| std::array::from_fn(|i| entry(values.get(first + i)));
        Self {
            interior: std::array::from_fn(|vector| four(by_rows.as_slice(), 4 * vector)),
            lift_and_faces: std::array::from_fn(|i| at_point(i).map(entry)),
            force: four(&force.initial, 0),
            force_rate: four(&force.rate, 0),
            gamma: T::of(gas.fluid.gamma),
            viscosity: T::of(gas.fluid.viscosity),
            conductivity: T::of(gas.fluid.conductivity),
            bias: T::of(gas.viscous_flux.bias),
            penalty: T::of(gas.viscous_flux.penalty),
            elements: elements as u32,
        }
    }
}

impl<T: Real> Stage<T> {
    pub const BYTES: usize = size_of::<Self>().next_multiple_of(size_of::<[T; 4]>());

    /// Every stage of an interval's next `steps`.
    pub fn of_steps(integrator: Integrator, interval: &Interval, steps: u64) -> impl Iterator<Item = Self> {
        let stages = integrator.stages().iter().enumerate().cycle();
        izip!(1.., stages, interval.stage_times(integrator, steps)).map(move |(number, (index, stage), time)| Self {
            coefficients: stage.for_step(interval.dt).map(T::of),
            time: T::of(time),
            is_first: (index == 0).into(),
            is_last: (index + 1 == integrator.stages().len()).into(),
            number,
        })
    }
}
