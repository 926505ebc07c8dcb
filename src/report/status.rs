//! How far a run has come, and what was changed on the way.

use super::page::{Section, TextTable};
use crate::Results;
use crate::folder::Folder;
use crate::results::Stop;
use crate::study::Change;
use gjfr_core::text::brief;
use serde_json::Value;
use strum::VariantArray;

/// The values of `status` in a summary.
#[derive(Clone, Copy, Debug, PartialEq, strum::Display, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Status {
    #[strum(serialize = "ok")]
    Finished,
    #[strum(serialize = "blew up")]
    BlewUp,
    Running,
    Stopped,
}

impl Status {
    pub(super) fn new(stop: Option<Stop>, has_blown_up: bool) -> Self {
        match stop {
            Some(Stop::Running) => Self::Running,
            Some(Stop::Stopped) => Self::Stopped,
            None if has_blown_up => Self::BlewUp,
            None => Self::Finished,
        }
    }

    pub(super) fn of(results: &Results) -> Self {
        Self::new(results.unfinished.map(|unfinished| unfinished.stop), results.blow_up.is_some())
    }
}

/// The status of a folder's results, if it has any. The summary of a finished sweep names none.
pub(crate) fn status_of(folder: &Folder) -> Option<Status> {
    let summary: Value = serde_json::from_slice(&std::fs::read(folder.path().join("summary.json")).ok()?).ok()?;
    Some(
        Status::VARIANTS
            .iter()
            .copied()
            .find(|status| summary["status"] == status.to_string())
            .unwrap_or(Status::Finished),
    )
}

/// What the reader of unfinished results must know first.
pub(super) fn shortfall(results: &Results) -> Option<String> {
    let (unfinished, experiment) = (results.unfinished?, results.experiment());
    let (state, advice) = match unfinished.stop {
        Stop::Running => ("is still going", ""),
        Stop::Stopped => ("was stopped", "; carry on with --resume"),
    };
    let runs = if unfinished.runs > 1 {
        format!(", in {} of its {} runs", experiment.runs, unfinished.runs)
    } else {
        String::new()
    };
    Some(format!(
        "the run {state}, and these are its results up to t = {} of {}{runs}{advice}",
        brief(experiment.schedule.end()),
        brief(unfinished.end)
    ))
}

/// The keys that were changed when the run was resumed.
pub(super) fn changes_section(changes: &[Change]) -> Option<Section> {
    let mut table = TextTable::with_header(["from t", "key", "was", "is"]);
    for Change { time, key, before, after } in changes {
        let [before, after] = [before, after].map(|value| value.as_deref().unwrap_or("not set"));
        table.row([&brief(*time), key, before, after].map(str::to_string));
    }
    let note = "These keys were changed when the run was resumed. The case below is the last one, and does not repeat this run by itself.";
    (!changes.is_empty()).then(|| Section {
        paragraphs: vec![note.into()],
        tables: vec![table],
        ..Section::new("Changes")
    })
}
