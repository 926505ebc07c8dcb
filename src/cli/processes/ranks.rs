//! The processes as ranks of an MPI job.

use super::Ending;
use super::cores::{Cores, allowed_cores};
use crate::error::{Error, Result};
use crate::study::Shard;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Waiting by sleeping leaves the cores to the ranks that still have work, which MPI's own waits do not.
const POLL: Duration = Duration::from_millis(20);

pub(in crate::cli) struct Ranks {
    /// Finalises MPI when dropped.
    universe: Universe,
    pub shard: Shard,
    /// On this machine.
    pub local: Shard,
    pub cores: Cores,
}

fn place_in(communicator: &SimpleCommunicator) -> Shard {
    Shard { index: communicator.rank() as usize, count: communicator.size() as usize }
}

/// The launcher may or may not have bound each rank to some of the cores that it was given itself.
fn cores(machine: &SimpleCommunicator) -> Cores {
    const MOST_CORES: usize = 8192;
    let status = |process: &str| std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let quota = std::thread::available_parallelism().map_or(1, usize::from);
    let own_status = status("self");
    let own = allowed_cores(&own_status).unwrap_or_else(|| (0..quota).collect());
    let is_own: Vec<u32> = (0..MOST_CORES).map(|core| own.contains(&core).into()).collect();
    let mut users = vec![0; MOST_CORES];
    machine.all_reduce_into(&is_own[..], &mut users[..], SystemOperation::sum());
    // Slurm's step daemon may run anywhere, so only Open MPI's launcher shows the allocation.
    let parent = own_status
        .lines()
        .find_map(|line| line.strip_prefix("PPid:"))
        .filter(|_| std::env::var_os("OMPI_COMM_WORLD_SIZE").is_some());
    let allocation = parent.and_then(|parent| allowed_cores(&status(parent.trim()))).map_or(0, |cores| cores.len());
    Cores::share(&own, &users, machine.size() as usize, quota, allocation)
}

impl Ranks {
    pub fn join() -> Result<Self> {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| Error::Device("MPI cannot be started twice".into()))?;
        let world = universe.world();
        let machine = world.split_shared(world.rank());
        Ok(Self { shard: place_in(&world), local: place_in(&machine), cores: cores(&machine), universe })
    }

    pub fn broadcast(&self, folder: Option<PathBuf>) -> Option<PathBuf> {
        let world = self.universe.world();
        // Ranks need not share a working directory.
        let absolute = folder.as_ref().map(|path| std::path::absolute(path).unwrap_or_else(|_| path.clone()));
        let mut bytes = absolute.map(|path| path.to_string_lossy().into_owned().into_bytes()).unwrap_or_default();
        let mut length = bytes.len() as u64;
        world.process_at_rank(0).broadcast_into(&mut length);
        // Open MPI would take an empty vector's address for MPI_IN_PLACE.
        if length == 0 {
            return None;
        }
        bytes.resize(length as usize, 0);
        world.process_at_rank(0).broadcast_into(&mut bytes[..]);
        folder.or_else(|| Some(String::from_utf8_lossy(&bytes).into_owned().into()))
    }

    pub fn work_together(self, interrupt: &AtomicBool, work: impl FnOnce() -> Result<Ending> + Send) -> Result<Ending> {
        let world = self.universe.world();
        let mut endings = Vec::new();
        let listen = |endings: &mut Vec<Ending>| {
            std::thread::sleep(POLL);
            while let Some((message, _)) = world.any_process().immediate_matched_probe() {
                let ending = Ending::from_repr(message.matched_receive().0).unwrap_or(Ending::Failed);
                interrupt.fetch_or(ending != Ending::Finished, Ordering::Relaxed);
                endings.push(ending);
            }
        };
        // MPI stays on the main thread.
        let own = std::thread::scope(|scope| {
            let worker = scope.spawn(work);
            while !worker.is_finished() {
                listen(&mut endings);
            }
            worker
                .join()
                .unwrap_or_else(|_| Err(Error::Device(format!("rank {} stopped unexpectedly", self.shard.index))))
        });
        let ending = *own.as_ref().unwrap_or(&Ending::Failed) as u8;
        mpi::request::scope(|scope| {
            let others = (0..world.size()).filter(|&rank| rank != world.rank());
            let sends: Vec<_> = others.map(|rank| world.process_at_rank(rank).immediate_send(scope, &ending)).collect();
            while endings.len() < sends.len() {
                listen(&mut endings);
            }
            sends.into_iter().for_each(|send| send.wait_without_status());
        });
        own.map(|own| endings.into_iter().fold(own, Ending::max))
    }
}
