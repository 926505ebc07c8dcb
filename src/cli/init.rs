//! `gjfr init`

use super::case_files::write_case_files;
use super::terminal::print;
use crate::case::bundled;
use crate::report::TextTable;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case to write. With none, they are listed.
    name: Option<String>,
    /// The file to write [default: NAME.toml]. Any mesh is written beside it.
    #[arg(long, value_name = "FILE", requires = "name")]
    out: Option<PathBuf>,
    /// Replace the file if it differs. The old one is kept as FILE.bak.
    #[arg(long)]
    force: bool,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let Some(name) = &arguments.name else {
        let mut table = TextTable::default();
        bundled::CASES.iter().for_each(|case| table.row([case.name, case.title()]));
        return print(format!("{table}\n`gjfr init NAME` writes one to NAME.toml.\n"));
    };
    let case = bundled::find(name)?;
    let path = arguments.out.clone().unwrap_or_else(|| format!("{}.toml", case.name).into());
    let companions = case.files.iter().map(|(name, text)| (path.with_file_name(name), text.as_bytes()));
    let files: Vec<_> = [(path.clone(), case.text.as_bytes())].into_iter().chain(companions).collect();
    write_case_files(&files, arguments.force)?;
    let names: Vec<String> = files.iter().map(|file| file.0.display().to_string()).collect();
    print(format!("wrote {}; run it with `gjfr run {}`\n", names.join(", "), path.display()))
}
