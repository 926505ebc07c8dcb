//! The program as its users meet it.

mod analysis;
#[path = "../common/mod.rs"]
mod common;
mod mistakes;
mod run;
