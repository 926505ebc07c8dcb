//! Where results go: the flags that say so, and the way there.

use super::terminal::{print, warn};
use crate::report::{Existing, Folder, Page, terminal_summary, write_results, write_sweep};
use crate::{Case, SweepResults, checkpoint};
use std::path::PathBuf;
use std::sync::Arc;

/// Where results go.
#[derive(clap::Args)]
pub(super) struct OutputArguments {
    /// The output folder. Without it, run, analyse and reproduce make a new one under results/.
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Overwrite the results that the output folder holds.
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
        match self.out.clone().or_else(|| Folder::latest(default_name)).filter(|path| checkpoint::exists(path)) {
            Some(path) => Folder::claim(&path, Existing::Keep),
            None => self.folder(default_name),
        }
    }

    /// Whether `--force` would clear this folder.
    pub fn is(&self, path: &std::path::Path) -> bool {
        self.out
            .as_ref()
            .and_then(|out| out.canonicalize().ok())
            .is_some_and(|out| path.canonicalize().is_ok_and(|path| path == out))
    }
}

/// Shows a page's tables, and saves the whole of it if there is a folder.
pub(super) fn publish(page: &Page, folder: Option<&Folder>) -> anyhow::Result<()> {
    warn(&page.warnings);
    folder.map(|folder| page.write(folder)).transpose()?;
    print(page.sections.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))?;
    folder.map_or(Ok(()), |folder| print(format!("\nreport: {}\n", folder.path().join("report.html").display())))
}

/// Turns a folder's finished checkpoint into its results.
pub(super) fn publish_study(case: &Case, folder: &Folder) -> anyhow::Result<()> {
    let results = SweepResults::gather(case, &Arc::new(checkpoint::store_of(&folder.path())))?;
    let summary = if case.sweep.is_some() {
        let blow_ups = results.points.iter().map(|point| match &point.results {
            Ok(results) => results.outcome.warnings.clone(),
            Err(blow_up) => vec![blow_up.to_string().replace('\n', "; ")],
        });
        warn(&case.summarise(blow_ups));
        write_sweep(&results, folder)?.to_string()
    } else {
        let results = results.into_single()?;
        warn(&results.outcome.warnings);
        write_results(&results, folder)?;
        terminal_summary(&results)
    };
    print(format!("{summary}\nreport: {}\n", folder.path().join("report.html").display()))
}
