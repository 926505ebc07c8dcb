//! Reports and samples of the work that a folder has saved.

use crate::errors::OrRaise;
use crate::threads::on_own_pool;
use pyo3::prelude::*;
use std::path::PathBuf;

/// Returns the folder that holds the report.
#[pyfunction]
pub(crate) fn report(py: Python<'_>, folder: PathBuf) -> PyResult<PathBuf> {
    on_own_pool(py, || gjfr::write_report(folder)).map(|report| report.folder).or_raise()
}

/// Returns the names of the columns, and the rows.
#[pyfunction]
pub(crate) fn sample(
    py: Python<'_>,
    source: PathBuf,
    start: Vec<f64>,
    end: Vec<f64>,
    points: usize,
) -> PyResult<(Vec<String>, Vec<Vec<f64>>)> {
    on_own_pool(py, || gjfr::sample(source, &start, &end, points))
        .map(|profile| (profile.columns, profile.rows))
        .or_raise()
}
