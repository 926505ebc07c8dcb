//! Reads `side` and `where`, which place a boundary on the sides of a box, or on part of them.

use super::axes::{POSITION, on_axes};
use super::field::Field;
use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::mesh::{CartesianMesh, Mesh, place_in_words};
use gjfr_core::problem::Expression;
use gjfr_core::text::toml_key;
use itertools::Itertools;
use std::sync::Arc;

/// The sides of a box, in the order of an element's.
pub(super) const BOX_SIDES: [&str; 6] = ["left", "right", "bottom", "top", "back", "front"];

/// The reference coordinates at which `where` is tried on a face. The middle one decides.
const TRIED: [f64; 3] = [-0.98, 0.0, 0.98];

pub(super) struct Placement<'a> {
    name: &'a str,
    table: Table<'a>,
    /// At least one, in increasing order.
    pub sides: Vec<usize>,
    /// Without it, the boundary takes the faces that no other selects.
    selection: Option<Expression>,
}

impl<'a> Placement<'a> {
    /// There is none if the table neither gives a side nor is named after one.
    pub fn read(name: &'a str, table: Table<'a>, dimensions: usize) -> Result<Option<Self>> {
        let names = &BOX_SIDES[..2 * dimensions];
        let own = names.iter().position(|&side| side == name);
        let sides = match (table.optional("side"), own) {
            (Some(field), _) => {
                let items = field.one_or_more_texts("a side, such as \"bottom\", or a list of sides")?;
                let sides: Vec<usize> = items.iter().map(|item| item.position_in(names)).try_collect()?;
                table.record("side", field.value.clone());
                if sides.is_empty() || own.is_some_and(|own| sides != [own]) {
                    return Err(field.refuse(
                        "must name at least one side, and a boundary that is called after a side can lie on no other",
                    ));
                }
                sides.into_iter().sorted().dedup().collect()
            }
            (None, Some(own)) => vec![own],
            (None, None) => return Ok(None),
        };
        let selection =
            table.optional("where").as_ref().map(|field: &Field<'_>| field.expression(&on_axes(POSITION, dimensions)));
        Ok(Some(Self { name, table, sides, selection: selection.transpose()? }))
    }

    fn selects(&self, position: &[f64; 3]) -> bool {
        self.selection.as_ref().is_some_and(|selection| selection.value(position).abs() > 0.0)
    }
}

/// For each side, the index among the `placements` of the boundary of each face.
pub(super) fn parts_of(mesh: &CartesianMesh, placements: &[&Placement<'_>]) -> Result<Arc<[Vec<usize>]>> {
    let whole = Mesh::Cartesian(mesh.clone());
    let place = |position: &[f64; 3]| place_in_words(&position[..whole.dimensions()]);
    let (mut parts, mut cuts) = (vec![Vec::new(); whole.sides()], vec![None; placements.len()]);
    for side in (0..whole.sides()).filter(|side| !mesh.is_periodic[side / 2]) {
        let (name, here) =
            (BOX_SIDES[side], placements.iter().enumerate().filter(|own| own.1.sides.contains(&side)).collect_vec());
        for element in mesh.elements_on(side) {
            let points = whole.positions_on(element, side, &TRIED);
            let centre = &points[points.len() / 2];
            let mut claims = here.iter().filter(|own| own.1.selects(centre)).collect_vec();
            if claims.is_empty() {
                claims.extend(here.iter().filter(|own| own.1.selection.is_none()));
            }
            match claims[..] {
                [&(index, _)] => parts[side].push(index),
                [] => {
                    return Err(here[0].1.table.refuse_key("where", &format!(
                        "leaves the face at {} without a condition; give [boundary.{name}] one for the rest of that side",
                        place(centre)
                    )));
                }
                [(_, first), (_, second), ..] => {
                    return Err(second.table.error(format!(
                        "`{}` and `{}` both take the face at {}; give them each a `where`, so that they do not overlap",
                        first.name,
                        second.name,
                        place(centre)
                    )));
                }
            }
            for &(index, own) in here.iter().filter(|own| !points.iter().map(|point| own.1.selects(point)).all_equal())
            {
                cuts[index].get_or_insert((own, *centre));
            }
        }
    }
    if let Some((_, own)) = placements
        .iter()
        .enumerate()
        .sorted_by_key(|own| own.1.selection.is_none())
        .find(|own| !parts.iter().flatten().contains(&own.0))
    {
        let sides = own.sides.iter().map(|&side| format!("`{}`", BOX_SIDES[side])).join(" or ");
        return Err(match own.selection {
            Some(_) => own.table.refuse_key(
                "where",
                &format!("selects no face of {sides}; make it true at the centre of at least one"),
            ),
            None => own.table.error(format!(
                "other boundaries take every face of {sides}; remove [boundary.{}]",
                toml_key(own.name)
            )),
        });
    }
    for (own, centre) in cuts.into_iter().flatten() {
        own.table.reader.note(format!(
            "`where` of `{}` changes within the face at {}, which goes whole to the boundary that has its centre; put a node of the mesh where it changes",
            own.name, place(&centre)
        ));
    }
    Ok(parts.into())
}
