//! Data files that a case refers to. A copy is stored with the results, so that the stored case stands alone.

use std::sync::Arc;

/// Starts the name of every copy.
pub(crate) const ATTACHMENT_PREFIX: &str = "input-";

#[derive(Clone, Debug)]
pub(crate) struct Attachment {
    /// Holds a checksum of the text, so that a case with other data is another case.
    pub name: String,
    pub text: Arc<str>,
}

/// The name that a swept file had before it was copied. Any other text comes back as it is.
pub(super) fn original_name(name: &str) -> &str {
    let parts = name.strip_prefix(ATTACHMENT_PREFIX).and_then(|rest| rest.split_once('-'));
    parts.filter(|parts| parts.0.len() == 8 && u32::from_str_radix(parts.0, 16).is_ok()).map_or(name, |parts| parts.1)
}
