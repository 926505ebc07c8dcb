//! Reads `[exact]` for a gas.

use super::axes::{POSITION, VELOCITY, on_axes, refuse_missing_axes};
use super::field::Field;
use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::mesh::Mesh;
use gjfr_core::problem::{Expression, Gas, GasExact, USE_IF};
use gjfr_core::text::brief;

pub(super) fn read_gas_exact(table: Table<'_>, gas: &Gas, end: f64) -> Result<GasExact> {
    let names = gas.system().names();
    if let Some(kind) = table.optional("kind")
        && kind.position_in(&["expression", "riemann"])? == 1
    {
        table.refuse_unused(&[&names[..], &VELOCITY].concat(), &kind)?;
        return read_riemann(&kind, gas, end);
    }
    refuse_missing_axes(table, VELOCITY, gas.dimensions())?;
    let given = names.into_iter().enumerate().filter_map(|(variable, name)| Some((variable, table.optional(name)?)));
    let fields = given.map(|(variable, field)| Ok((variable, exact_field(&field, &gas.mesh, [gas.start, end])?)));
    fields.collect::<Result<_>>().map(GasExact::Expressions)
}

fn exact_field(field: &Field<'_>, mesh: &Mesh, times: [f64; 2]) -> Result<Expression> {
    let expression = field.expression(&[&on_axes(POSITION, mesh.dimensions())[..], &["t"]].concat())?;
    let centres = (0..mesh.elements()).flat_map(|element| mesh.positions(element, &[0.1]));
    let mut places = centres.flat_map(|[x, y, z]| times.map(|time| [x, y, z, time]));
    match places.find(|place| !expression.value(place).is_finite()) {
        Some(place) => {
            Err(field.refuse(format!("is not finite at (x, y, z, t) = ({}); {USE_IF}", place.map(brief).join(", "))))
        }
        None => Ok(expression),
    }
}

fn read_riemann(kind: &Field<'_>, gas: &Gas, end: f64) -> Result<GasExact> {
    let refuse = |reason: &str| kind.refuse(format!("cannot be \"riemann\" here: {reason}"));
    if gas.fluid.viscosity > 0.0 || gas.source.is_some() {
        return Err(refuse(
            "that solution is for Euler's equations with no source; remove [exact], or the other terms",
        ));
    }
    let problem = gas.riemann_problem().ok_or_else(|| {
        refuse("the initial data must be two uniform states with one jump across x, y or z, as in rho = \"if(x < 0.5, 1, 0.125)\"")
    })?;
    // The boundary faces that lie across the axis, each with its place along it.
    let place = |(element, side, boundary): (usize, usize, usize)| {
        let normal = gas.outward_normals(element, side)[0].normalize()[problem.axis];
        (normal.abs() > 1e-6).then(|| (gas.mesh.positions_on(element, side, &[0.0])[0][problem.axis], boundary))
    };
    let ends: Vec<(f64, usize)> = gas.mesh.boundary_faces().filter_map(place).collect();
    if ends.is_empty() {
        return Err(refuse("on a periodic mesh there is a second jump where the ends meet; give both ends a boundary"));
    }
    let [lower, upper] = problem.fronts(end - gas.start);
    let is_reached = |&&(place, boundary): &&(f64, usize)| {
        (lower..upper).contains(&place) && gas.boundaries[boundary].kind.is_wall()
    };
    if let Some(&(_, boundary)) = ends.iter().find(is_reached) {
        kind.reader.note(format!(
            "a wave reaches the wall `{}` before the end, and the exact Riemann solution has no reflection; end the run \
             earlier, or its errors mean little",
            gas.boundaries[boundary].name
        ));
    }
    Ok(GasExact::Riemann(problem))
}
