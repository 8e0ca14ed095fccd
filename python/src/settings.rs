//! The solver's and the readers' options, from keywords.
//!
//! A new keyword is one arm of [`Settings::set`], and one line of `_options.py`.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use pathcut::Options;
use pathcut::cli::{Costs, flags};
use pathcut::format::{Decimal, Input, ReadOptions};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::errors::read_error;
use crate::keyword::Keyword;

/// Asking takes as long as a small solve, since it reads the container's limits.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

#[pyclass(frozen)]
#[derive(Clone, Default)]
pub struct Settings {
    pub options: Options,
    pub read: ReadOptions,
    /// `None` if the costs are Python's objects, such as a dict.
    pub costs: Option<Arc<Costs>>,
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

    fn set(&mut self, given: &Keyword<'_>) -> PyResult<()> {
        let Self { options, read, budget, .. } = self;
        match given.name.as_str() {
            "time_limit" => options.time_limit = given.time_limit()?,
            "coordinates" => read.coordinates = given.value.is_none(),
            _ if given.value.is_none() => {}
            "engine" => options.engine = given.parsed(str::parse)?,
            "budget" => *budget = Some(given.decimal()?),
            "gap" => options.gap = Some(given.gap()?),
            "max_slots" => options.max_slots = Some(given.get("a whole number from 1")?),
            "threads" => {
                let threads: NonZero<u16> = given.get("a whole number from 1 to 65535")?;
                options.threads = threads.get().into();
            }
            "seed" => options.seed = given.count()?,
            "without" => options.without = given.texts()?,

            "path_vertices" => read.path_vertices = given.parsed(flags::parse_path_vertices)?,
            "directed" => read.directed = given.switch()?,

            "format" => read.format = Some(given.parsed(flags::parse_format)?),
            "columns" => read.columns = Some(given.two_columns()?),
            "header" => read.header = Some(given.switch()?),
            "delimiter" => read.delimiter = Some(given.parsed(flags::parse_delimiter)?),
            "two_mode" => read.two_mode = given.switch()?,
            "missing" => read.missing = Some(given.texts()?),
            "look_alikes" => read.merge_look_alikes = Some(given.parsed(flags::parse_look_alikes)?),
            "comments" => read.comments = Some(given.text()?),
            "sheet" => read.sheet = Some(given.text()?),
            "skip_lines" => read.skip_lines = given.count()?,
            "encoding" => read.encoding = Some(given.parsed(flags::parse_encoding)?),
            "ignore_counts" => read.ignore_counts = given.switch()?,
            "label_attribute" => read.label_attribute = Some(given.text()?),
            "default_cost" => read.default_cost = Some(given.decimal()?),
            "cost_columns" => read.cost_columns = Some(given.two_columns()?),
            "cost_sheet" => read.cost_sheet = Some(given.text()?),
            "decimal_mark" => read.decimal_mark = Some(given.parsed(flags::parse_decimal_mark)?),
            "protect_column" => read.protect_column = Some(given.text()?),
            "protect_sheet" => read.protect_sheet = Some(given.text()?),
            "require_column" => read.require_column = Some(given.text()?),
            "require_sheet" => read.require_sheet = Some(given.text()?),
            "coordinate_columns" => read.coordinate_columns = Some(given.three_columns()?),
            "coordinate_sheet" => read.coordinate_sheet = Some(given.text()?),
            "cover_column" => read.cover_column = Some(given.text()?),
            "cover_sheet" => read.cover_sheet = Some(given.text()?),
            "max_vertices" => read.max_vertices = given.count()?,
            "max_edges" => read.max_edges = given.count()?,

            // These depend on the other keywords, or on the graph.
            "costs" | "protected" | "required" | "preferred" | "start_cover" => {}
            unknown => return Err(PyTypeError::new_err(format!("unknown option {unknown:?}"))),
        }
        Ok(())
    }

    /// An attribute's name and a table's path are for the readers.
    fn set_costs(&mut self, py: Python<'_>, costs: Option<Bound<'_, PyAny>>) -> PyResult<()> {
        let mut table = None;
        match costs.filter(|costs| !costs.is_none()) {
            Some(name) if name.is_instance_of::<PyString>() => {
                self.read.cost_attribute = Some(name.extract()?);
            }
            Some(path) if path.hasattr("__fspath__")? => table = Some(path.extract::<PathBuf>()?),
            Some(_) => return Ok(()),
            None => {}
        }
        let costs = py.detach(|| Costs::read(table.as_deref(), &self.read));
        self.costs = Some(Arc::new(costs.map_err(read_error)?));
        Ok(())
    }
}

#[pymethods]
impl Settings {
    /// What is not given has the command line's default. A table of costs is read now.
    #[new]
    fn new(keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut settings = Self::default();
        settings.options.threads = *CORES;
        for (name, value) in keywords {
            settings.set(&Keyword { name: name.extract()?, value })?;
        }
        settings.set_costs(keywords.py(), keywords.get_item("costs")?)?;
        Ok(settings)
    }

    #[getter]
    fn directed(&self) -> bool {
        self.read.directed
    }
}
