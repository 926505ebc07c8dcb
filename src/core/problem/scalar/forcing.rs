//! The boundary values and the source of a scalar problem, as far as they change in time.

use super::{Boundary, Expression, Gradient, Scalar, Span};
use crate::problem::{Domain, Formulas, UnsteadyTerm};

/// An expression in x and t, with its variables numbered as formulas have them.
fn formulas(expression: &Expression) -> Formulas {
    Formulas::new(&[expression.renumbered(&[0, 3])])
}

impl Scalar {
    /// Whether a boundary value or the source is written in terms of the time.
    pub fn is_driven_in_time(&self) -> bool {
        let changes = |end: &Boundary| match end {
            Boundary::Dirichlet(value) | Boundary::Neumann(Gradient::Given(value) | Gradient::OfExact(value)) => {
                value.uses(1)
            }
            Boundary::Outflow => false,
        };
        self.unsteady_source().is_some() || self.boundaries.iter().flatten().any(changes)
    }

    /// What the left (`side` 0) or the right end prescribes, if that changes between these times.
    pub fn unsteady_boundary_values(&self, side: usize, times: Span) -> Vec<UnsteadyTerm> {
        let (element, end) = [(0, -1.0), (self.mesh.elements - 1, 1.0)][side];
        let (expression, zetas) = match self.boundaries.as_ref().map(|ends| &ends[side]) {
            Some(Boundary::Dirichlet(value) | Boundary::Neumann(Gradient::Given(value))) => (value, vec![end]),
            // The gradient may change while u on the end itself does not.
            Some(Boundary::Neumann(Gradient::OfExact(u))) => (u, vec![end, 0.99 * end]),
            Some(Boundary::Outflow) | None => return Vec::new(),
        };
        let positions = &|_| zetas.iter().map(|&zeta| [self.mesh.position(element, zeta), 0.0, 0.0]).collect();
        Domain { cells: 1, positions, state: [0.0; 5], times }.unsteady_terms(&formulas(expression))
    }

    /// The source, if it changes between these times.
    pub fn unsteady_sources(&self, times: Span) -> Vec<UnsteadyTerm> {
        let Some(source) = self.unsteady_source() else { return Vec::new() };
        let points = self.quadrature_points().points;
        let positions = &|element| points.iter().map(|&zeta| [self.mesh.position(element, zeta), 0.0, 0.0]).collect();
        Domain { cells: self.mesh.elements, positions, state: [0.0; 5], times }.unsteady_terms(&formulas(source))
    }
}
