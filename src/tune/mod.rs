//! Finds the values of a case's keys that are best by one of its metrics.
//!
//! A tuning is a plain sequence of steps, which depends only on what its runs measure. It resumes by starting again and
//! taking the runs that are finished from its log.

mod comparison;
mod optimiser;
mod plan;
mod report;
mod request;
mod search;
mod trials;

pub(crate) use plan::TuningPlan;
pub use request::Tuning;
pub(crate) use trials::{Batch, Observer, Stepper};

use crate::checkpoint::TuningLog;
use crate::folder::Folder;
use crate::{Case, Event};
use comparison::{CONTESTANTS, Contestant};
use gjfr_core::error::{Error, Result};
use gjfr_core::text::counted;
use itertools::Itertools;
use rayon::ThreadPool;
use search::TuningSearch;
use trials::Runner;

/// What a tuning found. Its folder has the trials, the comparison and the report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TuneResults {
    /// Each key that was varied, with its best value.
    pub best: Vec<(String, f64)>,
    /// The metric at those values.
    pub value: f64,
    /// The case with those values.
    pub case: Case,
    /// Warnings about the winner, such as a gain within the noise.
    pub warnings: Vec<String>,
    /// The tables of the report, for a terminal.
    pub(crate) text: String,
}

/// Everything that a tuning's report shows.
struct Findings<'a> {
    plan: &'a TuningPlan,
    search: TuningSearch,
    /// The contestants, with the winner first. There are none if no trial kept the limits.
    contestants: Vec<Contestant>,
    warnings: Vec<String>,
}

impl TuningPlan {
    /// Searches, compares, and writes the folder's results.
    pub fn run<'a>(
        &self,
        folder: &Folder,
        pool: &ThreadPool,
        stepper: &mut Stepper<'a>,
        observer: &mut Observer<'a>,
    ) -> Result<TuneResults> {
        folder.reserve(report::planned_files(self))?;
        let mut log = TuningLog::open(folder, &self.case)?;
        if folder.is_resumed() {
            let note = format!("resuming {} after {}", folder.path().display(), counted(log.len() as u64, "run"));
            observer(Event::Note(&note));
        }
        log.notice.iter().for_each(|notice| observer(Event::Warning(notice)));
        let expected = self.budget + CONTESTANTS - 1 + CONTESTANTS * self.fresh_seeds.len();
        let mut runner =
            Runner { plan: self, log: &mut log, pool, stepper, observer, done: 0, expected, shown: Vec::new() };
        let findings = self.find(&mut runner).inspect_err(|error| {
            if !matches!(error, Error::Interrupted) {
                // The first failure is the one to report.
                let _ = runner.log.abandon_if_blank();
            }
        })?;
        observer(Event::Progress(1.0));

        let winner =
            findings.search.best(self).map(|best| Ok::<_, Error>((best, self.case_with(&best.trial.settings)?)));
        let winner = winner.transpose()?;
        let text = pool.install(|| report::write(&findings, winner.as_ref().map(|winner| &winner.1), folder))?;
        log.publish()?;
        let Some((best, case)) = winner else {
            let (warnings, report) = (findings.warnings.join("\n"), folder.path().join("report.html"));
            return Err(Error::Input(format!("{warnings}\nthe trials are in {}", report.display())));
        };
        let keys = self.variables.iter().map(|variable| variable.range.key.clone());
        let value = best.trial.value.expect("a winner has a value");
        Ok(TuneResults {
            best: keys.zip(best.values.clone()).collect(),
            value,
            case,
            warnings: findings.warnings.clone(),
            text,
        })
    }

    fn find(&self, runner: &mut Runner<'_, '_>) -> Result<Findings<'_>> {
        let search = TuningSearch::run(runner)?;
        let Some(best) = search.best(self) else {
            // The trial that came nearest to being valid.
            let nearest = search.samples.iter().map(|sample| &sample.trial).min_by_key(|trial| trial.status);
            let example = nearest.map(|trial| format!("at {}, {}", search::in_words(&trial.settings), trial.reason));
            let (tally, example) = (search.tally(), example.unwrap_or_default());
            let complaint = format!("no trial can win ({tally}); change the ranges, the limits or the case\n{example}");
            return Ok(Findings { plan: self, search, contestants: Vec::new(), warnings: vec![complaint] });
        };
        let contestants = comparison::contestants(runner, &best.trial)?;
        let warnings = [search.warnings(self, best), comparison::warnings(self, &contestants)].concat();
        Ok(Findings { plan: self, search, contestants, warnings })
    }

    fn case_with(&self, settings: &crate::case::Settings) -> Result<Case> {
        self.case.with(settings.iter().map(|(key, value)| format!("{key}={value}")).collect_vec())
    }
}
