//! The compressible Euler and Navier–Stokes equations of an ideal gas.

mod boundary;
mod capturing;
mod exact;
mod extremes;
mod forcing;
mod initial;
mod monitors;
mod projection;
mod reference;
mod riemann;
mod stability;
mod surroundings;
mod system;
mod tracers;
mod units;

pub use boundary::{Condition, Members, UniformStream};
pub use capturing::{Indicator, linear_interpolation};
pub use exact::GasExact;
pub use extremes::Extremes;
use initial::EarlierExcerpt;
pub use initial::{EarlierState, GasInitial, NodalState};
pub use monitors::{Freestream, Monitors, Probe};
pub use projection::{Correction, Projection};
pub use riemann::RiemannProblem;
pub use system::{PRIMITIVES, System, Tracer};
pub use units::Units;

use super::{Formulas, Waves};
use crate::mesh::{Mesh, MetricTerms};
use crate::physics::{Fluid, GasFlux};
use crate::scheme::{Adaptation, Integrator, Scheme, Stabilisation, ViscousFlux};
use itertools::Itertools;
use std::sync::Arc;

/// Its state is the variables of its [`System`] at the solution points, ordered by element, variable and point.
#[derive(Clone, Debug)]
pub struct Gas {
    pub mesh: Mesh,
    /// The condition on each boundary of the mesh.
    pub boundaries: Vec<Condition>,
    pub fluid: Fluid,
    /// R, which turns p/ρ into a temperature.
    pub gas_constant: f64,
    /// The case's `[freestream]`.
    pub freestream: Option<Freestream>,
    pub tracers: Vec<Tracer>,
    /// What is added to the rate of change of each conserved variable.
    pub source: Option<Formulas>,
    pub scheme: Scheme,
    pub adaptation: Option<Adaptation>,
    pub stabilisation: Stabilisation,
    pub flux: GasFlux,
    pub viscous_flux: ViscousFlux,
    pub integrator: Integrator,
    pub initial: GasInitial,
    /// The clock at the initial state.
    pub start: f64,
    /// The exact solution, as far as it is known.
    pub exact: GasExact,
    pub monitors: Monitors,
    /// The extremes of the initial data and the boundary values.
    pub extremes: Extremes,
    /// The fastest waves of the boundaries that give values of their own.
    pub boundary_waves: Waves,
}

impl Gas {
    /// The bytes that the flow takes at a point: three registers and two arrays of faces on the back end, and four copies on
    /// their way to measurements and files.
    pub fn least_bytes_per_point(dimensions: usize, size: usize) -> f64 {
        8.0 * (dimensions + 2) as f64 * (7.0 + (4 * dimensions) as f64 / size as f64)
    }

    /// The bytes at a point with the tracers, the fields of a source and, for a mesh from a file, its metric terms, nodes and faces.
    pub fn bytes_per_point(&self) -> f64 {
        let (dimensions, size) = (self.dimensions(), self.scheme.size());
        let metrics =
            if self.mesh.has_curved_elements() { 8 * MetricTerms::packed_length(dimensions, size) } else { 0 };
        let fields = self.source.as_ref().map_or(0, |source| 8 * source.fields.len());
        let geometry = (metrics + self.mesh.bytes_per_element()) as f64 / self.element_points() as f64;
        let with_tracers = self.variables() as f64 / self.system().flow_variables() as f64;
        Self::least_bytes_per_point(dimensions, size) * with_tracers + geometry + fields as f64
    }

    pub fn dimensions(&self) -> usize {
        self.mesh.dimensions()
    }

    /// Solution points in an element.
    pub fn element_points(&self) -> usize {
        self.scheme.size().pow(self.dimensions() as u32)
    }

    /// Flux points on a side of an element.
    pub fn flux_points(&self) -> usize {
        self.element_points() / self.scheme.size()
    }

    /// Whether the kernels need a gradient, or a common flux with more to it than the Riemann solver's.
    pub fn is_viscous(&self) -> bool {
        self.fluid.viscosity > 0.0 || self.viscous_flux.penalty > 0.0 || self.largest_tracer_diffusivity() > 0.0
    }

    /// The interior penalty σ on inner faces, and on boundaries.
    pub fn sigmas(&self) -> [f64; 2] {
        [self.viscous_flux.inner_sigma(self.scheme.size()), ViscousFlux::boundary_sigma(self.scheme.size())]
    }

    /// Whether the viscous flux leans to one side of each face, so that the sides cannot be chosen anew.
    pub fn keeps_minus_sides(&self) -> bool {
        self.is_viscous() && self.viscous_flux.bias != 0.0
    }

    /// The gas in these elements of its whole mesh, for this process alone to measure or draw. It has no probes.
    pub fn excerpt(&self, elements: &[usize]) -> Self {
        let initial = match &self.initial {
            GasInitial::Earlier(whole) => {
                GasInitial::Earlier(Arc::new(EarlierExcerpt { whole: Arc::clone(whole), elements: elements.into() }))
            }
            expressions => expressions.clone(),
        };
        let monitors = Monitors { probes: Vec::new(), ..self.monitors.clone() };
        Self { mesh: self.mesh.excerpt(elements), initial, monitors, ..self.clone() }
    }

    pub fn element<'a>(&self, state: &'a [f64], element: usize) -> &'a [f64] {
        &state[element * self.variables() * self.element_points()..][..self.variables() * self.element_points()]
    }

    /// One coordinate of all solution points, element by element.
    pub fn coordinates(&self, axis: usize) -> impl Iterator<Item = f64> {
        (0..self.mesh.elements())
            .flat_map(|element| self.mesh.positions(element, self.scheme.points()))
            .map(move |x| x[axis])
    }

    /// On a box: along each axis, the indices at which the mesh has elements.
    pub fn grid_indices(&self) -> Vec<Vec<usize>> {
        let Some(mesh) = self.mesh.as_box() else { return Vec::new() };
        let mut is_there: Vec<Vec<bool>> = mesh.axes.iter().map(|axis| vec![false; axis.elements]).collect();
        for element in 0..self.mesh.elements() {
            is_there.iter_mut().zip(mesh.indices(self.mesh.number(element))).for_each(|(axis, i)| axis[i] = true);
        }
        is_there.iter().map(|axis| axis.iter().positions(|&is| is).collect()).collect()
    }

    /// One primitive variable at all solution points, element by element. On a box they lie on the grid of
    /// [those indices](Self::grid_indices) instead, with x running fastest, and with zeros where a subdomain has a gap.
    pub fn on_grid(&self, state: &[f64], variable: usize) -> Vec<f64> {
        let (size, points) = (self.scheme.size(), self.element_points());
        let of_element =
            |element| self.primitives(self.element(state, element))[variable * points..][..points].to_vec();
        let Some(mesh) = self.mesh.as_box() else { return (0..self.mesh.elements()).flat_map(of_element).collect() };
        let indices = self.grid_indices();
        let [width, height] = [0, 1].map(|axis| indices.get(axis).map_or(1, |axis| axis.len() * size));
        let mut grid = vec![0.0; indices.iter().map(Vec::len).product::<usize>() * points];
        for element in 0..self.mesh.elements() {
            let strides = [size, size * width, size * width * height];
            let axes = itertools::izip!(mesh.indices(self.mesh.number(element)), &indices, strides);
            let corner: usize = axes.map(|(index, all, stride)| all.partition_point(|&i| i < index) * stride).sum();
            for (row, values) in of_element(element).chunks(size).enumerate() {
                grid[corner + (row % size + row / size * height) * width..][..size].copy_from_slice(values);
            }
        }
        grid
    }
}
