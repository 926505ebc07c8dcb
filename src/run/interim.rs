//! Writes the results of the work that a folder has saved so far. A run may be going on there, or may start or end meanwhile.

use crate::SweepResults;
use crate::case::Saved;
use crate::folder::Folder;
use crate::report::{Status, is_live_file, status_of, write_case, write_results, write_sweep};
use crate::results::Stop;
use crate::study::{Format, Gathered, Shard, Store, places};
use gjfr_core::error::{Error, Result};
use std::path::{Path, PathBuf};

/// How often a report starts again if the run has replaced what it was reading.
const ATTEMPTS: usize = 4;

/// What `gjfr report` has written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The folder that holds it. That is `running/` within the one that was named, while an earlier run's results are there.
    pub folder: PathBuf,
    /// What a terminal shows of it.
    pub text: String,
}

/// The error for a folder that has no checkpoint.
pub(crate) fn no_checkpoint(path: &Path) -> Error {
    let why = match path.join(crate::folder::TUNING_LOG).exists() {
        true => "it is that of a tuning, which writes its results when it ends; finish it with `gjfr tune --resume`",
        false => "name the output folder of a `gjfr run`",
    };
    Error::Input(format!("{} holds no saved run; {why}", path.display()))
}

/// Writes the results and the report of the work that a folder has saved so far, as `gjfr report` does. It disturbs no run.
///
/// # Errors
/// The folder holds no saved work or cannot be written, or a file of the user's is in the way.
pub fn write_report(folder: impl AsRef<Path>) -> Result<Report> {
    let path = folder.as_ref();
    if !path.join(crate::folder::CHECKPOINT).is_dir() || path.join(crate::folder::TUNING_LOG).exists() {
        return Err(no_checkpoint(path));
    }
    for _ in 1..ATTEMPTS {
        // A file that the run is just adding to may seem damaged.
        if let Ok(Some(report)) = attempt(path) {
            return Ok(report);
        }
    }
    attempt(path)?
        .ok_or_else(|| Error::Input(format!("the results in {} keep being replaced; try again", path.display())))
}

/// There is no report if other results have been written meanwhile.
fn attempt(path: &Path) -> Result<Option<Report>> {
    let root = Folder::for_report(path)?;
    let turn = root.turn()?;
    let location = places::locations(path)?.into_iter().next().ok_or_else(|| no_checkpoint(path))?;
    let (store, folder) = (Store::frozen(&location)?, root.of_newest_run()?);
    let (is_running, summary, status) = (turn.is_held(&root), folder.version_of("summary.json"), status_of(&folder));
    let is_intact = folder.is_intact();
    drop(turn);

    let Saved { mut store, format, case, shard, .. } = Saved::read(path, store)?;
    if shard != Shard::ALL {
        return Err(Error::Input(format!(
            "{} holds only shard {shard}; join all shards with `gjfr merge`",
            path.display()
        )));
    }
    if format != Format::Current {
        let target = Store::in_folder(root.scratch())?;
        format.migrate(&store, &case.experiments(), &target)?;
        store = target;
    }
    let gathered = Gathered::new(&store)?;
    let have_ended = case.points.iter().enumerate().map(|(index, point)| gathered.has_ended(&point.experiment, index));
    let has_ended = have_ended.collect::<Result<Vec<_>>>()?.into_iter().all(|has_ended| has_ended);
    let is_published =
        location.ends_with(crate::folder::CHECKPOINT) && matches!(status, Some(Status::Finished | Status::BlewUp));
    if has_ended && is_published && is_intact {
        return Ok(Some(Report {
            folder: folder.path(),
            text: "the run has ended, and its results are complete\n".into(),
        }));
    }

    let mut results = SweepResults::so_far(&case, &gathered, if is_running { Stop::Running } else { Stop::Stopped })?;
    if root.is_users("case.toml")? {
        root.leave_alone("case.toml");
    }
    write_case(&case, &folder)?;
    let text = if case.sweep.is_some() {
        write_sweep(&results, &folder)?.to_string()
    } else {
        let point = results.points.swap_remove(0);
        let shown = point.results.ok().or(point.partial).ok_or_else(|| {
            let advice =
                if is_running { "try again after its first checkpoint" } else { "start it again with --resume" };
            Error::Input(format!("the run in {} has saved no step yet; {advice}", path.display()))
        })?;
        write_results(&shown, &folder)?
    };

    let turn = root.turn()?;
    if folder.version_of("summary.json") != summary || !places::has_manifest(&location) {
        return Ok(None);
    }
    // A run keeps these files up to date itself, and its case may be a newer one.
    let is_held = turn.is_held(&root) && !has_ended;
    root.unstage(|name| is_held && (is_live_file(name) || name.ends_with("case.toml")));
    root.commit_in(&turn).map(|()| Some(Report { folder: folder.path(), text }))
}
