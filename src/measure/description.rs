//! What a monitor says of itself: its name, its schedule, its columns and the form of its state.

use gjfr_core::problem::OutputTime;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::any::Any;
use std::fmt::Debug;

/// When a monitor works.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cadence {
    /// It measures its columns at each row of the history.
    History,
    /// It measures a spectrum at each time that keeps one.
    Spectra,
    /// It accumulates at every output time, and between them at times that it chooses. The run lands on the time `from`.
    Samples { from: f64 },
    /// It fills its columns of the history once the run has ended. The states at all rows are kept for it, if there are fewer
    /// rows than `needs_states_below`.
    Afterwards { needs_states_below: usize },
}

impl Cadence {
    /// Whether the monitor stores a row at an output time.
    pub fn has_row_at(self, output: &OutputTime) -> bool {
        match self {
            Self::History => output.keeps.history,
            Self::Spectra => output.keeps.spectrum,
            Self::Samples { .. } | Self::Afterwards { .. } => false,
        }
    }

    /// The number of rows that the monitor stores at these output times.
    pub fn rows(self, outputs: &[OutputTime]) -> usize {
        outputs.iter().filter(|output| self.has_row_at(output)).count()
    }
}

/// What a column of the history holds, which decides where the results show it. All are in `history.csv` and the summary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// A gas's mass or a scalar's mean. Its drift is reported.
    Mass,
    /// The mass of a tracer. Its drift is reported, and it is drawn over time.
    TracerMass,
    /// Any other conserved total.
    Conserved,
    /// A result. It is listed, drawn over time, and compared across a sweep.
    Quantity,
    /// The norm of an error. It is listed, and compared across a sweep.
    Error,
    /// A measure of how the scheme behaves. It is drawn over time.
    Diagnostic,
    /// A value of a force or a probe that the case names.
    Signal,
    /// A column that was measured only before the run was resumed with another case.
    Retired,
}

impl Role {
    pub fn has_drift(self) -> bool {
        matches!(self, Self::Mass | Self::TracerMass)
    }
}

/// Says what a monitor's stored values are. It is part of the checkpoint format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    /// The name that the monitor's state is stored under.
    pub name: String,
    /// The version of that state. It is raised when stored values change their form or meaning, but not for a new column.
    pub version: u32,
    /// The names of its columns in the history. A spectrum has none.
    pub columns: Vec<String>,
    /// The number of values in each stored row.
    pub width: usize,
}

/// Why stored values cannot be a monitor's.
#[derive(Debug, PartialEq)]
pub(crate) enum Mismatch {
    /// The name of the monitor, the version that is stored, and the version that is read.
    Version(String, u32, u32),
    /// The values are too many or too few, or cannot be decoded.
    Shape,
}

/// What a monitor carries from one sample to the next, in a type of its own.
pub(crate) trait Running: Any + Debug + Send + Sync {
    fn encode(&self) -> Vec<u8>;
    fn boxed_clone(&self) -> Box<dyn Running>;
}

impl<T: Any + Clone + Debug + Send + Sync + Serialize> Running for T {
    fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("a monitor's state is plain data")
    }

    fn boxed_clone(&self) -> Box<dyn Running> {
        Box::new(self.clone())
    }
}

type Decoder = fn(&[u8]) -> Option<Box<dyn Running>>;

#[derive(Clone, Debug)]
pub(crate) struct Description {
    pub header: Header,
    pub cadence: Cadence,
    /// The role of each of the header's columns.
    pub roles: Vec<Role>,
    /// The number of running values for each element. They are divided among ranks as a state is.
    pub field_values: usize,
    /// About how many other running values there are, for the estimate of memory.
    pub running_values: usize,
    /// Whether it needs the state on the host, and not only the [readings](super::monitor::Sample::readings) of the back end.
    pub reads_state: bool,
    pub(super) decode: Decoder,
}

impl Description {
    /// Describes a monitor with no columns, in version 1.
    pub fn new(name: &str, cadence: Cadence) -> Self {
        let header = Header { name: name.into(), version: 1, columns: Vec::new(), width: 0 };
        Self {
            header,
            cadence,
            roles: Vec::new(),
            field_values: 0,
            running_values: 0,
            reads_state: true,
            decode: |_| None,
        }
    }

    /// Describes a monitor that has one column of the history, and the name of that column.
    pub fn of_column(name: &str, role: Role) -> Self {
        Self::new(name, Cadence::History).with_columns(role, [name])
    }

    pub fn of_spectrum(name: &str, modes: usize) -> Self {
        let mut description = Self::new(name, Cadence::Spectra);
        description.header.width = modes;
        description
    }

    pub fn with_columns(mut self, role: Role, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.header.columns.extend(names.into_iter().map(Into::into));
        self.roles.resize(self.header.columns.len(), role);
        self.header.width = self.header.columns.len();
        self
    }

    /// Says that the monitor needs no state on the host.
    pub fn on_device(self) -> Self {
        Self { reads_state: false, ..self }
    }

    /// Adds a running state of the type `T`, which holds about `running_values` numbers.
    pub fn with_running<T: Running + DeserializeOwned>(self, running_values: usize) -> Self {
        Self { running_values, decode: |bytes| Some(Box::new(postcard::from_bytes::<T>(bytes).ok()?)), ..self }
    }

    /// The monitor's rows at these `outputs`, from what was `stored` under its name. Columns are matched by their names.
    /// A column that was not stored is NaN, and so are all if nothing was.
    pub fn adopt(&self, stored: Option<(&Header, &[f64])>, outputs: &[OutputTime]) -> Result<Vec<f64>, Mismatch> {
        let (own, rows) = (&self.header, self.cadence.rows(outputs));
        let Some((header, values)) = stored else { return Ok(vec![f64::NAN; rows * own.width]) };
        if header.version != own.version {
            return Err(Mismatch::Version(own.name.clone(), header.version, own.version));
        }
        match values.len() == rows * header.width {
            true if header == own => Ok(values.into()),
            true if header.width == header.columns.len() && own.width == own.columns.len() => {
                let place = |name| header.columns.iter().position(|stored| stored == name);
                let places: Vec<_> = own.columns.iter().map(place).collect();
                let value = |(row, place): (usize, &Option<usize>)| {
                    place.map_or(f64::NAN, |place| values[row * header.width + place])
                };
                Ok(itertools::iproduct!(0..rows, &places).map(value).collect())
            }
            _ => Err(Mismatch::Shape),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gjfr_core::problem::Outputs;

    #[test]
    fn stored_rows_are_matched_by_name_and_version() {
        let outputs = [0, 1].map(|step| OutputTime { time: step as f64, step, keeps: Outputs::ALL });
        let probes = |names: [&str; 2]| Description::new("probes", Cadence::History).with_columns(Role::Signal, names);
        let (now, before, values) = (probes(["c", "a"]), probes(["a", "b"]).header, [1.0, 2.0, 3.0, 4.0]);
        let adopted = |stored| now.adopt(stored, &outputs).map(|rows| format!("{rows:?}"));
        assert_eq!(adopted(Some((&before, &values[..]))), Ok("[NaN, 1.0, NaN, 3.0]".into()));
        assert_eq!(adopted(None), Ok("[NaN, NaN, NaN, NaN]".into()));
        assert_eq!(adopted(Some((&before, &values[1..]))), Err(Mismatch::Shape));
        let newer = Header { version: 2, ..before.clone() };
        assert_eq!(adopted(Some((&newer, &values[..]))), Err(Mismatch::Version("probes".into(), 2, 1)));
    }
}
