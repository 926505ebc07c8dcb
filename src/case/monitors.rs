//! Reads what `[output]` asks to have measured of a gas: forces, probes and averages.

use super::field::Field;
use super::limits::MAX_PROBES;
use super::table::Table;
use crate::error::Result;
use crate::mesh::{Mesh, place_in_words};
use crate::problem::{Condition, Monitors, Probe};
use crate::text::suggest;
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
    let items = if field.value.is_str() {
        vec![field.clone()]
    } else {
        field.items("a list of boundaries, such as [\"body\"]")?
    };
    let index = |item: &Field<'_>| {
        let name = item.text()?;
        names.iter().position(|&known| known == name).ok_or_else(|| {
            let advice = if names.is_empty() { "the case has none".into() } else { suggest(name, &names) };
            field.refuse(format!("has `{name}`, which is not a boundary with a condition; {advice}"))
        })
    };
    Ok(items.iter().map(index).collect::<Result<Vec<_>>>()?.into_iter().unique().collect())
}

fn read_probes(field: &Field<'_>, mesh: &Mesh) -> Result<Vec<Probe>> {
    let named = field.value.as_table().filter(|named| named.len() <= MAX_PROBES);
    let named =
        named.ok_or_else(|| field.refuse(format!("must name up to {MAX_PROBES} points, as in {{ wake = [2, 0] }}")))?;
    if named.keys().any(|name| name.is_empty() || name.len() > 256 || name.contains(char::is_control)) {
        return Err(field.refuse("needs names of 1 to 256 printable characters"));
    }
    let positions: Vec<_> =
        named.iter().map(|(key, value)| point(&Field { key, ..field.part(value) }, mesh)).try_collect()?;
    let probe = |(name, position, holders): (&String, &Vector3<f64>, Vec<_>)| {
        if holders.is_empty() {
            let bounds = mesh.bounds();
            let [place, low, high] =
                [*position, bounds.low, bounds.high].map(|x| place_in_words(&x.as_slice()[..mesh.dimensions()]));
            return Err(field.refuse(format!(
                "puts `{name}` at {place}, outside the mesh, which reaches from {low} to {high}; move it into the fluid"
            )));
        }
        let holders =
            holders.into_iter().map(|(element, xi): (usize, Vector3<f64>)| (element, xi.into())).collect_vec();
        Ok(Probe { name: name.clone(), position: (*position).into(), whole_holders: holders.len(), holders })
    };
    itertools::izip!(named.keys(), &positions, mesh.locate(&positions)).map(probe).collect()
}
