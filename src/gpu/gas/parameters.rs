//! The structures that the host shares with the gas kernels; see `shaders/gas/parameters.wgsl`.

use super::formulas::{CaseCode, all_formulas};
use super::variant::Variant;
use gjfr_core::backend::real::Real;
use gjfr_core::backend::weights::{rounded, rounded_derivative};
use gjfr_core::backend::{Interval, Precision};
use gjfr_core::physics::Fluid;
use gjfr_core::physics::monitoring::Scales;
use gjfr_core::physics::tracer::TracerConstants;
use gjfr_core::problem::Gas;
use gjfr_core::scheme::{NodalOperators, Scheme, Subcells};
use itertools::izip;
use nalgebra::DMatrix;

/// Appends the values, and zeros up to a whole vector of four.
fn append_vectors<T: Real>(bytes: &mut Vec<u8>, values: impl IntoIterator<Item = f64>) {
    values.into_iter().for_each(|value| bytes.extend(bytemuck::bytes_of(&T::of(value))));
    bytes.resize(bytes.len().next_multiple_of(size_of::<[T; 4]>()), 0);
}

/// The counts in a run's parameters. The rest of them come from its gas.
#[derive(Clone, Copy)]
pub struct Parameters {
    pub elements: usize,
    pub groups: usize,
    pub slots: usize,
    pub first_field: usize,
}

impl Parameters {
    /// The size of the shader's structure, in vectors of four.
    pub fn vectors(Variant { size, precision, stabilisation, adapts, tracers, .. }: Variant, code: &CaseCode) -> usize {
        let (scalars, matrix) = ((4 + 16 / precision.bytes()).div_ceil(4) + 4, (size * size).div_ceil(4));
        let for_split_form = if stabilisation.is_split { matrix } else { 0 };
        let for_capturing = if stabilisation.captures_shocks { matrix + size + (size - 1) } else { 0 };
        let for_adapting = if adapts { 1 + size } else { 0 };
        scalars
            + matrix
            + size
            + size.div_ceil(4)
            + code.number_vectors
            + for_split_form
            + for_capturing
            + for_adapting
            + tracers
    }

    /// The parameters as the shader reads them, with the `numbers` of
    /// the gas's formulas. The `scheme` is the gas's own, unless that adapts globally.
    pub fn bytes<T: Real>(self, gas: &Gas, scheme: &Scheme, numbers: &[f64]) -> Vec<u8> {
        let NodalOperators { interior, lift, to_faces } = scheme.nodal_operators();
        let ([interior, lift], to_faces) = (rounded_derivative::<T>(&interior, &lift), rounded::<T>(&to_faces));
        let Subcells { widths, modes, tolerances, faces } = gas.scheme.subcells();
        let Fluid { gamma, viscosity, conductivity, sutherland, reference } = gas.fluid;
        let sutherland = sutherland.map_or([1.0, 0.0], |law| [law.reference, law.constant]);
        let reference = [reference.density, reference.energy, reference.pressure, reference.temperature];
        let by_rows = |matrix: DMatrix<f64>| matrix.transpose().as_slice().to_vec();

        let mut bytes = Vec::new();
        append_vectors::<T>(&mut bytes, [[gas.viscous_flux.bias, gas.viscous_flux.penalty], tolerances].concat());
        let counts = [self.elements, self.groups, self.slots, self.first_field];
        bytes.extend(bytemuck::bytes_of(&counts.map(|count| count as u32)));
        append_vectors::<T>(&mut bytes, []);
        append_vectors::<T>(&mut bytes, [&[gamma, viscosity, conductivity][..], &sutherland, &reference].concat());
        append_vectors::<T>(&mut bytes, gas.sigmas());
        append_vectors::<T>(&mut bytes, by_rows(interior));
        for i in 0..gas.scheme.size() {
            append_vectors::<T>(&mut bytes, [lift[(i, 0)], lift[(i, 1)], to_faces[(0, i)], to_faces[(1, i)]]);
        }
        append_vectors::<T>(&mut bytes, gas.scheme.rule().weights.iter().copied());
        append_vectors::<T>(&mut bytes, if numbers.is_empty() { &[0.0] } else { numbers }.iter().copied());
        if gas.stabilisation.is_split {
            append_vectors::<T>(&mut bytes, by_rows(gas.scheme.differentiation()));
        }
        if gas.stabilisation.captures_shocks {
            append_vectors::<T>(
                &mut bytes,
                by_rows(gas.scheme.subcell_normals().resize_vertically(gas.scheme.size(), 0.0)),
            );
            for (width, [highest, next]) in widths.into_iter().zip(modes) {
                append_vectors::<T>(&mut bytes, [width, highest, next]);
            }
            for [lower, upper] in faces {
                append_vectors::<T>(&mut bytes, [lower.ratio, lower.reach, upper.ratio, upper.reach]);
            }
        }
        if let Some((second, sensor)) = gas.second_scheme().map(Scheme::nodal_operators).zip(gas.sensor()) {
            let change = &rounded_derivative::<T>(&second.interior, &second.lift)[1] - lift;
            append_vectors::<T>(&mut bytes, sensor.as_array());
            for (i, [in_mean, in_highest]) in scheme.sensor_coefficients().into_iter().enumerate() {
                append_vectors::<T>(&mut bytes, [change[(i, 0)], change[(i, 1)], in_mean, in_highest]);
            }
        }
        for TracerConstants { diffusivity, lowest, highest, slack } in gas.tracer_constants(T::PRECISION.epsilon()) {
            append_vectors::<T>(&mut bytes, [diffusivity, lowest, highest, slack]);
        }
        bytes
    }
}

pub struct Stage;

impl Stage {
    /// The size of the shader's structure, in vectors of four.
    pub fn vectors(precision: Precision, code: &CaseCode) -> usize {
        (4 + 16 / precision.bytes()).div_ceil(4) + code.time_term_vectors
    }

    /// Every stage of a run's next `steps`, one after another. They are numbered from `first` on.
    pub fn of_steps<T: Real>(gas: &Gas, run: usize, interval: &Interval, steps: u64, first: u32) -> Vec<u8> {
        let (stages, mut bytes, stack) = (gas.integrator.stages(), Vec::new(), &mut Vec::new());
        for (number, (index, stage), time) in
            izip!(first.., stages.iter().enumerate().cycle(), interval.stage_times(gas.integrator, steps))
        {
            let words = [run as u32, (index == 0).into(), (index + 1 == stages.len()).into(), number];
            Self::append::<T>(&mut bytes, stage.for_step(interval.dt), words, (gas, time), stack);
        }
        bytes
    }

    /// The stage of the passes that measure a run at this `time`; see `shaders/gas/quadrature.wgsl`. It is a first stage.
    pub fn of_sample<T: Real>(gas: &Gas, run: usize, scales: Scales, time: f64, share: Option<f64>) -> Vec<u8> {
        let (numbers, mut bytes) =
            ([scales.density, scales.pressure, scales.length, share.unwrap_or(-1.0)], Vec::new());
        Self::append::<T>(&mut bytes, numbers, [run as u32, 1, 0, 0], (gas, time), &mut Vec::new());
        bytes
    }

    fn append<T: Real>(
        bytes: &mut Vec<u8>,
        coefficients: [f64; 4],
        words: [u32; 4],
        (gas, time): (&Gas, f64),
        stack: &mut Vec<f64>,
    ) {
        append_vectors::<T>(bytes, coefficients);
        bytes.extend(bytemuck::bytes_of(&words));
        append_vectors::<T>(bytes, []);
        let mut time_terms = Vec::new();
        for formulas in all_formulas(gas) {
            time_terms.extend(&formulas.time_terms_at(time, stack)[..formulas.time_terms.len()]);
        }
        time_terms.resize(time_terms.len().max(1), 0.0);
        append_vectors::<T>(bytes, time_terms);
    }
}
