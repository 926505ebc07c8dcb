//! Where a folder keeps its checkpoints.
//!
//! The checkpoint of a folder's results lies in `checkpoint/`. One that is to replace it, because of `--force`, a changed case or a
//! newer format, is built in `checkpoint/next-N/`, and moves up only together with its own results.

use crate::folder::CHECKPOINT;
use crate::study::MANIFEST;
use gjfr_core::error::Result;
use gjfr_core::files;
use itertools::Itertools;
use std::path::{Path, PathBuf};

pub(crate) const NEXT: &str = "next-";

/// The subfolders that may hold checkpoints, the newest first. The last is `checkpoint/`.
pub(crate) fn subfolders(folder: &Path) -> Result<Vec<String>> {
    let numbers = files::list(&folder.join(CHECKPOINT))?
        .into_iter()
        .filter_map(|name| name.strip_prefix(NEXT)?.parse::<u64>().ok());
    Ok(numbers.sorted().rev().map(|number| format!("{CHECKPOINT}/{NEXT}{number}")).chain([CHECKPOINT.into()]).collect())
}

pub(crate) fn has_manifest(location: &Path) -> bool {
    location.join(format!("{MANIFEST}.gjfr")).exists()
}

/// A folder's checkpoints, the newest first. The manifest is written last, so a checkpoint without one is incomplete.
pub(crate) fn locations(folder: &Path) -> Result<Vec<PathBuf>> {
    Ok(subfolders(folder)?.iter().map(|name| folder.join(name)).filter(|location| has_manifest(location)).collect())
}
