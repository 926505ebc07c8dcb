//! What the gas kernels are specialised to, and how they lay an element out on an adapter.

use crate::tuning::Tuning;
use gjfr_core::backend::Precision;
use gjfr_core::backend::monitoring::{AveragesLayout, Channels};
use gjfr_core::physics::GasFlux;
use gjfr_core::problem::Gas;
use gjfr_core::scheme::Stabilisation;

/// Enough bits for an element's place in a partition.
pub(super) const CELL_BITS: u32 = 20;

/// The words that follow a run's report: the five wave speeds, and one that fills up a multiple of its size.
pub(super) const WAVE_WORDS: usize = 6;

/// With an invocation for each line, a workgroup takes as many elements as fit both of these, and at least one. The first
/// fills the widest wavefront, and the second leaves room for several workgroups on a compute unit.
const GROUP_INVOCATIONS: usize = 64;
pub(super) const GROUP_BYTES: usize = 32 << 10;

/// With an invocation for each element, a workgroup fills one of lavapipe's vectors.
const GROUP_OF_WHOLE_ELEMENTS: usize = 8;

/// What the source text depends on, besides the case's formulas. The correction functions are not among it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variant {
    pub dimensions: usize,
    pub tracers: usize,
    pub size: usize,
    pub precision: Precision,
    pub flux: GasFlux,
    pub stabilisation: Stabilisation,
    /// Whether each element adapts its correction.
    pub adapts: bool,
    pub is_viscous: bool,
    pub keeps_u_n: bool,
    /// Whether its passes find the right-hand side, and do not take a stage.
    pub finds_rate: bool,
    pub is_curved: bool,
    pub has_sutherland: bool,
    pub group_elements: usize,
    pub layout: Layout,
    /// Whether the monitors keep running averages, and whether they need the fluxes through boundaries.
    pub has_averages: bool,
    pub monitors_surfaces: bool,
    /// Whether workgroup memory is too small for the fields of measuring, which needs a gradient even without viscosity.
    pub measures_in_storage: bool,
    /// Whether the kernels log what they do; see `shaders/gas/trace.wgsl`.
    pub traces: bool,
}

/// Where an element's fields are; see `shaders/gas/element.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Layout {
    /// An invocation takes one line along each axis, and the lines meet in workgroup memory.
    Workgroup,
    /// An invocation takes one line along each axis, and the lines meet in device memory, as the element is too large.
    Storage,
    /// An invocation takes a whole element.
    Private,
}

/// The entry points of `shaders/gas/stage.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum Pass {
    InitialFaceValues,
    InviscidStage,
    ViscousDivergence,
    ViscousUpdate,
    InviscidRate,
    ViscousRate,
    Limit,
    FastestWaves,
    Measure,
}

/// Whether an invocation should take a whole element. The time to compile that grows faster than the code, which has every
/// option at every point, and fastest with its loops.
fn takes_whole_elements(gas: &Gas, precision: Precision, tuning: &Tuning) -> bool {
    let Stabilisation { is_split, captures_shocks } = gas.stabilisation;
    let options =
        [is_split, captures_shocks, gas.second_scheme().is_some(), !gas.boundaries.is_empty(), gas.source.is_some()];
    let code = gas.element_points() * (1 + options.into_iter().filter(|&is_on| is_on).count());
    let has_loops = precision == Precision::F64 && is_split;
    let is_large = gas.mesh.elements() >= tuning.elements_per_point * gas.element_points();
    gas.dimensions() > 1 && code <= tuning.element_points && gas.tracers.is_empty() && !has_loops && is_large
}

impl Variant {
    /// The variant for an adapter with so many bytes of workgroup memory.
    pub fn new(gas: &Gas, precision: Precision, tuning: &Tuning, workgroup_bytes: usize) -> Self {
        let mut variant = Self {
            dimensions: gas.dimensions(),
            tracers: gas.tracers.len(),
            finds_rate: false,
            size: gas.scheme.size(),
            precision,
            flux: gas.flux,
            stabilisation: gas.stabilisation,
            adapts: gas.second_scheme().is_some(),
            is_viscous: gas.is_viscous(),
            keeps_u_n: gas.integrator.keeps_u_n(),
            is_curved: gas.mesh.has_curved_elements(),
            has_sutherland: gas.fluid.sutherland.is_some(),
            group_elements: 1,
            layout: Layout::Workgroup,
            has_averages: gas.monitors.average_from.is_some(),
            monitors_surfaces: gas.monitors_surfaces(),
            measures_in_storage: false,
            traces: false,
        };
        let element_bytes = variant.field_bytes(variant.passes()[0]);
        if takes_whole_elements(gas, precision, tuning) {
            (variant.layout, variant.group_elements) = (Layout::Private, GROUP_OF_WHOLE_ELEMENTS);
        } else if element_bytes > workgroup_bytes {
            variant.layout = Layout::Storage;
        } else {
            let in_memory = GROUP_BYTES.min(workgroup_bytes) / element_bytes;
            variant.group_elements = (GROUP_INVOCATIONS / variant.flux_points()).min(in_memory).max(1);
        }
        let measures_in_storage =
            variant.layout != Layout::Private && variant.field_bytes(Pass::Measure) > workgroup_bytes;
        Self { measures_in_storage, ..variant }
    }

    /// The passes of a stage, or of the right-hand side.
    pub fn passes(self) -> &'static [Pass] {
        match (self.is_viscous, self.finds_rate) {
            (false, false) => &[Pass::InviscidStage],
            (false, true) => &[Pass::InviscidRate],
            (true, false) => &[Pass::ViscousDivergence, Pass::ViscousUpdate],
            (true, true) => &[Pass::ViscousDivergence, Pass::ViscousRate],
        }
    }

    /// The flux points of a side.
    pub fn flux_points(self) -> usize {
        self.size.pow(self.dimensions as u32 - 1)
    }

    /// The values that are kept for each flux point of a side: α along each axis, two integrals of the gradient, and θ.
    pub(super) fn blending_rows(self) -> usize {
        usize::from(self.stabilisation.captures_shocks) * self.dimensions
            + 2 * usize::from(self.is_viscous)
            + usize::from(self.adapts)
    }

    /// The variables that lie apart from the four which move at once; see `shaders/gas/state.wgsl`.
    pub(super) fn variables_apart(self) -> usize {
        usize::from(self.dimensions == 3) + self.tracers
    }

    /// The values that so many states take up side by side, in whole vectors of four.
    pub fn packed_length(self, states: usize) -> usize {
        4 * states + self.variables_apart() * states.next_multiple_of(4)
    }

    /// The bytes of one side in a face array.
    pub(super) fn slot_bytes(self) -> usize {
        self.packed_length(self.flux_points()) * self.precision.bytes()
    }

    /// The copies of an element's state that a pass holds: the solution, the divergence and any gradient.
    pub(super) fn fields(self, pass: Pass) -> usize {
        match pass {
            Pass::InitialFaceValues | Pass::FastestWaves => 1,
            Pass::InviscidStage | Pass::ViscousUpdate | Pass::InviscidRate | Pass::ViscousRate | Pass::Limit => 2,
            Pass::Measure if self.is_viscous => 2,
            Pass::Measure => 1 + self.dimensions,
            Pass::ViscousDivergence => 2 + self.dimensions,
        }
    }

    /// The bytes of a workgroup's fields.
    pub fn field_bytes(self, pass: Pass) -> usize {
        let points = self.group_elements * self.flux_points() * self.size;
        self.fields(pass) * self.packed_length(points) * self.precision.bytes()
    }

    /// The passes that seldom run go by lines on any adapter, since that is quick to compile.
    pub(super) fn layout_of(self, pass: Pass) -> Layout {
        match (self.layout, pass) {
            (_, Pass::Measure) if self.measures_in_storage => Layout::Storage,
            (Layout::Private, _) if pass != Pass::Measure && !self.passes().contains(&pass) => Layout::Workgroup,
            (layout, _) => layout,
        }
    }

    pub(super) fn channels(self) -> Channels {
        Channels::new(self.dimensions, self.tracers)
    }

    /// The block of averages of one point.
    pub(super) fn averages(self) -> AveragesLayout {
        AveragesLayout::of_point(self.dimensions, self.dimensions + 2 + self.tracers)
    }

    /// The values that the averages of a line take up, in whole vectors of four.
    pub(super) fn averages_on_line(self) -> usize {
        usize::from(self.has_averages) * (self.size * self.averages().fields()).next_multiple_of(4)
    }

    /// The flux points that an invocation takes.
    pub(super) fn own_lines(self, pass: Pass) -> usize {
        if self.layout_of(pass) == Layout::Private { self.flux_points() } else { 1 }
    }

    /// The invocations of a workgroup.
    pub fn invocations(self, pass: Pass) -> usize {
        self.group_elements * self.flux_points() / self.own_lines(pass)
    }
}
