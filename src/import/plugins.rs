//! PyFR's plugins, as far as they have a counterpart in `[output]` or `[source]`.

use super::ini::Section;
use super::{Translation, table};
use gjfr_core::error::Result;
use gjfr_core::text::suggest;
use toml::{Table, Value};

/// The plugins that only look at the solution. Early versions of PyFR had them in sections `[solver-plugin-NAME]`.
const OBSERVERS: [&str; 8] =
    ["nancheck", "residual", "dtstats", "writer", "sampler", "fluidforce", "tavg", "integrate"];

/// Leaves a plugin out if it has `enabled = false`.
fn is_enabled(section: Section<'_>) -> Result<bool> {
    let is_enabled = section.optional("enabled")?.map_or(Ok(true), |setting| setting.flag())?;
    if !is_enabled {
        section.leave_out("it is not enabled");
    }
    Ok(is_enabled)
}

/// Splits `fluidforce-wall` into the plugin and its suffix.
fn plugin_and_suffix(name: &str) -> (&str, &str) {
    name.split_once('-').unwrap_or((name, ""))
}

impl Translation<'_> {
    /// Translates the plugins into `[output]`. If gjfr chooses the step, the caller must add the history.
    pub(super) fn output(&mut self) -> Result<Table> {
        let (mut output, mut forces, mut probes) = (Table::new(), Vec::new(), Table::new());
        let (mut history, mut snapshots) = (f64::INFINITY, f64::INFINITY);
        let early = self.ini.sections("solver-plugin-").filter(|pair| OBSERVERS.contains(&plugin_and_suffix(pair.1).0));
        for (section, name) in self.ini.sections("soln-plugin-").chain(early) {
            if !is_enabled(section)? {
                continue;
            }
            let becomes = match plugin_and_suffix(name) {
                ("nancheck", _) => {
                    section.leave_out("it only looks for NaNs, as gjfr always does");
                    continue;
                }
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
                    output.insert("average".into(), table([("from", from.max(self.timing.start).into())]).into());
                    "output.average: the means and fluctuations of rho, the velocity and p, from then to the end"
                }
                ("integrate", _) => {
                    "the history's own integrals, such as kinetic_energy and enstrophy, which are means over the volume"
                }
                _ => continue,
            };
            // Early versions of PyFR called it `freq`.
            let steps = section.optional("freq")?.map_or_else(|| section.required("nsteps"), Ok)?;
            history = history.min(steps.positive()?);
            self.changes.push(format!("[{}] becomes {becomes}", section.name));
        }
        self.timing.history_steps = history.is_finite().then_some(history);
        let history = self.timing.dt.map_or(f64::INFINITY, |dt| history * dt);
        for (key, every) in
            [("history", history), ("snapshots", snapshots)].into_iter().filter(|pair| pair.1.is_finite())
        {
            output.insert(key.into(), self.timing.times(key, every, &mut self.changes));
        }
        output.extend((!forces.is_empty()).then(|| ("forces".into(), forces.into())));
        output.extend((!probes.is_empty()).then(|| ("probes".into(), probes.into())));
        Ok(output)
    }

    /// Translates the solver plugins into `[source]`. They change the equations, so one that has no counterpart is refused.
    pub(super) fn source(&mut self) -> Result<Table> {
        let variables =
            [("rho", "mass"), ("rhou", "momentum_x"), ("rhov", "momentum_y"), ("rhow", "momentum_z"), ("E", "energy")];
        let (mut source, dimensions) = (Table::new(), self.dimensions);
        // Before version 2, PyFR had a section of its own for sources.
        let old = self.ini.sections("solver-source-terms").map(|(section, _)| (section, "source"));
        for (section, name) in self.ini.sections("solver-plugin-").chain(old) {
            let plugin = plugin_and_suffix(name).0;
            if OBSERVERS.contains(&plugin) || !is_enabled(section)? {
                continue;
            }
            if plugin != "source" {
                return Err(
                    section.error("changes the equations, and gjfr has nothing like it; remove it to run without")
                );
            }
            for (theirs, ours) in variables.into_iter().filter(|pair| pair.0 != "rhow" || dimensions == 3) {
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
        if !source.is_empty() {
            // Without this key a force would do its work, which in PyFR it does only if `E` says so.
            source.entry("energy").or_insert(0.into());
        }
        Ok(source)
    }
}
