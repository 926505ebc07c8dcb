//! The exact solution of a Riemann problem for an ideal gas, vacuum included. It follows chapter 4 of Toro, "Riemann
//! Solvers and Numerical Methods for Fluid Dynamics".

use super::{Gas, GasInitial};
use crate::problem::Span;
use serde::{Deserialize, Serialize};

/// ρ, the velocity along the axis, and p.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Side {
    density: f64,
    speed: f64,
    pressure: f64,
}

/// Two uniform states that meet at a plane across one axis.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RiemannProblem {
    pub axis: usize,
    position: f64,
    gamma: f64,
    /// The primitive variables below the plane and above it.
    states: [Vec<f64>; 2],
    /// The two states as the solver takes them. The upper one is mirrored, so that one set of formulas serves both.
    sides: [Side; 2],
    /// The pressure between the two waves, which is zero in a vacuum.
    star_pressure: f64,
}

impl Side {
    fn sound(self, gamma: f64) -> f64 {
        (gamma * self.pressure / self.density).sqrt()
    }

    /// The speed of the gas behind a left-running wave that takes it to this `pressure`.
    fn speed_behind(self, gamma: f64, pressure: f64) -> f64 {
        let loss = match pressure > self.pressure {
            true => (pressure - self.pressure) / self.mass_flux(gamma, pressure),
            false => {
                2.0 * self.sound(gamma) / (gamma - 1.0) * ((pressure / self.pressure).powf(0.5 - 0.5 / gamma) - 1.0)
            }
        };
        self.speed - loss
    }

    /// Through a shock that takes it to this `pressure`. Of a rarefaction, through its head.
    fn mass_flux(self, gamma: f64, pressure: f64) -> f64 {
        (self.density * ((gamma + 1.0) * pressure.max(self.pressure) + (gamma - 1.0) * self.pressure) / 2.0).sqrt()
    }

    /// The speed of that wave's front.
    fn front(self, gamma: f64, pressure: f64) -> f64 {
        self.speed - self.mass_flux(gamma, pressure) / self.density
    }

    /// The state at x/t = `ray`, if that lies on this side of the contact.
    fn sample(self, gamma: f64, pressure: f64, ray: f64) -> Self {
        let (ratio, speed) = (pressure / self.pressure, self.speed_behind(gamma, pressure));
        if ray < self.front(gamma, pressure) {
            return self;
        }
        if ratio > 1.0 {
            let limit = (gamma - 1.0) / (gamma + 1.0);
            return Self { density: self.density * (ratio + limit) / (limit * ratio + 1.0), speed, pressure };
        }
        // In the fan, u − c = x/t, and u + 2c/(γ − 1) keeps its value.
        let in_fan = (2.0 + (gamma - 1.0) * (self.speed - ray) / self.sound(gamma)) / (gamma + 1.0);
        let sound_ratio = in_fan.max(ratio.powf(0.5 - 0.5 / gamma));
        Self {
            density: self.density * sound_ratio.powf(2.0 / (gamma - 1.0)),
            // A vacuum has no velocity. x/t joins those at its two edges.
            speed: if sound_ratio > 0.0 {
                self.speed + 2.0 * self.sound(gamma) * (1.0 - sound_ratio) / (gamma - 1.0)
            } else {
                ray
            },
            pressure: self.pressure * sound_ratio.powf(2.0 * gamma / (gamma - 1.0)),
        }
    }
}

/// The last number from `low` to `high` for which `holds` is true, if it is true up to some point and false from there.
fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    loop {
        let middle = low + (high - low) / 2.0;
        if middle <= low || middle >= high {
            return low;
        }
        if holds(middle) { low = middle } else { high = middle }
    }
}

impl RiemannProblem {
    /// The problem with these primitive variables below and above a `position` on an axis.
    pub fn new(gamma: f64, axis: usize, position: f64, states: [Vec<f64>; 2]) -> Self {
        let side = |state: &[f64], sign: f64| Side {
            density: state[0],
            speed: sign * state[1 + axis],
            pressure: state[state.len() - 1],
        };
        let sides = [side(&states[0], 1.0), side(&states[1], -1.0)];
        let is_too_low = |pressure: f64| sides.iter().map(|side| side.speed_behind(gamma, pressure)).sum::<f64>() > 0.0;
        Self { axis, position, gamma, states, sides, star_pressure: bisect(0.0, 1e100, is_too_low) }
    }

    /// The exact value of one primitive variable.
    pub fn value(&self, variable: usize, position: [f64; 3], time: f64) -> f64 {
        let (distance, [lower, upper]) = (position[self.axis] - self.position, self.sides);
        if time == 0.0 {
            return self.states[usize::from(distance > 0.0)][variable];
        }
        let (gamma, pressure) = (self.gamma, self.star_pressure);
        let contact = (lower.speed_behind(gamma, pressure) - upper.speed_behind(gamma, pressure)) / 2.0;
        let (side, sign) = if distance / time > contact { (1, -1.0) } else { (0, 1.0) };
        let found = self.sides[side].sample(gamma, pressure, sign * distance / time);
        match variable {
            0 => found.density,
            _ if variable == 1 + self.axis => sign * found.speed,
            _ if variable + 1 == self.states[side].len() => found.pressure,
            _ => self.states[side][variable],
        }
    }

    /// Where its outermost waves are at a time.
    pub fn fronts(&self, time: f64) -> [f64; 2] {
        let [lower, upper] = self.sides.map(|side| side.front(self.gamma, self.star_pressure));
        [self.position + lower * time, self.position - upper * time]
    }
}

impl Gas {
    /// The Riemann problem, if the initial data is two uniform states, with a plane across one axis between them.
    pub fn riemann_problem(&self) -> Option<RiemannProblem> {
        let GasInitial::Expressions(fields) = &self.initial else { return None };
        // Each state, with the extent of the solution points that have it.
        let mut found: Vec<(Vec<f64>, [Span; 3])> = Vec::new();
        for element in 0..self.mesh.elements() {
            let mut values = self.initial_primitives(element);
            values.truncate(self.system().flow_variables() * self.element_points());
            for (point, position) in self.mesh.positions(element, self.scheme.points()).into_iter().enumerate() {
                let state = || values[point..].iter().step_by(self.element_points());
                match found.iter().position(|known| state().eq(&known.0)) {
                    Some(known) => (0..3)
                        .for_each(|axis| found[known].1[axis] = found[known].1[axis].join(Span::at(position[axis]))),
                    None if found.len() == 2 => return None,
                    None => found.push((state().copied().collect(), position.map(Span::at))),
                }
            }
        }
        let [one, other] = <[_; 2]>::try_from(found).ok()?;
        let (axis, [lower, upper]) = itertools::iproduct!(0..self.dimensions(), [[&one, &other], [&other, &one]])
            .find(|&(axis, [lower, upper])| lower.1[axis].high <= upper.1[axis].low)?;
        let is_lower = |coordinate: f64| {
            let mut position = lower.1.map(|span| (span.low + span.high) / 2.0);
            position[axis] = coordinate;
            fields.iter().map(|field| field.value(&position)).eq(lower.0.iter().copied())
        };
        let position = bisect(lower.1[axis].high, upper.1[axis].low, is_lower);
        Some(RiemannProblem::new(self.fluid.gamma, axis, position, [lower.0.clone(), upper.0.clone()]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(problem: &RiemannProblem, x: f64) -> [f64; 3] {
        [0, 1, 2].map(|variable| problem.value(variable, [x, 0.0, 0.0], 1.0))
    }

    /// Table 4.3 of Toro's book: p and u between the waves, and ρ on both sides of the contact.
    #[test]
    fn the_star_states_are_the_published_ones() {
        let tests = [
            ([1.0, 0.0, 1.0], [0.125, 0.0, 0.1], [0.30313, 0.92745, 0.42632, 0.26557]),
            ([1.0, -2.0, 0.4], [1.0, 2.0, 0.4], [0.00189, 0.0, 0.02185, 0.02185]),
            ([1.0, 0.0, 1000.0], [1.0, 0.0, 0.01], [460.894, 19.5975, 0.57506, 5.99924]),
            ([1.0, 0.0, 0.01], [1.0, 0.0, 100.0], [46.0950, -6.19633, 5.99242, 0.57511]),
        ];
        for (left, right, expected) in tests {
            let problem = RiemannProblem::new(1.4, 0, 0.0, [left.into(), right.into()]);
            let (lower, upper) = (at(&problem, expected[1] - 1e-3), at(&problem, expected[1] + 1e-3));
            for (found, expected) in [lower[2], upper[1], lower[0], upper[0]].into_iter().zip(expected) {
                assert!((found - expected).abs() < 6e-6 * expected.abs().max(1.0), "{found} for {expected}");
            }
        }
    }

    /// What the fluxes at the two ends bring in is what lies between them.
    #[test]
    fn mass_momentum_and_energy_are_conserved_even_across_a_vacuum() {
        for (left, right) in [
            ([1.0, -5.0, 0.4], [0.5, 4.0, 0.2]),
            ([0.445, 0.698, 3.528], [0.5, 0.0, 0.571]),
            ([1.0, 2.0, 1.0], [2.0, -1.0, 0.3]),
        ] {
            let problem = RiemannProblem::new(1.4, 0, 0.0, [left.into(), right.into()]);
            let conserved = |[rho, u, p]: [f64; 3]| [rho, rho * u, p / 0.4 + rho * u * u / 2.0];
            let flux = |state @ [_, u, p]: [f64; 3], i: usize| conserved(state)[i] * u + [0.0, p, p * u][i];
            assert_eq!(at(&problem, -0.5)[0] == 0.0, left[1] == -5.0);
            for i in 0..3 {
                let cells =
                    (-100_000..100_000).map(|cell| conserved(at(&problem, (f64::from(cell) + 0.5) * 1e-4))[i] * 1e-4);
                let expected = 10.0 * (conserved(left)[i] + conserved(right)[i]) + flux(left, i) - flux(right, i);
                assert!((cells.sum::<f64>() - expected).abs() < 1e-3, "variable {i} of {left:?}");
            }
        }
    }
}
