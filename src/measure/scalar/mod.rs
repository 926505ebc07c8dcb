//! The computations behind the monitors of a scalar.

mod cole_hopf;
mod exact;
mod spectrum;

pub(crate) use cole_hopf::ColeHopf;
pub(crate) use exact::exact_values;
pub(super) use spectrum::SpectrumPlan;
