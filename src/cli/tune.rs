//! `gjfr tune`

use super::case_flags::{CaseArguments, MachineArguments, SteppingArguments};
use super::output::{OutputArguments, print_with_report};
use super::processes::{Ending, Processes, RankGroup, interrupt_flag};
use super::terminal::{observer, warn};
use crate::case::{Settings, share_among};
use crate::checkpoint::TuningLog;
use crate::folder::Folder;
use crate::run::{Part, Partitioned, partitions, thread_pool};
use crate::study::Store;
use crate::tune::{Batch, Observer, TuningPlan};
use crate::{Case, Error, Result, Tuning};
use itertools::Itertools;
use rayon::ThreadPool;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("goal").required(true),
    after_help = "Example: gjfr tune burgers.toml --vary scheme.alpha=-0.3:0.5 --maximise k_cutoff"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    /// A numeric key and its range; add :log to search it by decades. May be repeated.
    #[arg(long, value_name = "table.key=LOW:HIGH", required = true)]
    vary: Vec<String>,
    /// The number of summary.json to make largest, such as k_cutoff.
    #[arg(long, alias = "maximize", value_name = "METRIC", group = "goal")]
    maximise: Option<String>,
    /// The number of summary.json to make smallest, such as l2_error or dissipation_distance.
    #[arg(long, alias = "minimize", value_name = "METRIC", group = "goal")]
    minimise: Option<String>,
    /// A limit that the winner must keep, as in --limit 'dt>=2e-5'. May be repeated.
    #[arg(long, value_name = "METRIC>=VALUE")]
    limit: Vec<String>,
    /// The most runs of the search; the comparison afterwards is extra [default: 20 for one key, 80 for two, 180 for three].
    #[arg(long, value_name = "RUNS")]
    budget: Option<usize>,
    /// The fresh seeds on which an ensemble's winner is confirmed [default: 5].
    #[arg(long, value_name = "SEEDS")]
    confirmations: Option<usize>,
    #[command(flatten)]
    output: OutputArguments,
    /// Carry on from the output folder's checkpoint, if it has one. The budget, goal, ranges and limits may change.
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    machine: MachineArguments,
    #[command(flatten)]
    stepping: SteppingArguments,
}

impl Arguments {
    fn tuning(&self) -> Result<Tuning> {
        let tuning = match &self.maximise {
            Some(metric) => Tuning::maximise(metric),
            None => Tuning::minimise(self.minimise.as_deref().unwrap_or_default()),
        };
        let tuning = self.vary.iter().try_fold(tuning, |tuning, range| tuning.vary(range))?;
        let tuning = self.limit.iter().try_fold(tuning, |tuning, limit| tuning.limit(limit))?;
        let tuning = self.budget.into_iter().fold(tuning, Tuning::budget);
        Ok(self.confirmations.into_iter().fold(tuning, Tuning::confirmations))
    }

    /// Checks the case and the tuning, and claims the folder.
    fn prepare(&self, ranks: usize, on_machine: usize) -> Result<(TuningPlan, Folder)> {
        let (tuning, asked) = (self.tuning()?, self.stepping.partitions());
        share_among(asked.unwrap_or(ranks).min(ranks), on_machine);
        let case = self.case.load()?;
        partitions(&case, ranks, asked)?;
        let (plan, name) = (TuningPlan::new(&case, &tuning)?, format!("{}-tune", self.case.name()));
        let has_log = |path: &Path| Ok(self.resume && TuningLog::exists(path));
        Ok((plan, self.output.folder_to_resume(&name, has_log)?))
    }
}

/// A batch, as the leader tells the other ranks of it.
#[derive(Serialize, Deserialize)]
struct BatchOrder {
    settings: Vec<Settings>,
    location: OsString,
    partitions: usize,
    /// The flags that name the case.
    flags: String,
}

/// One process's part in the batches.
struct Worker<'a> {
    arguments: &'a Arguments,
    processes: Processes,
    pool: &'a ThreadPool,
    interrupt: Arc<AtomicBool>,
    /// This process's group for each number of partitions, which depends on the size of the batch.
    groups: BTreeMap<usize, Option<RankGroup>>,
    /// The case, which the leader of any group but the first reads when it first needs it.
    case: Option<Case>,
}

impl Worker<'_> {
    fn lead(&mut self, batch: &Batch, observer: &mut Observer<'_>) -> Result<()> {
        let world = self.processes.world();
        let order = BatchOrder {
            settings: batch.settings.clone(),
            location: std::path::absolute(&batch.location).unwrap_or_else(|_| batch.location.clone()).into(),
            partitions: partitions(&batch.case, world.count(), self.arguments.stepping.partitions())?,
            flags: self.arguments.case.fingerprint(),
        };
        let order = world.broadcast(|| Ok(Some(order)))?.expect("it has just been sent");
        self.step(&order, Some(&batch.case), observer)
    }

    /// Takes part in the leader's batches until there are no more. The leader learns of any error, and reports it.
    fn follow(&mut self) -> Result<()> {
        while let Some(order) = self.processes.world().broadcast(|| Ok(None::<BatchOrder>))? {
            let _ = self.step(&order, None, &mut |_| ());
        }
        Ok(())
    }

    /// Checks that this rank can follow the order, and makes its batch if the rank `leads_group`.
    fn read_batch(&mut self, order: &BatchOrder, leads_group: bool) -> Result<Option<Case>> {
        let (rank, location) = (self.processes.world().rank(), Path::new(&order.location));
        if !location.parent().is_some_and(Path::exists) {
            let location = location.display();
            return Err(Error::Input(format!("rank {rank} cannot see {location}; give an --out that all ranks share")));
        }
        self.arguments.case.check_same(&order.flags, rank)?;
        if !leads_group {
            return Ok(None);
        }
        let (arguments, own) = (self.arguments, &mut self.case);
        self.pool.install(|| {
            let case = own.take().map_or_else(|| arguments.case.load(), Ok)?;
            let points = order.settings.iter().map(|settings| case.variant(settings)).try_collect()?;
            Ok(Some(own.insert(case).of_variants(points)))
        })
    }

    fn step(&mut self, order: &BatchOrder, batch: Option<&Case>, observer: &mut Observer<'_>) -> Result<()> {
        let (world, local) = (self.processes.world(), self.processes.local());
        share_among(order.partitions, local.count);
        let group = self.groups.entry(order.partitions).or_insert_with(|| self.processes.group(order.partitions));
        let leads_group = group.as_ref().is_some_and(|group| group.ranks.is_leader());
        let own_batch = world.agree(if batch.is_some() { Ok(None) } else { self.read_batch(order, leads_group) })?;
        let (batch, options) = (batch.or(own_batch.as_ref()), self.arguments.machine.options());
        let (interrupt, checkpoint_interval) = (&self.interrupt, self.arguments.stepping.checkpoint_interval());
        let process = world.rank();

        let mut step = |RankGroup { ranks, shard }: &RankGroup| {
            let interrupt = Arc::clone(interrupt);
            let part =
                Part { shard: *shard, process, local_rank: local.index, interrupt, checkpoint_interval, live: None };
            let store = Store::for_stepping(order.location.clone().into())?;
            match order.partitions {
                1 => batch.iter().try_for_each(|batch| batch.advance(&store, &options, &part, observer))?,
                _ => Partitioned::new(ranks.clone(), batch).advance(&store, &options, &part, observer)?,
            }
            Ok(Ending::Finished)
        };
        let (group, pool) = (self.groups[&order.partitions].as_ref(), self.pool);
        match self.processes.work_together(interrupt, group, |group| pool.install(|| step(group)))? {
            Ending::Interrupted => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }
}

/// Runs the command. The leader searches, and all ranks share each of its batches as they would a sweep.
pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let processes = Processes::join(None)?;
    let (world, interrupt) = (processes.world(), interrupt_flag()?);
    let (is_leader, ranks, on_machine) = (world.is_leader(), world.count(), processes.local().count);
    let pool = match world.agree(thread_pool(arguments.machine.options().threads.or(processes.threads()))) {
        Ok(pool) => pool,
        Err(error) => return if is_leader { Err(error.into()) } else { Ok(()) },
    };
    let mut worker = Worker { arguments, processes, pool: &pool, interrupt, groups: BTreeMap::new(), case: None };
    if !is_leader {
        return Ok(worker.follow()?);
    }
    let found = pool.install(|| arguments.prepare(ranks, on_machine)).and_then(|(plan, folder)| {
        let results = plan.run(&folder, &pool, &mut |batch, observer| worker.lead(batch, observer), &mut observer())?;
        Ok((results, folder))
    });
    world.broadcast(|| Ok(None::<BatchOrder>))?;
    let (results, folder) = found?;
    warn(&results.warnings);
    print_with_report(&results.text, &folder)
}
