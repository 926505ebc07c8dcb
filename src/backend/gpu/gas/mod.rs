//! A gas on the device. A slab is some whole layers of elements along the last axis.

mod parameters;

pub(super) use parameters::{Parameters, Variant, overrides};

use super::Gpu;
use super::device::Device;
use super::job::{GpuJob, Report};
use super::tuning::{self, MAX_BINDING_BYTES};
use crate::backend::real::Real;
use crate::backend::{BlowUpSite, Interval};
use crate::error::{Error, Result};
use crate::problem::Gas;
use parameters::{CELL_BITS, WORKGROUP_SIZE};
use std::ops::Range;
use wgpu::BufferUsages;

/// Keeps the count of a submission's stages within a report's bits.
const MAX_STEPS: u64 = 256;

/// Which of the storage bindings of `fields.wgsl` are written.
const WRITABLE: [bool; 8] = [true, true, true, false, false, false, true, false];

/// The entry points of `stage.wgsl`, in the order of a stage.
#[derive(Clone, Copy, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
enum Pass {
    Traces,
    Gradients,
    Fluxes,
    Update,
}

pub(super) struct GasJob<'a, T> {
    gas: &'a Gas,
    passes: Vec<(Pass, wgpu::ComputePipeline)>,
    slabs: Vec<Slab<T>>,
}

struct Slab<T> {
    elements: Range<usize>,
    constants: Parameters<T>,
    /// One for each stage.
    parameters: Vec<wgpu::Buffer>,
    /// The solution, then the integrator's sum, then the anchor.
    registers: wgpu::Buffer,
    report: wgpu::Buffer,
    /// By stage and pass.
    bind_groups: Vec<Vec<wgpu::BindGroup>>,
}

/// The elements of each slab.
fn slabs(device: &Device, gas: &Gas, element_bytes: usize) -> Result<Vec<Range<usize>>> {
    let layer = gas.mesh.layer();
    let layers = gas.mesh.elements() / layer;
    if (layer * element_bytes) as u64 > device.device.limits().max_storage_buffer_binding_size || layer >> CELL_BITS > 0
    {
        let name = &device.name;
        return Err(Error::Input(format!(
            "one layer of {layer} elements is more than {name} can bind; make the last axis the one with most elements, or use --backend cpu"
        )));
    }
    let count = layers.div_ceil((MAX_BINDING_BYTES / (layer * element_bytes)).max(1));
    Ok((0..count).map(|i| i * layers / count * layer..(i + 1) * layers / count * layer).collect())
}

impl<'a, T: Real> GasJob<'a, T> {
    pub fn load(gpu: &Gpu, gas: &'a Gas, state: &[f64]) -> Result<Self> {
        let (device, dimensions, size, viscous) = (&gpu.device, gas.dimensions(), gas.scheme.size(), gas.is_viscous());
        let variant = Variant { dimensions, size, precision: T::PRECISION, flux: gas.flux };
        let constants = overrides(viscous, gas.integrator.keeps_u_n());
        let passes = [Pass::Traces, Pass::Gradients, Pass::Fluxes, Pass::Update]
            .into_iter()
            .filter(|&pass| viscous || pass != Pass::Gradients);
        let passes: Vec<_> = passes
            .map(|pass| Ok((pass, gpu.pipeline(variant.source(), pass.into(), &constants, &WRITABLE)?)))
            .collect::<Result<_>>()?;

        // No buffer holds more than three registers' worth.
        let (length, storage) = (gas.variables() * gas.nodes(), BufferUsages::STORAGE | BufferUsages::COPY_SRC);
        let ranges = slabs(device, gas, 3 * length * size_of::<T>())?;
        let buffer = |label: &str, slab: usize, per_element: usize| {
            device.buffer(label, (ranges[slab].len() * per_element).max(1) * size_of::<T>(), storage)
        };
        let faces = |label: &str| {
            (0..ranges.len()).map(|slab| buffer(label, slab, 2 * dimensions * length / size)).collect::<Vec<_>>()
        };
        let (traces, shares) = (faces("traces"), faces("shares"));
        let values: Vec<T> =
            gas.mesh.axes.iter().flat_map(|axis| (0..axis.elements).map(|i| T::of(2.0 / axis.width(i)))).collect();
        let metrics = device.filled("metrics", &values);

        let slab = |index: usize| {
            let (elements, around) =
                (ranges[index].clone(), [index + ranges.len() - 1, index, index + 1].map(|slab| slab % ranges.len()));
            let registers = buffer("registers", index, gas.integrator.registers() * length);
            let values: Vec<T> = host_indices(length, &elements).map(|i| T::of(state[i])).collect();
            device.queue.write_buffer(&registers, 0, bytemuck::cast_slice(&values));
            let gradients = buffer("gradients", index, usize::from(viscous) * dimensions * length);
            let (divergences, report) = (
                buffer("divergences", index, dimensions * length),
                device.buffer("report", size_of::<Report>(), storage),
            );
            let uniform = |_| device.buffer("parameters", Parameters::<T>::BYTES, BufferUsages::UNIFORM);
            let parameters: Vec<wgpu::Buffer> = gas.integrator.stages().iter().map(uniform).collect();
            let bind = |parameters: &wgpu::Buffer, (pass, pipeline): &(Pass, wgpu::ComputePipeline)| {
                let (second, read, written) = match pass {
                    Pass::Traces | Pass::Update => (&report, &shares, &traces),
                    Pass::Gradients | Pass::Fluxes => (&gradients, &traces, &shares),
                };
                let [before, own, after] = around.map(|slab| &read[slab]);
                device.bind(
                    pipeline,
                    &[parameters, &registers, second, &divergences, before, own, after, &written[index], &metrics],
                )
            };
            let bind_groups = parameters
                .iter()
                .map(|parameters| passes.iter().map(|pass| bind(parameters, pass)).collect())
                .collect();
            let [elements_before, own, elements_after] = around.map(|slab| ranges[slab].len() as u32);
            let constants = Parameters {
                elements: own,
                elements_before,
                elements_after,
                first_layer: (elements.start / gas.mesh.layer()) as u32,
                ..Parameters::of(gas)
            };
            Slab { elements, constants, parameters, registers, report, bind_groups }
        };
        let slabs = (0..ranges.len()).map(slab).collect();
        device.check()?;
        Ok(Self { gas, passes, slabs })
    }
}

impl<T: Real> GpuJob for GasJob<'_, T> {
    fn prepare(
        &self,
        device: &Device,
        encoder: &mut wgpu::CommandEncoder,
        interval: &Interval,
        wanted: u64,
    ) -> (u64, u64) {
        for slab in &self.slabs {
            for (index, (stage, buffer)) in self.gas.integrator.stages().iter().zip(&slab.parameters).enumerate() {
                let parameters = Parameters {
                    stage: stage.for_step(interval.dt).map(T::of),
                    is_first_stage: (index == 0).into(),
                    ..slab.constants
                };
                device.queue.write_buffer(buffer, 0, bytemuck::bytes_of(&parameters));
            }
            encoder.clear_buffer(&slab.report, 0, None);
        }
        (wanted.min(MAX_STEPS), 1)
    }

    fn dispatch(&mut self, commands: &mut wgpu::ComputePass<'_>) {
        let (gas, stages) = (self.gas, 0..self.gas.integrator.stages().len());
        for (stage, (index, (pass, pipeline))) in itertools::iproduct!(stages, self.passes.iter().enumerate()) {
            let per_element =
                if *pass == Pass::Update { gas.nodes() } else { gas.dimensions() * gas.nodes() / gas.scheme.size() };
            commands.set_pipeline(pipeline);
            for slab in &self.slabs {
                let [x, y] = tuning::grid((slab.elements.len() * per_element).div_ceil(WORKGROUP_SIZE));
                commands.set_bind_group(0, &slab.bind_groups[stage][index], &[]);
                commands.dispatch_workgroups(x, y, 1);
            }
        }
    }

    fn report_buffers(&self) -> Vec<&wgpu::Buffer> {
        self.slabs.iter().map(|slab| &slab.report).collect()
    }

    /// These reports count stages.
    fn inspect(
        &self,
        device: &Device,
        slab: usize,
        reports: &[Report],
        steps: &Range<u64>,
    ) -> Result<Option<BlowUpSite>> {
        let (report, stages) = (reports[0], self.gas.integrator.stages().len() as u64);
        let expected = stages * (steps.end - steps.start);
        if u64::from(report.steps) != expected {
            return Err(device.failure(format!("it took {} of {expected} stages", report.steps)));
        }
        let first = self.slabs[slab].elements.start;
        Ok(report.blow_up(CELL_BITS).map(|(stage, cell)| BlowUpSite {
            step: steps.start + stage.div_ceil(stages),
            run: 0,
            element: first + cell,
        }))
    }

    fn read(&self, device: &Device) -> Result<Vec<f64>> {
        let length = self.gas.variables() * self.gas.nodes();
        let mut state = vec![0.0; self.gas.mesh.elements() * length];
        self.slabs.iter().try_for_each(|slab| {
            device.scatter::<T>(
                &slab.registers,
                slab.elements.len() * length,
                host_indices(length, &slab.elements),
                &mut state,
            )
        })?;
        Ok(state)
    }
}

/// Where each value of a slab's solution lies in the host's state. The device has elements innermost, so that loads coalesce.
fn host_indices(length: usize, elements: &Range<usize>) -> impl Iterator<Item = usize> {
    (0..length).flat_map(move |index| elements.clone().map(move |element| element * length + index))
}
