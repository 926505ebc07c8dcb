//! The spectrum's metrics in words and tables.

use super::{Section, TextTable};
use crate::Results;
use crate::measure::{Estimate, Metrics};
use itertools::Itertools;

/// What each metric means, and its decimals, in the order of [`Metrics::NAMES`].
pub(super) const METRICS: [(&str, usize); 8] = [
    ("plateau (dB)", 2),
    ("cut-off wavenumber", 1),
    ("peak wavenumber", 0),
    ("peak (dB)", 2),
    ("left half power k₁", 1),
    ("right half power k₂", 1),
    ("Q-factor", 2),
    ("right-sided Q", 2),
];

pub(super) fn metrics_table(results: &Results) -> TextTable {
    let cell = |estimate: &Estimate, decimals: usize| match (estimate.value, estimate.interval) {
        (Some(value), Some([low, high])) => format!("{value:<6.decimals$} [{low:.decimals$}, {high:.decimals$}]"),
        (Some(value), None) => format!("{value:.decimals$}"),
        (None, _) => "none".into(),
    };
    let metrics = results.metrics();
    let interval = if metrics.smoothed.plateau_db.interval.is_some() { " [95% interval]" } else { "" };
    let mut table = TextTable::with_header([
        "compensated spectrum".into(),
        format!("smoothed{interval}"),
        "raw, as in the paper".into(),
    ]);
    for ((name, decimals), smoothed, raw) in
        itertools::izip!(METRICS, metrics.smoothed.as_array(), metrics.raw.as_array())
    {
        table.row([name.into(), cell(smoothed, decimals), cell(raw, decimals)]);
    }
    table
}

/// A sentence for each reason that some smoothed metrics do not exist.
pub(super) fn missing_metrics(results: &Results) -> Vec<String> {
    let named = Metrics::<Estimate>::NAMES.into_iter().zip(results.metrics().smoothed.as_array());
    let reasons: Vec<(&str, &str)> = named.filter_map(|(name, estimate)| Some((estimate.reason?, name))).collect();
    let names_for = |reason: &str| reasons.iter().filter(|pair| pair.0 == reason).map(|pair| pair.1).join(", ");
    reasons.iter().map(|pair| pair.0).unique().map(|reason| format!("No {}: {reason}.", names_for(reason))).collect()
}

/// The section of metrics, if the case has a plateau to measure from.
pub(super) fn section(results: &Results) -> Option<Section> {
    let [start, end] = results.experiment().windows.plateau?;
    let method = format!(
        "The plateau is the mean level over k = {start} to {end}, the peak is the highest point beyond it, and the \
         cut-off lies 3 dB below the plateau. The paper measures the raw mean, in which sampling noise raises the \
         peak and makes the half-power points; the smoothed values settle as runs are added."
    );
    let paragraphs = [vec![method], missing_metrics(results)].concat();
    Some(Section { paragraphs, tables: vec![metrics_table(results)], ..Section::new("Spectrum metrics") })
}
