//! What is in a gas's mesh, in words.

use super::TextTable;
use gjfr_core::mesh::place_in_words;
use gjfr_core::problem::{Gas, Stability};
use gjfr_core::text::{counted, significant};
use itertools::Itertools;

const MOST_PIECES_LISTED: usize = 8;

/// It has no rows for a periodic box, of which there is nothing to tell.
pub(crate) fn mesh_table(gas: &Gas, stability: Stability) -> TextTable {
    let (mesh, mut table) = (&gas.mesh, TextTable::default());
    let mut rows = |label: &str, texts: Vec<String>| {
        texts
            .into_iter()
            .enumerate()
            .for_each(|(index, text)| table.row([if index == 0 { label.into() } else { String::new() }, text]));
    };
    if let Some(survey) = mesh.survey() {
        let mut kinds = survey.kinds.iter().map(|(kind, count)| format!("{count} {kind}")).join(", ");
        if survey.cells() < mesh.elements() {
            kinds +=
                &format!(", cut into {} {}", mesh.elements(), ["quadrilaterals", "hexahedra"][mesh.dimensions() - 2]);
        }
        let bounds = mesh.bounds();
        let [low, high] = [bounds.low, bounds.high].map(|x| place_in_words(&x.as_slice()[..mesh.dimensions()]));
        rows("mesh", vec![kinds, format!("from {low} to {high}")]);
        if let count @ 2.. = survey.pieces.len() {
            let sizes = survey.pieces.iter().sorted().rev().take(MOST_PIECES_LISTED).join(", ");
            let more = if count > MOST_PIECES_LISTED { ", …" } else { "" };
            rows("pieces", vec![format!("{count} unconnected pieces, of {sizes}{more} elements")]);
        }
    }
    let boundaries = gas.boundaries.iter().zip(gas.faces_by_boundary());
    let boundary = |(condition, faces): (&gjfr_core::problem::Condition, Vec<_>)| {
        format!("{}: {}, {}", condition.name, condition.kind.description().name, counted(faces.len() as u64, "face"))
    };
    rows("boundaries", boundaries.map(boundary).collect());
    if let Some(survey) = mesh.survey() {
        let (element, quality) = survey.worst;
        rows("periodic", survey.periodic.clone());
        let quality = significant(quality, 3);
        rows(
            "worst element",
            vec![format!("{}, with a scaled Jacobian of {quality} (1 is square, 0 is flat)", mesh.describe(element))],
        );
    }
    rows("step set by", stability.element.map(|element| mesh.describe(element)).into_iter().collect());
    table
}
