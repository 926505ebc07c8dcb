//! An open device, with its failures turned into errors.

use gjfr_core::backend::real::Real;
use gjfr_core::error::{Error, Result};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// The most that waits to be uploaded. wgpu stages it where the host can write, and on a discrete GPU that heap may have
/// only 256 MB.
const STAGED_BYTES: usize = 16 << 20;

/// So many buffers of finished downloads are kept for the next ones, if they are no larger than [`STAGED_BYTES`].
const SPARE_DOWNLOADS: usize = 8;

pub(super) struct Device {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub name: String,
    /// wgpu reports failures through callbacks. The first one is the cause.
    fault: Arc<OnceLock<String>>,
    /// The bytes that have been copied for the host so far.
    pub downloaded: AtomicU64,
    /// The bytes that the next submission will upload.
    staged: AtomicUsize,
    /// The buffers of finished downloads, the latest last.
    spare: Mutex<Vec<wgpu::Buffer>>,
}

/// What a shader may do with one of its buffers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Binding {
    Uniform,
    /// Each dispatch gives an offset into a dynamic one.
    DynamicUniform,
    ReadOnly,
    Writable,
    DynamicWritable,
}

impl Device {
    pub fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        let name = adapter.get_info().name;
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features() & (wgpu::Features::SHADER_F64 | wgpu::Features::TIMESTAMP_QUERY),
            required_limits: adapter.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|cause| Error::Device(format!("cannot open {name}: {cause}; try --backend cpu")))?;
        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&fault), Arc::clone(&fault));
        device.on_uncaptured_error(Arc::new(move |error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |_, message| drop(on_loss.set(format!("the device was lost: {message}"))));
        Ok(Self {
            device,
            queue,
            name,
            fault,
            downloaded: AtomicU64::new(0),
            staged: AtomicUsize::new(0),
            spare: Mutex::default(),
        })
    }

    pub fn failure(&self, cause: impl std::fmt::Display) -> Error {
        let cause = self.fault.get().cloned().unwrap_or_else(|| cause.to_string());
        Error::Device(format!("{} failed: {cause}; try a smaller case, another --device or --backend cpu", self.name))
    }

    /// Fails if anything has gone wrong on the device so far.
    pub fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |cause| Err(self.failure(cause)))
    }

    /// Makes a call in which wgpu panics if the device has failed.
    pub fn catching<R>(&self, call: impl FnOnce() -> R) -> Result<R> {
        catch_unwind(AssertUnwindSafe(call)).map_err(|_| self.failure("the device was lost"))
    }

    pub fn buffer(&self, label: &str, bytes: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        let descriptor =
            wgpu::BufferDescriptor { label: Some(label), size: bytes as u64, usage, mapped_at_creation: false };
        self.device.create_buffer(&descriptor)
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    /// A storage buffer that holds `values`.
    pub fn filled<T: bytemuck::Pod>(&self, label: &str, values: &[T]) -> wgpu::Buffer {
        let buffer = self.buffer(label, size_of_val(values), wgpu::BufferUsages::STORAGE);
        self.write(&buffer, 0, values);
        buffer
    }

    /// Puts `values` in a buffer, from this byte on, before the commands of the next submission. A large upload is
    /// split, and each piece waits for the one before.
    pub fn write<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, first: u64, values: &[T]) {
        let pieces = bytemuck::cast_slice::<T, u8>(values).chunks(STAGED_BYTES);
        for (offset, piece) in (first..).step_by(STAGED_BYTES).zip(pieces) {
            if self.staged.load(Ordering::Relaxed) + piece.len() > STAGED_BYTES {
                // A failure is kept in `fault`, where the next submission finds it.
                let _ = self.submit(self.encoder(), []).and_then(|upload| self.receive(upload, |_, _| Ok(())));
            }
            self.staged.fetch_add(piece.len(), Ordering::Relaxed);
            self.queue.write_buffer(buffer, offset, piece);
        }
    }

    /// Waits for the first `count` values of `source`, and puts them at `indices` of `state`.
    pub fn scatter<T: Real>(
        &self,
        source: &wgpu::Buffer,
        count: usize,
        mut indices: impl Iterator<Item = usize>,
        state: &mut [f64],
    ) -> Result<()> {
        self.receive(self.submit(self.encoder(), [(source, 0..(count * size_of::<T>()) as u64)])?, |_, bytes| {
            bytemuck::cast_slice::<u8, T>(bytes)
                .iter()
                .zip(&mut indices)
                .for_each(|(&value, index)| state[index] = value.into());
            Ok(())
        })
    }

    /// The layout of bindings 0, 1, … One inferred from the shader would lose those that an override switches off.
    pub fn layout(&self, bindings: &[Binding]) -> wgpu::PipelineLayout {
        let entry = |(binding, &kind): (u32, &Binding)| {
            let ty = match kind {
                Binding::Uniform | Binding::DynamicUniform => wgpu::BufferBindingType::Uniform,
                _ => wgpu::BufferBindingType::Storage { read_only: kind == Binding::ReadOnly },
            };
            let has_dynamic_offset = matches!(kind, Binding::DynamicUniform | Binding::DynamicWritable);
            let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: None };
            wgpu::BindGroupLayoutEntry { binding, visibility: wgpu::ShaderStages::COMPUTE, ty, count: None }
        };
        let entries: Vec<_> = (0..).zip(bindings).map(entry).collect();
        let group =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&group)],
            ..Default::default()
        })
    }

    /// Binds resources to the pipeline's bindings 0, 1, …
    pub fn bind(&self, pipeline: &wgpu::ComputePipeline, resources: Vec<wgpu::BindingResource<'_>>) -> wgpu::BindGroup {
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        let layout = &pipeline.get_bind_group_layout(0);
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    fn download_buffer(&self, bytes: u64) -> wgpu::Buffer {
        let mut spare = self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        match spare.iter().position(|buffer| buffer.size() == bytes) {
            Some(index) => spare.remove(index),
            None => self.buffer("download", bytes as usize, wgpu::BufferUsages::MAP_READ),
        }
    }

    /// Submits the commands, followed by copies of some bytes of `sources` for the host. Does not wait.
    pub fn submit<'a>(
        &self,
        mut encoder: wgpu::CommandEncoder,
        sources: impl IntoIterator<Item = (&'a wgpu::Buffer, Range<u64>)>,
    ) -> Result<Download> {
        let copy = |(source, range): (&wgpu::Buffer, Range<u64>)| {
            let bytes = range.end - range.start;
            self.downloaded.fetch_add(bytes, Ordering::Relaxed);
            let staging = self.download_buffer(bytes);
            encoder.copy_buffer_to_buffer(source, range.start, &staging, 0, bytes);
            // A failure to map shows when the range is read.
            encoder.map_buffer_on_submit(&staging, wgpu::MapMode::Read, .., drop);
            staging
        };
        let buffers = sources.into_iter().map(copy).collect();
        let submission = self.queue.submit([encoder.finish()]);
        self.staged.store(0, Ordering::Relaxed);
        self.check()?;
        Ok(Download { submission, buffers })
    }

    /// Waits for a submission, and hands each of its copies to `read` with its index.
    pub fn receive(&self, download: Download, mut read: impl FnMut(usize, &[u8]) -> Result<()>) -> Result<()> {
        let wait = wgpu::PollType::Wait { submission_index: download.submission, timeout: None };
        // wgpu panics when the device is lost during a wait.
        self.catching(|| self.device.poll(wait))?.map_err(|cause| self.failure(cause))?;
        self.check()?;
        for (index, buffer) in download.buffers.iter().enumerate() {
            read(index, &buffer.get_mapped_range(..).map_err(|cause| self.failure(cause))?)?;
        }
        let mut spare = self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        for buffer in download.buffers.into_iter().filter(|buffer| buffer.size() <= STAGED_BYTES as u64) {
            buffer.unmap();
            spare.push(buffer);
        }
        let surplus = spare.len().saturating_sub(SPARE_DOWNLOADS);
        spare.drain(..surplus);
        Ok(())
    }
}

/// Copies of device buffers that are on their way to the host.
pub(super) struct Download {
    submission: Option<wgpu::SubmissionIndex>,
    buffers: Vec<wgpu::Buffer>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs a GPU adapter"]
    fn a_large_upload_arrives_whole_and_little_of_it_waits_at_once() {
        let device = Device::open(&crate::adapters()[0]).unwrap();
        let values: Vec<f32> = (0..STAGED_BYTES * 5 / 8).map(|index| index as f32).collect();
        let buffer = device.buffer("values", 8 + size_of_val(&*values), wgpu::BufferUsages::COPY_SRC);
        device.write(&buffer, 8, &values);
        assert_eq!(device.staged.load(Ordering::Relaxed), STAGED_BYTES / 2);
        let download = device.submit(device.encoder(), [(&buffer, 8..buffer.size())]).unwrap();
        let mut found = Vec::new();
        let keep = |_, bytes: &[u8]| {
            found = bytemuck::cast_slice::<u8, f32>(bytes).to_vec();
            Ok(())
        };
        device.receive(download, keep).unwrap();
        assert!(found == values);
    }

    #[test]
    #[ignore = "needs a GPU adapter"]
    fn downloads_of_one_size_share_a_buffer() {
        let device = Device::open(&crate::adapters()[0]).unwrap();
        let (source, mut used) = (device.buffer("values", 4, wgpu::BufferUsages::COPY_SRC), Vec::new());
        for value in 1..4u32 {
            device.write(&source, 0, &[value]);
            let download = device.submit(device.encoder(), [(&source, 0..4)]).unwrap();
            used.push(download.buffers[0].clone());
            let check = |_, bytes: &[u8]| {
                assert_eq!(bytes, value.to_ne_bytes());
                Ok(())
            };
            device.receive(download, check).unwrap();
        }
        assert!(used.iter().all(|buffer| *buffer == used[0]));
    }
}
