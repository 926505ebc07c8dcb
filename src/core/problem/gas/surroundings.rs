//! The initial state beside an inflow or an outflow, which stands for the gas outside it.

use super::Gas;
use crate::mesh::node_on_side;
use itertools::Itertools;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::sync::Arc;

/// The place of p among ρ, u, v, w, p and the tracers' concentrations.
pub(super) const PRESSURE: usize = 4;

/// The initial ρ, u, v, w, p and concentrations at the flux points of a boundary.
///
/// They are found by position, since the back ends renumber
/// and turn the elements.
#[derive(Debug)]
pub struct Surroundings(RTree<GeomWithData<[f64; 3], Vec<f64>>>);

impl Surroundings {
    /// The values at the flux points of a face of the boundary.
    pub(super) fn on_face(&self, gas: &Gas, face: (usize, usize)) -> Vec<Vec<f64>> {
        let nearest =
            |place| self.0.nearest_neighbor(place).expect("the face is among those of its boundary").data.clone();
        gas.places_within(face).into_iter().map(nearest).collect()
    }
}

impl Gas {
    /// The flux points of a face, moved a little inwards so that no two faces share one.
    fn places_within(&self, (element, side): (usize, usize)) -> Vec<[f64; 3]> {
        self.mesh.positions_on(element, side, &self.scheme.points().iter().map(|xi| 0.99 * xi).collect_vec())
    }

    /// The initial ρ, u, v, w, p and concentrations beside each flux point of a face. They are those of the nearest solution
    /// point, which are known to be physical.
    pub(super) fn initial_beside(&self, (element, side): (usize, usize)) -> Vec<Vec<f64>> {
        let (values, size) = (self.initial_primitives(element), self.scheme.size());
        let at = |point: usize| {
            let node = node_on_side(side, point, size);
            let tracers = self.system().tracer_variables().map(|tracer| values[tracer * self.element_points() + node]);
            self.state_at(&values, node).variables().into_iter().chain(tracers).collect()
        };
        (0..self.element_points() / size).map(at).collect()
    }

    /// Gives their surroundings to the boundaries that take values from the initial state.
    pub fn with_surroundings(mut self) -> Self {
        for (boundary, faces) in self.faces_by_boundary().into_iter().enumerate() {
            if self.boundaries[boundary].given.needs_initial_state() {
                let points = faces
                    .into_iter()
                    .flat_map(|face| self.places_within(face).into_iter().zip(self.initial_beside(face)));
                let tree = RTree::bulk_load(points.map(|(place, values)| GeomWithData::new(place, values)).collect());
                self.boundaries[boundary].surroundings = Some(Arc::new(Surroundings(tree)));
            }
        }
        self
    }
}
