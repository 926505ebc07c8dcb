//! The steps that resolve what drives a flow in time: its boundary values and its sources.
//!
//! The run is bisected until, in each piece, bounds on the derivatives of every term are about as large as the derivatives
//! themselves. A piece where no bound exists holds a jump or a kink. It is made very short, and the steps land on its ends.

mod term;

pub use term::{Domain, UnsteadyTerm};

use super::Span;
use crate::scheme::Integrator;
use crate::text::rounded;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// A jump is placed to this fraction of the clock's largest reading, which is well above the schedule's round-off.
const SHORTEST: f64 = 1e-10;

/// A term is ignored while it varies by less than this fraction of its amplitude. Over a whole run, that adds up to far less
/// than the shortest pulse does.
const NEGLIGIBLE: f64 = 1e-3 * SHORTEST;

/// A kink is placed until the term varies by less than the first fraction of its amplitude around it, and a step across it
/// can be wrong by only the second fraction of the integral of the term's peak.
const KINK: [f64; 2] = [1e-3, 1e-5];

/// A bound on a rate is good enough once it is within this factor of a true rate.
const TIGHT: f64 = 1.5;

/// The search does not refine the time scale of a term once it is longer than this many steps.
const SLOW_STEPS: f64 = 256.0;

/// The most bounds that the search evaluates. A piece that is still unsettled then takes its own length as its time scale.
const MAX_BOUNDS: usize = 1 << 20;

/// The step as a share of the shortest time scale, 1/ω, of the boundary values and sources. The integrator's error is
/// then about 10⁻⁴ or less for each radian, or 10⁻³ with forward Euler.
pub fn resolving_share(integrator: Integrator) -> f64 {
    match integrator.order() {
        1 => 0.002,
        ..4 => 0.1,
        _ => 0.25,
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Piece {
    times: Span,
    /// 1/ω of the fastest term that is smooth in this piece.
    time_scale: f64,
    /// The indices of a term and a point that have a jump or a kink in this piece, if any do.
    rough: Option<[usize; 2]>,
}

/// How fast the boundary values and the sources change over a run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Forcing {
    /// The pieces that cover the run, in order. There are none if nothing changes.
    pieces: Vec<Piece>,
    /// The share of a time scale that a step may take, unless the case gives a step of its own.
    pub share: Option<f64>,
}

/// What the bounds say of one term at one point, over a piece.
enum Finding {
    /// The term is smooth, and this is its ω.
    Rate(f64),
    Rough,
    Unsettled,
}

struct Bisection<'a> {
    terms: &'a [UnsteadyTerm],
    run: Span,
    dt: f64,
}

impl Bisection<'_> {
    /// Bounds one term at one point over `times`. `known` is the ω that other terms have over the same times.
    fn examine(&self, [term, point]: [usize; 2], times: Span, known: f64) -> Finding {
        let (term, length) = (&self.terms[term], times.width());
        let enclose = |times: Span| term.enclose(&term.points[point], times);
        // Round-off may put a stage just outside its step, and so beyond a jump at the very end of a piece.
        let margin = 1e-3 * SHORTEST * self.run.size();
        let bounds = enclose(Span {
            low: (times.low - margin).max(self.run.low),
            high: (times.high + margin).min(self.run.high),
        });
        let (bound, variation) =
            (bounds.rate(term.amplitude) / self.run.width(), bounds.values().width() / term.amplitude);
        if bound * SLOW_STEPS * self.dt <= 1.0 {
            return Finding::Rate(bound);
        }
        if bound <= TIGHT * known || variation <= NEGLIGIBLE {
            return Finding::Rate(0.0);
        }
        let middle = enclose(Span::at(times.middle()));
        let rate = middle.rate(term.amplitude) / self.run.width();
        let rate_at = |time: f64| enclose(Span::at(time)).rate(term.amplitude) / self.run.width();
        let is_placed = variation <= KINK[0] && variation * length.min(self.dt) <= KINK[1] * term.peak_width;
        match bound.is_finite() {
            // The term is not defined there, which the run itself will report.
            _ if !middle.values().size().is_finite() => Finding::Rate(0.0),
            true if bound <= TIGHT * rate => Finding::Rate(bound),
            // Nothing can hide in so short a piece, and so samples will do where the bound is loose.
            true if bound * length <= 1.0 => {
                Finding::Rate(bound.min(TIGHT * rate.max(rate_at(times.low)).max(rate_at(times.high))))
            }
            false if is_placed && length >= self.dt => Finding::Rate(0.0),
            false if is_placed => Finding::Rough,
            _ if length <= SHORTEST * self.run.size() => Finding::Rough,
            _ => Finding::Unsettled,
        }
    }

    /// Bisects the run into pieces. The longest go first, so that all times are equally well known if the search is cut
    /// short.
    fn pieces(&self) -> Vec<Piece> {
        let followed = |(index, term): (usize, &UnsteadyTerm)| (0..term.points.len()).map(move |point| [index, point]);
        let all = self.terms.iter().enumerate().flat_map(followed).collect_vec();
        let (mut open, mut pieces, mut bounds) = (VecDeque::from([(self.run, 0f64, all)]), Vec::new(), 0);
        while let Some((times, mut rate, candidates)) = open.pop_front() {
            let (mut unsettled, mut rough) = (Vec::new(), Vec::new());
            if bounds > MAX_BOUNDS {
                rate = rate.max(times.width().recip());
            } else {
                bounds += candidates.len();
                for candidate in candidates {
                    match self.examine(candidate, times, rate) {
                        Finding::Rate(own) => rate = rate.max(own),
                        Finding::Rough => rough.push(candidate),
                        Finding::Unsettled => unsettled.push(candidate),
                    }
                }
            }
            if unsettled.is_empty() {
                // Rounded, so that the last bits of another machine's sines do not give other steps.
                let time_scale = if rate > 0.0 { rounded(rate.recip(), 2) } else { f64::INFINITY };
                pieces.push(Piece { times, time_scale, rough: rough.first().copied() });
            } else {
                unsettled.extend(rough);
                open.extend(times.halves().map(|half| (half, rate, unsettled.clone())));
            }
        }
        pieces.sort_by(|a, b| a.times.low.total_cmp(&b.times.low));
        pieces
    }
}

impl Forcing {
    /// Finds how fast `terms` change over a `run` whose steps would be about `dt` without them.
    pub fn new(terms: &[UnsteadyTerm], run: Span, dt: f64, share: Option<f64>) -> Self {
        Self { pieces: if terms.is_empty() { Vec::new() } else { Bisection { terms, run, dt }.pieces() }, share }
    }

    /// The pieces that end after a time.
    fn after(&self, time: f64) -> &[Piece] {
        let slack = self.pieces.last().map_or(0.0, |last| 0.1 * SHORTEST * last.times.high.abs().max(time.abs()));
        &self.pieces[self.pieces.partition_point(|piece| piece.times.high <= time + slack)..]
    }

    /// The longest step that may be taken between two times, which must have no [landing](Self::landings) between them.
    pub fn longest_step(&self, from: f64, to: f64) -> f64 {
        let between = self.after(from).iter().take_while(|piece| piece.times.low < to);
        between.map(|piece| piece.time_scale).fold(f64::INFINITY, f64::min) * self.share.unwrap_or(f64::INFINITY)
    }

    /// The time up to which the terms change by no more than they do in one of their time scales.
    pub fn steady_until(&self, from: f64) -> f64 {
        let mut until = f64::INFINITY;
        for piece in self.after(from) {
            if piece.times.low >= until {
                break;
            }
            until = until.min(piece.times.low.max(from) + piece.time_scale);
        }
        until
    }

    /// The times that steps of up to `dt` must land on: the ends of each jump and kink, and where the step has to change.
    pub fn landings(&self, dt: f64) -> Vec<f64> {
        let Some(share) = self.share else { return Vec::new() };
        // A stretch of equal steps has its times, its step, and the steps that its pieces would take by themselves.
        let stretches = self.pieces.iter().map(|&Piece { times, time_scale, rough }| {
            let step = dt.min(share * time_scale);
            (times, step, times.width() / step, rough.is_some())
        });
        let joined = stretches.coalesce(|a, b| {
            let (times, step, steps) = (a.0.join(b.0), a.1.min(b.1), a.2 + b.2);
            let costs_little = times.width() / step <= 1.1 * steps + 1.0;
            if costs_little && !a.3 && !b.3 { Ok((times, step, steps, false)) } else { Err((a, b)) }
        });
        joined.skip(1).map(|stretch| stretch.0.low).collect()
    }

    /// Whether one piece ends and another begins at this time.
    pub fn changes_at(&self, time: f64) -> bool {
        self.after(time).first().is_some_and(|piece| piece.times.low == time)
    }

    /// The shortest time scale or pulse, and when it comes.
    pub fn fastest_change(&self) -> Option<[f64; 2]> {
        let smooth = self.pieces.iter().map(|piece| [piece.time_scale, piece.times.low]);
        let edges = self.pieces.iter().filter(|piece| piece.rough.is_some()).tuple_windows();
        let is_pulse = |(a, b): &(&Piece, &Piece)| a.rough == b.rough && b.times.low > a.times.high;
        let pulses = edges.filter(is_pulse).map(|(a, b)| [b.times.high - a.times.low, a.times.low]);
        smooth.chain(pulses).min_by(|a, b| a[0].total_cmp(&b[0]))
    }
}
