//! Reads what a case asks to be shown of a gas: `output.fields` and `output.lines`.

use super::field::Field;
use super::limits::{MAX_LINE_POINTS, MAX_LINES};
use super::measurements::read_measurements;
use super::monitors::{check_names, outside_in_words, place};
use super::table::Table;
use crate::measure::{DerivedField, Line, LinePoint, Views};
use gjfr_core::error::Result;
use gjfr_core::mesh::{CartesianMesh, Mesh, OuterFaces};
use gjfr_core::problem::{Gas, Problem};
use gjfr_core::text::counted;
use itertools::Itertools;
use nalgebra::Vector3;

pub(crate) const DEFAULT_LINE_POINTS: usize = 101;

/// `table` is `[output]`.
pub(super) fn read_views(table: Table<'_>, gas: &Gas) -> Result<Views> {
    let lines = table.optional("lines").map_or(Ok(Vec::new()), |field| read_lines(&field, &gas.mesh))?;
    Ok(Views { fields: read_fields(table)?, measurements: read_measurements(table.reader, gas, &lines)?, lines })
}

pub(super) fn read_fields(table: Table<'_>) -> Result<Vec<DerivedField>> {
    let Some(field) = table.optional("fields") else { return Ok(Views::default().fields) };
    let items = field.one_or_more_texts("a list, such as [\"mach\", \"vorticity\"]")?;
    let chosen: Vec<DerivedField> = items.iter().map(Field::choice).try_collect()?;
    let fields = Views::default().fields.into_iter().filter(|field| chosen.contains(field)).collect_vec();
    table.record("fields", fields.iter().map(DerivedField::to_string).collect_vec().into());
    Ok(fields)
}

fn read_lines(field: &Field<'_>, mesh: &Mesh) -> Result<Vec<(String, Line)>> {
    const EXAMPLE: &str = "{ centre = { from = [0.5, 0], to = [0.5, 1], points = 101 } }";
    let named =
        field.value.as_table().filter(|named| named.len() <= MAX_LINES && named.values().all(toml::Value::is_table));
    let named = named.ok_or_else(|| field.refuse(format!("must name up to {MAX_LINES} lines, as in {EXAMPLE}")))?;
    check_names(field, named)?;
    let read = |(name, value): (&String, &toml::Value)| {
        let key = &format!("lines.{name}");
        let own = Field { key, ..field.part(value) };
        let [Some(from), Some(to), points] = own.members(["from", "to", "points"])? else {
            return Err(own.refuse(format!("needs `from` and `to`, as in {EXAMPLE}")));
        };
        let points =
            points.map(|points| Field { key: "points", ..points }.count(2..=MAX_LINE_POINTS as u64)).transpose()?;
        let coordinates =
            |end: &Field<'_>| if end.value.is_array() { end.reals() } else { end.real().map(|x| vec![x]) };
        let line = place_line(
            mesh,
            [&coordinates(&from)?, &coordinates(&to)?],
            points.map_or(DEFAULT_LINE_POINTS, |points| points as usize),
        );
        Ok((name.clone(), line.map_err(|reason| own.refuse(reason))?))
    };
    named.iter().map(read).collect()
}

/// So many even `points` between two `ends`. The error continues a sentence that starts with the line.
pub(crate) fn read_line(problem: &Problem, ends: [&[f64]; 2], points: usize) -> Result<Line, String> {
    match problem {
        Problem::Gas(gas) => place_line(&gas.mesh, ends, points),
        Problem::Scalar(scalar) => {
            place_line(&Mesh::Cartesian(CartesianMesh::periodic(vec![scalar.mesh.clone()])), ends, points)
        }
    }
}

fn place_line(mesh: &Mesh, ends: [&[f64]; 2], points: usize) -> Result<Line, String> {
    if ends.iter().any(|end| end.len() != mesh.dimensions() || !end.iter().all(|x| x.is_finite())) {
        return Err(format!(
            "needs {} at each end, one for each axis",
            counted(mesh.dimensions() as u64, "finite number")
        ));
    }
    if !(2..=MAX_LINE_POINTS).contains(&points) {
        return Err(format!("must have from 2 to {MAX_LINE_POINTS} points, not {points}"));
    }
    let [from, to] = ends.map(|end| Vector3::from_fn(|axis, _| end.get(axis).copied().unwrap_or(0.0)));
    if from == to {
        return Err(format!("starts and ends at {}; move one of its ends", place(from, mesh)));
    }
    let positions =
        (0..points - 1).map(|index| from + (to - from) * index as f64 / (points - 1) as f64).chain([to]).collect_vec();
    let mut holders = mesh.locate(&positions);
    // A point on a true curved wall may lie outside the faces that stand for that wall.
    let outer = holders.iter().any(Vec::is_empty).then(|| OuterFaces::of(mesh)).flatten();
    for (position, holders) in positions.iter().zip(&mut holders).filter(|point| point.1.is_empty()) {
        holders.extend(outer.as_ref().and_then(|outer| outer.stand_in(*position)).map(|foot| (foot.element, foot.xi)));
    }
    if let Some((verb, end)) = [("starts", 0), ("ends", points - 1)].into_iter().find(|end| holders[end.1].is_empty()) {
        return Err(format!(
            "{verb} {}; move that end into the fluid",
            outside_in_words(positions[end], mesh, outer.as_ref())
        ));
    }
    let point = |(position, holders): (Vector3<f64>, Vec<(usize, Vector3<f64>)>)| LinePoint {
        position: position.into(),
        holders: holders.into_iter().map(|(element, xi)| (element, xi.into())).collect(),
    };
    Ok(Line(positions.into_iter().zip(holders).map(point).collect()))
}
