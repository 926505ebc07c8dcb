//! Reads what all other tables of a case depend on: its format version, its constants and its free stream.

use super::document::{Document, Entry};
use super::limits::MAX_CONSTANT_STEPS;
use super::reader::Reader;
use super::stream::{CONSTANTS, Stream};
use gjfr_core::error::Result;
use gjfr_core::problem::{COORDINATES, Expression};

/// A reader for a whole case. Checks the format's version, and reads the constants, each of which may use those
/// before it. The free stream is read just before the first constant that needs it.
pub(super) fn case_reader(document: &Document, newest: u64) -> Result<Reader<'_>> {
    let mut reader = Reader::new(document);
    let version = reader.table("").or("format_version", newest as i64);
    if version.count(1..=u64::MAX)? > newest {
        return Err(version.refuse(format!("is newer than {newest}, which this release reads; update gjfr")));
    }
    let mut steps = 0;
    for Entry { key, value, .. } in document.entries.iter().filter(|entry| entry.table == "constants") {
        let mut words = value.as_str().unwrap_or_default().split(|c: char| !c.is_alphanumeric() && c != '_');
        if words.any(|word| CONSTANTS.contains(&word)) {
            define_stream(&mut reader)?;
        }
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
    define_stream(&mut reader).map(|()| reader)
}

/// Adds the constants of the free stream, if the case has one and they are not there yet.
fn define_stream(reader: &mut Reader<'_>) -> Result<()> {
    let is_swept = reader.document.find("sweep", "freestream.mach").is_some();
    if reader.stream.is_some() || !(is_swept || reader.table("freestream").is_given()) {
        return Ok(());
    }
    if let Some(own) = CONSTANTS.into_iter().find_map(|name| reader.table("constants").peek(name)) {
        return Err(own.refuse("is a constant that [freestream] defines; remove it, or give it another name"));
    }
    let stream = Stream::read(reader.table("freestream"))?;
    reader.constants.extend(CONSTANTS.into_iter().map(String::from).zip(stream.constants().map(Expression::constant)));
    reader.stream = Some(stream);
    Ok(())
}

pub(super) fn is_format_1(reader: &Reader<'_>) -> bool {
    reader.table("").peek("format_version").is_some_and(|version| version.count(1..=1).is_ok())
}
