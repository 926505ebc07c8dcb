//! One value of a case as the type that is wanted of it, or else an error that shows where it was given.

use super::document::Origin;
use super::reader::Reader;
use gjfr_core::error::{Error, Result};
use gjfr_core::names::{choose, plain_name};
use gjfr_core::problem::{Expression, Names};
use gjfr_core::text::{exact, suggest};
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use toml::Value;

/// A key's value, or one item of it.
#[derive(Clone)]
pub(super) struct Field<'a> {
    pub reader: &'a Reader<'a>,
    pub table: &'a str,
    pub key: &'a str,
    pub value: Value,
    pub origin: Origin,
}

impl Field<'_> {
    /// An error at this key's position. `reason` continues a sentence that starts with the key.
    pub fn refuse(&self, reason: impl Display) -> Error {
        self.reader.document.error(&self.origin, format!("`{}` {reason}", self.key))
    }

    fn expected(&self, what: impl Display) -> Error {
        let given = match &self.value {
            Value::Float(number) => exact(*number),
            other => other.to_string().chars().take(60).collect(),
        };
        self.refuse(format!("must be {what}, not {given}"))
    }

    /// The value as a path. It is relative to the case file's folder, or to the working directory if it was typed on
    /// the command line.
    pub fn path(&self) -> Result<PathBuf> {
        let (typed, beside_case) = (PathBuf::from(self.text()?), self.reader.document.folder.join(self.text()?));
        Ok(match &self.origin {
            Origin::Argument(_) => typed,
            Origin::Sweep(origin) if matches!(**origin, Origin::Argument(_)) && !beside_case.exists() => typed,
            _ => beside_case,
        })
    }

    /// Whether this value is overruled, because a sweep varies `selector`, or because the value is from the file and
    /// `selector` from the command line.
    pub fn is_overruled_by(&self, selector: &Self) -> bool {
        matches!((&self.origin, &selector.origin), (_, Origin::Sweep(_)) | (Origin::Line(_), Origin::Argument(_)))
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
            Value::String(text) => Expression::parse(text, Names { variables, constants: &self.reader.constants })
                .map_err(|cause| self.refuse(format!("has a bad expression at {cause}"))),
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
        let bounds = format!("from {} to {}", range.start(), range.end());
        let whole = format!("a whole number {bounds}");
        let count = match self.value {
            Value::Integer(number) => u64::try_from(number).ok(),
            Value::Float(_) | Value::String(_) => {
                let value = self.real_where(|value| value.fract() == 0.0, &whole)?;
                (0.0..9e15).contains(&value).then_some(value as u64)
            }
            _ => return Err(self.expected(whole)),
        };
        count.filter(|count| range.contains(count)).ok_or_else(|| self.expected(bounds))
    }

    /// One of the type's names, in any letter case and with `_` or `-`, or another code's name for it.
    pub fn choice<T: strum::VariantArray + Display + Copy>(&self) -> Result<T> {
        let names: Vec<String> = T::VARIANTS.iter().map(T::to_string).collect();
        Ok(T::VARIANTS[self.position_in(&names.iter().map(String::as_str).collect::<Vec<_>>())?])
    }

    pub fn position_in(&self, names: &[&str]) -> Result<usize> {
        let given =
            self.value.as_str().ok_or_else(|| self.expected(format!("one of {}, in quotes", names.join(", "))))?;
        let position =
            choose(given, names).map_err(|advice| self.refuse(format!("cannot be \"{given}\"; {advice}")))?;
        self.reader.record(self.table, self.key, names[position].into());
        Ok(position)
    }

    /// The items of a list. `what` describes the expected list in the error message.
    pub fn items(&self, what: &str) -> Result<Vec<Self>> {
        let items = self.value.as_array().ok_or_else(|| self.expected(what))?;
        Ok(items.iter().map(|value| self.part(value)).collect())
    }

    /// The [items](Self::items) of a list of texts, of which a single one needs no brackets.
    pub fn one_or_more_texts(&self, what: &str) -> Result<Vec<Self>> {
        if self.value.is_str() { Ok(vec![self.clone()]) } else { self.items(what) }
    }

    /// The items of a vector in space.
    pub fn components(&self, dimensions: usize) -> Result<Vec<Self>> {
        let what = format!("a list of {dimensions} values, one for each axis");
        Some(self.items(&what)?).filter(|items| items.len() == dimensions).ok_or_else(|| self.expected(what))
    }

    pub fn reals(&self) -> Result<Vec<f64>> {
        self.items("a list of numbers, in square brackets")?.iter().map(Self::real).collect()
    }

    /// The members of an inline table, in the order of `names`. Any other member is an error.
    pub fn members<const N: usize>(&self, names: [&str; N]) -> Result<[Option<Self>; N]> {
        let table = self.value.as_table().ok_or_else(|| self.expected(format!("a table of {}", names.join(", "))))?;
        if let Some(unknown) = table.keys().find(|key| !names.contains(&key.as_str())) {
            return Err(self.refuse(format!("has the unknown key `{unknown}`; {}", suggest(unknown, &names))));
        }
        Ok(names.map(|name| table.get(name).map(|value| self.part(value))))
    }

    pub fn part(&self, value: &Value) -> Self {
        Self { value: value.clone(), origin: self.origin.clone(), ..*self }
    }

    pub fn pair(&self, what: &str) -> Result<[Self; 2]> {
        self.items(what)?.try_into().map_err(|_| self.expected(what))
    }
}
