//! `gjfr merge`

use super::output::{OutputArguments, publish_study};
use crate::Error;
use crate::checkpoint::Shards;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The output folders of all the shards, in any order.
    #[arg(value_name = "DIR", required = true, value_hint = clap::ValueHint::DirPath)]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArguments,
}

pub(super) fn run(Arguments { shards, output }: &Arguments) -> anyhow::Result<()> {
    if let Some(shard) = shards.iter().find(|shard| output.is(shard)) {
        return Err(Error::Input(format!(
            "{} is one of the shards; give the results a folder of their own",
            shard.display()
        ))
        .into());
    }
    let (shards, folder) = (Shards::read(shards)?, output.folder("merged")?);
    publish_study(&shards.case, &folder, &shards.merge(&folder)?, Vec::new())
}
