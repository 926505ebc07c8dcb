//! Where the running averages of a gas lie. A *block* holds the last sample, then the means, then the covariances.

use crate::problem::{Gas, Units};

/// A point of a surface has its gauge pressure and the three components of its stress. Only the first has a variance.
pub const SURFACE_VALUES: usize = 4;
pub const SURFACE_BLOCK: usize = 2 * SURFACE_VALUES + 1;

/// The block of an element, which has each of its *fields* at all solution points before the next.
#[derive(Clone, Debug)]
pub struct AveragesLayout {
    /// The number of primitive variables.
    pub variables: usize,
    /// The variables whose covariances are kept: each with itself, and then u with v, v with w and u with w.
    pub pairs: Vec<(usize, usize)>,
    pub points: usize,
}

impl AveragesLayout {
    pub fn of(gas: &Gas) -> Self {
        Self { points: gas.element_points(), ..Self::of_point(gas.dimensions(), gas.variables()) }
    }

    pub fn of_point(dimensions: usize, variables: usize) -> Self {
        let shear = [(1, 2), (2, 3), (1, 3)].into_iter().take([0, 1, 3][dimensions - 1]);
        Self { variables, pairs: (0..variables).map(|variable| (variable, variable)).chain(shear).collect(), points: 1 }
    }

    /// The block of one point of a surface.
    pub fn of_surface() -> Self {
        Self { variables: SURFACE_VALUES, pairs: vec![(0, 0)], points: 1 }
    }

    pub fn fields(&self) -> usize {
        2 * self.variables + self.pairs.len()
    }

    pub fn block(&self) -> usize {
        self.fields() * self.points
    }

    /// What the kernels of a gas leave out of each field of an element, and of each value of a surface's block.
    pub fn offsets(gas: &Gas) -> [Vec<f64>; 2] {
        let (reference, mut primitives) = (gas.fluid.reference, vec![0.0; gas.variables()]);
        (primitives[0], primitives[gas.system().energy()]) = (reference.density, reference.pressure);
        let of_surface = [reference.pressure, 0.0, 0.0, 0.0];
        [
            Self::of(gas).for_each_field(&primitives, |_, _| 0.0),
            Self::of_surface().for_each_field(&of_surface, |_, _| 0.0),
        ]
    }

    /// The unit of each field of an element, and of each value of a surface's block.
    pub fn units(gas: &Gas, units: &Units) -> [Vec<f64>; 2] {
        let primitives = [units.of_primitives(gas.dimensions()), units.tracers.clone()].concat();
        let of_surface = [primitives[gas.system().energy()]; SURFACE_VALUES];
        [
            Self::of(gas).for_each_field(&primitives, |a, b| a * b),
            Self::of_surface().for_each_field(&of_surface, |a, b| a * b),
        ]
    }

    fn for_each_field(&self, of_variables: &[f64], of_pair: fn(f64, f64) -> f64) -> Vec<f64> {
        let of_pairs = self.pairs.iter().map(|&(one, other)| of_pair(of_variables[one], of_variables[other]));
        of_variables.iter().chain(of_variables).copied().chain(of_pairs).collect()
    }
}
