//! The processes that run a study together: this one alone, or the ranks of an MPI job.
//!
//! Ranks are shards that share one folder, so all that passes between them is its name and how each of them ended.

#[cfg(any(feature = "mpi", test))]
mod cores;
#[cfg(feature = "mpi")]
mod ranks;

use crate::error::{Error, Result};
use crate::study::Shard;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

/// How a process's shard ended. The greatest of them stands for all processes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::FromRepr)]
#[repr(u8)]
pub(super) enum Ending {
    Finished,
    Interrupted,
    BlewUp,
    /// The process in question reports why.
    #[cfg_attr(not(feature = "mpi"), expect(dead_code))]
    Failed,
}

pub(super) enum Processes {
    Alone,
    #[cfg(feature = "mpi")]
    Ranks(ranks::Ranks),
}

/// The number of processes that a launcher started with this one, and the variable that says so.
fn launched() -> Option<(usize, &'static str)> {
    let number = |name: &'static str| Some((std::env::var(name).ok()?.parse().ok()?, name));
    // Plain srun sets only its own variable. One task of it is no MPI job.
    let by_slurm = || number("SLURM_STEP_NUM_TASKS").filter(|&(tasks, _)| tasks > 1);
    let by_pmix = || number("PMIX_RANK").map(|(rank, name): (usize, _)| (rank + 1, name));
    number("OMPI_COMM_WORLD_SIZE").or_else(|| number("PMI_SIZE")).or_else(by_slurm).or_else(by_pmix)
}

/// The error for a process that cannot reach the others that were started with it.
fn unreachable_ranks(size: usize, variable: &str, why: &str) -> Error {
    Error::Input(format!(
        "started as one of {size} MPI ranks or tasks, each of which would do all the work, but {why}, or give each \
         process its own --shard, as in --shard $SLURM_PROCID/{size}; if they run different cases, unset {variable}"
    ))
}

impl Processes {
    /// A process that has a shard of its own works alone, whoever started it.
    pub fn join(has_shard: bool) -> Result<Self> {
        launched()
            .filter(|_| !has_shard)
            .map_or(Ok(Self::Alone), |(size, variable)| Self::join_launched(size, variable))
    }

    #[cfg(feature = "mpi")]
    fn join_launched(size: usize, variable: &str) -> Result<Self> {
        let ranks = ranks::Ranks::join()?;
        if ranks.shard.count < size {
            let why = format!(
                "MPI connects only {} of them; launch with the mpirun of the MPI that gjfr was built with, or with srun --mpi=pmix",
                ranks.shard.count
            );
            return Err(unreachable_ranks(size, variable, &why));
        }
        if let Some(warning) = ranks.cores.warning().filter(|_| ranks.shard.index == 0) {
            super::terminal::warn(&[warning]);
        }
        Ok(Self::Ranks(ranks))
    }

    #[cfg(not(feature = "mpi"))]
    fn join_launched(size: usize, variable: &str) -> Result<Self> {
        let lack = "this gjfr was built without MPI; install it with `--features mpi`";
        if size > 1 {
            return Err(unreachable_ranks(size, variable, lack));
        }
        super::terminal::warn(&[format!("started by an MPI launcher, but {lack}")]);
        Ok(Self::Alone)
    }

    pub fn shard(&self) -> Shard {
        match self {
            Self::Alone => Shard::ALL,
            #[cfg(feature = "mpi")]
            Self::Ranks(ranks) => ranks.shard,
        }
    }

    /// Among the ranks on this machine.
    pub fn local_rank(&self) -> usize {
        match self {
            Self::Alone => 0,
            #[cfg(feature = "mpi")]
            Self::Ranks(ranks) => ranks.local.index,
        }
    }

    /// This process's fair number of threads, if that is not all that it may use.
    pub fn threads(&self) -> Option<usize> {
        match self {
            Self::Alone => None,
            #[cfg(feature = "mpi")]
            Self::Ranks(ranks) => Some(ranks.cores.threads),
        }
    }

    /// The path that the leader passes in, on every process.
    pub fn leaders(&self, folder: Option<PathBuf>) -> Option<PathBuf> {
        match self {
            Self::Alone => folder,
            #[cfg(feature = "mpi")]
            Self::Ranks(ranks) => ranks.broadcast(folder),
        }
    }

    /// Does `work` and waits for the others. When one ends badly, `interrupt` is set on all, so that they save and
    /// stop.
    /// Only the process that failed gets its error.
    #[cfg_attr(not(feature = "mpi"), expect(unused_variables))]
    pub fn work_together(self, interrupt: &AtomicBool, work: impl FnOnce() -> Result<Ending> + Send) -> Result<Ending> {
        let work = || match work() {
            Err(Error::Interrupted) => Ok(Ending::Interrupted),
            other => other,
        };
        match self {
            Self::Alone => work(),
            #[cfg(feature = "mpi")]
            Self::Ranks(ranks) => ranks.work_together(interrupt, work),
        }
    }
}
