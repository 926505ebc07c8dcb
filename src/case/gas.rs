//! Reads a problem for the Euler or the Navier–Stokes equations.

use super::axes::{POSITION, VELOCITY, on_axes, refuse_missing_axes};
use super::backflow::default_backflow;
use super::boundary::BoundaryTables;
use super::boundary_values::{check_boundary_values, sample_times};
use super::common::{Common, too_many_points};
use super::earlier::{check_clock, read_earlier_state};
use super::exact::read_gas_exact;
use super::field::Field;
use super::fluid::read_fluid;
use super::memory;
use super::mesh::AxisKeys;
use super::mesh_file::read_mesh;
use super::monitors::read_monitors;
use super::reader::Reader;
use super::schema::keys_of;
use super::source::{check_source, read_source};
use super::stabilisation::{read_flux, read_stabilisation};
use super::table::Table;
use super::tracers::{find_tracer_bounds, read_tracers};
use gjfr_core::error::{Error, Invalid, Result};
use gjfr_core::mesh::{CartesianMesh, Mesh};
use gjfr_core::physics::{BoundaryKind, GasFlux};
use gjfr_core::problem::{
    Extremes, Gas, GasExact, GasInitial, Monitors, NodalState, PRIMITIVES, Stability, System, Tracer, Waves,
};
use gjfr_core::scheme::{Adaptation, Scheme, Stabilisation, ViscousFlux};
use itertools::Itertools;
use std::sync::Arc;

/// What a rank gets from its leader, so that it need not read any file or look at the whole mesh.
pub(super) struct FromLeader {
    pub mesh: Mesh,
    pub earlier: Option<NodalState>,
    pub monitors: Monitors,
}

/// The gas without its exact solution and its extremes, and the table of each of its boundaries.
pub(super) fn define_gas<'a>(
    reader: &'a Reader<'a>,
    kind: &Field<'_>,
    is_viscous: bool,
    Common { scheme, adaptation, integrator, times }: Common,
    from_leader: Option<FromLeader>,
) -> Result<(Gas, Vec<Table<'a>>)> {
    let [equation, scheme_table] = ["equation", "scheme"].map(|name| reader.table(name));
    let (fluid, gas_constant) = read_fluid(equation, is_viscous)?;
    let stabilisation = read_stabilisation(scheme_table, &scheme)?;
    let flux = read_flux(scheme_table, stabilisation, GasFlux::RusanovMax, &[GasFlux::Ranocha])?;
    reader.table("ensemble").peek("runs").map(|_| reader.table("ensemble").or("runs", 1).count(1..=1)).transpose()?;
    refuse_ends_of_a_line(reader.table("boundary"), kind)?;

    let mut boundary_tables = BoundaryTables::new(reader)?;
    let (mesh, earlier, monitors) = match from_leader {
        None => (read_any_mesh(reader, &mut boundary_tables, &scheme, adaptation.as_ref())?, None, None),
        Some(FromLeader { mesh, earlier, monitors }) => {
            if mesh.as_box().is_some() {
                boundary_tables.on_box(mesh.dimensions())?;
            }
            (mesh, earlier.map(|earlier| GasInitial::Earlier(Arc::new(earlier))), Some(monitors))
        }
    };
    let tracers = read_tracers(reader, mesh.dimensions())?;
    let diffuses = is_viscous || tracers.iter().any(|tracer| tracer.diffusivity > 0.0);
    let viscous_flux = if diffuses { super::scheme::read_viscous_flux(scheme_table)? } else { ViscousFlux::BR1 };
    let system = System { dimensions: mesh.dimensions(), tracers: &tracers };
    let (boundaries, tables): (Vec<_>, Vec<_>) = boundary_tables.conditions(system, gas_constant)?.into_iter().unzip();
    let elements_across = (mesh.whole_elements() as f64).powf(1.0 / mesh.dimensions() as f64);
    let viscous_flux =
        viscous_flux.suited_to(adaptation.iter().map(|own| &own.second).chain([&scheme]), elements_across);
    let gas = Gas {
        initial: earlier.map_or_else(
            || read_initial(reader.table("initial"), &mesh, &scheme, stabilisation, fluid.gamma, &tracers),
            Ok,
        )?,
        start: times.low,
        exact: GasExact::Expressions(Vec::new()),
        source: read_source(reader.table("source"), mesh.dimensions())?,
        monitors: monitors.map_or_else(|| read_monitors(reader.table("output"), &mesh, &boundaries), Ok)?,
        freestream: reader
            .stream
            .map(|stream| stream.with_references(reader.table("freestream"), mesh.dimensions()))
            .transpose()?,
        gas_constant,
        mesh,
        boundaries,
        fluid,
        tracers,
        scheme,
        adaptation,
        stabilisation,
        flux,
        viscous_flux,
        integrator,
        extremes: Extremes::NONE,
        boundary_waves: Waves::default(),
    };
    Ok((gas.with_surroundings(), tables))
}

pub(super) fn read_gas<'a>(
    reader: &'a Reader<'a>,
    kind: &Field<'_>,
    is_viscous: bool,
    common: Common,
) -> Result<(Gas, Stability)> {
    let [initial_table, source_table] = ["initial", "source"].map(|name| reader.table(name));
    let (run, end) = (common.times, common.times.high);
    let (mut gas, tables) = define_gas(reader, kind, is_viscous, common, None)?;
    gas.extremes = gas.initial_extremes().map_err(|invalid| locate_initial_error(initial_table, invalid))?;
    let times = sample_times(run, &gas.unsteady_boundary_values(run));
    find_tracer_bounds(reader, &mut gas, &times)?;
    check_boundary_values(&gas, &tables, &times)?;
    default_backflow(&mut gas, &tables, &times);
    check_source(source_table, &gas, end)?;
    gas.exact = read_gas_exact(reader.table("exact"), &gas, end)?;
    check_clock(initial_table, &gas)?;
    let given = gas.boundary_extremes(&times, BoundaryKind::gives_values);
    gas.extremes = gas.extremes.join(given).join(gas.boundary_extremes(&times, |kind| !kind.gives_values()));
    gas.boundary_waves = gas.waves(given);
    let stability = gas.stability(gas.extremes)?;
    Ok((with_slipping_walls(gas), stability))
}

/// Without viscosity every wall is a slip wall, also for the gradient that the vorticity is found from.
pub(super) fn with_slipping_walls(mut gas: Gas) -> Gas {
    for wall in gas.boundaries.iter_mut().filter(|own| own.kind.is_wall() && gas.fluid.viscosity == 0.0) {
        wall.kind = BoundaryKind::SlipWall;
    }
    gas
}

fn refuse_ends_of_a_line(table: Table<'_>, kind: &Field<'_>) -> Result<()> {
    match ["left", "right"].into_iter().find_map(|key| table.peek(key)).filter(|field| !field.is_overruled_by(kind)) {
        Some(field) => Err(field.refuse(format!(
            "is not used with a gas, whose sides have tables of their own; write [boundary.{}] with a `kind`",
            field.key
        ))),
        None => table.refuse_unused(keys_of("boundary"), kind),
    }
}

/// The mesh from a file, or a box.
fn read_any_mesh(
    reader: &Reader<'_>,
    boundaries: &mut BoundaryTables<'_>,
    scheme: &Scheme,
    adaptation: Option<&Adaptation>,
) -> Result<Mesh> {
    let table = reader.table("mesh");
    if let Some(file) = table.optional("file") {
        let mut schemes = [("scheme", scheme)].into_iter().chain(adaptation.map(|own| ("adaptation", &own.second)));
        if let Some((name, _)) = schemes.find(|(_, scheme)| !scheme.is_symmetric()) {
            return Err(reader.table(name).error(
                "this correction's h_R is not the mirror image of its h_L, and a mesh from a file has no left or right; \
                 take a symmetric one, such as with beta equal to alpha",
            ));
        }
        boundaries.refuse_sides()?;
        return read_mesh(table, &file, boundaries, scheme.size());
    }
    if let Some(scale) = table.peek("scale") {
        return Err(scale.refuse("is for a mesh from a `file`; give a box its size by `domain`"));
    }
    if !["domain", "elements", "nodes"].iter().any(|key| table.has(key)) {
        return Err(table.error("[mesh] needs `file`, as in file = \"wing.msh\", or `domain` and `elements` for a box"));
    }
    let axes = AxisKeys::of_box(table)?;
    let counts: Vec<usize> = axes.iter().map(AxisKeys::elements).try_collect()?;
    let points: f64 = counts.iter().map(|&count| (count * scheme.size()) as f64).product();
    memory::check_share(points * Gas::least_bytes_per_point(axes.len(), scheme.size()))
        .map_err(|reason| too_many_points(table, &reason))?;
    let is_periodic = boundaries.on_box(axes.len())?;
    let mesh = CartesianMesh { axes: axes.iter().map(AxisKeys::mesh).try_collect()?, is_periodic, parts: None };
    Ok(Mesh::Cartesian(CartesianMesh { parts: boundaries.parts_of(&mesh)?, ..mesh }))
}

fn read_initial(
    table: Table<'_>,
    mesh: &Mesh,
    scheme: &Scheme,
    stabilisation: Stabilisation,
    gamma: f64,
    tracers: &[Tracer],
) -> Result<GasInitial> {
    let dimensions = mesh.dimensions();
    if let Some(from) = table.optional("from") {
        table.refuse_unused(&["kind", "rho", "u", "v", "w", "p"], &from)?;
        let state = read_earlier_state(&from, mesh, scheme, gamma, tracers)?;
        let state = if stabilisation.captures_shocks { state.with_bounded_tracers() } else { state };
        return Ok(GasInitial::Earlier(Arc::new(state)));
    }
    table.or("kind", "expression").position_in(&["expression"])?;
    refuse_missing_axes(table, VELOCITY, dimensions)?;
    let variables = on_axes(POSITION, dimensions);
    let field = |&name: &&'static str| match (table.or_of_stream(name, dimensions), name) {
        (Some(field), _) => field.expression(&variables),
        (None, "rho" | "p") => table.required(name, "1")?.expression(&variables),
        (None, _) => table.or(name, 0).expression(&variables),
    };
    PRIMITIVES[dimensions - 1].iter().map(field).try_collect().map(GasInitial::Expressions)
}

fn locate_initial_error(table: Table<'_>, Invalid { key, reason }: Invalid) -> Error {
    match table.peek("from") {
        Some(from) => from.refuse(format!("gives a state whose {key} {reason}")),
        None => table.invalid(Invalid { key, reason }),
    }
}
