//! The state of reading a document: what was read, defaults included, which is the resolved case.

use super::attachment::Attachment;
use super::document::Document;
use super::schema;
use super::stream::Stream;
use gjfr_core::problem::Expression;
use std::cell::RefCell;
use toml::Value;

pub(super) struct Reader<'a> {
    pub document: &'a Document,
    pub constants: Vec<(String, Expression)>,
    pub stream: Option<Stream>,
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
            stream: None,
            resolved: RefCell::default(),
            attachments: RefCell::default(),
            notes: RefCell::default(),
            dropped: RefCell::default(),
        }
    }

    /// Puts a value in the resolved case. The table "" is the top level.
    pub fn record(&self, table: &str, key: &str, value: Value) {
        let mut resolved = self.resolved.borrow_mut();
        if table.is_empty() {
            resolved.insert(key.into(), value);
        } else if let Value::Table(table) = resolved.entry(table).or_insert_with(|| toml::Table::new().into()) {
            table.insert(key.into(), value);
        }
    }

    pub fn was_read(&self, table: &str, key: &str) -> bool {
        self.resolved.borrow().get(table).is_some_and(|table| table.get(key).is_some())
    }

    /// Adds a remark to the case's warnings.
    pub fn note(&self, remark: String) {
        self.notes.borrow_mut().push(remark);
    }

    /// Makes the resolved case name the stored copy of the file that `key` gave.
    pub fn attach(&self, table: &str, key: &str, attachment: Attachment) {
        self.record(table, key, attachment.name.as_str().into());
        self.attachments.borrow_mut().push(attachment);
    }

    /// Returns false if the key had been dropped already.
    pub fn drop_key(&self, key: Dropped) -> bool {
        let mut dropped = self.dropped.borrow_mut();
        let is_new = !dropped.iter().any(|other| other.table == key.table && other.key == key.key);
        dropped.extend(is_new.then_some(key));
        is_new
    }

    pub fn finish(self) -> Read {
        let mut resolved = self.resolved.into_inner();
        let names = schema::table_names()
            .flat_map(|name| [name].into_iter().chain(self.document.named_tables(&format!("{name}."))));
        let in_order = names.filter_map(|name| resolved.remove_entry(name)).collect::<Vec<_>>();
        resolved.extend(in_order);
        Read {
            resolved,
            attachments: self.attachments.into_inner(),
            notes: self.notes.into_inner(),
            dropped: self.dropped.into_inner(),
        }
    }
}

/// A resolved case as TOML. It holds each table such as `[boundary.NAME]` at the top, like any other table,
/// until it is printed.
pub(super) fn to_toml(resolved: &toml::Table) -> String {
    let mut nested = toml::Table::new();
    for (name, contents) in resolved {
        let Some((outer, inner)) = schema::split_named(name) else {
            nested.insert(name.clone(), contents.clone());
            continue;
        };
        if let Value::Table(all) = nested.entry(outer).or_insert_with(|| toml::Table::new().into()) {
            all.insert(inner.into(), contents.clone());
        }
    }
    nested.to_string()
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
