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
mod import_settings;
mod input;
mod limits;
mod mesh_groups;
mod mesh_mistakes;
mod mesh_pieces;
mod meshes;
mod mistakes;
mod mpi;
mod names;
mod resume;
mod run;
mod shocks;
mod statistics;
mod stored;
mod studies;
mod tracers;
mod tune;
