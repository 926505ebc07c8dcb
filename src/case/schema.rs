//! The names of all tables and keys, so that a misspelling is reported as one before anything else is missed.

use gjfr_core::physics::BoundaryKind;
use gjfr_core::text::{nearest, suggest};
use itertools::Itertools;
use std::sync::LazyLock;
use strum::VariantArray;

const TABLES: &[(&str, &[&str])] = &[
    ("", &["format_version", "title"]),
    (
        "equation",
        &["kind", "viscosity", "speed", "reaction", "source", "gamma", "prandtl", "gas_constant", "sutherland"],
    ),
    ("freestream", &["mach", "angle", "reynolds", "length", "area", "temperature"]),
    ("mesh", &["domain", "elements", "mapping", "nodes", "file", "scale"]),
    ("boundary", &["left", "right", "left_u", "right_u", "left_gradient", "right_gradient"]),
    ("tracers", &[]),
    ("source", &["mass", "momentum_x", "momentum_y", "momentum_z", "energy"]),
    (
        "scheme",
        &[
            "order",
            "family",
            "alpha",
            "beta",
            "iota",
            "iota_ratio",
            "c",
            "zeros",
            "factors",
            "q",
            "weights",
            "coefficients",
            "h_left",
            "h_right",
            "points",
            "flux",
            "viscous",
            "ldg_beta",
            "ldg_tau",
            "kappa",
            "over_integration",
            "volume",
            "shock_capturing",
        ],
    ),
    (
        "adaptation",
        &[
            "scope",
            "every",
            "lower",
            "upper",
            "family",
            "alpha",
            "beta",
            "iota",
            "iota_ratio",
            "c",
            "zeros",
            "factors",
            "q",
            "weights",
            "coefficients",
            "h_left",
            "h_right",
        ],
    ),
    ("time", &["integrator", "start", "end", "dt", "steps", "cfl", "safety"]),
    ("initial", &["kind", "u", "file", "mean", "k0", "k_max", "rho", "v", "w", "p", "from"]),
    ("exact", &["kind", "u", "rho", "v", "w", "p"]),
    ("ensemble", &["runs", "seed"]),
    (
        "output",
        &[
            "history",
            "spectra",
            "snapshots",
            "plateau",
            "smoothing",
            "forces",
            "moment_centre",
            "probes",
            "average",
            "lines",
            "fields",
        ],
    ),
    (
        "reference",
        &["file", "t", "mean", "energy", "kinetic_energy", "enstrophy", "dissipation", "viscous_dissipation"],
    ),
    ("measurements", &[]),
    ("compute", &["precision", "backend"]),
    // These two take keys of the user's choosing.
    ("constants", &[]),
    ("sweep", &["mode"]),
];

/// Starts the name of the table of one of a gas's boundaries. The rest is the boundary's name, dots and all.
pub(super) const BOUNDARY: &str = "boundary.";

/// Starts the name of the table of a tracer.
pub(super) const TRACER: &str = "tracers.";

/// Starts the name of a table of measurements.
pub(super) const MEASUREMENTS: &str = "measurements.";

const MEASUREMENT_KEYS: [&str; 17] = [
    "file",
    "zone",
    "wall",
    "line",
    "x",
    "y",
    "z",
    "cp",
    "cf",
    "pressure",
    "friction",
    "heat_flux",
    "rho",
    "u",
    "v",
    "w",
    "p",
];

/// The keys of all kinds of boundary. A boundary also takes the name of each tracer.
static BOUNDARY_KEYS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let of_kinds = BoundaryKind::VARIANTS.iter().flat_map(|kind| kind.description().keys());
    ["kind"]
        .into_iter()
        .chain(of_kinds)
        .chain(["backflow", "normal_stress", "partner", "side", "where"])
        .unique()
        .collect()
});

/// Whether a table holds others, with names of the user's choosing.
pub(super) fn has_named_tables(table: &str) -> bool {
    ["boundary", "tracers", "measurements"].contains(&table)
}

/// The outer table and the user's name, for a table such as `boundary.NAME`.
pub(super) fn split_named(table: &str) -> Option<(&str, &str)> {
    table.split_once('.').filter(|(outer, _)| has_named_tables(outer))
}

/// The key, or the last part of a swept one, if its table takes the names of tracers as keys.
pub(super) fn tracer_key<'k>(table: &'k str, key: &'k str) -> Option<&'k str> {
    let (table, key) = if table == "sweep" { split_path(key) } else { (table, key) };
    (table.starts_with(BOUNDARY) || table == "exact").then_some(key)
}

/// Keys whose values are tables, with members that can be set or swept one by one.
const INLINE_TABLES: [(&str, &str); 7] = [
    ("equation", "sutherland"),
    ("output", "average"),
    ("output", "probes"),
    ("output", "lines"),
    ("output", "history"),
    ("output", "spectra"),
    ("output", "snapshots"),
];

/// Sets of keys that say the same thing in different ways.
const ALTERNATIVES: &[&[&str]] = &[&["dt", "steps", "cfl", "safety"], &["iota", "iota_ratio"], &["zeros", "factors"]];

/// What other codes and textbooks call our keys.
const SYNONYMS: &[(&str, &str)] = &[
    ("mu", "viscosity"),
    ("nu", "viscosity"),
    ("p", "order"),
    ("degree", "order"),
    ("diffusion", "diffusivity"),
    ("type", "kind"),
    ("density", "rho"),
    ("pressure", "p"),
    ("T", "temperature"),
    ("M", "mach"),
    ("Ma", "mach"),
    ("Re", "reynolds"),
    ("aoa", "angle"),
    ("chord", "length"),
    ("R", "gas_constant"),
    ("moment_center", "moment_centre"),
    ("t_start", "start"),
    ("tstart", "start"),
    ("t_end", "end"),
    ("tend", "end"),
    ("polydeg", "order"),
    ("soln-pts", "points"),
    ("riemann-solver", "flux"),
    ("surface_flux", "flux"),
    ("volume_flux", "volume"),
    ("volume_integral", "volume"),
    ("limiter", "shock_capturing"),
    ("ldg-beta", "ldg_beta"),
    ("ldg-tau", "ldg_tau"),
    ("left_ux", "left_gradient"),
    ("left_u_x", "left_gradient"),
    ("left_dudx", "left_gradient"),
    ("right_ux", "right_gradient"),
    ("right_u_x", "right_gradient"),
    ("right_dudx", "right_gradient"),
];

/// In the order that a stored case has them.
pub(super) fn table_names() -> impl Iterator<Item = &'static str> {
    TABLES[1..].iter().map(|known| known.0)
}

pub(super) fn keys_of(table: &str) -> &'static [&'static str] {
    check_table(table).unwrap_or_default()
}

pub(super) fn are_alternatives(one: &str, other: &str) -> bool {
    ALTERNATIVES.iter().any(|set| set.contains(&one) && set.contains(&other))
}

/// The table and the key of `table.key`, or of `boundary.NAME.key`.
pub(crate) fn split_path(path: &str) -> (&str, &str) {
    let is_nested = split_named(path).is_some_and(|(_, rest)| rest.contains('.'));
    if is_nested { path.rsplit_once('.') } else { path.split_once('.') }.unwrap_or(("", path))
}

pub(super) fn is_inline_table(table: &str, key: &str) -> bool {
    INLINE_TABLES.contains(&(table, key))
}

/// Splits a key such as `average.from` into the inline table and its member.
pub(super) fn split_member<'k>(table: &str, key: &'k str) -> Option<(&'k str, &'k str)> {
    key.split_once('.').filter(|parts| is_inline_table(table, parts.0))
}

pub(super) fn check_table(table: &str) -> Result<&'static [&'static str], String> {
    if table.starts_with(BOUNDARY) {
        return Ok(&BOUNDARY_KEYS);
    }
    if table.starts_with(TRACER) {
        return Ok(&["initial", "diffusivity"]);
    }
    if table.starts_with(MEASUREMENTS) {
        return Ok(&MEASUREMENT_KEYS);
    }
    TABLES.iter().find(|known| known.0 == table).map(|known| known.1).ok_or_else(|| {
        let names: Vec<&str> = table_names().collect();
        format!("unknown table [{table}]; {}", suggest(table, &names))
    })
}

pub(super) fn check_key(table: &str, key: &str) -> Result<(), String> {
    let keys = check_table(table)?;
    match (table, split_path(key)) {
        _ if keys.contains(&key) || split_member(table, key).is_some() => return Ok(()),
        ("constants", _) => return gjfr_core::problem::check_constant_name(key),
        ("sweep", (table, key)) if !["", "sweep"].contains(&table) => return check_key(table, key),
        _ => {}
    }
    let place = if table.is_empty() { "outside any table".into() } else { format!("in [{table}]") };
    let meant = SYNONYMS.iter().find(|synonym| synonym.0 == key).map_or(key, |synonym| synonym.1);
    let home = TABLES.iter().find(|known| known.1.contains(&meant) && !keys.contains(&meant));
    let home = home.filter(|_| split_named(table).is_none());
    let advice = match home {
        _ if table == "boundary" && nearest(key, keys).is_none() => {
            "each boundary of a gas has a table of its own, as in [boundary.NAME] with kind = \"wall\"".into()
        }
        _ if table == "tracers" => {
            let name = if keys_of(TRACER).contains(&key) { "dye" } else { key };
            format!("each tracer has a table of its own, as in [tracers.{name}] with initial = \"exp(-x^2)\"")
        }
        _ if table == "measurements" => {
            "each file of measurements has a table of its own, as in [measurements.NAME]".into()
        }
        _ if (table, key) == ("freestream", "alpha") => "did you mean `angle`?".into(),
        None if table.starts_with(BOUNDARY) && nearest(meant, keys).is_none() => {
            format!("{}; a tracer needs its table [tracers.{key}] first", suggest(meant, keys))
        }
        Some(("", _)) => format!("`{meant}` belongs before the first table"),
        Some((home, _)) if table == "sweep" => format!("write it with its table, as {home}.{meant}"),
        Some((home, _)) => format!("`{meant}` belongs in [{home}], as {home}.{meant}"),
        None if check_table(key).is_ok() => format!("write it as a table, [{key}], with its keys below"),
        None if table.is_empty() && nearest(key, keys).is_none() => "keys belong to tables, as in scheme.order".into(),
        None => suggest(meant, keys),
    };
    Err(format!("unknown key `{key}` {place}; {advice}"))
}
