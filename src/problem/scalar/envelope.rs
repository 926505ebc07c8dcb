//! How large and how fast a solution can become, judged from its data, which is checked on the way.

use super::equation::Advection;
use super::{Boundary, Equation, Expression, Initial, Scalar};
use crate::error::Invalid;
use crate::text::brief;
use rayon::prelude::*;

/// A solution has blown up once it is this many times larger than the equation allows.
const BLOW_UP_FACTOR: f64 = 1e3;

/// Larger data would overflow f32 once squared, and a larger bound would not be met before overflow.
const LARGEST_VALUE: f64 = 1e12;
const LARGEST_BOUND: f64 = 1e30;

/// Times at which the boundary values are looked at.
const BOUNDARY_SAMPLES: usize = 4099;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Envelope {
    /// What is taken off u before it is stored. Without the mean flow in them, f32's digits go to the turbulence.
    pub offset: f64,
    /// The sum of an element's absolute modes beyond which the solution has blown up.
    pub bound: f64,
    /// The lowest and the highest wave speed.
    pub speeds: [f64; 2],
    /// The speed in the CFL number: that of the mean flow where it dominates, as in the paper, and else the highest.
    pub cfl_speed: f64,
    /// The lowest and the highest reaction rate.
    pub reaction: [f64; 2],
}

/// The lowest and the highest of some values.
#[derive(Clone, Copy)]
struct Span(f64, f64);

impl Span {
    const EMPTY: Self = Self(f64::INFINITY, f64::NEG_INFINITY);

    fn join(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    fn size(self) -> f64 {
        self.0.abs().max(self.1.abs())
    }

    /// Refuses the first of `values` that is not finite. `place` describes an index.
    fn of(key: &'static str, values: &[f64], place: impl Fn(usize) -> String) -> Result<Self, Invalid> {
        match values.iter().position(|value| !(-LARGEST_VALUE..=LARGEST_VALUE).contains(value)) {
            Some(i) => Err(Invalid::new(
                key,
                format!("is {} at {}; it must be finite, and within ±{LARGEST_VALUE:e}", brief(values[i]), place(i)),
            )),
            None => Ok(values.iter().fold(Self::EMPTY, |span, &value| span.join(Self(value, value)))),
        }
    }
}

impl Scalar {
    /// For a run up to `end`. A complaint names the key whose expression is not finite.
    pub fn survey(&self, end: f64) -> Result<Envelope, Invalid> {
        let (mean, data) = self.initial_span()?;
        let data = data.join(self.boundary_span(end)?);
        let Equation::Advection(advection) = &self.equation else {
            let amplitude = (data.1 - mean).max(mean - data.0);
            // The floor keeps round-off in constant data from counting.
            let bound = BLOW_UP_FACTOR * amplitude.max(1e-9 * mean.abs());
            let cfl_speed = if mean.abs() >= 10.0 * amplitude { mean.abs() } else { data.size() };
            return Ok(Envelope { offset: mean, bound, speeds: [data.0, data.1], cfl_speed, reaction: [0.0; 2] });
        };
        self.advection_envelope(advection, data.size(), end)
    }

    fn initial_span(&self) -> Result<(f64, Span), Invalid> {
        if let Initial::Turbulence(field) = &self.initial {
            return Ok((field.mean, Span(field.mean - field.likely_peak(), field.mean + field.likely_peak())));
        }
        let (mesh, size) = (&self.mesh, self.scheme.size());
        let positions = mesh.positions(self.scheme.points());
        let values = self.initial.sample(mesh, &positions, 0.0, &[0]);
        let span = Span::of("u", &values, |i| format!("x = {}, in element {}", brief(positions[i]), i / size))?;
        let weights = &self.scheme.rule().weights;
        let integrals = values
            .chunks(size)
            .enumerate()
            .map(|(e, u)| mesh.width(e) / 2.0 * u.iter().zip(weights).map(|(u, w)| u * w).sum::<f64>());
        Ok(((integrals.sum::<f64>() / mesh.length()).clamp(span.0, span.1), span))
    }

    fn boundary_span(&self, end: f64) -> Result<Span, Invalid> {
        let time = |i: usize| end * i as f64 / BOUNDARY_SAMPLES as f64;
        let mut ends = self.boundaries.iter().flatten().zip([("left_u", self.mesh.start), ("right_u", self.mesh.end)]);
        ends.try_fold(Span::EMPTY, |span, (boundary, (key, x))| {
            let Boundary::Dirichlet(value) = boundary else { return Ok(span) };
            let values: Vec<f64> = (0..=BOUNDARY_SAMPLES).map(|i| value.value(&[x, time(i)])).collect();
            Ok(span.join(Span::of(key, &values, |i| format!("t = {}", brief(time(i))))?))
        })
    }

    fn advection_envelope(&self, advection: &Advection, data_size: f64, end: f64) -> Result<Envelope, Invalid> {
        let points = self.flux_points().points;
        let span = |key: &'static str, field: &Expression, points: &[f64]| {
            let positions = self.mesh.positions(points);
            let values: Vec<f64> = positions.par_iter().map(|&x| field.value(&[x])).collect();
            Span::of(key, &values, |i| format!("x = {}", brief(positions[i])))
        };
        let speed = span("speed", &advection.speed, &[&[-1.0, 1.0], &points[..]].concat())?;
        let (reaction, source) = match &advection.source {
            Some([reaction, source]) => (span("reaction", reaction, &points)?, span("source", source, &points)?),
            None => (Span(0.0, 0.0), Span(0.0, 0.0)),
        };
        // a u is carried along unchanged. Where the speed has a zero, u may pile up there without limit.
        let compression = match speed {
            Span(low, high) if low == high => 1.0,
            Span(low, high) if low * high > 0.0 => (low / high).max(high / low),
            _ => LARGEST_BOUND,
        };
        let growth = compression * (end * reaction.1.max(0.0)).exp();
        let bound = (BLOW_UP_FACTOR * (data_size + end * source.size()) * growth).min(LARGEST_BOUND);
        Ok(Envelope {
            offset: 0.0,
            bound,
            speeds: [speed.0, speed.1],
            cfl_speed: speed.size(),
            reaction: [reaction.0, reaction.1],
        })
    }
}
