//! Flux reconstruction with Jacobi-weighted correction functions.

mod basis;
mod error;
mod scheme;
mod text;
#[cfg(test)]
mod test_data;
