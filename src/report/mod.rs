//! Results out: files, tables and figures.

mod curves;
mod fields;
pub(crate) mod figure;
mod folder;
pub(crate) mod fourier;
mod history;
mod line;
mod metrics;
mod page;
mod run;
pub(crate) mod spectra;
mod summary;
mod sweep;
mod vtk;

pub(crate) use figure::Figure;
pub(crate) use folder::{CHECKPOINT, Existing, Folder};
pub(crate) use page::{DataFile, Page, Section, TextTable};
pub(crate) use run::{plan_table, terminal_summary, write_case, write_results};
pub(crate) use sweep::write_sweep;
