//! A gas on the CPU: blocks of elements across vector lanes, each block's work done while it is in the cache.

mod adaptation;
mod block;
mod blocks;
mod boundary;
mod carbuncle;
mod common_flux;
mod derivative;
mod fused;
mod geometry;
mod given;
mod gradient;
mod halo;
mod job;
mod kernel;
mod layout;
mod limiter;
mod lines;
mod neighbours;
mod passes;
mod points;
mod rate;
mod source;
mod split;
mod stage;
mod subcells;
mod tables;
mod tracers;
mod transfer;
mod update;
mod volume;
mod wavefront;
mod waves;
mod weights;

pub(super) use job::GasJob;
pub(super) use rate::GasRate;
pub use rate::Jacobian;
