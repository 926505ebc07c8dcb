//! `gjfr reproduce`: the paper's computed figures, each beside its claims and a verdict that follows from the numbers.

mod analyses;
mod experiments;
mod polynomials;

use super::case_flags::MachineArguments;
use super::output::OutputArguments;
use super::terminal::{message, print};
use crate::backend::BackendChoice;
use crate::error::Result;
use crate::report::{DataFile, Folder, Page, Section, TextTable};
use crate::run::thread_pool;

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

/// What a figure is made with.
struct Studio<'a> {
    arguments: &'a Arguments,
    folder: Folder,
}

impl Studio<'_> {
    fn pick<T>(&self, quick: T, full: T) -> T {
        if self.arguments.quick { quick } else { full }
    }
}

/// One of the paper's figures, as we compute it.
#[derive(Default)]
struct Exhibit {
    section: Section,
    /// The commands that give the same.
    commands: Vec<String>,
    claims: Vec<Claim>,
}

struct Claim {
    /// In our words.
    paper: String,
    ours: String,
    agrees: bool,
}

impl Exhibit {
    fn claim(&mut self, paper: impl Into<String>, ours: impl Into<String>, agrees: bool) {
        self.claims.push(Claim { paper: paper.into(), ours: ours.into(), agrees });
    }
}

/// A label, and (x, y) pairs.
type Curve = (String, Vec<(f64, f64)>);

type Make = fn(&Studio<'_>) -> Result<Exhibit>;

/// The paper's numbers and titles. Figures 1 and 13 are diagrams.
const FIGURES: [(usize, &str, Make); 11] = [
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
    let mut overview = TextTable::with_header(["figure", "verdict", "the paper's claim"]);
    let mut data = DataFile::new("claims", ["figure", "claim", "computed", "verdict"]);
    let mut sections = Vec::new();
    for (number, title, make) in FIGURES {
        message(format!("figure {number}: {title}"));
        let name = format!("figure-{number:02}");
        let Exhibit { mut section, commands, claims } =
            pool.install(|| make(&Studio { arguments, folder: folder.subfolder(&name) }))?;
        let mut table = TextTable::with_header(["the paper's claim", "what we compute", "verdict"]);
        for Claim { paper, ours, agrees } in claims {
            let verdict = if agrees { "agrees" } else { "DIFFERS" }.to_string();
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
    let lead = format!("{agreeing} of {} claims agree with what we compute.{size}", overview.rows.len());
    let summary = format!("{overview}\n{lead}\nreport: {}\n", folder.path().join("report.html").display());
    sections.insert(0, Section { tables: vec![overview], data: vec![data], ..Section::new("Verdicts") });
    Page {
        lead,
        ..Page::of("A New Family of Weighted One-Parameter Flux Reconstruction Schemes, recomputed", sections)
    }
    .write(&folder)?;
    print(summary)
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

/// The y of a curve's point nearest to `x`.
fn at(curve: &[(f64, f64)], x: f64) -> f64 {
    curve.iter().min_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs())).map_or(f64::NAN, |point| point.1)
}

/// Each group of a lattice along the axis `key`, as (x, value) pairs.
fn curves(lattice: &crate::case::Lattice, key: &str, values: &[f64]) -> Vec<Curve> {
    let axis = lattice.grid.axes.iter().position(|axis| axis.key == key).unwrap_or(0);
    let curve = |members: Vec<usize>| {
        members.into_iter().filter_map(|point| Some((lattice.number(point, axis)?, values[point]))).collect()
    };
    lattice.groups(&[axis]).into_iter().map(|(label, members)| (label, curve(members))).collect()
}
