//! The output folder: held by one run at a time, with a record of the files that gjfr wrote. It touches no others.
//!
//! New files wait in a hidden subfolder until [all of them exist](Folder::commit), and only then replace the old ones.

mod commit;
mod growing;
mod lock;
mod record;
mod sharing;
mod staging;
mod unrecorded;

pub(crate) use commit::Replacement;
pub(crate) use growing::GrowingFile;
pub(crate) use sharing::{RUNNING, Turn, runs_aside};
pub(crate) use staging::{StagedFile, Staging};

use gjfr_core::error::{Error, Result};
use gjfr_core::files::{self, cannot_write, if_present};
use itertools::Itertools;
use lock::{LOCK, Lock};
use record::{Checksum, RECORD, Record, Step, is_there};
use staging::STAGING;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) const CHECKPOINT: &str = "checkpoint";

/// The log that a tuning keeps in its checkpoint folder, in place of a manifest.
pub(crate) const TUNING_LOG: &str = "checkpoint/tuning.json";

/// What to do about results that are there already.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Existing {
    Refuse,
    Replace,
    /// Keep the results, and resume their run.
    Keep,
}

#[derive(Clone)]
pub(crate) struct Folder {
    root: Arc<Root>,
    /// This subfolder's path within the root. It is empty, or ends in `/`.
    inner: String,
}

struct Root {
    path: PathBuf,
    existing: Existing,
    /// Whether this process made the folder.
    is_new: bool,
    /// Whether this process holds the folder by its `lock`. Others only [add files](sharing) to it.
    holds: bool,
    lock: Option<Lock>,
    staging: Staging,
    contents: Mutex<FolderState>,
}

#[derive(Default)]
struct FolderState {
    record: Record,
    has_read: bool,
    /// The staged files, by their final names.
    staged: BTreeMap<String, StagedFile>,
    /// A file of the user's that stands in for ours.
    left_alone: Option<String>,
    /// The subfolder that files were moved to, once some have been.
    aside: Option<String>,
}

fn candidates(name: &str) -> impl Iterator<Item = PathBuf> {
    (1u64..).map(move |number| {
        Path::new("results").join(if number == 1 { name.into() } else { format!("{name}-{number}") })
    })
}

impl Folder {
    /// Creates and locks the folder now, so that a folder that cannot be written is found before any computing.
    pub fn claim(path: &Path, existing: Existing) -> Result<Self> {
        Self::open(path, existing, !is_there(path))
    }

    fn open(path: &Path, existing: Existing, is_new: bool) -> Result<Self> {
        std::fs::create_dir_all(path).map_err(cannot_write(path))?;
        // A report looks at the folder's lock only in its own turn, and so never makes it seem taken.
        let turn = Turn::of(Lock::wait_for(path, lock::COMMIT)?);
        let (lock, staging) = (Some(Lock::take(path, lock::FOLDER)?), Staging::new(path.into(), None));
        let root = Arc::new(Root {
            path: path.into(),
            existing,
            is_new,
            holds: true,
            lock,
            staging,
            contents: Mutex::default(),
        });
        let folder = Self { root, inner: String::new() };
        folder.remove_leftovers(&folder.with_record(turn)?)?;
        // Copies of input data are no results, and are written before anything that a run could resume from.
        let result = folder.recorded().into_iter().find(|name| !name.starts_with("input-"));
        let resume = match [&format!("{CHECKPOINT}/manifest.gjfr"), TUNING_LOG].map(|name| is_there(&path.join(name))) {
            [true, _] => "carry on with --resume, ",
            [_, true] => "carry on with `gjfr tune --resume`, ",
            _ => "",
        };
        let checkpoint = (!resume.is_empty()).then(|| format!("{CHECKPOINT}/"));
        if let (Existing::Refuse, Some(name)) = (existing, result.or(checkpoint)) {
            let shown = path.display();
            return Err(Error::Input(format!(
                "{shown} already holds {name}; {resume}choose another --out, or overwrite it with --force"
            )));
        }
        Ok(folder)
    }

    /// Removes the files that never got as far as a commit.
    fn remove_leftovers(&self, _: &Turn) -> Result<()> {
        let root = &self.root.path;
        if_present(std::fs::remove_dir_all(root.join(STAGING))).map_err(cannot_write(root))?;
        let unfinished = files::list(root)?.into_iter().filter(|name| files::unfinished(name) == Some(RECORD));
        unfinished.into_iter().try_for_each(|name| files::remove(&root.join(name)))
    }

    /// Claims the first of `results/name`, `results/name-2`, … that does not exist yet.
    pub fn fresh(name: &str) -> Result<Self> {
        let is_taken = |path: &PathBuf| {
            let made = std::fs::create_dir_all("results").and_then(|()| std::fs::create_dir(path));
            made.is_err_and(|cause| cause.kind() == io::ErrorKind::AlreadyExists && path.symlink_metadata().is_ok())
        };
        Self::open(&candidates(name).find(|path| !is_taken(path)).unwrap_or_default(), Existing::Refuse, true)
    }

    /// The last of `results/name`, `results/name-2`, … that exists.
    pub fn latest(name: &str) -> Option<PathBuf> {
        candidates(name).take_while(|path| path.exists()).last()
    }

    fn contents(&self) -> MutexGuard<'_, FolderState> {
        self.root.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn path(&self) -> PathBuf {
        self.root.path.components().chain(Path::new(&self.inner).components()).collect()
    }

    pub fn is_resumed(&self) -> bool {
        self.root.existing == Existing::Keep
    }

    pub fn subfolder(&self, name: &str) -> Self {
        Self { root: Arc::clone(&self.root), inner: format!("{}{name}/", self.inner) }
    }

    fn top(&self) -> Self {
        Self { root: Arc::clone(&self.root), inner: String::new() }
    }

    /// Whether gjfr has written a file with this name, and it is still there.
    pub fn has(&self, name: &str) -> bool {
        self.version_of(name).is_some() && is_there(&self.path().join(name))
    }

    /// Whether it has a snapshot with this name that need not be written again.
    pub fn has_final(&self, name: &str) -> bool {
        let is_final =
            self.contents().record.files.get(&format!("{}{name}", self.inner)).is_some_and(|entry| entry.is_final);
        is_final && is_there(&self.path().join(name))
    }

    /// Whether all files that gjfr wrote are still there.
    pub fn is_intact(&self) -> bool {
        self.contents().record.files.keys().all(|name| is_there(&self.root.path.join(name)))
    }

    /// Whether some files were found without a record, and so may hold edits.
    pub fn has_adopted_files(&self) -> bool {
        self.contents()
            .record
            .files
            .iter()
            .any(|(name, entry)| entry.adopted && name != "case.toml" && !name.starts_with("input-"))
    }

    /// The files that gjfr wrote and that are still there.
    pub fn recorded(&self) -> Vec<String> {
        self.contents().record.files.keys().filter(|name| is_there(&self.root.path.join(name))).cloned().collect()
    }

    /// Refuses to start if a file of the user's has one of the names that are going to be written.
    pub fn reserve(&self, names: impl IntoIterator<Item = String>) -> Result<()> {
        if self.root.is_new {
            return Ok(());
        }
        let (_turn, contents) = (self.turn()?, self.contents());
        let obstacles = names.into_iter().map(|name| self.obstacle(&contents, &format!("{}{name}", self.inner)));
        self.refuse(&obstacles.flatten_ok().try_collect::<_, Vec<_>, _>()?, "")
    }

    /// Whether the file is there, and is not as gjfr wrote it.
    pub fn is_users(&self, name: &str) -> Result<bool> {
        let _turn = self.turn()?;
        Ok(self.obstacle(&self.contents(), name)?.is_some())
    }

    /// Lets a file of the user's stay, in place of the one that would be written.
    pub fn leave_alone(&self, name: &str) {
        self.contents().left_alone = Some(name.into());
    }

    /// What stands in the way of a file, in words.
    fn obstacle(&self, contents: &FolderState, name: &str) -> Result<Option<String>> {
        let (root, path) = (&self.root.path, self.root.path.join(name));
        if contents.left_alone.as_deref() == Some(name) {
            return Ok(None);
        }
        if !is_there(&path) {
            let parent = name
                .match_indices('/')
                .map(|(end, _)| root.join(&name[..end]))
                .find(|parent| is_there(parent) && !parent.is_dir());
            return Ok(parent.map(|parent| format!("{} is not a folder", parent.display())));
        }
        Ok(match contents.record.files.get(name) {
            None => Some(format!("{} was not written by gjfr, or was edited since", path.display())),
            Some(entry) if Checksum::of(&path)? == Some(entry.checksum) => None,
            Some(_) => Some(format!("{} was edited since gjfr wrote it", path.display())),
        })
    }

    fn refuse(&self, obstacles: &[String], more: &str) -> Result<()> {
        const SHOWN: usize = 10;
        if obstacles.is_empty() {
            return Ok(());
        }
        let (shown, rest) =
            (obstacles.iter().unique().take(SHOWN).join("\n  "), obstacles.iter().unique().skip(SHOWN).count());
        let rest = if rest > 0 { format!("\n  and {rest} more") } else { String::new() };
        Err(Error::Input(format!(
            "these files of yours are in the way of the results, and gjfr never overwrites such files, even with --force:\n  \
             {shown}{rest}\nmove or rename them, or choose another --out{more}"
        )))
    }

    /// Stages a file, which takes its place at the next [commit](Self::commit).
    pub fn write(&self, name: &str, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.stage(name, contents).map(|file| self.adopt(file))
    }

    /// Writes a file that counts only once it is [adopted](Self::adopt), by this process or by another.
    pub fn stage(&self, name: &str, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<StagedFile> {
        let staged = self.root.staging.write(format!("{}{name}", self.inner), contents)?;
        Ok(StagedFile { name: name.into(), ..staged })
    }

    /// Adds a staged file to the next commit.
    pub fn adopt(&self, file: StagedFile) {
        self.contents().staged.insert(format!("{}{}", self.inner, file.name), file);
    }

    pub fn write_text(&self, name: &str, text: &str) -> Result<()> {
        self.write(name, |file| file.write_all(text.as_bytes()))
    }

    /// Stages a CSV file. Numbers are written so that they read back exactly, and `None` as an empty cell.
    pub fn write_csv<Row: serde::Serialize>(
        &self,
        name: &str,
        header: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Row>,
    ) -> Result<()> {
        self.write(name, |file| write_rows(file, header, rows))
    }
}

/// Writes CSV. An empty `header` takes no line.
pub(crate) fn write_rows<Row: serde::Serialize>(
    file: &mut dyn Write,
    header: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Row>,
) -> io::Result<()> {
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(file);
    if !header.is_empty() {
        writer.write_record(header.iter().map(|name| gjfr_core::text::csv_text(name.as_ref())))?;
    }
    rows.into_iter().try_for_each(|row| writer.serialize(row))?;
    writer.flush()
}

impl Drop for Root {
    /// Cleans up, so that a command that wrote no results leaves no folder behind. A folder that holds anything is kept.
    fn drop(&mut self) {
        let Some(lock) = &mut self.lock else { return };
        let is_held = lock.check(&self.path).is_ok();
        // A commit that failed halfway is finished from the staged files by the next process.
        let is_ours =
            |step: &Step| matches!(step, Step::Replace { from, .. } if from.starts_with(self.staging.subfolder));
        let is_pending = Record::read(&self.path)
            .is_ok_and(|record| record.is_some_and(|record| record.pending.iter().any(is_ours)));
        if is_held && !is_pending {
            let _ = std::fs::remove_dir_all(self.path.join(self.staging.subfolder));
        }
        lock.release();
        let has_no_list = std::fs::metadata(self.path.join(LOCK)).is_ok_and(|data| data.len() == 0);
        if self.holds && is_held && !is_there(&self.path.join(RECORD)) {
            for name in [lock::COMMIT.0].into_iter().chain(has_no_list.then_some(LOCK)) {
                let _ = std::fs::remove_file(self.path.join(name));
            }
            if self.is_new {
                let _ = std::fs::remove_dir(&self.path);
            }
        }
    }
}
