//! The formats that a checkpoint may be in. Each earlier one has a migration to the present one, and nothing else reads it.

mod flat_record;
mod format1;
mod format2;

use super::manifest::{MANIFEST, Manifest};
use super::store::States;
use super::totals::{Shard, Totals};
use super::{Experiment, Store};
use gjfr_core::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    /// It has no schedules in its manifest. `has_own_step` says whether its case gives the step.
    One {
        has_own_step: bool,
    },
    Two,
    Current,
}

pub(crate) use format1::as_in_format_1;

/// The manifest of a checkpoint in any format, and the number of that format.
pub(crate) fn read_manifest(store: &Store) -> Result<(Manifest, u32)> {
    let version = store.version(MANIFEST)?;
    let manifest = match version {
        1 => format1::manifest(store)?,
        2 => format2::manifest(store)?,
        _ => store.get(MANIFEST)?,
    };
    Ok((manifest, version))
}

impl Format {
    /// The experiment with the number of groups that this format gave it without saying so.
    pub fn with_groups(self, experiment: Experiment) -> Experiment {
        let groups = || flat_record::FlatLayout::of(&experiment).groups();
        Experiment {
            saved_groups: if self == Self::Current { experiment.saved_groups } else { Some(groups()) },
            ..experiment
        }
    }

    /// Adds the work in `source` to `target`, in the present format.
    pub fn migrate(self, source: &Store, experiments: &[Experiment], target: &Store) -> Result<()> {
        match self {
            Self::One { has_own_step } => format1::migrate(source, experiments, has_own_step, target),
            Self::Two => format2::migrate(source, experiments, target),
            Self::Current => super::transfer::transfer(source, experiments, target, experiments),
        }
    }

    pub(super) fn totals(self, store: &Store, point: usize, experiment: &Experiment) -> Result<Totals> {
        match self {
            Self::One { .. } => format1::totals(store, point, experiment),
            Self::Two => format2::totals(store, point, experiment),
            Self::Current => Totals::load(store, point, experiment),
        }
    }

    /// The snapshots, the ends and the last valid states. Their records may be in this format still.
    pub(super) fn kept_states(self, store: &Store, experiments: &[Experiment]) -> Result<States> {
        let Self::One { .. } = self else { return store.kept_states() };
        let in_memory = Store::default();
        self.migrate(store, experiments, &in_memory)?;
        in_memory.kept_states()
    }

    /// Whether a shard's part of a point is finished, and the step at which the point blew up if it did.
    pub fn progress(
        self,
        store: &Store,
        point: usize,
        experiment: &Experiment,
        shard: Shard,
    ) -> Result<(bool, Option<u64>)> {
        let totals = self.totals(store, point, experiment)?;
        Ok((totals.pending(point, experiment, shard).is_empty(), totals.failure.map(|failure| failure.clock.step)))
    }
}
