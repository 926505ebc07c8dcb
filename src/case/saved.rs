//! Reads the case that a checkpoint belongs to, with the steps that it has taken.

use super::Case;
use super::document::Document;
use crate::study::{Format, MANIFEST, Manifest, SavedPoint, Shard, Store, as_in_format_1, read_manifest};
use gjfr_core::error::Result;
use std::path::Path;

/// A checkpoint, and its case.
pub(crate) struct Saved {
    pub store: Store,
    pub format: Format,
    /// The case as its text gives it.
    pub asked: Case,
    /// The case with the steps that it has taken.
    pub case: Case,
    pub shard: Shard,
    pub has_earlier_method: bool,
}

impl Case {
    /// The case with the steps that a checkpoint's manifest has for each point.
    pub(crate) fn with_saved_points(&self, saved: Vec<SavedPoint>, store: &Store, format: Format) -> Result<Self> {
        let is_complete = saved.len() == self.points.len();
        let applied = saved.into_iter().zip(&self.points).map(|(saved, point)| saved.applied_to(&point.experiment));
        let experiments = applied.collect::<Option<Vec<_>>>().filter(|_| is_complete);
        let experiments = experiments.ok_or_else(|| store.damaged(MANIFEST, "its points are not this case's"))?;
        Ok(self.with_experiments(experiments.into_iter().map(|experiment| format.with_groups(experiment))))
    }
}

impl Saved {
    /// Reads the manifest of a store. `folder` holds the copies of the case's data files.
    pub fn read(folder: &Path, store: Store) -> Result<Self> {
        let (Manifest { case: text, shard, points, has_earlier_method }, version) = read_manifest(&store)?;
        let mut document = Document::parse(&format!("the case saved in {}", folder.display()), &text)?;
        document.folder = folder.into();
        // Resolved anew, so that a later release fills in the keys that it has added.
        let asked = Case::resolve(document)?;
        // A copy is named by its checksum, so one that was edited is known by another name now.
        let mut meshes = asked.points.iter().filter_map(|point| point.setting("mesh", "file"));
        if meshes.any(|name| !text.contains(&name.to_string())) {
            return Err(store.damaged(MANIFEST, "the copy of its mesh has changed"));
        }
        let format = match version {
            1 => Format::One { has_own_step: ["dt", "steps", "cfl"].iter().any(|key| asked.gives("time", key)) },
            2 => Format::Two,
            _ => Format::Current,
        };
        let case = match format {
            Format::One { .. } => {
                // Format 1 took the steps that its case gives, and its history did not follow a reference.
                let plain =
                    if asked.gives("output", "history") { asked.clone() } else { asked.with(["output.history=[]"])? };
                asked.with_experiments(
                    plain.points.iter().map(|point| format.with_groups(as_in_format_1(&point.experiment))),
                )
            }
            _ => asked.with_saved_points(points, &store, format)?,
        };
        Ok(Self { store, format, asked, case, shard, has_earlier_method })
    }
}
