//! Turns one argument into a typed value, or into an error that names it.

use std::fmt::Display;
use std::time::Duration;

use pathcut::Gap;
use pathcut::format::Decimal;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::errors::input_error;

pub struct Keyword<'py> {
    pub name: String,
    pub value: Bound<'py, PyAny>,
}

impl<'py> Keyword<'py> {
    pub fn get<T: FromPyObjectOwned<'py>>(&self, expected: &str) -> PyResult<T> {
        self.value.extract().map_err(|_| self.refusal(expected))
    }

    pub fn switch(&self) -> PyResult<bool> {
        self.get("True or False")
    }

    pub fn count<T: FromPyObjectOwned<'py>>(&self) -> PyResult<T> {
        self.get("a whole number from 0")
    }

    /// A string, or the `str` of a number, since sheets and columns go by either.
    pub fn text(&self) -> PyResult<String> {
        text_of(&self.value).ok_or_else(|| self.refusal("a string"))
    }

    /// The items of a sequence, or of a string with commas between them.
    pub fn texts(&self) -> PyResult<Vec<String>> {
        if let Some(list) = text_of(&self.value) {
            return Ok(list.split_terminator(',').map(|item| item.trim().into()).collect());
        }
        let items = self.value.try_iter().map_err(|_| self.refusal("a list"))?;
        items.map(|item| text_of(&item?).ok_or_else(|| self.refusal("a list of strings"))).collect()
    }

    pub fn two_columns(&self) -> PyResult<[String; 2]> {
        self.texts()?.try_into().map_err(|_| self.refusal("two columns, by name or number from 1"))
    }

    pub fn three_columns(&self) -> PyResult<[String; 3]> {
        self.texts()?
            .try_into()
            .map_err(|_| self.refusal("three columns, by name or number from 1"))
    }

    /// A string, as the command line's `parse` reads the flag of the same name.
    pub fn parsed<T, E: Display>(&self, parse: impl FnOnce(&str) -> Result<T, E>) -> PyResult<T> {
        parse(&self.text()?).map_err(|why| {
            input_error(format!("{}: invalid value {:?}: {why}", self.name, self.value))
        })
    }

    /// Infinity is as good as for ever.
    pub fn seconds(&self) -> PyResult<Duration> {
        const EXPECTED: &str = "0 or more seconds";
        match self.get::<f64>(EXPECTED)? {
            seconds @ 0.0.. => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
            _ => Err(self.refusal(EXPECTED)),
        }
    }

    pub fn time_limit(&self) -> PyResult<Option<Duration>> {
        let limit = if self.value.is_none() { Duration::ZERO } else { self.seconds()? };
        Ok(Some(limit).filter(|limit| ![Duration::ZERO, Duration::MAX].contains(limit)))
    }

    pub fn gap(&self) -> PyResult<Gap> {
        Gap::from_percent(self.get("a percentage")?).map_err(input_error)
    }

    pub fn priority(&self) -> PyResult<i32> {
        self.get("a whole number of 32 bits")
    }

    /// The number as it prints, so 0.1 is a tenth.
    pub fn decimal(&self) -> PyResult<Decimal> {
        let number = self.value.to_string().parse().ok();
        let number = number.filter(|_| !self.value.is_instance_of::<PyString>());
        number.ok_or_else(|| self.refusal("a number from 0"))
    }

    fn refusal(&self, expected: &str) -> PyErr {
        input_error(format!("{}: expected {expected}, not {:?}", self.name, self.value))
    }
}

fn text_of(value: &Bound<'_, PyAny>) -> Option<String> {
    value.extract().ok().or_else(|| value.extract::<f64>().ok().map(|_| value.to_string()))
}
