//! Flux reconstruction with Jacobi-weighted correction functions.

mod basis;
#[cfg(test)]
mod test_data;
