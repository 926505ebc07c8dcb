//! Joins periodic sides. One must be a copy of the other that is moved, and not turned.

mod matching;
mod mismatch;

pub(super) use mismatch::turned_by_section;

use super::contents::MeshFile;
use super::links::{Links, Side};
use crate::text::counted;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use matching::Translation;
use mismatch::why_unpaired;
use nalgebra::Vector3;

/// The pairs among `names` that are named as PyFR names them: `periodic_0_l` and `periodic_0_r`.
pub(super) fn named_pairs<'a>(names: impl Iterator<Item = &'a String> + Clone) -> Vec<[String; 2]> {
    let label = |name: &str, end: &str| {
        let name = name.to_lowercase().replace([' ', '-'], "_");
        Some(name.strip_prefix("periodic_")?.strip_suffix(end)?.to_string())
    };
    let rights: HashMap<String, &String> = names.clone().filter_map(|name| Some((label(name, "_r")?, name))).collect();
    names.filter_map(|left| Some([left.clone(), rights.get(&label(left, "_l")?)?.to_string()])).collect()
}

/// Joins the free faces of two groups to each other, or else those of one group or of many among themselves. Returns
/// what was done in words.
pub(super) fn join_groups(file: &mut MeshFile, links: &mut Links, names: &[&str]) -> Result<String, String> {
    let (ours, theirs) = match names {
        [one, other] => (links.free_in(one), links.free_in(other)),
        _ => {
            let all = names.iter().flat_map(|name| links.free_in(name)).unique().collect_vec();
            (all.clone(), all)
        }
    };
    let refuse = |how: String| why_unpaired(file, names, [&ours, &theirs], &how);
    let translations = match names {
        [_, _] if ours.len() != theirs.len() || ours.is_empty() => {
            return Err(refuse(format!("they have {} and {} faces on the boundary", ours.len(), theirs.len())));
        }
        // Each of two groups may hold several sides, such as the left and the bottom.
        [_, _] => Translation::between(file, &ours, &theirs)
            .map(|translation| vec![translation])
            .or_else(|unmatched| Translation::several(file, &ours, &theirs).map_err(|_| unmatched)),
        _ if ours.is_empty() => return Err(refuse("they have no faces on the boundary".into())),
        _ => Translation::several(file, &ours, &theirs),
    };
    let translations = translations.map_err(|unmatched| refuse(unmatched.in_words(file)))?;
    translations.iter().for_each(|translation| translation.join(file, links));
    let label = if names.len() == 2 { names.join(" ↔ ") } else { names.join(", ") };
    Ok(in_words(file, &label, &translations))
}

/// Describes a pairing, as in "ring: 6 pairs of faces, (1, 0) or (0, 1) apart".
fn in_words(file: &MeshFile, label: &str, translations: &[Translation]) -> String {
    let pairs = counted(translations.iter().map(Translation::count).sum::<usize>() as u64, "pair");
    let shifts = translations.iter().map(|translation| file.place(translation.shift)).unique().join(" or ");
    format!("{label}: {pairs} of faces, {shifts} apart")
}

/// Joins the free sides that the file's own periodic section pairs, and returns what was done in words.
pub(super) fn join_linked(file: &mut MeshFile, links: &mut Links) -> Vec<String> {
    let mut shifts: Vec<Vector3<f64>> = Vec::new();
    let of_sides = file.periodic.iter().filter(|link| link.dimensions + 1 == file.dimensions);
    for shift in of_sides.filter_map(|link| file.shift_of(link)) {
        if !shifts.iter().any(|other| (other - shift).norm() <= 1e-6 * shift.norm()) {
            shifts.push(shift);
        }
    }
    let copies: HashSet<usize> =
        file.periodic.iter().flat_map(|link| &link.pairs).map(|pair| pair[0] as usize).collect();
    let mut done = Vec::new();
    for shift in shifts {
        let is_copy = |&side: &Side| file.vertices_of(side).all(|node| copies.contains(&node));
        let free = links.free(file);
        let translation = Translation::new(file, &free.iter().copied().filter(is_copy).collect_vec(), &free, shift);
        translation.join(file, links);
        done.extend((translation.count() > 0).then(|| in_words(file, "by the file's own section", &[translation])));
    }
    done
}
