//! `gjfr run`

use super::case_flags::{CaseArguments, MachineArguments, SteppingArguments};
use super::output::{OutputArguments, publish_study, replace_results};
use super::processes::{Ending, Processes, RankGroup, interrupt_flag};
use super::terminal::{message, observer, print, warn};
use crate::case::share_among;
use crate::checkpoint::Begun;
use crate::folder::{Folder, Staging};
use crate::report::{planned_pieces, write_case};
use crate::run::{LivePlace, Part, Partitioned, Pieces, idle_ranks, partitions, thread_pool};
use crate::study::{Shard, Store, blow_up_step, places, prune};
use crate::{Case, Error, Event, checkpoint};
use rayon::ThreadPool;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

const MAX_SHARDS: usize = 1_000_000;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    #[command(flatten)]
    output: OutputArguments,
    #[command(flatten)]
    machine: MachineArguments,
    /// Carry on from the output folder's checkpoint, if it has one. The case may have a later end, more runs, other
    /// outputs, another step, another flux or shock capturing.
    #[arg(long)]
    resume: bool,
    /// Do only part I of N, counted from 0, for `gjfr merge` to join.
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    #[command(flatten)]
    stepping: SteppingArguments,
}

fn shard(text: &str) -> Result<Shard, String> {
    let parsed = text.split_once('/').and_then(|(index, count)| {
        Some(Shard { index: index.trim().parse().ok()?, count: count.trim().parse().ok()? })
    });
    let valid = parsed.filter(|shard| shard.index < shard.count && shard.count <= MAX_SHARDS);
    valid.ok_or_else(|| format!("expected I/N with I from 0 to N - 1, as in 0/4, and N at most {MAX_SHARDS}"))
}

/// The case and the folder that the leader has prepared.
struct Prepared {
    /// The case, with the steps that its checkpoint lays out.
    case: Case,
    folder: Folder,
    location: PathBuf,
    partitions: usize,
}

/// What the leader tells the other ranks of the run. The paths are absolute, since working directories may differ.
#[derive(Serialize, Deserialize)]
struct RunOrder {
    folder: OsString,
    location: OsString,
    partitions: usize,
    /// The flags that name the case.
    flags: String,
}

impl Arguments {
    /// Reads the case, claims the folder and ties its checkpoint to the case.
    fn prepare(&self, ranks: usize, on_machine: usize) -> crate::Result<Prepared> {
        let asked = self.stepping.partitions();
        share_among(asked.unwrap_or(ranks).min(ranks), on_machine);
        let case = self.case.load()?;
        let partitions = partitions(&case, ranks, asked)?;
        share_among(partitions, on_machine);
        case.check_memory()?;

        let mut name = self.case.name();
        name.extend(self.shard.map(|Shard { index, count }| format!("-shard-{index}-of-{count}")));
        let folder = self.output.folder_to_resume(&name, |path| Ok(self.resume && checkpoint::exists(path)?))?;
        folder.reserve(planned_pieces(&case, partitions))?;
        let Begun { location, notice, notes } = checkpoint::begin(&folder, &case, self.shard.unwrap_or(Shard::ALL))?;
        let case = checkpoint::as_saved(&case, &location)?;
        warn(notice.as_slice());
        warn(&case.warnings());
        warn(idle_ranks(&case, ranks, partitions).as_slice());
        if self.resume {
            message(format!(
                "{} {}",
                if folder.is_resumed() { "resuming" } else { "nothing was saved, so starting anew in" },
                folder.path().display()
            ));
        }
        notes.iter().for_each(message);
        Ok(Prepared { case, folder, location, partitions })
    }

    /// Checks that a rank can see the folder and has the leader's flags. The leader of any group but the first also
    /// reads the case.
    fn follow(&self, order: &RunOrder, rank: usize, reads_case: bool) -> crate::Result<Option<Case>> {
        let location = Path::new(&order.location);
        if !places::has_manifest(location) {
            let location = location.display();
            return Err(Error::Input(format!("rank {rank} cannot see {location}; give an --out that all ranks share")));
        }
        if order.partitions > 1 {
            self.case.check_same(&order.flags, rank)?;
        }
        reads_case.then(|| checkpoint::as_saved(&self.case.load()?, location)).transpose()
    }

    /// Steps the shards of all processes, and has ranks that share a mesh write their pieces. The leader gets the lists
    /// of those pieces.
    fn work(
        &self,
        processes: &mut Processes,
        prepared: Option<&Prepared>,
        pool: &ThreadPool,
        interrupt: &Arc<AtomicBool>,
    ) -> crate::Result<(Ending, Vec<Pieces>)> {
        let world = processes.world();
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into()).into_os_string();
        let own_order = prepared.map(|Prepared { folder, location, partitions, .. }| RunOrder {
            folder: absolute(&folder.path()),
            location: absolute(location),
            partitions: *partitions,
            flags: self.case.fingerprint(),
        });
        let order = &world.broadcast(|| Ok(own_order))?.expect("the leader has prepared");
        let (group, location) =
            (processes.group(order.partitions), prepared.map_or(Path::new(&order.location), |own| &own.location));
        share_among(order.partitions, processes.local().count);
        let reads_case = prepared.is_none() && group.as_ref().is_some_and(|group| group.ranks.is_leader());
        let own_case = world.agree(pool.install(|| self.follow(order, world.rank(), reads_case)))?;
        let case = prepared.map(|prepared| &prepared.case).or(own_case.as_ref());
        let mut partitioned =
            group.as_ref().filter(|_| order.partitions > 1).map(|group| Partitioned::new(group.ranks.clone(), case));

        let (local_rank, options) = (processes.local().index, self.machine.options());
        let mut step = |&RankGroup { shard, .. }: &RankGroup| {
            let part = Part {
                shard,
                process: self.shard.map_or(world.rank(), |shard| shard.index),
                local_rank,
                interrupt: Arc::clone(interrupt),
                checkpoint_interval: self.stepping.checkpoint_interval(),
                live: Some(LivePlace::new(order.folder.clone().into(), location.into(), case)),
            };
            let (store, mut shown) = (Store::for_stepping(location.into())?, world.is_leader().then(observer));
            let observer = &mut |event: Event<'_>| shown.iter_mut().for_each(|show| show(event));
            match &mut partitioned {
                Some(partitioned) => partitioned.advance(&store, &options, &part, observer)?,
                None => case.iter().try_for_each(|case| case.advance(&store, &options, &part, observer))?,
            }
            let single = case.filter(|case| case.sweep.is_none());
            let blow_up = single.map_or(Ok(None), |case| blow_up_step(&store, 0, &case.points[0].experiment))?;
            Ok(if blow_up.is_some() { Ending::BlewUp } else { Ending::Finished })
        };
        let ending = processes.work_together(interrupt, group.as_ref(), |group| pool.install(|| step(group)))?;

        let mut pieces = Ok(Vec::new());
        if let Some((partitioned, group)) = partitioned.as_mut().zip(group).filter(|_| ending != Ending::Interrupted) {
            let staging = Staging::new(order.folder.clone().into(), Some(world.rank()));
            let folder = Folder::while_running(Path::new(&order.folder), world.rank());
            let write =
                || partitioned.write_pieces(&Store::in_folder(location.into())?, group.shard, (&folder, &staging));
            pieces = group.ranks.agree(pool.install(write));
        }
        Ok((ending, world.gather(world.agree(pieces)?)?))
    }

    /// Writes the results, once every process has finished its shard.
    fn conclude(
        &self,
        Prepared { case, folder, location, .. }: &Prepared,
        ending: Ending,
        pieces: Vec<Pieces>,
    ) -> anyhow::Result<()> {
        prune(&Store::in_folder(location.into())?, &case.experiments())?;
        let (Ending::Finished, Some(shard)) = (ending, self.shard) else {
            return publish_study(case, folder, location, pieces);
        };
        write_case(case, folder)?;
        replace_results(folder, Some(location))?;
        print(format!("shard {shard} is done; join it to the others with `gjfr merge {} …`\n", folder.path().display()))
    }
}

/// Runs the command. Every rank learns of an error, but only the leader reports it and sets the job's exit status.
pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let mut processes = Processes::join(arguments.shard)?;
    let (world, interrupt) = (processes.world(), interrupt_flag()?);
    let (is_leader, ranks, on_machine) = (world.is_leader(), world.count(), processes.local().count);
    let started =
        world.agree(thread_pool(arguments.machine.options().threads.or(processes.threads()))).and_then(|pool| {
            let prepared = is_leader.then(|| pool.install(|| arguments.prepare(ranks, on_machine)));
            Ok((world.agree(prepared.transpose())?, pool))
        });
    let (prepared, pool) = match started {
        Ok(started) => started,
        Err(error) => return if is_leader { Err(error.into()) } else { Ok(()) },
    };
    let worked = arguments.work(&mut processes, prepared.as_ref(), &pool, &interrupt);
    // MPI ends here, so that the other ranks need not wait for the report.
    drop((world, processes));

    let Some(prepared @ Prepared { folder, location, .. }) = &prepared else { return Ok(()) };
    match worked {
        Ok((Ending::Interrupted, _)) => {
            message(format!("`gjfr report {}` writes the results so far", folder.path().display()));
            Err(Error::Interrupted.into())
        }
        Ok((ending, pieces)) => pool.install(|| arguments.conclude(prepared, ending, pieces)),
        Err(Error::Device(cause)) if checkpoint::holds_work(location).unwrap_or(false) => {
            Err(Error::Device(format!("{cause}\nthe work so far is saved, and --resume carries on, on any back end"))
                .into())
        }
        Err(error) => {
            if !folder.is_resumed() {
                // The first failure is the one to report.
                let _ = checkpoint::abandon_if_blank(folder, location);
            }
            Err(error.into())
        }
    }
}
