//! The compressible Euler and Navier–Stokes equations of an ideal gas, on a periodic box.

use super::{Boxed, Expression, Stability};
use crate::analysis::{Analysis, Model};
use crate::error::{Invalid, Result};
use crate::scheme::{Integrator, Scheme, ViscousFlux};
use crate::text::brief;
use itertools::Itertools;
use rayon::prelude::*;

/// The keys of the primitive variables. In two dimensions there is no w.
pub(crate) const PRIMITIVES: [&[&str]; 2] = [&["rho", "u", "v", "p"], &["rho", "u", "v", "w", "p"]];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum GasFlux {
    #[default]
    Rusanov,
    Hllc,
}

/// Its state is ρ, ρv and E at the solution points, ordered by element, variable and point.
#[derive(Clone, Debug)]
pub(crate) struct Gas {
    pub mesh: Boxed,
    pub gamma: f64,
    /// Dynamic; zero for Euler's equations.
    pub viscosity: f64,
    pub prandtl: f64,
    pub scheme: Scheme,
    pub flux: GasFlux,
    pub viscous_flux: ViscousFlux,
    pub integrator: Integrator,
    /// The primitive variables, in x, y and z.
    pub initial: Vec<Expression>,
    /// Some of them by index, in x, y, z and t.
    pub exact: Vec<(usize, Expression)>,
}

/// The extremes of the initial data that set the step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extremes {
    /// The largest |v| + c along each axis.
    speeds: [f64; 3],
    /// The largest 1/ρ.
    volume: f64,
}

impl Gas {
    /// Three registers and two arrays of faces on the back end, and four copies on their way to measurements and files.
    pub fn bytes_per_point(dimensions: usize, size: usize) -> f64 {
        8.0 * (dimensions + 2) as f64 * (7.0 + (4 * dimensions) as f64 / size as f64)
    }

    pub fn dimensions(&self) -> usize {
        self.mesh.axes.len()
    }

    pub fn variables(&self) -> usize {
        self.dimensions() + 2
    }

    /// Solution points in an element.
    pub fn nodes(&self) -> usize {
        self.scheme.size().pow(self.dimensions() as u32)
    }

    pub fn names(&self) -> &'static [&'static str] {
        PRIMITIVES[self.dimensions() - 2]
    }

    /// Whether the common flux has more to it than the Riemann solver's.
    pub fn is_viscous(&self) -> bool {
        self.viscosity > 0.0 || self.viscous_flux.penalty > 0.0
    }

    /// μ γ / Pr, which multiplies the gradient of the internal energy.
    pub fn conductivity(&self) -> f64 {
        self.viscosity * self.gamma / self.prandtl
    }

    /// Of each point of an element, with unused places at the end in two dimensions.
    fn initial_primitives(&self, element: usize) -> impl Iterator<Item = ([f64; 3], [f64; 5])> {
        let at = |position: [f64; 3]| {
            std::array::from_fn(|i| self.initial.get(i).map_or(0.0, |field| field.value(&position)))
        };
        self.mesh.positions(element, self.scheme.points()).map(move |position| (position, at(position)))
    }

    pub fn initial_state(&self) -> Vec<f64> {
        let (nodes, last) = (self.nodes(), self.variables() - 1);
        let mut state = vec![0.0; self.mesh.elements() * nodes * self.variables()];
        state.par_chunks_mut(nodes * self.variables()).enumerate().for_each(|(element, values)| {
            for (node, (_, primitive)) in self.initial_primitives(element).enumerate() {
                let (density, velocity) = (primitive[0], &primitive[1..last]);
                values[node] = density;
                (1..last).for_each(|i| values[i * nodes + node] = density * primitive[i]);
                values[last * nodes + node] =
                    primitive[last] / (self.gamma - 1.0) + density * velocity.iter().map(|v| v * v).sum::<f64>() / 2.0;
            }
        });
        state
    }

    /// Turns one element's ρ, ρv and E, variable by variable at any number of points, into ρ, v and p.
    pub fn primitives(&self, conserved: &[f64]) -> Vec<f64> {
        let (nodes, last, mut values) = (conserved.len() / self.variables(), self.variables() - 1, conserved.to_vec());
        for node in 0..nodes {
            (1..last).for_each(|i| values[i * nodes + node] /= conserved[node]);
            let kinetic: f64 = (1..last).map(|i| values[i * nodes + node] * conserved[i * nodes + node] / 2.0).sum();
            values[last * nodes + node] = (self.gamma - 1.0) * (conserved[last * nodes + node] - kinetic);
        }
        values
    }

    pub fn element<'a>(&self, state: &'a [f64], element: usize) -> &'a [f64] {
        &state[element * self.variables() * self.nodes()..][..self.variables() * self.nodes()]
    }

    /// One primitive variable on the whole grid of solution points, with x running fastest.
    pub fn on_grid(&self, state: &[f64], variable: usize) -> Vec<f64> {
        let (size, nodes) = (self.scheme.size(), self.nodes());
        let [width, height] = [0, 1].map(|axis| self.mesh.axes[axis].elements * size);
        let mut grid = vec![0.0; self.mesh.elements() * nodes];
        for element in 0..self.mesh.elements() {
            let corner: usize = self
                .mesh
                .indices(element)
                .zip([1, width, width * height])
                .map(|(index, stride)| index * size * stride)
                .sum();
            for (row, values) in
                self.primitives(self.element(state, element))[variable * nodes..][..nodes].chunks(size).enumerate()
            {
                grid[corner + (row % size + row / size * height) * width..][..size].copy_from_slice(values);
            }
        }
        grid
    }

    /// Also checks the initial data. A complaint names the key at fault.
    pub fn survey(&self) -> Result<Extremes, Invalid> {
        let last = self.variables() - 1;
        let of_element = |element: usize| {
            self.initial_primitives(element).try_fold(Extremes::default(), |extremes, (position, primitive)| {
                let is_valid =
                    |&i: &usize| if i == 0 || i == last { 1e-12..=1e12 } else { -1e12..=1e12 }.contains(&primitive[i]);
                if let Some(i) = (0..=last).find(|i| !is_valid(i)) {
                    let place = position[..last - 1].iter().map(|&x| brief(x)).join(", ");
                    let range =
                        if i == 0 || i == last { "positive, from 1e-12 to 1e12" } else { "finite, and within ±1e12" };
                    return Err(Invalid::new(
                        self.names()[i],
                        format!("is {} at ({place}); it must be {range}", brief(primitive[i])),
                    ));
                }
                let sound = (self.gamma * primitive[last] / primitive[0]).sqrt();
                Ok(extremes.join(Extremes {
                    speeds: [1, 2, 3].map(|i| primitive[i].abs() + sound),
                    volume: primitive[0].recip(),
                }))
            })
        };
        let each: Vec<Result<Extremes, Invalid>> = (0..self.mesh.elements()).into_par_iter().map(of_element).collect();
        each.into_iter().fold_ok(Extremes::default(), Extremes::join)
    }

    /// The eigenvalues of a tensor product are sums of one from each axis, so the axes' rates add up.
    pub fn stability(&self, extremes: Extremes) -> Result<Stability> {
        let viscosity = (4.0 / 3.0 * self.viscosity).max(self.conductivity()) * extremes.volume;
        let (mut stiffness, mut growth_rate, mut crossings) = (0.0, 0.0, 0.0);
        for (axis, speed) in self.mesh.axes.iter().zip(extremes.speeds) {
            // Rusanov's flux damps every wave as it does the fastest, so that one and a standing one are the extremes.
            let viscous_flux = ViscousFlux { penalty: self.viscous_flux.penalty + speed / 2.0, ..self.viscous_flux };
            let analyse = |speed: f64| {
                Analysis::new(
                    &self.scheme,
                    Model { speed, kappa: 0.5, viscosity, viscous_flux }.on_width(axis.smallest_width()),
                )
            };
            let analyses = [speed, 0.0, -speed].into_iter().map(analyse).collect::<Result<Vec<_>>>()?;
            stiffness += analyses
                .iter()
                .map(|analysis| analysis.cfl_limit(self.integrator))
                .fold_ok(f64::INFINITY, f64::min)?
                .recip();
            growth_rate += analyses.iter().map(Analysis::max_growth).fold_ok(0.0, f64::max)?;
            crossings += speed / axis.smallest_width();
        }
        Ok(Stability { dt_limit: f64::recip(stiffness), growth_rate, crossing_time: f64::recip(crossings) })
    }
}

impl Extremes {
    fn join(self, other: Self) -> Self {
        Self {
            speeds: [0, 1, 2].map(|axis| self.speeds[axis].max(other.speeds[axis])),
            volume: self.volume.max(other.volume),
        }
    }
}
