//! Time averages of a gas's flow and of the stresses on its walls, and the statistics of its forces and probes.

use crate::measure::description::{Cadence, Description};
use crate::measure::gas::sampling::{self, Kind, Variation};
use crate::measure::gas::{AVERAGES, AverageSums, ColumnGroup, Surfaces, average, column_groups, probe_values};
use crate::measure::monitor::{Monitor, Sample, Setup};
use crate::measure::record::MonitorState;
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;

struct TimeAverages<'a> {
    gas: &'a Gas,
    from: f64,
    surfaces: Surfaces<'a>,
    groups: Vec<ColumnGroup<'a>>,
    noise: f64,
}

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    let gas = setup.problem.as_gas()?;
    let from = gas.monitors.average_from?;
    Some(TimeAverages { gas, from, surfaces: Surfaces::new(gas), groups: column_groups(gas), noise: setup.noise })
}

impl Monitor for TimeAverages<'_> {
    fn describe(&self) -> Description {
        let description = Description::new(AVERAGES, Cadence::Samples { from: self.from })
            .with_running::<AverageSums>(AverageSums::size(self.gas));
        Description { field_values: average::element_block(self.gas), ..description }
    }

    fn accumulate(&self, sample: &Sample<'_>, _: usize, state: &mut MonitorState) -> Result<()> {
        let (gas, ranks, time) = (self.gas, self.gas.mesh.ranks(), sample.time);
        if !gas.monitors.averages(time) {
            return Ok(());
        }
        let (loads, kinds) = (self.surfaces.loads(sample)?, Kind::all(gas, self.noise));
        let (sums, fields) = state.running_mut::<AverageSums>();
        let times = sums.span.extend_to(time);
        sums.add_stresses(times, &self.surfaces.stresses_for_leader(&loads)?);
        let of_flow = ranks.join(average::add_state(gas, &kinds, fields, times, sample.state), Variation::largest)?;
        let mut angles: Vec<f64> = of_flow.iter().zip(&kinds).map(|(own, kind)| own.angle(kind.noise)).collect();

        let areas =
            loads.points[..gas.monitors.forces.len()].iter().map(|points| points.iter().map(|at| at.area).sum());
        let areas = ranks.sum(areas.collect())?;
        let signals = [&loads.totals[..], &probe_values(gas, sample.state)?].concat();
        let mut rest = &signals[..];
        for (index, group) in self.groups.iter().enumerate() {
            let values = rest.split_off(..group.columns.len()).expect("each column has a value");
            let statistics = sums.statistics_of(group);
            let angle = |kind: &Kind| statistics.variation(values, kind.variables.clone()).angle(kind.noise);
            match areas.get(index) {
                Some(area) => {
                    angles.push(angle(&Kind {
                        variables: group.vector.clone(),
                        noise: area * Kind::pressure(&kinds).noise,
                    }));
                }
                None => angles.extend(kinds.iter().map(angle)),
            }
            statistics.add(group, time, values);
        }

        sums.rate = sampling::rate_of_change(sums.rate, angles.into_iter().fold(0.0, f64::max), times[1]);
        let stride = sampling::stride(gas, sums.span.samples, sums.rate * sample.dt);
        state.sample_times = Some([time, time + stride * sample.dt]);
        Ok(())
    }

    fn summarise(&self, state: &MonitorState) -> Vec<(String, Option<f64>)> {
        let mut found = Vec::new();
        for group @ ColumnGroup { name, columns, vector, .. } in &self.groups {
            let statistics = state.running::<AverageSums>().and_then(|sums| sums.signals.get(group.name));
            let moments = |column: usize| statistics?.mean_and_rms(column);
            for (column, own) in columns.iter().enumerate() {
                found.push((format!("{own}_mean"), moments(column).map(|[mean, _]| mean)));
                found.push((format!("{own}_rms"), moments(column).map(|[_, rms]| rms)));
            }
            let [size, fluctuation] =
                [0, 1].map(|part| vector.clone().filter_map(moments).map(|own| own[part].abs()).fold(0.0, f64::max));
            let varying = statistics.filter(|_| fluctuation > self.noise * size);
            found.push((format!("{name}_frequency"), varying.and_then(|statistics| statistics.frequency())));
        }
        found
    }
}
