//! `gjfr scheme`

use super::output::{OutputArguments, publish, save};
use super::scheme_flags::SchemeFlags;
use super::terminal::print;
use crate::case::SchemeGrid;
use crate::report::Page;
use crate::report::fourier::Overview;
use gjfr_core::error::Error;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Print the result as JSON.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    output: OutputArguments,
    #[command(flatten)]
    scheme: SchemeFlags,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let grid = arguments.scheme.grid(2)?;
    if let Some(axis) = grid.axes.iter().find(|axis| axis.values.len() > 1) {
        let advice = "numbers take a decimal point, and `gjfr analyse` compares several schemes";
        return Err(
            Error::Input(format!("`{}` has several values, but a card shows one scheme; {advice}", axis.key)).into()
        );
    }
    let overview = Overview::new(&SchemeGrid::new(grid)?.analysis(0)?)?;
    let folder = arguments.output.folder_if_named()?;
    let page = Page::of("Scheme", vec![if folder.is_some() { overview.illustrated() } else { overview.section() }]);
    let json = format!("{:#}\n", overview.json());
    folder.as_ref().map(|folder| folder.write_text("scheme.json", &json)).transpose()?;
    if arguments.json {
        save(&page, folder.as_ref())?;
        return print(json);
    }
    publish(&page, folder.as_ref())
}
