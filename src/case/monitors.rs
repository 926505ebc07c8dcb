//! Reads what `[output]` asks to have measured of a gas: forces, probes and averages.

use super::field::Field;
use super::limits::MAX_PROBES;
use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::mesh::{Mesh, OuterFaces, place_in_words};
use gjfr_core::problem::{Condition, Monitors, Probe};
use gjfr_core::text::{counted, significant, suggest};
use itertools::Itertools;
use nalgebra::Vector3;

pub(super) fn read_monitors(table: Table<'_>, mesh: &Mesh, boundaries: &[Condition]) -> Result<Monitors> {
    let mut monitors = Monitors::default();
    if let Some(field) = table.optional("forces") {
        if mesh.dimensions() == 1 {
            return Err(field.refuse("needs two or three dimensions; for the pressure on an end, put a probe there"));
        }
        monitors.forces = read_forces(&field, boundaries)?;
        monitors.moment_centre = point(&table.or("moment_centre", vec![0; mesh.dimensions()]), mesh)?.into();
    } else if let Some(field) = table.peek("moment_centre") {
        return Err(field.refuse("needs `forces`, as in forces = [\"body\"]"));
    }
    if let Some(field) = table.optional("probes") {
        monitors.probes = read_probes(&field, mesh)?;
        let is_taken = |probe: &&Probe| monitors.forces.iter().any(|&boundary| boundaries[boundary].name == probe.name);
        if let Some(Probe { name, .. }) = monitors.probes.iter().find(is_taken) {
            return Err(field.refuse(format!("has `{name}`, which is the name of a force too; rename the probe")));
        }
    }
    if let Some(field) = table.optional("average") {
        let [from] = field.members(["from"])?;
        let from = from.ok_or_else(|| field.refuse("needs `from`, as in { from = 100 }"))?;
        monitors.average_from = Some(from.real()?);
    }
    Ok(monitors)
}

fn point(field: &Field<'_>, mesh: &Mesh) -> Result<Vector3<f64>> {
    let coordinates: Vec<f64> = field.components(mesh.dimensions())?.iter().map(Field::real).try_collect()?;
    Ok(Vector3::from_fn(|axis, _| coordinates.get(axis).copied().unwrap_or(0.0)))
}

fn read_forces(field: &Field<'_>, boundaries: &[Condition]) -> Result<Vec<usize>> {
    let names = boundaries.iter().map(|condition| condition.name.as_str()).collect_vec();
    let items = field.one_or_more_texts("a list of boundaries, such as [\"body\"]")?;
    let index = |item: &Field<'_>| {
        let name = item.text()?;
        names.iter().position(|&known| known == name).ok_or_else(|| {
            let advice = if names.is_empty() { "the case has none".into() } else { suggest(name, &names) };
            field.refuse(format!("has `{name}`, which is not a boundary with a condition; {advice}"))
        })
    };
    Ok(items.iter().map(index).collect::<Result<Vec<_>>>()?.into_iter().unique().collect())
}

/// Checks the names that the user has chosen for the members of an inline table.
pub(super) fn check_names(field: &Field<'_>, named: &toml::Table) -> Result<()> {
    match named.keys().any(|name| name.is_empty() || name.len() > 256 || name.contains(char::is_control)) {
        true => Err(field.refuse("needs names of 1 to 256 printable characters")),
        false => Ok(()),
    }
}

fn read_probes(field: &Field<'_>, mesh: &Mesh) -> Result<Vec<Probe>> {
    let named = field.value.as_table().filter(|named| named.len() <= MAX_PROBES);
    let named =
        named.ok_or_else(|| field.refuse(format!("must name up to {MAX_PROBES} points, as in {{ wake = [2, 0] }}")))?;
    check_names(field, named)?;
    let positions: Vec<_> =
        named.iter().map(|(key, value)| point(&Field { key, ..field.part(value) }, mesh)).try_collect()?;
    let holders = mesh.locate(&positions);
    let outer = holders.iter().any(Vec::is_empty).then(|| OuterFaces::of(mesh)).flatten();
    let (mut probes, mut moves) = (Vec::new(), Vec::new());
    for (name, mut position, mut holders) in itertools::izip!(named.keys(), positions, holders) {
        // A point on a true curved wall may lie outside the faces that stand for that wall.
        if holders.is_empty() {
            let foot = outer.as_ref().and_then(|outer| outer.stand_in(position));
            let foot = foot.ok_or_else(|| {
                field.refuse(format!(
                    "puts `{name}` {}; move it into the fluid",
                    outside_in_words(position, mesh, outer.as_ref())
                ))
            })?;
            moves.push((name, foot));
            (position, holders) = (foot.position, vec![(foot.element, foot.xi)]);
        }
        let holders = holders.into_iter().map(|(element, xi)| (element, xi.into())).collect_vec();
        probes.push(Probe { name: name.clone(), position: position.into(), whole_holders: holders.len(), holders });
    }
    if let Some((name, foot)) = moves.iter().max_by(|a, b| a.1.distance.total_cmp(&b.1.distance)) {
        let others = match moves.len() as u64 - 1 {
            0 => String::new(),
            count => format!(", and likewise {} nearer to it", counted(count, "other probe")),
        };
        field.reader.note(format!(
            "the probe `{name}` lies {} outside the mesh's faces, and takes the nearest point of the boundary, {}{others}",
            significant(foot.distance, 2),
            place(foot.position, mesh)
        ));
    }
    Ok(probes)
}

pub(super) fn place(position: Vector3<f64>, mesh: &Mesh) -> String {
    place_in_words(&position.as_slice()[..mesh.dimensions()])
}

/// Where a point lies, and how far from the mesh.
pub(super) fn outside_in_words(position: Vector3<f64>, mesh: &Mesh, outer: Option<&OuterFaces<'_>>) -> String {
    let how_far = match outer.and_then(|outer| outer.nearest(position)) {
        Some(foot) => {
            format!("whose nearest point is {} away, at {}", significant(foot.distance, 2), place(foot.position, mesh))
        }
        None => format!("which reaches from {} to {}", place(mesh.bounds().low, mesh), place(mesh.bounds().high, mesh)),
    };
    format!("at {}, outside the mesh, {how_far}", place(position, mesh))
}
