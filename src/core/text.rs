//! Numbers, names and spelling hints as people read them.

/// A number to four significant digits.
pub fn brief(value: f64) -> String {
    significant(value, 4)
}

/// A number to `digits` significant digits, without trailing zeros, and with an exponent only where it helps.
pub fn significant(value: f64, digits: usize) -> String {
    exact(rounded(value, digits))
}

/// The nearest number that has at most `digits` significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if value == 0.0 {
        "0".into()
    } else if (1e-3..1e7).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

pub fn bytes_in_words(bytes: f64) -> String {
    if bytes < 1e9 {
        format!("{:.0} MB", (bytes / 1e6).max(1.0))
    } else {
        format!("{} GB", significant(bytes / 1e9, 3))
    }
}

/// A count with its noun, as in "1 run" and "100 runs".
pub fn counted(count: impl Into<u128>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A name as it is written for a key in TOML.
pub fn toml_key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    if is_bare { name.into() } else { format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"")) }
}

/// Text for a cell of a CSV file, which a spreadsheet will not take for a formula.
pub fn csv_text(text: &str) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text.into() }
}

/// Text for an SVG or HTML file, with U+FFFD in place of each character that XML or HTML forbids even when escaped.
pub fn markup_text(text: &str) -> String {
    let is_noncharacter = |c: char| u32::from(c) & 0xfffe == 0xfffe || ('\u{fdd0}'..='\u{fdef}').contains(&c);
    text.replace(|c: char| is_noncharacter(c) || (c.is_control() && !matches!(c, '\t' | '\n' | '\r')), "\u{fffd}")
}

/// Shortens a text to about `most` characters, keeping its start and its end.
pub fn shortened(text: &str, most: usize) -> String {
    match (text.char_indices().nth(most / 2), text.char_indices().nth_back(most / 2)) {
        (Some((head, _)), Some((tail, _))) if head < tail => format!("{}…{}", &text[..head], &text[tail..]),
        _ => text.into(),
    }
}

/// The longest name, in bytes, that is checked for being a misspelling. Comparing two names takes memory for each pair
/// of their letters.
const LONGEST_MISSPELLING: usize = 1024;

/// The valid name closest to a misspelt one, if any is close.
pub fn nearest<'a>(word: &str, valid: &[&'a str]) -> Option<&'a str> {
    let word = (word.len() <= LONGEST_MISSPELLING).then(|| word.to_lowercase())?;
    let distance = |name: &str| {
        let name = (name.len() <= LONGEST_MISSPELLING).then(|| name.to_lowercase())?;
        let edits = strsim::damerau_levenshtein(&word, &name);
        let abridged = word.len().min(name.len()) >= 3 && (name.contains(&word) || word.contains(&name));
        (edits <= word.len().max(name.len()).div_ceil(3) || abridged).then_some(edits)
    };
    valid.iter().filter_map(|&name| Some((distance(name)?, name))).min_by_key(|pair| pair.0).map(|pair| pair.1)
}

/// What to say after "unknown …": the nearest valid name, and all of them.
pub fn suggest(word: &str, valid: &[&str]) -> String {
    let choices = valid.join(", ");
    match nearest(word, valid) {
        Some(name) => format!("did you mean `{name}`? The choices are {choices}"),
        None => format!("the choices are {choices}"),
    }
}

/// Turns names from a mesh or a case into file names, `prefix-name`, without an extension. They are safe on any system, and
/// stay distinct where letter case is ignored.
pub fn file_names<'a>(prefix: &str, names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let mut taken = std::collections::HashSet::new();
    let file_name = |name: &str| {
        let plain: String =
            name.chars().take(48).map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' }).collect();
        let mut candidates = (1..)
            .map(|number| if number == 1 { format!("{prefix}-{plain}") } else { format!("{prefix}-{plain}-{number}") });
        candidates.find(|candidate| taken.insert(candidate.to_lowercase())).unwrap_or_default()
    };
    names.into_iter().map(file_name).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let shown = [2e-5, 0.05729578, 223.04, 75.0, -0.0, 1.23456e9].map(brief);
        assert_eq!(shown, ["2e-5", "0.0573", "223", "75", "0", "1.235e9"]);
    }

    #[test]
    fn only_close_names_are_offered() {
        let valid = ["order", "family", "viscosity"];
        assert_eq!(nearest("ordre", &valid), Some("order"));
        assert_eq!(nearest("visc", &valid), Some("viscosity"));
        assert_eq!(nearest("banana", &valid), None);
    }
}
