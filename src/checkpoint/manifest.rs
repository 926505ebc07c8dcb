//! The file that says which case a checkpoint belongs to, and how its steps are laid out.

use super::earlier_method::with_saved_defaults;
use crate::case::{Case, Document};
use crate::study::{Experiment, Shard, Store, differences_in_format_1};
use gjfr_core::error::Result;
use gjfr_core::problem::{OutputTime, Schedule};
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(super) const MANIFEST: &str = "manifest";

/// Part of the checkpoint format, as is the next type.
#[derive(Serialize, Deserialize)]
struct Manifest {
    /// The resolved case.
    case: String,
    shard: Shard,
    points: Vec<Plan>,
    /// Whether all the steps so far were taken by a release with [another method](super::earlier_method).
    has_earlier_method: bool,
}

impl Manifest {
    /// From a checkpoint of format 2 or later.
    fn read(store: &Store) -> Result<Self> {
        if store.version(MANIFEST)? > 2 {
            return store.get(MANIFEST);
        }
        let (case, shard, points) = store.get(MANIFEST)?;
        Ok(Self { case, shard, points, has_earlier_method: true })
    }
}

/// The offset and the schedule that one point's saved states depend on. Once a case is extended, it no longer
/// determines them.
#[derive(Serialize, Deserialize)]
struct Plan {
    offset: f64,
    max_dt: f64,
    output_times: Vec<OutputTime>,
}

/// A checkpoint whose files were all found whole.
pub(super) struct Saved {
    pub store: Store,
    /// As its text gives it.
    pub asked: Case,
    /// With the steps that it has taken.
    pub case: Case,
    pub shard: Shard,
    pub has_earlier_method: bool,
    /// In format 1: for each point, whether its steps may have been others than this release would take.
    pub format_1: Option<Vec<bool>>,
}

pub(super) fn write(store: &Store, case: &Case, shard: Shard, has_earlier_method: bool) -> Result<()> {
    let experiments = case.points.iter().map(|point| &point.experiment);
    let points = experiments
        .map(|e| Plan {
            offset: e.problem.offset(),
            max_dt: e.schedule.max_dt,
            output_times: e.schedule.output_times.clone(),
        })
        .collect();
    store.put(MANIFEST, &Manifest { case: case.to_toml(), shard, points, has_earlier_method })
}

/// `case` with the steps that the checkpoint in `location` lays out for it.
pub(crate) fn as_saved(case: &Case, location: &Path) -> Result<Case> {
    let store = Store::for_stepping(location.into())?;
    let manifest = Manifest::read(&store)?;
    let saved = manifest.case.parse().map_err(|_| store.damaged(MANIFEST, "its case is not TOML"))?;
    let case = case.continuing(&saved)?;
    let case = if manifest.has_earlier_method { with_saved_defaults(&saved, &case)? } else { case };
    planned(&case, manifest.points, &store)
}

fn planned(case: &Case, plans: Vec<Plan>, store: &Store) -> Result<Case> {
    if plans.len() != case.points.len() || plans.iter().any(|plan| plan.output_times.len() < 2) {
        return Err(store.damaged(MANIFEST, "its points are not this case's"));
    }
    let saved = case.points.iter().zip(plans);
    Ok(case.with_experiments(saved.map(|(point, plan)| {
        point.experiment.as_saved(Schedule::through(plan.output_times, plan.max_dt), plan.offset)
    })))
}

impl Saved {
    /// Whether going on as the case `given` takes any step.
    pub fn has_steps_left(&self, given: &Case) -> Result<bool> {
        for (point, (before, now)) in self.case.points.iter().zip(&given.points).enumerate() {
            let (before, now) = (&before.experiment, &now.experiment);
            let is_longer = now.schedule.end() > before.schedule.end() * (1.0 + 1e-12);
            let with_all_runs = Experiment { runs: now.runs, ..before.clone() };
            if is_longer || !self.shard.is_finished(&self.store, point, &with_all_runs)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `folder` holds the copies of the case's data files.
    pub fn read(folder: &Path, location: &Path) -> Result<Self> {
        let store = Store::in_folder(location.into())?;
        store.verify()?;
        // Resolved anew, so that a later release fills in the keys that it has added.
        let parse = |text: &str| {
            let mut document = Document::parse(&format!("the case saved in {}", folder.display()), text)?;
            document.folder = folder.into();
            Ok::<_, crate::Error>(document)
        };
        if store.version(MANIFEST)? > 1 {
            let Manifest { case, shard, points, has_earlier_method } = Manifest::read(&store)?;
            let asked = Case::resolve(parse(&case)?)?;
            // A copy is named by its checksum, so one that was edited is known by another name now.
            let mut meshes = asked.points.iter().filter_map(|point| point.setting("mesh", "file"));
            if meshes.any(|name| !case.contains(&name.to_string())) {
                return Err(store.damaged(MANIFEST, "the copy of its mesh has changed"));
            }
            return Ok(Self {
                case: planned(&asked, points, &store)?,
                asked,
                shard,
                has_earlier_method,
                format_1: None,
                store,
            });
        }

        let (text, shard): (String, Shard) = store.get(MANIFEST)?;
        let asked = Case::resolve(parse(&text)?)?;
        // A history did not follow the reference then.
        let case = if asked.gives("output", "history") { asked.clone() } else { asked.with(["output.history=[]"])? };
        let has_step = ["dt", "steps", "cfl"].iter().any(|key| asked.gives("time", key));
        let (experiments, uncertain): (Vec<_>, Vec<bool>) = case
            .experiments()
            .into_iter()
            .map(|experiment| {
                let (offset, has_other_limit) = differences_in_format_1(&experiment);
                (experiment.as_saved(experiment.schedule.clone(), offset), has_other_limit && !has_step)
            })
            .unzip();
        Ok(Self {
            case: asked.with_experiments(experiments),
            asked,
            shard,
            has_earlier_method: true,
            format_1: Some(uncertain),
            store,
        })
    }
}
