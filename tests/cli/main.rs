//! The program as its users meet it.

mod analysis;
#[path = "../common/mod.rs"]
mod common;
mod configs;
mod extend;
mod faults;
mod figures;
mod folder;
mod gas;
mod import;
mod import_settings;
mod input;
mod mesh_mistakes;
mod meshes;
mod mistakes;
mod mpi;
mod resume;
mod run;
mod shocks;
mod stored;
mod studies;
mod tune;
