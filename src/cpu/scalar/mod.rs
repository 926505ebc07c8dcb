//! A scalar problem on the CPU: tiles and runs across threads, each taking many steps while it is in the cache.

mod adaptation;
mod element;
mod kernel;
mod law;
mod stabilised;
mod stabilised_tile;
mod stage;
mod tile;
mod update;

use super::{CpuJob, Workspaces};
use crate::lanes::SimdReal;
use crate::operator::RateKernels;
use fearless_simd::Level;
use gjfr_core::backend::tiling::Tiling;
use gjfr_core::backend::{BOUNDARY_STEPS, BlowUpSite, Interval, source_steps};
use gjfr_core::problem::{Scalar, Waves};
use kernel::Kernel;
use rayon::prelude::*;
use tile::Tile;

/// The widest tile, whose registers stay in the second-level cache, and the narrowest that is worth a thread.
const TILE_WIDTHS: [usize; 2] = [2048, 512];

/// Enough steps to repay loading a tile.
const FEWEST_STEPS: u64 = 32;

/// Tiles read `state` and write `next`, so that none sees a neighbour's new values.
pub(super) struct ScalarJob<'a, T> {
    problem: &'a Scalar,
    kernel: Kernel<T>,
    tiling: Tiling,
    state: Vec<T>,
    next: Vec<T>,
    kept: Vec<T>,
    boundary_values: Vec<[T; 2]>,
    quadrature_points: Vec<f64>,
    /// See [`Tile::sources`].
    sources: Vec<T>,
    /// θ of each run, where that is global.
    weights: Vec<T>,
}

impl<'a, T: SimdReal> ScalarJob<'a, T> {
    pub fn new(level: Level, problem: &'a Scalar, state: Vec<f64>, threads_per_run: usize) -> Self {
        let state: Vec<T> = state.into_iter().map(T::of).collect();
        let bounded_steps = if problem.boundaries.is_some() { BOUNDARY_STEPS as usize } else { 0 };
        Self {
            problem,
            boundary_values: Vec::with_capacity(bounded_steps * problem.integrator.stages().len()),
            quadrature_points: problem.quadrature_points().points,
            sources: Vec::new(),
            weights: Vec::new(),
            kernel: Kernel::new(level, problem),
            tiling: tiling(problem.mesh.elements, problem.reach(), threads_per_run),
            next: vec![T::default(); state.len()],
            kept: Vec::new(),
            state,
        }
    }
}

impl<T: SimdReal> CpuJob<T> for ScalarJob<'_, T> {
    fn scratch_length(&self) -> usize {
        tile::scratch_length(&self.kernel, self.tiling.width())
    }

    fn fewest_steps(&self) -> u64 {
        FEWEST_STEPS
    }

    fn read(&self) -> Vec<f64> {
        self.state.iter().map(|&value| value.into()).collect()
    }

    fn waves(&self) -> Waves {
        self.problem.waves_of(&self.read())
    }

    fn keep(&mut self) {
        self.kept.clone_from(&self.state);
    }

    fn restore(&mut self) {
        self.state.clone_from(&self.kept);
    }

    fn set_thetas(&mut self, thetas: &[f64]) {
        self.weights = thetas.iter().copied().map(T::of).collect();
    }

    fn advance(&mut self, interval: &mut Interval, steps: u64, workspaces: &Workspaces<T>) {
        self.take_steps(interval, steps, None, workspaces);
    }
}

/// A register holds a state as the host does.
impl<T: SimdReal> RateKernels<T> for ScalarJob<'_, T> {
    fn scratch_length(&self) -> usize {
        CpuJob::scratch_length(self)
    }

    fn length(&self) -> usize {
        self.state.len()
    }

    fn for_each_value(&self, visit: &mut dyn FnMut(usize, usize)) {
        (0..self.state.len()).for_each(|index| visit(index, index));
    }

    fn evaluate(&mut self, time: f64, state: &[T], factor: f64, target: &mut [T], workspaces: &Workspaces<T>) {
        self.state.copy_from_slice(state);
        self.take_steps(&mut Interval::one_step(time, 0.0), 1, Some(factor), workspaces);
        target.copy_from_slice(&self.state);
    }

    /// A scalar has no limiter.
    fn limit(&mut self, _: &mut [T]) -> Option<usize> {
        None
    }

    fn set_thetas(&mut self, thetas: &[f64]) {
        CpuJob::set_thetas(self, thetas);
    }
}

impl<T: SimdReal> ScalarJob<'_, T> {
    /// With a `rate_factor`, the state is instead replaced by that multiple of its right-hand side.
    fn take_steps(
        &mut self,
        interval: &mut Interval,
        steps: u64,
        rate_factor: Option<f64>,
        workspaces: &Workspaces<T>,
    ) {
        let mut steps = steps.min(self.tiling.steps);
        if self.problem.boundaries.is_some() {
            steps = steps.min(BOUNDARY_STEPS);
            let times = interval.stage_times(self.problem.integrator, steps);
            self.boundary_values.clear();
            self.boundary_values.extend(times.map(|time| self.problem.boundary_values(time).map(T::of)));
        }
        if let Some(source) = self.problem.unsteady_source() {
            steps = steps.min(source_steps(self.problem));
            let (problem, points) = (self.problem, &self.quadrature_points);
            self.sources.clear();
            for time in interval.stage_times(problem.integrator, steps) {
                let at =
                    |i: usize| problem.source_coefficient(source, i / points.len(), points[i % points.len()], time);
                let first = self.sources.len();
                self.sources.resize(first + problem.mesh.elements * points.len(), T::default());
                self.sources[first..]
                    .par_iter_mut()
                    .with_min_len(1024)
                    .enumerate()
                    .for_each(|(i, slot)| *slot = T::of(at(i)));
            }
        }
        let (boundary_values, sources) = (&self.boundary_values[..], &self.sources[..]);
        let (kernel, tiling, weights) = (&self.kernel, self.tiling, &self.weights);
        let run_length = kernel.elements * kernel.size;
        let runs = self.state.par_chunks(run_length).zip(self.next.par_chunks_mut(run_length)).enumerate();
        // Small tasks keep all threads busy to the end.
        let blow_ups = runs.with_max_len(1 + 4096 / run_length).flat_map(|(run, (source, target))| {
            let interval = &*interval;
            target.par_chunks_mut(tiling.interior * kernel.size).enumerate().filter_map(move |(index, target)| {
                let interior = tiling.interior_of(index, kernel.elements);
                let tile = Tile {
                    source,
                    target,
                    interior,
                    halo: tiling.halo,
                    dt: interval.dt,
                    steps,
                    rate_factor,
                    boundary_values,
                    sources,
                    weight: weights.get(run).copied().unwrap_or_default(),
                };
                let (step, element) = tile::advance(kernel, tile, &mut workspaces.own())?;
                Some(BlowUpSite { step: interval.done + step, pass: 0, run, element })
            })
        });
        interval.blow_up = blow_ups.min();
        interval.done += steps;
        std::mem::swap(&mut self.state, &mut self.next);
    }
}

/// One tile for each run, if it fits the cache and there are runs enough. Otherwise equal tiles, equally many for each
/// thread.
fn tiling(elements: usize, reach: usize, threads_per_run: usize) -> Tiling {
    let [widest, narrowest] = TILE_WIDTHS;
    let for_threads = threads_per_run.min(elements / narrowest).max(1);
    if elements <= widest && for_threads == 1 {
        return Tiling::whole(elements);
    }
    let count = elements.div_ceil(widest).next_multiple_of(for_threads);
    let interior = elements.div_ceil(count);
    Tiling { interior, ..Tiling::overlapping(interior, reach) }
}
