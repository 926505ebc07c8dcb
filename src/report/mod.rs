//! Results out: files, tables and figures.

mod curves;
mod excerpt;
mod fields;
pub(crate) mod figure;
pub(crate) mod fourier;
mod history;
mod line;
mod mesh;
mod metrics;
mod monitors;
mod names;
mod outline;
mod page;
mod pictures;
mod profiles;
mod run;
mod slice;
pub(crate) mod spectra;
mod summary;
mod sweep;
mod vtk;
mod walls;

pub(crate) use fields::write_pieces;
pub(crate) use figure::Figure;
pub(crate) use mesh::mesh_table;
pub(crate) use names::{planned_files, planned_pieces};
pub(crate) use page::{Captioned, DataFile, Page, Section, TextTable};
pub(crate) use run::{plan_table, terminal_summary, write_attachments, write_case, write_results};
pub(crate) use summary::{FORMAT_VERSION, holds_finished_run, metric_names, metric_values, metrics_before_run};
pub(crate) use sweep::point_folder;
pub(crate) use sweep::write_sweep;
