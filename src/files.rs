//! Files that appear whole or not at all.

use crate::error::{Error, Result};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Writes beside `path` and then renames. If `durable`, the contents also reach the disk before the name does.
pub(crate) fn write_atomically(
    path: &Path,
    durable: bool,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let partial = path.with_file_name(format!(".{}.partial", path.file_name().unwrap_or_default().display()));
    let write = || {
        path.parent().map(std::fs::create_dir_all).transpose()?;
        let mut writer = BufWriter::with_capacity(1 << 16, std::fs::File::create(&partial)?);
        contents(&mut writer)?;
        let file = writer.into_inner()?;
        if durable {
            file.sync_data()?;
        }
        std::fs::rename(&partial, path)
    };
    write().map_err(|cause| {
        // The first failure is the one to report.
        let _ = std::fs::remove_file(&partial);
        Error::Output { path: path.into(), cause }
    })
}
