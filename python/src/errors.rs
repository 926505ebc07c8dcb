//! The library's errors as Python's exceptions, with the same messages.

use gjfr::Error;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::{PyErr, PyResult, import_exception};

import_exception!(gjfr._errors, BlowUpError);
import_exception!(gjfr._errors, DeviceError);
import_exception!(gjfr._errors, FileError);
import_exception!(gjfr._errors, GjfrError);
import_exception!(gjfr._errors, InputError);

fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Input(_) => InputError::new_err(message),
        Error::BlowUp(_) => BlowUpError::new_err(message),
        Error::Device(_) => DeviceError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(message),
        Error::Output { .. } | Error::Unreadable { .. } => FileError::new_err(message),
        _ => GjfrError::new_err(message),
    }
}

pub(crate) trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for gjfr::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(exception)
    }
}
