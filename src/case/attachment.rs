//! Data files that a case refers to. A copy is stored with the results, so that the stored case stands alone.

use super::contents::Contents;
use super::document::Origin;
use std::path::{Path, PathBuf};

/// The prefix of every stored copy's name.
pub(crate) const ATTACHMENT_PREFIX: &str = "input-";

#[derive(Clone, Debug)]
pub(crate) struct Attachment {
    /// The name of the stored copy. It includes a checksum of the bytes, so that cases with different data differ.
    pub name: String,
    pub contents: Contents,
    /// The path of the original file.
    pub source: PathBuf,
}

impl Attachment {
    /// A copy of the file at `source`. `origin` is where the case names it.
    pub(super) fn new(origin: &Origin, source: &Path, extension: &str, contents: Contents) -> Self {
        let checksum = contents.checksum();
        // A swept file keeps its own name too, since that labels its point.
        let name = match (origin, source.file_name()) {
            (Origin::Sweep(_), Some(own)) => {
                format!("{ATTACHMENT_PREFIX}{checksum:08x}-{}", original_name(&own.to_string_lossy()))
            }
            _ => format!("{ATTACHMENT_PREFIX}{checksum:08x}.{extension}"),
        };
        Self { name, contents, source: source.into() }
    }
}

/// The name that a swept file had before it was copied. Any other text comes back as it is.
pub(super) fn original_name(name: &str) -> &str {
    let parts = name.strip_prefix(ATTACHMENT_PREFIX).and_then(|rest| rest.split_once('-'));
    parts.filter(|parts| parts.0.len() == 8 && u32::from_str_radix(parts.0, 16).is_ok()).map_or(name, |parts| parts.1)
}
