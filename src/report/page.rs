//! A report: one self-contained HTML page of tables and figures.

use super::Figure;
use crate::folder::Folder;
use gjfr_core::error::Result;
use minijinja::{Environment, value::Serde};
use serde::Serialize;
use std::fmt;

#[derive(Default, Serialize)]
pub(crate) struct Page {
    pub title: String,
    pub lead: String,
    pub warnings: Vec<String>,
    pub sections: Vec<Section>,
}

#[derive(Default, Serialize)]
pub(crate) struct Section {
    pub heading: String,
    pub paragraphs: Vec<String>,
    pub tables: Vec<TextTable>,
    pub figures: Vec<Captioned>,
    /// Saved beside the page, not shown in it.
    #[serde(skip)]
    pub data: Vec<DataFile>,
    /// Text to copy, such as a case file.
    pub listing: Option<String>,
}

/// What the terminal shows of it.
impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.heading)?;
        self.tables.iter().try_for_each(|table| write!(f, "\n{table}"))?;
        self.listing.iter().try_for_each(|listing| write!(f, "\n{listing}"))
    }
}

impl Section {
    /// Moves its files into a subfolder.
    pub fn move_files(&mut self, subfolder: &str) {
        let names = self
            .figures
            .iter_mut()
            .map(|figure| &mut figure.name)
            .chain(self.data.iter_mut().map(|data| &mut data.name));
        names.for_each(|name| *name = format!("{subfolder}/{name}"));
    }

    pub fn new(heading: impl Into<String>) -> Self {
        Self { heading: heading.into(), ..Self::default() }
    }
}

/// A drawn figure. It is also saved on its own, as `name.svg`.
#[derive(Serialize)]
pub(crate) struct Captioned {
    pub name: String,
    caption: String,
    svg: String,
}

impl Figure {
    /// The caption gains a sentence for whatever the figure leaves out.
    pub fn captioned(self, name: impl Into<String>, caption: impl Into<String>) -> Captioned {
        let (svg, notes) = self.finish();
        Captioned { name: name.into(), caption: [vec![caption.into()], notes].concat().join(" "), svg }
    }
}

/// A table for programs.
pub(crate) struct DataFile {
    name: String,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl DataFile {
    /// It is saved as `name.csv`.
    pub fn new(name: impl Into<String>, header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { name: name.into(), header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Labels, then numbers. A number that is not one leaves its cell empty.
    pub fn row(&mut self, labels: &[String], numbers: impl IntoIterator<Item = f64>) {
        let numbers = numbers
            .into_iter()
            .map(|number| if number.is_nan() { String::new() } else { gjfr_core::text::exact(number) });
        self.rows.push(labels.iter().cloned().chain(numbers).collect());
    }
}

/// A table for people, in the report or on the terminal.
#[derive(Clone, Default, Serialize)]
pub(crate) struct TextTable {
    /// May be empty.
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl TextTable {
    pub fn with_header(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.rows.push(cells.into_iter().map(Into::into).collect());
    }
}

impl fmt::Display for TextTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = || std::iter::once(&self.header).filter(|header| !header.is_empty()).chain(&self.rows);
        let columns = lines().map(Vec::len).max().unwrap_or(0);
        let width = |column: usize| lines().filter_map(|line| Some(line.get(column)?.chars().count())).max();
        let widths: Vec<usize> = (0..columns).filter_map(width).collect();
        for line in lines() {
            let cells: Vec<String> = line.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
            writeln!(f, "{}", cells.join("   ").trim_end())?;
        }
        Ok(())
    }
}

impl Page {
    pub fn of(title: impl Into<String>, sections: Vec<Section>) -> Self {
        Self { title: title.into(), sections, ..Self::default() }
    }

    /// Writes `report.html`, the figures and the data.
    pub fn write(&self, folder: &Folder) -> Result<()> {
        for data in self.sections.iter().flat_map(|section| &section.data) {
            folder.write_csv(&format!("{}.csv", data.name), &data.header, &data.rows)?;
        }
        for figure in self.sections.iter().flat_map(|section| &section.figures) {
            folder.write_text(&format!("{}.svg", figure.name), &figure.svg)?;
        }
        let mut templates = Environment::new();
        templates.add_global("version", env!("CARGO_PKG_VERSION"));
        // The name turns on HTML escaping.
        let html = templates.render_named_str("report.html", include_str!("report.html"), Serde(self));
        let failed =
            |cause| gjfr_core::files::cannot_write(&folder.path().join("report.html"))(std::io::Error::other(cause));
        folder.write_text("report.html", &gjfr_core::text::markup_text(&html.map_err(failed)?))
    }
}
