//! The program as its users meet it.

mod analysis;
mod clock;
#[path = "../common/mod.rs"]
mod common;
mod configs;
mod earlier_method;
mod earlier_state;
mod extend;
mod faults;
mod figures;
mod folder;
mod gas;
mod import;
mod input;
mod mesh_mistakes;
mod meshes;
mod mistakes;
mod mpi;
mod resume;
mod run;
mod shocks;
mod statistics;
mod stored;
mod studies;
mod tune;
