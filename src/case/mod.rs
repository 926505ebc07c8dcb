//! Case files: TOML in, a validated problem out.

mod document;
mod experiment;
mod grid;
mod reader;
mod schema;
mod scheme;
mod subject;

pub(crate) use document::{Document, Origin, typed_value};

pub(crate) use grid::{Grid, GridAxis, number, parse_values};
pub(crate) use reader::plain_name;
pub(crate) use scheme::{family_keys, family_takes, scheme_table};
pub(crate) use subject::{Subject, Survey};

use crate::backend::{BackendChoice, Precision};
use crate::error::{Error, Result};
use crate::study::{Experiment, forecast};
use reader::Reader;
use std::path::Path;

/// The version of the case format that this release writes, and the newest that it reads.
const FORMAT_VERSION: u64 = 1;

/// A validated case.
#[derive(Clone, Debug)]
pub struct Case {
    document: Document,
    resolved: toml::Table,
    notes: Vec<String>,
    pub(crate) title: String,
    pub(crate) experiment: Experiment,
    pub(crate) precision: Precision,
    pub(crate) backend: BackendChoice,
}

impl Case {
    /// Reads a case file.
    ///
    /// # Errors
    /// The file cannot be read, or something in it is wrong. The message gives the line.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::resolve(read_document(path.as_ref())?)
    }

    /// Reads a case from its text.
    ///
    /// # Errors
    /// Something in it is wrong. The message gives the line.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::resolve(Document::parse("case", text)?)
    }

    /// The same case with some keys changed, each written as for `--set`: `"scheme.alpha=0.1"`.
    ///
    /// # Errors
    /// A key is unknown, or the changed case is not valid.
    pub fn with(&self, settings: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let mut document = self.document.clone();
        settings.into_iter().try_for_each(|setting| apply_setting(&mut document, setting.as_ref()))?;
        Self::resolve(document)
    }

    /// The case with every default filled in. Running this text repeats the run.
    pub fn to_toml(&self) -> String {
        self.resolved.to_string()
    }

    /// What speaks against running the case as it is, such as a step beyond the stability limit.
    pub fn warnings(&self) -> Vec<String> {
        [self.notes.clone(), forecast(&self.experiment)].concat()
    }

    pub(crate) fn resolve(document: Document) -> Result<Self> {
        let reader = Reader::new(&document);
        let version = reader.table("").or("format_version", FORMAT_VERSION as i64);
        if version.count(1..=u64::MAX)? > FORMAT_VERSION {
            return Err(
                version.refuse(format!("is newer than {FORMAT_VERSION}, which this release reads; update gjfr"))
            );
        }
        let title = reader.table("").or("title", "Burgers' equation").text()?.into();
        let experiment = experiment::read_experiment(&reader)?;
        let compute = reader.table("compute");
        let (precision, backend) = (compute.choice("precision")?, compute.choice("backend")?);
        let (resolved, notes) = reader.finish();
        Ok(Self { document, resolved, notes, title, experiment, precision, backend })
    }
}

pub(crate) fn read_document(path: &Path) -> Result<Document> {
    let name = path.display().to_string();
    let text = std::fs::read_to_string(path).map_err(|cause| Error::Input(format!("cannot read {name}: {cause}")))?;
    Document::parse(&name, &text)
}

/// Applies one `table.key=value`.
pub(crate) fn apply_setting(document: &mut Document, setting: &str) -> Result<()> {
    let origin = Origin::Argument(format!("--set {setting}"));
    let Some((path, value)) = setting.split_once('=') else {
        return Err(document.error(&origin, "expected table.key=value, as in scheme.alpha=0.1"));
    };
    document.set(path, typed_value(value), origin)
}
