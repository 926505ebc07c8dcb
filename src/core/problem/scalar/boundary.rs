//! The ends of a scalar problem's mesh.

use super::{Expression, Scalar};

/// The weights of the one-sided difference of sixth order for a first derivative (Fornberg 1988, table 3).
const ONE_SIDED_DERIVATIVE: [f64; 7] = [-49.0 / 20.0, 6.0, -7.5, 20.0 / 3.0, -3.75, 1.2, -1.0 / 6.0];

/// The spacing of that difference, as a fraction of the last element: far finer than the scheme, far above round-off.
const DIFFERENCE_SPACING: f64 = 1.0 / 256.0;

#[derive(Clone, Debug)]
pub enum Boundary {
    /// u is this expression in x and t.
    Dirichlet(Expression),
    /// Waves leave, and the viscous flux is that of the given ∂u/∂x.
    Neumann(Gradient),
    /// Waves leave, and nothing diffuses across.
    Outflow,
}

/// ∂u/∂x at an end, from an expression in x and t.
#[derive(Clone, Debug)]
pub enum Gradient {
    Given(Expression),
    /// The gradient of this exact solution u.
    OfExact(Expression),
}

impl Scalar {
    /// Whether each end has a Dirichlet condition, on a mesh that is not periodic.
    pub fn dirichlet(&self) -> Option<[bool; 2]> {
        self.boundaries.as_ref().map(|ends| ends.each_ref().map(|end| matches!(end, Boundary::Dirichlet(_))))
    }

    /// The viscous flux that the interior penalty gives for a unit jump to the common solution, per unit of dζ/dx.
    pub fn interior_penalty(&self) -> f64 {
        self.viscosity * self.viscous_flux.inner_sigma(self.scheme.size()) / 2.0
    }

    /// The further penalty at a Dirichlet end, per unit of dζ/dx. Without one, LDG loses an order there.
    pub fn boundary_penalty(&self) -> f64 {
        self.viscosity * self.scheme.size() as f64
    }

    /// What the left (`side` 0) or the right end prescribes: u at a Dirichlet end, and ∂u/∂x at any other.
    pub fn prescribed(&self, side: usize, time: f64) -> f64 {
        let (x, element, inward) = [(self.mesh.start, 0, 1.0), (self.mesh.end, self.mesh.elements - 1, -1.0)][side];
        match self.boundaries.as_ref().map(|ends| &ends[side]) {
            Some(Boundary::Dirichlet(value) | Boundary::Neumann(Gradient::Given(value))) => value.value(&[x, time]),
            Some(Boundary::Neumann(Gradient::OfExact(u))) => {
                let spacing = inward * DIFFERENCE_SPACING * self.mesh.width(element);
                let term = |(i, weight): (u32, f64)| weight * u.value(&[x + f64::from(i) * spacing, time]);
                (0..).zip(ONE_SIDED_DERIVATIVE).map(term).sum::<f64>() / spacing
            }
            Some(Boundary::Outflow) | None => 0.0,
        }
    }

    /// The stored u at a Dirichlet end, and the viscous flux at any other.
    pub fn boundary_values(&self, time: f64) -> [f64; 2] {
        let dirichlet = self.dirichlet().unwrap_or_default();
        [0, 1].map(|side| match dirichlet[side] {
            true => self.prescribed(side, time) - self.bounds.offset,
            false => -self.viscosity * self.prescribed(side, time),
        })
    }
}
