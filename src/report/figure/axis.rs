//! An axis: its scale, its limits and the labels of its ticks.

use gjfr_core::text::{rounded, significant};
use itertools::Itertools;
use kuva::render::layout::TickFormat;
use std::sync::Arc;

/// kuva's logarithmic axes stop at 1e-10, so values reach it multiplied by this.
const LOG_LIFT: f64 = 1e100;

/// Its ticks there are at 1, 2 and 5 in each decade, so this span has two at least.
const FEWEST_DECADES: f64 = 0.7;

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub(super) label: String,
    pub(super) log: bool,
    /// Fitted to the data if absent.
    pub(super) range: Option<[f64; 2]>,
    /// What stands at 1, 2, … in place of numbers.
    pub(super) names: Vec<String>,
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), log: false, range: None, names: Vec::new() }
    }

    pub fn log(label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    pub fn named(label: impl Into<String>, names: Vec<String>) -> Self {
        Self { range: Some([0.5, names.len() as f64 + 0.5]), names, ..Self::linear(label) }
    }

    pub fn spanning(self, low: f64, high: f64) -> Self {
        Self { range: (low < high).then_some([low, high]), ..self }
    }

    pub fn is_log(&self) -> bool {
        self.log
    }

    pub(super) fn lift(&self) -> f64 {
        if self.log { LOG_LIFT } else { 1.0 }
    }

    pub(super) fn shows(&self, value: f64) -> bool {
        value.is_finite() && (!self.log || value > 0.0)
    }

    /// The given range, or that of `values` with a margin.
    pub(super) fn limits(&self, values: impl Iterator<Item = f64>) -> [f64; 2] {
        self.range.unwrap_or_else(|| {
            let scaled = values.map(|value| if self.log { value.log10() } else { value });
            let (low, high) = scaled.minmax().into_option().unwrap_or((0.0, 1.0));
            let flat = high - low <= 1e-9 * low.abs();
            let margin = if flat { (0.05 * low.abs()).max(f64::from(low == 0.0)) } else { 0.05 * (high - low) };
            let margin = if self.log { margin.max((FEWEST_DECADES - (high - low)) / 2.0) } else { margin };
            [low - margin, high + margin].map(|limit| if self.log { 10f64.powf(limit) } else { limit })
        })
    }

    pub(super) fn tick_format(&self, [low, high]: [f64; 2]) -> TickFormat {
        let powers = self.log && (low < 1e-3 || high > 1e4);
        let noise = if self.log { 0.0 } else { 1e-9 * (high - low) };
        let lift = self.lift();
        TickFormat::Custom(Arc::new(
            move |value: f64| {
                if value.abs() < noise { "0".into() } else { tick_label(value / lift, powers) }
            },
        ))
    }
}

/// A number as it is set in print, with a true minus sign and a raised exponent.
pub(super) fn tick_label(value: f64, as_power: bool) -> String {
    let text = if as_power { format!("{:e}", rounded(value, 3)) } else { significant(value, 10) };
    let raised = |c: char| "0123456789-".find(c).and_then(|i| "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().nth(i));
    match text.split_once('e') {
        Some(("1", exponent)) => format!("10{}", exponent.chars().filter_map(raised).collect::<String>()),
        Some((digits, exponent)) => format!("{digits}×10{}", exponent.chars().filter_map(raised).collect::<String>()),
        None => text,
    }
    .replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_logarithmic_axis_has_ticks() {
        let [low, high] = Axis::log("").limits([2.2, 4.7].into_iter());
        assert!(low < 2.0 && high > 5.0, "{low} to {high}");
    }

    #[test]
    fn ticks_are_typeset() {
        let labels = [tick_label(1e-7, true), tick_label(-2.5e-5, false), tick_label(0.1 + 0.2, false)];
        assert_eq!(labels, ["10⁻⁷", "−2.5×10⁻⁵", "0.3"]);
    }
}
