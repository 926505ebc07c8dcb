//! Ties a folder's saved work to the case that it belongs to: starting, resuming and merging.

use crate::case::{Case, Document};
use crate::error::{Error, Result};
use crate::report::{CHECKPOINT, Folder, write_case};
use crate::study::{Share, Store};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::{Table, Value};

const MANIFEST: &str = "manifest";

/// Keys that do not change what a run computes, and so may differ on resuming.
const FREE_KEYS: [&str; 7] =
    ["format_version", "title", "compute.backend", "ensemble.runs", "output.plateau", "output.smoothing", "reference."];

/// Part of the checkpoint format.
#[derive(Serialize, Deserialize)]
struct Manifest {
    /// The resolved case.
    case: String,
    shard: Share,
}

pub(crate) fn store_of(folder: &Path) -> Store {
    Store::in_folder(folder.join(CHECKPOINT))
}

pub(crate) fn exists(folder: &Path) -> bool {
    !store_of(folder).names("").is_empty()
}

/// Whether nothing but the case has been saved.
pub(crate) fn is_blank(folder: &Path) -> bool {
    store_of(folder).names("") == [MANIFEST]
}

/// The folder's case and shard, once all its files are found whole.
fn read(folder: &Path) -> Result<(Case, Share)> {
    let store = store_of(folder);
    if !exists(folder) {
        return Err(Error::Input(format!(
            "{} holds no checkpoint; is it the --out of a `gjfr run`?",
            folder.display()
        )));
    }
    store.verify()?;
    let Manifest { case, shard } = store.get(MANIFEST)?;
    // Resolved anew, so that a later release fills in the keys that it has added.
    let mut document = Document::parse(&format!("the case saved in {}", folder.display()), &case)?;
    document.folder = folder.into();
    Ok((Case::resolve(document)?, shard))
}

/// Readies the folder for a run, and refuses one that was resumed if its work is not this case's.
pub(crate) fn begin(folder: &Folder, case: &Case, shard: Share) -> Result<()> {
    let path = folder.path();
    if folder.is_resumed() {
        let (saved, saved_shard) = read(&path)?;
        let mut differences = differences(&saved, case, &FREE_KEYS);
        let [before, now] = [&saved, case].map(|case| case.points[0].experiment.runs);
        differences.extend(
            (now < before).then(|| format!("ensemble.runs is {before} there and {now} here, and can only be raised")),
        );
        differences
            .extend((saved_shard != shard).then(|| format!("the shard is {saved_shard} there and {shard} here")));
        if !differences.is_empty() {
            let (path, differences) = (path.display(), differences.join("; "));
            return Err(Error::Input(format!(
                "the checkpoint in {path} is of another case: {differences}\nchoose another --out, or start again with --force in place of --resume"
            )));
        }
    }
    // The manifest comes before case.toml, so that a folder cut off at any moment can be resumed, and after the data.
    case.points
        .iter()
        .flat_map(|point| &point.attachments)
        .try_for_each(|file| folder.write_text(&file.name, &file.text))?;
    store_of(&path).put(MANIFEST, &Manifest { case: case.to_toml(), shard })?;
    write_case(case, folder)
}

/// The case of a complete set of shards. It is checked before any folder is made for it.
pub(crate) fn common_case(shards: &[PathBuf]) -> Result<Case> {
    let saved: Vec<(Case, Share)> = shards.iter().map(|folder| read(folder)).try_collect()?;
    let (case, Share { count, .. }) = saved[0].clone();
    let mut seen = BTreeMap::new();
    for (folder, (other, shard)) in shards.iter().map(|folder| folder.display()).zip(&saved) {
        let mut differences = differences(other, &case, &["title", "compute.backend"]);
        differences.extend((shard.count != count).then(|| format!("it is shard {shard}, not one of {count}")));
        if !differences.is_empty() {
            return Err(Error::Input(format!(
                "{folder} is not of the same study as {}: {}",
                shards[0].display(),
                differences.join("; ")
            )));
        }
        if let Some(earlier) = seen.insert(shard.index, folder.to_string()) {
            return Err(Error::Input(format!(
                "shard {shard} is given twice, as {earlier} and as {folder}; give it once"
            )));
        }
    }
    let missing =
        (0..count).filter(|index| !seen.contains_key(index)).map(|index| Share { index, count }).take(20).join(", ");
    if !missing.is_empty() {
        return Err(Error::Input(format!("shards are missing: {missing}; run them, or add their folders")));
    }
    for (folder, (_, shard)) in shards.iter().zip(&saved) {
        let store = store_of(folder);
        for (index, point) in case.points.iter().enumerate() {
            if !shard.is_finished(&store, index, &point.experiment)? {
                return Err(Error::Input(format!(
                    "shard {shard} in {} is not finished; finish it with --resume",
                    folder.display()
                )));
            }
        }
    }
    Ok(case)
}

/// Makes `folder` the checkpoint of the whole study.
pub(crate) fn merge(shards: &[PathBuf], case: &Case, folder: &Folder) -> Result<()> {
    begin(folder, case, Share::ALL)?;
    let merged = store_of(&folder.path());
    for store in shards.iter().map(|shard| store_of(shard)) {
        store.names("").iter().filter(|name| *name != MANIFEST).try_for_each(|name| merged.copy_from(&store, name))?;
    }
    Ok(())
}

fn flatten(table: &Table) -> BTreeMap<String, &Value> {
    let entries = table.iter().flat_map(|(name, value)| match value {
        Value::Table(inner) => inner.iter().map(|(key, value)| (format!("{name}.{key}"), value)).collect(),
        _ => vec![(name.clone(), value)],
    });
    entries.collect()
}

/// 240 and 240.0 are one value, as are "2*pi" and "2 * pi".
fn is_same(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (Value::Integer(one), Value::Integer(other)) => one == other,
        (Value::Array(one), Value::Array(other)) => {
            one.len() == other.len() && one.iter().zip(other).all(|(a, b)| is_same(a, b))
        }
        _ => one == other || crate::case::number(one).is_some_and(|number| Some(number) == crate::case::number(other)),
    }
}

fn differences(saved: &Case, given: &Case, free: &[&str]) -> Vec<String> {
    let (there, here) = (flatten(&saved.resolved), flatten(&given.resolved));
    let shown = |value: Option<&&Value>| {
        value.map_or("not set".into(), |value| value.to_string().chars().take(80).collect::<String>())
    };
    let differs = |key: &&String| {
        !free.iter().any(|free| key.starts_with(free))
            && !there.get(*key).zip(here.get(*key)).is_some_and(|(a, b)| is_same(a, b))
    };
    let keys = there.keys().chain(here.keys()).unique().filter(differs);
    let mut found = keys
        .map(|key| format!("{key} is {} there and {} here", shown(there.get(key)), shown(here.get(key))))
        .collect_vec();
    let [one, other] = [saved, given].map(|case| case.sweep.as_ref().map(|lattice| lattice.columns(&[])));
    found.extend((found.is_empty() && one != other).then(|| "the swept keys are in another order".into()));
    found
}
