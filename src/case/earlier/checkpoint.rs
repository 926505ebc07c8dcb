//! Finds the saved state that `initial.from` or `gjfr sample` names, in the checkpoint of its run.

use super::copy::write_copy;
use crate::case::contents::Contents;
use crate::case::field::Field;
use crate::case::memory;
use crate::case::saved::Saved;
use crate::folder::{RUNNING, runs_aside};
use crate::study::{KeptState, Store, places};
use gjfr_core::error::Result;
use gjfr_core::text::brief;
use std::path::{Path, PathBuf};

/// A state of a run, by the folder that holds the run's checkpoint.
pub(crate) struct Address {
    folder: PathBuf,
    location: PathBuf,
    /// The index of its point, if a folder in a sweep's `points/` was named.
    point: Option<usize>,
    /// The index of its snapshot, if a file in `fields/` was named.
    snapshot: Option<usize>,
}

/// The folder and the number in a path of the form `FOLDER/subfolder/NUMBER`, with any extension.
fn numbered_in<'p>(path: &'p Path, subfolder: &str) -> Option<(&'p Path, usize)> {
    let parent = path.parent().filter(|parent| parent.ends_with(subfolder))?;
    Some((parent.parent()?, path.file_stem()?.to_str()?.parse().ok()?))
}

impl Address {
    /// The address of a run's folder, or of a file in its `fields/`. There is none unless the run has a checkpoint.
    pub fn of(path: &Path) -> Option<Self> {
        // The folder of a point that has written nothing yet is not there.
        let path = path.canonicalize().ok().or_else(|| {
            let (sweep, _) = numbered_in(path, "points")?;
            Some(sweep.canonicalize().ok()?.join("points").join(path.file_name()?))
        })?;
        let (results, snapshot) = match path.is_file() {
            false => (&*path, None),
            true => numbered_in(&path, "fields").map(|(results, index)| (results, Some(index)))?,
        };
        let as_point = numbered_in(results, "points").map(|(sweep, point)| (sweep, Some(point)));
        [(results, None)].into_iter().chain(as_point).find_map(|(shown, point)| {
            let folder = shown
                .parent()
                .filter(|&folder| shown.ends_with(RUNNING) && runs_aside(folder).unwrap_or(false))
                .unwrap_or(shown);
            // While a run shows its files aside, the folder's own are those of its oldest checkpoint.
            let (all, is_replaced) = (places::locations(folder).ok()?, folder == shown && runs_aside(folder).ok()?);
            let location = if is_replaced { all.last() } else { all.first() }?.clone();
            Some(Self { folder: folder.into(), location, point, snapshot })
        })
    }

    /// The checkpoint, the index of the point, and the state. There is none if no such state has been saved.
    pub fn read(self) -> Result<Option<(Saved, usize, KeptState)>> {
        let saved = Saved::read(&self.folder, Store::frozen(&self.location)?)?;
        let Some(point) = (if saved.case.sweep.is_some() { self.point } else { Some(0) }) else { return Ok(None) };
        let state = KeptState::find((&saved.store, saved.format), &saved.case.experiments(), point, self.snapshot)?;
        Ok(state.map(|state| (saved, point, state)))
    }

    /// A [copy](super::copy) of the state, if it is that of a gas.
    pub(super) fn copy(self, field: &Field<'_>, path: &Path) -> Result<Option<Contents>> {
        let found = self.read().map_err(|cause| field.refuse(format!("is no good: {cause}")))?;
        let Some((saved, point, state)) = found else { return Ok(None) };
        let problem = &saved.case.points[point].experiment.problem;
        let Some(gas) = problem.as_gas() else { return Ok(None) };
        if let Some(shortfall) = state.shortfall {
            let (path, time) = (path.display(), brief(state.time));
            field.reader.note(format!(
                "the run in {path} {shortfall}, and this one starts from its last valid state, at t = {time}"
            ));
        }
        let refuse = |cause: String| field.refuse(format!("is no good: {} {cause}", path.display()));
        memory::check_share(16.0 * problem.state_length() as f64).map_err(refuse)?;
        let copy = Contents::written(|file| write_copy(file, gas, &state));
        copy.map(Some)
            .map_err(|cause| refuse(format!("cannot be copied: {cause}; on ranks, set TMPDIR to a folder with room")))
    }
}
