//! The state of a free stream, and the constants and the defaults that it gives a case.

use toml::Value;

/// The constants that a free stream defines.
pub(super) const CONSTANTS: [&str; 6] = ["rho_inf", "u_inf", "v_inf", "w_inf", "p_inf", "T_inf"];

/// The state of the stream, which is known before the mesh is.
#[derive(Clone, Copy)]
pub(super) struct Stream {
    pub gamma: f64,
    pub mach: f64,
    /// In radians.
    pub angle: f64,
    pub pressure: f64,
    pub temperature: f64,
    /// Whether the temperature was given, in kelvin, and so sets the gas constant.
    pub is_in_kelvin: bool,
}

impl Stream {
    /// The values of the [`CONSTANTS`].
    pub fn constants(self) -> [f64; 6] {
        [1.0, self.angle.cos(), self.angle.sin(), 0.0, self.pressure, self.temperature]
    }

    /// The default of a key of the initial state or of an open boundary.
    pub fn default_of(self, key: &str, dimensions: usize) -> Option<Value> {
        let to_total = 1.0 + (self.gamma - 1.0) / 2.0 * self.mach * self.mach;
        Some(match key {
            "rho" | "u" | "v" | "w" | "p" => format!("{key}_inf").into(),
            "direction" => CONSTANTS[1..=dimensions].to_vec().into(),
            "total_pressure" => (self.pressure * to_total.powf(self.gamma / (self.gamma - 1.0))).into(),
            "total_temperature" => (self.temperature * to_total).into(),
            _ => return None,
        })
    }
}
