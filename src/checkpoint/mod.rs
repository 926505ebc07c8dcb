//! Ties a folder's saved work to the case that it belongs to: starting, resuming, extending and merging.
//!
//! The checkpoint of a folder's results lies in `checkpoint/`. One that is to replace it, because of `--force`, a later
//! end or a newer format, is built in `checkpoint/next-N/`, and moves up only together with its own results.

mod compare;
mod earlier_method;
mod extend;
mod manifest;
mod merge;
mod tuning;

pub(crate) use manifest::as_saved;
pub(crate) use merge::Shards;
pub(crate) use tuning::{Measured, TuningLog};

use crate::case::{ATTACHMENT_PREFIX, Case, Saved};
use crate::folder::{CHECKPOINT, Folder, Replacement};
use crate::report::{planned_files, write_attachments, write_case};
use crate::study::{Format, MANIFEST, Shard, Store, consolidate, is_checkpoint_file, steps_reached, transfer};
use gjfr_core::error::{Error, Result};
use gjfr_core::files;
use itertools::Itertools;
use std::path::{Path, PathBuf};

const NEXT: &str = "next-";

/// The subfolders that may hold checkpoints, the newest first. The last is `checkpoint/`.
fn subfolders(folder: &Path) -> Result<Vec<String>> {
    let numbers = files::list(&folder.join(CHECKPOINT))?
        .into_iter()
        .filter_map(|name| name.strip_prefix(NEXT)?.parse::<u64>().ok());
    Ok(numbers.sorted().rev().map(|number| format!("{CHECKPOINT}/{NEXT}{number}")).chain([CHECKPOINT.into()]).collect())
}

/// The names of our files in a checkpoint's folder, with the manifest first.
fn files_in(location: &Path) -> Result<Vec<String>> {
    let ours = files::list(location)?.into_iter().filter(|name| is_checkpoint_file(name));
    Ok(ours.sorted_by_key(|name| !name.starts_with(MANIFEST)).collect())
}

pub(crate) fn has_manifest(location: &Path) -> bool {
    location.join(format!("{MANIFEST}.gjfr")).exists()
}

/// A folder's checkpoints, the newest first. The manifest is written last, so a checkpoint without one is incomplete.
fn locations(folder: &Path) -> Result<Vec<PathBuf>> {
    Ok(subfolders(folder)?.iter().map(|name| folder.join(name)).filter(|location| has_manifest(location)).collect())
}

pub(crate) fn exists(folder: &Path) -> Result<bool> {
    Ok(!locations(folder)?.is_empty())
}

fn remove_checkpoint(location: &Path) -> Result<()> {
    files_in(location)?.iter().try_for_each(|name| files::remove(&location.join(name)))?;
    // This fails, as it should, if the folder holds anything else.
    let _ = std::fs::remove_dir(location);
    Ok(())
}

/// Whether the folder holds more than a case and its data.
fn has_results(folder: &Folder) -> bool {
    folder.recorded().iter().any(|name| name != "case.toml" && !name.starts_with(ATTACHMENT_PREFIX))
}

/// A folder that has been checked for a case's results, and holds the case's data.
struct Start<'a> {
    folder: &'a Folder,
    shard: Shard,
    /// Whether the checkpoint will hold only the steps of a release with [another method](earlier_method).
    has_earlier_method: bool,
}

impl<'a> Start<'a> {
    fn new(folder: &'a Folder, case: &Case, shard: Shard, has_earlier_method: bool) -> Result<Self> {
        // A user who edits the stored case to extend the run keeps that text, since it says what ours would.
        let says_the_same = |own: Case| compare::differences(&own, case, &["compute.backend"]).is_empty();
        if folder.is_resumed()
            && folder.is_users("case.toml")?
            && Case::load(folder.path().join("case.toml")).is_ok_and(says_the_same)
        {
            folder.leave_alone("case.toml");
        }
        folder.reserve(planned_files(case).chain([format!("{CHECKPOINT}/{NEXT}0/{MANIFEST}")]))?;
        if case.points.iter().any(|point| !point.attachments.is_empty()) {
            write_attachments(case, folder)?;
            folder.commit()?;
        }
        Ok(Self { folder, shard, has_earlier_method })
    }

    /// Makes a new checkpoint, with whatever `fill` puts in it, and returns where it is.
    fn finish(&self, case: &Case, fill: impl FnOnce(&Store) -> Result<()>) -> Result<PathBuf> {
        let path = self.folder.path();
        let older = subfolders(&path)?;
        let newest = older[0].rsplit_once(NEXT).and_then(|parts| parts.1.parse::<u64>().ok());
        let name =
            if exists(&path)? { format!("{CHECKPOINT}/{NEXT}{}", newest.unwrap_or(0) + 1) } else { CHECKPOINT.into() };
        let location = path.join(name);
        remove_checkpoint(&location)?;
        let store = Store::in_folder(location.clone())?;
        fill(&store)?;
        self.write_manifest(&store, case)?;
        older[..older.len() - 1].iter().try_for_each(|name| remove_checkpoint(&path.join(name)))?;
        Ok(location)
    }

    /// The manifest comes before case.toml, so that a folder cut off at any moment can be resumed.
    fn write_manifest(&self, store: &Store, case: &Case) -> Result<()> {
        manifest::write(store, case, self.shard, self.has_earlier_method)?;
        // Old results keep their own case until they are replaced.
        if !has_results(self.folder) {
            write_case(case, self.folder)?;
            self.folder.commit()?;
        }
        Ok(())
    }
}

fn of_another_case(folder: &Folder, differences: &str) -> Error {
    Error::Input(format!(
        "the checkpoint in {} is of another case: {differences}\nchoose another --out, or start again with --force in place of --resume",
        folder.path().display()
    ))
}

/// Readies the folder for a run. Returns where its checkpoint is, and a notice if the run changes its method here. Refuses
/// to resume work that is not this case's.
pub(crate) fn begin(folder: &Folder, case: &Case, shard: Shard) -> Result<(PathBuf, Option<String>)> {
    if !folder.is_resumed() {
        return Ok((Start::new(folder, case, shard, false)?.finish(case, |_| Ok(()))?, None));
    }
    let (mut location, mut saved, ref case) = find_saved(folder, case, shard)?;
    let mut start = Start::new(folder, case, shard, saved.has_earlier_method)?;
    if saved.format != Format::Current {
        location = start
            .finish(&saved.case, |target| saved.format.migrate(&saved.store, &saved.case.experiments(), target))?;
        saved = Saved { store: Store::in_folder(location.clone())?, format: Format::Current, ..saved };
    }
    let (before, mut notice) = (saved.case.experiments(), None);
    let case = &match saved.has_earlier_method {
        true if saved.has_steps_left(case)? => {
            (start.has_earlier_method, notice) = (false, Some(earlier_method::notice(&saved.asked.resolved, case)));
            case.clone()
        }
        true => earlier_method::with_saved_defaults(&saved.asked.resolved, case)?,
        false => case.clone(),
    };
    let reached = steps_reached(&saved.store, &before, shard)?;
    let after = extend::continued(&saved, case, &reached).map_err(|reason| of_another_case(folder, &reason))?;
    let (case, is_same) = (
        case.with_experiments(after.clone()),
        before.iter().zip(&after).all(|(a, b)| a.schedule.output_times == b.schedule.output_times),
    );

    files::list(&location)?
        .iter()
        .filter(|name| files::unfinished(name).is_some() && is_checkpoint_file(name))
        .try_for_each(|name| files::remove(&location.join(name)))?;
    consolidate(&saved.store, &before)?;
    if is_same {
        start.write_manifest(&saved.store, &case)?;
        return Ok((location, notice));
    }
    Ok((start.finish(&case, |target| transfer(&saved.store, &before, target, &after))?, notice))
}

/// The newest checkpoint that the case can resume from, and the case in that one's format. If there is none, the error
/// is about the newest of all.
fn find_saved(folder: &Folder, case: &Case, shard: Shard) -> Result<(PathBuf, Saved, Case)> {
    let mut complaint = None;
    for location in locations(&folder.path())? {
        let saved = manifest::read_verified(&folder.path(), &location)?;
        let case = case.continuing(&saved.asked.resolved)?;
        match extend::obstacles(&saved, &case, shard) {
            obstacles if obstacles.is_empty() => return Ok((location, saved, case)),
            obstacles => complaint.get_or_insert(obstacles.join("; ")),
        };
    }
    Err(of_another_case(folder, &complaint.unwrap_or_default()))
}

/// Replaces the folder's results by the files that were written. The checkpoint at `location` becomes theirs; with
/// none, the old one goes with the old results.
pub(crate) fn publish(folder: &Folder, location: Option<&Path>, keep_old: bool) -> Result<()> {
    let old_checkpoints = tuning::files(&folder.path())?;
    replace(folder, location, Replacement { keep_old, old_checkpoints, ..Replacement::default() })
}

fn replace(folder: &Folder, location: Option<&Path>, mut replacement: Replacement) -> Result<()> {
    let path = folder.path();
    let subfolders = subfolders(&path)?;
    if location == Some(&path.join(CHECKPOINT)) {
        // A newer checkpoint that is unfinished stays, with its data.
        if subfolders.len() > 1 {
            replacement.still_needed =
                folder.recorded().into_iter().filter(|name| name.starts_with(ATTACHMENT_PREFIX)).collect();
        }
        return folder.replace(replacement);
    }
    for subfolder in subfolders {
        // The manifest moves last.
        for name in files_in(&path.join(&subfolder))?.into_iter().rev() {
            let file = format!("{subfolder}/{name}");
            match location == Some(&path.join(&subfolder)) && files::unfinished(&name).is_none() {
                true => replacement.new_checkpoint.push((file, format!("{CHECKPOINT}/{name}"))),
                false => replacement.old_checkpoints.push(file),
            }
        }
    }
    folder.replace(replacement)
}

/// Undoes [`begin`] if nothing was saved since, so that the folder does not stand in the way of a corrected command.
pub(crate) fn abandon_if_blank(folder: &Folder, location: &Path) -> Result<()> {
    if holds_work(location)? {
        return Ok(());
    }
    remove_checkpoint(location)?;
    if has_results(folder) || exists(&folder.path())? { Ok(()) } else { folder.replace(Replacement::default()) }
}

/// Whether the checkpoint has more than its manifest.
pub(crate) fn holds_work(location: &Path) -> Result<bool> {
    Ok(files_in(location)?.len() > 1)
}
