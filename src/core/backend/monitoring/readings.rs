//! What one measurement of a gas gives.

use crate::problem::{Gas, Units};
use serde::{Deserialize, Serialize};

/// A force, and its moment about the case's centre.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Wrench {
    pub force: [f64; 3],
    pub moment: [f64; 3],
}

impl Wrench {
    /// `self` + `factor` × `other`.
    pub fn plus(self, factor: f64, other: Self) -> Self {
        let add = |a: [f64; 3], b: [f64; 3]| [0, 1, 2].map(|axis| a[axis] + factor * b[axis]);
        Self { force: add(self.force, other.force), moment: add(self.moment, other.moment) }
    }
}

/// What the scheme passes out through a whole boundary in a unit of time.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Load {
    pub area: f64,
    /// What a pressure of one would exert.
    pub unit_pressure: Wrench,
    pub pressure: Wrench,
    pub viscous: Wrench,
    pub heat: f64,
    pub work: f64,
    pub mass_flow: f64,
    pub enthalpy_flow: f64,
    pub momentum_flow: [f64; 3],
}

impl Load {
    /// Adds another part of the boundary, whose density and speed are in these units.
    fn add(&mut self, other: Self, [density, speed]: [f64; 2]) {
        let pressure = density * speed * speed;
        self.area += other.area;
        self.unit_pressure = self.unit_pressure.plus(1.0, other.unit_pressure);
        self.pressure = self.pressure.plus(pressure, other.pressure);
        self.viscous = self.viscous.plus(pressure, other.viscous);
        self.heat += pressure * speed * other.heat;
        self.work += pressure * speed * other.work;
        self.mass_flow += density * speed * other.mass_flow;
        self.enthalpy_flow += pressure * speed * other.enthalpy_flow;
        self.momentum_flow.iter_mut().zip(other.momentum_flow).for_each(|(own, other)| *own += pressure * other);
    }
}

/// Sums of squares over some quantities: of their change since the last sample, and of their fluctuation up to it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Variation {
    pub change: f64,
    pub variance: f64,
}

/// All integrals are taken on the solution points.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Readings {
    /// The integral of each conserved variable.
    pub totals: Vec<f64>,
    pub volume: f64,
    /// The integrals of ρ|v|²/2, of ρ|ω|²/2, of τ : ∇v, and of −ρs/(γ − 1) with s = ln p − γ ln ρ.
    pub kinetic_energy: f64,
    pub enstrophy: f64,
    pub viscous_dissipation: f64,
    pub entropy: f64,
    /// The number of elements in which shock capturing acts.
    pub rough_elements: f64,
    /// The sum of θ over the elements, if each has its own.
    pub theta: f64,
    pub max_mach: f64,
    /// After a sample for the averages: the largest variation at any point of the density, the velocity, the pressure and each tracer.
    pub variations: Vec<Variation>,
    /// One for each boundary in `forces`.
    pub loads: Vec<Load>,
    /// The conserved variables at one probe after another.
    pub probes: Vec<f64>,
}

impl Readings {
    /// The readings of two parts of a mesh together.
    pub fn join(mut self, other: Self) -> Self {
        let lists = self.totals.iter_mut().chain(&mut self.probes).zip(other.totals.iter().chain(&other.probes));
        lists.for_each(|(own, other)| *own += other);
        self.volume += other.volume;
        self.kinetic_energy += other.kinetic_energy;
        self.enstrophy += other.enstrophy;
        self.viscous_dissipation += other.viscous_dissipation;
        self.entropy += other.entropy;
        self.rough_elements += other.rough_elements;
        self.theta += other.theta;
        self.max_mach = self.max_mach.max(other.max_mach);
        for (own, other) in self.variations.iter_mut().zip(other.variations) {
            *own = Variation { change: own.change.max(other.change), variance: own.variance.max(other.variance) };
        }
        self.loads.iter_mut().zip(other.loads).for_each(|(own, other)| own.add(other, [1.0; 2]));
        self
    }

    /// Converts them from the `units` of a gas to its case's.
    pub fn restore_units(&mut self, gas: &Gas, units: &Units) {
        let (&Units { density, speed, .. }, gamma) = (units, gas.fluid.gamma);
        let (conserved, pressure) = (units.of_conserved(gas.dimensions()), density * speed * speed);
        let values = self.totals.iter_mut().chain(&mut self.probes);
        values.zip(conserved.iter().cycle()).for_each(|(value, unit)| *value *= unit);
        self.kinetic_energy *= pressure;
        self.enstrophy *= pressure;
        self.viscous_dissipation *= pressure * speed;
        self.entropy = density * self.entropy + self.totals[0] * (gamma * density.ln() - pressure.ln()) / (gamma - 1.0);
        for (variation, unit) in self.variations.iter_mut().zip([density, speed, pressure].iter().chain(&units.tracers))
        {
            *variation =
                Variation { change: variation.change * unit * unit, variance: variation.variance * unit * unit };
        }
        for load in &mut self.loads {
            let converted = std::mem::take(load);
            load.add(converted, [density, speed]);
        }
    }

    /// Whether the state had no NaN and no infinity.
    pub fn are_finite(&self) -> bool {
        self.totals.iter().all(|total| total.is_finite())
    }
}
