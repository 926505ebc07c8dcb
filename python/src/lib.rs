//! `gjfr._core`: the library's functions, in types that Python knows. The package in `python/gjfr` gives them their
//! documented form, and `_core.pyi` their signatures.

mod errors;
mod folders;
mod jobs;
mod schemes;
mod threads;

#[pyo3::pymodule]
mod _core {
    use pyo3::prelude::*;
    use std::ffi::OsString;

    #[pymodule_export]
    use super::folders::{report, sample};
    #[pymodule_export]
    use super::jobs::{Case, Job};
    #[pymodule_export]
    use super::schemes::{Analysis, Scheme, optimise};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `gjfr` command, and returns its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| gjfr::cli::run(arguments))
    }
}
