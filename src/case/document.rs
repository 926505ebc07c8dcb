//! A case's settings before they are interpreted, each with the place it came from.

use super::extent::check_extent;
use super::limits::{MAX_CASE_MIB, MAX_KEYS};
use super::mesh_cache::MeshCache;
use super::schema::{self, TRACER};
use super::text_file::{normalise, read_text};
use gjfr_core::error::{Error, Result};
use gjfr_core::text::nearest;
use gjfr_core::text::shortened;
use itertools::Itertools;
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use toml::Value;
use toml::de::{DeTable, DeValue, Deserializer};

/// The characters of a message that are shown. It may quote a key or a value of any length.
const LONGEST_MESSAGE: usize = 2000;

/// Where a setting was made.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Origin {
    /// A line of the file, from 1.
    Line(usize),
    /// An argument on the command line.
    Argument(String),
    /// The sweep, with the place of its key.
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
    /// Shared with its clones, so that the points of a sweep share their mesh.
    pub meshes: Arc<MeshCache>,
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
        check_extent(text).map_err(|(offset, cause)| {
            document.error(&Origin::Line(text[..offset].matches('\n').count() + 1), cause)
        })?;
        let line_ends: Vec<usize> = text.match_indices('\n').map(|found| found.0).collect();
        let line = |offset: usize| Origin::Line(line_ends.partition_point(|&end| end < offset) + 1);
        let syntax = |error: toml::de::Error| {
            let origin = error.span().map_or(Origin::Nowhere, |span| line(span.start));
            let own_line = if let Origin::Line(number) = origin { text.lines().nth(number - 1) } else { None };
            let advice = syntax_advice(error.message(), own_line.unwrap_or_default());
            document.error(&origin, format!("{}{advice}", error.message()))
        };
        let spans = DeTable::parse(text).map_err(syntax)?;
        let values = toml::Table::deserialize(Deserializer::from(spans.clone())).map_err(syntax)?;
        document.add_table("", spans.get_ref(), &values, &line)?;
        document.entries.sort_by_key(|entry| if let Origin::Line(line) = entry.origin { line } else { 0 });
        Ok(document)
    }

    /// `spans` and `values` are two views of the table `name`, which is "" at the top. `line` places an offset.
    fn add_table(
        &mut self,
        name: &str,
        spans: &DeTable<'_>,
        values: &toml::Table,
        line: &dyn Fn(usize) -> Origin,
    ) -> Result<()> {
        // The tracers come first, since their names are keys in other tables.
        for (key, contents) in spans.iter().sorted_by_key(|(key, _)| !(name.is_empty() && key.get_ref() == "tracers")) {
            let (origin, key) = (line(key.span().start), key.get_ref().as_ref());
            match (name, contents.get_ref(), &values[key]) {
                (_, DeValue::Table(spans), Value::Table(values))
                    if name.is_empty() || schema::has_named_tables(name) =>
                {
                    let inner = if name.is_empty() { key.into() } else { format!("{name}.{key}") };
                    schema::check_table(&inner).map_err(|message| self.error(&origin, message))?;
                    self.add_header(&inner, origin)?;
                    self.add_table(&inner, spans, values, line)?;
                }
                ("sweep", contents, value) => self.add_swept(key.into(), origin, contents, value, line)?,
                (_, _, value) => {
                    self.insert(Entry { table: name.into(), key: key.into(), value: value.clone(), origin })?
                }
            }
        }
        Ok(())
    }

    /// In a sweep, TOML reads scheme.alpha as the key alpha of a table called scheme. This joins the parts again.
    fn add_swept(
        &mut self,
        path: String,
        origin: Origin,
        contents: &DeValue<'_>,
        value: &Value,
        line: &dyn Fn(usize) -> Origin,
    ) -> Result<()> {
        let (table, key) = schema::split_path(&path);
        let is_range = value.get("from").is_some() || value.get("to").is_some();
        let goes_on =
            table.is_empty() || (schema::has_named_tables(table) && !is_range) || schema::is_inline_table(table, key);
        let (DeValue::Table(inner), true) = (contents, goes_on) else {
            return self.insert(Entry { table: "sweep".into(), key: path, value: value.clone(), origin });
        };
        inner.iter().try_for_each(|(key, contents)| {
            let (origin, key) = (line(key.span().start), key.get_ref().as_ref());
            self.add_swept(format!("{path}.{key}"), origin, contents.get_ref(), &value[key], line)
        })
    }

    fn add_header(&mut self, table: &str, origin: Origin) -> Result<()> {
        if self.headers.len() >= MAX_KEYS {
            return Err(self.error(&origin, format!("a case may have at most {MAX_KEYS} tables")));
        }
        self.headers.push((table.into(), origin));
        Ok(())
    }

    fn insert(&mut self, entry: Entry) -> Result<()> {
        self.check_key(&entry.table, &entry.key).map_err(|message| self.error(&entry.origin, message))?;
        if self.entries.len() >= MAX_KEYS || self.find(&entry.table, &entry.key).is_some() {
            return Err(self.error(
                &entry.origin,
                format!("`{}` is given twice, or is beyond the most of {MAX_KEYS} keys", entry.key),
            ));
        }
        self.entries.push(entry);
        Ok(())
    }

    /// Whether the table has such a key, or may have because it names one of the case's tracers.
    pub fn check_key(&self, table: &str, key: &str) -> Result<(), String> {
        let Err(cause) = schema::check_key(table, key) else { return Ok(()) };
        let tracers: Vec<&str> = self.named_tables(TRACER).into_iter().map(|table| &table[TRACER.len()..]).collect();
        match schema::tracer_key(table, key).map(|name| (name, nearest(name, &tracers))) {
            Some((name, _)) if tracers.contains(&name) => Ok(()),
            Some((_, Some(meant))) => {
                Err(format!("unknown key `{key}` in [{table}]; did you mean the tracer `{meant}`?"))
            }
            None if table == "initial" && tracers.contains(&key) => {
                Err(format!("a tracer's initial value belongs in its own table, as `initial` in [tracers.{key}]"))
            }
            _ => Err(cause),
        }
    }

    /// Applies one `table.key=value`.
    pub fn apply(&mut self, setting: &str) -> Result<()> {
        let origin = Origin::Argument(format!("--set {setting}"));
        let Some((path, value)) = setting.split_once('=') else {
            return Err(self.error(&origin, "expected table.key=value, as in scheme.alpha=0.1"));
        };
        check_extent(setting).map_err(|(_, cause)| self.error(&origin, cause))?;
        self.set(path, typed_value(value), origin)
    }

    /// Replaces `table.key`, along with any sweep of it and whichever of its alternatives the file gave.
    pub fn set(&mut self, path: &str, value: Value, origin: Origin) -> Result<()> {
        let path = path.trim().replace('"', "");
        let (table, key) = schema::split_path(&path);
        if let (true, Value::Table(keys)) = (schema::has_named_tables(table), &value) {
            self.entries.retain(|old| old.table != path);
            self.add_header(&path, origin.clone())?;
            return keys
                .iter()
                .try_for_each(|(key, value)| self.set(&format!("{path}.{key}"), value.clone(), origin.clone()));
        }
        let (key, value) = match schema::split_member(table, key) {
            None => (key, value),
            Some((key, member)) => {
                let mut members =
                    self.find(table, key).and_then(|old| old.value.as_table().cloned()).unwrap_or_default();
                // A line is an inline table itself.
                let of_line = member
                    .rsplit_once('.')
                    .filter(|parts| key == "lines" && ["from", "to", "points"].contains(&parts.1));
                match of_line
                    .map(|(name, own)| (members.entry(name).or_insert(toml::Table::new().into()).as_table_mut(), own))
                {
                    Some((Some(line), own)) => line.insert(own.into(), value),
                    _ => members.insert(member.into(), value),
                };
                (key, members.into())
            }
        };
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

    /// The whole names of the tables that start with a `prefix`, such as `boundary.`.
    pub fn named_tables(&self, prefix: &str) -> Vec<&str> {
        let tables = self.headers.iter().map(|header| &*header.0).chain(self.entries.iter().map(|entry| &*entry.table));
        tables.filter(|table| table.starts_with(prefix)).unique().collect()
    }

    pub fn header(&self, table: &str) -> Origin {
        self.headers.iter().find(|header| header.0 == table).map_or(Origin::Nowhere, |header| header.1.clone())
    }

    /// The message with its place before it and, for a line of the file, that line below it.
    pub fn error(&self, origin: &Origin, message: impl std::fmt::Display) -> Error {
        let message = shortened(&message.to_string(), LONGEST_MESSAGE);
        Error::Input(match origin {
            Origin::Line(number) => {
                let line = self.text.lines().nth(number - 1).unwrap_or_default();
                let line: String = line.chars().filter(|c| !c.is_control()).take(160).collect();
                format!("{}:{number}: {message}\n{number:>5} | {line}", self.name)
            }
            Origin::Sweep(origin) => return self.error(origin, message),
            Origin::Argument(argument) => format!("{}: {message}", shortened(argument, LONGEST_MESSAGE)),
            Origin::Nowhere if self.name.is_empty() => message,
            Origin::Nowhere => format!("{}: {message}", self.name),
        })
    }
}

/// A value typed on the command line: TOML if it reads as that, and otherwise text that needed no quotes.
pub(crate) fn typed_value(text: &str) -> Value {
    text.trim().parse().unwrap_or_else(|_| Value::String(text.trim().into()))
}

/// Text that was pasted from a page or a word processor may have characters that only look like TOML's.
fn syntax_advice(message: &str, line: &str) -> &'static str {
    let code = line.split('#').next().unwrap_or_default();
    if message.contains("duplicate") {
        "; give it once"
    } else if code.contains(|c: char| (c.is_whitespace() && !c.is_ascii()) || c == '\u{200b}') {
        "; the line has a no-break space or another invisible character, so type its spaces again"
    } else if code.contains(['“', '”', '„', '‘', '’']) {
        "; the line has curly quotes, so type them again as straight ones"
    } else if code.starts_with("```") {
        "; remove this line, which belongs to the page that the case was copied from"
    } else {
        "; in TOML, names and expressions go in quotes, as in \"2*pi\", and numbers are written as 0.5 or 2e-4"
    }
}
