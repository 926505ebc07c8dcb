//! The flags that say where results go.

use super::terminal::{print, warn};
use crate::report::{Folder, Page};
use std::path::PathBuf;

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
    /// For commands that write nothing unless asked.
    pub fn folder_if_named(&self) -> crate::Result<Option<Folder>> {
        self.out.as_ref().map(|path| Folder::claim(path, self.force)).transpose()
    }

    pub fn folder(&self, default_name: &str) -> crate::Result<Folder> {
        self.out.as_ref().map_or_else(|| Folder::fresh(default_name), |path| Folder::claim(path, self.force))
    }
}

/// Shows a page's tables, and saves the whole of it if there is a folder.
pub(super) fn publish(page: &Page, folder: Option<&Folder>) -> anyhow::Result<()> {
    warn(&page.warnings);
    folder.map(|folder| page.write(folder)).transpose()?;
    print(page.sections.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))?;
    folder.map_or(Ok(()), |folder| print(format!("\nreport: {}\n", folder.path().join("report.html").display())))
}
