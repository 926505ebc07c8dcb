//! Finds the runs of a batch that can share their dispatches, and the partitions that they need.

use super::buffers::Lengths;
use super::formulas::CaseCode;
use super::variant::{CELL_BITS, Variant};
use crate::Gpu;
use crate::tuning::Tuning;
use gjfr_core::backend::real::Real;
use gjfr_core::mesh::Partition;
use gjfr_core::problem::Gas;
use std::ops::Range;

/// Runs on one mesh with the same kernels. They may differ in every number: the correction, the fluid, the boundary
/// values, the source and the step.
pub struct GasPlan {
    pub variant: Variant,
    pub(super) code: CaseCode,
    /// The runs as the kernels store them.
    pub(super) runs: Vec<Gas>,
    /// The numbers in each run's formulas.
    pub(super) numbers: Vec<Vec<f64>>,
    /// The most elements that all runs together may have in one partition.
    most_elements: usize,
    /// The first elements, which have neighbours on other ranks, and so have partitions of their own.
    pub(super) border: usize,
}

impl GasPlan {
    /// The plan for stepping one run.
    pub fn new<T: Real>(gpu: &Gpu, gas: &Gas) -> Self {
        Self::with_tuning::<T>(gpu, gas, &gpu.tuning)
    }

    /// The plan for one run's right-hand side. It goes by lines on any adapter, since that is quick to compile.
    pub fn of_rate<T: Real>(gpu: &Gpu, gas: &Gas) -> Self {
        let plan = Self::with_tuning::<T>(gpu, gas, &Tuning { element_points: 0, ..gpu.tuning });
        Self { variant: Variant { finds_rate: true, ..plan.variant }, ..plan }
    }

    fn with_tuning<T: Real>(gpu: &Gpu, gas: &Gas, tuning: &Tuning) -> Self {
        let (gas, workgroup_bytes) = (T::stored(gas), gpu.device.device.limits().max_compute_workgroup_storage_size);
        let variant = Variant::new(&gas, T::PRECISION, tuning, workgroup_bytes as usize);
        let (code, numbers) = CaseCode::new(&gas, T::PRECISION);
        let most_elements = Lengths::new(&gas, variant).most_elements(variant, tuning.binding_bytes);
        Self { variant, code, runs: vec![gas], numbers: vec![numbers], most_elements, border: 0 }
    }

    /// Whether the runs of another plan fit in with these.
    pub fn can_take(&self, other: &Self) -> bool {
        let (ours, theirs, runs) = (&self.runs[0], &other.runs[0], self.runs.len() + other.runs.len());
        let field_counts = |gas: &Gas| gas.boundaries.iter().map(|side| side.given.fields.len()).collect::<Vec<_>>();
        let places = ours.mesh.elements().next_multiple_of(self.variant.group_elements);
        (self.variant, &self.code, ours.integrator) == (other.variant, &other.code, theirs.integrator)
            && ours.mesh == theirs.mesh
            // Metric terms are stored at the solution points.
            && (!self.variant.is_curved || ours.scheme.points() == theirs.scheme.points())
            && field_counts(ours) == field_counts(theirs)
            && runs <= self.variant.most_runs(&self.code)
            && runs * places <= self.most_elements.min(1 << CELL_BITS)
    }

    pub fn take(&mut self, other: Self) {
        self.runs.extend(other.runs);
        self.numbers.extend(other.numbers);
    }

    /// The fewest partitions that fit, of equal size. If there are several, there is one run.
    pub(super) fn partitions(&self) -> Vec<Partition> {
        let mesh = &self.runs[0].mesh;
        let cut = |elements: Range<usize>| {
            let count = elements.len().div_ceil(self.most_elements.min(1 << CELL_BITS));
            let start = move |i: usize| elements.start + i * elements.len() / count;
            (0..count).map(move |i| Partition::new(mesh, start(i)..start(i + 1)))
        };
        cut(0..self.border).chain(cut(self.border..mesh.elements())).collect()
    }
}
