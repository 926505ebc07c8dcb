//! A case's settings before they are interpreted, each with the place it came from.

use super::schema;
use crate::error::{Error, Result};
use toml::Value;
use toml::de::{DeTable, DeValue};

/// Where a setting was made.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Origin {
    /// In the file, from 1.
    Line(usize),
    /// On the command line, by this argument.
    Argument(String),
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
    text: String,
    headers: Vec<(String, Origin)>,
    pub entries: Vec<Entry>,
}

impl Document {
    /// Checks the syntax and the names, but not yet the values.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let mut document = Self { name: name.into(), text: text.into(), ..Self::default() };
        let line = |offset: usize| Origin::Line(text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1);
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
            for key in table.keys() {
                let (origin, key) = (line(key.span().start), key.get_ref().as_ref());
                document.insert(Entry {
                    table: name.into(),
                    key: key.into(),
                    value: values[name][key].clone(),
                    origin,
                })?;
            }
        }
        Ok(document)
    }

    fn insert(&mut self, entry: Entry) -> Result<()> {
        schema::check_key(&entry.table, &entry.key).map_err(|message| self.error(&entry.origin, message))?;
        self.entries.push(entry);
        Ok(())
    }

    /// Replaces `table.key`, and whichever of its alternatives the file gave.
    pub fn set(&mut self, path: &str, value: Value, origin: Origin) -> Result<()> {
        let (table, key) = path.trim().split_once('.').unwrap_or(("", path.trim()));
        self.entries.retain(|entry| {
            let rival = matches!(entry.origin, Origin::Line(_)) && schema::are_alternatives(&entry.key, key);
            entry.table != table || (entry.key != key && !rival)
        });
        self.insert(Entry { table: table.into(), key: key.into(), value, origin })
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
