//! Reads `[mesh]` and `[boundary]`.

use super::field::Field;
use super::limits::MAX_ELEMENTS;
use super::table::Table;
use gjfr_core::error::{Invalid, Result};
use gjfr_core::mesh::LineMesh;
use gjfr_core::problem::{Boundary, Gradient};
use gjfr_core::text::{brief, exact};

/// An axis as it is written, which can be sized up before any of it is allocated.
pub(super) struct AxisKeys<'a> {
    /// The domain or, if there is no number of elements, all the nodes.
    extent: Field<'a>,
    elements: Option<Field<'a>>,
    mapping: Option<Field<'a>>,
}

impl<'a> AxisKeys<'a> {
    pub fn of(table: Table<'a>) -> Result<Self> {
        if let Some(nodes) = table.optional("nodes") {
            table.refuse_unused(&["domain", "elements", "mapping"], &nodes)?;
            return Ok(Self { extent: nodes, elements: None, mapping: None });
        }
        let (extent, elements) = (table.required("domain", "[0, \"2*pi\"]")?, table.required("elements", "240")?);
        Ok(Self { extent, elements: Some(elements), mapping: table.optional("mapping") })
    }

    /// Reads the keys of a box, which have an item for each of one to three axes. A single axis needs no list around it.
    pub fn of_box(table: Table<'a>) -> Result<Vec<Self>> {
        let Self { extent, elements, mapping } = Self::of(table)?;
        let extents = extent.items("a list with an item for each axis")?;
        let extents = if extents.iter().any(|item| item.value.is_array()) { extents } else { vec![extent.clone()] };
        if extents.len() > 3 || !extents.iter().all(|item| item.value.is_array()) {
            return Err(extent.refuse("needs a list for each of one to three axes, as in [[0, 1], [0, 2]]"));
        }
        // One value serves all axes.
        let each = |field: Option<Field<'a>>| match field {
            Some(list) if list.value.is_array() => match list.items("")? {
                items if items.len() == extents.len() => Ok(items.into_iter().map(Some).collect()),
                items if extents.len() == 1 => Err(list.refuse(format!(
                    "has {} items for one axis; give `{}` a list for each, as in [[0, 1], [0, 2]]",
                    items.len(),
                    extent.key
                ))),
                items => Err(list.refuse(format!("has {} items for {} axes", items.len(), extents.len()))),
            },
            single => Ok(vec![single; extents.len()]),
        };
        let (elements, mappings) = (each(elements)?, each(mapping)?);
        Ok(itertools::izip!(extents, elements, mappings)
            .map(|(extent, elements, mapping)| Self { extent, elements, mapping })
            .collect())
    }

    pub fn elements(&self) -> Result<usize> {
        match &self.elements {
            Some(elements) => Ok(elements.count(1..=MAX_ELEMENTS)? as usize),
            None => Ok(self.extent.items("a list of the faces' positions")?.len().saturating_sub(1)),
        }
    }

    pub fn mesh(&self) -> Result<LineMesh> {
        let Self { extent: domain, mapping, .. } = self;
        if self.elements.is_none() {
            return through(domain, domain.reals()?);
        }
        let [start, end] = domain.pair("a pair such as [0, \"2*pi\"]")?;
        let (start, end, elements) = (start.real()?, end.real()?, self.elements()?);
        if !LENGTHS.contains(&(end - start)) {
            return Err(domain.refuse("must run from left to right, over a length from 1e-30 to 1e30"));
        }
        let Some(field) = mapping.as_ref().filter(|field| field.value.as_str() != Some("s")) else {
            return Ok(LineMesh::uniform(start, end, elements));
        };
        let mapping = field.expression(&["s"])?;
        let [first, last] = [0.0, 1.0].map(|s| mapping.value(&[s]));
        if !(first.abs() < 1e-9 && (last - 1.0).abs() < 1e-9) {
            let (first, last) = (brief(first), brief(last));
            return Err(field.refuse(format!(
                "must take s = 0 and 1 to 0 and 1, as shares of the domain, not to {first} and {last}"
            )));
        }
        let inner = (1..elements).map(|i| start + (end - start) * mapping.value(&[i as f64 / elements as f64]));
        through(field, [start].into_iter().chain(inner).chain([end]).collect())
    }
}

/// The sizes that a domain may have, in any units.
pub(super) const LENGTHS: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

fn through(field: &Field<'_>, nodes: Vec<f64>) -> Result<LineMesh> {
    if nodes.len() < 2 {
        return Err(field.refuse("needs two faces or more"));
    }
    match nodes.windows(2).position(|pair| !(1e-3 * LENGTHS.start()..=*LENGTHS.end()).contains(&(pair[1] - pair[0]))) {
        Some(i) => Err(field.refuse(format!(
            "must give rising faces, but face {} at {} follows {}",
            i + 1,
            exact(nodes[i + 1]),
            exact(nodes[i])
        ))),
        None => Ok(LineMesh::through(nodes)),
    }
}

/// Reads the conditions at the two ends, or `None` if they are periodic. An end with no value or gradient of its own
/// takes it from the `exact` solution. Without an exact solution, a gradient is zero.
pub(super) fn read_boundaries(table: Table<'_>, exact: Option<&Field<'_>>) -> Result<Option<[Boundary; 2]>> {
    let read = |[side, value_key, gradient_key]: [&'static str; 3]| {
        let implied = [(value_key, "dirichlet"), (gradient_key, "neumann")].into_iter().find(|pair| table.has(pair.0));
        let kind = table.or(side, implied.map_or("periodic", |pair| pair.1));
        let in_x_and_t = |field: &Field<'_>| field.expression(&["x", "t"]);
        let boundary = match (kind.position_in(&["periodic", "dirichlet", "neumann", "outflow"])?, exact) {
            (0, _) => None,
            (1, Some(exact)) if !table.has(value_key) => {
                table.record(value_key, exact.value.clone());
                Some(Boundary::Dirichlet(in_x_and_t(exact)?))
            }
            (1, _) => Some(Boundary::Dirichlet(in_x_and_t(&table.required(value_key, "\"sin(t)\"")?)?)),
            (2, _) if table.peek(value_key).is_some_and(|value| !value.is_overruled_by(&kind)) => {
                let advice = format!("is a value of u, and a neumann end takes ∂u/∂x; write it as `{gradient_key}`");
                return Err(table.invalid(Invalid::new(value_key, advice)));
            }
            (2, Some(exact)) if !table.has(gradient_key) => {
                Some(Boundary::Neumann(Gradient::OfExact(in_x_and_t(exact)?)))
            }
            (2, _) => Some(Boundary::Neumann(Gradient::Given(in_x_and_t(&table.or(gradient_key, 0))?))),
            _ => Some(Boundary::Outflow),
        };
        table.refuse_unused(&[value_key, gradient_key], &kind).map(|()| boundary)
    };
    match (read(["left", "left_u", "left_gradient"])?, read(["right", "right_u", "right_gradient"])?) {
        (None, None) => Ok(None),
        (Some(left), Some(right)) => Ok(Some([left, right])),
        _ => Err(table.error(
            "one end is periodic and the other is not; make both `left` and `right` dirichlet, neumann or outflow, or neither",
        )),
    }
}
