//! Text files as editors and spreadsheets save them.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use gjfr_core::error::{Error, Result};
use std::fs::File;
use std::io::{self, Read, Take};
use std::path::Path;

/// Opens a file and passes it to `read`, limited to `limit` MiB so that a wrong path such as a device cannot fill the
/// memory. `read` returns the number of bytes that it read, and so does this.
pub(super) fn read_with(path: &Path, limit: u64, read: impl FnOnce(&mut Take<File>) -> io::Result<u64>) -> Result<u64> {
    let read = |file: File| match file.metadata()?.len() {
        length if length > limit << 20 => Ok(length),
        _ => read(&mut file.take((limit << 20) + 1)),
    };
    let name = path.display();
    let length =
        File::open(path).and_then(read).map_err(|cause| Error::Input(format!("cannot read {name}: {cause}")))?;
    if length > limit << 20 {
        return Err(Error::Input(format!(
            "{name} is larger than {limit} MiB, the most for a file of its kind; is it the right file?"
        )));
    }
    Ok(length)
}

fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    read_with(path, limit, |file| Ok(file.read_to_end(&mut bytes)? as u64))?;
    Ok(bytes)
}

/// Reads a file of at most `limit` MiB as text with Unix line ends.
pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String> {
    let (name, bytes) = (path.display(), read_bytes(path, limit)?);
    decode(&bytes)
        .ok_or_else(|| Error::Input(format!("{name} is not a text file; save it as plain text or CSV, best in UTF-8")))
}

pub(super) fn decode(bytes: &[u8]) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, _, ..] => (UTF_16BE, 0),
        [_, 0, ..] => (UTF_16LE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (encoding_rs::UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])?;
    (!text.contains('\0')).then(|| normalise(&text))
}

/// Turns all line ends into Unix ones, and drops a byte order mark and the end-of-file mark of DOS.
pub(super) fn normalise(text: &str) -> String {
    text.trim_start_matches('\u{feff}').trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n")
}
