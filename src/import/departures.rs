//! Where gjfr's method departs from PyFR's, although the case asks for the same thing. Each remark names what it applies to.

use itertools::Itertools;
use toml::{Table, Value};

/// The remarks on a translated case, given its `tables`.
pub(super) fn departures(tables: &Table) -> Vec<String> {
    [of_the_scheme(&tables["scheme"]), of_the_boundaries(tables)].concat()
}

fn of_the_scheme(scheme: &Value) -> Vec<String> {
    let flux = scheme["flux"].as_str().unwrap_or_default();
    let remarks = [
        (flux == "roe", "roe takes the entropy fix of Harten and Hyman, where PyFR has a fixed threshold".into()),
        (["hll", "hllc"].contains(&flux), format!("{flux} takes Davis's wave speeds, where PyFR's use Roe's averages")),
        (
            flux != "rusanov-max" && scheme.get("shock_capturing").is_some(),
            format!("{flux} gives way to rusanov-max at shocks, so that they do not break up"),
        ),
        (
            scheme.get("ldg_beta").and_then(Value::as_float).is_some_and(|beta| beta != 0.0),
            "LDG's upwind side is chosen by geometry, and not by the mesh's numbering".into(),
        ),
    ];
    remarks.into_iter().filter(|remark| remark.0).map(|remark| remark.1).collect()
}

fn of_the_boundaries(tables: &Table) -> Vec<String> {
    let is_viscous = tables["equation"].get("viscosity").is_some();
    let is = |boundary: &Value, kinds: &[&str]| boundary["kind"].as_str().is_some_and(|kind| kinds.contains(&kind));
    let is_reservoir = |boundary: &Value| boundary.get("total_pressure").is_some();
    let moves = |boundary: &Value| {
        ["u", "v", "w"].iter().filter_map(|key| boundary.get(key)).any(|speed| speed.as_float() != Some(0.0))
    };
    let mut remarks = Vec::new();
    let mut remark = |applies: &dyn Fn(&Value) -> bool, text: &str| {
        let boundaries = tables["boundary"].as_table().into_iter().flatten();
        let names = boundaries.filter(|pair| applies(pair.1)).map(|pair| format!("`{}`", pair.0)).join(", ");
        remarks.extend((!names.is_empty()).then(|| format!("at {names}, {text}")));
    };
    remark(
        &|_| true,
        "the boundary's flux is that of a state that keeps the outgoing wave, where PyFR gives its Riemann solver an outer state",
    );
    remark(
        &is_reservoir,
        "the reservoir expands until it meets the outgoing wave, where PyFR expands it to the inner pressure",
    );
    remark(&|boundary| is(boundary, &["wall"]) && moves(boundary), "the wall only slides, and lets no mass through");
    remark(
        &|boundary| is(boundary, &["outflow", "supersonic-outflow"]),
        "reversed or subsonic flow takes what it lacks from the initial state, where PyFR takes it from inside",
    );
    if is_viscous {
        remark(
            &|boundary| is(boundary, &["slip-wall"]),
            "the slip wall takes the normal viscous stress, where PyFR's takes none",
        );
        remark(
            &|boundary| {
                is(boundary, &["far-field", "inflow", "outflow", "supersonic-inflow"]) && !is_reservoir(boundary)
            },
            "the open boundary keeps its shear stress, where PyFR's has no viscous stress",
        );
        remark(&|_| true, "the viscous flux takes gjfr's own penalty; ldg-tau holds between elements only");
    }
    if tables["output"].get("forces").is_some() {
        remarks.push(format!(
            "a force is what the scheme passes through the wall{}, where PyFR integrates the stress of the inner state",
            if is_viscous { ", penalty included" } else { "" }
        ));
    }
    remarks
}
