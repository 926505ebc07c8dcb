//! The program as its users meet it.

#[path = "../common/mod.rs"]
mod common;
mod mistakes;
mod run;
