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
mod freestream;
mod gas;
mod import;
mod import_settings;
mod input;
mod limits;
mod live;
mod mesh_groups;
mod mesh_mistakes;
mod mesh_pieces;
mod meshes;
mod mistakes;
mod monitors;
mod mpi;
mod names;
mod profiles;
mod resume;
mod run;
mod shocks;
mod statistics;
mod steering;
mod stored;
mod studies;
mod tracers;
mod tune;
