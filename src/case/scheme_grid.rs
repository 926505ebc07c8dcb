//! The schemes and models to analyse, given as the keys of a `[scheme]` table that may each take several values.

use super::grid::{Grid, GridAxis, MAX_GRID_POINTS};
use super::reader::Reader;
use super::scheme::{family_keys, family_takes, read_scheme, read_viscous_flux};
use super::{Document, Origin, SweepPoints};
use gjfr_core::analysis::{Analysis, Model};
use gjfr_core::error::{Error, Result};
use gjfr_core::scheme::Scheme;
use gjfr_core::text::{counted, exact};
use itertools::Itertools;
use rayon::prelude::*;
use toml::Value;

/// The valid points of a grid. An entry of a list has an axis of its own, with a key such as `q[1]`.
pub(crate) struct SchemeGrid {
    pub sweep_points: SweepPoints,
    /// The scheme and the model at each point. There is at least one.
    pub subjects: Vec<(Scheme, Model)>,
    pub warnings: Vec<String>,
    /// A callback that is told the fraction of the points that an analysis has done.
    pub progress: Box<dyn Fn(f64) + Send + Sync>,
}

impl SchemeGrid {
    /// Reads every point of the grid. A range may run past the edge of a family, with a warning. Any other value
    /// outside the family is an error.
    pub fn new(grid: Grid) -> Result<Self> {
        if grid.size() > MAX_GRID_POINTS as f64 {
            return Err(Error::Input(format!(
                "these values make {} schemes, and the most is {MAX_GRID_POINTS}",
                exact(grid.size())
            )));
        }
        let places: Vec<Vec<Option<usize>>> = grid.indices().map(|indices| relevant(&grid, indices)).unique().collect();
        let read: Vec<Result<_>> =
            places.into_par_iter().map(|place| Ok((read_subject(&grid, &place)?, place))).collect();
        let (valid, refusals): (Vec<_>, Vec<Error>) = read.into_iter().partition_result();
        let count = counted(refusals.len() as u64, "point");
        let warnings = match refusals.into_iter().next() {
            Some(first) if valid.is_empty() || grid.axes.iter().all(|axis| !axis.is_range) => return Err(first),
            first => first.map(|first| format!("left out {count}, the first because {first}")).into_iter().collect(),
        };
        let (subjects, places) = valid.into_iter().unzip();
        Ok(Self {
            sweep_points: SweepPoints { grid, places, zipped: false },
            subjects,
            warnings,
            progress: Box::new(|_| ()),
        })
    }

    pub fn scheme(&self, point: usize) -> &Scheme {
        &self.subjects[point].0
    }

    pub fn analysis(&self, point: usize) -> Result<Analysis> {
        Analysis::new(self.scheme(point), self.subjects[point].1)
    }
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
    grid.axes.iter().zip(&indices).map(|(axis, &index)| (!is_anothers(axis.base_key())).then_some(index)).collect()
}

fn read_subject(grid: &Grid, place: &[Option<usize>]) -> Result<(Scheme, Model)> {
    let mut document = Document::default();
    let given = grid.axes.iter().zip(place).filter_map(|(axis, index)| Some((axis, axis.values[(*index)?].clone())));
    for (key, entries) in &given.chunk_by(|entry| entry.0.base_key()) {
        let (axes, mut values): (Vec<&GridAxis>, Vec<Value>) = entries.unzip();
        let value = if axes[0].key == key { values.swap_remove(0) } else { Value::Array(values) };
        document.add_unchecked("scheme", key, value, Origin::Argument(format!("--{}", key.replace('_', "-"))));
    }
    let reader = Reader::new(&document);
    let table = reader.table("scheme");
    let scheme = read_scheme(table)?;
    let [speed, kappa, viscosity] =
        [("speed", 1.0), ("kappa", 1.0), ("viscosity", 0.0)].map(|(key, default)| table.or(key, default).real());
    let model = Model::UPWIND.with_speed(speed?)?.with_kappa(kappa?)?.with_viscosity(viscosity?)?;
    Ok((scheme, Model { viscous_flux: read_viscous_flux(table)?, ..model }))
}
