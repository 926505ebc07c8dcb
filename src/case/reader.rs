//! Typed access to a document. It remembers what was read, defaults included, and that is the resolved case.

use super::attachment::Attachment;
use super::document::{Document, Entry, Origin};
use super::schema;
use crate::error::{Error, Invalid, Result};
use crate::problem::{Expression, Names};
use crate::text::{exact, suggest};
use std::cell::RefCell;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use toml::Value;

pub(crate) struct Reader<'a> {
    pub document: &'a Document,
    pub constants: Vec<(String, f64)>,
    resolved: RefCell<toml::Table>,
    attachments: RefCell<Vec<Attachment>>,
    notes: RefCell<Vec<String>>,
    /// The tables and keys that were left out.
    dropped: RefCell<Vec<(String, String)>>,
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
            let value = reader.table("constants").required(key, "1")?.real()?;
            reader.constants.push((key.clone(), value));
        }
        Ok(reader)
    }

    pub fn table<'r>(&'r self, name: &'r str) -> Table<'r> {
        Table { reader: self, name }
    }

    /// The resolved case, the files that it names, and remarks on what was left out of it.
    pub fn finish(self) -> (toml::Table, Vec<Attachment>, Vec<String>) {
        let mut resolved = self.resolved.into_inner();
        let in_order = schema::table_names().filter_map(|name| resolved.remove_entry(name)).collect::<Vec<_>>();
        resolved.extend(in_order);
        (resolved, self.attachments.into_inner(), self.notes.into_inner())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    reader: &'a Reader<'a>,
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
            if self.reader.dropped.borrow().contains(&(self.name.into(), key.clone())) {
                continue;
            }
            self.reader.dropped.borrow_mut().push((self.name.into(), key.clone()));
            let choice = selector
                .value
                .as_str()
                .map_or(format!("`{}`", selector.key), |name| format!("{} = \"{name}\"", selector.key));
            let message = format!("`{key}` is not used with {choice}");
            match (origin, &selector.origin) {
                (_, Origin::Sweep(_)) => {}
                (Origin::Line(_), Origin::Argument(_)) => {
                    selector.note(format!("{message}, so the file's value is left out"))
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

    fn was_read(self, key: &str) -> bool {
        self.reader.resolved.borrow().get(self.name).is_some_and(|table| table.get(key).is_some())
    }

    fn field(self, key: &'a str, value: Value, origin: Origin) -> Field<'a> {
        self.record(key, value.clone());
        Field { table: self, key, value, origin }
    }

    fn record(self, key: &str, value: Value) {
        let mut resolved = self.reader.resolved.borrow_mut();
        if self.name.is_empty() {
            resolved.insert(key.into(), value);
        } else if let Value::Table(table) = resolved.entry(self.name).or_insert_with(|| toml::Table::new().into()) {
            table.insert(key.into(), value);
        }
    }
}

/// A key's value, or one item of it.
#[derive(Clone)]
pub(crate) struct Field<'a> {
    table: Table<'a>,
    pub key: &'a str,
    pub value: Value,
    origin: Origin,
}

impl Field<'_> {
    /// `reason` continues a sentence that starts with the key.
    pub fn refuse(&self, reason: impl Display) -> Error {
        self.table.reader.document.error(&self.origin, format!("`{}` {reason}", self.key))
    }

    fn expected(&self, what: impl Display) -> Error {
        let given = match &self.value {
            Value::Float(number) => exact(*number),
            other => other.to_string().chars().take(60).collect(),
        };
        self.refuse(format!("must be {what}, not {given}"))
    }

    /// Adds a remark to the case's warnings.
    pub fn note(&self, remark: String) {
        self.table.reader.notes.borrow_mut().push(remark);
    }

    /// Makes the resolved case name the stored copy of the file.
    pub fn attach(&self, attachment: Attachment) {
        self.table.record(self.key, attachment.name.as_str().into());
        self.table.reader.attachments.borrow_mut().push(attachment);
    }

    /// From the case file's folder or, if it was typed on the command line, from the working directory.
    pub fn path(&self) -> Result<PathBuf> {
        let is_typed = matches!(self.origin, Origin::Argument(_));
        Ok(if is_typed { self.text()?.into() } else { self.table.reader.document.folder.join(self.text()?) })
    }

    pub fn flag(&self) -> Result<bool> {
        let spelt = self.value.as_str().and_then(|text| plain_name(text).parse().ok());
        self.value.as_bool().or(spelt).ok_or_else(|| self.expected("true or false"))
    }

    pub fn text(&self) -> Result<&str> {
        self.value.as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn expression(&self, variables: &[&str]) -> Result<Expression> {
        match &self.value {
            Value::Integer(number) => Ok(Expression::constant(*number as f64)),
            Value::Float(number) => Ok(Expression::constant(*number)),
            Value::String(text) => {
                Expression::parse(text, Names { variables, constants: &self.table.reader.constants })
                    .map_err(|cause| self.refuse(format!("has a bad expression at {cause}")))
            }
            _ => Err(self.expected("a number, or an expression in quotes")),
        }
    }

    pub fn real(&self) -> Result<f64> {
        self.real_where(|_| true, "a finite number")
    }

    pub fn real_where(&self, valid: impl Fn(f64) -> bool, what: &str) -> Result<f64> {
        let value = self.expression(&[])?.value(&[]);
        if value.is_finite() && valid(value) { Ok(value) } else { Err(self.expected(what)) }
    }

    pub fn real_in(&self, range: RangeInclusive<f64>) -> Result<f64> {
        self.real_where(
            |value| range.contains(&value),
            &format!("from {} to {}", exact(*range.start()), exact(*range.end())),
        )
    }

    pub fn positive(&self) -> Result<f64> {
        self.real_where(|value| value > 0.0, "above 0 and finite")
    }

    /// A whole number, however it is written: 240, 240.0, 1e4 or "2^10".
    pub fn count(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let what = format!("a whole number from {} to {}", range.start(), range.end());
        let count = match self.value {
            Value::Integer(number) => u64::try_from(number).ok(),
            Value::Float(_) | Value::String(_) => {
                Some(self.real_where(|value| value.fract() == 0.0 && (0.0..9e15).contains(&value), &what)? as u64)
            }
            _ => None,
        };
        count.filter(|count| range.contains(count)).ok_or_else(|| self.expected(what))
    }

    /// One of the type's names, in any letter case and with `_` or `-`.
    pub fn choice<T: strum::VariantArray + Display + Copy>(&self) -> Result<T> {
        let names: Vec<String> = T::VARIANTS.iter().map(T::to_string).collect();
        Ok(T::VARIANTS[self.position_in(&names.iter().map(String::as_str).collect::<Vec<_>>())?])
    }

    pub fn position_in(&self, names: &[&str]) -> Result<usize> {
        let given =
            self.value.as_str().ok_or_else(|| self.expected(format!("one of {}, in quotes", names.join(", "))))?;
        let plain = plain_name(given);
        let position = names.iter().position(|&name| name == plain);
        let position =
            position.ok_or_else(|| self.refuse(format!("cannot be \"{given}\"; {}", suggest(&plain, names))))?;
        self.table.record(self.key, names[position].into());
        Ok(position)
    }

    /// `what` describes the list for the message.
    pub fn items(&self, what: &str) -> Result<Vec<Self>> {
        let items = self.value.as_array().ok_or_else(|| self.expected(what))?;
        Ok(items.iter().map(|value| self.part(value)).collect())
    }

    pub fn reals(&self) -> Result<Vec<f64>> {
        self.items("a list of numbers, in square brackets")?.iter().map(Self::real).collect()
    }

    /// The members of an inline table, which may have no others.
    pub fn members<const N: usize>(&self, names: [&str; N]) -> Result<[Option<Self>; N]> {
        let table = self.value.as_table().ok_or_else(|| self.expected(format!("a table of {}", names.join(", "))))?;
        if let Some(unknown) = table.keys().find(|key| !names.contains(&key.as_str())) {
            return Err(self.refuse(format!("has the unknown key `{unknown}`; {}", suggest(unknown, &names))));
        }
        Ok(names.map(|name| table.get(name).map(|value| self.part(value))))
    }

    fn part(&self, value: &Value) -> Self {
        Self { table: self.table, key: self.key, value: value.clone(), origin: self.origin.clone() }
    }

    pub fn pair(&self, what: &str) -> Result<[Self; 2]> {
        self.items(what)?.try_into().map_err(|_| self.expected(what))
    }
}

/// A name as we spell it.
pub(crate) fn plain_name(given: &str) -> String {
    given.trim().to_lowercase().replace(['_', ' '], "-")
}
