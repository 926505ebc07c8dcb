//! `gjfr run`

use super::case_flags::{CaseArguments, MachineArguments};
use super::output::{OutputArguments, publish_study, replace_results};
use super::processes::{Ending, Processes};
use super::scheme_flags::non_negative;
use super::terminal::{message, observer, print, warn};
use crate::folder::Folder;
use crate::report::write_case;
use crate::run::{Part, thread_pool};
use crate::study::{Shard, Store, blow_up_step, prune};
use crate::{Case, Error, Event, checkpoint};
use anyhow::Context;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

const MAX_SHARDS: usize = 1_000_000;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    #[command(flatten)]
    output: OutputArguments,
    #[command(flatten)]
    machine: MachineArguments,
    /// Carry on from the output folder's checkpoint, if it has one. time.end and ensemble.runs may be raised,
    /// and output times added after the point reached.
    #[arg(long)]
    resume: bool,
    /// Do only part I of N, counted from 0, for `gjfr merge` to join.
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// The time between checkpoints [default: a tenth of the time so far, from 1 to 300].
    #[arg(long, value_name = "SECONDS", value_parser = non_negative)]
    checkpoint_every: Option<f64>,
}

fn shard(text: &str) -> Result<Shard, String> {
    let parsed = text.split_once('/').and_then(|(index, count)| {
        Some(Shard { index: index.trim().parse().ok()?, count: count.trim().parse().ok()? })
    });
    let valid = parsed.filter(|shard| shard.index < shard.count && shard.count <= MAX_SHARDS);
    valid.ok_or_else(|| format!("expected I/N with I from 0 to N - 1, as in 0/4, and N at most {MAX_SHARDS}"))
}

/// Set by Ctrl-C and by a scheduler's SIGTERM. A second Ctrl-C ends the program at once.
fn interrupt_flag() -> anyhow::Result<Arc<AtomicBool>> {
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

impl Arguments {
    /// Claims the folder and ties its checkpoint to the case. Also returns where that checkpoint is.
    fn prepare(&self, case: &Case) -> crate::Result<(Folder, PathBuf)> {
        let mut name = self.case.name();
        name.extend(self.shard.map(|Shard { index, count }| format!("-shard-{index}-of-{count}")));
        let folder = if self.resume { self.output.folder_to_resume(&name) } else { self.output.folder(&name) }?;
        let location = checkpoint::begin(&folder, case, self.shard.unwrap_or(Shard::ALL))?;
        warn(&checkpoint::as_saved(case, &location)?.warnings());
        if self.resume {
            message(format!(
                "{} {}",
                if folder.is_resumed() { "resuming" } else { "nothing was saved, so starting anew in" },
                folder.path().display()
            ));
        }
        Ok((folder, location))
    }

    /// Steps this process's shard.
    fn work(&self, case: &Case, location: &Path, part: &Part, is_leader: bool) -> crate::Result<Ending> {
        if !checkpoint::has_manifest(location) {
            let (rank, location) = (part.shard.index, location.display());
            return Err(Error::Input(format!("rank {rank} cannot see {location}; give an --out that all ranks share")));
        }
        let (case, store) = (checkpoint::as_saved(case, location)?, Store::for_stepping(location.into())?);
        let mut shown = observer();
        let mut observer = |event: Event<'_>| {
            if is_leader {
                shown(event)
            }
        };
        case.advance(&store, &self.machine.options(), part, &mut observer)?;
        let blew_up = case.sweep.is_none() && blow_up_step(&store, 0, &case.points[0].experiment)?.is_some();
        Ok(if blew_up { Ending::BlewUp } else { Ending::Finished })
    }

    /// Writes the results, once every process has finished its shard.
    fn conclude(&self, case: &Case, folder: &Folder, location: &Path, ending: Ending) -> anyhow::Result<()> {
        let case = checkpoint::as_saved(case, location)?;
        prune(&Store::in_folder(location.into())?, &case.experiments())?;
        let (Ending::Finished, Some(shard)) = (ending, self.shard) else {
            return publish_study(&case, folder, location);
        };
        write_case(&case, folder)?;
        replace_results(folder, Some(location), false)?;
        print(format!("shard {shard} is done; join it to the others with `gjfr merge {} …`\n", folder.path().display()))
    }
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let processes = Processes::join(arguments.shard.is_some())?;
    let (is_leader, shard) = (processes.shard().index == 0, arguments.shard.unwrap_or(processes.shard()));
    let interrupt = interrupt_flag()?;
    let prepared = thread_pool(arguments.machine.options().threads.or(processes.threads())).and_then(|pool| {
        let case = pool.install(|| arguments.case.load())?;
        Ok((is_leader.then(|| arguments.prepare(&case)).transpose()?, case, pool))
    });
    // A mistake in the case is the same on every rank, so the leader alone reports it.
    let leaders_checkpoint = prepared.as_ref().ok().and_then(|prepared| Some(prepared.0.as_ref()?.1.clone()));
    let Some(location) = processes.leaders(leaders_checkpoint) else {
        return if is_leader { Ok(prepared.map(drop)?) } else { Ok(()) };
    };
    let (folder, case, pool) = match prepared {
        Ok(prepared) => prepared,
        Err(error) => return Ok(processes.work_together(&interrupt, || Err(error)).map(drop)?),
    };

    let checkpoint_interval = arguments.checkpoint_every.map(|seconds| Duration::from_secs_f64(seconds.min(1e9)));
    let is_shard = arguments.shard.is_some_and(|shard| shard.count > 1);
    let part = Part {
        shard,
        local_rank: processes.local_rank(),
        is_shard,
        interrupt: Arc::clone(&interrupt),
        checkpoint_interval,
    };
    let ending =
        processes.work_together(&interrupt, || pool.install(|| arguments.work(&case, &location, &part, is_leader)));
    let Some((folder, _)) = folder else { return Ok(ending.map(drop)?) };
    match ending {
        Ok(Ending::Failed) => Ok(()),
        Ok(Ending::Interrupted) => Err(Error::Interrupted.into()),
        Ok(ending) => pool.install(|| arguments.conclude(&case, &folder, &location, ending)),
        Err(Error::Device(cause)) if checkpoint::holds_work(&location).unwrap_or(false) => {
            Err(Error::Device(format!("{cause}\nthe work so far is saved, and --resume carries on, on any back end"))
                .into())
        }
        Err(error) => {
            if !folder.is_resumed() {
                // The first failure is the one to report.
                let _ = checkpoint::abandon_if_blank(&folder, &location);
            }
            Err(error.into())
        }
    }
}
