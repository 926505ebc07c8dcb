//! INI files in the dialect of Python's `configparser`, which PyFR uses.
//!
//! The reader is our own, because the crates for INI files give no line numbers, and substitute no `%(name)s`.

use super::environment;
use gjfr_core::error::{Error, Result};
use gjfr_core::text::nearest;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashSet};
use std::fmt::Display;

/// The section whose options apply in all other sections.
const DEFAULT: &str = "DEFAULT";

/// The most sections and options together.
const MAX_ENTRIES: usize = 5000;

/// How deep substitutions may nest, as in `configparser`, and how many bytes they may go through for one value.
const MAX_DEPTH: usize = 10;
const MAX_EXPANSION: usize = 1 << 16;

pub(super) struct Ini {
    /// The file's name, for messages.
    name: String,
    sections: Vec<SectionContents>,
    /// The variables of the environment that options have used, with their values.
    variables: RefCell<BTreeMap<String, String>>,
}

struct SectionContents {
    name: String,
    line: usize,
    options: Vec<Entry>,
    /// Why the whole section is left out.
    omission: Cell<Option<&'static str>>,
}

struct Entry {
    key: String,
    text: String,
    line: usize,
    is_read: Cell<bool>,
}

/// A section, which need not be in the file.
#[derive(Clone, Copy)]
pub(super) struct Section<'a> {
    ini: &'a Ini,
    pub name: &'a str,
}

/// An option, after substitution.
pub(super) struct Setting<'a> {
    ini: &'a Ini,
    pub section: &'a str,
    pub key: &'a str,
    pub text: String,
    line: usize,
}

/// A line without its comment, which starts the line or follows a space.
fn without_comment(line: &str) -> &str {
    let starts = |&(at, _): &(usize, &str)| line[..at].chars().next_back().is_none_or(char::is_whitespace);
    line.match_indices([';', '#']).find(starts).map_or(line, |(at, _)| &line[..at])
}

impl Ini {
    /// Parses a text that has Unix line ends.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let mut ini = Self { name: name.into(), sections: Vec::new(), variables: RefCell::default() };
        let mut seen = HashSet::new();
        // A line that is indented further than the last option continues it.
        let mut open_indent = None;
        for (line, whole) in (1..).zip(text.lines()) {
            let (content, indent) = (without_comment(whole).trim(), whole.len() - whole.trim_start().len());
            if content.is_empty() {
                continue;
            }
            if let Some(last) = ini.sections.last_mut().and_then(|section| section.options.last_mut())
                && open_indent.is_some_and(|open| indent > open)
            {
                last.text.extend([" ", content]);
                continue;
            }
            let header = content.strip_prefix('[').and_then(|rest| rest.rsplit_once(']')).map(|parts| parts.0);
            let id = match (header, content.split_once(['=', ':']), ini.sections.last_mut()) {
                (Some(name), ..) => {
                    ini.sections.push(SectionContents {
                        name: name.into(),
                        line,
                        options: Vec::new(),
                        omission: Cell::new(None),
                    });
                    (0, format!("[{name}]"))
                }
                (None, Some((key, text)), Some(section)) if !key.is_empty() => {
                    section.options.push(Entry {
                        key: key.trim().into(),
                        text: text.trim().into(),
                        line,
                        is_read: Cell::new(false),
                    });
                    (section.line, format!("`{}`", key.trim()))
                }
                (None, _, None) => {
                    return Err(ini.error(line, "expected a section such as [solver]; is this a PyFR .ini file?"));
                }
                _ => return Err(ini.error(line, "expected `key = value`, or a [section]")),
            };
            open_indent = header.is_none().then_some(indent);
            if let Some((_, name)) = seen.replace(id) {
                return Err(ini.error(line, format!("{name} is given twice; give it once")));
            }
            if seen.len() > MAX_ENTRIES {
                return Err(ini.error(line, format!("the file may have at most {MAX_ENTRIES} sections and options")));
            }
        }
        Ok(ini)
    }

    fn error(&self, line: usize, message: impl Display) -> Error {
        let message: String = message.to_string().chars().filter(|c| !c.is_control()).take(1000).collect();
        Error::Input(if line == 0 {
            format!("{}: {message}", self.name)
        } else {
            format!("{}:{line}: {message}", self.name)
        })
    }

    pub fn section<'a>(&'a self, name: &'a str) -> Section<'a> {
        Section { ini: self, name }
    }

    /// The sections whose names start with `prefix`, each with the rest of its name.
    pub fn sections<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = (Section<'a>, &'a str)> {
        self.sections
            .iter()
            .filter_map(move |section| Some((self.section(&section.name), section.name.strip_prefix(prefix)?)))
    }

    /// What has been taken from the environment, in words.
    pub fn substitutions(&self) -> Vec<String> {
        let in_words = |(name, value)| format!("${name} is written out as {value}, its value in the environment");
        self.variables.borrow().iter().map(in_words).collect()
    }

    /// Lists what was never read: whole sections, and the remaining options of others.
    pub fn unread(&self) -> Vec<String> {
        let of_section = |section: &SectionContents| {
            if let Some(reason) = section.omission.get() {
                return Some(format!("[{}], since {reason}", section.name));
            }
            let keys: Vec<&str> =
                section.options.iter().filter(|option| !option.is_read.get()).map(|option| &*option.key).collect();
            match keys.len() {
                count if count == section.options.len() => Some(format!("[{}]", section.name)),
                0 => None,
                _ => Some(format!("[{}] {}", section.name, keys.join(", "))),
            }
        };
        self.sections.iter().filter_map(of_section).collect()
    }
}

impl<'a> Section<'a> {
    fn contents(self) -> Option<&'a SectionContents> {
        self.ini.sections.iter().find(|section| section.name == self.name)
    }

    fn entries(self) -> impl Iterator<Item = &'a Entry> {
        let own = self.contents();
        own.into_iter().chain(own.and(self.ini.section(DEFAULT).contents())).flat_map(|section| &section.options)
    }

    fn entry(self, key: &str) -> Option<&'a Entry> {
        self.entries().find(|entry| entry.key == key).inspect(|entry| entry.is_read.set(true))
    }

    /// Lists an option among those that are left out, although it has been read.
    pub fn mark_unread(self, key: &str) {
        self.entry(key).inspect(|entry| entry.is_read.set(false));
    }

    /// Lists the whole section among those that are left out, with the reason.
    pub fn leave_out(self, reason: &'static str) {
        self.contents().inspect(|section| section.omission.set(Some(reason)));
    }

    /// The first variable that an option uses and the environment lacks.
    pub fn unset_variable(self, key: &str) -> Option<String> {
        environment::substitute(&self.entry(key)?.text, MAX_EXPANSION, &mut BTreeMap::new()).err()
    }

    pub fn keys(self) -> Vec<&'a str> {
        itertools::Itertools::unique(self.entries().map(|entry| entry.key.as_str())).collect()
    }

    pub fn error(self, message: impl Display) -> Error {
        self.ini.error(self.contents().map_or(0, |section| section.line), format!("[{}] {message}", self.name))
    }

    /// Appends `text` with each `%(name)s` replaced. The error continues a sentence that starts with the key.
    fn expand(self, text: &str, depth: usize, budget: &mut usize, expanded: &mut String) -> Result<(), String> {
        *budget =
            budget.checked_sub(text.len()).ok_or(format!("is longer than {MAX_EXPANSION} bytes after substitution"))?;
        let mut rest = text;
        while let Some((before, after)) = rest.split_once('%') {
            expanded.push_str(before);
            if let Some(after) = after.strip_prefix('%') {
                expanded.push('%');
                rest = after;
                continue;
            }
            let reference = after.strip_prefix('(').and_then(|after| after.split_once(")s"));
            let (name, after) = reference.ok_or("has a `%` that starts neither %(name)s nor %%")?;
            let entry =
                self.entry(name).ok_or_else(|| format!("uses %({name})s, and [{}] has no `{name}`", self.name))?;
            if depth == MAX_DEPTH {
                return Err(format!("has substitutions that refer to themselves, or nest more than {MAX_DEPTH} deep"));
            }
            self.expand(&entry.text, depth + 1, budget, expanded)?;
            rest = after;
        }
        expanded.push_str(rest);
        Ok(())
    }

    pub fn optional(self, key: &str) -> Result<Option<Setting<'a>>> {
        let Some(Entry { key, text, line, .. }) = self.entry(key) else { return Ok(None) };
        let mut setting = Setting { ini: self.ini, section: self.name, key, text: String::new(), line: *line };
        self.expand(text, 0, &mut { MAX_EXPANSION }, &mut setting.text).map_err(|cause| setting.refuse(cause))?;
        let text = environment::substitute(&setting.text, MAX_EXPANSION, &mut self.ini.variables.borrow_mut());
        setting.text = text.map_err(|name| {
            setting.refuse(format!("uses ${name}, which is not set in the environment; set it, or write the value"))
        })?;
        if setting.text.len() > MAX_EXPANSION {
            return Err(setting.refuse(format!("is longer than {MAX_EXPANSION} bytes after substitution")));
        }
        Ok(Some(setting))
    }

    pub fn required(self, key: &str) -> Result<Setting<'a>> {
        self.optional(key)?.ok_or_else(|| {
            let slip = nearest(key, &self.keys())
                .filter(|_| key.len() > 3)
                .map(|slip| format!("; is `{slip}` meant to be that?"));
            self.error(format!("needs `{key}`{}", slip.unwrap_or_default()))
        })
    }

    /// An option's text, unless it is absent or `none`.
    pub fn switch(self, key: &str) -> Result<Option<Setting<'a>>> {
        Ok(self.optional(key)?.filter(|setting| setting.text != "none"))
    }
}

impl Setting<'_> {
    /// An error at this option's line. `reason` continues a sentence that starts with the key.
    pub fn refuse(&self, reason: impl Display) -> Error {
        self.ini.error(self.line, format!("`{}` {reason}", self.key))
    }

    pub fn number(&self) -> Result<f64> {
        let number = self.text.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.refuse(format!("must be a number, not `{}`", self.text)))
    }

    pub fn flag(&self) -> Result<bool> {
        match &*self.text.to_lowercase() {
            "1" | "yes" | "true" | "on" => Ok(true),
            "0" | "no" | "false" | "off" => Ok(false),
            _ => Err(self.refuse(format!("must be true or false, not `{}`", self.text))),
        }
    }

    pub fn positive(&self) -> Result<f64> {
        Some(self.number()?).filter(|&number| number > 0.0).ok_or_else(|| self.refuse("must be above 0"))
    }

    /// The points in a Python literal such as `[(1, 2), (3, 4)]`, if it is one.
    pub fn points(&self, dimensions: usize) -> Option<Vec<Vec<f64>>> {
        let tuples = self
            .text
            .split([')', ']'])
            .map(|tuple| tuple.split(['(', '[', ',']).map(str::trim).filter(|word| !word.is_empty()));
        let points = tuples.map(|words| words.map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>());
        let points: Vec<Vec<f64>> =
            points.filter(|point| point.as_ref().is_none_or(|point| !point.is_empty())).collect::<Option<_>>()?;
        (!points.is_empty() && points.iter().all(|point| point.len() == dimensions)).then_some(points)
    }
}
