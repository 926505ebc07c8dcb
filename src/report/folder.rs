//! The output folder: held by one process at a time, and never overwritten unasked.

use crate::error::{Error, Result};
use crate::files::write_atomically;
use std::collections::BTreeSet;
use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// Lists what we wrote, so that `--force` clears that and nothing else. The lock is on this file too.
const LEDGER: &str = ".gjfr";

pub(crate) const CHECKPOINT: &str = "checkpoint";

/// A folder that holds any of these holds somebody's results, even with no ledger.
const RESULT_FILES: [&str; 8] = [
    "summary.json",
    "report.html",
    "case.toml",
    "solution.csv",
    "spectrum.csv",
    "history.csv",
    "sweep.csv",
    "checkpoint/manifest.gjfr",
];

/// What to do about results that are there already.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Existing {
    Refuse,
    Replace,
    /// They are carried on.
    Keep,
}

#[derive(Clone)]
pub(crate) struct Folder {
    root: Arc<Root>,
    /// Within the root.
    inner: PathBuf,
}

struct Root {
    path: PathBuf,
    existing: Existing,
    ledger: Mutex<(File, BTreeSet<String>)>,
}

fn candidates(name: &str) -> impl Iterator<Item = PathBuf> {
    (1u64..).map(move |number| {
        Path::new("results").join(if number == 1 { name.into() } else { format!("{name}-{number}") })
    })
}

impl Folder {
    /// Makes the folder and writes in it, since a failure is best known before the computing.
    pub fn claim(path: &Path, existing: Existing) -> Result<Self> {
        let (failed, shown) = (|cause| Error::Output { path: path.into(), cause }, path.display());
        std::fs::create_dir_all(path).map_err(failed)?;
        let mut file = File::options().read(true).append(true).create(true).open(path.join(LEDGER)).map_err(failed)?;
        // Some cluster file systems have no locks, which is no reason not to run.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::Input(format!(
                "another gjfr is writing to {shown}; wait for it, or choose another --out"
            )));
        }
        let mut listed = String::new();
        file.read_to_string(&mut listed).map_err(failed)?;
        let is_inside = |name: &&str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        let names: BTreeSet<String> =
            listed.lines().filter(|name| !name.is_empty()).filter(is_inside).map(String::from).collect();
        // Copies of input data are no results, and are written before anything that a run could resume from.
        let found = RESULT_FILES
            .into_iter()
            .chain(names.iter().map(String::as_str).filter(|name| !name.starts_with("input-")))
            .find(|name| path.join(name).exists())
            .map(String::from);
        let folder = Self {
            root: Arc::new(Root { path: path.into(), existing, ledger: Mutex::new((file, names)) }),
            inner: PathBuf::new(),
        };
        match (existing, found) {
            (Existing::Refuse, Some(name)) => {
                let resume = if path.join(CHECKPOINT).exists() { "carry on with --resume, " } else { "" };
                return Err(Error::Input(format!(
                    "{shown} already holds {name}; {resume}choose another --out, or overwrite it with --force"
                )));
            }
            (Existing::Replace, _) => folder.clear(),
            _ => {}
        }
        let probe = path.join(".probe");
        write_atomically(&probe, false, |file| file.write_all(b"gjfr")).map_err(|error| match error {
            Error::Output { cause, .. } => failed(cause),
            other => other,
        })?;
        std::fs::remove_file(probe).map_err(failed)?;
        Ok(folder)
    }

    /// The first of `results/name`, `results/name-2`, … that is not there yet.
    pub fn fresh(name: &str) -> Result<Self> {
        let is_taken = |path: &PathBuf| {
            let made = std::fs::create_dir_all("results").and_then(|()| std::fs::create_dir(path));
            made.is_err_and(|cause| cause.kind() == io::ErrorKind::AlreadyExists && path.symlink_metadata().is_ok())
        };
        Self::claim(&candidates(name).find(|path| !is_taken(path)).unwrap_or_default(), Existing::Refuse)
    }

    /// The last of those that is there.
    pub fn latest(name: &str) -> Option<PathBuf> {
        candidates(name).take_while(|path| path.exists()).last()
    }

    pub fn path(&self) -> PathBuf {
        self.root.path.components().chain(self.inner.components()).collect()
    }

    pub fn is_resumed(&self) -> bool {
        self.root.existing == Existing::Keep
    }

    pub fn subfolder(&self, name: &str) -> Self {
        Self { root: Arc::clone(&self.root), inner: self.inner.join(name) }
    }

    /// Removes what gjfr wrote, as far as it can.
    pub fn clear(&self) {
        let Root { path: root, ledger, .. } = &*self.root;
        let (file, names) = &mut *ledger.lock().unwrap_or_else(PoisonError::into_inner);
        let saved = std::fs::read_dir(root.join(CHECKPOINT)).into_iter().flatten().flatten().map(|entry| entry.path());
        let saved = saved
            .filter(|path| path.extension().is_some_and(|extension| extension == "gjfr" || extension == "partial"));
        for path in std::mem::take(names).into_iter().map(|name| root.join(name)).chain(saved) {
            let _ = std::fs::remove_file(&path);
            let _ = path.ancestors().skip(1).take_while(|parent| parent != root).try_for_each(std::fs::remove_dir);
        }
        let _ = file.set_len(0);
    }

    pub fn write(&self, name: &str, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let (inner, path) = (self.inner.join(name).display().to_string(), self.path().join(name));
        {
            let (file, names) = &mut *self.root.ledger.lock().unwrap_or_else(PoisonError::into_inner);
            if !names.contains(&inner) {
                if self.root.existing == Existing::Refuse && path.exists() {
                    return Err(Error::Input(format!(
                        "{} is in the way; move it, or overwrite it with --force",
                        path.display()
                    )));
                }
                file.write_all(format!("{inner}\n").as_bytes())
                    .map_err(|cause| Error::Output { path: path.clone(), cause })?;
                names.insert(inner);
            }
        }
        write_atomically(&path, false, contents)
    }

    pub fn write_text(&self, name: &str, text: &str) -> Result<()> {
        self.write(name, |file| file.write_all(text.as_bytes()))
    }

    /// Numbers are written so that they read back exactly, and `None` as an empty cell.
    pub fn write_csv<Row: serde::Serialize>(
        &self,
        name: &str,
        header: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Row>,
    ) -> Result<()> {
        self.write(name, |file| {
            let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(file);
            writer.write_record(header.iter().map(AsRef::as_ref))?;
            rows.into_iter().try_for_each(|row| writer.serialize(row))?;
            writer.flush()
        })
    }
}

impl Drop for Root {
    /// A command that came to nothing leaves nothing behind. Removing the folder fails, as it should, if it holds anything.
    fn drop(&mut self) {
        if self.ledger.get_mut().is_ok_and(|ledger| ledger.1.is_empty()) {
            let _ = std::fs::remove_file(self.path.join(LEDGER));
            let _ = std::fs::remove_dir(&self.path);
        }
    }
}
