//! Data files that a case refers to. A copy is stored with the results, so that the stored case stands alone.

use super::columns::Columns;
use super::field::Field;
use super::text_file::read_text;
use crate::error::Result;
use std::sync::Arc;

const MAX_DATA_MIB: u64 = 512;

#[derive(Clone, Debug)]
pub(crate) struct Attachment {
    /// Holds a checksum of the text, so that a case with other data is another case.
    pub name: String,
    pub text: Arc<str>,
}

/// Reads the file that `field` names, relative to the case file, and passes it to `pick`.
pub(super) fn read_data<T>(field: &Field<'_>, pick: impl FnOnce(&Columns) -> Result<T, String>) -> Result<T> {
    let path = field.path()?;
    let text = read_text(&path, MAX_DATA_MIB).map_err(|cause| field.refuse(format!("is no good: {cause}")))?.text;
    let picked = Columns::parse(&text).and_then(|columns| pick(&columns));
    field.table.attach(
        field.key,
        Attachment { name: format!("input-{:08x}.csv", crc32fast::hash(text.as_bytes())), text: text.into() },
    );
    picked.map_err(|cause| field.refuse(format!("is no good: in {}, {cause}", path.display())))
}
