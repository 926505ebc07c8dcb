//! `gjfr init`

use super::terminal::{message, print};
use crate::Error;
use crate::case::bundled;
use crate::files::{cannot_write, write_atomically};
use crate::report::TextTable;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case to write. With none, they are listed.
    name: Option<String>,
    /// The file to write [default: NAME.toml].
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
    let is_another = path.exists() && std::fs::read(&path).ok().as_deref() != Some(case.text.as_bytes());
    if is_another && !arguments.force {
        return Err(Error::Input(format!(
            "{} exists already; choose another --out, or overwrite it with --force",
            path.display()
        ))
        .into());
    }
    if is_another && path.is_file() {
        let names = (1..).map(|number| {
            format!("{}.bak{}", path.display(), if number > 1 { number.to_string() } else { String::new() })
        });
        let backup = names.map(PathBuf::from).find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
        std::fs::copy(&path, &backup).map_err(cannot_write(&backup))?;
        message(format!("the old file is kept as {}", backup.display()));
    }
    write_atomically(&path, false, |file| file.write_all(case.text.as_bytes()))?;
    print(format!("wrote {0}; run it with `gjfr run {0}`\n", path.display()))
}
