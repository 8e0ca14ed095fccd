//! The solver's options, from keywords.

use std::num::NonZero;
use std::sync::LazyLock;
use std::time::Duration;

use pathcut::format::{Decimal, Input};
use pathcut::{Gap, Options};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::errors::input_error;

/// Asking takes as long as a small solve, since it reads the container's limits.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

#[pyclass(frozen)]
#[derive(Clone)]
pub struct Settings {
    pub options: Options,
    pub default_cost: Option<Decimal>,
    /// In the caller's units, which only a graph's costs turn into the solver's.
    budget: Option<Decimal>,
}

impl Settings {
    /// A JSON job's own options come first.
    pub fn options_for(&self, input: &Input) -> Options {
        let mut options = input.options(&self.options);
        let units = self.budget.map(|budget| budget.to_units(input.cost_decimals));
        options.budget = options.budget.or(units.map(|u| u.try_into().unwrap_or(usize::MAX)));
        options
    }
}

#[pymethods]
impl Settings {
    /// Takes the keywords that it knows, with the command line's defaults.
    #[new]
    fn new(keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let (mut options, mut budget, mut default_cost) = (Options::default(), None, None);
        options.threads = *CORES;
        for (name, value) in keywords {
            let given = Keyword { name: name.extract()?, value };
            match given.name.as_str() {
                "time_limit" => options.time_limit = given.time_limit()?,
                _ if given.value.is_none() => {}
                "engine" => {
                    options.engine = given.get::<String>("a name")?.parse().map_err(input_error)?;
                }
                "budget" => budget = Some(given.decimal()?),
                "default_cost" => default_cost = Some(given.decimal()?),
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
        Ok(Self { options, default_cost, budget })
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

    /// The number as it prints, so 0.1 is a tenth.
    fn decimal(&self) -> PyResult<Decimal> {
        let number = self.value.to_string().parse().ok();
        let number = number.filter(|_| !self.value.is_instance_of::<PyString>());
        number.ok_or_else(|| self.refusal("a number from 0"))
    }

    fn time_limit(&self) -> PyResult<Option<Duration>> {
        let limit = if self.value.is_none() { Duration::ZERO } else { self.seconds()? };
        Ok(Some(limit).filter(|limit| ![Duration::ZERO, Duration::MAX].contains(limit)))
    }

    fn refusal(&self, expected: &str) -> PyErr {
        input_error(format!("{}: expected {expected}, not {:?}", self.name, self.value))
    }
}
