//! The flags that say where results go, and the writing of them.

use super::terminal::{message, print, warn};
use crate::folder::{Existing, Folder};
use crate::report::{Page, holds_finished_run, point_folder, terminal_summary, write_case, write_results, write_sweep};
use crate::run::Pieces;
use crate::study::Store;
use crate::{Case, Error, SweepResults, checkpoint};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Where results go.
#[derive(clap::Args)]
pub(super) struct OutputArguments {
    /// The output folder. Without it, run, analyse and reproduce make a new one under results/.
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

    /// For commands that write nothing unless asked.
    pub fn folder_if_named(&self) -> crate::Result<Option<Folder>> {
        self.out.as_ref().map(|path| Folder::claim(path, self.existing())).transpose()
    }

    pub fn folder(&self, default_name: &str) -> crate::Result<Folder> {
        self.folder_if_named()?.map_or_else(|| Folder::fresh(default_name), Ok)
    }

    /// The named folder or the latest default one, if that has a checkpoint; otherwise as [`Self::folder`].
    pub fn folder_to_resume(&self, default_name: &str) -> crate::Result<Folder> {
        match self.out.clone().or_else(|| Folder::latest(default_name)) {
            Some(path) if checkpoint::exists(&path)? => Folder::claim(&path, Existing::Keep),
            _ => self.folder(default_name),
        }
    }

    /// Whether `--force` would replace this folder's results.
    pub fn is(&self, path: &Path) -> bool {
        self.out
            .as_ref()
            .and_then(|out| out.canonicalize().ok())
            .is_some_and(|out| path.canonicalize().is_ok_and(|path| path == out))
    }
}

/// Puts the files that were written in place of the folder's old results. See [`checkpoint::publish`].
pub(super) fn replace_results(folder: &Folder, checkpoint: Option<&Path>, keep_old: bool) -> crate::Result<()> {
    checkpoint::publish(folder, checkpoint, keep_old)?;
    if let Some(aside) = folder.aside() {
        let why = if keep_old {
            "the new run blew up"
        } else {
            "they had no checksums to show that you have not edited them"
        };
        message(format!("the earlier results were moved to {}, since {why}", aside.display()));
    }
    Ok(())
}

/// Saves a page as all of a folder's results.
pub(super) fn save(page: &Page, folder: Option<&Folder>) -> crate::Result<()> {
    folder.map_or(Ok(()), |folder| page.write(folder).and_then(|()| replace_results(folder, None, false)))
}

/// Shows a page's tables, and saves the whole of it if there is a folder.
pub(super) fn publish(page: &Page, folder: Option<&Folder>) -> anyhow::Result<()> {
    warn(&page.warnings);
    save(page, folder)?;
    print(page.sections.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))?;
    folder.map_or(Ok(()), |folder| print(format!("\nreport: {}\n", folder.path().join("report.html").display())))
}

/// Turns a finished checkpoint into the folder's results. Ranks that shared meshes have written the `pieces` already.
pub(super) fn publish_study(
    case: &Case,
    folder: &Folder,
    checkpoint: &Path,
    pieces: Vec<Pieces>,
) -> anyhow::Result<()> {
    let mut divisions = BTreeMap::new();
    for Pieces { point, division, files } in pieces {
        let folder = if case.sweep.is_some() { folder.subfolder(&point_folder(case, point)) } else { folder.clone() };
        files.into_iter().for_each(|file| folder.adopt(file));
        divisions.insert(point, division);
    }
    let mut results = SweepResults::gather(case, &Store::in_folder(checkpoint.into())?, &divisions)?;
    let report = folder.path().join("report.html");
    write_case(case, folder)?;
    let summary = if case.sweep.is_some() {
        let blow_ups = results.points.iter().map(|point| match &point.results {
            Ok(results) => results.outcome.warnings.clone(),
            Err(blow_up) => vec![blow_up.to_string().replace('\n', "; ")],
        });
        warn(&case.summarise(blow_ups));
        write_sweep(&results, folder)?.to_string()
    } else {
        let point = results.points.swap_remove(0);
        match point.results {
            Ok(results) => {
                warn(&results.outcome.warnings);
                write_results(&results, folder)?;
                terminal_summary(&results)
            }
            Err(blow_up) => {
                point.partial.as_ref().map(|partial| write_results(partial, folder)).transpose()?;
                replace_results(folder, Some(checkpoint), holds_finished_run(folder))?;
                point.partial.inspect(|_| {
                    message(format!("the results up to the last valid state are in {}", report.display()))
                });
                return Err(Error::BlowUp(Box::new(blow_up)).into());
            }
        }
    };
    replace_results(folder, Some(checkpoint), false)?;
    print(format!("{summary}\nreport: {}\n", report.display()))
}
