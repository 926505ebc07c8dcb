//! The scalar equations, and their coefficients as the kernels take them.

use super::{Expression, Scalar};
use crate::physics::BurgersFlux;
use crate::scheme::QuadraturePoints;
use rayon::prelude::*;

#[derive(Clone, Debug)]
pub enum Equation {
    /// u_t + (u²/2)_x = μ u_xx
    Burgers(BurgersFlux),
    Advection(Advection),
}

/// u_t + (a u)_x = r u + s + μ u_xx, with a and r in x, and s in x and t.
#[derive(Clone, Debug)]
pub struct Advection {
    pub speed: Expression,
    /// The reaction rate r and the source s, unless both are zero.
    pub source: Option<[Expression; 2]>,
    pub kappa: f64,
}

/// The rows of an element's coefficients. An equation has as many of them as it needs.
pub mod row {
    /// dζ/dx
    pub const METRIC: usize = 0;
    /// The speed a at the left face, and then at the right one.
    pub const FACE_SPEEDS: usize = 1;
    /// The speed a at each quadrature point; then −r dx/dζ at each, and then −s dx/dζ.
    pub const POINTS: usize = 3;
}

impl Scalar {
    pub fn quadrature_points(&self) -> QuadraturePoints {
        QuadraturePoints::new(self.scheme.size(), self.scheme.point_set(), self.over_integration)
    }

    pub fn has_source(&self) -> bool {
        matches!(self.equation, Equation::Advection(Advection { source: Some(_), .. }))
    }

    /// The upwinding ratio of the common flux.
    pub fn kappa(&self) -> f64 {
        match self.equation {
            Equation::Burgers(BurgersFlux::Central | BurgersFlux::Ranocha) => 0.5,
            Equation::Burgers(_) => 1.0,
            Equation::Advection(Advection { kappa, .. }) => kappa,
        }
    }

    pub fn coefficient_rows(&self) -> usize {
        match self.equation {
            Equation::Burgers(_) => 1,
            Equation::Advection(_) => {
                row::POINTS + self.quadrature_points().points.len() * if self.has_source() { 3 } else { 1 }
            }
        }
    }

    /// The coefficients at the start of the run, by element and [row].
    pub fn coefficients(&self) -> Vec<f64> {
        let (mesh, points, rows) = (&self.mesh, self.quadrature_points().points, self.coefficient_rows());
        let mut values = vec![0.0; mesh.elements * rows];
        values.par_chunks_mut(rows).with_min_len(1024).enumerate().for_each(|(element, values)| {
            values[row::METRIC] = 2.0 / mesh.width(element);
            let Equation::Advection(Advection { speed, source, .. }) = &self.equation else { return };
            // Both sides of a face must see exactly the same speed, at the periodic face too.
            let right = match (element + 1 < mesh.elements, &self.boundaries) {
                (true, _) => mesh.position(element + 1, -1.0),
                (false, None) => mesh.position(0, -1.0),
                (false, Some(_)) => mesh.end,
            };
            let faces = [mesh.position(element, -1.0), right].map(|x| speed.value(&[x]));
            let fields = [(speed, 1.0)]
                .into_iter()
                .chain(source.iter().flatten().map(|term| (term, -mesh.width(element) / 2.0)));
            let inside = fields.flat_map(|(field, scale)| {
                points.iter().map(move |&zeta| scale * mesh.sample(element, zeta, |x| field.value(&[x, self.start])))
            });
            values[row::FACE_SPEEDS..]
                .iter_mut()
                .zip(faces.into_iter().chain(inside))
                .for_each(|(slot, value)| *slot = value);
        });
        values
    }

    /// The source, if it changes in time.
    pub fn unsteady_source(&self) -> Option<&Expression> {
        let Equation::Advection(Advection { source: Some([_, source]), .. }) = &self.equation else { return None };
        source.uses(1).then_some(source)
    }

    /// The coefficient of an unsteady source, −s dx/dζ, at a point of an element.
    pub fn source_coefficient(&self, source: &Expression, element: usize, zeta: f64, time: f64) -> f64 {
        -self.mesh.width(element) / 2.0 * self.mesh.sample(element, zeta, |x| source.value(&[x, time]))
    }
}
