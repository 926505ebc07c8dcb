//! `gjfr reproduce`: the paper's computed figures, each beside its claims and a verdict that follows from the numbers.

mod analyses;
mod experiments;
mod polynomials;

use super::case_flags::MachineArguments;
use super::output::{OutputArguments, save};
use super::terminal::{message, print};
use crate::backend::BackendChoice;
use crate::folder::Folder;
use crate::report::{DataFile, Page, Section, TextTable};
use crate::run::thread_pool;
use gjfr_core::error::Result;
use gjfr_core::files;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Coarser maps, fewer schemes and fewer runs.
    #[arg(long)]
    quick: bool,
    /// Where to run the cases.
    #[arg(long, default_value = "auto", ignore_case = true)]
    backend: BackendChoice,
    #[command(flatten)]
    output: OutputArguments,
    #[command(flatten)]
    machine: MachineArguments,
}

/// The flags and the subfolder with which a figure is made.
struct Context<'a> {
    arguments: &'a Arguments,
    folder: Folder,
}

impl Context<'_> {
    fn pick<T>(&self, quick: T, full: T) -> T {
        if self.arguments.quick { quick } else { full }
    }
}

/// One of the paper's figures, as we compute it.
#[derive(Default)]
struct PaperFigure {
    section: Section,
    /// The commands that recompute the figure.
    commands: Vec<String>,
    claims: Vec<Claim>,
}

struct Claim {
    /// The paper's claim, paraphrased.
    paper: String,
    ours: String,
    /// Whether our numbers support the claim, or `None` if one of them is missing.
    agrees: Option<bool>,
}

impl PaperFigure {
    fn claim(&mut self, paper: impl Into<String>, ours: impl Into<String>, agrees: Option<bool>) {
        let ours = ours.into().replace("NaN", "(none)");
        self.claims.push(Claim { paper: paper.into(), ours, agrees });
    }
}

/// Returns `holds`, or `None` if the evidence is empty or has a NaN, as it does where a point blew up.
fn judged(evidence: impl IntoIterator<Item = f64>, holds: bool) -> Option<bool> {
    let mut evidence = evidence.into_iter().peekable();
    (evidence.peek().is_some() && evidence.all(|value| !value.is_nan())).then_some(holds)
}

/// All the values of some curves, and NaN for one that is empty.
fn values<'a>(curves: impl IntoIterator<Item = &'a Vec<(f64, f64)>>) -> impl Iterator<Item = f64> {
    curves.into_iter().flat_map(|curve| curve.iter().map(|point| point.1).chain(curve.is_empty().then_some(f64::NAN)))
}

/// A label, and (x, y) pairs.
type Curve = (String, Vec<(f64, f64)>);

type MakeFigure = fn(&Context<'_>) -> Result<PaperFigure>;

/// The paper's numbers and titles. Figures 1 and 13 are diagrams.
const FIGURES: [(usize, &str, MakeFigure); 11] = [
    (2, "Gauss–Jacobi points", polynomials::points),
    (3, "Stable regions", analyses::stable_regions),
    (4, "Convergence of qDG", analyses::qdg_convergence),
    (5, "Convergence of SD", analyses::sd_convergence),
    (6, "Error over time and wavenumber", analyses::error_maps),
    (7, "Dispersion and dissipation", analyses::dispersion),
    (8, "Correction functions", polynomials::correction_functions),
    (9, "CFL limits", analyses::cfl_limits),
    (10, "Heterogeneous advection", experiments::heterogeneous),
    (11, "Burgers spectra", experiments::spectra),
    (12, "Q-factor and cut-off", experiments::resonance),
];

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let (pool, folder) = (thread_pool(arguments.machine.options().threads)?, arguments.output.folder("paper")?);
    reserve(&folder)?;
    let mut overview = TextTable::with_header(["figure", "verdict", "the paper's claim"]);
    let mut data = DataFile::new("claims", ["figure", "claim", "computed", "verdict"]);
    let mut sections = Vec::new();
    for (number, title, make) in FIGURES {
        message(format!("figure {number}: {title}"));
        let name = format!("figure-{number:02}");
        let PaperFigure { mut section, commands, claims } =
            pool.install(|| make(&Context { arguments, folder: folder.subfolder(&name) }))?;
        let mut table = TextTable::with_header(["the paper's claim", "what we compute", "verdict"]);
        for Claim { paper, ours, agrees } in claims {
            let verdict = agrees.map_or("not decided", |agrees| if agrees { "agrees" } else { "DIFFERS" }).to_string();
            overview.row([&number.to_string(), &verdict, &paper]);
            data.row(&[number.to_string(), paper.clone(), ours.clone(), verdict.to_lowercase()], []);
            table.row([paper, ours, verdict]);
        }
        section.move_files(&name);
        sections.push(Section {
            heading: format!("Figure {number}: {title}"),
            tables: vec![table],
            listing: Some(commands.join("\n")),
            ..section
        });
    }

    let agreeing = overview.rows.iter().filter(|row| row[1] == "agrees").count();
    let size = if arguments.quick { " This is the quick version, with fewer schemes and runs." } else { "" };
    let open = overview.rows.iter().filter(|row| row[1] == "not decided").count();
    let open = if open > 0 { format!(", and {open} cannot be decided") } else { String::new() };
    let lead = format!("{agreeing} of {} claims agree with what we compute{open}.{size}", overview.rows.len());
    let summary = format!("{overview}\n{lead}\nreport: {}\n", folder.path().join("report.html").display());
    sections.insert(0, Section { tables: vec![overview], data: vec![data], ..Section::new("Verdicts") });
    let page = Page {
        lead,
        ..Page::of("A New Family of Weighted One-Parameter Flux Reconstruction Schemes, recomputed", sections)
    };
    save(&page, Some(&folder))?;
    print(summary)
}

/// Refuses a folder in which the user has changed or added a file of a kind that a figure's subfolder gets.
fn reserve(folder: &Folder) -> Result<()> {
    let mut names = folder.recorded();
    for (number, ..) in FIGURES {
        let subfolder = format!("figure-{number:02}");
        let found = files::list(&folder.path().join(&subfolder))?.into_iter();
        let results =
            found.filter(|name| [".csv", ".svg", ".json", ".toml", ".html"].iter().any(|kind| name.ends_with(kind)));
        names.extend(results.map(|name| format!("{subfolder}/{name}")));
    }
    names.retain(|name| name.starts_with("figure-"));
    folder.reserve(names.into_iter().chain(["report.html".into(), "claims.csv".into()]))
}

/// Whether each value exceeds the one before.
fn rises(values: impl IntoIterator<Item = f64>) -> bool {
    values.into_iter().is_sorted_by(|a, b| a < b)
}

/// The point of a curve with the highest y. NaN if it has none.
fn highest(curve: impl IntoIterator<Item = (f64, f64)>) -> (f64, f64) {
    curve
        .into_iter()
        .filter(|point| !point.1.is_nan())
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap_or((f64::NAN, f64::NAN))
}

/// The y of a curve's point at `x`. NaN if it has none there.
fn at(curve: &[(f64, f64)], x: f64) -> f64 {
    curve.iter().find(|point| (point.0 - x).abs() < 1e-9).map_or(f64::NAN, |point| point.1)
}

/// The curves of a sweep along the axis `key`, as (x, value) pairs.
fn curves(sweep_points: &crate::case::SweepPoints, key: &str, values: &[f64]) -> Vec<Curve> {
    let axis = sweep_points.grid.axes.iter().position(|axis| axis.key == key).unwrap_or(0);
    let curve = |members: Vec<usize>| {
        members.into_iter().filter_map(|point| Some((sweep_points.number(point, axis)?, values[point]))).collect()
    };
    sweep_points.groups(&[axis]).into_iter().map(|(label, members)| (label, curve(members))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claim_about_missing_points_is_not_decided() {
        let verdict = |curve: Vec<(f64, f64)>| judged(values([&curve]), rises(values([&curve])));
        assert_eq!(verdict(vec![(0.0, 1.0), (0.1, 2.0)]), Some(true));
        assert_eq!(verdict(vec![(0.0, 2.0), (0.1, 1.0)]), Some(false));
        assert_eq!([verdict(Vec::new()), verdict(vec![(0.0, 1.0), (0.1, f64::NAN), (0.2, 3.0)])], [None; 2]);
        assert_eq!(judged([at(&[(0.0, 1.0), (0.2, 3.0)], 0.1)], true), None);
    }
}
