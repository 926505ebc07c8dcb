//! The processes that run a study together: this one alone, or the ranks of an MPI job.
//!
//! Ranks are shards that share one folder, so all that passes between them is its name and how each of them ended.

#[cfg(feature = "mpi")]
mod ranks;

use crate::error::{Error, Result};
use crate::study::Share;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

/// How a process's share ended. The team's ending is the greatest of them.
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

pub(super) enum Team {
    Alone,
    #[cfg(feature = "mpi")]
    Ranks(ranks::Ranks),
}

/// The number of processes, if an MPI launcher started this one.
fn launched() -> Option<usize> {
    let number = |name: &str| std::env::var(name).ok()?.parse().ok();
    let by_pmix = || number("PMIX_RANK").map(|_| number("SLURM_STEP_NUM_TASKS").unwrap_or(1));
    number("OMPI_COMM_WORLD_SIZE").or_else(|| number("PMI_SIZE")).or_else(by_pmix)
}

impl Team {
    /// A process that has a shard of its own works alone, whoever started it.
    pub fn join(has_shard: bool) -> Result<Self> {
        let Some(size) = launched().filter(|_| !has_shard) else { return Ok(Self::Alone) };
        #[cfg(feature = "mpi")]
        if size > 0 {
            return ranks::Ranks::join().map(Self::Ranks);
        }
        let lack = "this gjfr was built without MPI; install it with `--features mpi`, or give each process a --shard";
        if size > 1 {
            return Err(Error::Input(format!(
                "started as one of {size} MPI ranks, each of which would do all the work, but {lack}"
            )));
        }
        super::terminal::warn(&[format!("started by an MPI launcher, but {lack}")]);
        Ok(Self::Alone)
    }

    pub fn share(&self) -> Share {
        match self {
            Self::Alone => Share::ALL,
            #[cfg(feature = "mpi")]
            Self::Ranks(ranks) => ranks.share,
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
            Self::Ranks(ranks) => Some(ranks.threads()),
        }
    }

    /// The folder that the leader passes in, on every process.
    pub fn leaders(&self, folder: Option<PathBuf>) -> Option<PathBuf> {
        match self {
            Self::Alone => folder,
            #[cfg(feature = "mpi")]
            Self::Ranks(ranks) => ranks.broadcast(folder),
        }
    }

    /// Does `work` and waits for the others. When one ends badly, `interrupt` is set on all, so that they save and stop.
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
