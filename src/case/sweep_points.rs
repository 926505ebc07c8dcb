//! The points of a sweep or a grid of schemes, and what to call them.

use super::attachment::original_name;
use super::grid::{Grid, number};
use super::plain_name;
use gjfr_core::scheme::symbol_of;
use gjfr_core::text::{csv_text, exact, significant};
use itertools::Itertools;
use toml::Value;

#[derive(Clone, Debug)]
pub(crate) struct SweepPoints {
    pub grid: Grid,
    /// For each point, its index into each axis; none where the key does not apply to it.
    pub places: Vec<Vec<Option<usize>>>,
    /// Whether the axes advance together, and so make one line of points.
    pub zipped: bool,
}

impl SweepPoints {
    /// The axes that take more than one value.
    pub fn varying(&self) -> Vec<usize> {
        (0..self.grid.axes.len()).filter(|&axis| self.grid.axes[axis].values.len() > 1).collect()
    }

    pub fn value(&self, point: usize, axis: usize) -> Option<&Value> {
        self.places[point][axis].map(|index| &self.grid.axes[axis].values[index])
    }

    pub fn number(&self, point: usize, axis: usize) -> Option<f64> {
        self.value(point, axis).and_then(number)
    }

    /// The name of an axis in figures.
    pub fn axis_name(&self, axis: usize) -> &str {
        let short = |axis: usize| self.grid.axes[axis].key.rsplit('.').next().unwrap_or_default();
        match self.grid.axes[axis].key.as_str() {
            "alpha" if self.grid.axis("beta").is_none() => "α = β",
            key if key.starts_with("scheme.") => symbol_of(short(axis)),
            key if key.contains('.') => short(axis),
            key => symbol_of(key),
        }
    }

    /// A point's values on some axes, as in "qdg, α = β = 0.1".
    pub fn label(&self, point: usize, axes: impl IntoIterator<Item = usize>) -> String {
        let part = |axis: usize| match (self.value(point, axis)?, self.number(point, axis)) {
            (_, Some(number)) => Some(format!("{} = {}", self.axis_name(axis), significant(number, 5))),
            (Value::String(name), None) if name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c)) => {
                Some(plain_name(name))
            }
            (Value::String(name), None) if self.grid.axes[axis].key.ends_with(".file") => {
                Some(original_name(name).into())
            }
            (other, None) => Some(format!("{} = {other}", self.axis_name(axis))),
        };
        axes.into_iter().filter_map(part).join(", ")
    }

    /// The label of the values that all points share.
    pub fn common_label(&self) -> String {
        self.label(0, (0..self.grid.axes.len()).filter(|axis| !self.varying().contains(axis)))
    }

    /// The label of the values that tell a point from the others. A single point is named by all its values.
    pub fn name(&self, point: usize) -> String {
        if self.varying().is_empty() { self.common_label() } else { self.label(point, self.varying()) }
    }

    /// Groups the points that differ only along `axes`. Each group comes with the label that tells it from the others.
    pub fn groups(&self, axes: &[usize]) -> Vec<(String, Vec<usize>)> {
        let others = self.varying().into_iter().filter(|axis| !self.zipped && !axes.contains(axis)).collect_vec();
        let key = |&point: &usize| others.iter().map(|&axis| self.places[point][axis]).collect_vec();
        let groups = (0..self.places.len()).into_group_map_by(key).into_values();
        groups
            .sorted_by_key(|members| members[0])
            .map(|members| (self.label(members[0], others.iter().copied()), members))
            .collect()
    }

    /// The keys, as the first columns of a CSV file.
    pub fn columns(&self, more: &[&str]) -> Vec<String> {
        self.grid.axes.iter().map(|axis| axis.key.as_str()).chain(more.iter().copied()).map(String::from).collect()
    }

    pub fn cells(&self, point: usize) -> Vec<String> {
        let cell = |axis: usize| match (self.value(point, axis), self.number(point, axis)) {
            (_, Some(number)) => exact(number),
            (Some(Value::String(text)), _) => csv_text(original_name(text)),
            (other, _) => other.map(Value::to_string).unwrap_or_default(),
        };
        (0..self.grid.axes.len()).map(cell).collect()
    }
}
