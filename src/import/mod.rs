//! Turns a PyFR case into a gjfr case. The options are those of the PyFR user guide, version 3.1.

mod boundaries;
mod constants;
mod ini;
mod plugins;
#[cfg(test)]
mod tests;

use crate::case::{Case, Document, read_mesh_file, read_text};
use crate::error::{Error, Result};
use crate::problem::{PRIMITIVES, Problem};
use crate::text::{brief, exact, toml_key};
use constants::Constants;
use ini::Ini;
use itertools::Itertools;
use std::path::Path;
use toml::{Table, Value};

const MAX_INI_MIB: u64 = 4;

/// PyFR's name, ours, and whether they are the same method.
const INTEGRATORS: [(&str, &str, bool); 5] = [
    ("euler", "euler", true),
    ("tvd-rk3", "rk33", true),
    ("rk4", "rk44", true),
    ("rk34", "lsrk45", false),
    ("rk45", "lsrk45", false),
];
const FLUXES: [(&str, &str, bool); 6] = [
    ("rusanov", "rusanov", true),
    ("hllc", "hllc", true),
    ("roe", "roe", true),
    ("hll", "hllc", false),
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
    constants: Constants,
    changes: Vec<String>,
}

fn table<const N: usize>(entries: [(&str, Value); N]) -> Table {
    entries.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

/// Before the mesh is read, since no mesh can help these.
fn refuse_other_problems(ini: &Ini) -> Result<()> {
    let system = ini.section("solver").required("system")?;
    if !["euler", "navier-stokes"].contains(&&*system.text) {
        let what =
            if system.text.starts_with("ac-") { ", for incompressible flow by artificial compressibility" } else { "" };
        return Err(system
            .refuse(format!("is {}{what}; gjfr solves only the compressible euler and navier-stokes", system.text)));
    }
    match ini.section("solver-time-integrator").optional("formulation")?.filter(|setting| setting.text != "std") {
        Some(other) => {
            Err(other.refuse(format!("is {}, and gjfr has only explicit steps; give the std formulation", other.text)))
        }
        None => Ok(()),
    }
}

impl<'a> Translation<'a> {
    /// All tables but `[mesh]`, in the order of a case file, and what was changed.
    fn of(ini: &'a Ini, dimensions: usize, groups: Vec<String>) -> Result<(Table, Vec<String>)> {
        let (clock, mut changes) = (ini.section("solver-time-integrator"), Vec::new());
        let start = clock.optional("tstart")?.map_or(Ok(0.0), |start| start.number())?;
        changes.extend(
            (start != 0.0)
                .then(|| format!("a run starts at t = 0, so all times are {} less than PyFR's", exact(start))),
        );
        let constants = Constants::new(ini.section("constants"), dimensions, start, &mut changes)?;
        let mut this = Self { ini, dimensions, groups, constants, changes };
        let (equation, dt) = (this.equation()?, clock.required("dt")?.positive()?);
        let tables = [
            ("scheme", this.scheme(equation.contains_key("viscosity"))?),
            ("time", this.time(start, dt)?),
            ("initial", this.initial()?),
            ("boundary", this.boundaries()?),
            ("source", this.source()?),
            ("output", this.output(dt, start)?),
            ("compute", this.compute()?),
        ];
        let first = [("constants", this.constants.into_table()), ("equation", equation), ("mesh", Table::new())];
        Ok((first.into_iter().chain(tables).map(|(name, table)| (name.into(), table.into())).collect(), this.changes))
    }

    /// Our name for the method that an option names.
    fn choose(&mut self, section: &str, key: &str, known: &[(&str, &'static str, bool)]) -> Result<Value> {
        let setting = self.ini.section(section).required(key)?;
        let Some(&(theirs, ours, is_same)) = known.iter().find(|known| known.0 == setting.text) else {
            let advice = crate::text::suggest(&setting.text, &known.iter().map(|known| known.0).collect_vec());
            return Err(setting.refuse(format!("is {}, which gjfr does not have; {advice}", setting.text)));
        };
        self.changes.extend((!is_same).then(|| format!("{key} = {theirs} becomes {ours}, the nearest that gjfr has")));
        Ok(ours.into())
    }

    fn equation(&mut self) -> Result<Table> {
        let (solver, constant) = (self.ini.section("solver"), |key: &str| {
            self.constants.number(&self.ini.section("constants").required(key)?)
        });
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
            self.changes.extend(
                (beta != 0.0)
                    .then(|| "LDG's upwind side is chosen by geometry, and not by the mesh's numbering".into()),
            );
        }
        Ok(scheme)
    }

    fn captures_shocks(&mut self) -> Result<bool> {
        let Some(method) = self.ini.section("solver").switch("shock-capturing")? else { return Ok(false) };
        if !SHOCK_CAPTURING.contains(&&*method.text) {
            let advice = crate::text::suggest(&method.text, &SHOCK_CAPTURING);
            return Err(method.refuse(format!("is {}, which PyFR does not have; {advice}", method.text)));
        }
        self.changes.push(format!(
            "shock-capturing = {} becomes shock_capturing = true, which blends in finite volumes and has nothing to tune",
            method.text
        ));
        Ok(true)
    }

    fn time(&mut self, start: f64, dt: f64) -> Result<Table> {
        let (clock, integrator) = (
            self.ini.section("solver-time-integrator"),
            self.choose("solver-time-integrator", "scheme", &INTEGRATORS)?,
        );
        let end = clock.required("tend")?;
        let duration = Some(end.number()? - start)
            .filter(|&time| time > 0.0)
            .ok_or_else(|| end.refuse("must be later than `tstart`"))?;
        let mut time = table([("integrator", integrator), ("end", duration.into())]);
        match clock.switch("controller")? {
            Some(controller) => self
                .changes
                .push(format!("controller = {} becomes a step that follows the stability limit", controller.text)),
            None => drop(time.insert("dt".into(), dt.into())),
        }
        Ok(time)
    }

    fn initial(&self) -> Result<Table> {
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

/// With tables inside `[output]` and `[equation]` kept on one line, as people write them.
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

/// `mesh` as a case file in `folder` names it.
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

/// The case for a file in `folder`. It has been checked as `gjfr check` would.
pub(crate) fn import(ini_path: &Path, mesh_path: &Path, folder: &Path) -> Result<Imported> {
    let ini = Ini::parse(&ini_path.display().to_string(), &read_text(ini_path, MAX_INI_MIB)?)?;
    refuse_other_problems(&ini)?;
    let (dimensions, groups) = read_mesh_file(mesh_path).map(|(mesh, _)| (mesh.dimensions(), mesh.boundary_names()))?;
    let (mut tables, mut changes) = Translation::of(&ini, dimensions, groups)?;
    let title = ini_path.file_stem().unwrap_or_default().to_string_lossy();

    // The folder need not exist yet, so the mesh is checked where it was given.
    tables["mesh"] = table([("file", mesh_path.to_string_lossy().as_ref().into())]).into();
    let name = format!("{}, as a gjfr case", ini_path.display());
    let case = Case::resolve(Document::parse(&name, &case_text(&title, &tables))?)?;
    tables["mesh"]["file"] = path_from(folder, mesh_path)?.into();

    let (experiment, mut warnings) = (&case.points[0].experiment, case.warnings());
    if let Problem::Gas(gas) = &experiment.problem
        && gas.mesh.survey().is_some_and(|survey| survey.cells() < gas.mesh.elements())
    {
        let pieces = ["quadrilaterals", "hexahedra"][dimensions - 2];
        changes.push(format!(
            "the mesh is cut into {} {pieces}, so it has more solution points than in PyFR",
            gas.mesh.elements()
        ));
    }
    let limit = experiment.stability.dt_limit;
    if let Some(time) = tables["time"]
        .as_table_mut()
        .filter(|_| limit > 0.0 && experiment.safety.is_none() && experiment.schedule.max_dt > limit)
    {
        time.remove("dt");
        changes.push(format!(
            "dt = {} is above the stability limit of {} here, so gjfr chooses the step",
            brief(experiment.schedule.max_dt),
            brief(limit)
        ));
        warnings.retain(|warning| !warning.contains("stability limit"));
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
