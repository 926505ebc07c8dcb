//! Writes a run's history and snapshots into its folder while it steps. The results replace them at the end.

use crate::Case;
use crate::folder::{Folder, GrowingFile, Turn};
use crate::measure::History;
use crate::report::{SERIES, SnapshotTable, history_rows, listed_series, point_folder, stage_snapshot};
use crate::study::{Experiment, Store};
use gjfr_core::error::Result;
use gjfr_core::files::cannot_write;
use gjfr_core::problem::OutputTime;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// The time between two commits is at least this, and at least so many times what the last one took.
const SHORTEST_PAUSE: Duration = Duration::from_secs(1);
const PAUSE_RATIO: u32 = 100;

/// Where a study shows its files.
#[derive(Clone)]
pub(crate) struct LivePlace {
    pub folder: PathBuf,
    pub checkpoint: PathBuf,
    /// The folder of each point of a sweep.
    pub point_folders: Vec<String>,
}

impl LivePlace {
    /// Ranks that only help with a mesh have no `case`.
    pub fn new(folder: PathBuf, checkpoint: PathBuf, case: Option<&Case>) -> Self {
        let sweep = case.filter(|case| case.sweep.is_some());
        let point_folders =
            sweep.into_iter().flat_map(|case| (0..case.points.len()).map(|point| point_folder(case, point)));
        Self { folder, checkpoint, point_folders: point_folders.collect() }
    }
}

pub(super) struct LiveFiles {
    place: LivePlace,
    folder: Folder,
    points: BTreeMap<usize, PointFiles>,
    next_commit: Instant,
}

struct PointFiles {
    folder: Folder,
    history: GrowingFile,
    /// The rows that it has.
    rows: usize,
    /// In one dimension, `snapshots.csv`.
    table: Option<(SnapshotTable, GrowingFile)>,
    /// The time of each snapshot of a gas so far, and whether `fields.pvd` lacks any.
    series: Vec<f64>,
    has_new_fields: bool,
    is_finished: bool,
}

impl PointFiles {
    fn growing(&mut self) -> impl Iterator<Item = &mut GrowingFile> {
        [&mut self.history]
            .into_iter()
            .chain(self.table.as_mut().map(|table| &mut table.1))
            .filter(|file| file.has_grown())
    }

    fn add_to_table(&mut self, experiment: &Experiment, time: f64, state: &[f64]) -> Result<()> {
        let (table, file) = self
            .table
            .get_or_insert_with(|| (SnapshotTable::default(), GrowingFile::new(&self.folder, SnapshotTable::NAME)));
        table.write(file, &experiment.problem, time, state).map_err(cannot_write(&self.folder.path()))
    }
}

impl LiveFiles {
    pub fn new(place: LivePlace, process: usize) -> Result<Self> {
        let folder = Folder::while_running(&place.folder, process).of_newest_run()?;
        Ok(Self { place, folder, points: BTreeMap::new(), next_commit: Instant::now() + SHORTEST_PAUSE })
    }

    fn of(&mut self, point: usize) -> &mut PointFiles {
        self.points.entry(point).or_insert_with(|| {
            let folder =
                self.place.point_folders.get(point).map_or(self.folder.clone(), |own| self.folder.subfolder(own));
            let history = GrowingFile::new(&folder, "history.csv");
            PointFiles {
                folder,
                history,
                rows: 0,
                table: None,
                series: Vec::new(),
                has_new_fields: false,
                is_finished: false,
            }
        })
    }

    pub fn add_rows(&mut self, point: usize, history: &History, final_rows: usize) -> Result<()> {
        let own = self.of(point);
        let rows = std::mem::replace(&mut own.rows, final_rows)..final_rows;
        history_rows(&mut own.history, history, rows).map_err(cannot_write(&own.folder.path()))
    }

    /// Takes up the snapshots of a run that goes on from a `step`.
    pub fn resume(&mut self, point: usize, experiment: &Experiment, step: u64) -> Result<()> {
        let past =
            || experiment.schedule.output_times.iter().filter(|output| output.keeps.snapshot && output.step <= step);
        if experiment.problem.as_gas().is_some() {
            let own = self.of(point);
            own.series = past().map(|output| output.time).collect();
            own.has_new_fields = !own.series.is_empty() && experiment.problem.ranks().is_leader();
        }
        if SnapshotTable::suits(&experiment.problem) && past().next().is_some() {
            let store = Store::frozen(&self.place.checkpoint)?;
            experiment.for_each_snapshot(&store, point, &mut past(), &mut |time, state| {
                self.of(point).add_to_table(experiment, time, state)
            })?;
        }
        Ok(())
    }

    /// All ranks that share the mesh must call it together. The outer error is one that they must all stop for.
    pub fn add_snapshot(
        &mut self,
        point: usize,
        experiment: &Experiment,
        output: &OutputTime,
        state: &[f64],
    ) -> Result<Result<()>> {
        let own = self.of(point);
        if experiment.problem.as_gas().is_some() {
            let staged = experiment
                .problem
                .ranks()
                .attempt(|| stage_snapshot(&own.folder, experiment, own.series.len(), output.time, state))?;
            if staged.is_err() {
                return Ok(staged);
            }
            own.series.push(output.time);
            own.has_new_fields = experiment.problem.ranks().is_leader();
        }
        Ok(if SnapshotTable::suits(&experiment.problem) {
            own.add_to_table(experiment, output.time, state)
        } else {
            Ok(())
        })
    }

    pub fn finish(&mut self, point: usize) {
        self.points.entry(point).and_modify(|own| own.is_finished = true);
    }

    fn has_news(&mut self) -> bool {
        self.points.values_mut().any(|own| own.has_new_fields || own.growing().next().is_some())
    }

    /// Shows what is new, if it is time for that and no other process is committing.
    pub fn commit_if_due(&mut self) -> Result<()> {
        let start = Instant::now();
        if start < self.next_commit || !self.has_news() {
            return Ok(());
        }
        self.folder.turn_if_free()?.map_or(Ok(()), |turn| self.commit(&turn))?;
        self.next_commit = Instant::now() + SHORTEST_PAUSE.max(PAUSE_RATIO * start.elapsed());
        Ok(())
    }

    /// Shows all that is new, or does so only if there are new snapshots, which a resumed run would not write again.
    pub fn commit_now(&mut self, only_for_fields: bool) -> Result<()> {
        let is_needed =
            if only_for_fields { self.points.values().any(|own| own.has_new_fields) } else { self.has_news() };
        if is_needed { self.commit(&self.folder.turn()?) } else { Ok(()) }
    }

    fn commit(&mut self, turn: &Turn) -> Result<()> {
        for own in self.points.values_mut() {
            own.growing().try_for_each(|file| file.stage(&self.folder))?;
        }
        // The list comes after its files, so that it never names one that is not there yet.
        self.folder.commit_in(turn)?;
        let mut has_lists = false;
        for own in self.points.values_mut().filter(|own| own.has_new_fields) {
            own.folder.write_text(SERIES, &listed_series(&own.folder, &own.series))?;
            (own.has_new_fields, has_lists) = (false, true);
        }
        self.points.retain(|_, own| !own.is_finished);
        if has_lists { self.folder.commit_in(turn) } else { Ok(()) }
    }
}
