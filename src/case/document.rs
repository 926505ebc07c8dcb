//! A case's settings before they are interpreted, each with the place it came from.

use super::limits::{MAX_CASE_MIB, MAX_KEYS};
use super::schema;
use super::text_file::{normalise, read_text};
use crate::error::{Error, Result};
use crate::sort::sort_by;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use toml::Value;
use toml::de::{DeTable, DeValue};

/// Where a setting was made.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Origin {
    /// In the file, from 1.
    Line(usize),
    /// On the command line, by this argument.
    Argument(String),
    /// By the sweep, whose key was given there.
    Sweep(Box<Origin>),
    /// Nowhere: it is a default, or missing.
    Nowhere,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// Empty for the keys before the first table.
    pub table: String,
    pub key: String,
    pub value: Value,
    pub origin: Origin,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Document {
    /// The file's name in messages.
    name: String,
    text: Arc<str>,
    /// Where the files that it names are looked for.
    pub folder: PathBuf,
    headers: Vec<(String, Origin)>,
    pub entries: Vec<Entry>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let document = Self::parse(&path.display().to_string(), &read_text(path, MAX_CASE_MIB)?)?;
        Ok(Self { folder: path.parent().unwrap_or(path).into(), ..document })
    }

    /// Checks the syntax and the names, but not yet the values.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let text = &normalise(text);
        let mut document = Self { name: name.into(), text: text.as_str().into(), ..Self::default() };
        let line_ends: Vec<usize> = text.match_indices('\n').map(|found| found.0).collect();
        let line = |offset: usize| Origin::Line(line_ends.partition_point(|&end| end < offset) + 1);
        let syntax = |error: toml::de::Error| {
            let origin = error.span().map_or(Origin::Nowhere, |span| line(span.start));
            document.error(&origin, format!("{}{}", error.message(), syntax_advice(error.message())))
        };
        let (values, spans) = (text.parse::<toml::Table>().map_err(syntax)?, DeTable::parse(text).map_err(syntax)?);
        for (name, contents) in spans.get_ref() {
            let (origin, name) = (line(name.span().start), name.get_ref().as_ref());
            let DeValue::Table(table) = contents.get_ref() else {
                document.insert(Entry {
                    table: String::new(),
                    key: name.into(),
                    value: values[name].clone(),
                    origin,
                })?;
                continue;
            };
            schema::check_table(name).map_err(|message| document.error(&origin, message))?;
            document.headers.push((name.into(), origin));
            for (key, value) in table {
                let (origin, key) = (line(key.span().start), key.get_ref().as_ref());
                let entry = Entry { table: name.into(), key: key.into(), value: values[name][key].clone(), origin };
                // In a sweep, TOML reads scheme.alpha as the key alpha of a table called scheme.
                let (DeValue::Table(inner), true) = (value.get_ref(), name == "sweep" && !key.contains('.')) else {
                    document.insert(entry)?;
                    continue;
                };
                for inner in inner.keys() {
                    let (origin, inner) = (line(inner.span().start), inner.get_ref().as_ref());
                    document.insert(Entry {
                        table: name.into(),
                        key: format!("{key}.{inner}"),
                        value: entry.value[inner].clone(),
                        origin,
                    })?;
                }
            }
        }
        sort_by(&mut document.entries, |entry| if let Origin::Line(line) = entry.origin { line as f64 } else { 0.0 });
        Ok(document)
    }

    fn insert(&mut self, entry: Entry) -> Result<()> {
        schema::check_key(&entry.table, &entry.key).map_err(|message| self.error(&entry.origin, message))?;
        if self.entries.len() >= MAX_KEYS || self.find(&entry.table, &entry.key).is_some() {
            return Err(self.error(
                &entry.origin,
                format!("`{}` is given twice, or is beyond the most of {MAX_KEYS} keys", entry.key),
            ));
        }
        self.entries.push(entry);
        Ok(())
    }

    /// Applies one `table.key=value`.
    pub fn apply(&mut self, setting: &str) -> Result<()> {
        let origin = Origin::Argument(format!("--set {setting}"));
        let Some((path, value)) = setting.split_once('=') else {
            return Err(self.error(&origin, "expected table.key=value, as in scheme.alpha=0.1"));
        };
        self.set(path, typed_value(value), origin)
    }

    /// Replaces `table.key`, along with any sweep of it and whichever of its alternatives the file gave.
    pub fn set(&mut self, path: &str, value: Value, origin: Origin) -> Result<()> {
        let path = path.trim().replace('"', "");
        let (table, key) = path.split_once('.').unwrap_or(("", &path));
        let entry = Entry { table: table.into(), key: key.into(), value, origin };
        self.entries.retain(|old| {
            let is_rival =
                matches!(old.origin, Origin::Line(_)) && old.table == table && schema::are_alternatives(&old.key, key);
            !(is_rival || (old.table == "sweep" && old.key == path))
        });
        // In place, since constants and swept keys keep their order.
        match self.entries.iter_mut().find(|old| old.table == table && old.key == key) {
            Some(old) => *old = entry,
            None => self.insert(entry)?,
        }
        Ok(())
    }

    /// Adds a setting that no case file has, and so has no entry in the schema.
    pub fn add_unchecked(&mut self, table: &str, key: &str, value: Value, origin: Origin) {
        self.entries.push(Entry { table: table.into(), key: key.into(), value, origin });
    }

    pub fn find(&self, table: &str, key: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.table == table && entry.key == key)
    }

    pub fn header(&self, table: &str) -> Origin {
        self.headers.iter().find(|header| header.0 == table).map_or(Origin::Nowhere, |header| header.1.clone())
    }

    /// The message with its place before it and, for a line of the file, that line below it.
    pub fn error(&self, origin: &Origin, message: impl std::fmt::Display) -> Error {
        Error::Input(match origin {
            Origin::Line(number) => {
                let line = self.text.lines().nth(number - 1).unwrap_or_default();
                let line: String = line.chars().filter(|c| !c.is_control()).take(160).collect();
                format!("{}:{number}: {message}\n{number:>5} | {line}", self.name)
            }
            Origin::Sweep(origin) => return self.error(origin, message),
            Origin::Argument(argument) => format!("{argument}: {message}"),
            Origin::Nowhere if self.name.is_empty() => message.to_string(),
            Origin::Nowhere => format!("{}: {message}", self.name),
        })
    }
}

/// A value typed on the command line: TOML if it reads as that, and otherwise text that needed no quotes.
pub(crate) fn typed_value(text: &str) -> Value {
    text.trim().parse().unwrap_or_else(|_| Value::String(text.trim().into()))
}

fn syntax_advice(message: &str) -> &'static str {
    if message.contains("duplicate") {
        "; give it once"
    } else {
        "; in TOML, names and expressions go in quotes, as in \"2*pi\", and numbers are written as 0.5 or 2e-4"
    }
}
