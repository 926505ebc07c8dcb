//! Reads a file of columns that a case names.

use super::attachment::Attachment;
use super::columns::Columns;
use super::contents::Contents;
use super::field::Field;
use super::memory;
use super::text_file::read_text;
use gjfr_core::error::Result;
use std::borrow::Cow;

const MAX_DATA_MIB: u64 = 512;

/// Reads the file that `field` names, relative to the case file, and passes it to `pick`, which may add warnings.
pub(super) fn read_data<T>(
    field: &Field<'_>,
    pick: impl FnOnce(&Columns, &mut Vec<String>) -> Result<T, String>,
) -> Result<T> {
    read_part_of_data(field, &|text| Ok(text.into()), pick)
}

/// As [`read_data`], with only a `part` of the file's text as the table.
pub(super) fn read_part_of_data<T>(
    field: &Field<'_>,
    part: &dyn Fn(&str) -> Result<Cow<'_, str>, String>,
    pick: impl FnOnce(&Columns, &mut Vec<String>) -> Result<T, String>,
) -> Result<T> {
    let (path, mut warnings) = (field.path()?, Vec::new());
    let check_memory = |bytes: usize| {
        let refuse = |reason| field.refuse(format!("is no good: {} {reason}; give fewer rows", path.display()));
        memory::check(bytes as f64).map_err(refuse)
    };
    // A file that is past its limit is refused for that, and decoding holds up to four copies of any other.
    let length = path.metadata().map(|data| data.len()).ok().filter(|&length| length <= MAX_DATA_MIB << 20);
    check_memory(4 * length.unwrap_or(0) as usize)?;
    let text = read_text(&path, MAX_DATA_MIB).map_err(|cause| field.refuse(format!("is no good: {cause}")))?;
    check_memory(text.len() + Columns::bytes_for(&text))?;
    let picked = part(&text).and_then(|part| Columns::parse(&part)).and_then(|columns| pick(&columns, &mut warnings));
    let copy = Attachment::new(&field.origin, &path, "csv", Contents::InMemory(text.into_bytes().into()));
    field.reader.attach(field.table, field.key, copy);
    warnings.into_iter().for_each(|warning| field.reader.note(format!("in {}, {warning}", path.display())));
    picked.map_err(|cause| field.refuse(format!("is no good: in {}, {cause}", path.display())))
}

/// A warning if the column that a curve runs along goes back on itself, as it does where two sets of data are joined.
pub(super) fn disorder(columns: &Columns, column: usize, name: &str) -> Option<String> {
    let line = columns.turn(column)?;
    Some(format!("{name} turns back at line {line}; the rows were sorted, which mixes any sets of data that overlap"))
}
