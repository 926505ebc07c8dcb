//! Reads the tables `[measurements.NAME]`: somebody else's values along a wall or a line.

use super::axes::POSITION;
use super::columns::{Columns, NEGATED, zone_of};
use super::data_file::read_part_of_data;
use super::field::Field;
use super::reader::Reader;
use super::reference::position;
use super::schema::{MEASUREMENTS, keys_of};
use super::table::Table;
use crate::measure::{Line, Measured, Measurements, Site};
use gjfr_core::error::Result;
use gjfr_core::mesh::Bounds;
use gjfr_core::problem::{Gas, PRIMITIVES};
use gjfr_core::text::{brief, suggest};
use itertools::Itertools;
use nalgebra::Vector3;

/// How the name of a coordinate ends if it is a share of the reference length.
const PER_LENGTH: [&str; 3] = ["/c", "/l", "/d"];

pub(super) fn read_measurements<'a>(
    reader: &'a Reader<'a>,
    gas: &Gas,
    lines: &[(String, Line)],
) -> Result<Vec<Measurements>> {
    reader
        .document
        .named_tables(MEASUREMENTS)
        .into_iter()
        .map(|name| read_table(reader.table(name), gas, lines))
        .collect()
}

fn read_table(table: Table<'_>, gas: &Gas, lines: &[(String, Line)]) -> Result<Measurements> {
    let (site, selector) = read_site(table, gas, lines)?;
    let (ours, extent) = match site {
        Site::Line(index) => (
            PRIMITIVES[gas.dimensions() - 1].to_vec(),
            Bounds::of(lines[index].1.0.iter().map(|point| Vector3::from(point.position))),
        ),
        Site::Wall(boundary) => {
            let coefficients = gas.uniform_stream().into_iter().flat_map(|_| ["cp", "cf"]);
            let faces = gas.mesh.boundary_faces().filter(|face| face.2 == boundary);
            let corners = faces.flat_map(|(element, side, _)| gas.mesh.positions_on(element, side, &[-1.0, 1.0]));
            (
                coefficients.chain(["pressure", "friction", "heat_flux"]).collect(),
                Bounds::of(corners.map(Vector3::from)),
            )
        }
    };
    if let Some(field) =
        ["cp", "cf"].into_iter().find_map(|key| table.peek(key)).filter(|_| gas.uniform_stream().is_none())
    {
        return Err(field.refuse("refers to a free stream, and the case has none; give it a [freestream]"));
    }
    let axes = &POSITION[..gas.dimensions()];
    let (file, zone) = (table.required("file", "\"cp.dat\"")?, table.optional("zone"));
    let given = |names: &[&'static str]| names.iter().map(|&name| (name, table.optional(name))).collect_vec();
    let (given_axes, given_quantities) = (given(axes), given(&ours));
    table.refuse_unused(keys_of(table.name), &selector)?;

    read_part_of_data(&file, &|text| zone_of(text, zone.as_ref().map(|zone| &zone.value)), |columns, warnings| {
        let quantities = choose(columns, &given_quantities)?;
        if quantities.is_empty() {
            let why = columns.why_unnamed().unwrap_or_else(|| {
                format!(
                    "no column is called {}, only {}",
                    ours.join(" or "),
                    (0..columns.width()).filter_map(|column| columns.name(column)).take(20).join(", ")
                )
            });
            return Err(format!("{why}; say which is which, as in {} = 2", ours[usize::from(ours[0] == "rho")]));
        }
        let mut places = choose(columns, &given_axes)?;
        if places.is_empty() {
            let axis = main_axis(extent.size());
            warnings.extend(columns.name(0).map(|name| {
                format!("column 1, `{name}`, is taken for {0}; say so with {0} = 1, or name another", axes[axis])
            }));
            places.push((axis, 0));
        }
        if let Some((_, column)) = quantities.iter().find(|own| places.iter().any(|place| place.1 == own.1)) {
            return Err(format!(
                "column {} is both a coordinate and a value; say which is which, as in {} = 2",
                column + 1,
                axes[places[0].0]
            ));
        }
        // The points are matched with ours along the first of the axes.
        places.sort_by_key(|place| place.0 != main_axis(extent.size()));
        let length = gas.freestream.map_or(1.0, |stream| stream.length);
        let factor = |column: usize| match columns.name(column).unwrap_or_default().to_lowercase() {
            name if name.ends_with(NEGATED) => -1.0,
            name if POSITION.iter().any(|axis| PER_LENGTH.iter().any(|end| name == format!("{axis}{end}"))) => length,
            _ => 1.0,
        };
        let measured = |&(quantity, column): &(usize, usize)| {
            let chosen = places.iter().map(|place| place.1).chain([column]).collect_vec();
            let factors = chosen.iter().map(|&column| factor(column)).collect_vec();
            let scaled = |row: Vec<f64>| row.into_iter().zip(&factors).map(|(value, factor)| value * factor).collect();
            Ok::<_, String>(Measured {
                column: ours[quantity].into(),
                points: columns.complete_rows(&chosen)?.into_iter().map(scaled).collect(),
            })
        };
        let quantities: Vec<Measured> = quantities.iter().map(measured).try_collect()?;
        let (axis, points) = (places[0].0, &quantities[0].points);
        let (low, high) = (extent.low[axis], extent.high[axis]);
        if 2 * points.iter().filter(|point| (low..=high).contains(&point[0])).count() < points.len() {
            let [low, high] = [low, high].map(brief);
            warnings.push(format!(
                "most points lie beyond the {}, on which {} runs from {low} to {high}; check their unit",
                selector.key, axes[axis]
            ));
        }
        Ok(Measurements {
            name: table.name[MEASUREMENTS.len()..].into(),
            site,
            axes: places.iter().map(|place| place.0).collect(),
            quantities,
        })
    })
}

/// The axis along which a wall or a line of this size is drawn: the first on which it is at least half as long as on any.
pub(crate) fn main_axis(size: Vector3<f64>) -> usize {
    size.iter().position(|&length| length >= 0.5 * size.max()).unwrap_or(0)
}

/// What a header may call a key's column.
fn spellings(key: &str) -> Vec<String> {
    let others = match key {
        "cp" | "cf" => vec![format!("c_{}", &key[1..])],
        "x" | "y" | "z" => PER_LENGTH.map(|end| format!("{key}{end}")).into(),
        _ => Vec::new(),
    };
    [key.to_string()].into_iter().chain(others).flat_map(|name| [name.clone(), name + NEGATED]).collect()
}

/// The place in the list and the column of each key that is given or, if none is, of each that the header names.
fn choose(columns: &Columns, keys: &[(&str, Option<Field<'_>>)]) -> Result<Vec<(usize, usize)>, String> {
    let given = keys
        .iter()
        .enumerate()
        .filter_map(|(index, key)| Some(position(columns, key.1.as_ref()?).map(|column| (index, column))));
    let named = keys.iter().enumerate().filter_map(|(index, key)| {
        Some((index, columns.position(&spellings(key.0).iter().map(String::as_str).collect_vec())?))
    });
    if keys.iter().any(|key| key.1.is_some()) { given.collect() } else { Ok(named.collect()) }
}

/// The site, and the key that names it.
fn read_site<'a>(table: Table<'a>, gas: &Gas, lines: &[(String, Line)]) -> Result<(Site, Field<'a>)> {
    let field = table.one_of(&["wall", "line"])?;
    let field =
        field.ok_or_else(|| table.error(format!("[{}] needs `wall` or `line`, as in wall = \"wing\"", table.name)))?;
    let (sites, what): (Vec<(&str, Site)>, _) = match field.key {
        "wall" => {
            (gas.surfaces().into_iter().map(|own| (&*gas.boundaries[own].name, Site::Wall(own))).collect(), "a wall")
        }
        _ => (
            lines.iter().enumerate().map(|(index, line)| (&*line.0, Site::Line(index))).collect(),
            "one of output.lines",
        ),
    };
    let (name, names) = (field.text()?, sites.iter().map(|site| site.0).collect_vec());
    let advice = || if names.is_empty() { "the case has none".into() } else { suggest(name, &names) };
    let site = sites
        .iter()
        .find(|site| site.0 == name)
        .ok_or_else(|| field.refuse(format!("is `{name}`, which is not {what}; {}", advice())))?
        .1;
    Ok((site, field))
}
