//! Turns a finished checkpoint into a folder's results.

use super::{Event, Pieces};
use crate::folder::Folder;
use crate::report::{Status, point_folder, status_of, write_case, write_results, write_sweep};
use crate::study::Store;
use crate::{Case, SweepResults, checkpoint};
use gjfr_core::error::{Error, Result};
use std::collections::BTreeMap;
use std::path::Path;

/// Puts the files that were written in place of the folder's old results. See [`checkpoint::publish`].
pub(crate) fn replace_results(
    folder: &Folder,
    checkpoint: Option<&Path>,
    keep_old: bool,
    observer: &mut dyn FnMut(Event<'_>),
) -> Result<()> {
    checkpoint::publish(folder, checkpoint, keep_old)?;
    if let Some(aside) = folder.aside() {
        let why = if keep_old {
            "the new run blew up"
        } else {
            "they had no checksums to show that you have not edited them"
        };
        observer(Event::Note(&format!("the earlier results were moved to {}, since {why}", aside.display())));
    }
    Ok(())
}

/// Returns what a terminal shows of the results. Ranks that shared meshes have written the `pieces` already.
pub(crate) fn publish_study(
    case: &Case,
    folder: &Folder,
    checkpoint: &Path,
    pieces: Vec<Pieces>,
    observer: &mut dyn FnMut(Event<'_>),
) -> Result<String> {
    // The run has recorded its snapshots meanwhile.
    drop(folder.turn()?);
    let mut divisions = BTreeMap::new();
    for Pieces { point, division, files } in pieces {
        let folder = if case.sweep.is_some() { folder.subfolder(&point_folder(case, point)) } else { folder.clone() };
        files.into_iter().for_each(|file| folder.adopt(file));
        divisions.insert(point, division);
    }
    let mut results = SweepResults::gather(case, &Store::in_folder(checkpoint.into())?, &divisions)?;
    let mut warn = |warnings: &[String]| warnings.iter().for_each(|warning| observer(Event::Warning(warning)));
    write_case(case, folder)?;
    let summary = if case.sweep.is_some() {
        let blow_ups = results.points.iter().map(|point| match &point.results {
            Ok(results) => results.outcome.history.warnings.clone(),
            Err(blow_up) => vec![blow_up.to_string().replace('\n', "; ")],
        });
        warn(&case.summarise(blow_ups));
        write_sweep(&results, folder)?.to_string()
    } else {
        let point = results.points.swap_remove(0);
        match point.results {
            Ok(results) => {
                warn(&results.outcome.history.warnings);
                write_results(&results, folder)?
            }
            Err(blow_up) => {
                point.partial.as_ref().map(|partial| write_results(partial, folder)).transpose()?;
                replace_results(folder, Some(checkpoint), status_of(folder) == Some(Status::Finished), observer)?;
                if point.partial.is_some() {
                    let report = folder.path().join("report.html");
                    observer(Event::Note(&format!(
                        "the results up to the last valid state are in {}",
                        report.display()
                    )));
                }
                return Err(Error::BlowUp(Box::new(blow_up)));
            }
        }
    };
    replace_results(folder, Some(checkpoint), false, observer)?;
    Ok(summary)
}
