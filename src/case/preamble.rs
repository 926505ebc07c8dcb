//! Reads what all other tables of a case depend on: its format version and its constants.

use super::document::{Document, Entry};
use super::limits::MAX_CONSTANT_STEPS;
use super::reader::Reader;
use gjfr_core::error::Result;
use gjfr_core::problem::{COORDINATES, Expression};

/// A reader for a whole case. Checks the format's version, and reads the constants, each of which may use those
/// before it.
pub(super) fn case_reader(document: &Document, newest: u64) -> Result<Reader<'_>> {
    let mut reader = Reader::new(document);
    let version = reader.table("").or("format_version", newest as i64);
    if version.count(1..=u64::MAX)? > newest {
        return Err(version.refuse(format!("is newer than {newest}, which this release reads; update gjfr")));
    }
    let mut steps = 0;
    for Entry { key, .. } in document.entries.iter().filter(|entry| entry.table == "constants") {
        let field = reader.table("constants").required(key, "1")?;
        let expression = field.expression(&COORDINATES)?;
        steps += expression.steps();
        if steps > MAX_CONSTANT_STEPS {
            return Err(field.refuse(format!(
                "takes [constants] past {MAX_CONSTANT_STEPS} operations, the most once they are written out; simplify them"
            )));
        }
        let is_field = (0..COORDINATES.len()).any(|coordinate| expression.uses(coordinate));
        let value = if is_field { expression } else { Expression::constant(field.real()?) };
        reader.constants.push((key.clone(), value));
    }
    Ok(reader)
}

pub(super) fn is_format_1(reader: &Reader<'_>) -> bool {
    reader.table("").peek("format_version").is_some_and(|version| version.count(1..=1).is_ok())
}
