//! Steps a gas with the fused stage.

use super::blocks::{Blocks, TASK_VALUES, Unphysical, from_copy};
use super::monitoring::Monitoring;
use super::passes::for_dimensions;
use super::update::Stage;
use super::waves::fastest_waves;
use crate::lanes::{Native, SimdReal};
use crate::{Cpu, CpuJob, Workspaces};
use gjfr_core::backend::{BlowUpSite, Interval, Request};
use gjfr_core::problem::{Gas, Waves};
use rayon::prelude::*;

pub(crate) struct GasJob<T> {
    blocks: Blocks<T>,
    /// The stages of the step in progress.
    stages: Vec<Stage<T>>,
    /// The solution of each block when it was last kept.
    kept: Vec<T>,
    /// It is set up at the first request.
    monitoring: Option<Monitoring<T>>,
}

impl<T: SimdReal> GasJob<T> {
    pub fn new(cpu: Cpu, gas: &Gas, state: &[f64]) -> Self {
        let mut blocks = Blocks::new(cpu, gas);
        blocks.start_from(&|transfer, layout, block, solution| transfer.load(layout, block, state, solution));
        Self { blocks, stages: Vec::with_capacity(gas.integrator.stages().len()), kept: Vec::new(), monitoring: None }
    }
}

impl<T: SimdReal> CpuJob<T> for GasJob<T> {
    fn scratch_length(&self) -> usize {
        self.blocks.scratch_length()
    }

    /// Ranks must take the same steps, so each takes all that it is given.
    fn fewest_steps(&self) -> u64 {
        if self.blocks.halo.is_some() { u64::MAX } else { 1 }
    }

    fn advance(&mut self, interval: &mut Interval, steps: u64, workspaces: &Workspaces<T>) {
        let integrator = self.blocks.kernel.integrator;
        for _ in 0..steps {
            self.stages.clear();
            self.stages.extend(Stage::of_step(integrator, interval));
            for (stage, time) in interval.stage_times(integrator, 1).enumerate() {
                self.blocks.kernel.set_time(stage, time);
            }
            interval.done += 1;
            if let Some(Unphysical { pass, element }) = self.blocks.sweep(&self.stages, workspaces) {
                interval.blow_up.get_or_insert(BlowUpSite { step: interval.done, pass, run: 0, element });
                // Other ranks would wait for the faces of the remaining steps.
                if self.blocks.halo.is_none() {
                    return;
                }
            }
        }
    }

    fn read(&self) -> Vec<f64> {
        let Blocks { kernel, transfer, .. } = &self.blocks;
        let (layout, registers) = (&kernel.layout, self.blocks.solutions());
        let length = layout.register() / layout.lanes;
        let mut state = vec![0.0; layout.elements * length];
        let elements = state.par_chunks_mut(length).with_min_len(TASK_VALUES.div_ceil(length)).enumerate();
        elements.for_each(|(element, values)| transfer.read(layout, registers, element, values));
        state
    }

    fn waves(&self) -> Waves {
        let (kernel, layout) = (&self.blocks.kernel, &self.blocks.kernel.layout);
        let blocks = self.blocks.solutions().par_chunks(layout.registers).take(layout.blocks());
        let of_block = |registers: &[T]| {
            with_simd!(kernel.level, simd => for_dimensions!(kernel, D => vectorised!(simd => {
                fastest_waves::<Native<_, T>, D>(simd, kernel.fluid, layout.stride(0), &registers[..layout.register()])
            })))
        };
        blocks.with_min_len(TASK_VALUES.div_ceil(layout.register())).map(of_block).reduce(Waves::default, Waves::join)
    }

    fn keep(&mut self) {
        let layout = &self.blocks.kernel.layout;
        self.kept.resize(layout.blocks() * layout.register(), T::default());
        self.blocks.copy_register(self.blocks.solution_register(), &mut self.kept);
    }

    fn restore(&mut self) {
        self.blocks.start_from(&from_copy(&self.kept));
    }

    fn set_thetas(&mut self, thetas: &[f64]) {
        self.blocks.set_theta(thetas[0]);
    }

    fn monitor(&mut self, request: Request<'_>, workspaces: &Workspaces<T>) {
        let monitoring = self.monitoring.get_or_insert_with(|| Monitoring::new(&self.blocks));
        monitoring.answer(&mut self.blocks, request, workspaces);
    }
}
