//! The means, fluctuations and frequencies of a gas's forces and probes, over the time of its averages.

use super::Experiment;
use crate::measure::{Averages, MonitorStatistics, probe_columns, surface_columns};
use gjfr_core::problem::{Gas, Problem};

/// The history's columns for a force or a probe.
pub(crate) struct MonitorGroup<'a> {
    pub name: &'a str,
    pub is_force: bool,
    pub columns: Vec<String>,
    /// Those among them that hold the force or the velocity.
    pub vector: std::ops::Range<usize>,
    /// Those that split a force and its moment into a pressure part and a viscous part. The flows follow them.
    pub parts: std::ops::Range<usize>,
}

/// In the order of the history.
pub(crate) fn monitor_groups(gas: &Gas) -> Vec<MonitorGroup<'_>> {
    let dimensions = gas.dimensions();
    let forces = gas.monitors.forces.iter().map(|&boundary| {
        let columns = surface_columns(gas, boundary);
        MonitorGroup {
            name: &gas.boundaries[boundary].name,
            is_force: true,
            vector: 0..dimensions,
            parts: columns[0].len()..3 * columns[0].len(),
            columns: columns.concat(),
        }
    });
    let probes = gas.monitors.probes.iter().map(|probe| MonitorGroup {
        name: &probe.name,
        is_force: false,
        columns: probe_columns(gas, probe),
        vector: 1..dimensions + 1,
        parts: gas.variables()..gas.variables(),
    });
    forces.chain(probes).collect()
}

/// What [`statistics`] will call its numbers.
pub(crate) fn statistic_names(experiment: &Experiment) -> Vec<String> {
    statistics(experiment, &experiment.blank_record()).into_iter().map(|statistic| statistic.0).collect()
}

/// The statistics in a run's record, each by its name in the summary. None has a value if the averages cover no time.
pub(super) fn statistics(experiment: &Experiment, record: &[f64]) -> Vec<(String, Option<f64>)> {
    let Problem::Gas(gas) = &experiment.problem else { return Vec::new() };
    let (layout, monitors) = (&experiment.layout, MonitorStatistics::new(gas));
    let span = Averages::new(gas, &record[..layout.averages], &[]).map(|averages| averages.span);
    let (values, mut found, mut first) = (&record[layout.statistics_range()], Vec::new(), 0);
    for (index, MonitorGroup { name, columns, vector, .. }) in
        monitor_groups(gas).into_iter().filter(|_| gas.monitors.average_from.is_some()).enumerate()
    {
        let moments = |column: usize| span.map(|[from, to]| monitors.mean_and_rms(values, first + column, to - from));
        for (column, own) in columns.iter().enumerate() {
            // A run that began in format 2 lacks the flows of its first samples.
            let known = moments(column).filter(|[mean, _]| !mean.is_nan());
            found.push((format!("{own}_mean"), known.map(|[mean, _]| mean)));
            found.push((format!("{own}_rms"), known.map(|[_, rms]| rms)));
        }
        let [size, fluctuation] =
            [0, 1].map(|part| vector.clone().filter_map(moments).map(|own| own[part].abs()).fold(0.0, f64::max));
        let varying = span.filter(|_| fluctuation > experiment.noise() * size);
        found.push((format!("{name}_frequency"), varying.and_then(|[_, to]| monitors.frequency(values, index, to))));
        first += columns.len();
    }
    found
}
