//! One job's buffers on the device, and the commands that step it.

use super::Gpu;
use super::device::Device;
use super::parameters::{Parameters, Report};
use super::plan::Plan;
use super::shader::{Overrides, Variant};
use crate::backend::real::Real;
use crate::backend::{Escape, Job};
use crate::error::Result;
use crate::problem::Problem;
use std::ops::Range;
use wgpu::BufferUsages;

pub(super) struct Resident<'a, T> {
    pub problem: &'a Problem,
    pub runs: usize,
    plan: Plan,
    pipeline: wgpu::ComputePipeline,
    slabs: Vec<Slab<T>>,
    /// Which of each slab's two buffers holds the state.
    current: usize,
}

struct Slab<T> {
    elements: Range<usize>,
    tiles: usize,
    constants: Parameters<T>,
    parameters: wgpu::Buffer,
    states: [wgpu::Buffer; 2],
    reports: wgpu::Buffer,
    /// Group i reads state i and writes the other.
    bind_groups: [wgpu::BindGroup; 2],
}

impl<'a, T: Real> Resident<'a, T> {
    pub fn load(gpu: &Gpu, job: Job<'a>) -> Result<Self> {
        let (device, problem, runs) = (&gpu.device, job.problem, job.runs());
        let (elements, size) = (problem.mesh.elements, problem.scheme.size());
        let element_bytes = runs * size * size_of::<T>();
        let plan = Plan::new(gpu.tuning, elements, runs, problem.reach(), element_bytes);
        let pipeline = gpu.pipeline(
            Variant {
                size,
                points: problem.scheme.point_set(),
                precision: T::PRECISION,
                lanes: plan.lanes,
                flux: problem.flux,
            },
            Overrides {
                workgroup_size: plan.workgroup_size(),
                viscous: problem.viscosity > 0.0,
                anchored: problem.integrator.is_anchored(),
            },
        )?;

        let storage = BufferUsages::STORAGE | BufferUsages::COPY_SRC;
        let upload = |slab: &Range<usize>| {
            let buffers = [(); 2].map(|()| device.buffer("state", slab.len() * element_bytes, storage));
            let values: Vec<T> = host_indices(problem, runs, slab).map(|index| T::of(job.state[index])).collect();
            device.queue.write_buffer(&buffers[0], 0, bytemuck::cast_slice(&values));
            buffers
        };
        let states: Vec<[wgpu::Buffer; 2]> = plan.slabs.iter().map(upload).collect();
        let slabs =
            (0..states.len()).map(|index| Slab::new(device, problem, runs, &plan, &pipeline, &states, index)).collect();
        device.check()?;
        Ok(Self { problem, runs, plan, pipeline, slabs, current: 0 })
    }

    /// Clears the reports and sets the step for a submission of at most `wanted` steps.
    /// Returns the number of dispatches, and the steps in each.
    pub fn prepare(&self, device: &Device, encoder: &mut wgpu::CommandEncoder, dt: f64, wanted: u64) -> (u64, u64) {
        let steps = wanted.min(self.plan.tiling.steps);
        for slab in &self.slabs {
            let parameters = slab.constants.stepping(self.problem, dt, steps);
            device.queue.write_buffer(&slab.parameters, 0, bytemuck::bytes_of(&parameters));
            encoder.clear_buffer(&slab.reports, 0, None);
        }
        (wanted / steps, steps)
    }

    pub fn dispatch(&mut self, pass: &mut wgpu::ComputePass<'_>) {
        pass.set_pipeline(&self.pipeline);
        for slab in &self.slabs {
            let [x, y] = self.plan.grid(self.runs * slab.tiles);
            pass.set_bind_group(0, &slab.bind_groups[self.current], &[]);
            pass.dispatch_workgroups(x, y, 1);
        }
        self.current = 1 - self.current;
    }

    /// One for each slab.
    pub fn report_buffers(&self) -> impl Iterator<Item = &wgpu::Buffer> {
        self.slabs.iter().map(|slab| &slab.reports)
    }

    /// Checks that each of a slab's tiles took all of `steps`, and finds the first blow-up.
    pub fn inspect(
        &self,
        device: &Device,
        slab: usize,
        reports: &[Report],
        steps: &Range<u64>,
    ) -> Result<Option<Escape>> {
        let (slab, expected) = (&self.slabs[slab], steps.end - steps.start);
        if let Some(short) = reports.iter().find(|report| u64::from(report.steps) != expected) {
            return Err(device.failure(format!("a workgroup took {} of its {expected} steps", short.steps)));
        }
        let escapes = reports.iter().enumerate().filter_map(|(index, report)| {
            let (step, cell) = report.escape()?;
            let element = slab.elements.start + index % slab.tiles * self.plan.tiling.interior + cell;
            Some(Escape { step: steps.start + step, run: index / slab.tiles, element })
        });
        Ok(escapes.min())
    }

    pub fn read(&self, device: &Device) -> Result<Vec<f64>> {
        let mut state = vec![0.0; self.runs * self.problem.points()];
        for slab in &self.slabs {
            let encoder = device.device.create_command_encoder(&Default::default());
            device.receive(device.submit(encoder, [&slab.states[self.current]])?, |_, bytes| {
                let values = bytemuck::cast_slice::<u8, T>(bytes);
                host_indices(self.problem, self.runs, &slab.elements)
                    .zip(values)
                    .for_each(|(i, &v)| state[i] = v.into());
                Ok(())
            })?;
        }
        Ok(state)
    }
}

impl<T: Real> Slab<T> {
    fn new(
        device: &Device,
        problem: &Problem,
        runs: usize,
        plan: &Plan,
        pipeline: &wgpu::ComputePipeline,
        states: &[[wgpu::Buffer; 2]],
        index: usize,
    ) -> Self {
        let Plan { tiling, slabs, .. } = plan;
        let (before, after) = ((index + slabs.len() - 1) % slabs.len(), (index + 1) % slabs.len());
        let (elements, tiles) = (slabs[index].clone(), tiling.count(slabs[index].len()));
        let constants = Parameters {
            runs: runs as u32,
            ring: plan.ring as u32,
            tiles: tiles as u32,
            interior: tiling.interior as u32,
            halo: tiling.halo as u32,
            elements: elements.len() as u32,
            elements_before: slabs[before].len() as u32,
            elements_after: slabs[after].len() as u32,
            ..Parameters::of(problem)
        };

        let mesh = &problem.mesh;
        let cells = 0..tiles * tiling.interior + 2 * tiling.halo;
        let element_of = |cell: usize| (elements.start + cell + mesh.elements - tiling.halo) % mesh.elements;
        let values: Vec<T> = cells.map(|cell| T::of(2.0 / mesh.width(element_of(cell)))).collect();
        let metrics = device.buffer("metrics", size_of_val(&values[..]), BufferUsages::STORAGE);
        device.queue.write_buffer(&metrics, 0, bytemuck::cast_slice(&values));

        let parameters = device.buffer("parameters", Parameters::<T>::BYTES, BufferUsages::UNIFORM);
        let reports = device.buffer(
            "reports",
            runs * tiles * size_of::<Report>(),
            BufferUsages::STORAGE | BufferUsages::COPY_SRC,
        );
        let bind_groups = [0, 1].map(|from| {
            let [before, own, after] = [before, index, after].map(|slab| &states[slab][from]);
            let buffers = [&parameters, before, own, after, &states[index][1 - from], &metrics, &reports];
            device.bind(pipeline, &buffers)
        });
        Self { elements, tiles, constants, parameters, states: states[index].clone(), reports, bind_groups }
    }
}

/// Where each value of a slab lies in the host's state. The device has elements innermost, so that loads coalesce.
fn host_indices(problem: &Problem, runs: usize, slab: &Range<usize>) -> impl Iterator<Item = usize> {
    let (points, size) = (problem.points(), problem.scheme.size());
    let rows = (0..runs).flat_map(move |run| (0..size).map(move |mode| run * points + mode));
    rows.flat_map(move |row| slab.clone().map(move |element| row + element * size))
}
