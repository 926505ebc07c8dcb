//! The means, fluctuations and frequencies of a gas's forces and probes, over the time of its averages.

use super::Experiment;
use crate::backend::Precision;
use crate::measure::{Signal, force_columns, probe_columns};
use crate::problem::{Gas, Problem};
use crate::text::significant;

/// With fewer rows in a period than this, the true frequency may be a higher one.
const FEWEST_ROWS_PER_PERIOD: f64 = 5.0;

/// The history's columns for a force or a probe.
pub(crate) struct MonitorGroup<'a> {
    pub name: &'a str,
    pub is_force: bool,
    pub columns: Vec<String>,
    /// Those among them that hold the force or the velocity.
    pub vector: std::ops::Range<usize>,
}

/// In the order of the history.
pub(crate) fn monitor_groups(gas: &Gas) -> Vec<MonitorGroup<'_>> {
    let dimensions = gas.dimensions();
    let forces = gas.monitors.forces.iter().map(|&boundary| gas.boundaries[boundary].name.as_str());
    let forces = forces.map(|name| MonitorGroup {
        name,
        is_force: true,
        columns: force_columns(name, dimensions),
        vector: 0..dimensions,
    });
    let probes = gas.monitors.probes.iter().map(|probe| MonitorGroup {
        name: &probe.name,
        is_force: false,
        columns: probe_columns(gas, probe),
        vector: 1..dimensions + 1,
    });
    forces.chain(probes).collect()
}

/// What [`statistics`] will call its numbers.
pub(crate) fn statistic_names(experiment: &Experiment) -> Vec<String> {
    statistics(experiment, &[], &mut Vec::new()).into_iter().map(|statistic| statistic.0).collect()
}

/// Each by its name in the summary. None has a value if the averages cover no time.
pub(super) fn statistics(
    experiment: &Experiment,
    history: &[(f64, Vec<f64>)],
    warnings: &mut Vec<String>,
) -> Vec<(String, Option<f64>)> {
    let Problem::Gas(gas) = &experiment.problem else { return Vec::new() };
    let rows: Vec<_> = history.iter().filter(|row| gas.monitors.averages(row.0)).collect();
    let noise = if experiment.precision == Precision::F32 { 1e-5 } else { 1e-10 };
    let (mut found, mut column) =
        (Vec::new(), experiment.layout.history_columns().len() - experiment.layout.monitors.len());
    for MonitorGroup { name, columns, vector, .. } in
        monitor_groups(gas).into_iter().filter(|_| gas.monitors.average_from.is_some())
    {
        let signal = |index: usize| Signal::new(rows.iter().map(|(time, row)| (*time, row[column + index])).collect());
        for (index, own) in columns.iter().enumerate() {
            found.push((format!("{own}_mean"), signal(index).map(|signal| signal.mean())));
            found.push((format!("{own}_rms"), signal(index).map(|signal| signal.rms())));
        }
        // The component that varies most, which behind a body is the one across the flow.
        let size = vector.clone().filter_map(signal).map(|signal| signal.mean().abs()).fold(0.0, f64::max);
        let liveliest = vector.filter_map(signal).max_by(|a, b| a.rms().total_cmp(&b.rms()));
        let peak = liveliest
            .filter(|signal| signal.rms() > noise * size)
            .and_then(|signal| Some((signal.frequency()?, signal.spacing())));
        if let Some((frequency, spacing)) =
            peak.filter(|(frequency, spacing)| frequency * spacing * FEWEST_ROWS_PER_PERIOD > 1.0)
        {
            let per_period = significant((frequency * spacing).recip(), 2);
            warnings.push(format!(
                "a period of `{name}` spans only {per_period} rows of the history, so its frequency may be a higher one; \
                 ask for more in output.history"
            ));
        }
        found.push((format!("{name}_frequency"), peak.map(|peak| peak.0)));
        column += columns.len();
    }
    found
}
