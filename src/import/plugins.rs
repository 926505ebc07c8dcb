//! PyFR's plugins, as far as they have a counterpart in `[output]` or `[source]`.

use super::{Translation, table};
use crate::error::Result;
use crate::text::{exact, rounded, suggest};
use toml::{Table, Value};

/// Splits `fluidforce-wall` into the plugin and its suffix.
fn plugin_and_suffix(name: &str) -> (&str, &str) {
    name.split_once('-').unwrap_or((name, ""))
}

impl Translation<'_> {
    /// `dt` is PyFR's step, in which the plugins count, and `start` its first time.
    pub(super) fn output(&mut self, dt: f64, start: f64) -> Result<Table> {
        let (mut output, mut forces, mut probes) = (Table::new(), Vec::new(), Table::new());
        let (mut history, mut snapshots) = (f64::INFINITY, f64::INFINITY);
        for (section, name) in self.ini.sections("soln-plugin-") {
            let becomes = match plugin_and_suffix(name) {
                ("writer", _) => {
                    snapshots = snapshots.min(section.required("dt-out")?.positive()?);
                    self.changes.push(format!("[{}] becomes output.snapshots, which are ParaView files", section.name));
                    continue;
                }
                ("fluidforce", boundary) => {
                    let names: Vec<&str> = self.groups.iter().map(String::as_str).collect();
                    let unknown =
                        || section.error(format!("names no boundary of the mesh; {}", suggest(boundary, &names)));
                    forces.push(self.group(boundary).ok_or_else(unknown)?.clone());
                    if let Some(origin) = section.optional("morigin")? {
                        let points = origin
                            .points(self.dimensions)
                            .ok_or_else(|| origin.refuse("must be a point, such as (0, 0)"))?;
                        let centre = Value::from(points[0].clone());
                        if *output.entry("moment_centre").or_insert(centre.clone()) != centre {
                            self.changes
                                .push(format!("the moments of `{boundary}` are about the first morigin, as all are"));
                        }
                    }
                    "output.forces"
                }
                ("sampler", _) => {
                    let setting = section.required("samp-pts")?;
                    let Some(points) = setting.points(self.dimensions) else {
                        self.changes.push(format!(
                            "[{}] is left out: `samp-pts` is no list of points; add them to output.probes",
                            section.name
                        ));
                        continue;
                    };
                    points
                        .into_iter()
                        .for_each(|point| drop(probes.insert(format!("probe{}", probes.len() + 1), point.into())));
                    "output.probes, which give rho, the velocity and p"
                }
                ("tavg", _) if !output.contains_key("average") => {
                    let from = section.optional("tstart")?.map_or(Ok(0.0), |from| from.number())?;
                    output.insert("average".into(), table([("from", (from - start).max(0.0).into())]).into());
                    "output.average: the means and fluctuations of rho, the velocity and p, from then to the end"
                }
                ("integrate", _) => {
                    "the history's own integrals, such as kinetic_energy and enstrophy, which are means over the volume"
                }
                _ => continue,
            };
            history = history.min(rounded(section.required("nsteps")?.positive()? * dt, 12));
            self.changes.push(format!("[{}] becomes {becomes}", section.name));
        }
        if history.is_finite() {
            self.changes.push(format!("all of those share history.csv, with a row every {} in time", exact(history)));
        }
        for (key, every) in
            [("history", history), ("snapshots", snapshots)].into_iter().filter(|pair| pair.1.is_finite())
        {
            output.insert(key.into(), table([("every", every.into())]).into());
        }
        output.extend((!forces.is_empty()).then(|| ("forces".into(), forces.into())));
        output.extend((!probes.is_empty()).then(|| ("probes".into(), probes.into())));
        Ok(output)
    }

    /// Solver plugins change the equations, so one that has no counterpart is refused.
    pub(super) fn source(&mut self) -> Result<Table> {
        let variables =
            [("rho", "mass"), ("rhou", "momentum_x"), ("rhov", "momentum_y"), ("rhow", "momentum_z"), ("E", "energy")];
        let mut source = Table::new();
        // Before version 2, PyFR had a section of its own for sources.
        let old = self.ini.sections("solver-source-terms").map(|(section, _)| (section, "source"));
        for (section, name) in self.ini.sections("solver-plugin-").chain(old) {
            if plugin_and_suffix(name).0 != "source" {
                return Err(
                    section.error("changes the equations, and gjfr has nothing like it; remove it to run without")
                );
            }
            for (theirs, ours) in variables.into_iter().filter(|pair| pair.0 != "rhow" || self.dimensions == 3) {
                let Some(setting) = section.optional(theirs)? else { continue };
                let term = self.constants.source(&setting)?;
                let sum = source
                    .get(ours)
                    .and_then(Value::as_str)
                    .map_or(term.clone(), |others| format!("{others} + ({term})"));
                source.insert(ours.into(), sum.into());
            }
            self.changes.push(format!("[{}] becomes [source], in the primitive variables", section.name));
        }
        Ok(source)
    }
}
