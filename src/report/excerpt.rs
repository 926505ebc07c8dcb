//! Reads the last state of a gas a few elements at a time, so that no figure or table needs the whole of it at once.

use crate::Results;
use crate::measure::{AVERAGES, Averages, Gradients};
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;
use rayon::prelude::*;

/// The solution points that an excerpt has, without its ghosts.
pub(super) const EXCERPT_POINTS: usize = 1 << 15;

/// One element of an [excerpt](Gas::excerpt).
pub(super) struct Element<'a> {
    pub gas: &'a Gas,
    /// Its number there.
    pub number: usize,
    /// The state of the whole excerpt, with its ghosts.
    pub state: &'a [f64],
    pub gradients: &'a Gradients<'a>,
    /// The averages of the excerpt, if they were asked for.
    pub averages: Option<&'a Averages<'a>>,
}

impl Element<'_> {
    /// Its conserved variables.
    pub fn values(&self) -> &[f64] {
        self.gas.element(self.state, self.number)
    }
}

/// `result` of each of some elements of the whole mesh. It is also given the element's place in that list.
pub(super) fn map_elements<R: Send>(
    results: &Results,
    gas: &Gas,
    elements: &[usize],
    with_averages: bool,
    result: &(dyn Fn(usize, &Element<'_>) -> R + Sync),
) -> Result<Vec<R>> {
    let (outcome, mut all) = (&results.outcome, Vec::with_capacity(elements.len()));
    for elements in elements.chunks(EXCERPT_POINTS.div_ceil(gas.element_points())) {
        let gas = &gas.excerpt(elements);
        let ghosts = gas.mesh.as_subdomain().into_iter().flat_map(|subdomain| subdomain.ghost_numbers());
        let state = &outcome.state_in(&elements.iter().copied().chain(ghosts).collect::<Vec<_>>())?;
        let averages = with_averages.then(|| outcome.fields_in(AVERAGES, elements)).transpose()?;
        let averages = averages.as_ref().and_then(|averages| Averages::new(gas, &outcome.record, averages));
        let (gradients, first) = (&Gradients::new(gas, results.experiment().schedule.end()), all.len());
        all.par_extend((0..elements.len()).into_par_iter().map(|number| {
            result(first + number, &Element { gas, number, state, gradients, averages: averages.as_ref() })
        }));
    }
    Ok(all)
}
