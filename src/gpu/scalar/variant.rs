//! What the scalar kernel's source and pipeline depend on.

use super::parameters::CELL_BITS;
use crate::shader;
use gjfr_core::backend::Precision;
use gjfr_core::basis::differentiation_matrix;
use gjfr_core::physics::BurgersFlux;
use gjfr_core::problem::row;
use gjfr_core::scheme::{MAX_SIZE, MAX_STAGES, Points, QuadraturePoints, Scope, Stabilisation, Subcells, mean_squares};
use itertools::Itertools;
use minijinja::{Value, context, value::Serde};

/// Everything that the source text depends on. The correction functions are not among it.
#[derive(Clone, Copy, Debug)]
pub struct Variant {
    pub size: usize,
    pub points: Points,
    pub precision: Precision,
    pub lanes: usize,
    pub over_integration: bool,
    pub stabilisation: Stabilisation,
    pub adaptation: Option<Scope>,
    /// None for advection.
    pub flux: Option<BurgersFlux>,
}

/// The shader's `override` constants.
#[derive(Clone, Copy, Debug)]
pub struct Overrides {
    pub workgroup_size: usize,
    pub ragged: bool,
    pub viscous: bool,
    pub keeps_u_n: bool,
    pub finds_rate: bool,
    pub bounded: bool,
    pub source: bool,
    pub unsteady: bool,
}

impl Overrides {
    pub fn constants(self) -> Vec<(&'static str, f64)> {
        vec![
            ("WORKGROUP_SIZE", self.workgroup_size as f64),
            ("RAGGED", self.ragged.into()),
            ("VISCOUS", self.viscous.into()),
            ("KEEPS_U_N", self.keeps_u_n.into()),
            ("FINDS_RATE", self.finds_rate.into()),
            ("BOUNDED", self.bounded.into()),
            ("SOURCE", self.source.into()),
            ("UNSTEADY", self.unsteady.into()),
        ]
    }
}

impl Variant {
    pub fn source(self) -> Result<String, minijinja::Error> {
        let points = QuadraturePoints::new(self.size, self.points, self.over_integration);
        let (Stabilisation { is_split, captures_shocks }, rule) = (self.stabilisation, self.points.rule(self.size));
        let rows = |matrix: nalgebra::DMatrix<f64>| {
            matrix.row_iter().map(|row| row.iter().copied().collect_vec()).collect_vec()
        };
        shader::render(
            "scalar/main.wgsl",
            context! {
                real => self.precision.to_string(),
                size => self.size,
                lanes => self.lanes,
                flux => self.flux.is_some(),
                physics => super::physics::write(self.flux),
                stabilised => is_split || captures_shocks,
                differentiation => is_split.then(|| rows(differentiation_matrix(&rule.points))),
                subcells => Serde(captures_shocks.then(|| Subcells::new(&rule))),
                adapts => self.adaptation.map(|scope| if scope == Scope::Element { "element" } else { "global" }),
                mean_squares => mean_squares(&rule),
                points => right_half(&points),
                point_count => points.points.len(),
                face_speed_row => row::FACE_SPEEDS,
                point_row => row::POINTS,
                max_size => MAX_SIZE,
                max_stages => MAX_STAGES,
                cell_bits => CELL_BITS,
            },
        )
    }
}

/// The points with ζ ≥ 0, their matrix entries as WGSL literals.
fn right_half(points: &QuadraturePoints) -> Vec<Value> {
    let count = points.points.len();
    let literal = |entry: &f64| format!("{entry:?}");
    let point = |i: usize| {
        context! {
            index => i,
            mirror => count - 1 - i,
            zeta => points.points[i],
            centre => 2 * i + 1 == count,
            to_value => points.to_values.row(i).iter().map(literal).collect::<Vec<_>>(),
            to_modes => points.to_modes.column(i).iter().map(literal).collect::<Vec<_>>(),
        }
    };
    (count / 2..count).map(point).collect()
}
