//! What the rest of the program knows of a kind of boundary. No member has a default, so a new kind must state them all.

/// A kind of boundary: how a case asks for it, which values it takes, and what it does to the flow.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    /// The boundary's `kind` in a case. Several kinds may share one.
    pub name: &'static str,
    pub chosen_by: ChosenBy,
    pub role: Role,
    /// Where each member of [`Given`](super::Given) comes from.
    pub density: Value,
    pub velocity: Velocity,
    pub pressure: Value,
    pub temperature: Value,
    pub extra: Option<Extra>,
    /// Whether the value that a case gives a tracer is held against diffusion. If not, it only marks the gas that enters.
    pub holds_tracers: bool,
}

/// What tells a kind from the others of its name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChosenBy {
    /// It is the kind that the name alone means.
    Name,
    /// The case has any of these keys.
    Keys(&'static [&'static str]),
    /// The key `backflow` is "static".
    StaticBackflow,
}

/// How a boundary drives the flow through the domain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// No gas passes.
    Wall,
    /// It sets the velocity, and so pushes gas in or draws it out.
    VelocityInlet,
    /// Gas enters from rest at the given pressure.
    Reservoir,
    /// The gas outside has the given state, which is the free stream.
    Stream,
    /// Gas leaves against the given pressure.
    PressureOutlet,
    /// Gas leaves, and nothing is given.
    FreeOutlet,
}

/// Where a density, a pressure or a temperature comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// The case must give it under this key.
    Key(&'static str),
    /// The initial state beside the boundary has it.
    Initial,
    /// The kind's formulas never read it, which a test checks.
    Unused,
}

/// Where the velocity comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Velocity {
    /// The keys `u`, `v` and `w`, each of which is zero unless it is given.
    Components,
    /// The key `direction`, whose length means nothing.
    Direction,
    Initial,
    Unused,
}

/// A further value that the case must give. It may have either sign.
#[derive(Clone, Copy, Debug)]
pub struct Extra {
    pub key: &'static str,
    /// The powers of a density and of a speed that make up its unit.
    pub unit: [i32; 2],
}

impl Description {
    /// The keys that give its values.
    pub fn keys(self) -> Vec<&'static str> {
        let velocity: &[&str] = match self.velocity {
            Velocity::Components => &["u", "v", "w"],
            Velocity::Direction => &["direction"],
            Velocity::Initial | Velocity::Unused => &[],
        };
        let others = [self.pressure.key(), self.temperature.key(), self.extra.map(|extra| extra.key)];
        self.density.key().into_iter().chain(velocity.iter().copied()).chain(others.into_iter().flatten()).collect()
    }
}

impl Value {
    pub fn key(self) -> Option<&'static str> {
        if let Self::Key(key) = self { Some(key) } else { None }
    }
}
