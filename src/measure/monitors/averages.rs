//! Time averages of a gas's flow and of the stresses on its walls, and the statistics of its forces and probes.

use crate::measure::description::{Cadence, Description};
use crate::measure::gas::average::blocks_per_element;
use crate::measure::gas::sampling::{self, Kind};
use crate::measure::gas::{AVERAGES, AverageSums, ColumnGroup, column_groups, force_values, probe_values};
use crate::measure::monitor::{Device, Monitor, Sample, Setup};
use crate::measure::record::MonitorState;
use gjfr_core::backend::monitoring::{AveragesLayout, SURFACE_BLOCK, Variation};
use gjfr_core::backend::{Precision, Request};
use gjfr_core::error::Result;
use gjfr_core::problem::{Gas, Problem};
use itertools::Itertools;

/// In single precision the host folds the back end's blocks once in so many samples. A mean then keeps five digits or more.
const SAMPLES_PER_FOLD: u64 = 1024;

struct TimeAverages<'a> {
    gas: &'a Gas,
    from: f64,
    groups: Vec<ColumnGroup<'a>>,
    precision: Precision,
}

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    let gas = setup.problem.as_gas()?;
    Some(TimeAverages { gas, from: gas.monitors.average_from?, groups: column_groups(gas), precision: setup.precision })
}

impl TimeAverages<'_> {
    /// Fluctuations below this fraction of a quantity's size may be round-off.
    fn noise(&self) -> f64 {
        if self.precision == Precision::F32 { 1e-5 } else { 1e-10 }
    }

    /// Whether the host folds the back end's blocks after so many samples.
    fn folds_after(&self, samples: u64) -> bool {
        self.precision == Precision::F32 && samples.is_multiple_of(SAMPLES_PER_FOLD)
    }

    /// For each of this rank's surface faces, what orders it among those of the whole mesh.
    fn face_keys(&self) -> Vec<[usize; 3]> {
        self.gas
            .surface_faces()
            .into_iter()
            .map(|(surface, element, side)| [surface, self.gas.mesh.number(element), side])
            .collect()
    }

    /// Whether a force or a probe measures the same thing as it did in the gas `before`.
    fn is_as_before(&self, name: &str, before: &Gas) -> bool {
        let of_force = |gas: &Gas| {
            let is_force = gas.monitors.forces.iter().any(|&boundary| gas.boundaries[boundary].name == name);
            is_force.then_some(gas.monitors.moment_centre)
        };
        let of_probe =
            |gas: &Gas| gas.monitors.probes.iter().find(|probe| probe.name == name).map(|probe| probe.position);
        (of_force(self.gas), of_probe(self.gas)) == (of_force(before), of_probe(before))
    }
}

impl Monitor for TimeAverages<'_> {
    fn describe(&self) -> Description {
        let description = Description::new(AVERAGES, Cadence::Samples { from: self.from })
            .with_running::<AverageSums>(AverageSums::size(self.gas));
        Description {
            field_values: blocks_per_element(self.precision) * AveragesLayout::of(self.gas).block(),
            ..description
        }
        .on_device()
    }

    fn accumulate(&self, sample: &Sample<'_>, _: usize, state: &mut MonitorState) -> Result<()> {
        let (gas, time) = (self.gas, sample.time);
        if !gas.monitors.averages(time) {
            return Ok(());
        }
        let (sums, kinds) = (state.running_mut::<AverageSums>().0, Kind::all(gas, self.noise()));
        let mut span = sums.span;
        let before = span.extend_to(time);
        let readings = sample.readings_with(Some(span.share(sums.unfolded_from(span), before)))?;
        if !readings.are_finite() {
            return Ok(());
        }
        sums.span = span;
        // Just after a fold, the back end's blocks have seen too little of the fluctuation.
        let folded = sums.folded.iter().flat_map(|folded| &folded.variances).chain(std::iter::repeat(&0.0));
        let variations = readings
            .variations
            .iter()
            .zip(folded)
            .map(|(own, &folded)| Variation { variance: own.variance.max(folded), ..*own })
            .collect_vec();
        let mut angle = variations.iter().zip(&kinds).map(|(&own, kind)| kind.angle(own)).fold(0.0, f64::max);

        let signals = [force_values(gas, &readings.loads), probe_values(gas, &readings.probes)].concat();
        let mut rest = &signals[..];
        for (index, group) in self.groups.iter().enumerate() {
            let (values, statistics) =
                (rest.split_off(..group.columns.len()).expect("each column has a value"), sums.statistics_of(group));
            let of_force = readings
                .loads
                .get(index)
                .map(|load| Kind { variables: group.vector.clone(), noise: load.area * Kind::pressure(&kinds).noise });
            for kind in of_force
                .as_ref()
                .map_or(&kinds[..], std::slice::from_ref)
                .iter()
                .filter(|_| statistics.span.samples > 0)
            {
                angle = angle.max(kind.angle(statistics.variation(values, kind.variables.clone())));
            }
            statistics.add(group, time, values);
        }

        sums.rate = sampling::rate_of_change(sums.rate, angle, time - before);
        state.sample_times =
            Some([time, time + sampling::stride(gas, span.samples, sums.rate * sample.dt) * sample.dt]);
        if self.folds_after(span.samples) {
            self.fetch(&mut |request| sample.ask(request), state)?;
            let (sums, fields) = state.running_mut::<AverageSums>();
            sums.fold(gas, fields, variations.iter().map(|variation| variation.variance).collect());
        }
        Ok(())
    }

    fn coming_shares(&self, state: &MonitorState, times: &[f64]) -> Option<Vec<Option<f64>>> {
        let blank = AverageSums::default();
        let sums = state.running::<AverageSums>().unwrap_or(&blank);
        let (mut span, mut shares) = (sums.span, Vec::new());
        for &time in times {
            let before = self.gas.monitors.averages(time).then(|| span.extend_to(time));
            shares.push(before.map(|before| span.share(sums.unfolded_from(span), before)));
            if before.is_some() && self.folds_after(span.samples) {
                break;
            }
        }
        Some(shares)
    }

    fn upload(&self, device: Device<'_>, state: &MonitorState) -> Result<()> {
        let Some(sums) = state.running::<AverageSums>().filter(|sums| sums.span.samples > 0) else { return Ok(()) };
        let (own, length) = (self.face_keys(), self.gas.flux_points() * SURFACE_BLOCK);
        let all = self.gas.mesh.ranks().join(own.clone(), |a, b| a.into_iter().merge(b).collect())?;
        let blocks =
            own.iter().flat_map(|key| &sums.surfaces[all.partition_point(|other| other < key) * length..][..length]);
        device(Request::WriteAverages { elements: &state.fields, surfaces: &blocks.copied().collect_vec() })
    }

    fn fetch(&self, device: Device<'_>, state: &mut MonitorState) -> Result<()> {
        if state.running::<AverageSums>().is_none_or(|sums| sums.span.samples == 0) {
            return Ok(());
        }
        let ((sums, elements), keys) = (state.running_mut::<AverageSums>(), self.face_keys());
        let length = self.gas.flux_points() * SURFACE_BLOCK;
        let mut surfaces = vec![0.0; keys.len() * length];
        device(Request::ReadAverages { elements, surfaces: &mut surfaces })?;
        let faces =
            self.gas.mesh.ranks().gather(keys.into_iter().zip(surfaces.chunks(length).map(Vec::from)).collect())?;
        sums.surfaces = faces.into_iter().sorted_unstable_by_key(|face| face.0).flat_map(|face| face.1).collect();
        Ok(())
    }

    fn carry_over(&self, before: &Problem, state: &mut MonitorState) {
        let Some(before) = before.as_gas().filter(|_| state.running::<AverageSums>().is_some()) else { return };
        let sums = state.running_mut::<AverageSums>().0;
        if !self.gas.monitors.averages(sums.span.first) {
            (*sums, state.sample_times) = (AverageSums::default(), None);
            return;
        }
        sums.signals.retain(|name, _| self.is_as_before(name, before));
        let [old, new] = [before, self.gas].map(Gas::surfaces);
        let lengths = before
            .faces_by_boundary()
            .iter()
            .map(|faces| faces.len() * before.flux_points() * SURFACE_BLOCK)
            .collect_vec();
        let start = |boundary: usize| {
            Some(old[..old.iter().position(|&own| own == boundary)?].iter().map(|&own| lengths[own]).sum())
        };
        for blocks in [&mut sums.surfaces].into_iter().chain(sums.folded.as_mut().map(|folded| &mut folded.surfaces)) {
            let of_surface = |&own: &usize| {
                start(own).map_or(vec![0.0; lengths[own]], |start: usize| blocks[start..][..lengths[own]].into())
            };
            *blocks = new.iter().flat_map(of_surface).collect();
        }
        sums.lacking
            .extend(new.iter().filter(|own| !old.contains(own)).map(|&own| self.gas.boundaries[own].name.clone()));
        // A new force or probe has its first sample at once.
        if sums.signals.len() < self.groups.len() {
            state.sample_times = None;
        }
    }

    fn summarise(&self, state: &MonitorState) -> Vec<(String, Option<f64>)> {
        let mut found = Vec::new();
        for group @ ColumnGroup { name, columns, vector, .. } in &self.groups {
            let statistics = state.running::<AverageSums>().and_then(|sums| sums.signals.get(group.name));
            let moments = |column: usize| statistics?.mean_and_rms(column);
            for (column, own) in columns.iter().enumerate() {
                found.push((format!("{own}_mean"), moments(column).map(|[mean, _]| mean)));
                found.push((
                    format!("{own}_std_error"),
                    statistics.and_then(|statistics| statistics.standard_error(column)),
                ));
                found.push((format!("{own}_rms"), moments(column).map(|[_, rms]| rms)));
            }
            let [size, fluctuation] =
                [0, 1].map(|part| vector.clone().filter_map(moments).map(|own| own[part].abs()).fold(0.0, f64::max));
            let varying = statistics.filter(|_| fluctuation > self.noise() * size);
            found.push((format!("{name}_frequency"), varying.and_then(|statistics| statistics.frequency())));
        }
        found
    }
}
