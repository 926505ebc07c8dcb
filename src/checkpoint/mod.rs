//! Ties a folder's saved work to the case that it belongs to: starting, resuming, extending and merging.

mod compare;
mod earlier_method;
mod extend;
mod manifest;
mod merge;
mod steering;
mod tuning;

pub(crate) use manifest::as_saved;
pub(crate) use merge::Shards;
pub(crate) use tuning::{Measured, TuningLog};

use crate::case::{ATTACHMENT_PREFIX, Case, Saved};
use crate::folder::{CHECKPOINT, Folder, RUNNING, Replacement};
use crate::report::{planned_files, write_attachments, write_case};
use crate::study::places::{NEXT, locations, subfolders};
use crate::study::{Format, MANIFEST, Shard, Store, consolidate, is_checkpoint_file, steps_reached, transfer};
use gjfr_core::error::{Error, Result};
use gjfr_core::files;
use itertools::Itertools;
use std::path::{Path, PathBuf};

/// The names of our files in a checkpoint's folder, with the manifest first.
fn files_in(location: &Path) -> Result<Vec<String>> {
    let ours = files::list(location)?.into_iter().filter(|name| is_checkpoint_file(name));
    Ok(ours.sorted_by_key(|name| !name.starts_with(MANIFEST)).collect())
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

    /// Says where the run shows its files while it steps. They may not replace the results of another run, nor files that may
    /// hold edits.
    fn place_live_files(&self, case: &Case) -> Result<()> {
        let folder = self.folder;
        if (has_results(folder) && !folder.is_resumed()) || folder.has_adopted_files() {
            folder.subfolder(RUNNING).write_text("case.toml", &case.to_toml())?;
        }
        folder.commit_outdating_snapshots()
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
        if !has_results(self.folder)
            || (self.folder.is_resumed() && !self.folder.recorded().iter().any(|name| name.ends_with("summary.json")))
        {
            write_case(case, self.folder)?;
            self.folder.commit()?;
        }
        Ok(())
    }
}

const START_ANEW: &str = "choose another --out, or start again with --force in place of --resume";

fn of_another_case(folder: &Folder, differences: &str, advice: &str) -> Error {
    Error::Input(format!("the checkpoint in {} is of another case: {differences}\n{advice}", folder.path().display()))
}

/// A folder that is ready for a run.
pub(crate) struct Begun {
    /// Where its checkpoint is.
    pub location: PathBuf,
    /// A warning, if a run from an earlier release changes its method here.
    pub notice: Option<String>,
    /// What else changes from here on, and where the run's files appear.
    pub notes: Vec<String>,
}

/// Readies the folder for a run. Refuses to resume work that this case cannot carry on.
pub(crate) fn begin(folder: &Folder, case: &Case, shard: Shard) -> Result<Begun> {
    let mut begun = if folder.is_resumed() {
        resume(folder, case, shard)?
    } else {
        let start = Start::new(folder, case, shard, false)?;
        start.place_live_files(case)?;
        Begun { location: start.finish(case, |_| Ok(()))?, notice: None, notes: Vec::new() }
    };
    let shown = folder.of_newest_run()?.path();
    let aside = format!("the earlier results stay until the run ends, and its files appear in {}", shown.display());
    begun.notes.extend((shown != folder.path()).then_some(aside));
    Ok(begun)
}

fn resume(folder: &Folder, case: &Case, shard: Shard) -> Result<Begun> {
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
    let after = extend::continued(&saved, case, &reached)
        .map_err(|reason| of_another_case(folder, &reason, &steering::advice(&folder.path(), &saved, case)))?;
    let (case, is_same) =
        (case.with_experiments(after.clone()), before.iter().zip(&after).all(|(old, new)| new.takes_over(old)));
    let changed = before.iter().zip(&case.points).map(|(old, new)| (&new.experiment.changes[old.changes.len()..], new));
    let notes = changed
        .map(|(changes, point)| steering::notes(changes, point))
        .find(|notes| !notes.is_empty())
        .unwrap_or_default();
    start.place_live_files(&case)?;

    files::list(&location)?
        .iter()
        .filter(|name| files::unfinished(name).is_some() && is_checkpoint_file(name))
        .try_for_each(|name| files::remove(&location.join(name)))?;
    consolidate(&saved.store, &before)?;
    if is_same {
        start.write_manifest(&saved.store, &case)?;
        return Ok(Begun { location, notice, notes });
    }
    Ok(Begun {
        location: start.finish(&case, |target| transfer(&saved.store, &before, target, &after))?,
        notice,
        notes,
    })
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
            obstacles => complaint.get_or_insert_with(|| {
                of_another_case(folder, &obstacles.join("; "), &steering::advice(&folder.path(), &saved, &case))
            }),
        };
    }
    Err(complaint.unwrap_or_else(|| Error::Input(format!("the checkpoint in {} is gone", folder.path().display()))))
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
    let is_kept = |name: &String| !name.starts_with(&format!("{RUNNING}/"));
    let still_needed = match has_results(folder) || exists(&folder.path())? {
        true => folder.recorded().into_iter().filter(is_kept).collect(),
        false => Vec::new(),
    };
    folder.replace(Replacement { still_needed, ..Replacement::default() })
}

/// Whether the checkpoint has more than its manifest.
pub(crate) fn holds_work(location: &Path) -> Result<bool> {
    Ok(files_in(location)?.len() > 1)
}
