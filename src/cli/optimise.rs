//! `gjfr optimise`

use super::output::{OutputArguments, publish, save};
use super::scheme_flags::{SchemeFlags, integrator, non_negative};
use super::terminal::{Progress, print, warn};
use crate::analysis::Search;
use crate::case::{Grid, GridAxis, SchemeGrid, family_keys, plain_name};
use crate::report::Page;
use crate::report::fourier::{Goal, Recommendation};
use gjfr_core::error::{Error, Result};
use gjfr_core::scheme::Integrator;

#[derive(clap::Args)]
#[command(
    after_help = "A family's parameter that is given a value is fixed, and one given as FROM:TO is searched within \
    those bounds. The others get the family's usual range. Giving --beta frees it from alpha."
)]
pub(super) struct Arguments {
    /// What to make best.
    #[arg(long, default_value = "cfl", ignore_case = true)]
    objective: Goal,
    /// euler, rk33, rk44 or lsrk45.
    #[arg(long, default_value = "lsrk45", value_parser = integrator)]
    integrator: Integrator,
    /// The fastest growth to admit, per element crossing.
    #[arg(long, default_value = "1e-11", value_parser = non_negative, value_name = "RATE")]
    max_growth: f64,
    /// The least CFL limit to admit.
    #[arg(long, default_value = "0", value_parser = non_negative, value_name = "CFL")]
    min_cfl: f64,
    /// The least resolution to admit.
    #[arg(long, default_value = "0", value_parser = non_negative, value_name = "K")]
    min_resolution: f64,
    /// Print the result as JSON.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    output: OutputArguments,
    #[command(flatten)]
    scheme: SchemeFlags,
}

fn search(arguments: &Arguments) -> Result<Search> {
    let is_parameter = |axis: &GridAxis| family_keys().contains(&axis.base_key());
    let (parameters, mut fixed): (Vec<GridAxis>, Vec<GridAxis>) =
        arguments.scheme.grid(2)?.axes.into_iter().partition(is_parameter);
    if let Some(axis) = fixed.iter().find(|axis| axis.values.len() > 1) {
        return Err(Error::Input(format!("`{}` has several values, but a search takes one", axis.key)));
    }
    // DG stands in for the family while the order and the model are read.
    let family = std::mem::replace(&mut fixed[1].values[0], "dg".into());
    let (scheme, model) = &SchemeGrid::new(Grid { axes: fixed })?.subjects[0];
    let mut search =
        Search::new(scheme.order(), &plain_name(family.as_str().unwrap_or_default()), arguments.integrator)?
            .with_model(*model)
            .with_max_growth(arguments.max_growth)
            .with_floors(arguments.min_cfl, arguments.min_resolution);
    for axis in parameters {
        let numbers = axis.numbers().filter(|numbers| axis.is_range || numbers.len() == 1);
        let numbers =
            numbers.ok_or_else(|| Error::Input(format!("`{}` takes one number, or bounds as FROM:TO", axis.key)))?;
        search = search.with_bounds(&axis.key, numbers[0], numbers[numbers.len() - 1])?;
    }
    Ok(search)
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let search = search(arguments)?;
    let folder = arguments.output.folder_if_named()?;
    folder
        .as_ref()
        .map(|folder| folder.reserve(["report.html", "front.csv", "front.svg"].map(String::from)))
        .transpose()?;
    let progress = Progress::new();
    let found = Recommendation::new(search, arguments.objective, &|fraction| progress.show(fraction))?;
    drop(progress);
    let page = Page { warnings: found.warnings(), ..Page::of("Search for the best scheme", vec![found.section()]) };
    if arguments.json {
        warn(&page.warnings);
        save(&page, folder.as_ref())?;
        return print(format!("{:#}\n", found.json()));
    }
    publish(&page, folder.as_ref())
}
