//! Reads the tables `[boundary.NAME]` of a gas.

use super::axes::{POSITION, VELOCITY, on_axes, refuse_missing_axes};
use super::box_sides::{BOX_SIDES, Placement, parts_of};
use super::document::Origin;
use super::field::Field;
use super::limits::MAX_FORMULA_STEPS;
use super::reader::Reader;
use super::schema::{BOUNDARY, keys_of};
use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::mesh::{Assignment, CartesianMesh};
use gjfr_core::physics::BoundaryKind;
use gjfr_core::physics::boundary::{ChosenBy, Description, Role, Value, Velocity};
use gjfr_core::problem::{Condition, Expression, Formulas, System};
use gjfr_core::text::{nearest, suggest, toml_key};
use itertools::Itertools;
use std::sync::Arc;
use strum::VariantArray;

/// The name of a side that is joined to another, and so is no boundary to the solver.
const PERIODIC: &str = "periodic";

struct Named<'a> {
    name: &'a str,
    table: Table<'a>,
    selector: Field<'a>,
    /// The name of its kind, unless it is periodic.
    kind: Option<&'static str>,
    partner: Option<Field<'a>>,
    /// Where its condition holds on a box.
    placement: Option<Placement<'a>>,
}

impl<'a> Named<'a> {
    fn placing_key(&self) -> Option<Field<'a>> {
        ["side", "where"].into_iter().find_map(|key| self.table.peek(key))
    }
}

/// The boundaries that a case names, as far as they can be read without the mesh.
pub(super) struct BoundaryTables<'a>(Vec<Named<'a>>);

impl<'a> BoundaryTables<'a> {
    pub fn new(reader: &'a Reader<'a>) -> Result<Self> {
        let kinds = BoundaryKind::VARIANTS.iter().map(|kind| kind.description().name);
        let names = kinds.unique().chain([PERIODIC]).collect_vec();
        let read = |whole_name: &'a str| {
            let table = reader.table(whole_name);
            let selector = table.required("kind", "\"wall\"")?;
            let kind = Some(names[selector.position_in(&names)?]).filter(|&name| name != PERIODIC);
            let partner = if kind.is_none() { table.optional("partner") } else { None };
            partner.as_ref().map(Field::text).transpose()?;
            Ok(Named { name: &whole_name[BOUNDARY.len()..], table, selector, kind, partner, placement: None })
        };
        let mut all: Vec<Named<'a>> =
            reader.document.named_tables(BOUNDARY).into_iter().map(read).collect::<Result<_>>()?;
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
            false if names[0] == BOX_SIDES[0] && nearest(name, &names).is_none() => {
                format!("{}, or say which `side` it lies on", suggest(name, &names))
            }
            false => suggest(name, &names),
        };
        for Named { name, table, selector, partner, .. } in self.0.iter().filter(|named| named.placement.is_none()) {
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

    /// What a mesh file needs to know of its groups. A periodic side with no partner is left for the mesh to pair.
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
        for named in self.0.iter_mut().filter(|named| named.kind.is_some()) {
            named.placement = Placement::read(named.name, named.table, dimensions)?;
        }
        if let Some(field) = self.0.iter().filter(|named| named.kind.is_none()).find_map(Named::placing_key) {
            return Err(
                field.refuse("is for a boundary with a condition, since only whole sides can be periodic; remove it")
            );
        }
        self.check_names(&sides.iter().map(|side| side.to_string()).collect_vec(), "the box")?;
        let lying_on =
            |side: usize| self.0.iter().find(|named| named.placement.iter().any(|own| own.sides.contains(&side)));
        for (side, name) in sides.iter().enumerate() {
            let (opposite, periodic) = (sides[side ^ 1], self.find(name).filter(|named| named.kind.is_none()));
            match (lying_on(side), lying_on(side ^ 1), periodic) {
                (Some(named), None, _) => {
                    return Err(named.selector.refuse(format!(
                        "gives `{name}` a condition, so `{opposite}` cannot be periodic; give [boundary.{opposite}] one too"
                    )));
                }
                (Some(named), _, Some(periodic)) => {
                    return Err(periodic
                        .selector
                        .refuse(format!("cannot be periodic, as `{}` lies on that side", named.name)));
                }
                _ => {}
            }
            if let Some(partner) = periodic
                .and_then(|named| named.partner.as_ref())
                .filter(|partner| partner.value.as_str() != Some(opposite))
            {
                return Err(partner.refuse(format!("must be \"{opposite}\", the opposite side of the box")));
            }
        }
        let is_periodic = [0, 2, 4].map(|side| lying_on(side).is_none());
        self.0.sort_by_key(|named| named.placement.as_ref().map(|placement| placement.sides[0]));
        Ok(is_periodic)
    }

    /// The [parts](CartesianMesh::parts) of a box that the tables have been [placed on](Self::on_box).
    pub fn parts_of(&self, mesh: &CartesianMesh) -> Result<Option<Arc<[Vec<usize>]>>> {
        let placements = self.0.iter().filter_map(|named| named.placement.as_ref()).collect_vec();
        self.0.iter().find_map(Named::placing_key).map(|_| parts_of(mesh, &placements)).transpose()
    }

    /// Refuses the keys that only a box has.
    pub fn refuse_sides(&self) -> Result<()> {
        match self.0.iter().find_map(Named::placing_key) {
            Some(field) => {
                Err(field.refuse("is for the sides of a box; in a mesh from a file, make the part a group of its own"))
            }
            None => Ok(()),
        }
    }

    /// The conditions of the boundaries that are not periodic, each with its table.
    pub fn conditions(&self, system: System<'_>, gas_constant: f64) -> Result<Vec<(Condition, Table<'a>)>> {
        let mut conditions = Vec::new();
        for Named { name, table, selector, kind, .. } in &self.0 {
            if let Some(kind) = *kind {
                let kind = choose_kind(*table, kind)?;
                let given = formulas(*table, &read_given(*table, kind.description(), system, gas_constant)?)?;
                let has_tracer = system.tracers.iter().map(|tracer| table.has(&tracer.name)).collect_vec();
                conditions.push((Condition::new(name, kind, given, system, &has_tracer), *table));
            }
            refuse_missing_axes(*table, VELOCITY, system.dimensions)?;
            table.refuse_unused(&[keys_of(table.name), &system.names()].concat(), selector)?;
        }
        Ok(conditions)
    }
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

/// The kind of boundary that has this name, and that the table's other keys choose.
fn choose_kind(table: Table<'_>, name: &str) -> Result<BoundaryKind> {
    let (mut chosen, mut chosen_by_key) = (None, None);
    for &kind in BoundaryKind::VARIANTS.iter().filter(|kind| kind.description().name == name) {
        let is_chosen = match kind.description().chosen_by {
            ChosenBy::Name => chosen.is_none(),
            ChosenBy::Keys(keys) => {
                let given = keys.iter().find_map(|key| table.peek(key));
                if let (Some(field), Some(other)) = (&given, chosen_by_key) {
                    return Err(field.refuse(format!("cannot go with `{other}`; give only one of them")));
                }
                chosen_by_key = given.as_ref().map(|field| field.key).or(chosen_by_key);
                given.is_some()
            }
            ChosenBy::StaticBackflow => {
                table.optional("backflow").map(|field| field.position_in(&["total", "static"])).transpose()? == Some(1)
            }
        };
        chosen = is_chosen.then_some(kind).or(chosen);
    }
    // Every slip wall takes the normal stress. Stored cases still have the key that once chose that.
    if chosen == Some(BoundaryKind::SlipWall)
        && table.optional("normal_stress").map(|field| field.flag()).transpose()? == Some(false)
    {
        table
            .reader
            .note("a slip wall always takes the normal stress, so `normal_stress` has no effect; remove it".into());
    }
    Ok(chosen.expect("each name has a kind that it alone means"))
}

/// An expression for each of the system's [`Members`](gjfr_core::problem::Members).
///
/// A member that the kind leaves unused, or takes from the initial state, gets a number that is harmless to compute with.
fn read_given(table: Table<'_>, kind: Description, system: System<'_>, gas_constant: f64) -> Result<Vec<Expression>> {
    let dimensions = system.dimensions;
    let variables = [&on_axes(POSITION, dimensions)[..], &["t"]].concat();
    let of_stream =
        |key: &'static str| (kind.role != Role::Wall).then(|| table.or_of_stream(key, dimensions)).flatten();
    let needed =
        |key: &'static str| of_stream(key).map_or_else(|| table.required(key, "1"), Ok)?.expression(&variables);
    let read = |value: Value| value.key().map_or(Ok(Expression::constant(1.0)), needed);
    let mut given = vec![read(kind.density)?];
    match kind.velocity {
        Velocity::Components => {
            for key in &VELOCITY[..dimensions] {
                given.push(of_stream(key).unwrap_or_else(|| table.or(key, 0)).expression(&variables)?);
            }
        }
        Velocity::Direction => {
            if let Some(field) = ["rho", "u", "v", "w"].into_iter().find_map(|key| table.peek(key)) {
                return Err(field.refuse(
                    "follows from the total pressure and temperature; give either those, or rho and the velocity",
                ));
            }
            let example = ["[1]", "[1, 0]", "[1, 0, 0]"][dimensions - 1];
            let direction = of_stream("direction").map_or_else(|| table.required("direction", example), Ok)?;
            for item in direction.components(dimensions)? {
                given.push(item.expression(&variables)?);
            }
        }
        Velocity::Initial | Velocity::Unused => given.resize(1 + dimensions, Expression::constant(0.0)),
    }
    given.push(read(kind.pressure)?);
    let temperature = read(kind.temperature)?;
    given.push(if kind.temperature.key().is_some() { temperature.times(gas_constant) } else { temperature });
    given.push(kind.extra.map_or(Ok(Expression::constant(0.0)), |extra| needed(extra.key))?);
    for tracer in system.tracers {
        let value = table.optional(&tracer.name).map(|field| field.expression(&variables)).transpose()?;
        if value.is_some() && kind.role == Role::Wall && tracer.diffusivity == 0.0 {
            let (name, table_name) = (&tracer.name, table.name);
            table.reader.note(format!(
                "`{name}` in [{table_name}] has no effect, as a wall passes a tracer only by diffusion; give tracers.{name}.diffusivity"
            ));
        }
        let is_held = Expression::constant(f64::from(kind.holds_tracers && value.is_some()));
        given.extend([value.unwrap_or(Expression::constant(0.0)), is_held]);
    }
    Ok(given)
}
