//! Runs a case on groups of ranks that each share a mesh. A group takes the points of its shard one after another.

use super::{Event, Options, Part, select_and_advance};
use crate::case::{Case, Point};
use crate::folder::{Folder, StagedFile, Staging};
use crate::report::{point_folder, write_pieces};
use crate::results::Results;
use crate::study::{Division, Gathered, Points, Shard, Store};
use gjfr_core::error::{Error, Result};
use gjfr_core::ranks::Ranks;
use gjfr_core::text::counted;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

fn can_be_partitioned(case: &Case) -> bool {
    case.points.iter().all(|point| point.experiment.problem.can_be_partitioned())
}

fn fewest_elements(case: &Case) -> usize {
    case.points.iter().map(|point| point.experiment.problem.elements()).min().unwrap_or(1)
}

/// How many of the `ranks` share each mesh, if the user has `asked` for that or not.
pub(crate) fn partitions(case: &Case, ranks: usize, asked: Option<usize>) -> Result<usize> {
    let (can_share, points, elements) = (can_be_partitioned(case), case.points.len(), fewest_elements(case));
    let Some(asked) = asked else {
        // As many groups as divide both the ranks and the points, so that none stands idle.
        let groups =
            (1..=points.min(ranks)).rfind(|groups| ranks.is_multiple_of(*groups) && points.is_multiple_of(*groups));
        return Ok(if can_share && points < ranks { (ranks / groups.unwrap_or(1)).min(elements) } else { 1 });
    };
    let complaint = match asked {
        1 => return Ok(1),
        _ if !can_share => "is for a gas; ranks share a scalar equation's runs and points, so leave it out".into(),
        _ if asked > elements => {
            format!("is more than the mesh's {}; ask for fewer", counted(elements as u64, "element"))
        }
        _ if !ranks.is_multiple_of(asked) => format!(
            "needs {asked} MPI ranks or a multiple of that, and this job has {ranks}; start it with mpirun -n {asked}, and without --shard"
        ),
        _ => return Ok(asked),
    };
    Err(Error::Input(format!("--partitions {asked} {complaint}")))
}

/// A warning, if groups of so many `partitions` leave some of the `ranks` without a part of a gas.
pub(crate) fn idle_ranks(case: &Case, ranks: usize, partitions: usize) -> Option<String> {
    let (used, elements) = (partitions * case.points.len().min(ranks / partitions), fewest_elements(case));
    let take_part = format!("{used} of the {ranks} ranks take part; start fewer");
    (can_be_partitioned(case) && used < ranks).then(|| match partitions == elements {
        true => format!("a mesh has only {}, so {take_part}", counted(elements as u64, "element")),
        false => format!("with --partitions {partitions}, only {take_part}, or leave that flag out"),
    })
}

/// One rank of a group.
pub(crate) struct Partitioned<'a> {
    ranks: Ranks,
    /// Only the group's leader has it.
    case: Option<&'a Case>,
    /// The point that was divided last, and this rank's part of it.
    divided: Option<(usize, Arc<Point>)>,
}

/// What a group has written of one point's results, and found for the rest of them.
#[derive(Serialize, Deserialize)]
pub(crate) struct Pieces {
    pub point: usize,
    pub division: Division,
    pub files: Vec<StagedFile>,
}

impl<'a> Partitioned<'a> {
    pub fn new(ranks: Ranks, case: Option<&'a Case>) -> Self {
        Self { ranks, case, divided: None }
    }

    fn divide(&mut self, index: usize) -> Result<Arc<Point>> {
        let point = match self.divided.take().filter(|divided| divided.0 == index) {
            Some((_, point)) => point,
            None => Arc::new(Point::divide(self.case.map(|case| &*case.points[index]), &self.ranks)?),
        };
        Ok(Arc::clone(&self.divided.insert((index, point)).1))
    }

    /// The points of a shard. Only the leader has any.
    fn points_of(&self, shard: Shard) -> impl Iterator<Item = (usize, &'a Arc<Point>)> {
        self.case
            .into_iter()
            .flat_map(|case| case.points.iter().enumerate())
            .filter(move |point| shard.owns(point.0, 0))
    }

    /// Does what the store lacks of the group's part.
    pub fn advance(
        &mut self,
        store: &Store,
        options: &Options,
        part: &Part,
        observer: &mut dyn FnMut(Event<'_>),
    ) -> Result<()> {
        let pending: Vec<(usize, f64)> = self.ranks.broadcast(|| {
            let mut pending = Vec::new();
            for (index, point) in self.points_of(part.shard) {
                let is_finished = part.shard.is_finished(store, index, &point.experiment)?;
                pending.extend((!is_finished).then(|| (index, point.experiment.run_work())));
            }
            Ok(pending)
        })?;
        let (total, mut done, mut reported) = (pending.iter().map(|point| point.1).sum::<f64>(), 0.0, Vec::new());
        for (index, work) in pending {
            // Each point chooses its back end, but each device and warning is reported only once.
            let mut of_point = |event: Event<'_>| {
                let text = match event {
                    Event::Progress(fraction) => return observer(Event::Progress((done + fraction * work) / total)),
                    Event::Reading(_) => return observer(event),
                    Event::Started { device: text, .. } | Event::Warning(text) | Event::Note(text) => text.to_string(),
                };
                if !reported.contains(&text) {
                    reported.push(text);
                    observer(event);
                }
            };
            let point = self.divide(index)?;
            let points = Points { first: index, experiments: std::slice::from_ref(&point.experiment) };
            select_and_advance(points, point.backend, store, options, part, &mut of_point)?;
            done += work;
        }
        Ok(())
    }

    /// Writes this rank's pieces of the points of a shard, once the store has all. The group's leader gets the lists.
    pub fn write_pieces(
        &mut self,
        store: &Store,
        shard: Shard,
        (folder, staging): (&Folder, &Staging),
    ) -> Result<Vec<Pieces>> {
        let (gathered, mut all) = (Gathered::new(store)?, Vec::new());
        for index in self.ranks.broadcast(|| Ok(self.points_of(shard).map(|point| point.0).collect::<Vec<_>>()))? {
            let point = self.divide(index)?;
            let (finished, partial) = Results::of(&point, gathered.point(&point.experiment, index, None)?);
            let Some(results) = finished.ok().or(partial) else { continue };
            let own = self
                .case
                .filter(|case| case.sweep.is_some())
                .map_or(folder.clone(), |case| folder.subfolder(&point_folder(case, index)));
            let files = self.ranks.gather(write_pieces(&results, &own, staging)?)?;
            let division = Division {
                partitions: self.ranks.gather(vec![results.problem().elements()])?,
                history: results.outcome.history.clone(),
            };
            all.extend(self.ranks.is_leader().then_some(Pieces { point: index, division, files }));
        }
        Ok(all)
    }
}
