//! Reads a problem for the Euler or the Navier–Stokes equations.

use super::common::{Common, check_points};
use super::field::Field;
use super::mesh::AxisKeys;
use super::reader::Reader;
use crate::error::Result;
use crate::mesh::{CartesianMesh, Mesh};
use crate::physics::Fluid;
use crate::problem::{Expression, Extremes, Gas, PRIMITIVES, Stability, USE_IF};
use crate::text::brief;
use itertools::Itertools;

pub(super) fn read_gas(
    reader: &Reader<'_>,
    kind: &Field<'_>,
    is_viscous: bool,
    common: Common,
) -> Result<(Gas, Stability)> {
    let Common { scheme, integrator, end } = common;
    let [equation, mesh_table, scheme_table, initial_table, exact_table] =
        ["equation", "mesh", "scheme", "initial", "exact"].map(|name| reader.table(name));
    let gamma =
        equation.or("gamma", 1.4).real_where(|gamma| gamma > 1.0 && gamma <= 100.0, "above 1, and at most 100")?;
    let (mut viscosity, mut prandtl, mut viscous_flux) = (0.0, 1.0, crate::scheme::ViscousFlux::BR1);
    if is_viscous {
        viscosity = equation.required("viscosity", "6.25e-4")?.real_in(0.0..=1e12)?;
        prandtl = equation.or("prandtl", 0.71).real_in(1e-6..=1e6)?;
        viscous_flux = super::scheme::read_viscous_flux(scheme_table)?;
    }
    let flux = scheme_table.choice("flux")?;

    let axes = AxisKeys::of_box(mesh_table)?;
    let counts: Vec<usize> = axes.iter().map(AxisKeys::elements).try_collect()?;
    let points = counts.iter().map(|&count| (count * scheme.size()) as f64).product();
    check_points(mesh_table, points, Gas::bytes_per_point(axes.len(), scheme.size()))?;
    let mesh = Mesh::Cartesian(CartesianMesh::periodic(axes.iter().map(AxisKeys::mesh).try_collect()?));

    // In two dimensions z cannot be named, but keeps its index among the variables.
    let (names, z) = (PRIMITIVES[axes.len() - 2], if axes.len() == 3 { "z" } else { "" });
    initial_table.or("kind", "expression").position_in(&["expression"])?;
    let initial_field = |&name: &&'static str| match name {
        "rho" | "p" => initial_table.required(name, "1")?.expression(&["x", "y", z]),
        _ => initial_table.or(name, 0).expression(&["x", "y", z]),
    };
    let initial = names.iter().map(initial_field).try_collect()?;
    exact_table.optional("kind").map(|kind| kind.position_in(&["expression"])).transpose()?;
    let given = names.iter().enumerate().filter_map(|(variable, name)| Some((variable, exact_table.optional(name)?)));
    let exact =
        given.map(|(variable, field)| Ok((variable, exact_field(&field, &mesh, z, end)?))).collect::<Result<_>>()?;
    if let Some(field) =
        [initial_table, exact_table].iter().find_map(|table| table.peek("w").filter(|_| axes.len() == 2))
    {
        return Err(field.refuse("is not used in two dimensions; remove it, or give the mesh a third axis"));
    }
    reader.table("ensemble").peek("runs").map(|_| reader.table("ensemble").or("runs", 1).count(1..=1)).transpose()?;
    reader.table("boundary").refuse_unused(super::schema::keys_of("boundary"), kind)?;

    let mut gas = Gas {
        mesh,
        boundaries: Vec::new(),
        fluid: Fluid { gamma, viscosity, conductivity: viscosity * gamma / prandtl },
        body_force: None,
        scheme,
        flux,
        viscous_flux,
        integrator,
        initial,
        exact,
        extremes: Extremes::NONE,
    };
    gas.extremes = gas.initial_extremes().map_err(|invalid| initial_table.invalid(invalid))?;
    let stability = gas.stability(gas.extremes)?;
    Ok((gas, stability))
}

fn exact_field(field: &Field<'_>, mesh: &Mesh, z: &str, end: f64) -> Result<Expression> {
    let expression = field.expression(&["x", "y", z, "t"])?;
    let centres = (0..mesh.elements()).flat_map(|element| mesh.positions(element, &[0.1]));
    let mut places = centres.flat_map(|[x, y, z]| [[x, y, z, 0.0], [x, y, z, end]]);
    match places.find(|place| !expression.value(place).is_finite()) {
        Some(place) => {
            Err(field.refuse(format!("is not finite at (x, y, z, t) = ({}); {USE_IF}", place.map(brief).join(", "))))
        }
        None => Ok(expression),
    }
}
