//! The processes as ranks of an MPI job.

use super::Ending;
use super::communicator::{Library, MpiCommunicator};
use super::cores::{Cores, allowed_cores};
use crate::study::Shard;
use gjfr_core::error::{Error, Result};
use gjfr_core::ranks::Ranks;
use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// The time to sleep between polls. Sleeping leaves the cores to the ranks that still have work, which MPI's own waits
/// do not.
const POLL: Duration = Duration::from_millis(20);

pub(in crate::cli) struct MpiJob {
    pub world: Ranks,
    /// This rank's place on its machine.
    pub local: Shard,
    pub cores: Cores,
    /// Whether ranks share a mesh, and so wait for each other's faces.
    is_partitioned: bool,
    library: Arc<Library>,
}

fn place_in(communicator: &SimpleCommunicator) -> Shard {
    Shard { index: communicator.rank() as usize, count: communicator.size() as usize }
}

/// Finds this rank's share of its machine's cores, whether or not the launcher has bound the ranks to cores.
fn cores(machine: &SimpleCommunicator) -> Cores {
    const MAX_CORES: usize = 8192;
    let status = |process: &str| std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let quota = std::thread::available_parallelism().map_or(1, usize::from);
    let own_status = status("self");
    let own = allowed_cores(&own_status).unwrap_or_else(|| (0..quota).collect());
    let is_own: Vec<u32> = (0..MAX_CORES).map(|core| own.contains(&core).into()).collect();
    let mut users = vec![0; MAX_CORES];
    machine.all_reduce_into(&is_own[..], &mut users[..], SystemOperation::sum());
    // Slurm's step daemon may run anywhere, so only Open MPI's launcher shows the allocation.
    let parent = own_status
        .lines()
        .find_map(|line| line.strip_prefix("PPid:"))
        .filter(|_| std::env::var_os("OMPI_COMM_WORLD_SIZE").is_some());
    let allocation = parent.and_then(|parent| allowed_cores(&status(parent.trim()))).map_or(0, |cores| cores.len());
    Cores::share(&own, &users, machine.size() as usize, quota, allocation)
}

impl MpiJob {
    pub fn join() -> Result<Self> {
        let started =
            mpi::initialize_with_threading(Threading::Serialized).filter(|started| started.1 >= Threading::Serialized);
        let (universe, _) = started.ok_or_else(|| {
            Error::Device("this MPI library cannot be called from several threads; build gjfr with one that can".into())
        })?;
        let machine = universe.world().split_shared(universe.world().rank());
        let (local, cores) = (place_in(&machine), cores(&machine));
        drop(machine);
        let library = Library::new(universe);
        let world =
            MpiCommunicator::new(&library, |world| Some(world.duplicate())).map_or(Ranks::default(), Ranks::new);
        Ok(Self { world, local, cores, is_partitioned: false, library })
    }

    /// The communicator of all ranks that pass the same `group`.
    pub fn split(&mut self, group: Option<usize>) -> Option<Ranks> {
        self.is_partitioned = true;
        let colour = group.map_or(Color::undefined(), |group| Color::with_value(group as i32));
        MpiCommunicator::new(&self.library, |world| world.split_by_color(colour)).map(Ranks::new)
    }

    fn abort(&self) -> ! {
        self.library.lock().world().abort(1)
    }

    /// Runs `work` on a thread of its own, and joins the endings of all groups. Meanwhile the groups' leaders listen
    /// for each other's endings, and set `interrupt` after a bad one. The other ranks of a group stop when their leader
    /// does.
    pub fn work_together(
        &self,
        interrupt: &AtomicBool,
        is_leader_of_group: bool,
        work: impl FnOnce() -> Result<Ending> + Send,
    ) -> Result<Ending> {
        let (rank, mut heard) = (self.world.rank(), 0);
        let mut listen = || {
            std::thread::sleep(POLL);
            let world = &self.library.lock();
            while let Some((message, _)) = world.world().any_process().immediate_matched_probe() {
                interrupt.fetch_or(message.matched_receive().0, Ordering::Relaxed);
                heard += 1;
            }
            heard
        };
        let leaders =
            self.world.join(Vec::from_iter(is_leader_of_group.then_some(rank as i32)), |a, b| [a, b].concat())?;
        let others: Vec<i32> =
            leaders.into_iter().filter(|&other| is_leader_of_group && other != rank as i32).collect();
        let own = std::thread::scope(|scope| {
            let worker = scope.spawn(work);
            while !worker.is_finished() && !others.is_empty() {
                listen();
            }
            worker.join().unwrap_or_else(|_| match self.is_partitioned {
                true => self.abort(),
                false => Err(Error::Device("the program stopped unexpectedly".into())),
            })
        });
        let has_ended_badly = !matches!(own, Ok(Ending::Finished));
        mpi::request::scope(|scope| {
            let tell = |&other: &i32| {
                self.library.lock().world().process_at_rank(other).immediate_send(scope, &has_ended_badly)
            };
            let sends: Vec<_> = others.iter().map(tell).collect();
            while !sends.is_empty() && listen() < sends.len() {}
            sends.into_iter().for_each(|send| send.wait_without_status());
        });
        self.world.join(own.or_else(|error| self.world.agree(Err(error)))?, Ending::max)
    }
}

impl Drop for MpiJob {
    /// Aborts the job after a panic, since the other ranks would wait for this one for ever.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.abort();
        }
    }
}
