//! The records of formats 1 and 2, which are one list of numbers for each run.
//!
//! A record starts with any running averages: the number of samples, the times of the first and the last, perhaps a block for
//! each element, and a block for each point of the surfaces. If the step follows the flow, three numbers give its progress. Then
//! each output time has a row of the history, a spectrum and a true spectrum, as far as it keeps them.

use crate::measure::{AVERAGES, AverageSums, Cadence, Folded, Header, Moments, StoredState, column_groups};
use crate::study::Experiment;
use crate::study::experiment::groups_for;
use crate::study::saved::StoredRecord;
use crate::study::segments::Progress;
use crate::study::totals::Group;
use gjfr_core::backend::Precision;
use gjfr_core::backend::monitoring::AveragesLayout;
use gjfr_core::problem::{Gas, OutputTime};
use itertools::Itertools;
use serde::Deserialize;

/// The monitors whose values these formats have, in the order of an output time's values.
const MONITORS: [&str; 12] = [
    "totals",
    "kinetic_energy",
    "mean_and_energy",
    "errors",
    "entropy",
    "dt",
    "blended_share",
    "adaptive_weight",
    "forces",
    "probes",
    "spectrum",
    "exact_spectrum",
];

const AVERAGES_HEADER: usize = 3;
const SURFACE_BLOCK: usize = 9;
const PROGRESS: usize = 3;

/// The moments of the records of a group of runs.
#[derive(Deserialize)]
pub(super) struct FlatGroup {
    pub moments: Moments,
    drift: f64,
}

/// Where the values of an experiment's monitors lie in a flat record.
pub(super) struct FlatLayout<'a> {
    experiment: &'a Experiment,
    monitors: Vec<(Header, Cadence)>,
    /// The lengths of the averages of the elements and of the surfaces, if there are averages.
    averages: Option<[usize; 2]>,
}

/// The columns of each force and then of each probe. The flows through boundaries were not measured.
fn signal_columns(gas: &Gas) -> Vec<String> {
    column_groups(gas).into_iter().flat_map(|group| group.columns.into_iter().take(group.parts.end)).collect()
}

/// These formats have the integrals of the products of fluctuations in their `blocks`. This turns them into covariances.
fn with_covariances(layout: &AveragesLayout, flat: &[f64], mut blocks: Vec<f64>) -> Vec<f64> {
    let integrals =
        blocks.chunks_mut(layout.block()).flat_map(|block| &mut block[2 * layout.variables * layout.points..]);
    integrals.filter(|_| flat[2] > flat[1]).for_each(|integral| *integral /= flat[2] - flat[1]);
    blocks
}

impl<'a> FlatLayout<'a> {
    pub fn of(experiment: &'a Experiment) -> Self {
        let gas = experiment.problem.as_gas();
        let signals = gas.map_or(Vec::new(), signal_columns);
        let monitors = MONITORS.iter().filter_map(|name| experiment.layout.get(name)).map(|description| {
            let mut header = Header { version: 1, ..description.header.clone() };
            if header.name == "forces" {
                header.columns.retain(|column| signals.contains(column));
                header.width = header.columns.len();
            }
            (header, description.cadence)
        });
        let averages = gas.zip(experiment.layout.get(AVERAGES)).map(|(gas, _)| {
            let faces = gas.faces_by_boundary();
            let faces: usize = gas.surfaces().into_iter().map(|boundary| faces[boundary].len()).sum();
            let points = faces * gas.element_points() / gas.scheme.size();
            [gas.mesh.elements() * AveragesLayout::of(gas).block(), points * SURFACE_BLOCK]
        });
        Self { experiment, monitors: monitors.collect(), averages }
    }

    /// The length of a record that has passed these `outputs`, without the averages of the elements.
    fn length(&self, outputs: &[OutputTime]) -> usize {
        let rows: usize = self.monitors.iter().map(|(header, cadence)| header.width * cadence.rows(outputs)).sum();
        let averages = self.averages.map_or(0, |[_, surfaces]| AVERAGES_HEADER + surfaces);
        averages + self.experiment.safety.map_or(0, |_| PROGRESS) + rows
    }

    pub fn groups(&self) -> usize {
        groups_for(self.length(&self.experiment.schedule.output_times))
    }

    /// Splits a record into its averages of elements, which may be empty, and all the rest. A record of another length has
    /// neither.
    fn without_elements<'f>(&self, flat: &'f [f64], outputs: &[OutputTime]) -> Option<(&'f [f64], Vec<f64>)> {
        match (flat.len().checked_sub(self.length(outputs))?, self.averages) {
            (0, _) => Some((&[], flat.into())),
            (more, Some([elements, _])) if more == elements => {
                let (header, rest) = flat.split_at(AVERAGES_HEADER);
                Some((&rest[..elements], [header, &rest[elements..]].concat()))
            }
            _ => None,
        }
    }

    /// The rows of each monitor, from a record without the averages of its elements.
    fn rows(&self, flat: &[f64], outputs: &[OutputTime]) -> Vec<Vec<f64>> {
        let (mut rest, mut rows) = (flat[self.length(&[])..].iter(), vec![Vec::new(); self.monitors.len()]);
        for output in outputs {
            for ((header, cadence), rows) in self.monitors.iter().zip(&mut rows) {
                rows.extend(rest.by_ref().take(if cadence.has_row_at(output) { header.width } else { 0 }));
            }
        }
        rows
    }

    /// The group in the present format, if it is the experiment's.
    pub fn group(&self, FlatGroup { moments, drift }: FlatGroup) -> Option<Group> {
        let outputs = &self.experiment.schedule.output_times;
        let of_monitor = |(index, (header, _)): (usize, &(Header, Cadence))| {
            let pick = |flat: &[f64]| {
                self.without_elements(flat, outputs)
                    .map(|(_, flat)| self.rows(&flat, outputs).swap_remove(index))
                    .ok_or(())
            };
            Some((header.clone(), moments.rearranged(pick).ok()?))
        };
        let monitors = self.monitors.iter().enumerate().map(of_monitor).collect::<Option<_>>()?;
        let drifts = [(self.monitors[0].0.columns[0].clone(), drift)].into();
        let mut group = Group { runs: moments.count(), monitors, drifts };
        group.conform_to(self.experiment).ok().map(|()| group)
    }

    /// The record of a run that has passed these `outputs` in the present format, if it is the experiment's. Also returns any
    /// averages of elements that lay within it.
    pub fn record<'f>(&self, flat: &'f [f64], outputs: &[OutputTime]) -> Option<(StoredRecord, &'f [f64])> {
        let (of_elements, flat) = self.without_elements(flat, outputs)?;
        let progress = self.experiment.safety.and(flat[..self.length(&[])].last_chunk::<PROGRESS>());
        let progress = progress.map(|&[steps, dt, dt_factor]| Progress { steps: steps as u64, dt, dt_factor });
        let stored = |((header, _), rows): (&(Header, Cadence), Vec<f64>)| StoredState {
            header: header.clone(),
            rows,
            sample_times: None,
            running: None,
        };
        let mut monitors = self.monitors.iter().zip(self.rows(&flat, outputs)).map(stored).collect_vec();
        monitors.extend(self.averages_state(&flat, &monitors, outputs));
        Some((StoredRecord { progress, monitors }, of_elements))
    }

    /// The fields of some elements, from the `blocks` that they have beside a `flat` record. In single precision all counts as folded.
    pub fn element_fields(&self, flat: &[f64], blocks: Vec<f64>) -> Vec<f64> {
        let Some(layout) = self.experiment.problem.as_gas().map(AveragesLayout::of) else { return blocks };
        let copies = if self.experiment.precision == Precision::F32 { 2 } else { 1 };
        with_covariances(&layout, flat, blocks).chunks(layout.block()).flat_map(|block| block.repeat(copies)).collect()
    }

    /// The state of the averages, once they have begun. These formats sampled the flow at the rows of the history and kept no
    /// statistics of forces and probes, so those are found from the rows.
    fn averages_state(&self, flat: &[f64], monitors: &[StoredState], outputs: &[OutputTime]) -> Option<StoredState> {
        let (gas, [_, surfaces]) = self.experiment.problem.as_gas().zip(self.averages).filter(|_| flat[0] > 0.0)?;
        let surfaces =
            with_covariances(&AveragesLayout::of_surface(), flat, flat[AVERAGES_HEADER..][..surfaces].into());
        let folded = (self.experiment.precision == Precision::F32).then(|| Folded {
            until: flat[2],
            surfaces: surfaces.clone(),
            variances: Vec::new(),
        });
        let mut sums = AverageSums { surfaces, folded, ..AverageSums::default() };
        (sums.span.samples, sums.span.first, sums.span.last) = (flat[0] as u64, flat[1], flat[2]);
        for group in column_groups(gas) {
            let place = |name: &String| {
                monitors
                    .iter()
                    .find_map(|state| Some((state, state.header.columns.iter().position(|own| own == name)?)))
            };
            let (places, rows) =
                (group.columns.iter().map(place).collect_vec(), outputs.iter().filter(|own| own.keeps.history));
            for (row, output) in rows.enumerate().filter(|(_, output)| gas.monitors.averages(output.time)) {
                let value = |(state, column): (&StoredState, usize)| state.rows[row * state.header.width + column];
                let sample = places.iter().map(|place| place.map_or(f64::NAN, value)).collect_vec();
                sums.statistics_of(&group).add(&group, output.time, &sample);
            }
        }
        Some(StoredState {
            header: Header { name: AVERAGES.into(), version: 1, columns: Vec::new(), width: 0 },
            rows: Vec::new(),
            sample_times: Some([sums.span.last; 2]),
            running: postcard::to_stdvec(&sums).ok(),
        })
    }
}
