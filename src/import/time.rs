//! PyFR's clock and step, and the intervals of the output.

use super::ini::Section;
use super::{Translation, table};
use gjfr_core::error::Result;
use gjfr_core::text::{brief, exact, rounded};
use toml::{Table, Value};

pub(super) const SECTION: &str = "solver-time-integrator";

/// PyFR's name, ours, and whether they are the same method.
const INTEGRATORS: [(&str, &str, bool); 5] = [
    ("euler", "euler", true),
    ("tvd-rk3", "rk33", true),
    ("rk4", "rk44", true),
    ("rk34", "lsrk45", false),
    ("rk45", "lsrk45", false),
];

/// The most rows of a history, and the most snapshots, that an imported case asks for.
const MAX_TIMES: f64 = 1e5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub start: f64,
    pub end: f64,
    /// PyFR's step, if it is fixed. A controller's `dt` is only its first guess, and says nothing of the steps that follow.
    pub dt: Option<f64>,
    /// The steps between the calls of the most frequent plugin that feeds the history.
    pub history_steps: Option<f64>,
}

impl Timing {
    pub fn read(section: Section<'_>, changes: &mut Vec<String>) -> Result<Self> {
        let start = section.optional("tstart")?.map_or(Ok(0.0), |start| start.number())?;
        let end = section.required("tend")?;
        let end =
            Some(end.number()?).filter(|&end| end > start).ok_or_else(|| end.refuse("must be later than `tstart`"))?;
        let dt = if let Some(controller) = section.switch("controller")? {
            changes.push(format!("controller = {} becomes a step that follows the stability limit", controller.text));
            None
        } else if let Some(name) = section.unset_variable("dt") {
            changes.push(format!("`dt` uses ${name}, which is not set in the environment, so gjfr chooses the step"));
            None
        } else {
            Some(section.required("dt")?.positive()?)
        };
        Ok(Self { start, end, dt, history_steps: None })
    }

    /// The value of `output.KEY` for an output at intervals of `every`, or of a multiple of it if there would be too
    /// many times.
    pub fn times(self, key: &str, every: f64, changes: &mut Vec<String>) -> Value {
        let count = (self.end - self.start) / every;
        let factor = rounded(count / MAX_TIMES, 12).ceil().max(1.0);
        let every = rounded(every * factor, 12);
        if factor > 1.0 {
            changes.push(format!(
                "output.{key} is written every {} in time, {} times less often than the {} times that PyFR would write",
                exact(every),
                brief(factor),
                brief(count)
            ));
        } else if key == "history" {
            changes.push(format!("the plugins share history.csv, with a row every {} in time", exact(every)));
        }
        table([("every", every.into())]).into()
    }
}

impl Translation<'_> {
    pub(super) fn time(&mut self) -> Result<Table> {
        let Timing { start, end, dt, .. } = self.timing;
        let mut time = table([("integrator", self.choose(SECTION, "scheme", &INTEGRATORS)?)]);
        time.extend((start != 0.0).then(|| ("start".into(), start.into())));
        time.insert("end".into(), end.into());
        time.extend(dt.map(|dt| ("dt".into(), dt.into())));
        Ok(time)
    }
}
