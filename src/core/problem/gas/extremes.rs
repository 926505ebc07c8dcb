//! The extremes of a flow, which set the time step and the precision that it needs.

use super::Gas;
use crate::error::Invalid;
use crate::mesh::place_in_words;
use crate::physics::{BoundaryKind, BoundaryPoint, Slopes, Vector, conserved};
use crate::problem::{FINITE_VALUES, POSITIVE_VALUES, Span, USE_IF};
use crate::text::brief;
use itertools::Itertools;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Extremes {
    /// The largest |v| + c along each axis, and along any direction.
    pub(super) speeds: [f64; 3],
    pub(super) any_speed: f64,
    /// The largest p/ρ.
    pub(super) temperature: f64,
    /// The range of each of the flow's primitive variables.
    primitives: [Span; 5],
}

impl Extremes {
    /// The largest density, and the speed of the fastest wave.
    pub fn density_and_speed(&self) -> (f64, f64) {
        (self.primitives[0].high, self.any_speed)
    }
}

impl Gas {
    /// The extremes of the initial data, which this also checks. An error names the key at fault.
    pub fn initial_extremes(&self) -> Result<Extremes, Invalid> {
        let (points, last) = (self.element_points(), self.system().energy());
        let of_element = |element: usize| {
            let mut values = self.initial_primitives(element);
            values.truncate((last + 1) * points);
            let is_positive = |variable: usize| variable == 0 || variable == last;
            let invalid = values.chunks(points).enumerate().find_map(|(variable, values)| {
                let range = if is_positive(variable) { POSITIVE_VALUES } else { FINITE_VALUES };
                Some((variable, values.iter().position(|value| !range.contains(value))?))
            });
            let Some((variable, point)) = invalid else { return Ok(self.extremes_among(&values)) };
            let value = values[variable * points + point];
            let place = place_in_words(&self.mesh.positions(element, self.scheme.points())[point][..last - 1]);
            let range =
                if is_positive(variable) { "positive, from 1e-50 to 1e50" } else { "finite, and within ±1e50" };
            let advice = if value.is_finite() { String::new() } else { format!("; {USE_IF}") };
            Err(Invalid::new(
                super::PRIMITIVES[self.dimensions() - 1][variable],
                format!("is {} at {place}; it must be {range}{advice}", brief(value)),
            ))
        };
        // Of two errors the earlier is kept, whichever thread finds it.
        (0..self.mesh.elements()).into_par_iter().map(of_element).reduce(|| Ok(Extremes::NONE), |a, b| Ok(a?.join(b?)))
    }

    /// The extremes of the states that the boundaries of the `chosen` kinds hold against the initial data, at these times.
    pub fn boundary_extremes(&self, times: &[f64], chosen: impl Fn(BoundaryKind) -> bool) -> Extremes {
        let faces = self.mesh.boundary_faces().filter(|face| chosen(self.boundaries[face.2].kind)).collect_vec();
        let of_face = |&(element, side, boundary): &(usize, usize, usize)| {
            let (condition, face) = (&self.boundaries[boundary], (element, side));
            let to_state = |at: Vec<f64>| conserved(self.fluid, at[0], Vector([at[1], at[2], at[3]]), at[4]);
            let inner = self.initial_beside(face).into_iter().map(to_state).collect_vec();
            let at_point = |point: BoundaryPoint<f64, 3>| {
                let common = condition.kind.viscous(self.fluid, point, Slopes::NONE).held;
                // The state at a wall only serves for its pressure.
                let held = if condition.kind.is_wall() { common } else { condition.kind.state(self.fluid, point) };
                [common, held].map(|gas| {
                    self.extremes_among(
                        &[&[gas.density], &gas.velocity.0[..self.dimensions()], &[gas.pressure]].concat(),
                    )
                })
            };
            let at = |&time: &f64| {
                let points = self.boundary_points(condition, face, &inner, time);
                points.into_iter().flat_map(at_point).fold(Extremes::NONE, Extremes::join)
            };
            times
                .iter()
                .take(if condition.given.is_steady() { 1 } else { times.len() })
                .map(at)
                .fold(Extremes::NONE, Extremes::join)
        };
        faces.par_iter().map(of_face).reduce(|| Extremes::NONE, Extremes::join)
    }

    /// The extremes of a state whose density and pressure are positive.
    pub fn extremes_of(&self, state: &[f64]) -> Extremes {
        let length = self.system().flow_variables() * self.element_points();
        let of_element = |element: usize| self.extremes_among(&self.primitives(self.element(state, element))[..length]);
        (0..self.mesh.elements()).into_par_iter().map(of_element).reduce(|| Extremes::NONE, Extremes::join)
    }

    /// The extremes of the flow's primitive variables, which are stored one after another.
    fn extremes_among(&self, values: &[f64]) -> Extremes {
        let (points, last) = (values.len() / self.system().flow_variables(), self.system().energy());
        let at = |point: usize| {
            let primitive: [f64; 5] = std::array::from_fn(|i| values.get(i * points + point).copied().unwrap_or(0.0));
            let sound = (self.fluid.gamma * primitive[last] / primitive[0]).sqrt();
            Extremes {
                speeds: [1, 2, 3].map(|i| primitive[i].abs() + sound),
                any_speed: primitive[1..last].iter().map(|v| v * v).sum::<f64>().sqrt() + sound,
                temperature: primitive[last] / primitive[0],
                primitives: primitive.map(Span::at),
            }
        };
        (0..points).map(at).fold(Extremes::NONE, Extremes::join)
    }

    /// How small the initial flow is against the energy, which tells how many digits it needs. That is the variation in
    /// pressure and velocity or, in a very fast flow, the pressure itself. One if the flow is uniform.
    ///
    /// The energy is counted from a `reference` pressure.
    pub fn relative_variation(&self, reference: f64) -> f64 {
        let (spans, last) = (self.extremes.primitives, self.system().energy());
        let (density, velocities, pressure) = (spans[0], &spans[1..last], spans[last]);
        let dynamic = |speed: fn(Span) -> f64| density.high * velocities.iter().map(|&v| speed(v).powi(2)).sum::<f64>();
        let (kinetic, by_velocity) = ((self.fluid.gamma - 1.0) * dynamic(Span::size) / 2.0, dynamic(Span::width) / 4.0);
        // The pressure may only balance a source, as it does gravity.
        let flow =
            if self.source.is_some() && by_velocity > 0.0 { by_velocity } else { pressure.width().max(by_velocity) };
        let fractions = [flow / (pressure.high - reference + kinetic), density.width() / density.high];
        let variation = fractions.into_iter().find(|&fraction| fraction > 1e-15);
        variation.unwrap_or(1.0).min(pressure.low / (pressure.low + kinetic))
    }

    /// The speeds of the initial data and the boundary values.
    pub fn speeds(&self) -> Speeds {
        let (spans, last) = (self.extremes.primitives, self.system().energy());
        let length = |size: fn(Span) -> f64| spans[1..last].iter().map(|&span| size(span).powi(2)).sum::<f64>().sqrt();
        let sound = (self.fluid.gamma * spans[last].low / spans[0].high).sqrt();
        Speeds { flow: length(Span::size), variation: length(Span::width), sound }
    }
}

pub struct Speeds {
    /// Bounds on |v|, and on the difference between any two velocities.
    pub flow: f64,
    pub variation: f64,
    /// The least speed of sound.
    pub sound: f64,
}

impl Extremes {
    pub const NONE: Self = Self { speeds: [0.0; 3], any_speed: 0.0, temperature: 0.0, primitives: [Span::EMPTY; 5] };

    pub fn join(self, other: Self) -> Self {
        Self {
            speeds: [0, 1, 2].map(|axis| self.speeds[axis].max(other.speeds[axis])),
            any_speed: self.any_speed.max(other.any_speed),
            temperature: self.temperature.max(other.temperature),
            primitives: std::array::from_fn(|i| self.primitives[i].join(other.primitives[i])),
        }
    }

    pub(super) fn in_units(self, units: &super::Units, dimensions: usize) -> Self {
        let mut primitives = self.primitives;
        for (span, unit) in primitives.iter_mut().zip(units.of_primitives(dimensions)) {
            *span = Span { low: span.low / unit, high: span.high / unit };
        }
        Self {
            speeds: self.speeds.map(|speed| speed / units.speed),
            any_speed: self.any_speed / units.speed,
            temperature: self.temperature / (units.speed * units.speed),
            primitives,
        }
    }

    pub fn density(&self) -> Span {
        self.primitives[0]
    }

    pub fn pressure(&self, dimensions: usize) -> Span {
        self.primitives[dimensions + 1]
    }

    /// The largest |v| + c along any of the first axes.
    pub fn fastest_wave(&self, dimensions: usize) -> f64 {
        self.speeds[..dimensions].iter().copied().fold(0.0, f64::max)
    }
}
