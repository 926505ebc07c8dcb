//! A gas on the device.
//!
//! Runs on one small mesh share their buffers and dispatches. A mesh that is too large for one binding is instead cut into
//! partitions, which exchange ghost faces.

mod buffers;
mod formulas;
mod ghosts;
mod monitoring;
mod parameters;
mod physics;
mod plan;
mod rate;
mod rounds;
mod source;
mod stage_list;
mod subdomain;
mod sums;
mod tables;
mod timing;
mod trace;
mod traffic;
mod variant;

pub(super) use plan::GasPlan;
pub(super) use rate::GasRate;
pub(super) use subdomain::SubdomainBatch;
pub use timing::KernelTimes;
pub(super) use timing::time_kernels;
pub use traffic::Traffic;
pub(super) use traffic::count_traffic;
pub use {
    formulas::CaseCode,
    ghosts::ghosts_source,
    parameters::{Parameters, Stage},
    sums::sums_source,
    variant::{Layout, Pass, Variant},
};

use super::Gpu;
use super::device::Device;
use super::job::{GpuJob, MonitoredJob, Report};
use super::tuning::Tuning;
use buffers::{Buffers, Lengths, REPORT_BYTES, Shared, bindings};
use ghosts::GhostCopy;
use gjfr_core::backend::real::Real;
use gjfr_core::backend::{BlowUpSite, Interval, Precision};
use gjfr_core::error::Result;
use gjfr_core::problem::{Gas, Waves};
use monitoring::Monitoring;
use stage_list::{ListedStage, StageList};
use std::marker::PhantomData;
use std::ops::Range;
use variant::{CELL_BITS, GROUP_BYTES};

pub(super) struct GasJob<T> {
    plan: GasPlan,
    /// The passes of a stage.
    pipelines: Vec<wgpu::ComputePipeline>,
    initial_face_values: wgpu::ComputePipeline,
    /// It is compiled only if a step follows the flow.
    fastest_waves: Option<wgpu::ComputePipeline>,
    /// It is compiled only for an integrator on the right-hand side.
    limit: Option<wgpu::ComputePipeline>,
    stages: StageList,
    /// How many of the listed ones have been dispatched.
    stages_dispatched: usize,
    partitions: Vec<Buffers>,
    ghost_copies: Vec<GhostCopy>,
    /// The face array that the next pass reads.
    current: usize,
    /// The array that has each run's face values. A run that sits out an odd number of passes is left in the other one.
    faces_in: Vec<usize>,
    /// For each run, whether its monitors have taken it through the first pass of its next step.
    has_taken_first_pass: Vec<bool>,
    /// Whether that holds for all runs of the coming step, which then leaves the pass out.
    skips_first_pass: bool,
    /// The waves of each run, if none has changed since they were found.
    waves: Option<Vec<Waves>>,
    /// For each run. It is set up at the first request.
    monitoring: Vec<Option<Monitoring>>,
    precision: PhantomData<T>,
}

/// About the values that a run holds on the device, with one more copy of the state on its way.
pub(super) fn memory(gas: &Gas, precision: Precision) -> f64 {
    let variant = variant::Variant::new(gas, precision, &Tuning::HARDWARE, GROUP_BYTES);
    gas.mesh.elements() as f64 * Lengths::new(gas, variant).total() as f64
}

fn compile(gpu: &Gpu, plan: &GasPlan, pass: variant::Pass) -> Result<wgpu::ComputePipeline> {
    gpu.pipeline(plan.variant.source(pass, &plan.code), pass.into(), &[], bindings(plan.variant, pass))
}

impl<T: Real> GasJob<T> {
    /// Loads the state of each of the plan's runs.
    pub fn load(gpu: &Gpu, plan: GasPlan, states: Vec<Vec<f64>>) -> Result<Self> {
        let (device, GasPlan { variant, code, runs, numbers, .. }) = (&gpu.device, &plan);
        let pipelines = variant.passes().iter().map(|&pass| compile(gpu, &plan, pass)).collect::<Result<Vec<_>>>()?;
        let stages = StageList::new::<T>(device, &plan);
        let shared = Shared { runs, numbers, variant: *variant, code, stages: &stages.buffer, pipeline: &pipelines[0] };
        let partitions = plan.partitions();
        let buffers: Vec<_> =
            partitions.iter().map(|partition| Buffers::new::<T>(device, &shared, partition)).collect();
        for (run, state) in states.into_iter().enumerate() {
            buffers.iter().for_each(|buffers| buffers.write::<T>(device, run, &runs[run], &state));
        }
        let mut job = Self {
            ghost_copies: GhostCopy::all(gpu, *variant, &partitions, &buffers)?,
            partitions: buffers,
            pipelines,
            initial_face_values: compile(gpu, &plan, variant::Pass::InitialFaceValues)?,
            fastest_waves: None,
            limit: None,
            stages,
            stages_dispatched: 0,
            current: 0,
            faces_in: vec![0; runs.len()],
            has_taken_first_pass: vec![false; runs.len()],
            skips_first_pass: false,
            waves: None,
            monitoring: runs.iter().map(|_| None).collect(),
            precision: PhantomData,
            plan,
        };
        job.start(device, device.encoder(), 0..job.plan.runs.len())?;
        Ok(job)
    }

    /// Lists the stages of the coming dispatches: for each run, those of its interval's next steps, up to `steps`.
    fn write_stages(&mut self, device: &Device, intervals: &[Interval], steps: u64) {
        self.clear_stages();
        self.stages.add_steps::<T>(&self.plan.runs, intervals, steps);
        self.stages.upload(device);
    }

    fn clear_stages(&mut self) {
        self.stages.clear();
        self.stages_dispatched = 0;
    }

    /// Takes note that each run is about to take its interval's next steps, up to `steps`. Returns the runs whose face values
    /// must first be moved to the current array.
    fn begin_steps(&mut self, intervals: &[Interval], steps: u64) -> Vec<usize> {
        let (passes, mut left_behind) = (self.stages_of_a_step() * self.pipelines.len(), Vec::new());
        (self.skips_first_pass, self.waves) = (true, None);
        for (run, interval) in intervals.iter().enumerate().filter(|(_, interval)| interval.remaining() > 0) {
            self.skips_first_pass &= std::mem::take(&mut self.has_taken_first_pass[run]);
            left_behind.extend((self.faces_in[run] != self.current).then_some(run));
            self.faces_in[run] = (self.current + interval.at_most(steps) as usize * passes) % 2;
        }
        // Moving the traces overwrites the fluxes of a first pass.
        self.skips_first_pass &= left_behind.is_empty();
        left_behind
    }

    fn move_faces(&self, runs: &[usize], encoder: &mut wgpu::CommandEncoder) {
        for (partition, &run) in itertools::iproduct!(&self.partitions, runs) {
            partition.move_faces(run, self.current, encoder);
        }
    }

    /// Makes the coming dispatch one for these runs, at the start of a step.
    fn choose_runs(&mut self, device: &Device, runs: &Range<usize>) {
        let intervals = Interval::idle(&self.starts(), runs);
        self.write_stages(device, &intervals, 1);
    }

    /// The time at which each run starts.
    fn starts(&self) -> Vec<f64> {
        self.plan.runs.iter().map(|gas| gas.start).collect()
    }

    fn stages_of_a_step(&self) -> usize {
        self.plan.runs[0].integrator.stages().len()
    }

    /// Submits the commands that put some runs' solutions in place, and then finds their face values.
    fn start(&mut self, device: &Device, mut encoder: wgpu::CommandEncoder, runs: Range<usize>) -> Result<()> {
        self.choose_runs(device, &runs);
        self.dispatch_pass(&mut encoder.begin_compute_pass(&Default::default()), &self.initial_face_values.clone());
        self.faces_in[runs.clone()].fill(self.current);
        self.has_taken_first_pass[runs].fill(false);
        self.waves = None;
        device.submit(encoder, []).map(drop)
    }

    /// Runs one pass on every partition, and then passes on the faces that it wrote.
    fn dispatch_pass(&mut self, commands: &mut wgpu::ComputePass<'_>, pipeline: &wgpu::ComputePipeline) {
        self.dispatch_partitions(commands, pipeline, &self.partitions);
        self.finish_pass(commands);
    }

    fn finish_pass(&mut self, commands: &mut wgpu::ComputePass<'_>) {
        self.current = 1 - self.current;
        self.ghost_copies.iter().for_each(|copy| copy.dispatch(commands, self.current));
    }

    fn dispatch_partitions(
        &self,
        commands: &mut wgpu::ComputePass<'_>,
        pipeline: &wgpu::ComputePipeline,
        partitions: &[Buffers],
    ) {
        let ListedStage { offset, runs } = self.stages.listed[self.stages_dispatched];
        commands.set_pipeline(pipeline);
        for partition in partitions {
            commands.set_bind_group(0, &partition.bind_groups[self.current], &[offset]);
            commands.dispatch_workgroups(partition.groups as u32, runs, 1);
        }
    }

    /// The waves of all runs, in one dispatch.
    fn find_waves(&mut self, gpu: &Gpu) -> Result<Vec<Waves>> {
        let pipeline = match &self.fastest_waves {
            Some(pipeline) => pipeline.clone(),
            None => self.fastest_waves.insert(compile(gpu, &self.plan, variant::Pass::FastestWaves)?).clone(),
        };
        let (device, mut encoder) = (&gpu.device, gpu.device.encoder());
        let mut waves = vec![Waves::default(); self.plan.runs.len()];
        self.choose_runs(device, &(0..waves.len()));
        self.partitions.iter().for_each(|partition| encoder.clear_buffer(&partition.reports, 0, None));
        self.dispatch_partitions(&mut encoder.begin_compute_pass(&Default::default()), &pipeline, &self.partitions);
        let download =
            device.submit(encoder, self.report_buffers().into_iter().map(|buffer| (buffer, 0..buffer.size())))?;
        device.receive(download, |_, bytes| {
            for (waves, report) in waves.iter_mut().zip(bytes.chunks(REPORT_BYTES)) {
                let speeds: &[f32] = bytemuck::cast_slice(&report[size_of::<Report>()..]);
                *waves = waves.join(Waves::from_speeds(std::array::from_fn(|i| speeds[i].into())));
            }
            Ok(())
        })?;
        Ok(waves)
    }
}

impl<T: Real> GpuJob for GasJob<T> {
    fn prepare(
        &mut self,
        device: &Device,
        encoder: &mut wgpu::CommandEncoder,
        intervals: &[Interval],
        wanted: u64,
    ) -> (u64, u64) {
        let steps = wanted.min(self.stages.most_steps);
        self.write_stages(device, intervals, steps);
        let left_behind = self.begin_steps(intervals, steps);
        self.move_faces(&left_behind, encoder);
        self.partitions.iter().for_each(|partition| encoder.clear_buffer(&partition.reports, 0, None));
        (steps, 1)
    }

    fn dispatch(&mut self, commands: &mut wgpu::ComputePass<'_>) {
        for _ in 0..self.stages_of_a_step() {
            for pipeline in self.pipelines.clone() {
                if !std::mem::take(&mut self.skips_first_pass) {
                    self.dispatch_partitions(commands, &pipeline, &self.partitions);
                }
                self.finish_pass(commands);
            }
            self.stages_dispatched += 1;
        }
    }

    fn report_buffers(&self) -> Vec<&wgpu::Buffer> {
        self.partitions.iter().map(|partition| &partition.reports).collect()
    }

    /// These reports count stages.
    fn inspect(
        &self,
        device: &Device,
        [partition, run]: [usize; 2],
        reports: &[Report],
        steps: &Range<u64>,
    ) -> Result<Option<BlowUpSite>> {
        let (report, stages) = (reports[run * REPORT_BYTES / size_of::<Report>()], self.stages_of_a_step() as u64);
        let expected = stages * (steps.end - steps.start);
        if u64::from(report.steps) != expected {
            return Err(device.failure(format!("it took {} of {expected} stages", report.steps)));
        }
        let first = self.partitions[partition].elements.start;
        Ok(report.blow_up(CELL_BITS).map(|(stage, cell)| BlowUpSite {
            step: steps.start + stage.div_ceil(stages),
            pass: ((stage + stages - 1) % stages) as usize,
            run: 0,
            element: self.plan.runs[run].mesh.number(first + cell),
        }))
    }

    fn read(&self, device: &Device, run: usize) -> Result<Vec<f64>> {
        let gas = &self.plan.runs[run];
        let mut state = vec![0.0; gas.mesh.elements() * gas.variables() * gas.element_points()];
        for buffers in &self.partitions {
            buffers.read::<T>(device, run, gas, &mut state)?;
        }
        Ok(state)
    }

    fn waves(&mut self, gpu: &Gpu, run: usize) -> Result<Waves> {
        let waves = self.waves.take().map_or_else(|| self.find_waves(gpu), Ok)?;
        Ok(self.waves.insert(waves)[run])
    }

    fn keep(&mut self, device: &Device, run: usize) -> Result<()> {
        let mut encoder = device.encoder();
        self.partitions.iter_mut().for_each(|buffers| buffers.keep(device, run, &mut encoder));
        device.submit(encoder, []).map(drop)
    }

    fn restore(&mut self, device: &Device, run: usize) -> Result<()> {
        let mut encoder = device.encoder();
        self.partitions.iter().for_each(|buffers| buffers.restore(run, &mut encoder));
        self.start(device, encoder, run..run + 1)
    }

    fn set_thetas(&mut self, device: &Device, run: usize, thetas: &[f64]) {
        let (gas, numbers) = (&self.plan.runs[run], &self.plan.numbers[run]);
        let scheme = gas.blended_scheme(thetas[0]);
        self.has_taken_first_pass[run] = false;
        self.partitions.iter().for_each(|buffers| buffers.set_scheme::<T>(device, run, gas, &scheme, numbers));
    }

    /// A partition's kernels do not see another's blow-up, and would go on averaging.
    fn most_steps_in_rounds(&self) -> u64 {
        if self.partitions.len() == 1 { self.stages.most_steps } else { 0 }
    }

    fn monitored(&mut self) -> Option<&mut dyn MonitoredJob> {
        Some(self)
    }
}
