//! The zones of a Tecplot file, each of which is a table of its own.

use super::header::tecplot_keyword;
use itertools::Itertools;
use std::borrow::Cow;

/// The text with only the zone that has this title, or this number from 1. The lines of the others are left blank, so that all
/// lines keep their numbers.
pub(in crate::case) fn zone_of<'t>(text: &'t str, wanted: Option<&toml::Value>) -> Result<Cow<'t, str>, String> {
    let is_start = |line: &str| tecplot_keyword(line).as_deref() == Some("ZONE");
    let zones = text.lines().enumerate().filter(|line| is_start(line.1));
    let (starts, titles): (Vec<usize>, Vec<&str>) =
        zones.map(|(index, line)| (index, line.split('"').nth(1).unwrap_or_default())).unzip();
    let words = |title: &str| title.split_whitespace().join(" ").to_lowercase();
    let chosen = match wanted {
        None if starts.len() <= 1 => return Ok(text.into()),
        Some(_) if starts.is_empty() => return Err("there are no zones; remove `zone`".into()),
        Some(toml::Value::Integer(number)) => (1..).take(starts.len()).position(|own| own == *number),
        Some(toml::Value::String(title)) => titles.iter().position(|own| words(own) == words(title)),
        _ => None,
    };
    let listed = (1..).zip(&titles).take(20).map(|(number, title)| format!("{number} \"{title}\"")).join(", ");
    let chosen = chosen
        .ok_or_else(|| format!("the zones are {listed}; choose one by its title or its number, as in zone = 1"))?;
    let own = starts[chosen]..starts.get(chosen + 1).copied().unwrap_or(usize::MAX);
    Ok(text
        .lines()
        .enumerate()
        .map(|(index, line)| if index < starts[0] || own.contains(&index) { line } else { "" })
        .join("\n")
        .into())
}
