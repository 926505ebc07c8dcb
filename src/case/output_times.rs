//! Holds the output times of all kinds together to their limit.

use super::limits::MAX_OUTPUT_TIMES;
use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::problem::Schedule;

/// The start and the end are always output times, and do not count. Nor does a history that the case did not ask for.
pub(super) fn check_output_times(output: Table<'_>, schedule: &Schedule) -> Result<()> {
    let (times, has_own_history) = (&schedule.output_times, output.has("history"));
    let inner = times[1..times.len() - 1].iter();
    let count = inner.filter(|time| has_own_history || time.keeps.spectrum || time.keeps.snapshot).count();
    if count > MAX_OUTPUT_TIMES {
        return Err(output.error(format!(
            "`history`, `spectra` and `snapshots` make {count} times together, and the most is {MAX_OUTPUT_TIMES}; ask for fewer"
        )));
    }
    Ok(())
}
