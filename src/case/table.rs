//! One table of a case, and its keys as fields.

use super::document::{Entry, Origin};
use super::field::Field;
use super::reader::{Dropped, Reader};
use gjfr_core::error::{Error, Invalid, Result};
use std::fmt::Display;
use toml::Value;

impl Reader<'_> {
    pub fn table<'r>(&'r self, name: &'r str) -> Table<'r> {
        Table { reader: self, name }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub reader: &'a Reader<'a>,
    pub name: &'a str,
}

impl<'a> Table<'a> {
    pub fn has(self, key: &str) -> bool {
        self.reader.document.find(self.name, key).is_some()
    }

    /// Whether the case has the table, with keys or without.
    pub fn is_given(self) -> bool {
        let document = self.reader.document;
        document.header(self.name) != Origin::Nowhere || document.entries.iter().any(|entry| entry.table == self.name)
    }

    /// Looks at a key without counting it as read.
    pub fn peek(self, key: &'a str) -> Option<Field<'a>> {
        let entry = self.reader.document.find(self.name, key)?;
        Some(Field {
            reader: self.reader,
            table: self.name,
            key,
            value: entry.value.clone(),
            origin: entry.origin.clone(),
        })
    }

    pub fn optional(self, key: &'a str) -> Option<Field<'a>> {
        self.peek(key).inspect(|field| self.record(key, field.value.clone()))
    }

    pub fn or(self, key: &'a str, default: impl Into<Value>) -> Field<'a> {
        self.optional(key).unwrap_or_else(|| self.field(key, default.into(), Origin::Nowhere))
    }

    /// A key that must be given. `example` is a value to show in the error message.
    pub fn required(self, key: &'a str, example: &str) -> Result<Field<'a>> {
        self.optional(key).ok_or_else(|| self.error(format!("[{}] needs `{key}`, as in {key} = {example}", self.name)))
    }

    /// One of a set of names, or the type's default.
    pub fn choice<T: strum::VariantArray + Display + Default + Copy>(self, key: &'a str) -> Result<T> {
        self.or(key, T::default().to_string()).choice()
    }

    /// The one of `keys` that is given, if any. Giving two is an error.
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

    /// An error at the line of one of this table's keys.
    pub fn invalid(self, Invalid { key, reason }: Invalid) -> Error {
        self.refuse_key(key, &reason)
    }

    /// An error at one of this table's keys. The `reason` continues a sentence that starts with the key.
    pub fn refuse_key(self, key: &str, reason: &str) -> Error {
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
        let unused = |entry: &&Entry| {
            entry.table == self.name && keys.contains(&&*entry.key) && !self.reader.was_read(self.name, &entry.key)
        };
        for Entry { key, origin, .. } in self.reader.document.entries.iter().filter(unused) {
            let is_warned_of = !matches!(selector.origin, Origin::Sweep(_));
            if !self.reader.drop_key(Dropped { table: self.name.into(), key: key.clone(), is_warned_of }) {
                continue;
            }
            let choice = selector
                .value
                .as_str()
                .filter(|_| !["file", "from"].contains(&selector.key))
                .map_or(format!("`{}`", selector.key), |name| format!("{} = \"{name}\"", selector.key));
            let message = format!("`{key}` is not used with {choice}");
            match (origin, &selector.origin) {
                (_, Origin::Sweep(_)) => {}
                (Origin::Line(_), Origin::Argument(_)) => {
                    self.reader.note(format!("{message}, so the file's value is left out"))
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

    fn field(self, key: &'a str, value: Value, origin: Origin) -> Field<'a> {
        self.record(key, value.clone());
        Field { reader: self.reader, table: self.name, key, value, origin }
    }

    /// Puts a value in the resolved case.
    pub fn record(self, key: &str, value: Value) {
        self.reader.record(self.name, key, value);
    }
}
