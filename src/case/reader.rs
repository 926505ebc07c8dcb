//! Access to a document by table and key. It remembers what was read, defaults included, and that is the resolved case.

use super::attachment::Attachment;
use super::document::{Document, Entry, Origin};
use super::field::Field;
use super::schema;
use crate::error::{Error, Invalid, Result};
use crate::problem::{COORDINATES, Expression};
use std::cell::RefCell;
use std::fmt::Display;
use toml::Value;

pub(super) struct Reader<'a> {
    pub document: &'a Document,
    pub constants: Vec<(String, Expression)>,
    resolved: RefCell<toml::Table>,
    attachments: RefCell<Vec<Attachment>>,
    notes: RefCell<Vec<String>>,
    dropped: RefCell<Vec<Dropped>>,
}

impl<'a> Reader<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self {
            document,
            constants: Vec::new(),
            resolved: RefCell::default(),
            attachments: RefCell::default(),
            notes: RefCell::default(),
            dropped: RefCell::default(),
        }
    }

    /// Checks the format's version, and reads the constants. Each may use those before it.
    pub fn for_case(document: &'a Document, newest: u64) -> Result<Self> {
        let mut reader = Self::new(document);
        let version = reader.table("").or("format_version", newest as i64);
        if version.count(1..=u64::MAX)? > newest {
            return Err(version.refuse(format!("is newer than {newest}, which this release reads; update gjfr")));
        }
        for Entry { key, .. } in document.entries.iter().filter(|entry| entry.table == "constants") {
            let field = reader.table("constants").required(key, "1")?;
            let expression = field.expression(&COORDINATES)?;
            let is_field = (0..COORDINATES.len()).any(|coordinate| expression.uses(coordinate));
            let value = if is_field { expression } else { Expression::constant(field.real()?) };
            reader.constants.push((key.clone(), value));
        }
        Ok(reader)
    }

    pub fn table<'r>(&'r self, name: &'r str) -> Table<'r> {
        Table { reader: self, name }
    }

    pub fn finish(self) -> Read {
        let mut resolved = self.resolved.into_inner();
        let in_order = schema::table_names().filter_map(|name| resolved.remove_entry(name)).collect::<Vec<_>>();
        resolved.extend(in_order);
        Read {
            resolved,
            attachments: self.attachments.into_inner(),
            notes: self.notes.into_inner(),
            dropped: self.dropped.into_inner(),
        }
    }
}

/// What came of reading a document.
pub(super) struct Read {
    pub resolved: toml::Table,
    /// The files that it names.
    pub attachments: Vec<Attachment>,
    /// Warnings.
    pub notes: Vec<String>,
    pub dropped: Vec<Dropped>,
}

/// A key that was given, but means nothing for a choice that was made elsewhere.
#[derive(Clone, Debug)]
pub(super) struct Dropped {
    pub table: String,
    pub key: String,
    /// Whether a warning has said so. Other points of a sweep may use a key, so one point does not warn of it.
    pub is_warned_of: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub reader: &'a Reader<'a>,
    name: &'a str,
}

impl<'a> Table<'a> {
    pub fn has(self, key: &str) -> bool {
        self.reader.document.find(self.name, key).is_some()
    }

    /// Looks at a key without counting it as read.
    pub fn peek(self, key: &'a str) -> Option<Field<'a>> {
        let entry = self.reader.document.find(self.name, key)?;
        Some(Field { table: self, key, value: entry.value.clone(), origin: entry.origin.clone() })
    }

    pub fn optional(self, key: &'a str) -> Option<Field<'a>> {
        self.peek(key).inspect(|field| self.record(key, field.value.clone()))
    }

    pub fn or(self, key: &'a str, default: impl Into<Value>) -> Field<'a> {
        self.optional(key).unwrap_or_else(|| self.field(key, default.into(), Origin::Nowhere))
    }

    /// `example` shows a value for the message.
    pub fn required(self, key: &'a str, example: &str) -> Result<Field<'a>> {
        self.optional(key).ok_or_else(|| self.error(format!("[{}] needs `{key}`, as in {key} = {example}", self.name)))
    }

    /// One of a set of names, or the type's default.
    pub fn choice<T: strum::VariantArray + Display + Default + Copy>(self, key: &'a str) -> Result<T> {
        self.or(key, T::default().to_string()).choice()
    }

    /// Whichever of `keys` is given, if any.
    pub fn one_of(self, keys: &[&'a str]) -> Result<Option<Field<'a>>> {
        let mut given = keys.iter().filter_map(|key| self.optional(key));
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => {
                Err(second.refuse(format!("and `{}` say the same thing; keep one", first.key)))
            }
            (first, _) => Ok(first),
        }
    }

    pub fn error(self, message: impl Display) -> Error {
        self.reader.document.error(&self.reader.document.header(self.name), message)
    }

    /// Places a complaint about one of this table's keys.
    pub fn invalid(self, Invalid { key, reason }: Invalid) -> Error {
        match self.reader.document.find(self.name, key) {
            Some(entry) => self.reader.document.error(&entry.origin, format!("`{key}` {reason}")),
            None => self.error(format!("`{key}` {reason}")),
        }
    }

    /// Refuses any of `keys` that was given but not read, as it means nothing for the choice made by `selector`.
    ///
    /// When the command line makes another choice than the file, the file's keys for the old one are dropped instead.
    /// So are those that only other points of a sweep use.
    pub fn refuse_unused(self, keys: &[&str], selector: &Field<'_>) -> Result<()> {
        let unused =
            |entry: &&Entry| entry.table == self.name && keys.contains(&&*entry.key) && !self.was_read(&entry.key);
        for Entry { key, origin, .. } in self.reader.document.entries.iter().filter(unused) {
            if self.reader.dropped.borrow().iter().any(|dropped| dropped.table == self.name && dropped.key == *key) {
                continue;
            }
            let is_warned_of = !matches!(selector.origin, Origin::Sweep(_));
            self.reader.dropped.borrow_mut().push(Dropped { table: self.name.into(), key: key.clone(), is_warned_of });
            let choice = selector
                .value
                .as_str()
                .map_or(format!("`{}`", selector.key), |name| format!("{} = \"{name}\"", selector.key));
            let message = format!("`{key}` is not used with {choice}");
            match (origin, &selector.origin) {
                (_, Origin::Sweep(_)) => {}
                (Origin::Line(_), Origin::Argument(_)) => {
                    self.note(format!("{message}, so the file's value is left out"))
                }
                _ => {
                    return Err(self
                        .reader
                        .document
                        .error(origin, format!("{message}; remove it, or change `{}`", selector.key)));
                }
            }
        }
        Ok(())
    }

    /// Adds a remark to the case's warnings.
    pub fn note(self, remark: String) {
        self.reader.notes.borrow_mut().push(remark);
    }

    /// Makes the resolved case name the stored copy of the file that `key` gave.
    pub fn attach(self, key: &str, attachment: Attachment) {
        self.record(key, attachment.name.as_str().into());
        self.reader.attachments.borrow_mut().push(attachment);
    }

    fn was_read(self, key: &str) -> bool {
        self.reader.resolved.borrow().get(self.name).is_some_and(|table| table.get(key).is_some())
    }

    fn field(self, key: &'a str, value: Value, origin: Origin) -> Field<'a> {
        self.record(key, value.clone());
        Field { table: self, key, value, origin }
    }

    /// Puts a value in the resolved case.
    pub fn record(self, key: &str, value: Value) {
        let mut resolved = self.reader.resolved.borrow_mut();
        if self.name.is_empty() {
            resolved.insert(key.into(), value);
        } else if let Value::Table(table) = resolved.entry(self.name).or_insert_with(|| toml::Table::new().into()) {
            table.insert(key.into(), value);
        }
    }
}
