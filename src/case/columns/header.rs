//! The names of a table's columns, from the lines above its numbers.

use super::cells::{cells, is_missing, number};
use itertools::Itertools;

/// What a column of times may be called.
pub(in crate::case) const TIME_NAMES: [&str; 7] =
    ["t", "time", "flow_time", "solution_time", "physical_time", "simulation_time", "sim_time"];

/// Units that are written without brackets, on a line of their own.
const UNITS: [&str; 14] = ["s", "ms", "sec", "m", "cm", "mm", "km", "kg", "J", "W", "N", "K", "Pa", "1"];

/// The records of a Tecplot file that name no columns.
const TECPLOT_RECORDS: [&str; 9] =
    ["TITLE", "ZONE", "FILETYPE", "DT", "STRANDID", "DATAPACKING", "AUXDATA", "DATASETAUXDATA", "SOLUTIONTIME"];

#[derive(Debug, Default, PartialEq)]
pub(super) struct Header {
    /// The header's line number, from 1, or zero if the table has no header.
    pub line: usize,
    /// The column names, normalised by [`plain`]. If their number differs from that of the columns, they cannot be trusted.
    pub names: Vec<String>,
}

/// The keyword of a line such as `VARIABLES = …` or `ZONE T="run 1"`, in capitals.
pub(super) fn tecplot_keyword(line: &str) -> Option<String> {
    let word = line.trim_start().split(|c: char| !c.is_alphabetic()).next()?.to_uppercase();
    let rest = line.trim_start().get(word.len()..)?.trim_start();
    let is_record = rest.starts_with('=')
        || (["ZONE", "AUXDATA", "DATASETAUXDATA"].contains(&&*word) && (rest.is_empty() || rest.contains('=')));
    is_record.then_some(word)
}

/// Whether the line sets something, as `ZONE I=41`, `I = 41` and `Re = 1600` do, or is a Tecplot record.
pub(super) fn is_setting(line: &str) -> bool {
    line.contains('=') || tecplot_keyword(line).is_some_and(|word| TECPLOT_RECORDS.contains(&&*word))
}

/// Ends the plain form of a name such as `-Cp`.
pub(in crate::case) const NEGATED: &str = "_negated";

/// A name without its unit or its column's number, and with `_` between its words.
pub(super) fn plain(name: &str) -> String {
    let name = without_brackets(name);
    let is_negated =
        name.trim_start().strip_prefix(['-', '−']).is_some_and(|rest| rest.starts_with(char::is_alphabetic));
    let name = name.split(" / ").next().unwrap_or_default();
    let words = name.split(|c: char| !c.is_alphanumeric() && !"/*^".contains(c)).filter(|word| !word.is_empty());
    words.skip_while(|word| number(word).is_some_and(f64::is_finite)).join("_") + if is_negated { NEGATED } else { "" }
}

fn without_brackets(text: &str) -> String {
    let mut depth = 0usize;
    let outside = |c: char| {
        depth += usize::from("([{".contains(c));
        let shown = if depth == 0 { c } else { ' ' };
        depth = depth.saturating_sub(usize::from(")]}".contains(c)));
        shown
    };
    text.chars().map(outside).collect()
}

/// The ways in which a line may list names, the more explicit first.
fn readings(line: &str, delimiter: Option<u8>) -> Vec<Vec<String>> {
    let named = |parts: Vec<&str>| parts.into_iter().map(plain).filter(|name| !name.is_empty()).collect_vec();
    let bare = without_brackets(line);
    let mut readings = Vec::new();
    // A cell may be empty, as pandas leaves the name of its index column blank.
    readings.extend(delimiter.map(|_| cells(line, delimiter).iter().map(|cell| plain(cell)).collect()));
    readings.push(named(line.split('"').skip(1).step_by(2).collect()));
    readings.extend([" - ", "|", ";", ",", "\t", "  "].map(|separator| named(bare.split(separator).collect())));
    readings.push(named(bare.split(|c: char| c.is_whitespace() || ",;|".contains(c)).collect()));
    readings.retain(|names| names.iter().any(|name| !name.is_empty()));
    readings
}

fn is_units(line: &str) -> bool {
    let bare = without_brackets(line);
    let mut words = bare.split(|c: char| c.is_whitespace() || ",;|\"".contains(c));
    words.all(|word| is_missing(word) || UNITS.contains(&word) || (word.contains(['/', '^']) && !word.starts_with('d')))
}

/// Whether one of the names is that of a coordinate, which tells a header from a title.
fn has_coordinate(names: &[String]) -> bool {
    names.iter().any(|name| name.eq_ignore_ascii_case("x") || TIME_NAMES.contains(&name.to_lowercase().as_str()))
}

impl Header {
    /// Finds the header. `lines` are the lines above the first row of a table that is `width` columns wide, without
    /// their comment marks.
    pub fn find(lines: &[(usize, &str)], delimiter: Option<u8>, width: usize) -> Self {
        if let Some(header) = Self::tecplot(lines, width).or_else(|| Self::listed(lines, width)) {
            return header;
        }
        let candidates = lines.iter().rev().filter(|(_, line)| !is_units(line));
        let candidates =
            candidates.filter_map(|&(line, text)| Self::of_line(line, text, delimiter, width)).collect_vec();
        let fits = |header: &Self| header.names.len() == width;
        // A remark may stand between the header and the numbers, but a title must not pass for the header.
        let best = candidates.iter().position(|header| fits(header) && has_coordinate(&header.names));
        candidates.into_iter().nth(best.unwrap_or(0)).unwrap_or_default()
    }

    fn of_line(line: usize, text: &str, delimiter: Option<u8>, width: usize) -> Option<Self> {
        // The names may follow a label, as in `columns: t energy`.
        let is_label = |label: &str| ["columns", "fields", "variables"].contains(&label.trim().to_lowercase().as_str());
        let text = text.split_once([':', '=']).filter(|parts| is_label(parts.0)).map_or(text, |parts| parts.1);
        let mut readings = readings(text, delimiter);
        // Once a line has shown its separator, a count of its words that happens to fit means nothing.
        let explicit =
            readings.iter().position(|names| names.len() > 1).filter(|_| text.contains(" - ") || text.contains('"'));
        let index = explicit.or_else(|| readings.iter().position(|names| names.len() == width));
        let index = index.or_else(|| readings.iter().position_max_by_key(|names| names.len()))?;
        Some(Self { line, names: readings.swap_remove(index) })
    }

    /// Reads Tecplot's `VARIABLES = "t" "energy"`, which may continue on the following lines.
    fn tecplot(lines: &[(usize, &str)], width: usize) -> Option<Self> {
        let start = lines.iter().position(|(_, line)| tecplot_keyword(line).as_deref() == Some("VARIABLES"))?;
        let more = lines[start + 1..].iter().take_while(|(_, line)| line.trim_start().starts_with('"'));
        let text = [&lines[start]].into_iter().chain(more).map(|line| line.1).join(" ");
        Self::of_line(lines[start].0, &text, None, width)
    }

    /// Reads a header that has a line for each column, as in `column 1: time`.
    fn listed(lines: &[(usize, &str)], width: usize) -> Option<Self> {
        let entry = |&(line, text): &(usize, &str)| {
            let (label, name) = text.split_once([':', '=', ')'])?;
            let label = label.to_lowercase().replace("column", "").replace("col", "");
            Some((line, label.trim_matches([' ', '(', '.']).parse::<usize>().ok()?, plain(name)))
        };
        let entries = lines.iter().filter_map(entry).collect_vec();
        let is_complete = entries.iter().map(|entry| entry.1).eq(1..=width);
        is_complete.then(|| Self { line: entries[0].0, names: entries.into_iter().map(|entry| entry.2).collect() })
    }
}
