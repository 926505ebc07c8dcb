//! `gjfr init`

use super::terminal::print;
use crate::Error;
use crate::case::bundled;
use crate::files::write_atomically;
use crate::report::TextTable;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case to write. With none, they are listed.
    name: Option<String>,
    /// The file to write [default: NAME.toml].
    #[arg(long, value_name = "FILE", requires = "name")]
    out: Option<PathBuf>,
    /// Overwrite the file if it differs.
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
    let is_another = path.exists() && std::fs::read(&path).ok().as_deref() != Some(case.text.as_bytes());
    if is_another && !arguments.force {
        return Err(Error::Input(format!(
            "{} exists already; choose another --out, or overwrite it with --force",
            path.display()
        ))
        .into());
    }
    write_atomically(&path, false, |file| file.write_all(case.text.as_bytes()))?;
    print(format!("wrote {0}; run it with `gjfr run {0}`\n", path.display()))
}
