//! What is measured of a gas.

mod average;
mod boundary_flux;
mod gradient;
mod sampling;
mod shells;
mod statistics;
mod surface;

pub(crate) use average::{AVERAGES_HEADER, Averages};
pub(crate) use gradient::Gradients;
pub(crate) use statistics::MonitorStatistics;
pub(crate) use surface::{SurfacePoint, surface_columns, surface_points};

use super::{Diagnostics, ERRORS, Layout, Measured, Norms};
use gjfr_core::basis::{Quadrature, along_each_axis, interpolation_matrix};
use gjfr_core::error::Result;
use gjfr_core::parallel;
use gjfr_core::physics::{primitives, viscosity_ratio};
use gjfr_core::problem::{Gas, OutputTime, Probe, linear_interpolation};
use gjfr_core::ranks::Ranks;
use itertools::Itertools;

/// The L2 error of each primitive variable after the density, whose errors have the plain names.
fn error_column(name: &str) -> &'static str {
    ["u_l2_error", "v_l2_error", "w_l2_error"]
        .into_iter()
        .find(|column| column.starts_with(name))
        .unwrap_or("p_l2_error")
}

pub(super) fn layout(gas: &Gas) -> Layout {
    let momenta = &["momentum_x", "momentum_y", "momentum_z"][..gas.dimensions()];
    let mut columns =
        [&["mass"], momenta, &["total_energy", "kinetic_energy", "enstrophy", "viscous_dissipation"]].concat();
    for variable in gas.exact_variables() {
        if variable == 0 { columns.extend(ERRORS) } else { columns.push(error_column(gas.system().names()[variable])) }
    }
    let forces = gas.monitors.forces.iter().flat_map(|&boundary| surface_columns(gas, boundary).concat());
    let monitors = forces.chain(gas.monitors.probes.iter().flat_map(|probe| probe_columns(gas, probe))).collect();
    let averages = gas.monitors.average_from.map_or(0, |_| average::length(gas, surface_faces(gas).concat().len()));
    Layout {
        columns,
        extras: Vec::new(),
        monitors,
        averages,
        element_averages: gas.monitors.average_from.map_or(0, |_| average::element_block(gas)),
        progress: 0,
        statistics: gas.monitors.average_from.map_or(0, |_| MonitorStatistics::new(gas).length()),
        conserved: gas.variables(),
        offset: 0.0,
        modes: if gas.dimensions() > 1 { shells::count(gas) } else { 0 },
        exact_modes: 0,
    }
}

/// The history's columns for a probe, in the order of the primitive variables.
pub(crate) fn probe_columns(gas: &Gas, probe: &Probe) -> Vec<String> {
    gas.system().names().iter().map(|variable| format!("{}_{variable}", probe.name)).collect()
}

/// Those of each of the gas's [surfaces](Gas::surfaces).
fn surface_faces(gas: &Gas) -> Vec<Vec<(usize, usize)>> {
    let mut faces = gas.faces_by_boundary();
    gas.surfaces().into_iter().map(|boundary| std::mem::take(&mut faces[boundary])).collect()
}

pub(super) struct GasDiagnostics<'a> {
    gas: &'a Gas,
    ranks: Ranks,
    volume: f64,
    surface_faces: Vec<Vec<(usize, usize)>>,
    layout: &'a Layout,
    statistics: MonitorStatistics,
    noise: f64,
}

impl<'a> GasDiagnostics<'a> {
    pub fn new(gas: &'a Gas, layout: &'a Layout, noise: f64) -> Result<Self> {
        let (ranks, volume) = (gas.mesh.ranks(), gas.mesh.volume(gas.scheme.rule())?);
        Ok(Self {
            gas,
            ranks,
            volume,
            surface_faces: surface_faces(gas),
            layout,
            statistics: MonitorStatistics::new(gas),
            noise,
        })
    }

    /// With the θ of this state, if the correction adapts globally.
    fn gradients(&self, state: &[f64], time: f64) -> Result<Gradients<'a>> {
        let global_weight = if self.gas.second_scheme().is_none() { self.gas.mean_weight(state)? } else { None };
        Ok(Gradients { global_weight, ..Gradients::new(self.gas, time) })
    }

    /// This mesh's part of the conserved variables at a probe.
    fn probe(&self, state: &[f64], probe: &Probe) -> Vec<f64> {
        let (gas, mut mean) = (self.gas, vec![0.0; self.gas.variables()]);
        for &(element, xi) in &probe.holders {
            let is_rough = gas.indicator().is_some_and(|indicator| indicator.acts_in(gas.element(state, element)));
            let interpolation = if is_rough { linear_interpolation } else { interpolation_matrix };
            let rows = xi.map(|xi| interpolation(gas.scheme.points(), &[xi]));
            let conserved = along_each_axis(&rows.each_ref()[..gas.dimensions()], gas.element(state, element));
            mean.iter_mut().zip(conserved).for_each(|(mean, value)| *mean += value / probe.whole_holders as f64);
        }
        mean
    }

    /// Returns the forces and the probes, and adds a sample to any averages. A step of `dt` has led to this time.
    fn monitor(
        &self,
        gradients: &Gradients<'_>,
        state: &[f64],
        [time, dt]: [f64; 2],
        measured: &mut Measured<'_>,
    ) -> Result<Vec<f64>> {
        let (gas, monitors, mut record) = (self.gas, &self.gas.monitors, Vec::new());
        let needed = if monitors.averages(time) { self.surface_faces.len() } else { monitors.forces.len() };
        let surfaces =
            self.surface_faces[..needed].iter().map(|faces| surface_points(gradients, state, faces)).collect_vec();
        let totals = |(&boundary, points): (&usize, &Vec<_>)| surface::totals(gas, boundary, points);
        record.extend(self.ranks.sum(monitors.forces.iter().zip(&surfaces).flat_map(totals).collect())?);
        let probes = self.ranks.sum(monitors.probes.iter().flat_map(|probe| self.probe(state, probe)).collect())?;
        record.extend(probes.chunks(gas.variables()).flat_map(|conserved| gas.primitives(conserved)));
        if monitors.averages(time) {
            self.add_sample([time, dt], state, &surfaces, &record, measured)?;
        }
        Ok(record)
    }

    /// The pressure and the stress at all points of the whole mesh's surfaces, in their order. Other ranks get none.
    fn stresses_for_leader(&self, surfaces: &[Vec<SurfacePoint>]) -> Result<Vec<[f64; 4]>> {
        let (mut own, flux_points) = (Vec::new(), self.gas.element_points() / self.gas.scheme.size());
        for (surface, (faces, points)) in self.surface_faces.iter().zip(surfaces).enumerate() {
            for (&(element, side), points) in faces.iter().zip(points.chunks(flux_points)) {
                let values =
                    points.iter().map(|point| [point.pressure, point.stress.x, point.stress.y, point.stress.z]);
                own.push(([surface, self.gas.mesh.number(element), side], values.collect_vec()));
            }
        }
        Ok(self.ranks.gather(own)?.into_iter().sorted_unstable_by_key(|face| face.0).flat_map(|face| face.1).collect())
    }

    /// One element's part of the integrals of the conserved variables, and of the volume means of ρ|v|²/2, ρ|ω|²/2 and
    /// the work of the viscous stress. They are taken on the solution points, as PyFR takes them.
    fn integrals(&self, gradients: &Gradients<'_>, state: &[f64], element: usize) -> Vec<f64> {
        let Self { gas, volume, .. } = self;
        let (points, variables, own) = (gas.element_points(), gas.variables(), gas.element(state, element));
        let mut sums = vec![0.0; variables + 3];
        for (point, (weight, shear)) in gas
            .mesh
            .weights(element, gas.scheme.rule())
            .into_iter()
            .zip(gradients.of_velocity(state, element))
            .enumerate()
        {
            (0..variables).for_each(|variable| sums[variable] += weight * own[variable * points + point]);
            let flow = primitives(gas.fluid, gas.state_at(own, point));
            let (density, momentum) = (flow.density, flow.state.momentum.0.iter().map(|m| m * m).sum::<f64>());
            let stress_work = (shear + shear.transpose()).norm_squared() / 2.0 - 2.0 / 3.0 * shear.trace().powi(2);
            let terms = [
                momentum / (2.0 * density),
                density * Gradients::curl(&shear).norm_squared() / 2.0,
                gas.fluid.viscosity * viscosity_ratio(gas.fluid, flow.pressure / density) * stress_work,
            ];
            sums[variables..].iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term / volume);
        }
        sums
    }

    /// The integral of −ρs/(γ − 1), where s = ln p − γ ln ρ. This is the mathematical entropy, which may only fall.
    fn entropy(&self, state: &[f64]) -> Result<f64> {
        let (gas, gamma) = (self.gas, self.gas.fluid.gamma);
        let of_element = |element: usize| {
            let at_point = |(point, weight): (usize, f64)| {
                let flow = primitives(gas.fluid, gas.state_at(gas.element(state, element), point));
                weight * flow.density * (gamma * flow.density.ln() - flow.pressure.ln())
            };
            gas.mesh.weights(element, gas.scheme.rule()).into_iter().enumerate().map(at_point).sum()
        };
        let own: f64 = parallel::map::<f64>(gas.mesh.elements(), &of_element).into_iter().sum();
        Ok(self.ranks.sum(vec![own])?[0] / (gamma - 1.0))
    }

    /// Of one primitive variable, on the Gauss–Legendre points.
    fn errors(&self, state: &[f64], variable: usize, time: f64) -> Result<[f64; 3]> {
        let (gas, rule) = (self.gas, Quadrature::gauss_legendre(self.gas.scheme.size()));
        let to_gauss = gas.interpolation(&rule.points);
        let of_element = |element: usize| {
            let ours = gas.primitives(&to_gauss.of(gas.element(state, element)));
            let samples = itertools::izip!(
                &ours[variable * gas.element_points()..],
                gas.mesh.positions(element, &rule.points),
                gas.mesh.weights(element, &rule)
            );
            samples
                .map(|(ours, position, weight)| Norms::of(ours - gas.exact_value(variable, position, time), weight))
                .sum()
        };
        let own: Norms = parallel::map::<Norms>(gas.mesh.elements(), &of_element).into_iter().sum();
        Ok(self.ranks.join(own, |a, b| [a, b].into_iter().sum())?.values())
    }
}

impl Diagnostics for GasDiagnostics<'_> {
    fn measure(
        &self,
        output: &OutputTime,
        dt: f64,
        _: &[usize],
        state: &[f64],
        mut measured: Measured<'_>,
    ) -> Result<()> {
        let gas = self.gas;
        if output.keeps.history {
            let (gradients, state) = (self.gradients(state, output.time)?, &*gas.mesh.with_ghosts(state)?);
            let record = &mut measured.records[0];
            // Added in order, so that the threads make no difference.
            let parts: Vec<Vec<f64>> =
                parallel::map(gas.mesh.elements(), &|element| self.integrals(&gradients, state, element));
            let sums = (0..parts[0].len()).map(|column| parts.iter().map(|part| part[column]).sum());
            record.extend(self.ranks.sum(sums.collect())?);
            for variable in gas.exact_variables() {
                let errors = self.errors(state, variable, output.time)?;
                record.extend(if variable == 0 { &errors[..] } else { &errors[1..2] });
            }
            if !self.layout.extras.is_empty() {
                record.extend([self.entropy(state)?, dt]);
            }
            if let Some(indicator) = gas.indicator() {
                let acts =
                    parallel::map(gas.mesh.elements(), &|element| indicator.acts_in(gas.element(state, element)));
                let count = self.ranks.sum(vec![acts.iter().filter(|&&acts| acts).count() as f64])?[0];
                record.push(count / gas.mesh.whole_elements() as f64);
            }
            record.extend(gas.mean_weight(state)?);
            let monitored = self.monitor(&gradients, state, [output.time, dt], &mut measured)?;
            measured.records[0].extend(monitored);
        } else if gas.monitors.averages(output.time) {
            let (gradients, state) = (self.gradients(state, output.time)?, &*gas.mesh.with_ghosts(state)?);
            self.monitor(&gradients, state, [output.time, dt], &mut measured)?;
        }
        if output.keeps.spectrum && self.layout.modes > 0 {
            measured.records[0].extend(shells::spectrum(gas, state)?);
        }
        Ok(())
    }
}
