//! What a user asks of a tuning.

use crate::case::{number, typed_value};
use gjfr_core::error::{Error, Result};
use gjfr_core::text::exact;
use std::collections::BTreeMap;
use std::fmt;

/// What to vary in a case, and what makes one variant better than another. [`Job::tune`](crate::Job::tune) runs it.
#[derive(Clone, Debug)]
pub struct Tuning {
    pub(super) goal: Goal,
    pub(super) ranges: Vec<KeyRange>,
    pub(super) limits: Vec<Limit>,
    pub(super) budget: Option<usize>,
    pub(super) confirmations: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Goal {
    pub metric: String,
    pub maximises: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct KeyRange {
    pub key: String,
    pub low: f64,
    pub high: f64,
    /// Whether the range is searched evenly in the logarithm.
    pub is_log: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Limit {
    pub metric: String,
    relation: &'static str,
    bound: f64,
}

impl Tuning {
    /// Looks for the smallest value of a number of `summary.json`, such as `l2_error`.
    pub fn minimise(metric: &str) -> Self {
        Self::new(Goal { metric: metric.trim().into(), maximises: false })
    }

    /// Looks for the largest value of a number of `summary.json`, such as `spectrum.k_cutoff`.
    pub fn maximise(metric: &str) -> Self {
        Self::new(Goal { metric: metric.trim().into(), maximises: true })
    }

    fn new(goal: Goal) -> Self {
        Self { goal, ranges: Vec::new(), limits: Vec::new(), budget: None, confirmations: 5 }
    }

    /// Adds a key to vary, written as for `--vary`: `"scheme.alpha=-0.3:0.5"`, or `"scheme.c=1e-6:1e-2:log"`.
    ///
    /// # Errors
    /// The text is not of that form, or the range is empty.
    pub fn vary(mut self, range: &str) -> Result<Self> {
        self.ranges.push(KeyRange::parse(range).map_err(|reason| Error::Input(format!("--vary {range}: {reason}")))?);
        Ok(self)
    }

    /// Adds a limit that the winner must keep, written as for `--limit`: `"dt>=2e-5"`.
    ///
    /// # Errors
    /// The text is not of that form.
    pub fn limit(mut self, limit: &str) -> Result<Self> {
        let expected = "expected METRIC>=VALUE or METRIC<=VALUE, in quotes for the shell, as in 'dt>=2e-5'";
        self.limits.push(Limit::parse(limit).ok_or_else(|| Error::Input(format!("--limit {limit}: {expected}")))?);
        Ok(self)
    }

    /// The most runs that the search may make. The default is 20 times the square of the number of keys, up to 500.
    #[must_use]
    pub fn budget(self, runs: usize) -> Self {
        Self { budget: Some(runs), ..self }
    }

    /// The fresh seeds on which an ensemble's winner is confirmed. The default is 5, and 0 turns it off.
    #[must_use]
    pub fn confirmations(self, seeds: usize) -> Self {
        Self { confirmations: seeds, ..self }
    }
}

impl Goal {
    /// A number that is smaller where the metric is better.
    pub fn cost(&self, value: f64) -> f64 {
        if self.maximises { -value } else { value }
    }

    pub fn verb(&self) -> &'static str {
        if self.maximises { "maximise" } else { "minimise" }
    }
}

/// A number, or an expression such as `2*pi`.
fn finite_number(text: &str) -> Option<f64> {
    text.trim().parse().ok().or_else(|| number(&typed_value(text))).filter(|value: &f64| value.is_finite())
}

impl KeyRange {
    fn parse(text: &str) -> Result<Self, String> {
        let expected = "expected table.key=LOW:HIGH or table.key=LOW:HIGH:log, as in scheme.alpha=-0.3:0.5";
        let (key, range) = text.split_once('=').ok_or(expected)?;
        let (low, high, is_log) = match range.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            [low, high] => (low, high, false),
            [low, high, "log"] => (low, high, true),
            [_, _, _] => return Err(format!("{expected}; a tuning picks its own points, as many as --budget says")),
            _ => return Err(expected.into()),
        };
        let end = |text: &str| finite_number(text).ok_or_else(|| format!("`{text}` is not a finite number"));
        let (low, high) = (end(low)?, end(high)?);
        if low >= high || !(high - low).is_finite() {
            return Err("the range must run from a lower to a higher value; --set fixes a key".into());
        }
        if is_log && low <= 0.0 {
            return Err("a logarithmic range must be positive".into());
        }
        Ok(Self { key: key.trim().replace('"', ""), low, high, is_log })
    }
}

impl fmt::Display for KeyRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}:{}{}", self.key, exact(self.low), exact(self.high), if self.is_log { ":log" } else { "" })
    }
}

impl Limit {
    fn parse(text: &str) -> Option<Self> {
        let relation = [">=", "<=", ">", "<"].into_iter().find(|relation| text.contains(relation))?;
        let (metric, bound) = text.split_once(relation)?;
        Some(Self { metric: metric.trim().into(), relation, bound: finite_number(bound)? })
    }

    /// Describes how the metrics break this limit. Returns `None` if they keep it or lack its metric.
    pub fn breach(&self, metrics: &BTreeMap<String, f64>) -> Option<String> {
        let value = *metrics.get(&self.metric)?;
        let is_kept = match self.relation {
            ">=" => value >= self.bound,
            "<=" => value <= self.bound,
            ">" => value > self.bound,
            _ => value < self.bound,
        };
        (!is_kept)
            .then(|| format!("{} is {}, which breaks the limit {self}", self.metric, gjfr_core::text::brief(value)))
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.metric, self.relation, exact(self.bound))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_and_limits_read_back_from_their_text() {
        for text in ["scheme.alpha=-0.3:0.5", "scheme.c=1e-6:0.01:log"] {
            assert_eq!(KeyRange::parse(text).unwrap().to_string(), text);
        }
        assert_eq!(KeyRange::parse(" constants.k = .5 : 2*pi ").unwrap().high, std::f64::consts::TAU);
        assert_eq!(Limit::parse(" dt >= 2e-5").unwrap().to_string(), "dt>=2e-5");
        for text in
            ["a.b", "a.b=1", "a.b=2:1", "a.b=0:1:log", "a.b=0:1:5", "a.b=0:inf", "a.b=nan:1", "a.b=-1e308:1e308"]
        {
            assert!(KeyRange::parse(text).is_err(), "{text}");
        }
        assert!(["dt", "dt=1", "dt>=", "dt>x", "1<dt<2"].into_iter().all(|text| Limit::parse(text).is_none()));
    }

    #[test]
    fn a_strict_limit_excludes_its_bound() {
        let metrics = BTreeMap::from([("dt".to_string(), 1.0)]);
        let is_kept = ["dt>=1", "dt<=1", "dt>1", "dt<1", "dt<2"]
            .map(|text| Limit::parse(text).unwrap().breach(&metrics).is_none());
        assert_eq!(is_kept, [true, true, false, false, true]);
    }
}
