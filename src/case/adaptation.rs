//! Reads `[adaptation]`.

use super::schema;
use super::scheme::read_family;
use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::scheme::{Adaptation, Scheme, Scope};

/// The sensor's default thresholds. Between them, the highest mode is from a hundredth to a tenth of the size of the
/// element's variation.
const THRESHOLDS: [f64; 2] = [1e-4, 1e-2];

/// The default number of steps between updates of a global θ. It is enough to repay fetching the solution from a GPU.
const GLOBAL_STEPS: i64 = 64;

pub(super) fn read_adaptation(table: Table<'_>, first: &Scheme) -> Result<Option<Adaptation>> {
    let keys = schema::keys_of(table.name);
    if !table.is_given() {
        return Ok(None);
    }
    let scope_field = table.or("scope", "element");
    let scope = match scope_field.position_in(&["element", "global", "none"])? {
        0 => Scope::Element,
        1 => Scope::Global { steps: table.or("every", GLOBAL_STEPS).count(1..=1_000_000)? },
        _ => return table.refuse_unused(keys, &scope_field).map(|()| None),
    };
    table.refuse_unused(&["every"], &scope_field)?;
    if first.order() < 2 {
        return Err(table.error(
            "at order 1 an element has only a slope, which shows nothing of its resolution; \
             raise scheme.order, or remove [adaptation]",
        ));
    }
    let second = read_family(table, first.order())?.with_points(first.point_set());
    let lower = table.or("lower", THRESHOLDS[0]).real_in(0.0..=1.0)?;
    let upper_field = table.or("upper", THRESHOLDS[1]);
    let upper = upper_field.real_in(0.0..=1.0)?;
    if upper < lower + 1e-12 {
        let reason = format!("must be above `lower`, which is {lower}; the second scheme takes over between the two");
        return Err(table.invalid(gjfr_core::error::Invalid::new("upper", reason)));
    }
    Ok(Some(Adaptation { second, scope, thresholds: [lower, upper] }))
}
