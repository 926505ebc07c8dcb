//! The compressible Euler and Navier–Stokes equations of an ideal gas.

use super::{Expression, Span, Stability, USE_IF};
use crate::analysis::{Analysis, Model};
use crate::error::{Invalid, Result};
use crate::mesh::{Mesh, one_sided};
use crate::parallel;
use crate::physics::{BodyForce, BoundaryKind, Fluid, GasFlux};
use crate::scheme::{Integrator, Scheme, ViscousFlux};
use crate::text::brief;
use itertools::Itertools;
use std::ops::Range;

/// The keys of the primitive variables. In two dimensions there is no w.
pub(crate) const PRIMITIVES: [&[&str]; 2] = [&["rho", "u", "v", "p"], &["rho", "u", "v", "w", "p"]];

/// Its state is ρ, ρv and E at the solution points, ordered by element, variable and point.
#[derive(Clone, Debug)]
pub(crate) struct Gas {
    pub mesh: Mesh,
    /// The condition on each boundary of the mesh.
    pub boundaries: Vec<BoundaryKind>,
    pub fluid: Fluid,
    pub body_force: Option<BodyForce>,
    pub scheme: Scheme,
    pub flux: GasFlux,
    pub viscous_flux: ViscousFlux,
    pub integrator: Integrator,
    /// The primitive variables, in x, y and z.
    pub initial: Vec<Expression>,
    /// Exact solutions in x, y, z and t, each with the index of its primitive variable.
    pub exact: Vec<(usize, Expression)>,
    /// Of the initial data.
    pub extremes: Extremes,
}

/// The extremes of a flow, which set the time step and the precision that it needs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extremes {
    /// The largest |v| + c along each axis.
    speeds: [f64; 3],
    /// Of each primitive variable.
    primitives: [Span; 5],
}

impl Gas {
    /// Three registers and two arrays of faces on the back end, and four copies on their way to measurements and files.
    pub fn bytes_per_point(dimensions: usize, size: usize) -> f64 {
        8.0 * (dimensions + 2) as f64 * (7.0 + (4 * dimensions) as f64 / size as f64)
    }

    pub fn dimensions(&self) -> usize {
        self.mesh.dimensions()
    }

    pub fn variables(&self) -> usize {
        self.dimensions() + 2
    }

    /// Solution points in an element.
    pub fn element_points(&self) -> usize {
        self.scheme.size().pow(self.dimensions() as u32)
    }

    pub fn names(&self) -> &'static [&'static str] {
        PRIMITIVES[self.dimensions() - 2]
    }

    /// Whether the common flux has more to it than the Riemann solver's.
    pub fn is_viscous(&self) -> bool {
        self.fluid.viscosity > 0.0 || self.viscous_flux.penalty > 0.0
    }

    /// The position and the initial primitive variables at each point of an element. Two dimensions leave the last
    /// entry unused.
    fn initial_primitives(&self, element: usize) -> impl Iterator<Item = ([f64; 3], [f64; 5])> {
        let at = |position: [f64; 3], inward: [f64; 3]| {
            let value = |field: &Expression| match inward == [0.0; 3] {
                true => field.value(&position),
                false => one_sided(|steps| field.value(&[0, 1, 2].map(|axis| position[axis] + steps * inward[axis]))),
            };
            std::array::from_fn(|i| self.initial.get(i).map_or(0.0, value))
        };
        let points = self.scheme.points();
        let places = self.mesh.positions(element, points).into_iter().zip(self.mesh.inward(element, points));
        places.map(move |(position, inward)| (position, at(position, inward)))
    }

    pub fn initial_state(&self) -> Vec<f64> {
        let (points, last) = (self.element_points(), self.variables() - 1);
        let mut state = vec![0.0; self.mesh.elements() * points * self.variables()];
        parallel::for_chunks(&mut state, points * self.variables(), 1, |element, values| {
            for (point, (_, primitive)) in self.initial_primitives(element).enumerate() {
                let (density, velocity) = (primitive[0], &primitive[1..last]);
                values[point] = density;
                (1..last).for_each(|i| values[i * points + point] = density * primitive[i]);
                values[last * points + point] = primitive[last] / (self.fluid.gamma - 1.0)
                    + density * velocity.iter().map(|v| v * v).sum::<f64>() / 2.0;
            }
        });
        state
    }

    /// Turns one element's ρ, ρv and E, variable by variable at any number of points, into ρ, v and p.
    pub fn primitives(&self, conserved: &[f64]) -> Vec<f64> {
        let (points, last, mut values) = (conserved.len() / self.variables(), self.variables() - 1, conserved.to_vec());
        for point in 0..points {
            (1..last).for_each(|i| values[i * points + point] /= conserved[point]);
            let kinetic: f64 =
                (1..last).map(|i| values[i * points + point] * conserved[i * points + point] / 2.0).sum();
            values[last * points + point] = (self.fluid.gamma - 1.0) * (conserved[last * points + point] - kinetic);
        }
        values
    }

    pub fn element<'a>(&self, state: &'a [f64], element: usize) -> &'a [f64] {
        &state[element * self.variables() * self.element_points()..][..self.variables() * self.element_points()]
    }

    /// One primitive variable at all solution points: on a box with x running fastest, and otherwise element by
    /// element.
    pub fn on_grid(&self, state: &[f64], variable: usize) -> Vec<f64> {
        let (size, points) = (self.scheme.size(), self.element_points());
        let of_element =
            |element| self.primitives(self.element(state, element))[variable * points..][..points].to_vec();
        let Some(mesh) = self.mesh.as_box() else { return (0..self.mesh.elements()).flat_map(of_element).collect() };
        let [width, height] = [0, 1].map(|axis| mesh.axes[axis].elements * size);
        let mut grid = vec![0.0; mesh.elements() * points];
        for element in 0..mesh.elements() {
            let strides = [size, size * width, size * width * height];
            let corner: usize = mesh.indices(element).zip(strides).map(|(index, stride)| index * stride).sum();
            for (row, values) in of_element(element).chunks(size).enumerate() {
                grid[corner + (row % size + row / size * height) * width..][..size].copy_from_slice(values);
            }
        }
        grid
    }

    /// The extremes of the initial data, which this also checks. An error names the key at fault.
    pub fn initial_extremes(&self) -> Result<Extremes, Invalid> {
        let last = self.variables() - 1;
        let of_point = |(position, primitive): ([f64; 3], [f64; 5])| {
            let is_positive = |i: usize| i == 0 || i == last;
            let is_valid =
                |&i: &usize| if is_positive(i) { 1e-12..=1e12 } else { -1e12..=1e12 }.contains(&primitive[i]);
            let Some(i) = (0..=last).find(|i| !is_valid(i)) else { return Ok(self.extremes_at(primitive)) };
            let place = position[..last - 1].iter().map(|&x| brief(x)).join(", ");
            let range = if is_positive(i) { "positive, from 1e-12 to 1e12" } else { "finite, and within ±1e12" };
            let advice = if primitive[i].is_finite() { String::new() } else { format!("; {USE_IF}") };
            let reason = format!("is {} at ({place}); it must be {range}{advice}", brief(primitive[i]));
            Err(Invalid::new(self.names()[i], reason))
        };
        let of_range = |elements: Range<usize>| {
            elements
                .flat_map(|element| self.initial_primitives(element))
                .map(of_point)
                .fold_ok(Extremes::NONE, Extremes::join)
        };
        // Of two errors the earlier is kept, whichever thread finds it.
        parallel::map_ranges(self.mesh.elements(), &of_range).into_iter().fold_ok(Extremes::NONE, Extremes::join)
    }

    /// Of a state whose density and pressure are positive.
    pub fn extremes_of(&self, state: &[f64]) -> Extremes {
        let points = self.element_points();
        let of_element = |element: usize| {
            let values = self.primitives(self.element(state, element));
            let at = |point: usize| std::array::from_fn(|i| values.get(i * points + point).copied().unwrap_or(0.0));
            (0..points).map(|point| self.extremes_at(at(point))).fold(Extremes::NONE, Extremes::join)
        };
        let of_range = |elements: Range<usize>| elements.map(of_element).fold(Extremes::NONE, Extremes::join);
        parallel::map_ranges(self.mesh.elements(), &of_range).into_iter().fold(Extremes::NONE, Extremes::join)
    }

    fn extremes_at(&self, primitive: [f64; 5]) -> Extremes {
        let sound = (self.fluid.gamma * primitive[self.variables() - 1] / primitive[0]).sqrt();
        Extremes { speeds: [1, 2, 3].map(|i| primitive[i].abs() + sound), primitives: primitive.map(Span::at) }
    }

    /// How small the initial flow is against the total energy, which tells how many digits it needs. That is the
    /// variation in pressure and velocity or, in a very fast flow, the pressure itself. One if the flow is uniform.
    pub fn relative_variation(&self) -> f64 {
        let (spans, last) = (self.extremes.primitives, self.variables() - 1);
        let (density, velocities, pressure) = (spans[0], &spans[1..last], spans[last]);
        let dynamic = |speed: fn(Span) -> f64| density.high * velocities.iter().map(|&v| speed(v).powi(2)).sum::<f64>();
        let total = pressure.high + (self.fluid.gamma - 1.0) * dynamic(Span::size) / 2.0;
        let variation = pressure.width().max(dynamic(Span::width) / 4.0) / total;
        let variation = [variation, density.width() / density.high].into_iter().find(|&fraction| fraction > 1e-15);
        variation.unwrap_or(1.0).min(pressure.low / total)
    }

    /// The eigenvalues of a tensor product are sums of one from each axis, so the axes' rates add up.
    pub fn stability(&self, extremes: Extremes) -> Result<Stability> {
        let viscosity =
            (4.0 / 3.0 * self.fluid.viscosity).max(self.fluid.conductivity) * extremes.least_density().recip();
        let (mut stiffness, mut growth_rate, mut crossings) = (0.0, 0.0, 0.0);
        // Outside a box a reference axis may point anywhere.
        let any_direction =
            extremes.speeds[..self.dimensions()].iter().fold(0.0, |norm: f64, &speed| norm.hypot(speed));
        let speeds = if self.mesh.as_box().is_some() { extremes.speeds } else { [any_direction; 3] };
        for (width, speed) in self.mesh.smallest_widths(self.scheme.points()).into_iter().zip(speeds) {
            // Rusanov's flux damps every wave as it does the fastest, so that one and a standing one are the extremes.
            let viscous_flux = ViscousFlux { penalty: self.viscous_flux.penalty + speed / 2.0, ..self.viscous_flux };
            let analyse = |speed: f64| {
                Analysis::new(&self.scheme, Model { speed, kappa: 0.5, viscosity, viscous_flux }.on_width(width))
            };
            let analyses = [speed, 0.0, -speed].into_iter().map(analyse).collect::<Result<Vec<_>>>()?;
            stiffness += analyses
                .iter()
                .map(|analysis| analysis.cfl_limit(self.integrator))
                .fold_ok(f64::INFINITY, f64::min)?
                .recip();
            growth_rate += analyses.iter().map(Analysis::max_growth).fold_ok(0.0, f64::max)?;
            crossings += speed / width;
        }
        Ok(Stability { dt_limit: f64::recip(stiffness), growth_rate, crossing_time: f64::recip(crossings) })
    }
}

impl Extremes {
    pub const NONE: Self = Self { speeds: [0.0; 3], primitives: [Span::EMPTY; 5] };

    fn join(self, other: Self) -> Self {
        Self {
            speeds: [0, 1, 2].map(|axis| self.speeds[axis].max(other.speeds[axis])),
            primitives: std::array::from_fn(|i| self.primitives[i].join(other.primitives[i])),
        }
    }

    pub fn least_density(&self) -> f64 {
        self.primitives[0].low
    }

    /// The largest |v| + c along any of the first axes.
    pub fn fastest_wave(&self, dimensions: usize) -> f64 {
        self.speeds[..dimensions].iter().copied().fold(0.0, f64::max)
    }
}
