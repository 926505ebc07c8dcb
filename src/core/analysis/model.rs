//! The linear equation that is analysed.

use crate::error::{Error, Result};
use crate::scheme::ViscousFlux;
use crate::text::exact;
use nalgebra::Complex;
use std::ops::RangeInclusive;

/// u_t + speed u_x = viscosity u_xx on elements of unit width, with its interface fluxes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    #[doc(hidden)]
    pub speed: f64,
    #[doc(hidden)]
    pub kappa: f64,
    #[doc(hidden)]
    pub viscosity: f64,
    #[doc(hidden)]
    pub viscous_flux: ViscousFlux,
}

fn within(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    let [low, high, given] = [*range.start(), *range.end(), value].map(exact);
    if range.contains(&value) {
        Ok(value)
    } else {
        Err(Error::Input(format!("`{name}` must be from {low} to {high}, not {given}")))
    }
}

impl Model {
    /// Advection at unit speed with upwind fluxes.
    pub const UPWIND: Self = Self { speed: 1.0, kappa: 1.0, viscosity: 0.0, viscous_flux: ViscousFlux::BR1_PENALTY };

    /// Sets the upwinding ratio κ, from ½ (central) to 1 (upwind).
    pub fn with_kappa(self, kappa: f64) -> Result<Self> {
        Ok(Self { kappa: within("kappa", kappa, 0.5..=1.0)?, ..self })
    }

    /// Sets the advection speed. Zero leaves pure diffusion.
    pub fn with_speed(self, speed: f64) -> Result<Self> {
        Ok(Self { speed: within("speed", speed, -1e12..=1e12)?, ..self })
    }

    /// Adds diffusion, by BR1 with its interior penalty unless [`with_ldg`](Self::with_ldg) says otherwise. At unit
    /// speed the viscosity is the inverse of the element's Péclet number.
    pub fn with_viscosity(self, viscosity: f64) -> Result<Self> {
        Ok(Self { viscosity: within("viscosity", viscosity, 0.0..=1e12)?, ..self })
    }

    /// Selects LDG fluxes of bias `beta`, from −½ to ½, and penalty `tau`. Plain BR1 has zero for both.
    pub fn with_ldg(self, beta: f64, tau: f64) -> Result<Self> {
        let viscous_flux = ViscousFlux::ldg(within("ldg_beta", beta, -0.5..=0.5)?, within("ldg_tau", tau, 0.0..=1e12)?);
        Ok(Self { viscous_flux, ..self })
    }

    /// The model for elements of this width, in which steps and rates keep the equation's own unit of time.
    #[doc(hidden)]
    pub fn on_width(self, width: f64) -> Self {
        let viscous_flux = ViscousFlux { penalty: self.viscous_flux.penalty / width, ..self.viscous_flux };
        Self { speed: self.speed / width, viscosity: self.viscosity / (width * width), viscous_flux, ..self }
    }

    /// The rate λ of the true solution exp(ikx + λt).
    pub(super) fn exact_rate(self, k: f64) -> Complex<f64> {
        Complex::new(-self.viscosity * k * k, -self.speed * k)
    }
}
