//! The types of number that kernels are built for.

use crate::physics::Dual;
use crate::problem::Gas;
use bytemuck::Pod;
use std::ops::{Add, Mul, Sub};

/// The floating-point type of the time stepping. Set-up and measurement are always in f64.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, strum::Display, strum::VariantArray, clap::ValueEnum)]
#[strum(serialize_all = "lowercase")]
pub enum Precision {
    /// Single precision, which every GPU has.
    F32,
    /// Double precision.
    #[default]
    F64,
}

impl Precision {
    pub fn bytes(self) -> usize {
        if self == Self::F32 { 4 } else { 8 }
    }

    /// The distance from one to the next larger number.
    pub fn epsilon(self) -> f64 {
        if self == Self::F32 { f32::EPSILON.into() } else { f64::EPSILON }
    }
}

/// A number as the kernels store it.
pub trait Real:
    Pod + Default + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + PartialOrd + Into<f64> + Send + Sync
{
    const PRECISION: Precision;
    /// Whether a gas may be stored less a [`Reference`](crate::physics::Reference).
    const STORES_ABOUT_A_REFERENCE: bool = size_of::<Self>() < 8;

    /// The nearest value of this type.
    fn of(value: f64) -> Self;

    /// The gas as the kernels of this type step it.
    fn stored(gas: &Gas) -> Gas {
        if Self::STORES_ABOUT_A_REFERENCE { gas.about_its_reference() } else { gas.clone() }
    }
}

impl Real for f32 {
    const PRECISION: Precision = Precision::F32;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    const PRECISION: Precision = Precision::F64;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
}

impl Real for Dual {
    const PRECISION: Precision = Precision::F64;

    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::new(value, 0.0)
    }
}
