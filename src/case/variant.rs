//! Variants of a case, as a tuning tries them: the case with a few keys changed.

use super::schema::{self, split_path};
use super::{Case, Origin, Point, number, typed_value};
use gjfr_core::error::Result;
use std::sync::Arc;
use toml::Value;

/// Keys by their paths, each with its value as TOML.
pub(crate) type Settings = Vec<(String, String)>;

impl Case {
    /// Resolves the case with `settings` applied. Variants share the case's mesh. As in a sweep, a key that a variant
    /// does not use is left out.
    pub(crate) fn variant(&self, settings: &Settings) -> Result<Arc<Point>> {
        let mut document = self.document.clone();
        for (path, value) in settings {
            let origin = Origin::Sweep(Box::new(Origin::Argument(format!("{path} = {value}"))));
            document.set(path, typed_value(value), origin)?;
        }
        Point::resolve(&document).map(Arc::new)
    }

    /// A case whose points are these variants, so that they run together.
    pub(crate) fn of_variants(&self, points: Vec<Arc<Point>>) -> Self {
        Self { resolved: points[0].resolved.clone(), points, ..self.clone() }
    }

    /// Fails unless a case can have a key of this path. A constant must be one that this case defines.
    pub(crate) fn check_path(&self, path: &str) -> Result<(), String> {
        match split_path(path) {
            ("constants", name) if self.document.find("constants", name).is_none() => {
                Err(format!("the case has no constant `{name}`"))
            }
            (table, key) => self.document.check_key(table, key),
        }
    }
}

impl Point {
    /// The value of `table.key`, or of a member of an inline table.
    pub fn value_at(&self, path: &str) -> Option<&Value> {
        let (table, key) = split_path(path);
        match schema::split_member(table, key) {
            Some((key, member)) => self.setting(table, key)?.get(member),
            None => self.setting(table, key),
        }
    }

    /// The paths of the keys that hold one number.
    pub fn numeric_keys(&self) -> Vec<String> {
        let tables = self.resolved.iter().filter_map(|(name, table)| Some((name, table.as_table()?)));
        let keys = tables.flat_map(|(name, table)| table.iter().map(move |(key, value)| (name, key, value)));
        keys.filter(|(.., value)| number(value).is_some()).map(|(name, key, _)| format!("{name}.{key}")).collect()
    }
}
