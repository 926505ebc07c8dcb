//! Joins periodic sides. One must be a copy of the other that is moved, and not turned.

use super::contents::MeshFile;
use super::links::{Link, Links, Side};
use crate::mesh::unstructured::MINUS_TO_PLUS;
use crate::sort::sorted_by;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use nalgebra::Vector3;

/// How far a node may lie from its partner, as a share of its face's shortest edge. It is then moved onto it.
const TOLERANCE: f64 = 1e-3;

const ADVICE: &str = "one side must be the other, moved and not turned, with the same mesh: use Gmsh's `Periodic`";

/// The pairs among `names` that are named as PyFR names them: `periodic_0_l` and `periodic_0_r`.
pub(super) fn named_pairs<'a>(names: impl Iterator<Item = &'a String> + Clone) -> Vec<[String; 2]> {
    let label = |name: &str, end: &str| {
        let name = name.to_lowercase().replace([' ', '-'], "_");
        Some(name.strip_prefix("periodic_")?.strip_suffix(end)?.to_string())
    };
    let rights: HashMap<String, &String> = names.clone().filter_map(|name| Some((label(name, "_r")?, name))).collect();
    names.filter_map(|left| Some([left.clone(), rights.get(&label(left, "_l")?)?.to_string()])).collect()
}

/// Joins two groups, and returns what was done in words.
pub(super) fn join_groups(
    file: &mut MeshFile,
    links: &mut Links,
    [one, other]: &[String; 2],
) -> Result<String, String> {
    let (ours, theirs) = (links.free_in(one), links.free_in(other));
    let mismatch = |how: String| format!("the periodic sides `{one}` and `{other}` do not match: {how}; {ADVICE}");
    if ours.len() != theirs.len() || ours.is_empty() {
        return Err(mismatch(format!("they have {} and {} faces on the boundary", ours.len(), theirs.len())));
    }
    // The median of each coordinate is not led astray by a few nodes that are out of place.
    let median = |sides: &[Side], axis: usize| {
        sorted_by(sides.iter().map(|&(cell, side)| file.centre_of(cell, side)[axis]), |&x| x)
    };
    let shift = Vector3::from_fn(|axis, _| {
        let gaps = median(&theirs, axis).into_iter().zip(median(&ours, axis)).map(|(theirs, ours)| theirs - ours);
        sorted_by(gaps, |&gap| gap)[ours.len() / 2]
    });
    if let Some((cell, side)) = join_sides(file, links, &ours, &theirs, shift).first().copied() {
        return Err(mismatch(format!("{} has no partner {} further on", file.describe(cell, side), file.place(shift))));
    }
    Ok(format!("{one} ↔ {other}: {} faces, {} apart", ours.len(), file.place(shift)))
}

/// Joins the free sides that the file's own periodic section pairs, and returns what was done in words.
pub(super) fn join_linked(file: &mut MeshFile, links: &mut Links) -> Vec<String> {
    let mut shifts: Vec<Vector3<f64>> = Vec::new();
    for link in file.periodic.iter().filter(|link| link.dimensions + 1 == file.dimensions) {
        let gaps =
            || link.pairs.iter().map(|&[copy, original]| file.nodes[original as usize] - file.nodes[copy as usize]);
        let Some(shift) = gaps().next() else { continue };
        let is_alike = |other: Vector3<f64>| (other - shift).norm() <= 1e-6 * shift.norm();
        if gaps().all(is_alike) && !shifts.iter().copied().any(is_alike) {
            shifts.push(shift);
        }
    }
    let copies: HashSet<usize> =
        file.periodic.iter().flat_map(|link| &link.pairs).map(|pair| pair[0] as usize).collect();
    let mut done = Vec::new();
    for shift in shifts {
        let is_copy = |&(cell, side): &Side| {
            let cell = &file.cells[cell];
            cell.kind.shape.sides()[side].iter().all(|&vertex| copies.contains(&file.node(cell, vertex)))
        };
        let free = links.free(file);
        let ours = free.iter().copied().filter(is_copy).collect_vec();
        let joined = ours.len() - join_sides(file, links, &ours, &free, shift).len();
        done.extend(
            (joined > 0).then(|| format!("by the file's own section: {joined} faces, {} apart", file.place(shift))),
        );
    }
    done
}

/// Joins each of `ours` to the one of `theirs` that lies `shift` further on. Returns those that found none.
fn join_sides(
    file: &mut MeshFile,
    links: &mut Links,
    ours: &[Side],
    theirs: &[Side],
    shift: Vector3<f64>,
) -> Vec<Side> {
    // Sorted along a direction that no usual side is normal to, so that few have the same height.
    let height = |x: Vector3<f64>| x.dot(&MINUS_TO_PLUS);
    let centres = theirs.iter().map(|&(cell, side)| (file.centre_of(cell, side), (cell, side)));
    let theirs = sorted_by(centres, |entry| height(entry.0));
    let (mut on_sides, mut moves, mut alone) = (HashMap::default(), Vec::new(), Vec::new());
    let mut nodes_on = |(cell, side): Side| {
        let cell = &file.cells[cell];
        let nodes = on_sides.entry((cell.kind, side)).or_insert_with(|| cell.kind.nodes_on(side));
        nodes.iter().map(|&node| file.node(cell, node)).collect_vec()
    };
    for &own in ours {
        let cell = &file.cells[own.0];
        let corners = cell.kind.shape.sides()[own.1].iter().map(|&vertex| file.position(cell, vertex));
        let edges = corners.collect_vec().into_iter().circular_tuple_windows().map(|(a, b)| (a - b).norm());
        let tolerance = TOLERANCE * edges.fold(f64::INFINITY, f64::min);
        let is_same = |ours: usize, theirs: usize| (file.nodes[ours] + shift - file.nodes[theirs]).norm() < tolerance;

        let centre = file.centre_of(own.0, own.1) + shift;
        let first = theirs.partition_point(|entry| height(entry.0) < height(centre) - 2.0 * tolerance);
        let level = theirs[first..].iter().take_while(|entry| height(entry.0) <= height(centre) + 2.0 * tolerance);
        let mut near = level.filter(|entry| (entry.0 - centre).norm() < tolerance && entry.1 != own);
        let found = near.find_map(|&(_, other)| {
            let (own_nodes, their_nodes) = (nodes_on(own), nodes_on(other));
            let partner = |&ours: &usize| Some([ours, *their_nodes.iter().find(|&&theirs| is_same(ours, theirs))?]);
            let pairs: Vec<[usize; 2]> = own_nodes.iter().map(partner).collect::<Option<_>>()?;
            let are_free = [own, other].iter().all(|&side| links.get(side) == Link::Free);
            (are_free && own_nodes.len() == their_nodes.len()).then_some((other, pairs))
        });
        let Some((other, pairs)) = found else {
            alone.push(own);
            continue;
        };
        links.join(file, own, other, is_same);
        moves.extend(pairs);
    }
    // Both sides of a face then have the same normals, as conservation needs. The upper side is the one that moves.
    for [ours, theirs] in moves {
        match height(shift) > 0.0 {
            true => file.nodes[theirs] = file.nodes[ours] + shift,
            false => file.nodes[ours] = file.nodes[theirs] - shift,
        }
    }
    alone
}
