//! Reads graphs and saves pictures, as the command line does.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use pathcut::cli::{Content, Graphs, OutputFile, SaveError};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::call::Call;
use crate::errors::{input_error, lock, read_error};
use crate::job::Job;
use crate::settings::Settings;

/// Small graphs are handed over together, up to this many vertices and edges.
const GROUP_SIZE: usize = 10_000;

#[pyclass(frozen)]
pub struct Files {
    graphs: Arc<Mutex<Graphs>>,
    settings: Settings,
}

#[pymethods]
impl Files {
    #[new]
    fn new(path: PathBuf, settings: &Settings) -> Self {
        let graphs = Graphs::new(path, settings.read.clone(), settings.costs.clone());
        Self { graphs: Arc::new(Mutex::new(graphs)), settings: settings.clone() }
    }

    /// Answers with the next jobs, or with none at the end.
    fn read(&self) -> PyResult<Call> {
        let (graphs, settings) = (self.graphs.clone(), self.settings.clone());
        Call::on_thread(move |_, _| {
            let (mut jobs, mut size) = (Vec::new(), 0);
            for input in &mut *lock(&graphs) {
                let job = Job::of_input(input.map_err(read_error)?, &settings);
                size += 1 + job.size();
                jobs.push(job);
                if size >= GROUP_SIZE {
                    break;
                }
            }
            Ok(jobs)
        })
    }
}

#[pyfunction]
pub fn save_svg(py: Python<'_>, path: PathBuf, svg: &str, inputs: Vec<PathBuf>) -> PyResult<()> {
    let file = || OutputFile::new(&path, Content::Picture, &inputs);
    py.detach(|| file()?.write(|out| out.write_all(svg.as_bytes()))).map_err(save_error)
}

pub fn save_error(error: SaveError) -> PyErr {
    match error {
        // With its number, Python picks the subclass, as `open` does.
        SaveError::Io { path, cause } => match cause.raw_os_error() {
            Some(number) => PyOSError::new_err((number, cause.to_string(), path.into_os_string())),
            None => cause.into(),
        },
        refused => input_error(refused),
    }
}
