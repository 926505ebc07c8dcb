//! What linear analysis, with the coefficients frozen, says about a gas's time step.
//!
//! The eigenvalues of a tensor product are sums of one from each axis, so the axes' rates add up. A periodic box is
//! analysed at its smallest widths, and any other mesh at those of its solution points that are stiffest.

use super::{Extremes, Gas};
use crate::analysis::{Analysis, Model, bounded_step_limit};
use crate::error::{Error, Result};
use crate::mesh::Face;
use crate::physics::{primitives, viscosity_ratio, wave_speeds};
use crate::problem::{Stability, Waves};
use crate::scheme::{Integrator, Scheme, ViscousFlux};
use itertools::Itertools;
use nalgebra::Matrix3;
use rayon::prelude::*;

/// The flow and the element along one reference axis.
#[derive(Clone, Copy, Default, PartialEq)]
struct Line {
    width: f64,
    speed: f64,
    viscosity: f64,
    ends_on_boundary: bool,
}

/// A solution point, with an estimate of its stiffness.
#[derive(Clone, Copy, Default)]
struct Candidate {
    stiffness: f64,
    element: usize,
    lines: [Line; 3],
}

impl Gas {
    /// The largest diffusivity, of momentum or of heat.
    fn diffusivity(&self, extremes: Extremes) -> f64 {
        (4.0 / 3.0 * self.fluid.viscosity).max(self.fluid.conductivity)
            * (viscosity_ratio(self.fluid, extremes.temperature) / extremes.density().low)
    }

    pub fn waves(&self, extremes: Extremes) -> Waves {
        let diffusivity = if self.fluid.viscosity > 0.0 { self.diffusivity(extremes) } else { 0.0 };
        Waves { speeds: extremes.speeds, any_speed: extremes.any_speed, diffusivity }
    }

    /// The fastest waves in a state, as the kernels find them.
    pub fn waves_of(&self, state: &[f64]) -> Waves {
        let in_element = |values: &[f64]| {
            let at = |point| {
                Waves::from_speeds(wave_speeds(self.fluid, primitives(self.fluid, self.state_at(values, point))))
            };
            (0..self.element_points()).map(at).fold(Waves::default(), Waves::join)
        };
        state.par_chunks(self.variables() * self.element_points()).map(in_element).reduce(Waves::default, Waves::join)
    }

    /// Fails where the scheme's points find an element inverted.
    pub fn stability(&self, extremes: Extremes) -> Result<Stability> {
        self.stability_at(self.waves(extremes))
    }

    /// The stability in a flow with these waves. A tracer may diffuse faster than the flow does.
    pub fn stability_at(&self, mut waves: Waves) -> Result<Stability> {
        waves.diffusivity = waves.diffusivity.max(self.stiffest_tracer_diffusivity());
        Stability::worst_reachable(&self.scheme, self.adaptation.as_ref(), |scheme| self.stability_of(scheme, waves))
    }

    fn stability_of(&self, scheme: &Scheme, waves: Waves) -> Result<Stability> {
        let viscosity = waves.diffusivity;
        if self.mesh.is_periodic_box() {
            let axes = self.mesh.axes().iter().zip(waves.speeds);
            let lines = axes.map(|(axis, speed)| Line {
                width: axis.smallest_width(),
                speed,
                viscosity,
                ends_on_boundary: false,
            });
            return self.analyse(scheme, &lines.collect_vec());
        }
        let mut worst: Option<Stability> = None;
        for Candidate { element, lines, .. } in
            self.candidates(scheme, waves)?.into_iter().dedup_by(|a, b| a.lines == b.lines)
        {
            let found = Stability { element: Some(element), ..self.analyse(scheme, &lines[..self.dimensions()])? };
            worst = worst.filter(|worst| worst.dt_limit <= found.dt_limit).or(Some(found));
        }
        Ok(worst.expect("there are three candidates"))
    }

    fn analyse(&self, scheme: &Scheme, lines: &[Line]) -> Result<Stability> {
        let (mut stiffness, mut growth_rate, mut crossings) = (0.0, 0.0, 0.0);
        for &Line { width, speed, viscosity, ends_on_boundary } in lines {
            // Rusanov's flux damps every wave as it does the fastest, so that one and a standing one are the extremes.
            let viscous_flux = ViscousFlux { penalty: self.viscous_flux.penalty + speed / 2.0, ..self.viscous_flux };
            let (mut dt_limit, mut growth) = (f64::INFINITY, 0f64);
            for speed in [speed, 0.0, -speed] {
                let model = Model { speed, kappa: 0.5, viscosity, viscous_flux }.on_width(width);
                let analysis = Analysis::new(scheme, model)?;
                (dt_limit, growth) =
                    (dt_limit.min(analysis.cfl_limit(self.integrator)?), growth.max(analysis.max_growth()?));
                if ends_on_boundary && viscosity > 0.0 {
                    dt_limit = dt_limit.min(self.limit_between_walls(scheme, model, self.integrator)?);
                }
            }
            if self.stabilisation.captures_shocks {
                dt_limit = dt_limit.min(scheme.subcell_cfl_limit(self.integrator) * width / speed);
            }
            (stiffness, growth_rate, crossings) =
                (stiffness + dt_limit.recip(), growth_rate + growth, crossings + speed / width);
        }
        Ok(Stability { dt_limit: stiffness.recip(), growth_rate, crossing_time: crossings.recip(), element: None })
    }

    /// The step limit of a line whose ends hold their values, with the penalty that boundaries have.
    fn limit_between_walls(&self, scheme: &Scheme, model: Model, integrator: Integrator) -> Result<f64> {
        let [inner, on_boundaries] = self.sigmas();
        bounded_step_limit(scheme, model, [true; 2], model.viscosity * (on_boundaries - inner), integrator)
    }

    /// The points where advection is stiffest, where the sum of both is, and where diffusion is.
    fn candidates(
        &self,
        scheme: &Scheme,
        Waves { speeds, any_speed, diffusivity: viscosity }: Waves,
    ) -> Result<[Candidate; 3]> {
        // The stiffness at unit width: of advection, and of diffusion away from a boundary and beside one.
        let (upwind, diffusion) = (Model::UPWIND, Model { speed: 0.0, viscosity: 1.0, ..Model::UPWIND });
        let diffusion = Model { viscous_flux: ViscousFlux { penalty: 0.0, ..self.viscous_flux }, ..diffusion };
        let limit = |model: Model| Analysis::new(scheme, model)?.cfl_limit(Integrator::Lsrk45);
        let (of_advection, of_diffusion) = (limit(upwind)?.recip(), limit(diffusion)?.recip());
        let at_boundary = self.limit_between_walls(scheme, diffusion, Integrator::Lsrk45)?.recip().max(of_diffusion);

        // Outside a box a reference axis may point anywhere.
        let speeds = if self.mesh.as_box().is_some() { speeds } else { [any_speed; 3] };
        let (dimensions, stiffer) =
            (self.dimensions(), |a: Candidate, b: Candidate| if b.stiffness > a.stiffness { b } else { a });
        // A straight element is most distorted towards its corners.
        let outermost = [self.scheme.points()[0], self.scheme.points()[self.scheme.order()]];
        let points = if self.mesh.is_linear() { &outermost } else { self.scheme.points() };
        let in_element = |mut best: [Candidate; 3], element: usize| {
            let is_boundary = |side: usize| matches!(self.mesh.face(element, side), Face::Boundary(_));
            let ends = [0, 1, 2].map(|axis| axis < dimensions && (is_boundary(2 * axis) || is_boundary(2 * axis + 1)));
            let tangents = self.mesh.tangents(element, points);
            let least = 1e-9 * tangents.iter().map(Matrix3::determinant).fold(0.0, f64::max);
            for tangents in tangents.into_iter().dedup() {
                let gradients = tangents.try_inverse().filter(|_| tangents.determinant() > least).ok_or(element)?;
                // ∇ξₐ · ∇ξ_b. Where the axes are not at right angles, the mixed derivatives add to the diffusion.
                let (products, mut lines) = (gradients * gradients.transpose(), [Line::default(); 3]);
                let (mut advection, mut diffusion) = (0.0, 0.0);
                for (axis, line) in lines[..dimensions].iter_mut().enumerate() {
                    let (own, all) = (
                        products[(axis, axis)],
                        (0..dimensions).map(|other| products[(axis, other)].abs()).sum::<f64>(),
                    );
                    *line = Line {
                        width: 2.0 / own.sqrt(),
                        speed: speeds[axis],
                        viscosity: viscosity * all / own,
                        ends_on_boundary: ends[axis],
                    };
                    advection += of_advection * (line.speed + 2.0 * self.viscous_flux.penalty) / line.width;
                    diffusion += if ends[axis] { at_boundary } else { of_diffusion } * viscosity * all / 4.0;
                }
                for (best, stiffness) in best.iter_mut().zip([advection, advection + diffusion, diffusion]) {
                    *best = stiffer(*best, Candidate { stiffness, element, lines });
                }
            }
            Ok(best)
        };
        let none = [Candidate { stiffness: -1.0, ..Candidate::default() }; 3];
        let parts = (0..self.mesh.elements()).into_par_iter().try_fold(|| none, in_element).collect::<Vec<_>>();
        parts.into_iter().fold_ok(none, |a, b| [0, 1, 2].map(|i| stiffer(a[i], b[i]))).map_err(|element| {
            Error::Input(format!(
                "{} has no volume at a solution point, once its shape is interpolated to the scheme's order; improve the \
                 mesh there, raise scheme.order, or take gauss-legendre points",
                self.mesh.describe(element)
            ))
        })
    }
}
