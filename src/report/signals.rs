//! The spectra of forces and probes, and whether they have settled.

use super::figure::{Axis, Figure, Pen};
use super::page::Captioned;
use crate::Results;
use crate::measure::{Averages, ColumnGroup, Signal, Trend, coefficients, column_groups};
use gjfr_core::backend::monitoring::Wrench;
use gjfr_core::problem::Gas;
use gjfr_core::text::{brief, significant};
use itertools::Itertools;

/// A spectrum is drawn down to this share of its peak.
const LOWEST_SHARE: f64 = 1e-12;

/// A force or a probe over the time of the averages or, without any, over the second half of the history.
pub(super) struct Signals<'a> {
    pub name: &'a str,
    start: f64,
    /// The label and the signal of each component of the force or the velocity, and of a probe's pressure.
    vector: Vec<(String, Signal)>,
    pressure: Option<(String, Signal)>,
}

/// One for each force and probe.
pub(super) fn all(results: &Results) -> Vec<Signals<'_>> {
    let Some(gas) = results.problem().as_gas() else { return Vec::new() };
    column_groups(gas).iter().map(|group| Signals::new(results, gas, group)).collect()
}

/// Lift and drag, from the components of a force. They differ from the history's by a constant if the surface is not closed.
fn in_wind_axes(gas: &Gas, force: &[(String, Signal)]) -> Option<Vec<(String, Signal)>> {
    let stream = gas.freestream?;
    let of_unit = |axis: usize| {
        coefficients(stream, Wrench { force: std::array::from_fn(|own| f64::from(own == axis)), moment: [0.0; 3] })
    };
    let coefficient = |(index, label): (usize, &str)| {
        Some((
            label.into(),
            Signal::combined(force.iter().enumerate().map(|(axis, own)| (&own.1, of_unit(axis)[index])))?,
        ))
    };
    ["cl", "cd"].into_iter().enumerate().map(coefficient).collect()
}

impl<'a> Signals<'a> {
    fn new(results: &Results, gas: &Gas, group: &ColumnGroup<'a>) -> Self {
        let statistics =
            Averages::new(gas, &results.outcome.record, &[]).and_then(|averages| averages.statistics(group.name));
        let times = results.experiment().schedule.times();
        let start = statistics.map_or(times.low.midpoint(times.high), |statistics| statistics.span.first);
        let signal = |(index, column): (usize, &String)| {
            let signal = match statistics {
                Some(statistics) => statistics.signal(index),
                None => Signal::through(
                    &results.history(column)?.into_iter().filter(|row| row.0 >= start && !row.1.is_nan()).collect_vec(),
                ),
            };
            Some((column[group.name.len() + 1..].to_string(), signal.filter(Signal::can_be_judged)?))
        };
        let recorded: Option<Vec<_>> = group.columns[group.recorded.clone()].iter().enumerate().map(signal).collect();
        let mut vector = recorded.unwrap_or_default();
        let pressure = vector.pop_if(|_| !group.is_force);
        let vector = group.is_force.then(|| in_wind_axes(gas, &vector)).flatten().unwrap_or(vector);
        Self { name: group.name, start, vector, pressure }
    }

    /// The first that still changes, and how.
    fn trend(&self) -> Option<(&str, Trend)> {
        fn among(signals: &[(String, Signal)]) -> Option<(&str, Trend)> {
            let mean_square = |signal: &Signal| {
                signal.values().iter().map(|value| value * value).sum::<f64>() / signal.values().len() as f64
            };
            let size = signals.iter().map(|own| mean_square(&own.1)).sum::<f64>().sqrt();
            signals.iter().find_map(|(label, signal)| Some((label.as_str(), signal.trend(size)?)))
        }
        among(&self.vector).or_else(|| among(self.pressure.as_slice()))
    }

    /// There is no answer if the samples are too few.
    pub fn has_settled(&self) -> Option<bool> {
        (!self.vector.is_empty()).then(|| self.trend().is_none())
    }

    /// A sentence, if it has not settled.
    pub fn remark(&self) -> Option<String> {
        let (label, trend) = self.trend()?;
        let (what, halves) = match trend {
            Trend::Drifts(means) => ("mean", means),
            Trend::Swells(fluctuations) => ("rms fluctuation", fluctuations),
        };
        let ([first, second], name, start) = (halves.map(|value| significant(value, 4)), self.name, brief(self.start));
        Some(format!(
            "“{name}” has not settled: the {what} of {label} goes from {first} to {second} between the two halves of the time from t = {start}."
        ))
    }

    /// There is no figure of signals that are constant.
    pub fn spectrum(&self, file: &str) -> Option<Captioned> {
        let spectra =
            self.vector.iter().chain(&self.pressure).map(|(label, signal)| (label, signal.spectrum())).collect_vec();
        let peak =
            spectra.iter().flat_map(|own| &own.1).map(|bin| bin.1).reduce(f64::max).filter(|&peak| peak > 0.0)?;
        let mut figure = Figure::new(Axis::log("frequency"), Axis::log("power spectral density"));
        for (index, (label, spectrum)) in spectra.iter().enumerate() {
            figure.line(
                label,
                Pen::series(index, spectra.len()),
                spectrum.iter().map(|&(frequency, power)| (frequency, power.max(LOWEST_SHARE * peak))),
            );
        }
        figure.title(self.name);
        let caption = format!(
            "The spectrum of “{}” from t = {}. The area under a curve, on linear axes, is its variance.",
            self.name,
            brief(self.start)
        );
        Some(figure.captioned(format!("{file}.spectrum"), caption))
    }
}
