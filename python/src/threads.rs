//! A temporary thread pool for calls that are not part of a `gjfr::Job`.

use gjfr::{Error, Result};
use pyo3::Python;
use rayon::{ThreadBuilder, ThreadPoolBuilder};

/// Does `work` without the interpreter's lock, on a pool whose threads end with it.
///
/// Any call that reaches a parallel loop must come through here or through a `gjfr::Job`, which has its own pool. The loop
/// would otherwise start rayon's global pool. A forked process inherits that pool without its threads, and waits for ever.
pub(crate) fn on_own_pool<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    py.detach(|| ThreadPoolBuilder::new().build_scoped(ThreadBuilder::run, |pool| pool.install(work)))
        .map_err(|cause| Error::Device(format!("cannot start the threads: {cause}")))?
}
