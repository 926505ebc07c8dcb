//! Moves the staged files into place.
//!
//! The steps are written in the record before the first is taken, so a process that is killed among them leaves the
//! rest to the next.

use super::record::{Checksum, Entry, Step, is_there};
use super::{CHECKPOINT, Folder, FolderState, RUNNING, StagedFile, Turn};
use gjfr_core::error::Result;
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

/// The subfolder for old files that must not be destroyed.
const ASIDE: &str = "earlier";

/// What else happens when new results replace the old. Paths are within the folder.
#[derive(Default)]
pub(crate) struct Replacement {
    /// Whether the old results are set aside rather than removed.
    pub keep_old: bool,
    /// Recorded files that stay, although they were not written again.
    pub still_needed: Vec<String>,
    /// The files of checkpoints that are out of date.
    pub old_checkpoints: Vec<String>,
    /// The old and the new path of each file of the new checkpoint.
    pub new_checkpoint: Vec<(String, String)>,
}

impl Folder {
    /// Puts the files that were written in their places, and leaves the others.
    pub fn commit(&self) -> Result<()> {
        self.commit_in(&self.turn()?)
    }

    /// Does so for a process that has the turn already.
    pub fn commit_in(&self, turn: &Turn) -> Result<()> {
        if self.contents().staged.is_empty() {
            return Ok(());
        }
        let still_needed = self.contents().record.files.keys().cloned().collect();
        self.replace_in(turn, Replacement { still_needed, ..Replacement::default() })
    }

    /// Commits, and has the snapshots of earlier launches count as no longer final, since the case may differ now.
    pub fn commit_outdating_snapshots(&self) -> Result<()> {
        let turn = self.turn()?;
        let outdated = self
            .contents()
            .record
            .files
            .values_mut()
            .map(|entry| std::mem::take(&mut entry.is_final))
            .filter(|&was| was)
            .count();
        if outdated > 0 {
            self.contents().record.write(&self.root.path)?;
        }
        self.commit_in(&turn)
    }

    /// Puts the files that were written in their places, and removes the other files that gjfr wrote earlier, but for final
    /// snapshots.
    pub fn replace(&self, mut replacement: Replacement) -> Result<()> {
        let turn = self.turn()?;
        for (name, entry) in self.contents().record.files.iter_mut().filter(|entry| entry.1.is_final) {
            entry.is_final = false;
            // Those that were shown aside have been written again, in their own place.
            replacement.still_needed.extend((!name.starts_with(RUNNING)).then(|| name.clone()));
        }
        self.replace_in(&turn, replacement)
    }

    fn replace_in(&self, _: &Turn, replacement: Replacement) -> Result<()> {
        let (root, contents) = (&self.root.path, &mut *self.contents());
        self.root.lock.iter().try_for_each(|lock| lock.check(root))?;
        let aside = contents.aside.clone().unwrap_or_else(|| {
            let mut names = (1..).map(|number| if number == 1 { ASIDE.into() } else { format!("{ASIDE}-{number}") });
            names.find(|name| !is_there(&root.join(name))).unwrap_or_default()
        });
        let (mut steps, files) = self.plan(contents, &replacement, &aside)?;

        let Replacement { keep_old, old_checkpoints, new_checkpoint, .. } = replacement;
        let overwritten: HashSet<&String> = new_checkpoint.iter().map(|moved| &moved.1).collect();
        for name in old_checkpoints {
            if keep_old && name.rsplit_once('/').is_some_and(|parts| parts.0 == CHECKPOINT) {
                steps.push(Step::SetAside { to: format!("{aside}/{name}"), from: name });
            } else if !overwritten.contains(&name) {
                steps.push(Step::Remove { name });
            }
        }
        steps.extend(new_checkpoint.into_iter().map(|(from, to)| Step::Replace { from, to }));
        if steps.iter().any(|step| matches!(step, Step::SetAside { .. })) {
            contents.aside = Some(aside);
        }

        let record = &mut contents.record;
        record.previous = std::mem::replace(&mut record.files, files);
        record.pending = steps;
        record.write(root)?;
        contents.staged.clear();
        // Planning the steps has just checked every file for edits.
        record.finish(root, |_, _| Ok(false))
    }

    /// The steps for the results themselves, and the files that the record lists afterwards.
    fn plan(
        &self,
        contents: &FolderState,
        replacement: &Replacement,
        aside: &str,
    ) -> Result<(Vec<Step>, BTreeMap<String, Entry>)> {
        let (root, FolderState { record, staged, .. }) = (&self.root.path, contents);
        let set_aside = |name: &String| Step::SetAside { from: name.clone(), to: format!("{aside}/{name}") };
        let (mut steps, mut files, mut obstacles) = (Vec::new(), BTreeMap::new(), Vec::new());
        for (name, StagedFile { waiting, checksum, is_final, .. }) in
            staged.iter().filter(|entry| contents.left_alone.as_ref() != Some(entry.0))
        {
            let (old, now) = (record.files.get(name), Checksum::of(&root.join(name))?);
            let ours = old.filter(|old| Some(old.checksum) == now);
            // The user's own file may be the very one that would be written.
            if ours.is_none() && now == Some(*checksum) {
                continue;
            }
            match ours {
                Some(old) if replacement.keep_old || (old.adopted && old.checksum != *checksum) => {
                    steps.push(set_aside(name))
                }
                Some(_) => {}
                None => obstacles.extend(self.obstacle(contents, name)?),
            }
            steps.push(Step::Replace { from: waiting.clone(), to: name.clone() });
            files.insert(name.clone(), Entry { checksum: *checksum, adopted: false, is_final: *is_final });
        }
        let is_saved = is_there(&root.join(CHECKPOINT).join("manifest.gjfr"));
        self.refuse(
            &obstacles,
            if is_saved { "; the work is saved, and the same command with --resume writes its results" } else { "" },
        )?;

        let still_needed: HashSet<&String> = replacement.still_needed.iter().collect();
        for (name, old) in record.files.iter().filter(|entry| !staged.contains_key(entry.0)) {
            if still_needed.contains(name) {
                files.insert(name.clone(), *old);
            } else if Checksum::of(&root.join(name))? == Some(old.checksum) {
                steps.push(if (replacement.keep_old && !name.starts_with(RUNNING)) || old.adopted {
                    set_aside(name)
                } else {
                    Step::Remove { name: name.clone() }
                });
            }
        }
        Ok((steps, files))
    }

    /// Where old files were set aside, if any were.
    pub fn aside(&self) -> Option<PathBuf> {
        self.contents().aside.as_ref().map(|name| self.root.path.join(name))
    }
}
