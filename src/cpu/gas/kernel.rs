//! What all blocks share: the physics, the operators, the geometry and the neighbours.

use super::geometry::Geometries;
use super::given::GivenValues;
use super::layout::Layout;
use super::lines::FaceInterpolation;
use super::neighbours::{Neighbours, Side};
use super::source::Source;
use super::tables::{SensorTables, SplitForm, SubcellTables};
use super::wavefront::Dependencies;
use super::weights::Weights;
use fearless_simd::Level;
use gjfr_core::backend::real::Real;
use gjfr_core::physics::tracer::TracerConstants;
use gjfr_core::physics::{Fluid, GasFlux};
use gjfr_core::problem::Gas;
use gjfr_core::scheme::{Integrator, NodalOperators, Scheme, ViscousFlux};
use itertools::iproduct;
use nalgebra::DMatrix;

pub(super) struct Kernel<T> {
    pub level: Level,
    pub layout: Layout,
    pub fluid: Fluid,
    pub tracers: Vec<TracerConstants>,
    pub flux: GasFlux,
    pub is_viscous: bool,
    pub viscous_flux: ViscousFlux,
    /// See [`Gas::sigmas`].
    pub sigmas: [f64; 2],
    pub given: GivenValues<T>,
    pub source: Option<Source>,
    pub integrator: Integrator,
    pub derivative: Weights<T>,
    /// The derivative for the fused gradient. It takes the neighbours' traces, and has an element's own part of the common solution in
    /// its matrix.
    pub derivative_from_traces: Weights<T>,
    pub to_faces: FaceInterpolation<T>,
    /// The sensor's tables, if each element adapts its correction.
    pub sensor: Option<SensorTables>,
    pub split: Option<SplitForm<T>>,
    /// The subcells' tables, with shock capturing.
    pub subcells: Option<SubcellTables<T>>,
    pub geometries: Geometries<T>,
    pub neighbours: Neighbours,
    /// Whether blocks take the fused kernels where those apply.
    pub fuses: bool,
    /// For each block, whether its neighbours face it as in a periodic box.
    pub is_regular: Vec<bool>,
}

/// A kernel's `derivative` and `derivative_from_traces` with this scheme.
pub(super) fn derivatives<T: Real>(lanes: usize, gas: &Gas, scheme: &Scheme) -> [Weights<T>; 2] {
    let neighbour_weights = [true, false].map(|is_minus| gas.viscous_flux.solution_weight(is_minus));
    [[1.0; 2], neighbour_weights].map(|weights| {
        let matrices = |scheme: &Scheme| {
            let NodalOperators { interior, lift, to_faces } = scheme.nodal_operators();
            let lift_of_given = &lift * DMatrix::from_partial_diagonal(2, 2, &weights);
            [interior + (lift - &lift_of_given) * to_faces, lift_of_given]
        };
        let first = matrices(scheme);
        let second = gas.second_scheme().map_or_else(|| first.clone(), matrices);
        Weights::new(lanes, &first, &second)
    })
}

impl<T: Real> Kernel<T> {
    pub fn new(level: Level, lanes: usize, fuses: bool, gas: &Gas) -> Self {
        let layout = Layout::new(gas, lanes);
        let (geometries, neighbours) = (Geometries::new(gas, &layout), Neighbours::new::<T>(gas, &layout));
        let is_as_in_a_box = |(index, side): (usize, &Side)| {
            side.opposed | side.on_boundary == 0 && side.owned == if index % 2 == 0 { layout.all_lanes() } else { 0 }
        };
        let is_regular = |block| neighbours.sides(block, gas.mesh.sides()).iter().enumerate().all(is_as_in_a_box);

        let [derivative, derivative_from_traces] = derivatives(layout.lanes, gas, &gas.scheme);
        Self {
            level,
            layout,
            fluid: gas.fluid,
            tracers: gas.tracer_constants(T::PRECISION.epsilon()),
            flux: gas.flux,
            is_viscous: gas.is_viscous(),
            viscous_flux: gas.viscous_flux,
            sigmas: gas.sigmas(),
            given: GivenValues::new(gas, &layout, &neighbours.patches),
            source: gas.source.as_ref().map(|formulas| Source::new(formulas, gas, &layout)),
            integrator: gas.integrator,
            derivative,
            derivative_from_traces,
            to_faces: FaceInterpolation::new(&gas.scheme.interpolation_to_ends()),
            sensor: SensorTables::new(gas),
            split: gas.stabilisation.is_split.then(|| SplitForm::new(&gas.scheme)),
            subcells: gas.stabilisation.captures_shocks.then(|| SubcellTables::new(&gas.scheme)),
            fuses,
            is_regular: (0..layout.blocks()).map(is_regular).collect(),
            geometries,
            neighbours,
        }
    }

    /// Whether any part of the flux is differentiated from its values at the solution points.
    #[inline(always)]
    pub fn collocates(&self) -> bool {
        self.is_viscous || self.split.is_none()
    }

    /// Gives the boundary values and the source the time of one of the coming step's stages.
    pub fn set_time(&mut self, stage: usize, time: f64) {
        self.given.set_time(stage, time);
        self.source.iter_mut().for_each(|source| source.set_time(stage, time));
    }

    /// An estimate of the time that each block takes, by which the threads share them.
    pub fn costs(&self) -> Vec<f64> {
        let mut costs = vec![1.0; self.layout.blocks()];
        for (index, patch) in self.neighbours.patches.iter().enumerate() {
            // The state on an open boundary takes an iteration, or at least powers.
            let per_side = if self.given.of(0, index).0.is_wall() { 0.5 } else { 2.0 };
            costs[patch.block] += per_side / self.layout.size as f64;
        }
        costs
    }

    pub fn dependencies(&self) -> Dependencies {
        let (layout, mut dependencies) = (&self.layout, Dependencies::new(self.layout.blocks()));
        for (block, parity) in iproduct!(0..layout.blocks(), 0..2) {
            let sides = self.neighbours.sides(block, 2 * layout.dimensions).iter();
            for &side in sides.filter(|side| side.reads_across[parity]) {
                let writers =
                    self.neighbours.views(side).iter().map(|view| view.face as usize / (2 * layout.dimensions));
                writers
                    .filter(|&writer| writer < layout.blocks())
                    .for_each(|writer| dependencies.add(parity, block, writer));
            }
        }
        self.neighbours.ghosts.iter().for_each(|ghost| dependencies.hold_back(ghost.block));
        dependencies
    }
}
