//! Case files: TOML in, validated experiments out.

mod adaptation;
mod attachment;
mod axes;
mod backflow;
mod boundary;
mod boundary_values;
mod box_sides;
pub(crate) mod bundled;
mod columns;
mod common;
mod contents;
mod data_file;
mod document;
mod earlier;
mod exact;
mod experiment;
mod extent;
mod field;
mod fluid;
mod freestream;
mod gas;
mod grid;
mod limits;
mod measurements;
mod memory;
mod mesh;
mod mesh_cache;
mod mesh_file;
mod monitors;
mod output;
mod output_times;
mod preamble;
mod precision;
mod reader;
mod reference;
mod samples;
mod saved;
mod scalar;
mod schema;
mod scheme;
mod scheme_grid;
mod sliding_wall;
mod source;
mod stabilisation;
mod step;
mod stream;
mod subdomain;
mod sweep;
mod sweep_points;
mod table;
mod text_file;
mod time;
mod tracers;
mod variant;
mod views;

pub(crate) use attachment::{ATTACHMENT_PREFIX, Attachment};
pub(crate) use document::{Document, Origin, typed_value};
pub(crate) use earlier::{Address, STATE_EXTENSION};
pub(crate) use gjfr_core::names::plain_name;
pub(crate) use grid::{Grid, GridAxis, number, parse_values};
pub(crate) use measurements::main_axis;
pub(crate) use memory::share_among;
pub(crate) use mesh_file::read_mesh_file;
pub(crate) use saved::Saved;
pub(crate) use schema::split_path;
pub(crate) use scheme::{family_keys, family_takes};
pub(crate) use scheme_grid::SchemeGrid;
pub(crate) use sweep_points::SweepPoints;
pub(crate) use text_file::read_text;
pub(crate) use variant::Settings;
pub(crate) use views::{DEFAULT_LINE_POINTS, read_line};

use crate::backend::BackendChoice;
use crate::study::{Experiment, warnings_before_run};
use document::Entry;
use gjfr_core::error::{Error, Result};
use itertools::Itertools;
use rayon::prelude::*;
use reader::{Dropped, Read, Reader};
use std::path::Path;
use std::sync::Arc;

/// The version of the case format that gjfr writes, and the newest that it reads.
///
/// In format 1 the default step is fixed unless the source has feedback, and the history has neither `entropy` nor `dt`.
const FORMAT_VERSION: u64 = 2;

/// A sweep shows the warnings of this many points, and counts the rest.
const WARNINGS_SHOWN: usize = 5;

/// A validated case: one experiment, or a sweep of them.
#[derive(Clone, Debug)]
pub struct Case {
    document: Document,
    pub(crate) resolved: toml::Table,
    /// The points of the sweep, or the single point of a case without one.
    pub(crate) points: Vec<Arc<Point>>,
    pub(crate) sweep: Option<SweepPoints>,
    /// Warnings about the sweep as a whole.
    notes: Vec<String>,
}

/// One resolved experiment: a case without a sweep, or one point of a sweep.
#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub title: String,
    pub experiment: Experiment,
    pub backend: BackendChoice,
    pub resolved: toml::Table,
    pub attachments: Vec<Attachment>,
    notes: Vec<String>,
    dropped: Vec<Dropped>,
}

impl Point {
    fn resolve(document: &Document) -> Result<Self> {
        let reader = preamble::case_reader(document, FORMAT_VERSION)?;
        let kind = reader.table("equation").peek("kind").and_then(|kind| kind.value.as_str().map(plain_name));
        let title = reader
            .table("")
            .or("title", kind.unwrap_or_default())
            .text()?
            .chars()
            .filter(|c| !c.is_control())
            .collect();
        let experiment = experiment::read_experiment(&reader)?;
        let backend = reader.table("compute").choice("backend")?;
        let Read { resolved, attachments, notes, dropped } = reader.finish();
        Ok(Self { title, experiment, backend, resolved, attachments, notes, dropped })
    }

    /// The memory that a sweep holds for this point to the end: its output times, its settings and its last state.
    fn bytes(&self) -> usize {
        let Experiment { schedule, problem, .. } = &self.experiment;
        let settings: usize = self.resolved.values().map(bytes_of).sum();
        size_of_val(&schedule.output_times[..]) + settings + 8 * problem.state_length()
    }

    pub fn with_experiment(&self, experiment: Experiment) -> Self {
        Self { experiment, ..self.clone() }
    }

    pub fn to_toml(&self) -> String {
        reader::to_toml(&self.resolved)
    }

    /// The value of a key in the resolved case.
    pub fn setting(&self, table: &str, key: &str) -> Option<&toml::Value> {
        self.resolved.get(table)?.get(key)
    }

    pub fn warnings(&self) -> Vec<String> {
        [self.notes.clone(), warnings_before_run(&self.experiment)].concat()
    }
}

impl Case {
    /// Reads a case file.
    ///
    /// # Errors
    /// The file cannot be read, or something in it is wrong. The message gives the line.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::resolve(Document::read(path.as_ref())?)
    }

    /// Reads a case file and changes some keys as [`with`](Self::with) does. The file need not be valid by itself.
    ///
    /// # Errors
    /// Fails as [`load`](Self::load) and [`with`](Self::with) do.
    pub fn load_with(path: impl AsRef<Path>, settings: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        Self::resolve_with(Document::read(path.as_ref())?, settings)
    }

    /// Reads a case from its text. The files that it names are looked for from the working directory.
    ///
    /// # Errors
    /// Something in it is wrong. The message gives the line.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::resolve(Document::parse("case", text)?)
    }

    /// Reads a case from its text and changes some keys as [`with`](Self::with) does. The text need not be valid by itself.
    ///
    /// # Errors
    /// Fails as [`from_toml`](Self::from_toml) and [`with`](Self::with) do.
    pub fn from_toml_with(text: &str, settings: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        Self::resolve_with(Document::parse("case", text)?, settings)
    }

    /// A copy of the case with some keys changed, each written as for `--set`: `"scheme.alpha=0.1"`.
    ///
    /// # Errors
    /// A key is unknown, or the changed case is not valid.
    pub fn with(&self, settings: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        Self::resolve_with(self.document.clone(), settings)
    }

    fn resolve_with(mut document: Document, settings: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        settings.into_iter().try_for_each(|setting| document.apply(setting.as_ref()))?;
        Self::resolve(document)
    }

    /// The case with every default filled in. In a sweep, defaults that differ from point to point stay open.
    pub fn to_toml(&self) -> String {
        reader::to_toml(&self.resolved)
    }

    /// The case as [`to_toml`](Self::to_toml) writes it, but naming the original input files, relative to the case's
    /// folder, in place of their stored copies.
    pub(crate) fn to_toml_with_sources(&self) -> String {
        let files = self.points.iter().flat_map(|point| &point.attachments).unique_by(|file| &file.name);
        files.fold(self.to_toml(), |text, Attachment { name, source, .. }| {
            let beside_case = source.strip_prefix(&self.document.folder).map(Path::to_path_buf);
            let path = beside_case.or_else(|_| std::path::absolute(source)).unwrap_or_else(|_| source.clone());
            let [copy, original] =
                [name.as_str(), &path.to_string_lossy()].map(|text| toml::Value::from(text).to_string());
            text.replace(&copy, &original)
        })
    }

    /// Warnings about running the case as it is, such as a step beyond the stability limit.
    pub fn warnings(&self) -> Vec<String> {
        self.with_notes(self.summarise(self.points.iter().map(|point| point.warnings())))
    }

    /// The warnings about the sweep as a whole, and then `others`.
    pub(crate) fn with_notes(&self, others: Vec<String>) -> Vec<String> {
        [self.notes.clone(), others].concat()
    }

    /// Each point's warnings, named by the point, and cut short where a sweep has many.
    pub(crate) fn summarise(&self, warnings: impl Iterator<Item = Vec<String>>) -> Vec<String> {
        let all = warnings
            .enumerate()
            .flat_map(|(point, warnings)| warnings.into_iter().map(move |warning| (point, warning)));
        let Some(sweep_points) = &self.sweep else { return all.map(|pair| pair.1).collect() };
        let mut all = all
            .unique_by(|pair| pair.1.clone())
            .map(|(point, warning)| format!("at {}: {warning}", sweep_points.name(point)));
        let mut shown = all.by_ref().take(WARNINGS_SHOWN).collect_vec();
        shown.extend(
            Some(all.count())
                .filter(|&more| more > 0)
                .map(|more| format!("and {more} more, in the points' own summaries")),
        );
        shown
    }

    pub(crate) fn experiments(&self) -> Vec<Experiment> {
        self.points.iter().map(|point| point.experiment.clone()).collect()
    }

    /// A copy of the case with each point's experiment replaced, such as by those of a checkpoint.
    pub(crate) fn with_experiments(&self, experiments: impl IntoIterator<Item = Experiment>) -> Self {
        let points =
            self.points.iter().zip(experiments).map(|(point, experiment)| Arc::new(point.with_experiment(experiment)));
        Self { points: points.collect(), ..self.clone() }
    }

    /// Whether the user gave a key, or sweeps it, rather than leaving it to its default.
    pub(crate) fn gives(&self, table: &str, key: &str) -> bool {
        self.document.find(table, key).or_else(|| self.document.find("sweep", &format!("{table}.{key}"))).is_some()
    }

    /// The case as it resumes a run that was begun with the `saved` case. If that has an older format, its defaults
    /// still apply.
    pub(crate) fn continuing(&self, saved: &toml::Table) -> Result<Self> {
        let version = |case: &toml::Table| case.get("format_version").and_then(toml::Value::as_integer).unwrap_or(1);
        let case = match version(saved) {
            older if older < version(&self.resolved) => self.with([format!("format_version={older}")])?,
            _ => self.clone(),
        };
        // A saved case of format 1 may have a fixed default step, and a run cannot change its kind of step on the way.
        let follows =
            version(saved) == 1 && case.points[0].experiment.safety.is_some() && !case.gives("time", "safety");
        match saved.get("time").and_then(|time| time.get("dt")).filter(|_| follows) {
            Some(dt) => case.with([format!("time.dt={dt}")]),
            None => Ok(case),
        }
    }

    pub(crate) fn title(&self) -> &str {
        &self.points[0].title
    }

    pub(crate) fn resolve(mut document: Document) -> Result<Self> {
        // A file may have changed since another case was made of this document.
        document.meshes = Arc::default();
        let reader = preamble::case_reader(&document, FORMAT_VERSION)?;
        let Some(sweep_points) = sweep::read_sweep(&reader)? else {
            let point = Point::resolve(&document)?;
            return Ok(Self {
                resolved: point.resolved.clone(),
                points: vec![Arc::new(point)],
                sweep: None,
                notes: Vec::new(),
                document,
            });
        };
        let points = resolve_points(&reader, &sweep_points)?;
        let tables = points.iter().map(|point| &point.resolved).collect_vec();
        let mut notes = Vec::new();
        for Entry { table, key, origin, .. } in sweep::unused_everywhere(&document, &tables) {
            let message = format!("`{key}` is not used at any point of the sweep");
            match (points[0].dropped.iter().find(|dropped| dropped.table == *table && dropped.key == *key), origin) {
                (Some(dropped), _) if dropped.is_warned_of => {}
                (Some(_), Origin::Line(_)) => notes.push(format!("{message}, so the file's value is left out")),
                _ => return Err(document.error(origin, format!("{message}; remove it"))),
            }
        }
        check_sweep_memory(&reader, &points[0], memory_of(&points))?;
        let sweep =
            reader.finish().resolved.remove("sweep").and_then(|sweep| sweep.try_into().ok()).unwrap_or_default();
        let resolved = sweep::resolved_sweep(&document, &sweep_points, &tables, sweep);
        Ok(Self { resolved, points, sweep: Some(sweep_points), notes, document })
    }

    /// Checks again that the case fits in memory, once it is known how many ranks [share](share_among) a mesh.
    pub(crate) fn check_memory(&self) -> Result<()> {
        experiment::check_memory(&self.points[0].experiment.problem, self.memory()).map_err(|reason| {
            Error::Input(format!("the case {reason}; divide its mesh among more ranks with --partitions"))
        })
    }

    /// An estimate of the peak memory, in bytes.
    pub(crate) fn memory(&self) -> f64 {
        memory_of(&self.points)
    }
}

/// The peak memory of the largest point, plus the last states and measurements that the results hold of the others.
fn memory_of(points: &[Arc<Point>]) -> f64 {
    let experiments = || points.iter().map(|point| &point.experiment);
    let held =
        experiments().skip(1).map(|experiment| experiment.problem.state_length() + 2 * experiment.record_length());
    experiments().map(Experiment::memory).fold(0.0, f64::max) + 8.0 * held.sum::<usize>() as f64
}

fn bytes_of(value: &toml::Value) -> usize {
    let inner = match value {
        toml::Value::String(text) => text.len(),
        toml::Value::Array(items) => items.iter().map(bytes_of).sum(),
        toml::Value::Table(table) => table.values().map(bytes_of).sum(),
        _ => 0,
    };
    size_of::<toml::Value>() + inner
}

fn check_sweep_memory(reader: &Reader<'_>, first: &Point, bytes: f64) -> Result<()> {
    experiment::check_memory(&first.experiment.problem, bytes)
        .map_err(|reason| reader.table("sweep").error(format!("the sweep {reason}; give fewer values")))
}

/// Resolves every point of a sweep. That takes memory too, so the total is first estimated from a few points, and then
/// checked batch by batch.
fn resolve_points(reader: &Reader<'_>, sweep_points: &SweepPoints) -> Result<Vec<Arc<Point>>> {
    const SAMPLES: usize = 5;
    const BATCH: usize = 64;
    let at_point = |point: usize| match Point::resolve(&sweep::document_at(reader.document, sweep_points, point)?) {
        Err(Error::Input(message)) => {
            Err(Error::Input(format!("{message}\nat the sweep's point {}", sweep_points.name(point))))
        }
        other => other.map(Arc::new),
    };
    // The first point alone reads the mesh that the others are likely to share.
    let (count, mut points) = (sweep_points.places.len(), vec![at_point(0)?]);
    if count > BATCH {
        let bytes_of = |sample| at_point((2 * sample + 1) * count / (2 * SAMPLES)).map_or(0, |point| point.bytes());
        let mut samples: Vec<_> = (0..SAMPLES).into_par_iter().map(bytes_of).collect();
        let median = *samples.select_nth_unstable(SAMPLES / 2).1 as f64;
        check_sweep_memory(reader, &points[0], count as f64 * median)?;
    }
    let mut bytes = 0;
    for start in (1..count).step_by(BATCH) {
        let batch: Vec<_> = (start..count.min(start + BATCH)).into_par_iter().map(at_point).collect();
        for point in batch {
            points.push(point.inspect(|point| bytes += point.bytes())?);
        }
        check_sweep_memory(reader, &points[0], bytes as f64)?;
    }
    Ok(points)
}
