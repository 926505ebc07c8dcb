//! Results out: files, tables and figures.

mod figure;
mod folder;
pub(crate) mod fourier;
mod page;
mod plots;
mod run;
mod summary;

pub(crate) use figure::Figure;
pub(crate) use folder::Folder;
pub(crate) use page::{Page, Section, TextTable};
pub(crate) use run::{terminal_summary, write_results};
