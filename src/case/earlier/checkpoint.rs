//! Finds the saved state that `initial.from` names in the checkpoint of its run.

use super::copy::write_copy;
use crate::case::contents::Contents;
use crate::case::field::Field;
use crate::case::memory;
use crate::case::saved::Saved;
use crate::study::{KeptState, MANIFEST, Store};
use gjfr_core::error::Result;
use std::path::{Path, PathBuf};

/// A state of a run, by the folder that holds the run's checkpoint.
pub(super) struct Address {
    folder: PathBuf,
    store: Store,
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
        let path = path.canonicalize().ok()?;
        let (results, snapshot) = match path.is_dir() {
            true => (&*path, None),
            false => numbered_in(&path, "fields").map(|(results, index)| (results, Some(index)))?,
        };
        let as_point = numbered_in(results, "points").map(|(sweep, point)| (sweep, Some(point)));
        [(results, None)].into_iter().chain(as_point).find_map(|(folder, point)| {
            let store = Store::in_folder(folder.join("checkpoint")).ok().filter(|store| store.has(MANIFEST))?;
            Some(Self { folder: folder.into(), store, point, snapshot })
        })
    }

    /// A [copy](super::copy) of the state. There is none if the address is not that of a gas that has come to its end.
    pub fn read(self, field: &Field<'_>, path: &Path) -> Result<Option<Contents>> {
        let unreadable = |cause| field.refuse(format!("is no good: {cause}"));
        let Saved { store, format, case, .. } = Saved::read(&self.folder, self.store).map_err(unreadable)?;
        let point = if case.sweep.is_some() { self.point } else { Some(0) };
        let with_gas = point.and_then(|point| Some((point, &case.points.get(point)?.experiment.problem)));
        let Some((point, problem, gas)) =
            with_gas.and_then(|(point, problem)| Some((point, problem, problem.as_gas()?)))
        else {
            return Ok(None);
        };
        let found = KeptState::find((&store, format), &case.experiments(), point, self.snapshot).map_err(unreadable)?;
        let Some(state) = found else { return Ok(None) };
        if state.is_before_blow_up {
            field
                .reader
                .note(format!("the run in {} blew up, and this one starts from its last valid state", path.display()));
        }
        let refuse = |cause: String| field.refuse(format!("is no good: {} {cause}", path.display()));
        memory::check_share(16.0 * problem.state_length() as f64).map_err(refuse)?;
        let copy = Contents::written(|file| write_copy(file, gas, &state));
        copy.map(Some)
            .map_err(|cause| refuse(format!("cannot be copied: {cause}; on ranks, set TMPDIR to a folder with room")))
    }
}
