//! What a partition holds in device memory, in the order of the bindings in `shaders/gas/`.

use super::formulas::CaseCode;
use super::parameters::{Parameters, Stage};
use super::tables::{Slots, Tables, geometry_length};
use super::trace::TRACE_LENGTH;
use super::variant::{Layout, Pass, Variant, WAVE_WORDS};
use crate::device::{Binding, Device};
use crate::job::Report;
use crate::tuning::{MAX_GROUPS_PER_AXIS, MAX_UNIFORM_BYTES};
use gjfr_core::backend::real::Real;
use gjfr_core::error::Result;
use gjfr_core::mesh::Partition;
use gjfr_core::problem::Gas;
use gjfr_core::scheme::Scheme;
use std::mem::offset_of;
use std::ops::Range;
use wgpu::BufferUsages;

/// The values that measuring leaves at a flux point on a boundary.
pub(super) const BOUNDARY_LENGTH: usize = 20;

/// The bytes of a run's report, with its waves.
pub(super) const REPORT_BYTES: usize = size_of::<Report>() + WAVE_WORDS * size_of::<u32>();

/// A kernel that traces or measures has one more than any other.
pub(super) fn bindings(variant: Variant, pass: Pass) -> &'static [Binding] {
    use Binding::{DynamicUniform, ReadOnly, Uniform, Writable};
    let all = &[
        Uniform,
        DynamicUniform,
        Writable,
        ReadOnly,
        Writable,
        Writable,
        ReadOnly,
        ReadOnly,
        Writable,
        Writable,
        Writable,
    ];
    &all[..all.len() - usize::from(!variant.traces && pass != Pass::Measure)]
}

/// The values that an element of one run has in each of the larger buffers.
#[derive(Clone, Copy)]
pub(super) struct Lengths {
    register: usize,
    registers: usize,
    /// The values of one side, in a face array.
    slot: usize,
    /// The values in each of the two face arrays.
    faces: usize,
    /// The geometry, with the fields of the source.
    geometry: usize,
    /// The fields of the boundaries, if all its sides lie on one. They share the geometry's buffer.
    boundary_fields: usize,
    blending: usize,
    spilled: usize,
    /// The channels and the averages of the monitors, and any fields that measuring spills.
    monitored: usize,
    spilled_in_measuring: usize,
    /// The monitors' values on boundaries: if all its sides lie on one, and on the whole mesh.
    monitored_boundaries: [usize; 2],
}

impl Lengths {
    pub fn new(gas: &Gas, variant: Variant) -> Self {
        let (lines, sides) = (variant.flux_points(), gas.mesh.sides());
        let register = lines * variant.packed_length(variant.size);
        let on_boundaries = gas.boundaries.iter().map(|condition| condition.given.fields.len()).max().unwrap_or(0);
        let in_source = gas.source.as_ref().map_or(0, |source| source.fields.len());
        let fields = variant.field_bytes(variant.passes()[0]) / variant.precision.bytes();
        Self {
            register,
            registers: gas.integrator.registers() * register,
            slot: variant.packed_length(lines),
            faces: sides * variant.packed_length(lines),
            geometry: geometry_length(variant) + in_source * gas.element_points(),
            boundary_fields: on_boundaries * sides * lines,
            blending: variant.blending_rows() * lines,
            spilled: if variant.layout == Layout::Storage { fields } else { 0 },
            // One more value on a line or at a flux point leaves room for the partial sums.
            monitored: lines * (variant.averages_on_line() + variant.channels().count().next_multiple_of(4) + 1),
            spilled_in_measuring: usize::from(variant.measures_in_storage) * variant.field_bytes(Pass::Measure)
                / (variant.group_elements * variant.precision.bytes()),
            monitored_boundaries: match variant.monitors_surfaces {
                true => [sides, gas.mesh.boundary_faces().count()].map(|faces| faces * lines * (BOUNDARY_LENGTH + 1)),
                false => [0; 2],
            },
        }
    }

    /// The values in all buffers, with one more copy of the state on its way.
    pub fn total(self) -> usize {
        self.registers
            + 2 * self.faces
            + self.geometry
            + self.blending
            + self.spilled
            + self.register
            + self.monitored
            + self.spilled_in_measuring
    }

    /// The elements of all runs that a partition may have, in whole workgroups. At worst, each of its faces has a ghost.
    pub fn most_elements(self, variant: Variant, binding_bytes: usize) -> usize {
        let (values, [at_worst, of_mesh]) = (binding_bytes / variant.precision.bytes(), self.monitored_boundaries);
        let others = [
            self.registers,
            2 * self.faces,
            self.geometry + self.boundary_fields,
            self.spilled,
            self.spilled_in_measuring,
        ];
        let monitored = (values / (self.monitored + at_worst)).max(values.saturating_sub(of_mesh) / self.monitored);
        let groups = monitored.min(values / others.into_iter().fold(1, usize::max)) / variant.group_elements;
        groups.clamp(1, MAX_GROUPS_PER_AXIS) * variant.group_elements
    }
}

/// What all partitions of some runs have in common.
pub(super) struct Shared<'a> {
    pub runs: &'a [Gas],
    /// The numbers in each run's formulas.
    pub numbers: &'a [Vec<f64>],
    pub variant: Variant,
    pub code: &'a CaseCode,
    pub stages: &'a wgpu::Buffer,
    /// Any of the runs' pipelines, for its layout.
    pub pipeline: &'a wgpu::ComputePipeline,
}

pub(super) struct Buffers {
    pub elements: Range<usize>,
    /// The workgroups of one run.
    pub groups: usize,
    variant: Variant,
    /// The bytes of one of a run's registers, of all of them, and of its part of a face array.
    register_bytes: u64,
    run_bytes: u64,
    face_bytes: u64,
    /// Each run's parameters, and the counts in them.
    parameters: wgpu::Buffer,
    counts: Vec<Parameters>,
    pub registers: wgpu::Buffer,
    /// The face table, the geometry, and the weights α and θ.
    tables: [wgpu::Buffer; 3],
    /// The bytes of the stages' buffer that one dispatch sees.
    stage_bytes: u64,
    /// Each run's solution when it was last kept.
    kept: Option<wgpu::Buffer>,
    /// A pass reads one and writes the other.
    pub faces: [wgpu::Buffer; 2],
    pub reports: wgpu::Buffer,
    /// What a kernel that traces has logged.
    pub events: wgpu::Buffer,
    /// A bind group for each face array that may be read.
    pub bind_groups: Vec<wgpu::BindGroup>,
}

impl Buffers {
    pub fn new<T: Real>(device: &Device, shared: &Shared<'_>, partition: &Partition) -> Self {
        let &Shared { runs, numbers, variant, code, stages, pipeline } = shared;
        // A buffer that is not used must still hold one of the shader's structures.
        let storage = |label: &str, bytes: usize| {
            device.buffer(label, bytes.max(size_of::<[T; 4]>()), BufferUsages::STORAGE | BufferUsages::COPY_SRC)
        };
        let (elements, lengths) = (partition.elements.clone(), Lengths::new(&runs[0], variant));
        let groups = elements.len().div_ceil(variant.group_elements);
        let slots = Slots::new(variant, partition).of_ghost(partition.ghosts.len());
        let of_run = |length: usize| groups * variant.group_elements * length * size_of::<T>();
        let face_bytes = slots * lengths.slot * size_of::<T>();

        let Tables { faces: table, geometry, first_fields } = Tables::<T>::new(runs, variant, code, partition);
        let counts_of = |first_field| Parameters { elements: elements.len(), groups, slots, first_field };
        let counts: Vec<Parameters> = first_fields.into_iter().map(counts_of).collect();
        let of_each = itertools::izip!(runs, numbers, &counts)
            .map(|(gas, numbers, own)| own.bytes::<T>(gas, &gas.scheme, numbers));
        let parameters = device.buffer("parameters", MAX_UNIFORM_BYTES, BufferUsages::UNIFORM);
        device.write(&parameters, 0, &itertools::concat(of_each));
        let registers = storage("registers", runs.len() * of_run(lengths.registers));
        let faces = [(); 2].map(|()| storage("faces", runs.len() * face_bytes));
        let reports = storage("reports", runs.len() * REPORT_BYTES);
        let (table, geometry) = (device.filled("face table", &table), device.filled("geometry", &geometry));
        let blending = storage("blending", runs.len() * of_run(lengths.blending));
        let spilled = storage("fields", runs.len() * of_run(lengths.spilled));
        let logged = if variant.traces { TRACE_LENGTH * variant.invocations(variant.passes()[0]) } else { 0 };
        let events = storage("events", logged * size_of::<[u32; 4]>());

        let stage_bytes = variant.most_runs(code) * Stage::vectors(T::PRECISION, code) * size_of::<[T; 4]>();
        let [register_bytes, run_bytes, face_bytes] =
            [of_run(lengths.register), of_run(lengths.registers), face_bytes].map(|bytes| bytes as u64);
        let unbound = Self {
            bind_groups: Vec::new(),
            tables: [table, geometry, blending],
            stage_bytes: stage_bytes as u64,
            elements,
            groups,
            variant,
            register_bytes,
            run_bytes,
            face_bytes,
            parameters,
            counts,
            registers,
            kept: None,
            faces,
            reports,
            events,
        };
        let last = &[&spilled, &unbound.events][..1 + usize::from(variant.traces)];
        Self { bind_groups: unbound.bind(device, pipeline, stages, last).into(), ..unbound }
    }

    /// A bind group for each face array that may be read. The `last` buffers are the spilled fields and any after those.
    pub fn bind(
        &self,
        device: &Device,
        pipeline: &wgpu::ComputePipeline,
        stages: &wgpu::Buffer,
        last: &[&wgpu::Buffer],
    ) -> [wgpu::BindGroup; 2] {
        [0, 1].map(|read| {
            let first = [&self.parameters, &self.registers, &self.faces[read], &self.faces[1 - read], &self.reports];
            let buffers = first.into_iter().chain(&self.tables).chain(last.iter().copied());
            let mut resources: Vec<_> = buffers.map(wgpu::Buffer::as_entire_binding).collect();
            let size = wgpu::BufferSize::new(self.stage_bytes);
            resources.insert(1, wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: stages, offset: 0, size }));
            device.bind(pipeline, resources)
        })
    }

    /// Gives a run other correction functions.
    pub fn set_scheme<T: Real>(&self, device: &Device, run: usize, gas: &Gas, scheme: &Scheme, numbers: &[f64]) {
        let bytes = self.counts[run].bytes::<T>(gas, scheme, numbers);
        device.write(&self.parameters, (run * bytes.len()) as u64, &bytes);
    }

    /// Takes a run's solution in this partition from its `state` on the whole mesh.
    pub fn write<T: Real>(&self, device: &Device, run: usize, gas: &Gas, state: &[f64]) {
        let mut solution = vec![T::default(); self.register_length::<T>()];
        self.for_each_value(gas, self.places(), |on_device, on_host, offset| {
            solution[on_device] = T::of(state[on_host] - offset);
        });
        device.write(&self.registers, run as u64 * self.run_bytes, &solution);
    }

    /// Puts a run's solution in this partition into its `state` on the whole mesh.
    pub fn read<T: Real>(&self, device: &Device, run: usize, gas: &Gas, state: &mut [f64]) -> Result<()> {
        let first = run as u64 * self.run_bytes;
        let download = device.submit(device.encoder(), [(&self.registers, first..first + self.register_bytes)])?;
        device.receive(download, |_, bytes| {
            let solution: &[T] = bytemuck::cast_slice(bytes);
            self.for_each_value(gas, self.elements.len(), |on_device, on_host, offset| {
                state[on_host] = solution[on_device].into() + offset;
            });
            Ok(())
        })
    }

    /// Clears the runs' counts of stages, and leaves any blow-ups in their reports.
    pub fn clear_counts(&self, encoder: &mut wgpu::CommandEncoder) {
        for first in (offset_of!(Report, steps) as u64..self.reports.size()).step_by(REPORT_BYTES) {
            encoder.clear_buffer(&self.reports, first, Some(size_of::<u32>() as u64));
        }
    }

    /// Copies a run's solution to a buffer of its own.
    pub fn keep(&mut self, device: &Device, run: usize, encoder: &mut wgpu::CommandEncoder) {
        let (run, bytes) = (run as u64, self.register_bytes);
        let all = (self.registers.size() / self.run_bytes * bytes) as usize;
        let kept = self.kept.get_or_insert_with(|| device.buffer("kept solution", all, BufferUsages::COPY_SRC));
        encoder.copy_buffer_to_buffer(&self.registers, run * self.run_bytes, kept, run * bytes, bytes);
    }

    /// Copies the solution that was kept back.
    pub fn restore(&self, run: usize, encoder: &mut wgpu::CommandEncoder) {
        let (run, bytes) = (run as u64, self.register_bytes);
        if let Some(kept) = &self.kept {
            encoder.copy_buffer_to_buffer(kept, run * bytes, &self.registers, run * self.run_bytes, bytes);
        }
    }

    /// The elements that its workgroups have room for.
    pub fn places(&self) -> usize {
        self.groups * self.variant.group_elements
    }

    /// The values in one of a run's registers.
    pub fn register_length<T>(&self) -> usize {
        self.register_bytes as usize / size_of::<T>()
    }

    /// Copies a buffer to one of the first run's registers.
    pub fn copy_in(&self, register: usize, source: &wgpu::Buffer, encoder: &mut wgpu::CommandEncoder) {
        encoder.copy_buffer_to_buffer(
            source,
            0,
            &self.registers,
            register as u64 * self.register_bytes,
            self.register_bytes,
        );
    }

    /// Copies one of the first run's registers to a buffer.
    pub fn copy_out(&self, register: usize, target: &wgpu::Buffer, encoder: &mut wgpu::CommandEncoder) {
        encoder.copy_buffer_to_buffer(
            &self.registers,
            register as u64 * self.register_bytes,
            target,
            0,
            self.register_bytes,
        );
    }

    /// Copies a run's face values to one array from the other.
    pub fn move_faces(&self, run: usize, target: usize, encoder: &mut wgpu::CommandEncoder) {
        let first = run as u64 * self.face_bytes;
        encoder.copy_buffer_to_buffer(&self.faces[1 - target], first, &self.faces[target], first, self.face_bytes);
    }

    /// For each value in the first `places` of a register: where it lies there and in the host's state, and what the
    /// kernels leave out of it. Places beyond the last element repeat it.
    pub fn for_each_value(&self, gas: &Gas, places: usize, mut visit: impl FnMut(usize, usize, f64)) {
        let (size, lines, offsets) = (self.variant.size, self.variant.flux_points(), gas.stored_offsets());
        for (place, variable, i) in itertools::iproduct!(0..places, 0..gas.variables(), 0..size) {
            let element = (self.elements.start + place).min(self.elements.end - 1);
            let (first, on_host) =
                (self.first_line(place, variable, i), ((element * gas.variables() + variable) * size + i) * lines);
            (0..lines).for_each(|line| visit(first + 4 * line, on_host + line, offsets[variable]));
        }
    }

    /// Where the registers have a variable of a run's solution, at a point of the element in this `place`.
    pub fn place_of<T>(&self, run: usize, place: usize, variable: usize, point: usize) -> usize {
        let lines = self.variant.flux_points();
        run * self.run_bytes as usize / size_of::<T>()
            + self.first_line(place, variable, point / lines)
            + 4 * (point % lines)
    }

    /// Where a register has a variable at point `i` of an element's first line. Those of the other lines follow, four apart.
    fn first_line(&self, place: usize, variable: usize, i: usize) -> usize {
        let Variant { dimensions, size, group_elements, .. } = self.variant;
        // See `packed` in shaders/gas/state.wgsl.
        let apart = |index: usize| (size + index * size.div_ceil(4) + i / 4, i % 4);
        let (vector, component) = match variable {
            0 if dimensions == 3 => apart(0),
            _ if variable > dimensions + 1 => apart(variable - (dimensions + 2) + usize::from(dimensions == 3)),
            0 => (i, 3),
            _ if variable <= dimensions => (i, variable - 1),
            _ => (i, dimensions.max(2)),
        };
        let vector = place / group_elements * self.variant.packed_length(size) / 4 + vector;
        4 * (vector * group_elements + place % group_elements) * self.variant.flux_points() + component
    }
}
