//! The errors of a gas against its exact solution: three norms for the density, and the L2 norm for any other variable.

use crate::measure::description::{Cadence, Description, Role};
use crate::measure::monitor::{Monitor, Sample, Setup};
use crate::measure::{ERRORS, Norms};
use gjfr_core::basis::Quadrature;
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;
use rayon::prelude::*;

struct GasErrors<'a>(&'a Gas);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.as_gas().filter(|gas| !gas.exact_variables().is_empty()).map(GasErrors)
}

impl GasErrors<'_> {
    /// The norms of the error in one primitive variable, on the Gauss–Legendre points.
    fn norms(&self, state: &[f64], variable: usize, time: f64) -> Result<[f64; 3]> {
        let (gas, rule) = (self.0, Quadrature::gauss_legendre(self.0.scheme.size()));
        let to_gauss = gas.interpolation(&rule.points);
        let of_element = |element: usize| {
            let ours = gas.primitives(&to_gauss.of(gas.element(state, element)));
            let samples = itertools::izip!(
                &ours[variable * gas.element_points()..],
                gas.mesh.positions(element, &rule.points),
                gas.mesh.weights(element, &rule)
            );
            samples
                .map(|(ours, position, weight)| Norms::of(ours - gas.exact_value(variable, position, time), weight))
                .sum()
        };
        let own: Norms =
            (0..gas.mesh.elements()).into_par_iter().map(of_element).collect::<Vec<Norms>>().into_iter().sum();
        Ok(gas.mesh.ranks().join(own, |a, b| [a, b].into_iter().sum())?.values())
    }
}

impl Monitor for GasErrors<'_> {
    fn describe(&self) -> Description {
        let names = self.0.system().names();
        let columns = self.0.exact_variables().into_iter().flat_map(|variable| match variable {
            0 => ERRORS.map(String::from).into(),
            _ => vec![format!("{}_l2_error", names[variable])],
        });
        Description::new("errors", Cadence::History).with_columns(Role::Error, columns)
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        let mut row = Vec::new();
        for variable in self.0.exact_variables() {
            let norms = self.norms(sample.state, variable, sample.time)?;
            row.extend(if variable == 0 { &norms[..] } else { &norms[1..2] });
        }
        Ok(row)
    }
}
