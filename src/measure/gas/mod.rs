//! What is measured of a gas.

mod gradient;
mod shells;

pub(crate) use gradient::Gradients;

use super::{Diagnostics, ERRORS, Layout, Norms};
use crate::basis::along_axes;
use crate::basis::{Quadrature, interpolation_matrix};
use crate::parallel;
use crate::problem::{Gas, OutputTime};

/// The L2 error of each primitive variable after the density, whose errors have the plain names.
fn error_column(name: &str) -> &'static str {
    ["u_l2_error", "v_l2_error", "w_l2_error"]
        .into_iter()
        .find(|column| column.starts_with(name))
        .unwrap_or("p_l2_error")
}

pub(super) fn layout(gas: &Gas) -> Layout {
    let momenta = &["momentum_x", "momentum_y", "momentum_z"][..gas.dimensions()];
    let mut columns =
        [&["mass"], momenta, &["total_energy", "kinetic_energy", "enstrophy", "viscous_dissipation"]].concat();
    for &(variable, _) in &gas.exact {
        if variable == 0 { columns.extend(ERRORS) } else { columns.push(error_column(gas.names()[variable])) }
    }
    Layout { columns, conserved: gas.variables(), offset: 0.0, modes: shells::count(gas), exact_modes: 0 }
}

pub(super) struct GasDiagnostics<'a> {
    gas: &'a Gas,
    gradients: Gradients<'a>,
    volume: f64,
}

impl<'a> GasDiagnostics<'a> {
    pub fn new(gas: &'a Gas) -> Self {
        Self { gas, gradients: Gradients::new(gas), volume: gas.mesh.volume() }
    }

    /// One element's part of the integrals of the conserved variables, and of the volume means of ρ|v|²/2, ρ|ω|²/2 and
    /// the work of the viscous stress. They are taken on the solution points, as PyFR takes them.
    fn integrals(&self, state: &[f64], element: usize) -> Vec<f64> {
        let Self { gas, gradients, volume } = self;
        let (points, variables, own) = (gas.element_points(), gas.variables(), gas.element(state, element));
        let mut sums = vec![0.0; variables + 3];
        for (point, (weight, shear)) in gas
            .mesh
            .weights(element, gas.scheme.rule())
            .into_iter()
            .zip(gradients.of_velocity(state, element))
            .enumerate()
        {
            (0..variables).for_each(|variable| sums[variable] += weight * own[variable * points + point]);
            let (density, momentum): (f64, f64) =
                (own[point], (1..variables - 1).map(|i| own[i * points + point].powi(2)).sum());
            let stress_work = (shear + shear.transpose()).norm_squared() / 2.0 - 2.0 / 3.0 * shear.trace().powi(2);
            let terms = [
                momentum / (2.0 * density),
                density * Gradients::curl(&shear).norm_squared() / 2.0,
                gas.fluid.viscosity * stress_work,
            ];
            sums[variables..].iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term / volume);
        }
        sums
    }

    /// Of one primitive variable, on the Gauss–Legendre points.
    fn errors(&self, state: &[f64], (variable, exact): &(usize, crate::problem::Expression), time: f64) -> [f64; 3] {
        let (gas, rule) = (self.gas, Quadrature::gauss_legendre(self.gas.scheme.size()));
        let to_gauss = interpolation_matrix(gas.scheme.points(), &rule.points);
        let of_element = |element: usize| {
            let ours = gas.primitives(&along_axes(&to_gauss, gas.dimensions(), gas.element(state, element)));
            let samples = itertools::izip!(
                &ours[variable * gas.element_points()..],
                gas.mesh.positions(element, &rule.points),
                gas.mesh.weights(element, &rule)
            );
            samples.map(|(ours, [x, y, z], weight)| Norms::of(ours - exact.value(&[x, y, z, time]), weight)).sum()
        };
        parallel::map::<Norms>(gas.mesh.elements(), &of_element).into_iter().sum::<Norms>().values()
    }
}

impl Diagnostics for GasDiagnostics<'_> {
    fn measure(&self, output: &OutputTime, _: &[usize], state: &[f64], records: &mut [Vec<f64>]) {
        let (gas, record) = (self.gas, &mut records[0]);
        if output.keeps.history {
            // Added in order, so that the threads make no difference.
            let parts: Vec<Vec<f64>> = parallel::map(gas.mesh.elements(), &|element| self.integrals(state, element));
            record.extend((0..parts[0].len()).map(|column| parts.iter().map(|part| part[column]).sum::<f64>()));
            for field in &gas.exact {
                let errors = self.errors(state, field, output.time);
                record.extend(if field.0 == 0 { &errors[..] } else { &errors[1..2] });
            }
        }
        if output.keeps.spectrum {
            record.extend(shells::spectrum(gas, state));
        }
    }
}
