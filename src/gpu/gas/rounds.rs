//! Measures the runs of a gas: one at a time while the host waits, or in rounds between their steps.

use super::GasJob;
use super::monitoring::Monitoring;
use super::parameters::Stage;
use crate::Gpu;
use crate::job::{Bytes, GpuJob, MonitoredJob};
use gjfr_core::backend::monitoring::Readings;
use gjfr_core::backend::real::Real;
use gjfr_core::backend::{Leg, Request};
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;
use itertools::Itertools;

impl<T: Real> GasJob<T> {
    pub(super) fn monitoring(&mut self, gpu: &Gpu, run: usize) -> Result<(&Monitoring, &Gas)> {
        let own = self.monitoring[run].take().map_or_else(|| Monitoring::new(gpu, self, run), Ok)?;
        Ok((self.monitoring[run].insert(own), &self.plan.runs[run]))
    }

    /// Measures a run whose [monitoring](Self::monitoring) is set up. The stages must be uploaded afterwards.
    ///
    /// With viscosity, the first pass of a stage finds all that needs the gradient. It is the very pipeline that the next step
    /// begins with, so that step can leave it out without changing a bit.
    pub(super) fn dispatch_sample(
        &mut self,
        commands: &mut wgpu::ComputePass<'_>,
        [run, round]: [usize; 2],
        time: f64,
        share: Option<f64>,
    ) {
        let (own, gas) = (self.monitoring[run].as_ref().expect("it is set up"), &self.plan.runs[run]);
        let entry = Stage::of_sample::<T>(gas, run, own.instruments.scales, time, share);
        let (stage, array) = (self.stages.add([&entry[..]]).offset, self.faces_in[run]);
        if self.plan.variant.is_viscous {
            commands.set_pipeline(&self.pipelines[0]);
            for partition in &self.partitions {
                commands.set_bind_group(0, &partition.bind_groups[array], &[stage]);
                commands.dispatch_workgroups(partition.groups as u32, 1, 1);
            }
            // The time of a sample may differ from that of the next stage in its last bit.
            self.has_taken_first_pass[run] = !gas.is_driven_in_time();
        }
        own.dispatch(commands, stage, array, round);
    }
}

impl<T: Real> MonitoredJob for GasJob<T> {
    fn answer(&mut self, gpu: &Gpu, run: usize, request: Request<'_>) -> Result<()> {
        let (device, (own, gas)) = (&gpu.device, self.monitoring(gpu, run)?);
        match request {
            Request::Measure { time, share, readings } => {
                let mut encoder = device.encoder();
                let (results, bytes) = own.clear_results(&mut encoder, 1);
                self.clear_stages();
                self.dispatch_sample(&mut encoder.begin_compute_pass(&Default::default()), [run, 0], time, share);
                self.stages.upload(device);
                device.receive(device.submit(encoder, [(&results, bytes)])?, |_, bytes| {
                    self.read_results(run, bytes, 0, readings);
                    Ok(())
                })
            }
            Request::ReadAverages { elements, surfaces } => own.read_averages::<T>(device, gas, [elements, surfaces]),
            Request::WriteAverages { elements, surfaces } => own.write_averages::<T>(device, gas, [elements, surfaces]),
        }
    }

    fn record_rounds(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        rounds: &[Vec<&Leg>],
    ) -> Result<Vec<Bytes>> {
        let reports = self.partitions[0].reports.clone();
        let mut downloads = vec![(reports.clone(), 0..reports.size())];
        for run in 0..self.plan.runs.len() {
            downloads.push(self.monitoring(gpu, run)?.0.clear_results(encoder, rounds.len()));
        }
        // A blow-up in an earlier submission must stop the averages too.
        self.partitions[0].clear_counts(encoder);
        self.clear_stages();
        let mut commands = encoder.begin_compute_pass(&Default::default());
        for (round, legs) in rounds.iter().enumerate() {
            let intervals = legs.iter().map(|leg| leg.interval.clone()).collect_vec();
            let steps = intervals.iter().fold(0, |most, interval| interval.remaining().max(most));
            self.stages.add_steps::<T>(&self.plan.runs, &intervals, steps);
            let left_behind = self.begin_steps(&intervals, steps);
            if !left_behind.is_empty() {
                drop(commands);
                self.move_faces(&left_behind, encoder);
                commands = encoder.begin_compute_pass(&Default::default());
            }
            (0..steps).for_each(|_| self.dispatch(&mut commands));
            for (run, leg) in legs.iter().enumerate().filter(|(_, leg)| leg.interval.remaining() > 0) {
                self.dispatch_sample(&mut commands, [run, round], leg.time, leg.share);
            }
        }
        self.stages.upload(&gpu.device);
        Ok(downloads)
    }

    fn read_results(&mut self, run: usize, results: &[u8], round: usize, readings: &mut Readings) {
        self.monitoring[run].as_mut().expect("it has measured").read_results::<T>(results, round, readings);
    }
}
