//! How large and how fast a solution can become, judged from its data, which is checked on the way.

use super::equation::Advection;
use super::{Boundary, Equation, Expression, Initial, Scalar, Span, USE_IF};
use crate::error::Invalid;
use crate::problem::{FINITE_VALUES, UnsteadyTerm};
use crate::text::brief;
use std::f64::consts::PI;
use std::ops::Range;

/// A solution has blown up once it is this many times larger than the equation allows.
const BLOW_UP_FACTOR: f64 = 1e3;

const LARGEST_VALUE: f64 = *FINITE_VALUES.end();

/// The largest data whose square fits f32 with room to spare, and the largest blow-up bound that f32 reaches before it
/// overflows. For larger data, which only f64 takes, the bound rises in proportion.
pub const LARGEST_SINGLE: f64 = 1e12;
const LARGEST_BOUND: f64 = 1e30;

/// The number of times at which boundary values are sampled. It is a prime, so that the samples do not alias a period
/// of the data.
const BOUNDARY_SAMPLES: usize = 4099;

/// About how many samples are taken of an unsteady source, over all points and times.
const SOURCE_SAMPLES: usize = 1 << 21;

#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    /// The constant that is subtracted from u before it is stored. Without the mean flow, f32 has all its digits for
    /// the turbulence.
    pub offset: f64,
    /// The sum of an element's absolute modes beyond which the solution has blown up.
    pub bound: f64,
    /// The range of the initial and the boundary values.
    pub data: Span,
    /// The range of the true solution: `data`, wherever the maximum principle holds.
    pub allowed: Span,
    /// The lowest and the highest wave speed.
    pub speeds: [f64; 2],
    /// The speed in the CFL number: that of the mean flow where it dominates, as in the paper, and else the highest.
    pub cfl_speed: f64,
    /// The lowest and the highest reaction rate.
    pub reaction: [f64; 2],
}

/// The range of `values`, or an error for the first that is not finite. `place` describes an index in the message.
fn span_of(key: &'static str, values: &[f64], place: impl Fn(usize) -> String) -> Result<Span, Invalid> {
    let Some(i) = values.iter().position(|value| !(-LARGEST_VALUE..=LARGEST_VALUE).contains(value)) else {
        return Ok(values.iter().fold(Span::EMPTY, |span, &value| span.join(Span::at(value))));
    };
    let advice = if values[i].is_finite() { String::new() } else { format!("; {USE_IF}") };
    let (value, place) = (brief(values[i]), place(i));
    Err(Invalid::new(key, format!("is {value} at {place}; it must be finite, and within ±{LARGEST_VALUE:e}{advice}")))
}

/// The times that divide a run into equal `intervals`, and the times at which the `terms` have their extremes.
fn sample_times(run: Span, intervals: usize, terms: &[UnsteadyTerm]) -> Vec<f64> {
    let even = (0..=intervals).map(|i| run.low + run.width() * i as f64 / intervals.max(1) as f64);
    even.chain(terms.iter().flat_map(|term| term.extreme_times)).collect()
}

impl Scalar {
    /// Finds the bounds for a run up to `end`. An error names the key whose expression is not finite.
    pub fn find_bounds(&self, end: f64) -> Result<Bounds, Invalid> {
        let (times, duration) = (Span { low: self.start, high: end }, end - self.start);
        let (mean, initial) = self.initial_span()?;
        let (values, gradient) = self.boundary_spans(times)?;
        let data = initial.join(values);
        // What a gradient at the ends adds by diffusion: into a half-line at first, and evenly later.
        let spread = self.viscosity * duration;
        let heated = data.widened(2.0 * gradient * (2.0 * (spread / PI).sqrt() + spread / self.mesh.length()));
        let Equation::Advection(advection) = &self.equation else {
            // Where the flow enters with that gradient, it carries ever larger values in.
            let allowed = heated.widened(heated.size() * (gradient * duration).min(30.0).exp_m1());
            let amplitude = |span: Span| (span.high - mean).max(mean - span.low);
            return Ok(Bounds {
                offset: mean,
                // The floor keeps round-off in constant data from counting.
                bound: BLOW_UP_FACTOR * amplitude(allowed).max(1e-9 * mean.abs()),
                data,
                allowed,
                speeds: [heated.low, heated.high],
                cfl_speed: if mean.abs() >= 10.0 * amplitude(heated) { mean.abs() } else { heated.size() },
                reaction: [0.0; 2],
            });
        };
        let (speed, reaction, source) = self.coefficient_spans(advection, times)?;
        let carried = heated.widened(gradient * speed.size() * duration);
        // The product a u is carried along unchanged. Where the speed a has a zero, u may pile up without limit.
        let compression = match speed {
            Span { low, high } if low == high => 1.0,
            Span { low, high } if low * high > 0.0 => (low / high).max(high / low),
            _ => LARGEST_BOUND,
        };
        let growth = compression * (duration * reaction.high.max(0.0)).exp();
        let fed = carried.size() + duration * source.size();
        let unit = (fed / LARGEST_SINGLE).max(1.0);
        let largest = (fed * growth).min(unit * LARGEST_BOUND);
        // An unsteady source is followed at only some points, and may be far larger at another.
        let least_bound = if self.unsteady_source().is_some() { unit * LARGEST_SINGLE } else { 0.0 };
        Ok(Bounds {
            offset: 0.0,
            bound: (BLOW_UP_FACTOR * largest).clamp(least_bound, unit * LARGEST_BOUND),
            data,
            allowed: if compression == 1.0 && !self.has_source() { carried } else { Span::at(0.0).widened(largest) },
            speeds: [speed.low, speed.high],
            cfl_speed: speed.size(),
            reaction: [reaction.low, reaction.high],
        })
    }

    /// The mean of the initial data, and its span.
    fn initial_span(&self) -> Result<(f64, Span), Invalid> {
        if let Initial::Turbulence(field) = &self.initial {
            return Ok((field.mean, Span::at(field.mean).widened(field.likely_peak())));
        }
        self.mean_and_span(|elements| {
            self.initial.at_points(&self.mesh, elements, self.scheme.points()).unwrap_or_default()
        })
    }

    /// The offset of the states in a checkpoint of format 1, whose initial data took either side of a jump on a face.
    pub fn offset_in_format_1(&self) -> f64 {
        let positions = self.positions();
        let is_pointwise = match &self.initial {
            Initial::Turbulence(_) => false,
            Initial::Expression(_) => true,
            Initial::Samples(samples) => !samples.iter().map(|sample| &sample.0).eq(&positions),
        };
        if !is_pointwise || matches!(self.equation, Equation::Advection(_)) {
            return self.bounds.offset;
        }
        let size = self.scheme.size();
        let values = |elements: Range<usize>| {
            self.initial.sample(&self.mesh, &positions[elements.start * size..elements.end * size], 0.0, &[0])
        };
        self.mean_and_span(values).map_or(self.bounds.offset, |found| found.0)
    }

    /// The mean and the range of u. `values_in` gives its values at the solution points of some elements.
    fn mean_and_span(&self, values_in: impl Fn(Range<usize>) -> Vec<f64>) -> Result<(f64, Span), Invalid> {
        let (mesh, points, weights) = (&self.mesh, self.scheme.points(), &self.scheme.rule().weights);
        let (mut integral, mut span) = (0.0, Span::EMPTY);
        for elements in mesh.chunks() {
            let values = values_in(elements.clone());
            span = span.join(span_of("u", &values, |i| self.place(&elements, points, i))?);
            for (element, u) in elements.zip(values.chunks(points.len())) {
                integral += mesh.width(element) / 2.0 * u.iter().zip(weights).map(|(u, w)| u * w).sum::<f64>();
            }
        }
        Ok(((integral / mesh.length()).clamp(span.low, span.high), span))
    }

    /// Where the `index`-th of `points` in `elements` lies, in words.
    fn place(&self, elements: &Range<usize>, points: &[f64], index: usize) -> String {
        let element = elements.start + index / points.len();
        format!("x = {}, in element {element}", brief(self.mesh.position(element, points[index % points.len()])))
    }

    /// The range of an expression in x and t, over `points` of every element at one time.
    fn field_span(&self, key: &'static str, field: &Expression, points: &[f64], time: f64) -> Result<Span, Invalid> {
        let when = if field.uses(1) { format!(", t = {}", brief(time)) } else { String::new() };
        self.mesh.chunks().try_fold(Span::EMPTY, |span, elements| {
            let values = self.mesh.samples(elements.clone(), points, |x| field.value(&[x, time]));
            Ok(span.join(span_of(key, &values, |i| self.place(&elements, points, i) + &when)?))
        })
    }

    /// The span of the values at Dirichlet ends, and the steepest gradient at Neumann ends.
    fn boundary_spans(&self, run: Span) -> Result<(Span, f64), Invalid> {
        let (mut values, mut gradient) = (Span::EMPTY, 0f64);
        for (side, boundary) in self.boundaries.iter().flatten().enumerate() {
            let times = sample_times(run, BOUNDARY_SAMPLES, &self.unsteady_boundary_values(side, run));
            let samples: Vec<f64> = times.iter().map(|&time| self.prescribed(side, time)).collect();
            let x = brief([self.mesh.start, self.mesh.end][side]);
            let span = |keys: [&'static str; 2]| {
                span_of(keys[side], &samples, |i| format!("t = {}, x = {x}", brief(times[i])))
            };
            match boundary {
                Boundary::Dirichlet(_) => values = values.join(span(["left_u", "right_u"])?),
                Boundary::Neumann(_) => gradient = gradient.max(span(["left_gradient", "right_gradient"])?.size()),
                Boundary::Outflow => {}
            }
        }
        Ok((values, gradient))
    }

    /// The ranges of the speed, the reaction rate and the source.
    fn coefficient_spans(&self, advection: &Advection, run: Span) -> Result<(Span, Span, Span), Invalid> {
        let points = self.quadrature_points().points;
        let speed = self.field_span("speed", &advection.speed, &[&[-1.0, 1.0], &points[..]].concat(), 0.0)?;
        let Some([reaction, source]) = &advection.source else { return Ok((speed, Span::at(0.0), Span::at(0.0))) };
        let intervals = if source.uses(1) { (SOURCE_SAMPLES / self.points()).clamp(3, BOUNDARY_SAMPLES) } else { 0 };
        let source = sample_times(run, intervals, &self.unsteady_sources(run))
            .into_iter()
            .try_fold(Span::EMPTY, |span, time| Ok(span.join(self.field_span("source", source, &points, time)?)))?;
        Ok((speed, self.field_span("reaction", reaction, &points, 0.0)?, source))
    }
}
