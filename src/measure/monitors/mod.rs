//! The monitors, one in each file. A file has a function `monitor`, which returns its monitor if the run is to have it.

use super::monitor::{Monitor, Setup};

/// The names of the monitors whose rows are the spectra.
pub(crate) const SPECTRUM: &str = "spectrum";
pub(crate) const EXACT_SPECTRUM: &str = "exact_spectrum";

/// Declares each file, and makes the function `all`.
macro_rules! register {
    ($($file:ident,)*) => {
        $(mod $file;)*

        /// The monitors that a run has.
        pub(super) fn all<'a>(setup: Setup<'a>) -> Vec<Box<dyn Monitor + 'a>> {
            let monitors = [$($file::monitor(setup).map(|monitor| Box::new(monitor) as Box<dyn Monitor + 'a>)),*];
            monitors.into_iter().flatten().collect()
        }
    };
}

// The history has its columns in this order.
register! {
    totals,
    kinetic_energy,
    gas_errors,
    mean_and_energy,
    scalar_errors,
    dissipation,
    entropy,
    time_step,
    blended_share,
    adaptive_weight,
    forces,
    probes,
    averages,
    spectrum,
    exact_spectrum,
    max_mach,
    retired,
}
