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
mod stored;
mod studies;
mod tune;
