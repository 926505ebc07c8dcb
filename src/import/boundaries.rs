//! PyFR's boundary conditions.

use super::Translation;
use super::ini::Section;
use gjfr_core::error::Result;
use gjfr_core::text::{rounded, suggest};
use toml::{Table, Value};

/// PyFR's type, our kind, and the options that carry over under their own names.
const TYPES: [(&str, &str, &[&str]); 9] = [
    ("no-slp-adia-wall", "wall", &[]),
    ("no-slp-isot-wall", "wall", &["u", "v", "w"]),
    ("slp-adia-wall", "slip-wall", &[]),
    ("char-riem-inv", "far-field", &["rho", "u", "v", "w", "p"]),
    ("sup-in-fa", "supersonic-inflow", &["rho", "u", "v", "w", "p"]),
    ("sup-out-fn", "supersonic-outflow", &[]),
    ("sub-in-frv", "inflow", &["rho", "u", "v", "w"]),
    ("sub-in-ftpttang", "inflow", &[]),
    ("sub-out-fp", "outflow", &["p"]),
];

impl Translation<'_> {
    /// The mesh's name for one of PyFR's, which are in lower case.
    pub(super) fn group(&self, name: &str) -> Option<&String> {
        let find = |is_same: &dyn Fn(&str) -> bool| self.groups.iter().find(|group| is_same(group));
        find(&|group| group == name).or_else(|| find(&|group| group.to_lowercase() == name.to_lowercase()))
    }

    /// As in PyFR, a section for a boundary that the mesh does not have is left out.
    pub(super) fn boundaries(&mut self, is_viscous: bool) -> Result<Table> {
        let (mut tables, mut strays) = (Table::new(), Vec::new());
        for (section, name) in self.ini.sections("soln-bcs-") {
            match self.group(name).cloned() {
                Some(group) => drop(tables.insert(group, self.condition(section, is_viscous)?.into())),
                None => strays.push((section, name)),
            }
        }
        let is_open = |group: &&str| !tables.contains_key(*group) && !group.to_lowercase().starts_with("periodic");
        let open: Vec<&str> = self.groups.iter().map(String::as_str).filter(is_open).collect();
        match strays.first().filter(|_| !open.is_empty()) {
            Some((section, name)) => {
                Err(section.error(format!("names no boundary of the mesh; {}", suggest(name, &open))))
            }
            None => Ok(tables),
        }
    }

    fn condition(&mut self, section: Section<'_>, is_viscous: bool) -> Result<Table> {
        let theirs = section.required("type")?;
        let Some(&(name, kind, keys)) = TYPES.iter().find(|known| known.0 == theirs.text) else {
            let advice = suggest(&theirs.text, &TYPES.map(|known| known.0));
            return Err(
                theirs.refuse(format!("is {}, a boundary condition that gjfr does not have; {advice}", theirs.text))
            );
        };
        if kind == "wall" && !is_viscous {
            self.changes
                .push(format!("[{}] becomes a slip wall, since Euler's equations have no friction", section.name));
            return Ok(Table::from_iter([("kind".into(), "slip-wall".into())]));
        }
        let mut table = Table::from_iter([("kind".into(), kind.into())]);
        let dimensions = self.dimensions;
        for &key in keys.iter().filter(|&&key| key != "w" || dimensions == 3) {
            let setting =
                if ["rho", "p"].contains(&key) { Some(section.required(key)?) } else { section.optional(key)? };
            table.extend(
                setting
                    .map(|setting| self.constants.boundary_value(&setting))
                    .transpose()?
                    .map(|value| (key.into(), value)),
            );
        }
        if name == "no-slp-isot-wall" {
            table.insert("temperature".into(), self.constants.temperature(&section.required("cpTw")?)?);
        } else if name == "sub-in-ftpttang" {
            table.insert("total_pressure".into(), self.constants.boundary_value(&section.required("pt")?)?);
            table.insert("total_temperature".into(), self.constants.temperature(&section.required("cpTt")?)?);
            table.insert("direction".into(), self.direction(section)?);
        }
        Ok(table)
    }

    /// From an azimuth and, in three dimensions, an inclination from z, both in degrees.
    fn direction(&mut self, section: Section<'_>) -> Result<Value> {
        let mut angle = |key: &str| self.constants.number(&section.required(key)?).map(f64::to_radians);
        let (theta, phi) =
            (angle("theta")?, if self.dimensions == 3 { angle("phi")? } else { std::f64::consts::FRAC_PI_2 });
        let direction = [theta.cos() * phi.sin(), theta.sin() * phi.sin(), phi.cos()];
        Ok(direction.map(|part| if part.abs() < 1e-15 { 0.0 } else { rounded(part, 15) })[..self.dimensions]
            .to_vec()
            .into())
    }
}
