//! Errors, warnings and arguments on their way between Rust and Python.

use std::sync::Once;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::create_exception!(cribble, Error, PyValueError, "A fault in a grammar, a treebank or an argument.");

pub fn exception(error: cribble::Error) -> PyErr {
    match error.io_kind() {
        Some(kind) => std::io::Error::new(kind, error.to_string()).into(),
        None => Error::new_err(error.to_string()),
    }
}

/// Sends warnings to Python's `logging`. Not done on import, because the command line has a logger of its own.
pub fn start_logging() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| drop(pyo3_log::try_init()));
}

/// The value that the command line knows by this name.
pub fn named<T: clap::ValueEnum>(name: &str) -> PyResult<T> {
    T::from_str(name, false).map_err(|_| {
        let names =
            T::value_variants().iter().filter_map(|value| Some(value.to_possible_value()?.get_name().to_owned()));
        Error::new_err(format!("`{name}` is none of {}", names.collect::<Vec<_>>().join(", ")))
    })
}

pub fn duration(seconds: Option<f64>) -> PyResult<Option<Duration>> {
    let checked = |seconds| Duration::try_from_secs_f64(seconds).ok().filter(|time| !time.is_zero());
    let fault = || Error::new_err("a timeout is a number of seconds above 0");
    seconds.map(|seconds| checked(seconds).ok_or_else(fault)).transpose()
}

/// UTF-8 for `None`.
pub fn encoding(name: Option<&str>) -> PyResult<cribble::formats::Encoding> {
    Ok(name.map(str::parse).transpose().map_err(exception)?.unwrap_or_default())
}
