//! One line of a table as cells, and one cell as a number.

use itertools::Itertools;

/// What spreadsheets and other codes write where they have no number.
const MISSING: [&str; 9] = ["", "-", "--", "?", "n/a", "na", "n.a.", "null", "none"];

/// Splits a line into cells, at spaces if there is no delimiter. Trailing empty cells and comments are left out.
pub(super) fn cells(line: &str, delimiter: Option<u8>) -> Vec<String> {
    let line = line.split_once(" # ").map_or(line, |parts| parts.0);
    let mut cells: Vec<String> = match delimiter {
        None => line.split_whitespace().map(|cell| cell.trim_matches('"').into()).collect(),
        Some(delimiter) if !line.contains('"') => {
            line.split(char::from(delimiter)).map(|cell| cell.trim().into()).collect()
        }
        Some(delimiter) => {
            let mut reader =
                csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
            reader
                .records()
                .flatten()
                .flat_map(|record| record.iter().map(|cell| cell.trim().trim_matches('"').into()).collect_vec())
                .collect()
        }
    };
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

/// Parses a number with a decimal point or a decimal comma, and `E` or Fortran's `D` for its exponent. A trailing comma
/// is taken for a delimiter, so such a cell is not a number.
pub(super) fn number(cell: &str) -> Option<f64> {
    if cell.ends_with(',') {
        return None;
    }
    cell.parse().ok().or_else(|| cell.replace(',', ".").replace('−', "-").replace(['d', 'D'], "e").parse().ok())
}

/// Whether a cell is a number with marks between its groups of digits, as in `1.200,5` or `1'200.5`.
pub(super) fn has_thousands_separator(cell: &str) -> bool {
    if number(cell).is_some() {
        return false;
    }
    let digits = cell.replace(['.', ',', '\'', '’', '_', ' ', '\u{a0}', '\u{202f}'], "");
    let groups: Vec<&str> = cell.trim_start_matches(['-', '+']).split(|c: char| !c.is_ascii_digit()).collect();
    let is_grouped = groups.get(1).is_some_and(|group| group.len() == 3) && !groups.contains(&"");
    digits.parse::<i64>().is_ok() && is_grouped
}

/// Whether a cell stands for a number that is missing, such as `n/a`, `#DIV/0!` or Fortran's `****`.
pub(super) fn is_missing(cell: &str) -> bool {
    MISSING.contains(&cell.to_lowercase().as_str()) || is_spreadsheet_error(cell) || cell.starts_with("**")
}

fn is_spreadsheet_error(text: &str) -> bool {
    ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?"].iter().any(|error| text.starts_with(error))
}

/// The text of a comment line, without its mark.
pub(super) fn comment(line: &str) -> Option<&str> {
    const MARKS: [char; 4] = ['#', '%', '!', '@'];
    let line = line.trim_start();
    (line.starts_with(MARKS) && !is_spreadsheet_error(line))
        .then(|| line.trim_start_matches(MARKS).trim_start_matches(' '))
}
