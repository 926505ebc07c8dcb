//! The largest Mach number at any solution point of a gas.

use crate::measure::description::{Description, Role};
use crate::measure::gas::mach_number;
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;
use rayon::prelude::*;

struct MaxMach<'a>(&'a Gas);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.as_gas().map(MaxMach)
}

impl Monitor for MaxMach<'_> {
    fn describe(&self) -> Description {
        Description::of_column("max_mach", Role::Quantity)
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        let (gas, state) = (self.0, sample.state);
        let in_element = |element: usize| {
            let values = gas.element(state, element);
            (0..gas.element_points()).map(|point| mach_number(gas, values, point)).fold(0.0, f64::max)
        };
        let own = (0..gas.mesh.elements()).into_par_iter().map(in_element).reduce(|| 0.0, f64::max);
        Ok(vec![gas.mesh.ranks().join(own, f64::max)?])
    }
}
