//! Writes case files, and what goes with them, where the user works.

use super::terminal::message;
use crate::{Error, Result};
use gjfr_core::files::{cannot_write, write_atomically};
use std::path::PathBuf;

/// Writes the files, or none of them if a different file is in the way. With `force`, that file is kept as FILE.bak.
pub(super) fn write_case_files(files: &[(PathBuf, &[u8])], force: bool) -> Result<()> {
    for (path, _) in
        files.iter().filter(|(path, bytes)| path.exists() && std::fs::read(path).ok().as_deref() != Some(bytes))
    {
        if !force {
            let path = path.display();
            return Err(Error::Input(format!(
                "{path} exists already; choose another --out, or overwrite it with --force"
            )));
        }
        if path.is_file() {
            let names = (1..).map(|number| {
                format!("{}.bak{}", path.display(), if number > 1 { number.to_string() } else { String::new() })
            });
            let backup = names.map(PathBuf::from).find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
            std::fs::copy(path, &backup).map_err(cannot_write(&backup))?;
            message(format!("the old file is kept as {}", backup.display()));
        }
    }
    files.iter().try_for_each(|(path, bytes)| write_atomically(path, false, |file| file.write_all(bytes)))
}
