//! Reads a scalar's initial data from a file.

use super::columns::Columns;
use super::data_file::{disorder, read_data};
use super::field::Field;
use gjfr_core::error::Result;
use gjfr_core::mesh::LineMesh;
use gjfr_core::problem::own_samples;
use gjfr_core::text::brief;
use itertools::Itertools;

/// The fewest rows from which a spacing is inferred. Data with fewer is taken to be a few straight pieces on purpose.
const MIN_ROWS_FOR_SPACING: usize = 8;

/// Reads the pairs (x, u) in order of rising x, for a mesh with these solution points.
pub(super) fn read_samples(field: &Field<'_>, mesh: &LineMesh, points: &[f64]) -> Result<Vec<(f64, f64)>> {
    read_data(field, |columns, warnings| {
        let pair = x_and_u(columns)?;
        let samples = columns.curve(pair)?;
        warnings.extend(disorder(columns, pair[0], "x"));
        if own_samples(&samples, mesh, 0..mesh.elements, points).is_none() {
            warnings.extend(gaps(&samples, mesh)?);
        }
        Ok(samples)
    })
}

fn x_and_u(columns: &Columns) -> Result<[usize; 2], String> {
    match (columns.position(&["x"]), columns.position(&["u"]), columns.width()) {
        (Some(_), Some(_), _) => Ok([columns.named("x")?, columns.named("u")?]),
        (Some(1), _, 2) | (_, Some(0), 2) => Ok([1, 0]),
        (_, _, 2) if columns.mentioned(&["u"]).zip(columns.mentioned(&["x"])).is_none_or(|(u, x)| x < u) => Ok([0, 1]),
        (_, _, width) => {
            let why = columns.why_unnamed().unwrap_or(format!("there are {width} columns"));
            Err(format!("{why}; name two of them x and u in a header"))
        }
    }
}

/// A warning for each end that the data stops well short of, and for its widest hole. Refuses data that misses the
/// domain.
fn gaps(samples: &[(f64, f64)], mesh: &LineMesh) -> Result<Vec<String>, String> {
    let steps = samples.windows(2).map(|pair| pair[1].0 - pair[0].0).collect_vec();
    let (first, last) = (samples[0].0, samples[samples.len() - 1].0);
    let widest = steps.iter().copied().fold(0.0, f64::max);
    if (first - mesh.start).max(mesh.end - last) > 1.001 * widest {
        let [first, last, start, end] = [first, last, mesh.start, mesh.end].map(brief);
        return Err(format!("x runs from {first} to {last}, which does not cover the domain from {start} to {end}"));
    }
    let describe = |[from, to]: [f64; 2], filling: &str| {
        let fraction = 100.0 * (to - from) / mesh.length();
        format!(
            "there is no data from x = {} to {}, a gap of {fraction:.0}% of the domain; u is {filling} there",
            brief(from),
            brief(to)
        )
    };
    // The data may stop short of an end by a step of its own, as cell centres and periodic samples do.
    let spacing = |step: Option<&f64>| step.copied().filter(|_| samples.len() >= MIN_ROWS_FOR_SPACING).unwrap_or(0.0);
    let ends = [([mesh.start, first], spacing(steps.first())), ([last, mesh.end], spacing(steps.last()))];
    let ends = ends.into_iter().filter(|&([from, to], step)| to - from > (1.5 * step).max(0.01 * mesh.length()));
    let mut warnings = ends.map(|(gap, _)| describe(gap, "held level")).collect_vec();

    let is_hole = |&i: &usize| {
        let beside = [i.checked_sub(1), Some(i + 1)].map(|j| j.and_then(|j| steps.get(j)).copied());
        // A step of no length is a jump, between straight pieces that may be as long as they like.
        let is_among_close_rows = beside.iter().flatten().all(|&step| step > 0.0 && 5.0 * step < steps[i]);
        samples.len() >= MIN_ROWS_FOR_SPACING && steps[i] > 0.05 * mesh.length() && is_among_close_rows
    };
    let holes =
        (0..steps.len()).filter(is_hole).map(|i| [samples[i].0.max(mesh.start), samples[i + 1].0.min(mesh.end)]);
    let hole = holes.filter(|[from, to]| from < to).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    warnings.extend(hole.map(|hole| describe(hole, "a straight line")));
    Ok(warnings)
}
