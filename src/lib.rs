//! Flux reconstruction with Jacobi-weighted correction functions.

mod analysis;
mod backend;
mod basis;
mod error;
mod measure;
mod problem;
mod scheme;
mod study;
mod text;
#[cfg(test)]
mod test_data;
