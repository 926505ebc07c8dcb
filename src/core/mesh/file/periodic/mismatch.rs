//! Says why sides that were meant to be periodic cannot be joined.

use super::matching::Unmatched;
use crate::mesh::file::contents::{MeshFile, PeriodicLink};
use crate::mesh::file::links::Side;
use crate::text::significant;
use foldhash::HashSet;
use itertools::Itertools;
use nalgebra::Vector3;

const TURNED_ADVICE: &str = "gjfr joins only sides that are moved and not turned, so mesh the whole ring or, if the flow \
    is symmetric about both sides, make them `slip-wall`";

/// Sides whose mean normals are closer to opposite than this, in degrees, count as parallel.
const MIN_ANGLE: f64 = 0.1;

/// Lists names in a message, as in "`left` and `right`".
fn listed(names: &[&str]) -> String {
    names.iter().map(|name| format!("`{name}`")).join(" and ")
}

/// The entries of the file's periodic section that hold one of these faces.
fn links_on<'f>(file: &'f MeshFile, sides: &[Side]) -> impl Iterator<Item = &'f PeriodicLink> {
    file.periodic.iter().filter(move |link| {
        let nodes: HashSet<usize> = link.pairs.as_flattened().iter().map(|&node| node as usize).collect();
        link.dimensions + 1 == file.dimensions
            && sides.iter().any(|&side| file.vertices_of(side).all(|node| nodes.contains(&node)))
    })
}

/// The cause, if the file's periodic section turns one of these faces onto its partner. It continues a sentence that
/// starts with the sides.
pub(in crate::mesh::file) fn turned_by_section(file: &MeshFile, sides: &[Side]) -> Option<String> {
    let link = links_on(file, sides).find(|link| link.pairs.len() > 1 && file.shift_of(link).is_none())?;
    let how = match link.rotation.map(f64::to_degrees).filter(|&angle| angle > 0.0) {
        Some(angle) => format!("turned against each other by {}°", significant(angle, 4)),
        None => "turned, mirrored or scaled copies of each other".into(),
    };
    Some(format!("are {how}, as the file's periodic section says; {TURNED_ADVICE}"))
}

/// The cause, if two sides of the same area are not parallel. It continues a sentence that starts with the sides.
fn turned_by_normals(file: &MeshFile, ours: &[Side], theirs: &[Side]) -> Option<String> {
    let [ours, theirs] = [ours, theirs].map(|sides| {
        let vectors = || sides.iter().map(|&side| file.area_vector(side));
        (vectors().sum::<Vector3<f64>>(), vectors().map(|vector| vector.norm()).sum::<f64>())
    });
    let angle = ours.0.angle(&-theirs.0).to_degrees();
    let is_turned = angle > MIN_ANGLE && (ours.1 - theirs.1).abs() < 0.02 * ours.1 && ours.0.norm() > 0.1 * ours.1;
    is_turned.then(|| {
        format!(
            "are turned against each other: their mean normals differ by {}°; {TURNED_ADVICE}",
            significant(angle, 4)
        )
    })
}

impl Unmatched {
    pub(super) fn in_words(&self, file: &MeshFile) -> String {
        match *self {
            Self::At((cell, side), shift) => {
                format!("{} has no partner {} further on", file.describe(cell, side), file.place(shift))
            }
            Self::Unopposed((cell, side)) => {
                format!("{} has no partner of its size that is parallel to it", file.describe(cell, side))
            }
        }
    }
}

/// The error for the groups `names`, whose faces are `ours` and `theirs`. `how` says what was found in pairing them.
pub(super) fn why_unpaired(file: &MeshFile, names: &[&str], [ours, theirs]: [&[Side]; 2], how: &str) -> String {
    let subject = format!("the periodic sides {}{}", if names.len() == 1 { "in " } else { "" }, listed(names));
    let all = [ours, theirs].concat();
    let turned =
        turned_by_section(file, &all).or_else(|| turned_by_normals(file, ours, theirs).filter(|_| ours != theirs));
    if let Some(cause) = turned {
        return format!("{subject} {cause}");
    }
    let advice = match links_on(file, &all).next() {
        Some(_) => "check that the groups hold the sides that the file's periodic section pairs, and nothing else",
        None => "one side must be the other, moved and not turned, with the same mesh: use Gmsh's `Periodic`",
    };
    format!("{subject} do not match: {how}; {advice}")
}
