//! The solver's options, from keywords.

use std::num::NonZero;
use std::sync::LazyLock;
use std::time::Duration;

use pathcut::{Gap, Options};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::input_error;

/// Asking takes as long as a small solve, since it reads the container's limits.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

#[pyclass(frozen)]
pub struct Settings(pub Options);

#[pymethods]
impl Settings {
    /// Takes the keywords that it knows, with the command line's defaults.
    #[new]
    fn new(keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut options = Options::default();
        options.threads = *CORES;
        for (name, value) in keywords {
            let given = Keyword { name: name.extract()?, value };
            match given.name.as_str() {
                "time_limit" => options.time_limit = given.time_limit()?,
                _ if given.value.is_none() => {}
                "engine" => {
                    options.engine = given.get::<String>("a name")?.parse().map_err(input_error)?;
                }
                "budget" => options.budget = Some(given.get("a whole number from 0")?),
                "gap" => {
                    let percent = given.get("a percentage")?;
                    options.gap = Some(Gap::from_percent(percent).map_err(input_error)?);
                }
                "max_slots" => options.max_slots = Some(given.get("a whole number from 1")?),
                "threads" => {
                    let threads: NonZero<u16> = given.get("a whole number from 1 to 65535")?;
                    options.threads = threads.get().into();
                }
                "seed" => options.seed = given.get("a whole number from 0")?,
                _ => {}
            }
        }
        Ok(Self(options))
    }
}

/// An argument, which names itself in its errors.
pub struct Keyword<'py> {
    pub name: String,
    pub value: Bound<'py, PyAny>,
}

impl<'py> Keyword<'py> {
    pub fn get<T: FromPyObjectOwned<'py>>(&self, expected: &str) -> PyResult<T> {
        self.value.extract().map_err(|_| self.refusal(expected))
    }

    /// Infinity is as good as for ever.
    pub fn seconds(&self) -> PyResult<Duration> {
        const EXPECTED: &str = "0 or more seconds";
        match self.get::<f64>(EXPECTED)? {
            seconds @ 0.0.. => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
            _ => Err(self.refusal(EXPECTED)),
        }
    }

    fn time_limit(&self) -> PyResult<Option<Duration>> {
        let limit = if self.value.is_none() { Duration::ZERO } else { self.seconds()? };
        Ok(Some(limit).filter(|limit| ![Duration::ZERO, Duration::MAX].contains(limit)))
    }

    fn refusal(&self, expected: &str) -> PyErr {
        input_error(format!("{}: expected {expected}, not {:?}", self.name, self.value))
    }
}
