//! The exact solution that a gas is compared with.

use super::{Gas, RiemannProblem};
use crate::problem::Expression;

#[derive(Clone, Debug)]
pub enum GasExact {
    /// In x, y, z and t, each with the index of its primitive variable. There may be none.
    Expressions(Vec<(usize, Expression)>),
    Riemann(RiemannProblem),
}

impl Gas {
    /// The primitive variables whose exact solution is known.
    pub fn exact_variables(&self) -> Vec<usize> {
        match &self.exact {
            GasExact::Expressions(fields) => fields.iter().map(|field| field.0).collect(),
            GasExact::Riemann(_) => (0..self.system().flow_variables()).collect(),
        }
    }

    /// Whether the exact solution is written in terms of the time.
    pub fn exact_uses_time(&self) -> bool {
        matches!(&self.exact, GasExact::Expressions(fields) if fields.iter().any(|field| field.1.uses(3)))
    }

    /// The exact value of one of the [exact variables](Self::exact_variables).
    pub fn exact_value(&self, variable: usize, [x, y, z]: [f64; 3], time: f64) -> f64 {
        match &self.exact {
            GasExact::Expressions(fields) => fields
                .iter()
                .find(|field| field.0 == variable)
                .map_or(f64::NAN, |field| field.1.value(&[x, y, z, time])),
            GasExact::Riemann(problem) => problem.value(variable, [x, y, z], time - self.start),
        }
    }
}
