//! The flags that say where results go, and the writing of them.

use super::terminal::{observer, print, warn};
use crate::Case;
use crate::folder::{Existing, Folder};
use crate::report::Page;
use crate::run::{self, Pieces};
use std::path::{Path, PathBuf};

/// Where results go.
#[derive(clap::Args)]
pub(super) struct OutputArguments {
    /// The output folder. Without it, run, tune, analyse and reproduce make a new one under results/.
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results that the output folder holds, once the new ones exist. Files of your own are never touched.
    #[arg(long)]
    force: bool,
}

impl OutputArguments {
    fn existing(&self) -> Existing {
        if self.force { Existing::Replace } else { Existing::Refuse }
    }

    /// Claims the folder that `--out` names, if any, for commands that write nothing unless asked.
    pub fn folder_if_named(&self) -> crate::Result<Option<Folder>> {
        self.out.as_ref().map(|path| Folder::claim(path, self.existing())).transpose()
    }

    pub fn folder(&self, default_name: &str) -> crate::Result<Folder> {
        self.folder_if_named()?.map_or_else(|| Folder::fresh(default_name), Ok)
    }

    /// Claims the named folder or the latest default one, if `can_resume` accepts it. Otherwise it does as
    /// [`Self::folder`] does.
    pub fn folder_to_resume(
        &self,
        default_name: &str,
        can_resume: impl Fn(&Path) -> crate::Result<bool>,
    ) -> crate::Result<Folder> {
        match self.out.clone().or_else(|| Folder::latest(default_name)) {
            Some(path) if can_resume(&path)? => Folder::claim(&path, Existing::Keep),
            _ => self.folder(default_name),
        }
    }

    /// Whether `path` is the output folder.
    pub fn is(&self, path: &Path) -> bool {
        self.out
            .as_ref()
            .and_then(|out| out.canonicalize().ok())
            .is_some_and(|out| path.canonicalize().is_ok_and(|path| path == out))
    }
}

/// Saves a page as all of a folder's results.
pub(super) fn save(page: &Page, folder: Option<&Folder>) -> crate::Result<()> {
    folder.map_or(Ok(()), |folder| page.write(folder).and_then(|()| replace_results(folder, None)))
}

/// Shows a page's tables, and saves the whole of it if there is a folder.
pub(super) fn publish(page: &Page, folder: Option<&Folder>) -> anyhow::Result<()> {
    warn(&page.warnings);
    save(page, folder)?;
    print(page.sections.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))?;
    folder.map_or(Ok(()), |folder| print_with_report("", folder))
}

/// Shows some text, and where the report is.
pub(super) fn print_with_report(text: &str, folder: &Folder) -> anyhow::Result<()> {
    print(format!("{text}\nreport: {}\n", folder.path().join("report.html").display()))
}

/// Turns a finished checkpoint into the folder's results, and shows them.
pub(super) fn publish_study(
    case: &Case,
    folder: &Folder,
    checkpoint: &Path,
    pieces: Vec<Pieces>,
) -> anyhow::Result<()> {
    print_with_report(&run::publish_study(case, folder, checkpoint, pieces, &mut observer())?, folder)
}

/// Puts the files that were written in place of the folder's old results.
pub(super) fn replace_results(folder: &Folder, checkpoint: Option<&Path>) -> crate::Result<()> {
    run::replace_results(folder, checkpoint, false, &mut observer())
}
