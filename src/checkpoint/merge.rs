//! Joins the checkpoints of a study's shards.

use super::Start;
use super::compare::differences;
use super::manifest::read_verified;
use crate::case::{Case, Saved};
use crate::folder::Folder;
use crate::study::places::locations;
use crate::study::{Experiment, Format, Shard, transfer};
use gjfr_core::error::{Error, Result};
use itertools::Itertools;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// A complete set of finished shards. It is checked before any folder is made for it.
pub(crate) struct Shards {
    saved: Vec<Saved>,
    pub case: Case,
}

fn read(folder: &Path) -> Result<Saved> {
    let none = || Error::Input(format!("{} holds no checkpoint; is it the --out of a `gjfr run`?", folder.display()));
    read_verified(folder, locations(folder)?.first().ok_or_else(none)?)
}

impl Shards {
    pub fn read(folders: &[PathBuf]) -> Result<Self> {
        let saved: Vec<Saved> = folders.iter().map(|folder| read(folder)).try_collect()?;
        let (first, count) = (folders[0].display(), saved[0].shard.count);
        let mut seen = HashMap::new();
        for (folder, Saved { asked, shard, .. }) in folders.iter().map(|folder| folder.display()).zip(&saved) {
            // Shards of two releases go together if they have measured the same things.
            let mut pairs = asked.points.iter().zip(&saved[0].asked.points);
            let is_alike =
                pairs.all(|(a, b)| a.experiment.layout.history_columns() == b.experiment.layout.history_columns());
            let free = &["title", "compute.backend", "format_version"][..2 + usize::from(is_alike)];
            let mut differences = differences(asked, &saved[0].asked, free);
            differences.extend((shard.count != count).then(|| format!("it is shard {shard}, not one of {count}")));
            if !differences.is_empty() {
                return Err(Error::Input(format!(
                    "{folder} is not of the same study as {first}: {}",
                    differences.join("; ")
                )));
            }
            if let Some(earlier) = seen.insert(shard.index, folder.to_string()) {
                return Err(Error::Input(format!(
                    "shard {shard} is given twice, as {earlier} and as {folder}; give it once"
                )));
            }
        }
        let missing = (0..count)
            .filter(|index| !seen.contains_key(index))
            .map(|index| Shard { index, count })
            .take(20)
            .join(", ");
        if !missing.is_empty() {
            return Err(Error::Input(format!("shards are missing: {missing}; run them, or add their folders")));
        }

        let mut experiments = Vec::new();
        for point in 0..saved[0].case.points.len() {
            let mut blow_ups = Vec::new();
            for (index, (folder, shard)) in folders.iter().zip(&saved).enumerate() {
                let (is_finished, blow_up) =
                    shard.format.progress(&shard.store, point, &shard.case.points[point].experiment, shard.shard)?;
                if !is_finished {
                    let (shard, folder) = (shard.shard, folder.display());
                    return Err(Error::Input(format!(
                        "shard {shard} in {folder} is not finished; finish it with --resume"
                    )));
                }
                blow_ups.extend(blow_up.map(|step| (step, index)));
            }
            // A point that blew up keeps the steps of the shard where it did.
            let experiment = |index: usize| &saved[index].case.points[point].experiment;
            let chosen = experiment(blow_ups.iter().min().map_or(0, |first| first.1));
            let is_other = |&index: &usize| {
                experiment(index).schedule.output_times != chosen.schedule.output_times
                    || experiment(index).problem.offset() != chosen.problem.offset()
                    || experiment(index).groups() != chosen.groups()
            };
            if let Some(other) = (0..saved.len()).find(is_other).filter(|_| blow_ups.is_empty()) {
                return Err(Error::Input(format!(
                    "{} took other steps than {first}, since they were extended at different points; run one of them anew, \
                     and extend it as the other was",
                    folders[other].display()
                )));
            }
            experiments.push(chosen.clone());
        }
        Ok(Self { case: saved[0].asked.with_experiments(experiments), saved })
    }

    /// Gives `folder` the checkpoint of the whole study, and returns where it is.
    pub fn merge(&self, folder: &Folder) -> Result<PathBuf> {
        let start =
            Start::new(folder, &self.case, Shard::ALL, self.saved.iter().any(|saved| saved.has_earlier_method))?;
        start.finish(&self.case, |target| {
            self.saved.iter().try_for_each(|Saved { store, case, format, .. }| match format {
                Format::Current => {
                    // Shards may have come to the same steps by other extensions.
                    let to = self.case.experiments();
                    let alike =
                        |(own, to): (Experiment, &Experiment)| Experiment { changes: to.changes.clone(), ..own };
                    transfer(store, &case.experiments().into_iter().zip(&to).map(alike).collect_vec(), target, &to)
                }
                earlier => earlier.migrate(store, &case.experiments(), target),
            })
        })
    }
}
