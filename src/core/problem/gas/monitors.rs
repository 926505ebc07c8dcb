//! What a case asks to have measured of a gas, beyond its integrals.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Monitors {
    /// The boundaries whose forces are measured, by index.
    pub forces: Vec<usize>,
    pub moment_centre: [f64; 3],
    pub probes: Vec<Probe>,
    /// The time from which the flow is averaged.
    pub average_from: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Probe {
    pub name: String,
    pub position: [f64; 3],
    /// The elements that hold it, with its reference coordinates there.
    pub holders: Vec<(usize, [f64; 3])>,
    /// The number of holders in the whole mesh. A probe on a face takes their mean.
    pub whole_holders: usize,
}

impl Monitors {
    pub fn is_empty(&self) -> bool {
        self.forces.is_empty() && self.probes.is_empty() && self.average_from.is_none()
    }

    /// The monitors of a subdomain with these elements.
    pub fn of_elements(&self, elements: &[usize]) -> Self {
        let mut monitors = self.clone();
        for Probe { holders, .. } in &mut monitors.probes {
            let within =
                |&(holder, xi): &(usize, [f64; 3])| Some((elements.iter().position(|&own| own == holder)?, xi));
            *holders = holders.iter().filter_map(within).collect();
        }
        monitors
    }

    /// Whether the state at this time counts towards the averages.
    pub fn averages(&self, time: f64) -> bool {
        self.average_from.is_some_and(|from| time >= from - 1e-9 * from.abs())
    }
}
