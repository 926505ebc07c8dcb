//! Turns a PyFR case into a gjfr case. The options are those of the PyFR user guide, version 3.1, with
//! some spellings of earlier and later versions.

mod boundaries;
mod constants;
mod departures;
mod environment;
mod ini;
mod plugins;
mod syntax;
#[cfg(test)]
mod tests;
mod time;

use crate::case::{Case, Document, read_mesh_file, read_text};
use crate::study::Experiment;
use constants::Constants;
use gjfr_core::error::{Error, Result};
use gjfr_core::problem::{PRIMITIVES, Problem, TICKS};
use gjfr_core::text::{brief, rounded, toml_key};
use ini::Ini;
use itertools::Itertools;
use std::path::Path;
use time::Timing;
use toml::{Table, Value};

const MAX_INI_MIB: u64 = 4;

/// PyFR's name, ours, and whether they are the same solver.
const FLUXES: [(&str, &str, bool); 6] = [
    ("rusanov", "rusanov", true),
    ("hllc", "hllc", true),
    ("roe", "roe", true),
    ("hll", "hll", true),
    ("exact", "hllc", false),
    ("roem", "roe", false),
];
const SHOCK_CAPTURING: [&str; 2] = ["entropy-filter", "artificial-viscosity"];

pub(crate) struct Imported {
    /// The case file.
    pub text: String,
    /// What was changed, and what was left out.
    pub remarks: Vec<String>,
    pub warnings: Vec<String>,
}

struct Translation<'a> {
    ini: &'a Ini,
    dimensions: usize,
    /// The names of the mesh's boundaries.
    groups: Vec<String>,
    constants: Constants<'a>,
    timing: Timing,
    changes: Vec<String>,
}

fn table<const N: usize>(entries: [(&str, Value); N]) -> Table {
    entries.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

/// Refuses equations and time stepping that gjfr lacks. It runs before the mesh is read, which may take long.
fn refuse_other_problems(ini: &Ini) -> Result<()> {
    let system = ini.section("solver").required("system")?;
    if !["euler", "navier-stokes"].contains(&&*system.text) {
        let what =
            if system.text.starts_with("ac-") { ", for incompressible flow by artificial compressibility" } else { "" };
        return Err(system
            .refuse(format!("is {}{what}; gjfr solves only the compressible euler and navier-stokes", system.text)));
    }
    let formulation = ini.section(time::SECTION).optional("formulation")?;
    match formulation.filter(|setting| !["std", "explicit"].contains(&&*setting.text)) {
        Some(other) => Err(other.refuse(format!(
            "is {}, and gjfr has only explicit steps; remove it, and give an explicit `scheme` such as rk45",
            other.text
        ))),
        None => Ok(()),
    }
}

impl<'a> Translation<'a> {
    /// Translates a case. Returns all tables but `[mesh]` in the order of a case file, PyFR's timing, and what was changed.
    fn of(ini: &'a Ini, dimensions: usize, groups: Vec<String>) -> Result<(Table, Timing, Vec<String>)> {
        let mut changes = Vec::new();
        let timing = Timing::read(ini.section(time::SECTION), &mut changes)?;
        let constants = Constants::new(ini.section("constants"), dimensions);
        let mut this = Self { ini, dimensions, groups, constants, timing, changes };
        let equation = this.equation()?;
        let is_viscous = equation.contains_key("viscosity");
        let tables = [
            ("scheme", this.scheme(is_viscous)?),
            ("time", this.time()?),
            ("initial", this.initial()?),
            ("boundary", this.boundaries(is_viscous)?),
            ("source", this.source()?),
            ("output", this.output()?),
            ("compute", this.compute()?),
        ];
        let (constants, of_constants) = this.constants.finish();
        let first = [("constants", constants), ("equation", equation), ("mesh", Table::new())];
        let tables = first.into_iter().chain(tables).map(|(name, table)| (name.into(), table.into())).collect();
        let changes = [ini.substitutions(), of_constants, this.changes, departures::departures(&tables)].concat();
        Ok((tables, this.timing, changes))
    }

    /// Our name for the method that an option names.
    fn choose(&mut self, section: &str, key: &str, known: &[(&str, &'static str, bool)]) -> Result<Value> {
        let setting = self.ini.section(section).required(key)?;
        let Some(&(theirs, ours, is_same)) = known.iter().find(|known| known.0 == setting.text) else {
            let advice = gjfr_core::text::suggest(&setting.text, &known.iter().map(|known| known.0).collect_vec());
            return Err(setting.refuse(format!("is {}, which gjfr does not have; {advice}", setting.text)));
        };
        self.changes.extend((!is_same).then(|| format!("{key} = {theirs} becomes {ours}, the nearest that gjfr has")));
        Ok(ours.into())
    }

    fn equation(&mut self) -> Result<Table> {
        let solver = self.ini.section("solver");
        let mut constant = |key: &str| self.constants.number(&self.ini.section("constants").required(key)?);
        let (system, gamma) = (solver.required("system")?.text, constant("gamma")?);
        let mut equation = table([("kind", system.as_str().into()), ("gamma", gamma.into())]);
        if system == "euler" {
            return Ok(equation);
        }
        equation.extend(table([("viscosity", constant("mu")?.into()), ("prandtl", constant("Pr")?.into())]));
        match solver.switch("viscosity-correction")? {
            Some(law) if law.text != "sutherland" => {
                return Err(law.refuse(format!("is {}, and gjfr has only sutherland", law.text)));
            }
            Some(_) => {
                let [temperature, constant] =
                    [constant("cpTref")?, constant("cpTs")?].map(|cp_t| Value::from(cp_t * (gamma - 1.0) / gamma));
                equation
                    .insert("sutherland".into(), table([("temperature", temperature), ("constant", constant)]).into());
            }
            None => {}
        }
        Ok(equation)
    }

    fn scheme(&mut self, is_viscous: bool) -> Result<Table> {
        let (solver, interfaces) = (self.ini.section("solver"), self.ini.section("solver-interfaces"));
        let order = solver.required("order")?;
        let order: i64 = order
            .text
            .parse()
            .ok()
            .filter(|&order| order > 0)
            .ok_or_else(|| order.refuse("must be a whole number from 1 on"))?;
        let [elements, faces] =
            [["solver-elements-quad", "solver-interfaces-line"], ["solver-elements-hex", "solver-interfaces-quad"]]
                [self.dimensions - 2];
        let is_lobatto = self
            .ini
            .section(elements)
            .optional("soln-pts")?
            .is_some_and(|points| points.text == "gauss-legendre-lobatto");
        let (points, theirs) =
            if is_lobatto { ("gauss-lobatto", "gauss-legendre-lobatto") } else { ("gauss-legendre", "gauss-legendre") };
        for (section, key) in [(elements, "soln-pts"), (faces, "flux-pts")] {
            let other = self.ini.section(section).optional(key)?.filter(|other| other.text != theirs);
            self.changes.extend(other.map(|other| format!("{key} = {} becomes {points}", other.text)));
        }
        if let Some(terms) = solver.switch("anti-alias")? {
            self.changes.push(format!(
                "anti-alias = {} is left out; if the flow is not resolved and blows up, set scheme.volume = \"split\" on \
                 Lobatto points, or scheme.shock_capturing = true",
                terms.text
            ));
        }
        let flux = self.choose("solver-interfaces", "riemann-solver", &FLUXES)?;
        let mut scheme =
            table([("order", order.into()), ("family", "dg".into()), ("points", points.into()), ("flux", flux)]);
        if self.captures_shocks()? {
            scheme.insert("shock_capturing".into(), true.into());
            if scheme["flux"].as_str() == Some("rusanov") {
                scheme["flux"] = "rusanov-max".into();
                self.changes
                    .push("riemann-solver = rusanov becomes rusanov-max, which keeps a strong shock positive".into());
            }
        }
        if is_viscous {
            let (beta, tau) = (interfaces.required("ldg-beta")?.number()?, interfaces.required("ldg-tau")?.number()?);
            scheme.extend(table([("viscous", "ldg".into()), ("ldg_beta", beta.into()), ("ldg_tau", tau.into())]));
        }
        Ok(scheme)
    }

    fn captures_shocks(&mut self) -> Result<bool> {
        let Some(method) = self.ini.section("solver").switch("shock-capturing")? else { return Ok(false) };
        if !SHOCK_CAPTURING.contains(&&*method.text) {
            let advice = gjfr_core::text::suggest(&method.text, &SHOCK_CAPTURING);
            return Err(method.refuse(format!("is {}, which PyFR does not have; {advice}", method.text)));
        }
        self.changes.push(format!(
            "shock-capturing = {} becomes shock_capturing = true, which blends in finite volumes and has nothing to tune",
            method.text
        ));
        Ok(true)
    }

    fn initial(&mut self) -> Result<Table> {
        let field = |&key: &&str| Ok((key.into(), self.constants.field(&self.ini.section("soln-ics").required(key)?)?));
        PRIMITIVES[self.dimensions - 1].iter().map(field).collect()
    }

    fn compute(&mut self) -> Result<Table> {
        if self.ini.section("backend").optional("precision")?.is_none() {
            return Ok(Table::new());
        }
        Ok(table([(
            "precision",
            self.choose("backend", "precision", &[("single", "f32", true), ("double", "f64", true)])?,
        )]))
    }
}

/// Writes the case as TOML, with the tables inside `[output]` and `[equation]` on one line, as people write them.
fn case_text(title: &str, tables: &Table) -> String {
    let mut text = format!("title = {}\n", Value::from(title));
    let mut add = |name: String, table: &Value| {
        for table in table.as_table().into_iter().filter(|table| !table.is_empty()) {
            text += &format!(
                "\n[{name}]\n{}",
                table.iter().map(|(key, value)| format!("{} = {value}\n", toml_key(key))).join("")
            );
        }
    };
    for (name, table) in tables {
        match table.as_table().filter(|_| name == "boundary") {
            Some(all) => all.iter().for_each(|(name, table)| add(format!("boundary.{}", toml_key(name)), table)),
            None => add(name.clone(), table),
        }
    }
    text
}

/// The path of `mesh` as a case file in `folder` names it.
fn path_from(folder: &Path, mesh: &Path) -> Result<String> {
    let whole = std::path::absolute(mesh).unwrap_or(mesh.into());
    let inside = std::path::absolute(folder.join("."))
        .ok()
        .and_then(|folder| Some(whole.strip_prefix(folder).ok()?.to_path_buf()));
    let path = inside.unwrap_or(whole);
    path.to_str()
        .map(String::from)
        .ok_or_else(|| Error::Input(format!("{} is not valid Unicode; rename it", mesh.display())))
}

/// Changes what depends on gjfr's own step, which is known only once the case has been checked. Returns whether anything did.
fn fit_to_step(tables: &mut Table, timing: Timing, experiment: &Experiment, changes: &mut Vec<String>) -> bool {
    let limit = experiment.stability.dt_limit;
    match (timing.dt, timing.history_steps) {
        (Some(dt), _) if limit > 0.0 && dt > limit => {
            tables["time"].as_table_mut().and_then(|time| time.remove("dt"));
            let [dt, limit] = [dt, limit].map(brief);
            changes.push(format!("dt = {dt} is above the stability limit of {limit} here, so gjfr chooses the step"));
        }
        (None, Some(steps)) => {
            let first_step = experiment.schedule.max_dt * if experiment.safety.is_some() { TICKS as f64 } else { 1.0 };
            let every = rounded(steps * first_step, 3).min(timing.end - timing.start);
            changes.push(format!("nsteps = {steps} counts gjfr's steps, of which the first is {}", brief(first_step)));
            let history = timing.times("history", every, changes);
            tables["output"].as_table_mut().and_then(|output| output.insert("history".into(), history));
        }
        _ => return false,
    }
    true
}

/// Imports a PyFR case for a case file in `folder`, and checks it as `gjfr check` would.
pub(crate) fn import(ini_path: &Path, mesh_path: &Path, folder: &Path) -> Result<Imported> {
    let ini = Ini::parse(&ini_path.display().to_string(), &read_text(ini_path, MAX_INI_MIB)?)?;
    refuse_other_problems(&ini)?;
    let (dimensions, groups) = read_mesh_file(mesh_path).map(|(mesh, _)| (mesh.dimensions(), mesh.boundary_names()))?;
    let (mut tables, timing, mut changes) = Translation::of(&ini, dimensions, groups)?;
    let title = ini_path.file_stem().unwrap_or_default().to_string_lossy();

    // The folder need not exist yet, so the mesh is checked where it was given.
    tables["mesh"] = table([("file", mesh_path.to_string_lossy().as_ref().into())]).into();
    let name = format!("{}, as a gjfr case", ini_path.display());
    let check = |tables: &Table| Case::resolve(Document::parse(&name, &case_text(&title, tables))?);
    let mut case = check(&tables)?;
    if fit_to_step(&mut tables, timing, &case.points[0].experiment, &mut changes) {
        drop(case);
        case = check(&tables)?;
    }
    tables["mesh"]["file"] = path_from(folder, mesh_path)?.into();

    let (experiment, warnings) = (&case.points[0].experiment, case.warnings());
    if let Problem::Gas(gas) = &experiment.problem
        && gas.mesh.survey().is_some_and(|survey| survey.cells() < gas.mesh.elements())
    {
        let pieces = ["quadrilaterals", "hexahedra"][dimensions - 2];
        changes.push(format!(
            "the mesh is cut into {} {pieces}, so it has more solution points than in PyFR",
            gas.mesh.elements()
        ));
    }
    let remarks = changes.into_iter().map(|change| format!("changed: {change}"));
    let remarks = remarks.chain(ini.unread().into_iter().map(|what| format!("left out: {what}")));
    let remarks = remarks.map(|remark| remark.replace(char::is_control, " ")).collect_vec();
    let comments: String = remarks.iter().map(|remark| format!("# {remark}\n")).collect();
    Ok(Imported {
        text: format!("# Imported from a PyFR case.\n{comments}\n{}", case_text(&title, &tables)),
        remarks,
        warnings,
    })
}
