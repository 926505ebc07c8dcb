//! The processes that run a study together: this one alone, or the ranks of an MPI job.
//!
//! Ranks form *groups* that each share a mesh; a group may be a single rank. The groups are shards that share one folder.

#[cfg(feature = "mpi")]
mod communicator;
#[cfg(any(feature = "mpi", test))]
mod cores;
#[cfg(feature = "mpi")]
mod job;

use crate::study::Shard;
use anyhow::Context;
use gjfr_core::error::{Error, Result};
use gjfr_core::ranks::Ranks;
use serde::{Deserialize, Serialize};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// How a group's shard ended. The job's ending is the greatest of its groups'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Ending {
    Finished,
    Interrupted,
    BlewUp,
}

pub(super) enum Processes {
    /// One process, and the shard of the study that it does.
    Alone(Shard),
    #[cfg(feature = "mpi")]
    Ranks(job::MpiJob),
}

pub(super) struct RankGroup {
    pub ranks: Ranks,
    pub shard: Shard,
}

/// A flag that Ctrl-C or a scheduler's SIGTERM sets. A second Ctrl-C ends the program at once.
pub(super) fn interrupt_flag() -> anyhow::Result<Arc<AtomicBool>> {
    let [flag, was_pressed] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
    let register = || {
        signal_hook::flag::register_conditional_default(SIGINT, Arc::clone(&was_pressed))?;
        [(SIGINT, &was_pressed), (SIGINT, &flag), (SIGTERM, &flag)]
            .into_iter()
            .try_for_each(|(signal, flag)| signal_hook::flag::register(signal, Arc::clone(flag)).map(drop))
    };
    register().context("cannot listen for signals")?;
    Ok(flag)
}

fn number_in(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.parse().ok()
}

/// The number of processes that a launcher started with this one, and the variable that says so.
fn launched() -> Option<(usize, &'static str)> {
    let number = |name: &'static str| Some((number_in(name)?, name));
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
    /// Joins the MPI job that started this process, if any. A process that has a shard of its own always works alone.
    pub fn join(shard: Option<Shard>) -> Result<Self> {
        match (shard, launched()) {
            (None, Some((size, variable))) => Self::join_launched(size, variable),
            _ => Ok(Self::Alone(shard.unwrap_or(Shard::ALL))),
        }
    }

    #[cfg(feature = "mpi")]
    fn join_launched(size: usize, variable: &str) -> Result<Self> {
        let job = job::MpiJob::join()?;
        if job.world.count() < size {
            let why = format!(
                "MPI connects only {} of them; launch with the mpirun of the MPI that gjfr was built with, or with srun --mpi=pmix",
                job.world.count()
            );
            return Err(unreachable_ranks(size, variable, &why));
        }
        if let Some(warning) = job.cores.warning().filter(|_| job.world.is_leader()) {
            super::terminal::warn(&[warning]);
        }
        Ok(Self::Ranks(job))
    }

    #[cfg(not(feature = "mpi"))]
    fn join_launched(size: usize, variable: &str) -> Result<Self> {
        let lack = "this gjfr was built without MPI; install it with `--features mpi`";
        if size > 1 {
            return Err(unreachable_ranks(size, variable, lack));
        }
        super::terminal::warn(&[format!("started by an MPI launcher, but {lack}")]);
        Ok(Self::Alone(Shard::ALL))
    }

    pub fn world(&self) -> Ranks {
        match self {
            Self::Alone(_) => Ranks::default(),
            #[cfg(feature = "mpi")]
            Self::Ranks(job) => job.world.clone(),
        }
    }

    /// This process's place among those on its machine. A shard's launcher may tell it; otherwise its own number stands in.
    pub fn local(&self) -> Shard {
        match self {
            Self::Alone(shard) => {
                let told = ["OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID"].into_iter().find_map(number_in);
                let by_slurm = || launched().and(number_in("SLURM_LOCALID"));
                Shard { index: told.or_else(by_slurm).unwrap_or(shard.index), count: 1 }
            }
            #[cfg(feature = "mpi")]
            Self::Ranks(job) => job.local,
        }
    }

    /// This process's fair number of threads. Slurm need not have bound a task to the cores that it gave it.
    pub fn threads(&self) -> Option<usize> {
        let by_slurm = number_in("SLURM_CPUS_PER_TASK").filter(|&cores| cores > 0);
        match self {
            Self::Alone(_) => Some(by_slurm?.min(std::thread::available_parallelism().map_or(1, usize::from))),
            #[cfg(feature = "mpi")]
            Self::Ranks(job) => Some(job.cores.threads.min(by_slurm.unwrap_or(usize::MAX))),
        }
    }

    /// Splits the ranks into groups of `partitions` consecutive ones, and returns this process's. Leftover ranks get none.
    #[cfg_attr(not(feature = "mpi"), expect(unused_variables))]
    pub fn group(&mut self, partitions: usize) -> Option<RankGroup> {
        match self {
            Self::Alone(shard) => Some(RankGroup { ranks: Ranks::default(), shard: *shard }),
            #[cfg(feature = "mpi")]
            Self::Ranks(job) => {
                let shard = Shard { index: job.world.rank() / partitions, count: job.world.count() / partitions };
                let ranks = match partitions {
                    1 => Ranks::default(),
                    _ => job.split((shard.index < shard.count).then_some(shard.index))?,
                };
                Some(RankGroup { ranks, shard })
            }
        }
    }

    /// Does the `work` of this process's group, and waits for the other groups. When one ends badly, `interrupt` is set in
    /// all, so that they save and stop. All processes get the same result.
    #[cfg_attr(not(feature = "mpi"), expect(unused_variables))]
    pub fn work_together(
        &self,
        interrupt: &AtomicBool,
        group: Option<&RankGroup>,
        work: impl FnOnce(&RankGroup) -> Result<Ending> + Send,
    ) -> Result<Ending> {
        let work = || match group.map_or(Ok(Ending::Finished), |group| group.ranks.agree(work(group))) {
            Err(Error::Interrupted) => Ok(Ending::Interrupted),
            other => other,
        };
        match self {
            Self::Alone(_) => work(),
            #[cfg(feature = "mpi")]
            Self::Ranks(job) => job.work_together(interrupt, group.is_some_and(|group| group.ranks.is_leader()), work),
        }
    }
}
