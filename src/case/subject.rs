//! The schemes and models to analyse, given as the keys of a `[scheme]` table that may each take several values.

use super::grid::{Grid, MAX_GRID_POINTS, number};
use super::reader::Reader;
use super::scheme::{family_keys, family_takes, read_scheme, read_viscous_flux};
use super::{Document, Origin};
use crate::analysis::{Analysis, Model};
use crate::error::{Error, Result};
use crate::scheme::{Scheme, symbol_of};
use crate::text::{counted, exact, significant};
use itertools::Itertools;
use rayon::prelude::*;
use toml::Value;

/// One point of a survey.
#[derive(Clone, Debug)]
pub(crate) struct Subject {
    /// The index into each axis of the grid; none where the family does not take that key.
    pub place: Vec<Option<usize>>,
    pub scheme: Scheme,
    pub model: Model,
}

impl Subject {
    pub fn analysis(&self) -> Result<Analysis> {
        Analysis::new(&self.scheme, self.model)
    }
}

/// The valid points of a grid. An entry of a list has an axis of its own, with a key such as `q[1]`.
pub(crate) struct Survey {
    pub grid: Grid,
    /// Never empty.
    pub subjects: Vec<Subject>,
    pub warnings: Vec<String>,
}

impl Survey {
    /// A range may run past the edge of a family, with a warning. Any other value outside it is an error.
    pub fn new(grid: Grid) -> Result<Self> {
        if grid.size() > MAX_GRID_POINTS as f64 {
            return Err(Error::Input(format!(
                "these values make {} schemes, and the most is {MAX_GRID_POINTS}",
                exact(grid.size())
            )));
        }
        let places: Vec<Vec<Option<usize>>> = grid.indices().map(|indices| relevant(&grid, indices)).unique().collect();
        let read = |place: Vec<Option<usize>>| read_subject(&grid, place);
        let (subjects, refusals): (Vec<Subject>, Vec<Error>) =
            places.into_par_iter().map(read).collect::<Vec<_>>().into_iter().partition_result();
        let count = counted(refusals.len() as u64, "point");
        let warnings = match refusals.into_iter().next() {
            Some(first) if subjects.is_empty() || grid.axes.iter().all(|axis| !axis.is_range) => return Err(first),
            first => first.map(|first| format!("left out {count}, the first because {first}")).into_iter().collect(),
        };
        Ok(Self { grid, subjects, warnings })
    }

    /// The axes that take more than one value.
    pub fn varying(&self) -> Vec<usize> {
        (0..self.grid.axes.len()).filter(|&axis| self.grid.axes[axis].values.len() > 1).collect()
    }

    pub fn value(&self, subject: &Subject, axis: usize) -> Option<&Value> {
        subject.place[axis].map(|index| &self.grid.axes[axis].values[index])
    }

    pub fn number(&self, subject: &Subject, axis: usize) -> Option<f64> {
        self.value(subject, axis).and_then(number)
    }

    /// The axis as figures name it.
    pub fn axis_name(&self, axis: usize) -> &str {
        match self.grid.axes[axis].key.as_str() {
            "alpha" if self.grid.axis("beta").is_none() => "α = β",
            key => symbol_of(key),
        }
    }

    /// The subject's values on some axes, as in "qdg, α = β = 0.1".
    pub fn label(&self, subject: &Subject, axes: impl IntoIterator<Item = usize>) -> String {
        let part = |axis: usize| match (self.value(subject, axis)?, self.number(subject, axis)) {
            (_, Some(number)) => Some(format!("{} = {}", self.axis_name(axis), significant(number, 4))),
            (Value::String(name), None) => Some(super::plain_name(name)),
            (other, None) => Some(other.to_string()),
        };
        axes.into_iter().filter_map(part).join(", ")
    }

    /// What all subjects share.
    pub fn common_label(&self) -> String {
        self.label(&self.subjects[0], (0..self.grid.axes.len()).filter(|axis| !self.varying().contains(axis)))
    }

    /// The keys, as the first columns of a CSV file.
    pub fn columns(&self, more: &[&str]) -> Vec<String> {
        self.grid.axes.iter().map(|axis| axis.key.as_str()).chain(more.iter().copied()).map(String::from).collect()
    }

    pub fn cells(&self, subject: &Subject) -> Vec<String> {
        let cell = |axis: usize| self.number(subject, axis).map_or_else(|| self.label(subject, [axis]), exact);
        (0..self.grid.axes.len()).map(cell).collect()
    }
}

fn base_key(key: &str) -> &str {
    key.split('[').next().unwrap_or(key)
}

/// Leaves out the keys that are meant for another of the families, so that `dg` can stand beside `qdg` at some α.
fn relevant(grid: &Grid, indices: Vec<usize>) -> Vec<Option<usize>> {
    let Some(position) = grid.axes.iter().position(|axis| axis.key == "family") else {
        return indices.into_iter().map(Some).collect();
    };
    let (families, parameters) = (&grid.axes[position].values, family_keys());
    let takes = |family: &Value, key: &str| family_takes(family.as_str().unwrap_or_default(), key);
    let is_anothers = |key: &str| {
        parameters.contains(&key)
            && !takes(&families[indices[position]], key)
            && families.iter().any(|family| takes(family, key))
    };
    grid.axes.iter().zip(&indices).map(|(axis, &index)| (!is_anothers(base_key(&axis.key))).then_some(index)).collect()
}

fn read_subject(grid: &Grid, place: Vec<Option<usize>>) -> Result<Subject> {
    let mut document = Document::default();
    let given = grid
        .axes
        .iter()
        .zip(&place)
        .filter_map(|(axis, index)| Some((axis.key.as_str(), axis.values[(*index)?].clone())));
    for (key, entries) in &given.chunk_by(|entry| base_key(entry.0)) {
        let (keys, mut values): (Vec<&str>, Vec<Value>) = entries.unzip();
        let value = if keys[0] == key { values.swap_remove(0) } else { Value::Array(values) };
        document.add_unchecked("scheme", key, value, Origin::Argument(format!("--{}", key.replace('_', "-"))));
    }
    let reader = Reader::new(&document);
    let table = reader.table("scheme");
    let scheme = read_scheme(table)?;
    let [speed, kappa, viscosity] =
        [("speed", 1.0), ("kappa", 1.0), ("viscosity", 0.0)].map(|(key, default)| table.or(key, default).real());
    let model = Model::UPWIND.with_speed(speed?)?.with_kappa(kappa?)?.with_viscosity(viscosity?)?;
    Ok(Subject { place, scheme, model: Model { viscous_flux: read_viscous_flux(table)?, ..model } })
}
