//! What a case asks to have measured of a gas, beyond its integrals.

use super::Gas;
use itertools::Itertools;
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

/// A stream of unit density and speed, and the length and the area that its coefficients refer to.
#[derive(Clone, Copy, Debug)]
pub struct Freestream {
    /// In radians, from x towards y.
    pub angle: f64,
    pub pressure: f64,
    pub length: f64,
    pub area: f64,
}

impl Freestream {
    /// The unit vectors of the drag and of the lift.
    pub fn wind_axes(self) -> [[f64; 3]; 2] {
        let (sin, cos) = self.angle.sin_cos();
        [[cos, sin, 0.0], [-sin, cos, 0.0]]
    }
}

impl Gas {
    /// The faces of the [surfaces](Self::surfaces), each as the index of its surface, its element and its side. They are in
    /// the order that the whole mesh gives them.
    pub fn surface_faces(&self) -> Vec<(usize, usize, usize)> {
        let surfaces = self.surfaces();
        let on_surface =
            |(element, side, boundary)| Some((surfaces.iter().position(|&own| own == boundary)?, element, side));
        let faces = self.mesh.boundary_faces().filter_map(on_surface);
        faces.sorted_by_key(|&(surface, element, side)| (surface, self.mesh.number(element), side)).collect()
    }

    /// Whether any monitor needs the fluxes through boundaries.
    pub fn monitors_surfaces(&self) -> bool {
        !self.monitors.forces.is_empty() || (self.monitors.average_from.is_some() && !self.surfaces().is_empty())
    }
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
