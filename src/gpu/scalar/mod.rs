//! A scalar problem on the device. A tile stays in the registers of some invocations for all the steps of a dispatch.
//! Those invocations are a *ring*: the last one's right neighbour is the first.

pub mod parameters;
mod physics;
mod plan;
mod rate;
pub mod variant;

use super::Gpu;
use super::device::{Binding, Device};
use super::job::{GpuJob, Report};
use gjfr_core::backend::real::Real;
use gjfr_core::backend::{BOUNDARY_STEPS, BlowUpSite, Interval, source_steps};
use gjfr_core::error::Result;
use gjfr_core::problem::{Equation, Expression, Scalar, Waves};
use gjfr_core::scheme::{MAX_STAGES, RATE, Stage};
use parameters::{CELL_BITS, Parameters};
use plan::TilePlan;
use rayon::prelude::*;
use std::ops::Range;
use variant::{Overrides, Variant};
use wgpu::BufferUsages;

/// The bindings of `parameters.wgsl`, `tile.wgsl` and `adaptation.wgsl`.
const BINDINGS: [Binding; 9] = {
    use Binding::{ReadOnly, Uniform, Writable};
    [Uniform, ReadOnly, ReadOnly, ReadOnly, Writable, ReadOnly, Writable, ReadOnly, ReadOnly]
};

pub(super) struct ScalarJob<'a, T> {
    problem: &'a Scalar,
    stages: &'static [Stage],
    runs: usize,
    plan: TilePlan,
    pipeline: wgpu::ComputePipeline,
    slabs: Vec<Slab<T>>,
    boundary_values: wgpu::Buffer,
    /// θ of each run, where that is global.
    weights: wgpu::Buffer,
    /// Which of each slab's two buffers holds the state.
    current: usize,
    kept: Vec<f64>,
}

struct Slab<T> {
    elements: Range<usize>,
    tiles: usize,
    constants: Parameters<T>,
    parameters: wgpu::Buffer,
    coefficients: wgpu::Buffer,
    states: [wgpu::Buffer; 2],
    reports: wgpu::Buffer,
    /// Group i reads state i and writes the other.
    bind_groups: [wgpu::BindGroup; 2],
}

impl<'a, T: Real> ScalarJob<'a, T> {
    /// If it `finds_rate`, a step replaces the state by Δt × its right-hand side.
    pub fn load(gpu: &Gpu, problem: &'a Scalar, state: &[f64], finds_rate: bool) -> Result<Self> {
        let (device, runs) = (&gpu.device, state.len() / problem.points());
        let (elements, size) = (problem.mesh.elements, problem.scheme.size());
        let element_bytes = runs * size * size_of::<T>();
        let largest_bytes = element_bytes.max(rows(problem) * size_of::<T>());
        let plan = TilePlan::new(gpu.tuning, elements, runs, problem.reach(), largest_bytes);
        let variant = Variant {
            size,
            points: problem.scheme.point_set(),
            precision: T::PRECISION,
            lanes: plan.lanes,
            over_integration: problem.over_integration,
            stabilisation: problem.stabilisation,
            adaptation: problem.adaptation.as_ref().map(|adaptation| adaptation.scope),
            flux: if let Equation::Burgers(flux) = problem.equation { Some(flux) } else { None },
        };
        let overrides = Overrides {
            workgroup_size: plan.workgroup_size(),
            ragged: plan.ring * plan.lanes > plan.tiling.width(),
            viscous: problem.viscosity > 0.0,
            keeps_u_n: finds_rate || problem.integrator.keeps_u_n(),
            finds_rate,
            bounded: problem.boundaries.is_some(),
            source: problem.has_source(),
            unsteady: problem.unsteady_source().is_some(),
        };
        let pipeline = gpu.pipeline(variant.source(), "advance", &overrides.constants(), &BINDINGS)?;

        let storage = BufferUsages::STORAGE | BufferUsages::COPY_SRC;
        let allocate =
            |slab: &Range<usize>| [(); 2].map(|()| device.buffer("state", slab.len() * element_bytes, storage));
        let states: Vec<[wgpu::Buffer; 2]> = plan.slabs.iter().map(allocate).collect();
        let boundary_steps = if problem.boundaries.is_some() { BOUNDARY_STEPS as usize } else { 1 };
        let boundary_values =
            device.buffer("boundary values", boundary_steps * MAX_STAGES * size_of::<[T; 2]>(), BufferUsages::STORAGE);
        let weights = device.buffer("weights", runs * size_of::<T>(), BufferUsages::STORAGE);
        let mut resident = Self {
            problem,
            stages: if finds_rate { &[RATE] } else { problem.integrator.stages() },
            runs,
            plan,
            pipeline,
            slabs: Vec::new(),
            boundary_values,
            weights,
            current: 0,
            kept: Vec::new(),
        };
        let coefficients = problem.coefficients();
        resident.slabs = (0..states.len()).map(|index| resident.slab(device, &states, &coefficients, index)).collect();
        resident.write(device, state)?;
        Ok(resident)
    }

    fn write(&self, device: &Device, state: &[f64]) -> Result<()> {
        for Slab { elements, states, .. } in &self.slabs {
            let values: Vec<T> =
                host_indices(self.problem, self.runs, elements).map(|index| T::of(state[index])).collect();
            device.write(&states[self.current], 0, &values);
        }
        device.check()
    }

    fn slab(&self, device: &Device, states: &[[wgpu::Buffer; 2]], coefficients: &[f64], index: usize) -> Slab<T> {
        let (TilePlan { tiling, slabs, ring, lanes, .. }, total) = (&self.plan, self.problem.mesh.elements);
        let (before, after) = ((index + slabs.len() - 1) % slabs.len(), (index + 1) % slabs.len());
        let (elements, tiles) = (slabs[index].clone(), tiling.count(slabs[index].len()));
        let cells = (tiles - 1) * tiling.interior + ring * lanes;
        // The cell of an element in another slab lies beyond this one's, whichever way it wraps.
        let cell_of = |element: usize| (element + tiling.halo).wrapping_sub(elements.start) as u32;
        let constants = Parameters {
            runs: self.runs as u32,
            ring: *ring as u32,
            tiles: tiles as u32,
            interior: tiling.interior as u32,
            halo: tiling.halo as u32,
            elements: elements.len() as u32,
            elements_before: slabs[before].len() as u32,
            elements_after: slabs[after].len() as u32,
            cells: cells as u32,
            left_cell: cell_of(0),
            right_cell: cell_of(total - 1),
            ..Parameters::of(self.problem)
        };

        let steady = coefficients.len() / total;
        let value = |(row, cell): (usize, usize)| T::of(coefficients[self.element_at(&elements, cell) * steady + row]);
        let mut values: Vec<T> = itertools::iproduct!(0..steady, 0..cells).map(value).collect();
        values.resize(rows(self.problem) * cells, T::default());
        let coefficients = device.filled("coefficients", &values);

        let parameters = device.buffer("parameters", Parameters::<T>::BYTES, BufferUsages::UNIFORM);
        let reports = device.buffer(
            "reports",
            self.runs * tiles * size_of::<Report>(),
            BufferUsages::STORAGE | BufferUsages::COPY_SRC,
        );
        let bind_groups = [0, 1].map(|from| {
            let [before, own, after] = [before, index, after].map(|slab| &states[slab][from]);
            let next = &states[index][1 - from];
            device.bind(
                &self.pipeline,
                [&parameters, before, own, after, next, &coefficients, &reports, &self.boundary_values, &self.weights]
                    .map(wgpu::Buffer::as_entire_binding)
                    .into(),
            )
        });
        Slab {
            elements,
            tiles,
            constants,
            parameters,
            coefficients,
            states: states[index].clone(),
            reports,
            bind_groups,
        }
    }

    /// The time of each stage of an interval's next `steps`.
    fn stage_times(&self, interval: &Interval, steps: u64) -> impl Iterator<Item = f64> {
        interval.stage_times(self.problem.integrator, steps).take(steps as usize * self.stages.len())
    }

    /// The element that a cell of the slab with these elements holds.
    fn element_at(&self, slab: &Range<usize>, cell: usize) -> usize {
        let total = self.problem.mesh.elements;
        (slab.start + cell + total - self.plan.tiling.halo) % total
    }

    /// Fills the rows after each slab's steady coefficients with the source at these times.
    fn write_sources(&self, device: &Device, source: &Expression, times: &[f64]) {
        let points = self.problem.quadrature_points().points;
        for slab in &self.slabs {
            let cells = slab.constants.cells as usize;
            let value = |index: usize| {
                let (row, element) = (index / cells, self.element_at(&slab.elements, index % cells));
                self.problem.source_coefficient(source, element, points[row % points.len()], times[row / points.len()])
            };
            let values = (0..times.len() * points.len() * cells)
                .into_par_iter()
                .map(|index| T::of(value(index)))
                .collect::<Vec<_>>();
            let start = self.problem.coefficient_rows() * cells * size_of::<T>();
            device.write(&slab.coefficients, start as u64, &values);
        }
    }
}

impl<T: Real> GpuJob for ScalarJob<'_, T> {
    fn fewest_steps(&self) -> u64 {
        self.plan.fewest_steps
    }

    fn prepare(
        &mut self,
        device: &Device,
        encoder: &mut wgpu::CommandEncoder,
        intervals: &[Interval],
        mut wanted: u64,
    ) -> (u64, u64) {
        let interval = &intervals[0];
        if let Some(source) = self.problem.unsteady_source() {
            wanted = wanted.min(source_steps(self.problem));
            let times: Vec<f64> = self.stage_times(interval, wanted).collect();
            self.write_sources(device, source, &times);
        }
        if self.problem.boundaries.is_some() {
            wanted = wanted.min(BOUNDARY_STEPS);
            let times = self.stage_times(interval, wanted);
            let values: Vec<T> = times.flat_map(|time| self.problem.boundary_values(time)).map(T::of).collect();
            device.write(&self.boundary_values, 0, &values);
        }
        let steps = wanted.min(self.plan.tiling.steps);
        for slab in &self.slabs {
            let parameters = slab.constants.stepping(self.stages, interval.dt, steps);
            device.write(&slab.parameters, 0, bytemuck::bytes_of(&parameters));
            encoder.clear_buffer(&slab.reports, 0, None);
        }
        (wanted / steps, steps)
    }

    fn dispatch(&mut self, pass: &mut wgpu::ComputePass<'_>) {
        pass.set_pipeline(&self.pipeline);
        for slab in &self.slabs {
            let [x, y] = self.plan.grid(self.runs * slab.tiles);
            pass.set_bind_group(0, &slab.bind_groups[self.current], &[]);
            pass.dispatch_workgroups(x, y, 1);
        }
        self.current = 1 - self.current;
    }

    fn report_buffers(&self) -> Vec<&wgpu::Buffer> {
        self.slabs.iter().map(|slab| &slab.reports).collect()
    }

    fn inspect(
        &self,
        device: &Device,
        [slab, _]: [usize; 2],
        reports: &[Report],
        steps: &Range<u64>,
    ) -> Result<Option<BlowUpSite>> {
        let (slab, expected) = (&self.slabs[slab], steps.end - steps.start);
        if let Some(short) = reports.iter().find(|report| u64::from(report.steps) != expected) {
            return Err(device.failure(format!("a workgroup took {} of its {expected} steps", short.steps)));
        }
        let blow_ups = reports.iter().enumerate().filter_map(|(index, report)| {
            let (step, cell) = report.blow_up(CELL_BITS)?;
            let element = slab.elements.start + index % slab.tiles * self.plan.tiling.interior + cell;
            Some(BlowUpSite { step: steps.start + step, pass: 0, run: index / slab.tiles, element })
        });
        Ok(blow_ups.min())
    }

    fn read(&self, device: &Device, _: usize) -> Result<Vec<f64>> {
        let mut state = vec![0.0; self.runs * self.problem.points()];
        for slab in &self.slabs {
            let count = self.runs * self.problem.scheme.size() * slab.elements.len();
            device.scatter::<T>(
                &slab.states[self.current],
                count,
                host_indices(self.problem, self.runs, &slab.elements),
                &mut state,
            )?;
        }
        Ok(state)
    }

    fn waves(&mut self, gpu: &Gpu, _: usize) -> Result<Waves> {
        Ok(self.problem.waves_of(&self.read(&gpu.device, 0)?))
    }

    fn keep(&mut self, device: &Device, _: usize) -> Result<()> {
        self.kept = self.read(device, 0)?;
        Ok(())
    }

    fn restore(&mut self, device: &Device, _: usize) -> Result<()> {
        self.write(device, &self.kept)
    }

    fn set_thetas(&mut self, device: &Device, _: usize, thetas: &[f64]) {
        let thetas: Vec<T> = thetas.iter().copied().map(T::of).collect();
        device.write(&self.weights, 0, &thetas);
    }
}

/// The rows of coefficients. An unsteady source adds one for each quadrature point and stage of a submission.
pub(super) fn rows(problem: &Scalar) -> usize {
    let stages = source_steps(problem) as usize * problem.integrator.stages().len();
    problem.coefficient_rows()
        + problem.unsteady_source().map_or(0, |_| stages * problem.quadrature_points().points.len())
}

/// Where each value of a slab lies in the host's state. The device has elements innermost, so that loads coalesce.
fn host_indices(problem: &Scalar, runs: usize, slab: &Range<usize>) -> impl Iterator<Item = usize> {
    let (points, size) = (problem.points(), problem.scheme.size());
    let rows = (0..runs).flat_map(move |run| (0..size).map(move |mode| run * points + mode));
    rows.flat_map(move |row| slab.clone().map(move |element| row + element * size))
}
