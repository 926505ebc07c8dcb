//! The flow at a probe.

use gjfr_core::basis::{along_each_axis, interpolation_matrix};
use gjfr_core::error::Result;
use gjfr_core::problem::{Gas, Probe, linear_interpolation};

/// The history's columns for a probe, in the order of the primitive variables.
pub(in crate::measure) fn probe_columns(gas: &Gas, probe: &Probe) -> Vec<String> {
    gas.system().names().iter().map(|variable| format!("{}_{variable}", probe.name)).collect()
}

/// The values of those columns, for one probe after another. All ranks must call it together.
pub(in crate::measure) fn probe_values(gas: &Gas, state: &[f64]) -> Result<Vec<f64>> {
    let (probes, indicator) = (&gas.monitors.probes, gas.indicator());
    let mut means = vec![0.0; probes.len() * gas.variables()];
    for (probe, mean) in probes.iter().zip(means.chunks_mut(gas.variables())) {
        for &(element, xi) in &probe.holders {
            let is_rough = indicator.as_ref().is_some_and(|indicator| indicator.acts_in(gas.element(state, element)));
            let interpolation = if is_rough { linear_interpolation } else { interpolation_matrix };
            let rows = xi.map(|xi| interpolation(gas.scheme.points(), &[xi]));
            let conserved = along_each_axis(&rows.each_ref()[..gas.dimensions()], gas.element(state, element));
            mean.iter_mut().zip(conserved).for_each(|(mean, value)| *mean += value / probe.whole_holders as f64);
        }
    }
    Ok(gas.mesh.ranks().sum(means)?.chunks(gas.variables()).flat_map(|conserved| gas.primitives(conserved)).collect())
}
