//! Times compute passes with timestamp queries, and a plain copy as the measure of a device's memory.

use super::device::{Binding, Device};
use super::{Gpu, shader};
use gjfr_core::error::{Error, Result};
use std::time::{Duration, Instant};
use wgpu::BufferUsages;

/// Long enough for an idle GPU to raise its clock.
const DURATION: Duration = Duration::from_millis(400);
const FEWEST_ROUNDS: usize = 5;

const COPY_INVOCATIONS: usize = 256;

/// Hands out the compute passes of one round.
pub(super) struct Stopwatch<'a> {
    queries: &'a wgpu::QuerySet,
    laps: u32,
}

impl Stopwatch<'_> {
    pub fn next_lap<'e>(&mut self, encoder: &'e mut wgpu::CommandEncoder) -> wgpu::ComputePass<'e> {
        let timestamp_writes = Some(wgpu::ComputePassTimestampWrites {
            query_set: self.queries,
            beginning_of_pass_write_index: Some(2 * self.laps),
            end_of_pass_write_index: Some(2 * self.laps + 1),
        });
        self.laps += 1;
        encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes })
    }
}

/// Repeats a `round` of so many `laps`, and gives the median time of each.
pub(super) fn median_seconds(
    device: &Device,
    laps: usize,
    mut round: impl FnMut(&mut wgpu::CommandEncoder, &mut Stopwatch<'_>),
) -> Result<Vec<f64>> {
    if !device.device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
        return Err(Error::Device(format!("{} cannot time its kernels; try another --device", device.name)));
    }
    let count = 2 * laps as u32;
    let queries = device.device.create_query_set(&wgpu::QuerySetDescriptor {
        label: None,
        ty: wgpu::QueryType::Timestamp,
        count,
    });
    let usage = BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC;
    let timestamps = device.buffer("timestamps", laps * size_of::<[u64; 2]>(), usage);
    let (start, mut ticks) = (Instant::now(), vec![Vec::new(); laps]);
    while ticks[0].len() < FEWEST_ROUNDS || start.elapsed() < DURATION {
        let mut encoder = device.encoder();
        round(&mut encoder, &mut Stopwatch { queries: &queries, laps: 0 });
        encoder.resolve_query_set(&queries, 0..count, &timestamps, 0);
        device.receive(device.submit(encoder, [(&timestamps, 0..timestamps.size())])?, |_, bytes| {
            for (lap, &[begin, end]) in ticks.iter_mut().zip(bytemuck::cast_slice::<u8, [u64; 2]>(bytes)) {
                lap.push(end.saturating_sub(begin));
            }
            Ok(())
        })?;
    }
    let seconds_per_tick = 1e-9 * f64::from(device.queue.get_timestamp_period());
    let median = |mut lap: Vec<u64>| {
        lap.sort_unstable();
        lap[lap.len() / 2] as f64 * seconds_per_tick
    };
    Ok(ticks.into_iter().map(median).collect())
}

/// Several times the largest cache of any GPU.
const COPY_BYTES: usize = 512 << 20;

pub fn copy_source() -> Result<String, minijinja::Error> {
    shader::render("copy.wgsl", minijinja::context! { invocations => COPY_INVOCATIONS })
}

/// The bytes that a plain copy reads and writes in a second. It is so large that caches help it little.
pub(super) fn copy_rate(gpu: &Gpu) -> Result<f64> {
    let (device, bytes) = (&gpu.device, gpu.tuning.binding_bytes.min(COPY_BYTES));
    let pipeline = gpu.pipeline(copy_source(), "copy", &[], &[Binding::ReadOnly, Binding::Writable])?;
    // Some devices compress zeros.
    let words: Vec<u32> = (0..bytes as u32 / 4).map(|index| index.wrapping_mul(0x9e37_79b9)).collect();
    let buffers = [device.filled("original", &words), device.buffer("copy", bytes, BufferUsages::STORAGE)];
    let bind_group = device.bind(&pipeline, buffers.iter().map(wgpu::Buffer::as_entire_binding).collect());
    let [x, y] = crate::tuning::grid((bytes / size_of::<[u32; 4]>()).div_ceil(COPY_INVOCATIONS));
    let seconds = median_seconds(device, 1, |encoder, stopwatch| {
        let mut commands = stopwatch.next_lap(encoder);
        commands.set_pipeline(&pipeline);
        commands.set_bind_group(0, &bind_group, &[]);
        commands.dispatch_workgroups(x, y, 1);
    })?;
    Ok(2.0 * bytes as f64 / seconds[0])
}
