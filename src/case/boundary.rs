//! Reads the tables `[boundary.NAME]` of a gas.

use super::document::Origin;
use super::field::Field;
use super::limits::MAX_FORMULA_STEPS;
use super::reader::Reader;
use super::schema::{BOUNDARY, keys_of};
use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::mesh::Assignment;
use gjfr_core::physics::BoundaryKind;
use gjfr_core::problem::{Condition, Expression, Formulas};
use gjfr_core::text::{suggest, toml_key};
use itertools::Itertools;

pub(super) const POSITION: [&str; 3] = ["x", "y", "z"];
pub(super) const VELOCITY: [&str; 3] = ["u", "v", "w"];

/// In the order of an element's sides.
const BOX_SIDES: [&str; 6] = ["left", "right", "bottom", "top", "back", "front"];

/// A periodic side is no boundary to the solver.
const KINDS: [(&str, Option<BoundaryKind>); 8] = [
    ("wall", Some(BoundaryKind::Wall)),
    ("slip-wall", Some(BoundaryKind::SlipWall)),
    ("far-field", Some(BoundaryKind::FarField)),
    ("inflow", Some(BoundaryKind::Inflow)),
    ("outflow", Some(BoundaryKind::Outflow)),
    ("supersonic-inflow", Some(BoundaryKind::SupersonicInflow)),
    ("supersonic-outflow", Some(BoundaryKind::SupersonicOutflow)),
    ("periodic", None),
];

struct Named<'a> {
    name: &'a str,
    table: Table<'a>,
    selector: Field<'a>,
    kind: Option<BoundaryKind>,
    partner: Option<Field<'a>>,
}

/// The boundaries that a case names, as far as they can be read without the mesh.
pub(super) struct BoundaryTables<'a>(Vec<Named<'a>>);

impl<'a> BoundaryTables<'a> {
    pub fn new(reader: &'a Reader<'a>) -> Result<Self> {
        let read = |whole_name: &'a str| {
            let table = reader.table(whole_name);
            let selector = table.required("kind", "\"wall\"")?;
            let kind = KINDS[selector.position_in(&KINDS.map(|kind| kind.0))?].1;
            let partner = if kind.is_none() { table.optional("partner") } else { None };
            partner.as_ref().map(Field::text).transpose()?;
            Ok(Named { name: &whole_name[BOUNDARY.len()..], table, selector, kind, partner })
        };
        let mut all: Vec<Named<'a>> = reader.document.boundary_tables().into_iter().map(read).collect::<Result<_>>()?;
        // Sorted, so that a checkpoint does not depend on the order of the tables.
        all.sort_by_key(|named| named.name);
        Ok(Self(all))
    }

    fn find(&self, name: &str) -> Option<&Named<'a>> {
        self.0.iter().find(|named| named.name == name)
    }

    /// Refuses a name that is not among those of the `mesh`.
    pub fn check_names(&self, names: &[String], mesh: &str) -> Result<()> {
        let names = names.iter().map(String::as_str).collect_vec();
        let advice = |name: &str| match names.is_empty() {
            true => "it has no physical groups on its boundary; name them in Gmsh".into(),
            false => suggest(name, &names),
        };
        for Named { name, table, selector, partner, .. } in &self.0 {
            if !names.contains(name) {
                let header = table.reader.document.header(table.name);
                let origin = if header == Origin::Nowhere { &selector.origin } else { &header };
                return Err(table
                    .reader
                    .document
                    .error(origin, format!("{mesh} has no boundary `{name}`; {}", advice(name))));
            }
            if let Some(partner) = partner
                && let other = partner.text()?
                && !names.contains(&other)
            {
                return Err(partner.refuse(format!("is `{other}`, which {mesh} does not have; {}", advice(other))));
            }
        }
        Ok(())
    }

    /// For a mesh file. A periodic side with no partner is left for the mesh to pair.
    pub fn assignment(&self) -> Result<Assignment> {
        let mut partners: Vec<[String; 2]> = Vec::new();
        for Named { name, partner, .. } in &self.0 {
            let Some(partner) = partner else { continue };
            let other = partner.text()?;
            if self.find(other).is_some_and(|other| other.kind.is_some()) {
                return Err(
                    partner.refuse(format!("must be another side, with no condition of its own, and `{other}` is not"))
                );
            }
            let pair = [other.min(name), other.max(name)].map(String::from);
            match partners.iter().find(|known| known.iter().any(|side| pair.contains(side))) {
                None => partners.push(pair),
                Some(known) if *known == pair => {}
                Some([one, two]) => {
                    return Err(
                        partner.refuse(format!("cannot be `{other}`, as `{one}` and `{two}` are partners already"))
                    );
                }
            }
        }
        let boundaries = self.0.iter().filter(|named| named.kind.is_some()).map(|named| named.name.into()).collect();
        let unpartnered = self.0.iter().filter(|named| named.kind.is_none() && named.partner.is_none());
        Ok(Assignment { boundaries, partners, unpartnered: unpartnered.map(|named| named.name.into()).collect() })
    }

    /// Which axes of a box are periodic. This also puts the tables in the order of its sides.
    pub fn on_box(&mut self, dimensions: usize) -> Result<[bool; 3]> {
        let sides = &BOX_SIDES[..2 * dimensions];
        self.check_names(&sides.iter().map(|side| side.to_string()).collect_vec(), "the box")?;
        let has_condition = |side: usize| self.find(BOX_SIDES[side]).is_some_and(|named| named.kind.is_some());
        for (side, named) in sides.iter().enumerate().filter_map(|(side, name)| Some((side, self.find(name)?))) {
            let (name, opposite) = (named.name, sides[side ^ 1]);
            if has_condition(side) && !has_condition(side ^ 1) {
                return Err(named.selector.refuse(format!(
                    "gives `{name}` a condition, so `{opposite}` cannot be periodic; give [boundary.{opposite}] one too"
                )));
            }
            if let Some(partner) = named.partner.as_ref().filter(|partner| partner.value.as_str() != Some(opposite)) {
                return Err(partner.refuse(format!("must be \"{opposite}\", the opposite side of the box")));
            }
        }
        let is_periodic = [0, 2, 4].map(|side| !has_condition(side));
        gjfr_core::sort::sort_by(&mut self.0, |named| {
            sides.iter().take_while(|&&side| side != named.name).count() as f64
        });
        Ok(is_periodic)
    }

    /// Those that are not periodic, each with its table.
    pub fn conditions(&self, dimensions: usize, gas_constant: f64) -> Result<Vec<(Condition, Table<'a>)>> {
        let mut conditions = Vec::new();
        for Named { name, table, selector, kind, .. } in &self.0 {
            if let Some(kind) = *kind {
                let (kind, given) = read_given(*table, kind, dimensions, gas_constant)?;
                conditions.push((Condition::new(name, kind, formulas(*table, &given)?), *table));
            }
            refuse_missing_axes(*table, VELOCITY, dimensions)?;
            table.refuse_unused(keys_of(table.name), selector)?;
        }
        Ok(conditions)
    }
}

/// A boundary's `kind`, as a case spells it.
pub(crate) fn kind_name(kind: BoundaryKind) -> &'static str {
    match kind {
        BoundaryKind::IsothermalWall => "wall",
        BoundaryKind::TotalInflow => "inflow",
        BoundaryKind::StaticOutflow => "outflow",
        _ => KINDS.iter().find(|known| known.1 == Some(kind)).map_or("", |known| known.0),
    }
}

/// Refuses those of a vector's `keys`, one for each of x, y and z, that the mesh has no axis for.
pub(super) fn refuse_missing_axes(table: Table<'_>, keys: [&str; 3], dimensions: usize) -> Result<()> {
    match (keys[dimensions..].iter().find_map(|key| table.peek(key)), dimensions) {
        (Some(field), 1) => Err(field.refuse("is not used in one dimension; remove it, or give the mesh more axes")),
        (Some(field), _) => {
            Err(field.refuse("is not used in two dimensions; remove it, or give the mesh a third axis"))
        }
        (None, _) => Ok(()),
    }
}

/// The names of a vector's components. Those that the mesh has no axis for cannot be used, but keep their indices.
pub(super) fn on_axes(mut names: [&str; 3], dimensions: usize) -> [&str; 3] {
    names[dimensions..].fill("");
    names
}

pub(super) fn formulas(table: Table<'_>, expressions: &[Expression]) -> Result<Formulas> {
    let formulas = Formulas::new(expressions);
    if formulas.steps() > MAX_FORMULA_STEPS {
        let (name, steps) = (table.name.splitn(2, '.').map(toml_key).join("."), formulas.steps());
        return Err(table.error(format!(
            "[{name}] takes {steps} operations at each point, and the most is {MAX_FORMULA_STEPS}; simplify it"
        )));
    }
    Ok(formulas)
}

/// The kind that the keys make of it, and the members of a [`Given`](gjfr_core::physics::Given). Those not given are 1 or 0.
fn read_given(
    table: Table<'_>,
    kind: BoundaryKind,
    dimensions: usize,
    gas_constant: f64,
) -> Result<(BoundaryKind, Vec<Expression>)> {
    use BoundaryKind::{
        FarField, Inflow, IsothermalWall, Outflow, SlipWall, StaticOutflow, SupersonicInflow, TotalInflow, Wall,
    };
    let variables = [&on_axes(POSITION, dimensions)[..], &["t"]].concat();
    let needed = |key: &'static str| table.required(key, "1")?.expression(&variables);
    // Every slip wall takes the normal stress. Stored cases still have the key that once chose that.
    if kind == SlipWall && table.optional("normal_stress").map(|field| field.flag()).transpose()? == Some(false) {
        table
            .reader
            .note("a slip wall always takes the normal stress, so `normal_stress` has no effect; remove it".into());
    }
    let kind = match kind {
        Wall if table.has("temperature") => IsothermalWall,
        Inflow if table.has("total_pressure") || table.has("total_temperature") => TotalInflow,
        Outflow => match table.optional("backflow") {
            Some(field) => [Outflow, StaticOutflow][field.position_in(&["total", "static"])?],
            None => Outflow,
        },
        other => other,
    };
    let density =
        if matches!(kind, FarField | Inflow | SupersonicInflow) { needed("rho")? } else { Expression::constant(1.0) };
    let velocity: Vec<Expression> = match kind {
        Wall | IsothermalWall | FarField | Inflow | SupersonicInflow => {
            VELOCITY[..dimensions].iter().map(|key| table.or(key, 0).expression(&variables)).try_collect()?
        }
        TotalInflow => {
            if let Some(field) = ["rho", "u", "v", "w"].into_iter().find_map(|key| table.peek(key)) {
                return Err(field.refuse(
                    "follows from the total pressure and temperature; give either those, or rho and the velocity",
                ));
            }
            let direction = table.required("direction", ["[1]", "[1, 0]", "[1, 0, 0]"][dimensions - 1])?;
            direction.components(dimensions)?.iter().map(|item| item.expression(&variables)).try_collect()?
        }
        _ => vec![Expression::constant(0.0); dimensions],
    };
    let pressure = match kind {
        FarField | SupersonicInflow | Outflow | StaticOutflow => needed("p")?,
        TotalInflow => needed("total_pressure")?,
        _ => Expression::constant(1.0),
    };
    let temperature = match kind {
        IsothermalWall => needed("temperature")?.times(gas_constant),
        TotalInflow => needed("total_temperature")?.times(gas_constant),
        _ => Expression::constant(1.0),
    };
    Ok((kind, [vec![density], velocity, vec![pressure, temperature]].concat()))
}
