//! What the gas kernels are specialised to.

use super::formulas::CaseCode;
use super::parameters::INTERIOR_VECTORS;
use super::tables::TABLE_BITS;
use crate::backend::Precision;
use crate::backend::gpu::shader;
use crate::physics::GasFlux;
use crate::problem::Gas;
use crate::scheme::{MAX_SIZE, Stabilisation};
use minijinja::{context, value::Serde};

/// Enough bits for an element's place in a partition.
pub(super) const CELL_BITS: u32 = 20;

/// The words that follow a partition's report: the five wave speeds, and one that fills up a multiple of its size.
pub(super) const WAVE_WORDS: usize = 6;

/// A workgroup takes as many elements as fit both of these, and at least one. Every adapter has this much memory.
const GROUP_INVOCATIONS: usize = 64;
const GROUP_BYTES: usize = 16 << 10;

/// What the source text depends on, besides the case's formulas. The correction functions are not among it.
#[derive(Clone, Copy, Debug)]
pub(in crate::backend::gpu) struct Variant {
    pub dimensions: usize,
    pub size: usize,
    pub precision: Precision,
    pub flux: GasFlux,
    pub stabilisation: Stabilisation,
    pub group_elements: usize,
    /// Whether an element's fields are too large for workgroup memory, and so go to device memory.
    pub spills: bool,
}

/// The switches that a pipeline sets in that text; see `shaders/gas/parameters.wgsl`.
#[derive(Clone, Copy, Debug)]
pub(in crate::backend::gpu) struct Overrides {
    pub viscous: bool,
    pub keeps_u_n: bool,
    pub curved: bool,
    pub sutherland: bool,
}

/// The entry points of `shaders/gas/stage.wgsl`.
#[derive(Clone, Copy, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(in crate::backend::gpu) enum Pass {
    InitialFaceValues,
    InviscidStage,
    ViscousDivergence,
    ViscousUpdate,
    FastestWaves,
}

impl Pass {
    pub fn of_stage(is_viscous: bool) -> &'static [Self] {
        if is_viscous { &[Self::ViscousDivergence, Self::ViscousUpdate] } else { &[Self::InviscidStage] }
    }

    /// The copies of an element's state that it holds: the solution, the divergence and any gradient.
    fn fields(self, dimensions: usize) -> usize {
        if self == Self::ViscousDivergence { 2 + dimensions } else { 2 }
    }
}

/// The values in one element's fields, in the pass that has most.
pub(super) fn field_values(gas: &Gas) -> usize {
    Pass::of_stage(gas.is_viscous())[0].fields(gas.dimensions()) * gas.variables() * gas.element_points()
}

impl Variant {
    /// For an adapter with so many bytes of workgroup memory.
    pub fn new(gas: &Gas, precision: Precision, workgroup_bytes: usize) -> Self {
        let (size, element_bytes) = (gas.scheme.size(), field_values(gas) * precision.bytes());
        let group_elements = (GROUP_INVOCATIONS * size / gas.element_points()).min(GROUP_BYTES / element_bytes).max(1);
        let spills = element_bytes > workgroup_bytes;
        Self {
            dimensions: gas.dimensions(),
            size,
            precision,
            flux: gas.flux,
            stabilisation: gas.stabilisation,
            group_elements,
            spills,
        }
    }

    pub fn source(self, code: &CaseCode) -> Result<String, minijinja::Error> {
        let context = context! {
            real => self.precision.to_string(),
            dimensions => self.dimensions,
            components => self.dimensions.max(2),
            padding => if self.dimensions == 1 { "0.0" } else { "" },
            size => self.size,
            splits => self.stabilisation.is_split,
            captures => self.stabilisation.captures_shocks,
            wave_words => WAVE_WORDS,
            flux => self.flux.function_name(),
            pressure_moves_mass => self.flux.pressure_moves_mass().to_string(),
            case => Serde(code),
            group_elements => self.group_elements,
            spills => self.spills,
            max_size => MAX_SIZE,
            interior_vectors => INTERIOR_VECTORS,
            cell_bits => CELL_BITS,
            table_bits => TABLE_BITS.map(|(name, value)| format!("{name} = {value}u")).to_vec(),
        };
        shader::render("gas/main.wgsl", context)
    }
}

impl Overrides {
    pub fn new(gas: &Gas) -> Self {
        Self {
            viscous: gas.is_viscous(),
            keeps_u_n: gas.integrator.keeps_u_n(),
            curved: gas.mesh.has_curved_elements(),
            sutherland: gas.fluid.sutherland.is_some(),
        }
    }

    pub fn constants(self, pass: Pass, dimensions: usize) -> [(&'static str, f64); 5] {
        [
            ("VISCOUS", self.viscous.into()),
            ("KEEPS_U_N", self.keeps_u_n.into()),
            ("CURVED", self.curved.into()),
            ("SUTHERLAND", self.sutherland.into()),
            ("FIELDS", pass.fields(dimensions) as f64),
        ]
    }
}
