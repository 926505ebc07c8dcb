//! `gjfr import`

use super::case_files::write_case_files;
use super::terminal::{print, warn};
use crate::import::{Imported, import};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// PyFR's configuration file.
    #[arg(value_name = "CASE.ini", value_hint = clap::ValueHint::FilePath)]
    ini: PathBuf,
    /// The Gmsh mesh that `pyfr import` would take. It may be packed with gzip or xz.
    #[arg(value_name = "MESH.msh", value_hint = clap::ValueHint::FilePath)]
    mesh: PathBuf,
    /// The file to write [default: CASE.toml, in the working directory].
    #[arg(long, value_name = "CASE.toml")]
    out: Option<PathBuf>,
    /// Replace the file if it differs. The old one is kept as CASE.toml.bak.
    #[arg(long)]
    force: bool,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let default = || Path::new(arguments.ini.file_name().unwrap_or_default()).with_extension("toml");
    let path = arguments.out.clone().unwrap_or_else(default);
    let Imported { text, remarks, warnings } = import(&arguments.ini, &arguments.mesh, path.parent().unwrap_or(&path))?;
    write_case_files(&[(path.clone(), text.as_bytes())], arguments.force)?;
    warn(&warnings);
    let remarks: String = remarks.iter().map(|remark| format!("{remark}\n")).collect();
    print(format!("{remarks}wrote {0}; run it with `gjfr run {0}`\n", path.display()))
}
