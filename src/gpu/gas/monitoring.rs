//! What the monitors of one run have on the device. `shaders/gas/measuring.wgsl` says what lies where.

use super::buffers::{BOUNDARY_LENGTH, Buffers};
use super::sums::{self, IN_REGISTERS, MAXIMUM, SUM, Trees, WEIGHTED};
use super::variant::{Layout, Pass, Variant};
use super::{GasJob, compile};
use crate::Gpu;
use crate::device::Device;
use crate::job::{Bytes, MOST_ROUNDS};
use crate::tuning::OFFSET_ALIGNMENT;
use gjfr_core::backend::monitoring::{AveragesLayout, Channels, Instruments, Readings, SURFACE_BLOCK, Source};
use gjfr_core::backend::real::Real;
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;
use itertools::{Itertools, iproduct};
use std::ops::Range;
use wgpu::BufferUsages;

/// Which of the values of a flux point on a boundary each member of its block of averages is.
const SURFACE_BLOCK_PLACES: [usize; SURFACE_BLOCK] = [12, 13, 14, 15, 16, 17, 18, 19, 11];

/// The channel that counts the rough elements.
const ROUGHNESS: usize = Channels::NAMED - 2;

pub(super) struct Monitoring {
    pub instruments: Instruments,
    measure: wgpu::ComputePipeline,
    take_sums: wgpu::ComputePipeline,
    parts: Vec<Part>,
    /// For each round of a submission, two numbers for each channel and each weighted sum. They are all that is read back.
    results: wgpu::Buffer,
    round_bytes: usize,
    sums: Vec<f64>,
}

/// What one partition has for the run.
struct Part {
    places: Places,
    monitored: wgpu::Buffer,
    /// For each face array that may have the traces.
    bind_groups: [wgpu::BindGroup; 2],
    /// The bind group and the workgroups of each level of the sums.
    levels: Vec<(wgpu::BindGroup, u32)>,
}

/// Finds values among a partition's monitored ones.
struct Places {
    variant: Variant,
    elements: Range<usize>,
    groups: usize,
    /// The element and the side of each face on a boundary, in increasing order.
    faces: Vec<(usize, usize)>,
}

impl Places {
    fn invocations(&self) -> usize {
        self.groups * self.variant.invocations(Pass::Measure)
    }

    /// An invocation's part of a channel.
    fn channel(&self, channel: usize, invocation: usize) -> usize {
        4 * (channel / 4 * self.invocations() + invocation) + channel % 4
    }

    /// Where the averages lie, and where the values of the boundaries.
    fn ranges(&self) -> [Range<usize>; 2] {
        let (lines, channels) = (self.variant.flux_points(), self.variant.channels().count().next_multiple_of(4));
        let start = channels * self.invocations();
        let middle = start + self.groups * self.variant.group_elements * lines * self.variant.averages_on_line();
        [start..middle, middle..middle + self.faces.len() * lines * BOUNDARY_LENGTH]
    }

    /// One of the values of a line's averages, counted from the first of all lines.
    fn average(&self, element: usize, line: usize, value: usize) -> usize {
        let (place, group_elements, lines) =
            (element - self.elements.start, self.variant.group_elements, self.variant.flux_points());
        let vector = place / group_elements * self.variant.averages_on_line() / 4 + value / 4;
        4 * ((vector * group_elements + place % group_elements) * lines + line) + value % 4
    }

    /// One of the values of a flux point, counted from the first of all boundaries.
    fn on_boundary(&self, face: (usize, usize), point: usize, value: usize) -> usize {
        let vector = self.faces.partition_point(|&own| own < face) * BOUNDARY_LENGTH / 4 + value / 4;
        4 * (vector * self.variant.flux_points() + point) + value % 4
    }
}

impl Monitoring {
    pub fn new<T: Real>(gpu: &Gpu, job: &GasJob<T>, run: usize) -> Result<Self> {
        let (device, gas, variant) = (&gpu.device, &job.plan.runs[run], job.plan.variant);
        let (instruments, measure) = (Instruments::new(gas.clone()), compile(gpu, &job.plan, Pass::Measure)?);
        let take_sums = gpu.pipeline(sums::sums_source(T::PRECISION), "take_sums", &[], &sums::BINDINGS)?;
        let storage = |label: &str, length: usize| {
            device.buffer(
                label,
                length.max(4).next_multiple_of(4) * size_of::<T>(),
                BufferUsages::STORAGE | BufferUsages::COPY_SRC,
            )
        };
        let channels = instruments.channels;
        let sums = vec![0.0; channels.count() + instruments.weighted_sums()];
        let round_bytes = (sums.len() * size_of::<[T; 2]>()).next_multiple_of(OFFSET_ALIGNMENT);
        let results = storage("readings", MOST_ROUNDS * round_bytes / size_of::<T>());

        let all_faces =
            gas.mesh.boundary_faces().filter(|_| variant.monitors_surfaces).map(|face| (face.0, face.1)).collect_vec();
        let places = |Buffers { elements, groups, .. }: &Buffers| {
            let faces = all_faces.iter().copied().filter(|face| elements.contains(&face.0)).collect();
            Places { variant, elements: elements.clone(), groups: *groups, faces }
        };
        let places = job.partitions.iter().map(places).collect_vec();
        let mut terms = vec![vec![Vec::new(); instruments.weighted_sums()]; places.len()];
        instruments.for_each_term(&mut |sum, source, weight| {
            let (Source::Solution { element, .. } | Source::Boundary { element, .. } | Source::Roughness { element }) =
                source;
            let part = places.partition_point(|own| own.elements.end <= element);
            let (own, within) = (&places[part], element - places[part].elements.start);
            let place = match source {
                Source::Solution { variable, point, .. } => {
                    job.partitions[part].place_of::<T>(run, within, variable, point) as u32 | IN_REGISTERS
                }
                Source::Boundary { side, point, value, .. } => {
                    (own.ranges()[1].start + own.on_boundary((element, side), point, value)) as u32
                }
                Source::Roughness { .. } => {
                    own.channel(ROUGHNESS, within * variant.invocations(Pass::Measure) / variant.group_elements) as u32
                }
            };
            terms[part][sum].push((place, T::of(weight)));
        });

        let part = |(places, buffers, terms): (Places, &Buffers, Vec<Vec<(u32, T)>>)| {
            let (mut trees, mut first) =
                (Trees { levels: Vec::new(), length: places.ranges()[1].end, fan_in: gpu.tuning.fan_in }, 1);
            for channel in 0..channels.count() {
                let kind = if channel < channels.sums { SUM } else { MAXIMUM };
                trees.add(channel, kind, [places.channel(channel, 0), places.invocations(), 4]);
            }
            for (result, terms) in (channels.count()..).zip(&terms) {
                trees.add(result, WEIGHTED, [first, terms.len(), 1]);
                first += terms.len();
            }
            let (sources, weights): (Vec<u32>, Vec<T>) = [(0, T::of(1.0))].into_iter().chain(terms.concat()).unzip();
            let (sources, weights) = (device.filled("terms", &sources), device.filled("weights", &weights));
            let monitored = storage("monitored", trees.length);
            let level = |tasks: &Vec<sums::Task>| {
                let buffers = [&device.filled("tasks", tasks), &sources, &weights, &buffers.registers, &monitored];
                let mut resources = Vec::from(buffers.map(wgpu::Buffer::as_entire_binding));
                let size = wgpu::BufferSize::new(round_bytes as u64);
                resources.push(wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                    buffer: &results,
                    offset: 0,
                    size,
                }));
                let bind_group = device.bind(&take_sums, resources);
                (bind_group, tasks.len().div_ceil(sums::INVOCATIONS) as u32)
            };
            let spills = usize::from(variant.layout_of(Pass::Measure) == Layout::Storage);
            let fields =
                spills * job.plan.runs.len() * places.groups * variant.field_bytes(Pass::Measure) / size_of::<T>();
            let bind_groups =
                buffers.bind(device, &measure, &job.stages.buffer, &[&storage("fields", fields), &monitored]);
            Part { levels: trees.levels.iter().map(level).collect(), places, monitored, bind_groups }
        };
        let parts = itertools::izip!(places, &job.partitions, terms).map(part).collect();
        device.check().map(|()| Self { instruments, measure, take_sums, parts, results, round_bytes, sums })
    }

    /// Clears the results of so many `rounds`, and returns where they are.
    pub fn clear_results(&self, encoder: &mut wgpu::CommandEncoder, rounds: usize) -> Bytes {
        let bytes = (rounds * self.round_bytes) as u64;
        encoder.clear_buffer(&self.results, 0, Some(bytes));
        (self.results.clone(), 0..bytes)
    }

    pub fn read_results<T: Real>(&mut self, results: &[u8], round: usize, readings: &mut Readings) {
        let pairs = bytemuck::cast_slice::<u8, T>(&results[round * self.round_bytes..]).chunks(2);
        self.sums.iter_mut().zip(pairs).for_each(|(sum, pair)| *sum = pair[0].into() + pair[1].into());
        let (channels, weighted) = self.sums.split_at(self.instruments.channels.count());
        self.instruments.read(channels, weighted, readings);
    }

    /// Measures the elements, and adds their values to the results of a `round`. The sample's `stage` starts at this byte of its
    /// buffer, and the traces are in this face `array`.
    pub fn dispatch(&self, commands: &mut wgpu::ComputePass<'_>, stage: u32, array: usize, round: usize) {
        commands.set_pipeline(&self.measure);
        for Part { places, bind_groups, .. } in &self.parts {
            commands.set_bind_group(0, &bind_groups[array], &[stage]);
            commands.dispatch_workgroups(places.groups as u32, 1, 1);
        }
        commands.set_pipeline(&self.take_sums);
        for (bind_group, workgroups) in self.parts.iter().flat_map(|part| &part.levels) {
            commands.set_bind_group(0, bind_group, &[(round * self.round_bytes) as u32]);
            commands.dispatch_workgroups(*workgroups, 1, 1);
        }
    }

    /// Visits each average of a part in one of its two [ranges](Places::ranges): its place there, its index on the host, and
    /// what the kernels leave out of it. On the host an element has a `chunk` of values.
    fn for_each_average(
        &self,
        gas: &Gas,
        places: &Places,
        range: usize,
        chunk: usize,
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        let (offsets, lines, size) = (&AveragesLayout::offsets(gas)[range], gas.flux_points(), gas.scheme.size());
        if range == 0 {
            for (element, field, i, line) in iproduct!(places.elements.clone(), 0..offsets.len(), 0..size, 0..lines) {
                let on_host = element * chunk + (field * size + i) * lines + line;
                visit(places.average(element, line, i * offsets.len() + field), on_host, offsets[field]);
            }
            return;
        }
        let points = iproduct!(&self.instruments.faces, 0..lines).enumerate();
        for (index, (&(_, element, side), point)) in points.filter(|(_, (face, _))| places.elements.contains(&face.1)) {
            for (value, (place, &offset)) in SURFACE_BLOCK_PLACES.into_iter().zip(offsets).enumerate() {
                visit(places.on_boundary((element, side), point, place), index * SURFACE_BLOCK + value, offset);
            }
        }
    }

    /// `averages` are those of the elements, and those of the surfaces.
    pub fn read_averages<T: Real>(&self, device: &Device, gas: &Gas, averages: [&mut [f64]; 2]) -> Result<()> {
        let chunk = averages[0].len() / gas.mesh.elements();
        for (Part { places, monitored, .. }, index) in iproduct!(&self.parts, 0..2) {
            let Range { start, end } = places.ranges()[index];
            let bytes = (start * size_of::<T>()) as u64..(end * size_of::<T>()) as u64;
            let download = device.submit(device.encoder(), (start < end).then_some((monitored, bytes)))?;
            device.receive(download, |_, bytes| {
                let own: &[T] = bytemuck::cast_slice(bytes);
                self.for_each_average(gas, places, index, chunk, |place, at, offset| {
                    averages[index][at] = own[place].into() + offset
                });
                Ok(())
            })?;
        }
        Ok(())
    }

    pub fn write_averages<T: Real>(&self, device: &Device, gas: &Gas, averages: [&[f64]; 2]) -> Result<()> {
        let chunk = averages[0].len() / gas.mesh.elements();
        for (Part { places, monitored, .. }, index) in iproduct!(&self.parts, 0..2) {
            let range = &places.ranges()[index];
            let mut own = vec![T::default(); range.len()];
            self.for_each_average(gas, places, index, chunk, |place, at, offset| {
                own[place] = T::of(averages[index][at] - offset)
            });
            device.write(monitored, (range.start * size_of::<T>()) as u64, &own);
        }
        device.check()
    }
}
