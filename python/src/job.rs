//! One graph with its options: to solve, check or draw here, or to send.

use std::sync::Arc;

use pathcut::cli::Drawing;
use pathcut::format::Input;
use pathcut::{CoverError, Graph, Instance, Labels, Options, Vertex, client};
use pyo3::prelude::*;

use crate::call::Call;
use crate::errors::{SolveError, input_error};
use crate::records::ResultRecord;
use crate::settings::Settings;

#[pyclass]
pub struct Job {
    #[pyo3(get, set)]
    name: String,
    #[pyo3(get, set)]
    notes: Vec<String>,
    instance: Arc<Instance>,
    labels: Arc<Labels>,
    options: Options,
}

impl Job {
    pub fn of_graph(graph: Graph, settings: &Settings) -> Self {
        Self {
            name: String::new(),
            notes: Vec::new(),
            instance: Arc::new(graph.into()),
            labels: Arc::new(Labels::numbered_from(0)),
            options: settings.0.clone(),
        }
    }

    pub fn of_input(input: Input, defaults: &Options) -> Self {
        let options = input.options(defaults);
        let reading = input.table_reading();
        let Input { name, notes, instance, labels, .. } = input;
        let notes = reading.into_iter().chain(notes).collect();
        Self { name, notes, instance: instance.into(), labels: labels.into(), options }
    }

    pub fn for_service(&self) -> client::Job {
        let job = client::Job::new(&self.name, Instance::clone(&self.instance));
        job.labels(Labels::clone(&self.labels)).options(self.options.clone())
    }
}

#[pymethods]
impl Job {
    /// Vertices and edges together.
    #[getter]
    pub fn size(&self) -> usize {
        self.instance.graph().vertex_count() + self.instance.graph().edge_count()
    }

    fn set_labels(&mut self, labels: Vec<String>) {
        self.labels = Labels::named(labels).into();
    }

    fn labels_of(&self, vertices: Vec<Vertex>) -> Vec<String> {
        vertices.into_iter().map(|v| self.labels.get(v).into_owned()).collect()
    }

    fn vertices_of(&self, labels: Vec<String>) -> Vec<Option<Vertex>> {
        self.labels.find(self.instance.graph().vertex_count(), &labels)
    }

    fn protect(&mut self, vertices: Vec<Vertex>) -> PyResult<()> {
        let instance = Arc::make_mut(&mut self.instance);
        vertices.into_iter().try_for_each(|v| instance.protect(v)).map_err(input_error)
    }

    /// A JSON job's own start cover comes first, as on the command line.
    fn start_from(&mut self, cover: Vec<Vertex>) {
        self.options.start_cover.get_or_insert(cover);
    }

    /// What is wrong with a cover, if anything, and the vertices at fault.
    fn fault(&self, py: Python<'_>, cover: Vec<Vertex>) -> PyResult<Option<(&str, Vec<Vertex>)>> {
        match py.detach(|| self.instance.check_cover(&cover)) {
            Ok(()) => Ok(None),
            Err(CoverError::Uncovered(path)) => Ok(Some(("uncovered", path.into()))),
            Err(CoverError::Repeated(v)) => Ok(Some(("repeated", vec![v]))),
            Err(CoverError::Protected(v)) => Ok(Some(("protected", vec![v]))),
            Err(other) => Err(input_error(other)),
        }
    }

    fn solve(&self, wants_progress: bool) -> PyResult<Call> {
        let (instance, options) = (self.instance.clone(), self.options.clone());
        Call::on_thread(move |stop, reporter| {
            let solved = pathcut::solve_with(&instance, &options, stop, |progress| {
                if wants_progress {
                    reporter.progress(progress);
                }
            });
            solved.map(ResultRecord::from).map_err(|error| match error {
                pathcut::SolveError::StartCover(_) => input_error(error),
                _ => SolveError::new_err(error.to_string()),
            })
        })
    }

    fn check_drawable(&self) -> PyResult<()> {
        Drawing::check_size(self.instance.graph()).map_err(input_error)
    }

    fn draw(&self, cover: Vec<Vertex>, is_smallest: bool, label_up_to: usize) -> PyResult<Call> {
        let (instance, labels) = (self.instance.clone(), self.labels.clone());
        let (name, seed) = (self.name.clone(), self.options.seed);
        Call::on_thread(move |_, _| {
            let (name, instance, labels) = (&name, &*instance, &*labels);
            Ok(Drawing { name, instance, labels, is_smallest, label_up_to, seed }.svg(&cover))
        })
    }
}
