//! Writes a checkpoint's manifest, and reads the checkpoint that one stands for.

use super::earlier_method::with_saved_defaults;
use crate::case::{Case, Saved};
use crate::study::{Experiment, Format, MANIFEST, Manifest, SavedPoint, Shard, Store, read_manifest};
use gjfr_core::error::Result;
use std::path::Path;

pub(super) fn write(store: &Store, case: &Case, shard: Shard, has_earlier_method: bool) -> Result<()> {
    let points = case.points.iter().map(|point| SavedPoint::of(&point.experiment)).collect();
    store.put(MANIFEST, &Manifest { case: case.to_toml(), shard, points, has_earlier_method })
}

/// The checkpoint in `location`, once all its files are found whole. `folder` holds the copies of the case's data files.
pub(super) fn read_verified(folder: &Path, location: &Path) -> Result<Saved> {
    let store = Store::in_folder(location.into())?;
    store.verify()?;
    Saved::read(folder, store)
}

/// `case` with the steps that the checkpoint in `location` lays out for it. That must be in the present format.
pub(crate) fn as_saved(case: &Case, location: &Path) -> Result<Case> {
    let store = Store::for_stepping(location.into())?;
    let (manifest, _) = read_manifest(&store)?;
    let saved = manifest.case.parse().map_err(|_| store.damaged(MANIFEST, "its case is not TOML"))?;
    let case = case.continuing(&saved)?;
    let case = if manifest.has_earlier_method { with_saved_defaults(&saved, &case)? } else { case };
    case.with_saved_points(manifest.points, &store, Format::Current)
}

impl Saved {
    /// Whether going on as the case `given` takes any step.
    pub(super) fn has_steps_left(&self, given: &Case) -> Result<bool> {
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
}
