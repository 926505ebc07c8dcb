//! Lays out sums over device memory as trees, whose levels `shaders/sums.wgsl` takes one after another.

use crate::device::Binding;
use crate::shader;
use bytemuck::{Pod, Zeroable};
use gjfr_core::backend::Precision;

pub(super) const INVOCATIONS: usize = 64;

/// The kinds of [`Task`].
pub(super) const SUM: u32 = 0;
pub(super) const MAXIMUM: u32 = 1;
pub(super) const WEIGHTED: u32 = 2;

/// Marks a term's place as one in the registers, and a task's destination as one in the results.
pub(super) const IN_REGISTERS: u32 = 1 << 31;
const IN_RESULTS: u32 = 1 << 31;

pub(super) const BINDINGS: [Binding; 6] = [
    Binding::ReadOnly,
    Binding::ReadOnly,
    Binding::ReadOnly,
    Binding::ReadOnly,
    Binding::Writable,
    Binding::DynamicWritable,
];

pub fn sums_source(precision: Precision) -> Result<String, minijinja::Error> {
    let constants = [
        ("INVOCATIONS", INVOCATIONS as u32),
        ("MAXIMUM", MAXIMUM),
        ("WEIGHTED", WEIGHTED),
        ("IN_REGISTERS", IN_REGISTERS),
        ("IN_RESULTS", IN_RESULTS),
    ];
    let definitions = constants.map(|(name, value)| format!("{name} = {value}u")).to_vec();
    shader::render("sums.wgsl", minijinja::context! { real => precision.to_string(), definitions })
}

/// See the shader's structure.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Task {
    kind: u32,
    first: u32,
    count: u32,
    stride: u32,
    destination: u32,
}

pub(super) struct Trees {
    pub levels: Vec<Vec<Task>>,
    /// The length of the monitored values, with the partial sums at their end.
    pub length: usize,
    /// See [`Tuning::fan_in`](crate::tuning::Tuning::fan_in).
    pub fan_in: usize,
}

impl Trees {
    /// Adds the tasks that join so many values, or terms, to the two numbers of the result with this index.
    pub fn add(&mut self, result: usize, mut kind: u32, [mut first, mut count, mut stride]: [usize; 3]) {
        let fan_in = self.fan_in;
        for level in (0..).take(if count == 0 { 0 } else { usize::MAX }) {
            self.levels.resize(self.levels.len().max(level + 1), Vec::new());
            let parts = count.div_ceil(fan_in);
            self.levels[level].extend((0..parts).map(|part| Task {
                kind,
                first: (first + part * fan_in * stride) as u32,
                count: fan_in.min(count - part * fan_in) as u32,
                stride: stride as u32,
                destination: if parts == 1 {
                    (2 * result as u32) | IN_RESULTS
                } else {
                    (self.length + 2 * part) as u32
                },
            }));
            if parts == 1 {
                return;
            }
            (kind, first, count, stride) = (if kind == MAXIMUM { MAXIMUM } else { SUM }, self.length, 2 * parts, 1);
            self.length += count;
        }
    }
}
