//! The spectra of forces and probes, and whether they have settled.

use super::figure::{Axis, Figure, Pen};
use super::page::Captioned;
use crate::Results;
use crate::measure::{Averages, COEFFICIENTS, ColumnGroup, Signal, Trend, coefficients, column_groups};
use gjfr_core::backend::monitoring::Wrench;
use gjfr_core::problem::{Freestream, Gas};
use gjfr_core::text::{brief, significant};
use itertools::Itertools;

/// Ends the name of the summary's verdict on a force or a probe.
pub(super) const SETTLED: &str = "_settled";

/// A spectrum is drawn down to this share of its peak.
const LOWEST_SHARE: f64 = 1e-12;

/// A force or a probe over the time of the averages or, without any, over the second half of the history.
pub(super) struct Signals<'a> {
    pub name: &'a str,
    start: f64,
    /// Those of the force or the velocity, and then a probe's pressure. There are none if the samples are too few.
    components: Vec<Component>,
}

struct Component {
    label: String,
    signal: Signal,
    /// What a change must be small beside, to be negligible.
    size: f64,
}

/// One for each force and probe.
pub(super) fn all(results: &Results) -> Vec<Signals<'_>> {
    let Some(gas) = results.problem().as_gas() else { return Vec::new() };
    column_groups(gas).iter().map(|group| Signals::new(results, gas, group)).collect()
}

/// Lift and drag, from the components of a `force`.
fn in_wind_axes(
    results: &Results,
    stream: Freestream,
    group: &ColumnGroup<'_>,
    force: &[Signal],
) -> Option<Vec<Signal>> {
    let of_unit = |axis: usize| {
        coefficients(stream, Wrench { force: std::array::from_fn(|own| f64::from(own == axis)), moment: [0.0; 3] })
    };
    let coefficient = |index: usize| {
        let factors = (0..force.len()).map(|axis| of_unit(axis)[index]).collect_vec();
        // The stream's own pressure adds a constant to the force on a surface that is not closed.
        let of_force: Option<f64> =
            factors.iter().zip(&group.columns).map(|(factor, column)| Some(factor * results.last(column)?)).sum();
        Signal::combined(
            results.last(&group.columns[group.coefficients.start + index])? - of_force?,
            force.iter().zip(factors),
        )
    };
    (0..2).map(coefficient).collect()
}

/// The size of the viscous part of a force at the end, in the units of its signals.
fn friction(results: &Results, group: &ColumnGroup<'_>) -> Option<f64> {
    let viscous = match group.coefficients.is_empty() {
        true => &group.columns[2 * group.parts.start..][..group.vector.len()],
        false => &group.columns[group.coefficients.end - COEFFICIENTS.len()..][..2],
    };
    viscous.iter().try_fold(0.0, |size: f64, column| Some(size.hypot(results.last(column)?))).filter(|&size| size > 0.0)
}

impl<'a> Signals<'a> {
    fn new(results: &Results, gas: &Gas, group: &ColumnGroup<'a>) -> Self {
        let statistics =
            Averages::new(gas, &results.outcome.record, &[]).and_then(|averages| averages.statistics(group.name));
        let times = results.experiment().schedule.times();
        let start = statistics.map_or(times.low.midpoint(times.high), |statistics| statistics.span.first);
        let signal = |(index, column): (usize, &String)| match statistics {
            Some(statistics) => statistics.signal(index),
            None => Signal::through(
                &results.history(column)?.into_iter().filter(|row| row.0 >= start && !row.1.is_nan()).collect_vec(),
            ),
        };
        let recorded = group.columns[group.recorded.clone()].iter().enumerate().map(signal);
        let recorded: Option<Vec<Signal>> = recorded.map(|signal| signal.filter(Signal::can_be_judged)).collect();
        let (signals, first) = match gas.freestream.filter(|_| group.is_force) {
            Some(stream) => {
                (recorded.and_then(|force| in_wind_axes(results, stream, group, &force)), group.coefficients.start)
            }
            None => (recorded, group.recorded.start),
        };
        let (signals, friction) =
            (signals.unwrap_or_default(), group.is_force.then(|| friction(results, group)).flatten());
        let whole = signals.iter().take(group.vector.len()).map(Signal::root_mean_square).fold(0.0, f64::hypot);
        let component = |(index, signal): (usize, Signal)| {
            let size = match friction {
                // The pressure on a plate dwarfs its drag.
                Some(friction) => signal.root_mean_square().max(friction).max(1e-3 * whole),
                None if group.is_force => whole,
                None if index < group.vector.len() => {
                    whole.max(gas.uniform_stream().map_or(0.0, |stream| stream.velocity.norm()))
                }
                None => signal.root_mean_square(),
            };
            Component { label: group.columns[first + index][group.name.len() + 1..].into(), signal, size }
        };
        Self { name: group.name, start, components: signals.into_iter().enumerate().map(component).collect() }
    }

    /// The first component that still changes, and how.
    fn trend(&self) -> Option<(&str, Trend)> {
        self.components.iter().find_map(|own| Some((own.label.as_str(), own.signal.trend(own.size)?)))
    }

    /// There is no answer if the samples are too few.
    pub fn has_settled(&self) -> Option<bool> {
        (!self.components.is_empty()).then(|| self.trend().is_none())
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
        let spectra = self.components.iter().map(|own| (&own.label, own.signal.spectrum())).collect_vec();
        let peak =
            spectra.iter().flat_map(|own| &own.1).map(|bin| bin.1).reduce(f64::max).filter(|&peak| peak > 0.0)?;
        let mut figure = Figure::new(Axis::log("frequency"), Axis::log("power spectral density"));
        for (index, (label, spectrum)) in spectra.iter().enumerate() {
            figure.line(
                label,
                Pen::series(index, spectra.len()),
                spectrum.iter().copied().filter(|bin| bin.1 >= LOWEST_SHARE * peak),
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
