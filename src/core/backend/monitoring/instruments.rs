//! Tells a back end which sums to take of a gas, and turns them into [`Readings`].

use super::readings::{Load, Readings, Variation, Wrench};
use crate::basis::{grid_indices, interpolation_matrix};
use crate::mesh::outward;
use crate::physics::monitoring::{BoundaryFlux, Scales};
use crate::physics::{Arithmetic, Reference};
use crate::problem::{Gas, linear_interpolation};
use itertools::iproduct;
use nalgebra::Vector3;

/// The number of [values](boundary_values) at a point of a boundary, and where its quantities start among them.
pub const BOUNDARY_VALUES: usize = 11;
const PRESSURE: usize = 0;
const STRESS: usize = 1;
const FLOWS: usize = 4;

/// A force has a weighted sum for each component of two wrenches, and one for each of the flows.
const WRENCH_SUMS: usize = 6;
const FORCE_SUMS: usize = 2 * WRENCH_SUMS + BOUNDARY_VALUES - FLOWS;

/// The pressure, the stress, the heat, the work, and the flows of mass, of enthalpy and of momentum. Vectors have three components.
#[inline(always)]
pub fn boundary_values<V: Arithmetic, const D: usize>(flux: BoundaryFlux<V, D>) -> [V; BOUNDARY_VALUES] {
    let mut values = [flux.pressure.constant(0.0); BOUNDARY_VALUES];
    values[PRESSURE] = flux.pressure;
    values[STRESS..][..D].copy_from_slice(&flux.stress.0);
    values[FLOWS..][..4].copy_from_slice(&[flux.heat, flux.work, flux.carried.density, flux.carried.energy]);
    values[FLOWS + 4..][..D].copy_from_slice(&flux.carried.momentum.0);
    values
}

/// What a back end gathers over all elements: first sums, and then maxima.
///
/// The sums are the [named ones](Self::NAMED), and then the conserved variables as they are stored. All but the last two of
/// the named ones are integrals, over volumes in the unit of the length [scale](Scales). The maxima are the square of the Mach
/// number, and then the two members of each [`Variation`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Channels {
    pub sums: usize,
    pub maxima: usize,
}

impl Channels {
    /// The volume; the kinetic energy and the entropy; the enstrophy and the viscous work; the rough elements; and θ.
    pub const NAMED: usize = 7;

    pub fn new(dimensions: usize, tracers: usize) -> Self {
        Self { sums: Self::NAMED + dimensions + 2 + tracers, maxima: 1 + 2 * (3 + tracers) }
    }

    pub fn count(self) -> usize {
        self.sums + self.maxima
    }
}

/// A value that a back end holds after its pass. Elements, sides and points have the host's numbers.
#[derive(Clone, Copy)]
pub enum Source {
    /// A conserved variable, as it is stored.
    Solution { element: usize, variable: usize, point: usize },
    /// One of the [`boundary_values`] at a flux point.
    Boundary { element: usize, side: usize, point: usize, value: usize },
    /// One if shock capturing acts in the element, and otherwise zero.
    Roughness { element: usize },
}

/// The area that a flux point stands for, its unit normal out of the fluid, and its arm from the centre of moments.
struct Patch {
    area: f64,
    normal: Vector3<f64>,
    arm: Vector3<f64>,
}

pub struct Instruments {
    gas: Gas,
    pub scales: Scales,
    pub channels: Channels,
    /// See [`Gas::surface_faces`].
    pub faces: Vec<(usize, usize, usize)>,
    /// The geometry of each boundary in `forces`, with no flux yet.
    blank_loads: Vec<Load>,
}

impl Instruments {
    /// The `gas` is as the kernels store it, but with the host's mesh.
    pub fn new(gas: Gas) -> Self {
        let scales = match gas.fluid.reference {
            Reference { density, pressure, .. } if density > 0.0 => [density, pressure],
            _ => [gas.extremes.density().low, gas.extremes.pressure(gas.dimensions()).low],
        };
        let length = gas.mesh.bounds_around(0).size().amax().log2().round().exp2();
        let instruments = Self {
            scales: Scales { density: scales[0], pressure: scales[1], length },
            channels: Channels::new(gas.dimensions(), gas.tracers.len()),
            faces: gas.surface_faces(),
            blank_loads: Vec::new(),
            gas,
        };
        let mut loads = vec![Load::default(); instruments.gas.monitors.forces.len()];
        instruments.for_each_patch(&mut |force, _, Patch { area, normal, arm }| {
            let wrench = Wrench { force: normal.into(), moment: arm.cross(&normal).into() };
            loads[force].area += area;
            loads[force].unit_pressure = loads[force].unit_pressure.plus(area, wrench);
        });
        Self { blank_loads: loads, ..instruments }
    }

    /// Visits each flux point of the boundaries in `forces`, with the index of its force and with its element, side and number.
    fn for_each_patch(&self, visit: &mut dyn FnMut(usize, [usize; 3], Patch)) {
        let (gas, rule) = (&self.gas, self.gas.scheme.rule());
        for &(force, element, side) in self.faces.iter().filter(|face| face.0 < gas.monitors.forces.len()) {
            let normals = gas.mesh.metrics(element, &rule.points).normals.swap_remove(side);
            for (point, position) in gas.mesh.positions_on(element, side, &rule.points).into_iter().enumerate() {
                let weights = grid_indices(point, [rule.points.len(); 2]).take(gas.dimensions() - 1);
                let patch = Patch {
                    area: normals[point].norm() * weights.map(|i| rule.weights[i]).product::<f64>(),
                    normal: normals[point].normalize() * outward(side),
                    arm: Vector3::from(position) - Vector3::from(gas.monitors.moment_centre),
                };
                visit(force, [element, side, point], patch);
            }
        }
    }

    /// The weighted sums for an element that holds a probe: its polynomial there and, with shock capturing, its straight
    /// lines and its roughness.
    fn holder_sums(&self) -> usize {
        if self.gas.stabilisation.captures_shocks { 2 * self.gas.variables() + 1 } else { self.gas.variables() }
    }

    /// The number of weighted sums.
    pub fn weighted_sums(&self) -> usize {
        let holders: usize = self.gas.monitors.probes.iter().map(|probe| probe.holders.len()).sum();
        self.blank_loads.len() * FORCE_SUMS + holders * self.holder_sums()
    }

    /// Visits each term of the weighted sums, with the index of its sum and its weight.
    pub fn for_each_term(&self, visit: &mut dyn FnMut(usize, Source, f64)) {
        let (gas, length, dimensions) = (&self.gas, self.scales.length, self.gas.dimensions());
        self.for_each_patch(&mut |force, [element, side, point], Patch { area, normal, arm }| {
            let (first, area) = (force * FORCE_SUMS, area / length.powi(dimensions as i32 - 1));
            let mut add = |sum: usize, value: usize, weight: f64| {
                if weight != 0.0 {
                    visit(first + sum, Source::Boundary { element, side, point, value }, area * weight);
                }
            };
            let stresses = (0..dimensions).map(|axis| (WRENCH_SUMS, STRESS + axis, Vector3::ith(axis, 1.0)));
            for (wrench, value, direction) in [(0, PRESSURE, normal)].into_iter().chain(stresses) {
                let moment = (arm / length).cross(&direction);
                (wrench..).zip(direction.iter().chain(&moment)).for_each(|(sum, &weight)| add(sum, value, weight));
            }
            let flows = if gas.boundaries[gas.monitors.forces[force]].kind.is_wall() { 2 } else { 4 + dimensions };
            (0..flows).for_each(|flow| add(2 * WRENCH_SUMS + flow, FLOWS + flow, 1.0));
        });

        let holders = gas.monitors.probes.iter().flat_map(|probe| &probe.holders);
        for (first, &(element, xi)) in (self.blank_loads.len() * FORCE_SUMS..).step_by(self.holder_sums()).zip(holders)
        {
            let kinds = if gas.stabilisation.captures_shocks { 2 } else { 1 };
            for (kind, matrix) in [interpolation_matrix, linear_interpolation].into_iter().take(kinds).enumerate() {
                let rows = xi.map(|xi| matrix(gas.scheme.points(), &[xi]));
                for (variable, point) in iproduct!(0..gas.variables(), 0..gas.element_points()) {
                    let indices = grid_indices(point, [gas.scheme.size(); 3]).take(dimensions);
                    let weight = indices.zip(&rows).map(|(i, row)| row[i]).product();
                    visit(
                        first + kind * gas.variables() + variable,
                        Source::Solution { element, variable, point },
                        weight,
                    );
                }
            }
            if gas.stabilisation.captures_shocks {
                visit(first + 2 * gas.variables(), Source::Roughness { element }, 1.0);
            }
        }
    }

    /// Fills in the `readings` of this rank's elements, from the value of each of the channels and each `weighted` sum.
    pub fn read(&self, channels: &[f64], weighted: &[f64], readings: &mut Readings) {
        let (Scales { density, pressure, length }, fluid) = (self.scales, self.gas.fluid);
        let (offsets, (sums, maxima)) = (self.gas.stored_offsets(), channels.split_at(self.channels.sums));
        let (&[volume, kinetic, entropy, enstrophy, work, rough, theta], totals) =
            sums.split_first_chunk::<{ Channels::NAMED }>().expect("the named sums come first");
        let unit = length.powi(self.gas.dimensions() as i32);
        readings.totals.clear();
        readings.totals.extend(totals.iter().zip(&offsets).map(|(total, offset)| unit * (total + offset * volume)));
        (readings.volume, readings.kinetic_energy) = (unit * volume, unit * kinetic);
        readings.enstrophy = enstrophy * (unit / length / length);
        readings.viscous_dissipation = work * (unit / length / length) * fluid.viscosity;
        let of_scales = readings.totals[0] * (fluid.gamma * density.ln() - pressure.ln());
        readings.entropy = (unit * entropy + of_scales) / (fluid.gamma - 1.0);
        (readings.rough_elements, readings.theta, readings.max_mach) = (rough, theta, maxima[0].sqrt());
        readings.variations.clear();
        readings.variations.extend(maxima[1..].chunks(2).map(|pair| Variation { change: pair[0], variance: pair[1] }));

        let (of_forces, of_holders) = weighted.split_at(self.blank_loads.len() * FORCE_SUMS);
        readings.loads.clear();
        readings.loads.extend(
            self.blank_loads.iter().zip(of_forces.chunks(FORCE_SUMS)).map(|(blank, sums)| self.load(blank, sums)),
        );

        let (variables, mut holders) = (offsets.len(), of_holders.chunks(self.holder_sums()));
        readings.probes.clear();
        readings.probes.resize(self.gas.monitors.probes.len() * variables, 0.0);
        for (probe, mean) in self.gas.monitors.probes.iter().zip(readings.probes.chunks_mut(variables)) {
            for sums in holders.by_ref().take(probe.holders.len()) {
                let is_rough = sums.get(2 * variables).is_some_and(|&roughness| roughness > 0.0);
                for (mean, value, offset) in
                    itertools::izip!(&mut *mean, &sums[usize::from(is_rough) * variables..], &offsets)
                {
                    *mean += (value + offset) / probe.whole_holders as f64;
                }
            }
        }
    }

    fn load(&self, blank: &Load, sums: &[f64]) -> Load {
        let length = self.scales.length;
        let area = length.powi(self.gas.dimensions() as i32 - 1);
        let vector = |first: usize, unit: f64| [0, 1, 2].map(|axis| unit * sums[first + axis]);
        let wrench = |first: usize| Wrench { force: vector(first, area), moment: vector(first + 3, area * length) };
        let [heat, work, mass_flow, enthalpy_flow] = [0, 1, 2, 3].map(|flow| area * sums[2 * WRENCH_SUMS + flow]);
        Load {
            pressure: wrench(0).plus(self.gas.fluid.reference.pressure, blank.unit_pressure),
            viscous: wrench(WRENCH_SUMS),
            heat,
            work,
            mass_flow,
            enthalpy_flow,
            momentum_flow: vector(2 * WRENCH_SUMS + 4, area),
            ..*blank
        }
    }
}
