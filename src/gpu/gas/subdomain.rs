//! One rank's part of a gas on the device. Only the faces that it shares with other ranks leave the device as it steps.
//!
//! The elements that have such faces, the *border*, take each pass first. Their faces then go through the host to the other
//! ranks, while the device takes the interior through the same pass.

use super::ghosts::GhostCopy;
use super::tables::Slots;
use super::{GasJob, GasPlan};
use crate::Gpu;
use crate::job::{GpuJob, MonitoredJob};
use gjfr_core::backend::real::Real;
use gjfr_core::backend::{Batch, BlowUpSite, Interval, Request};
use gjfr_core::error::{Error, Result};
use gjfr_core::mesh::{Mesh, Subdomain};
use gjfr_core::problem::{Gas, Waves};
use std::ops::ControlFlow;
use wgpu::util::StagingBelt;
use wgpu::{BufferSize, BufferUsages};

pub(crate) struct SubdomainBatch<'a, T> {
    gpu: &'a Gpu,
    pub(super) job: GasJob<T>,
    /// The mesh with the border first, and the host's number for each of its elements.
    mesh: Mesh,
    pub(super) order: Vec<usize>,
    /// Points × stages of a step.
    step_work: u64,
    /// For each partition of the border: the copy to the `send_buffer`, and that from the `receive_buffer`.
    copies: Vec<[GhostCopy; 2]>,
    /// A slot for each ghost, on the device and on the host.
    send_buffer: wgpu::Buffer,
    receive_buffer: wgpu::Buffer,
    outgoing: Vec<u8>,
    incoming: Vec<u8>,
    /// The staging buffers that carry the `incoming` faces to the device.
    uploads: StagingBelt,
    /// The device's first error. The exchanges go on after it, since the other ranks wait for them.
    failure: Option<Error>,
}

/// The host's `values`, which are alike in number for each element, with the elements in this `order`.
fn in_order(order: &[usize], values: &[f64]) -> Vec<f64> {
    let length = values.len() / order.len();
    order.iter().flat_map(|&element| &values[element * length..][..length]).copied().collect()
}

/// The inverse of [`in_order`].
fn restore_order(order: &[usize], reordered: &[f64], values: &mut [f64]) {
    let length = values.len() / order.len();
    for (own, &element) in reordered.chunks(length).zip(order) {
        values[element * length..][..length].copy_from_slice(own);
    }
}

impl<'a, T: Real> SubdomainBatch<'a, T> {
    /// It is ready to step once all ranks have [started](Self::start) it.
    pub fn load(
        gpu: &'a Gpu,
        gas: &Gas,
        subdomain: &Subdomain,
        state: Vec<f64>,
        make_plan: fn(&Gpu, &Gas) -> GasPlan,
        step_work: u64,
    ) -> Result<Self> {
        let (mesh, order, border) = subdomain.with_border_first();
        let reordered = in_order(&order, &state);
        drop(state);
        let monitors = gas.monitors.of_elements(&order);
        let mut plan = make_plan(gpu, &Gas { mesh: mesh.clone(), monitors, ..gas.clone() });
        plan.border = border;
        let (variant, partitions) = (plan.variant, plan.partitions());
        let job = GasJob::<T>::load(gpu, plan, vec![reordered])?;

        let shared = mesh.as_subdomain().map_or(Vec::new(), Subdomain::shared_faces);
        let bytes = shared.len().max(1) * variant.slot_bytes();
        let [send_buffer, receive_buffer] = ["faces to send", "received faces"]
            .map(|label| gpu.device.buffer(label, bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC));
        let [send_buffers, receive_buffers] =
            [&send_buffer, &receive_buffer].map(|buffer| [buffer.clone(), buffer.clone()]);
        let mut copies = Vec::new();
        for (partition, buffers) in
            partitions.iter().zip(&job.partitions).take_while(|pair| pair.0.elements.start < border)
        {
            let (slots, mut sent, mut received) = (Slots::new(variant, partition), Vec::new(), Vec::new());
            for (slot, across) in partition.ghosts.iter().enumerate() {
                let Some(ghost) = across.element.checked_sub(mesh.elements()) else { continue };
                sent.push([slots.of(shared[ghost].0, shared[ghost].1), ghost]);
                received.push([ghost, slots.of_ghost(slot)]);
            }
            copies.push([
                GhostCopy::new(gpu, variant, &sent, [&buffers.faces, &send_buffers])?,
                GhostCopy::new(gpu, variant, &received, [&receive_buffers, &buffers.faces])?,
            ]);
        }
        let (outgoing, incoming) = (vec![0; bytes], vec![0; bytes]);
        Ok(Self {
            gpu,
            job,
            mesh,
            order,
            step_work,
            copies,
            send_buffer,
            receive_buffer,
            outgoing,
            incoming,
            uploads: StagingBelt::new(gpu.device.device.clone(), bytes as u64),
            failure: None,
        })
    }

    /// Gives the other ranks the face values of a state that was loaded or restored. A step of no length then rewrites
    /// them by the code of a stage, so that they have the same bits as if the state had been stepped to.
    pub fn start(&mut self) -> Result<()> {
        self.job.choose_runs(&self.gpu.device, &(0..1));
        self.take_pass(&self.job.initial_face_values.clone());
        self.job.faces_in[0] = self.job.current;
        self.advance(&mut Interval::idle(&self.job.starts(), &(0..1)), &mut |_| ControlFlow::Continue(()))
    }

    /// Takes the device's first error, if it has had one.
    pub(super) fn outcome(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    pub(super) fn unless_failed(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) {
        if self.failure.is_none() {
            self.failure = work(self).err();
        }
    }

    pub(super) fn take_pass(&mut self, pipeline: &wgpu::ComputePipeline) {
        self.unless_failed(|batch| batch.submit_pass(pipeline));
        if let Some(subdomain) = self.mesh.as_subdomain() {
            subdomain.exchange(self.job.plan.variant.slot_bytes(), &self.outgoing, &mut self.incoming);
        }
    }

    /// Returns once the border's faces are on the host. The interior is then still to come.
    fn submit_pass(&mut self, pipeline: &wgpu::ComputePipeline) -> Result<()> {
        let (device, job, border) = (&self.gpu.device, &mut self.job, self.copies.len());
        let mut encoder = device.encoder();
        let bytes = BufferSize::new(self.incoming.len() as u64).expect("it has at least one slot");
        // The belt panics if the device fails to make a buffer.
        device.catching(|| {
            self.uploads.write_buffer(&mut encoder, &self.receive_buffer, 0, bytes).copy_from_slice(&self.incoming);
            self.uploads.finish_and_recall_on_submit(&encoder);
        })?;
        let mut commands = encoder.begin_compute_pass(&Default::default());
        self.copies.iter().for_each(|[_, unpack]| unpack.dispatch(&mut commands, job.current));
        job.dispatch_partitions(&mut commands, pipeline, &job.partitions[..border]);
        self.copies.iter().for_each(|[pack, _]| pack.dispatch(&mut commands, 1 - job.current));
        drop(commands);
        let download = device.submit(encoder, [(&self.send_buffer, 0..self.send_buffer.size())])?;

        let mut encoder = device.encoder();
        let mut commands = encoder.begin_compute_pass(&Default::default());
        job.dispatch_partitions(&mut commands, pipeline, &job.partitions[border..]);
        job.finish_pass(&mut commands);
        drop(commands);
        device.submit(encoder, [])?;
        device.receive(download, |_, bytes| {
            self.outgoing.copy_from_slice(bytes);
            Ok(())
        })
    }
}

impl<T: Real> Batch for SubdomainBatch<'_, T> {
    fn advance(&mut self, intervals: &mut [Interval], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        let (device, interval, pipelines) = (&self.gpu.device, &mut intervals[0], self.job.pipelines.clone());
        let work = interval.remaining() * self.step_work;
        let mut blow_up = None;
        while interval.remaining() > 0 {
            let mut encoder = device.encoder();
            let (steps, _) =
                self.job.prepare(device, &mut encoder, std::slice::from_ref(interval), interval.remaining());
            self.unless_failed(|_| device.submit(encoder, []).map(drop));
            for _ in 0..steps as usize * self.job.stages_of_a_step() {
                pipelines.iter().for_each(|pipeline| self.take_pass(pipeline));
                self.job.stages_dispatched += 1;
            }
            let covered = interval.done..interval.done + steps;
            interval.done = covered.end;
            self.unless_failed(|Self { job, .. }| {
                let reports = job.report_buffers().into_iter().map(|buffer| (buffer, 0..buffer.size()));
                device.receive(device.submit(device.encoder(), reports)?, |partition, bytes| {
                    let found = job.inspect(device, [partition, 0], bytemuck::cast_slice(bytes), &covered)?;
                    blow_up = BlowUpSite::first(blow_up, found);
                    Ok(())
                })
            });
        }
        interval.blow_up = blow_up;
        let _ = watch(work);
        self.outcome()
    }

    fn read(&mut self, _: usize) -> Result<Vec<f64>> {
        let reordered = self.job.read(&self.gpu.device, 0)?;
        let mut state = vec![0.0; reordered.len()];
        restore_order(&self.order, &reordered, &mut state);
        Ok(state)
    }

    fn waves(&mut self, _: usize) -> Result<Waves> {
        self.job.waves(self.gpu, 0)
    }

    fn keep(&mut self, _: usize) -> Result<()> {
        self.job.keep(&self.gpu.device, 0)
    }

    fn restore(&mut self, _: usize) -> Result<()> {
        self.unless_failed(|batch| batch.job.restore(&batch.gpu.device, 0));
        self.start()
    }

    fn set_thetas(&mut self, _: usize, thetas: &[f64]) -> Result<()> {
        self.job.set_thetas(&self.gpu.device, 0, thetas);
        Ok(())
    }

    fn monitor(&mut self, _: usize, request: Request<'_>) -> Result<()> {
        let (gpu, device) = (self.gpu, &self.gpu.device);
        match request {
            Request::Measure { .. } => {
                // The traces of the other ranks have arrived, and wait on the host for the next pass.
                device.write(&self.receive_buffer, 0, &self.incoming);
                let mut encoder = device.encoder();
                let mut commands = encoder.begin_compute_pass(&Default::default());
                self.copies.iter().for_each(|[_, unpack]| unpack.dispatch(&mut commands, self.job.current));
                drop(commands);
                device.submit(encoder, [])?;
                self.job.answer(gpu, 0, request)
            }
            Request::ReadAverages { elements, surfaces } => {
                let mut reordered = in_order(&self.order, elements);
                self.job.answer(gpu, 0, Request::ReadAverages { elements: &mut reordered, surfaces })?;
                restore_order(&self.order, &reordered, elements);
                Ok(())
            }
            Request::WriteAverages { elements, surfaces } => {
                self.job.answer(gpu, 0, Request::WriteAverages { elements: &in_order(&self.order, elements), surfaces })
            }
        }
    }
}
