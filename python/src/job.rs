//! One graph with its options: to solve, check or draw here, or to send.

use std::fs::File;
use std::io::BufReader;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use pathcut::cli::{
    self, Certified, CertifyError, Content, Coordinates, Drawing, OutputFile, SiteTable,
};
use pathcut::format::{Input, VertexList};
use pathcut::{CoverError, ExplainProgress, Graph, Instance, Labels, Vertex, client};
use pyo3::prelude::*;
use rustc_hash::FxHashSet;

use crate::call::Call;
use crate::errors::{SolveError, input_error, lock, read_error};
use crate::files::save_error;
use crate::records::{Amount, ProgressRecord, ResultRecord, SiteRecord, SiteRowRecord};
use crate::settings::Settings;

#[pyclass]
pub struct Job {
    input: Arc<Input>,
    settings: Settings,
    literals: client::Literals,
}

impl Job {
    /// The pairs are arcs if the settings ask for direction.
    pub fn of_pairs(
        vertex_count: usize,
        pairs: impl IntoIterator<Item = (Vertex, Vertex)>,
        settings: &Settings,
    ) -> PyResult<Self> {
        let instance = match settings.read.directed {
            true => Instance::from_arcs(vertex_count, pairs),
            false => Graph::from_edges(vertex_count, pairs).map(Instance::from),
        };
        let mut instance = instance.map_err(input_error)?;
        instance.set_path_vertices(settings.read.path_vertices).map_err(input_error)?;
        Ok(Self::of_input(cli::input_of(instance), settings))
    }

    pub fn of_input(input: Input, settings: &Settings) -> Self {
        Self {
            input: input.into(),
            settings: settings.clone(),
            literals: client::Literals::default(),
        }
    }

    pub fn for_service(&self) -> client::Job {
        let Input { name, instance, labels, cost_decimals, .. } = &*self.input;
        let job = client::Job::new(name, instance.clone()).cost_decimals(*cost_decimals);
        job.labels(labels.clone())
            .literals(self.literals)
            .options(self.settings.options_for(&self.input))
    }

    fn site_table(&self, cover: &[Vertex]) -> SiteTable<'_> {
        let preferred = self.settings.options_for(&self.input).preferred;
        SiteTable::new(&self.input, cover, preferred.as_deref())
    }

    fn input_mut(&mut self) -> &mut Input {
        Arc::make_mut(&mut self.input)
    }
}

#[pymethods]
impl Job {
    #[getter]
    fn name(&self) -> &str {
        &self.input.name
    }

    #[setter]
    fn set_name(&mut self, name: String) {
        self.input_mut().name = name;
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.input.table_reading().into_iter().chain(self.input.notes.clone()).collect()
    }

    #[getter]
    fn vertex_count(&self) -> usize {
        self.input.instance.graph().vertex_count()
    }

    /// Vertices and edges together.
    #[getter]
    pub fn size(&self) -> usize {
        self.vertex_count() + self.input.instance.graph().edge_count()
    }

    /// The number of vertices on a path, and whether it follows the arcs.
    #[getter]
    fn paths(&self) -> (usize, bool) {
        (self.input.instance.path_vertices(), self.input.instance.is_directed())
    }

    fn heed_direction(&mut self, has_direction: bool) {
        cli::heed_direction(self.input_mut(), has_direction);
    }

    fn max_degree(&self, vertices: Vec<Vertex>) -> usize {
        let graph = self.input.instance.graph();
        vertices.into_iter().map(|v| graph.neighbours(v).len()).max().unwrap_or(0)
    }

    fn set_labels(&mut self, labels: Vec<String>) {
        self.input_mut().labels = Labels::named(labels);
    }

    /// Makes vertex `i` of what was `order[i]`. The labels must be set anew.
    fn reorder(&mut self, order: Vec<Vertex>) {
        let instance = cli::reordered(&self.input.instance, &order);
        self.input_mut().instance = instance;
        let options = &mut self.settings.options;
        for cover in [&mut options.start_cover, &mut options.preferred].into_iter().flatten() {
            let is_chosen: FxHashSet<_> = cover.iter().collect();
            *cover = (0..).zip(&order).filter(|v| is_chosen.contains(v.1)).map(|v| v.0).collect();
        }
    }

    /// Says whether the name and the labels stand for Python's values, for whoever reads the result.
    fn set_literals(&mut self, key: bool, labels: bool) {
        self.literals = client::Literals { key, labels };
    }

    fn labels_of(&self, vertices: Vec<Vertex>) -> Vec<String> {
        vertices.into_iter().map(|v| self.input.labels.get(v).into_owned()).collect()
    }

    /// A vertex that the file only counts becomes part of the job here.
    fn vertices_of(&mut self, labels: Vec<String>) -> PyResult<Vec<Option<Vertex>>> {
        if self.input.vertex_count() > self.vertex_count() {
            self.input_mut().include(&labels).map_err(read_error)?;
        }
        Ok(self.input.labels.find(self.vertex_count(), &labels))
    }

    #[getter]
    fn label_doubt(&self) -> Option<&str> {
        self.input.label_doubt()
    }

    /// The vertices that a file lists for the keyword `option`.
    fn read_list(&mut self, py: Python<'_>, path: PathBuf, option: &str) -> PyResult<Vec<Vertex>> {
        let (read, input) = (&self.settings.read, Arc::make_mut(&mut self.input));
        py.detach(|| match option {
            "required" => cli::read_required(&path, input, read).map_err(read_error),
            "preferred" => cli::read_preferred(&path, input, read).map_err(read_error),
            "protected" => VertexList::open_protected(&path, read)
                .and_then(|list| list.vertices(input))
                .map_err(read_error),
            _ => cli::read_cover(&path, input, read).map_err(read_error),
        })
    }

    fn protect(&mut self, vertices: Vec<Vertex>) -> PyResult<()> {
        let instance = &mut self.input_mut().instance;
        vertices.into_iter().try_for_each(|v| instance.protect(v)).map_err(input_error)
    }

    /// Returns the first of them that is protected, if any is.
    fn require(&mut self, vertices: Vec<Vertex>) -> Option<Vertex> {
        let instance = &mut self.input_mut().instance;
        vertices.into_iter().find(|&v| instance.require(v).is_err())
    }

    #[getter]
    fn required(&self) -> Vec<Vertex> {
        let vertices = 0..self.vertex_count() as Vertex;
        vertices.filter(|&v| self.input.instance.is_required(v)).collect()
    }

    fn prefer(&mut self, mut vertices: Vec<Vertex>) {
        vertices.sort_unstable();
        vertices.dedup();
        self.settings.options.preferred = Some(vertices);
    }

    fn add_note(&mut self, note: String) {
        self.input_mut().notes.push(note);
    }

    fn set_coordinates(&mut self, coordinates: Vec<Option<[f64; 2]>>) {
        self.input_mut().coordinates = coordinates;
    }

    /// From the table that is `asked` for, or else as the command line finds them.
    fn read_coordinates(
        &mut self,
        py: Python<'_>,
        asked: Option<PathBuf>,
        costs: Option<PathBuf>,
        graph: Option<PathBuf>,
    ) -> PyResult<()> {
        let (read, input) = (&self.settings.read, Arc::make_mut(&mut self.input));
        let [asked, costs, graph] = [&asked, &costs, &graph].map(Option::as_deref);
        py.detach(|| Coordinates::read(asked, costs, graph, read)?.apply(input)).map_err(read_error)
    }

    fn site_rows(&self, cover: Vec<Vertex>) -> Vec<SiteRowRecord> {
        let (table, decimals) = (self.site_table(&cover), self.input.cost_decimals);
        (0..self.vertex_count() as Vertex)
            .map(|v| SiteRowRecord::new(&table.row(v), decimals))
            .collect()
    }

    fn save_sites(
        &self,
        py: Python<'_>,
        path: PathBuf,
        cover: Vec<Vertex>,
        inputs: Vec<PathBuf>,
    ) -> PyResult<()> {
        let table = self.site_table(&cover);
        py.detach(|| table.save(&OutputFile::new(&path, Content::Sites, &inputs)?))
            .map_err(save_error)
    }

    /// A JSON job's own start cover comes first, as on the command line.
    fn start_from(&mut self, mut cover: Vec<Vertex>) {
        // A set has another order in each process, and the job must be the same.
        cover.sort_unstable();
        self.settings.options.start_cover = Some(cover);
    }

    /// From each vertex's cost as text, which is empty if it has none.
    fn set_costs(&mut self, py: Python<'_>, costs: Vec<String>) -> PyResult<()> {
        let (default, input) = (self.settings.read.default_cost, self.input_mut());
        py.detach(|| cli::set_costs(input, &costs, default)).map_err(input_error)
    }

    /// From the table that the settings have read.
    fn apply_cost_table(&mut self, py: Python<'_>) -> PyResult<()> {
        let Some(costs) = self.settings.costs.clone() else { return Ok(()) };
        let input = self.input_mut();
        py.detach(|| costs.apply(input)).map_err(read_error)
    }

    /// None without costs.
    fn cost_of(&self, vertices: Vec<Vertex>) -> Option<Amount> {
        let costs = self.input.instance.costs()?;
        let units = vertices.into_iter().map(|v| costs[v as usize]).sum();
        Some(Amount::new(units, self.input.cost_decimals))
    }

    /// What is wrong with a cover, if anything, and the vertices at fault.
    fn fault(&self, py: Python<'_>, cover: Vec<Vertex>) -> PyResult<Option<(&str, Vec<Vertex>)>> {
        match py.detach(|| self.input.instance.check_cover(&cover)) {
            Ok(()) => Ok(None),
            Err(CoverError::Uncovered(path)) => Ok(Some(("uncovered", path))),
            Err(CoverError::Repeated(v)) => Ok(Some(("repeated", vec![v]))),
            Err(CoverError::Missing(v)) => Ok(Some(("missing", vec![v]))),
            Err(CoverError::Protected(v)) => Ok(Some(("protected", vec![v]))),
            Err(hard @ CoverError::Undecided) => Err(SolveError::new_err(hard.to_string())),
            Err(other) => Err(input_error(other)),
        }
    }

    fn solve(&self, wants_progress: bool) -> PyResult<Call> {
        let (input, options) = (self.input.clone(), self.settings.options_for(&self.input));
        Call::on_thread(move |stop, reporter| {
            let solved = pathcut::solve_with(&input.instance, &options, stop, |progress| {
                if wants_progress {
                    reporter.progress(ProgressRecord::new(progress, input.cost_decimals));
                }
            });
            let solution = solved.map_err(|error| solve_error(&error, &input))?;
            Ok(ResultRecord::new(solution, &input))
        })
    }

    /// Answers with the result and the bound that its certificate proves.
    fn certify(&self, path: PathBuf, inputs: Vec<PathBuf>, wants_progress: bool) -> PyResult<Call> {
        let file = OutputFile::new(&path, Content::Certificate, &inputs).map_err(save_error)?;
        let (input, options) = (self.input.clone(), self.settings.options_for(&self.input));
        Call::on_thread(move |stop, reporter| {
            let decimals = input.cost_decimals;
            let certified = Certified::solve(&input.instance, &options, stop, &file, |progress| {
                if wants_progress {
                    reporter.progress(ProgressRecord::new(progress, decimals));
                }
            });
            let Certified { solution, bound } = certified.map_err(|error| match error {
                CertifyError::Solve(error) => solve_error(&error, &input),
                CertifyError::Save(error) => save_error(error),
            })?;
            Ok((
                ResultRecord::new(solution, &input),
                bound.map(|bound| Amount::new(bound, decimals)),
            ))
        })
    }

    /// Answers with the bound that a certificate proves, or why it proves none.
    fn check_certificate(&self, path: PathBuf) -> PyResult<Call> {
        let (input, file) = (self.input.clone(), BufReader::new(File::open(path)?));
        Call::on_thread(move |_, _| {
            Ok(match input.instance.check_certificate(file) {
                Ok(bound) => (bound.map(|bound| Amount::new(bound, input.cost_decimals)), None),
                Err(error) => (None, Some(error.to_string())),
            })
        })
    }

    fn count_uncovered(&self, py: Python<'_>, cover: Vec<Vertex>) -> (u64, bool) {
        let count = py.detach(|| self.input.instance.count_uncovered(&cover));
        (count.paths, count.is_capped)
    }

    fn export(&self, py: Python<'_>, path: PathBuf, inputs: Vec<PathBuf>) -> PyResult<()> {
        let save =
            || cli::save_model(&self.input, &OutputFile::new(&path, Content::Model, &inputs)?);
        py.detach(save).map_err(save_error)
    }

    /// Answers with the result and its sites.
    fn explain(&self, wants_progress: bool) -> PyResult<Call> {
        let (input, options) = (self.input.clone(), self.settings.options_for(&self.input));
        Call::on_thread(move |stop, reporter| {
            let best = Mutex::new(None);
            let explained = pathcut::explain_with(&input.instance, &options, stop, |now| {
                let mut best = lock(&best);
                let explained = match now {
                    ExplainProgress::Solving(progress) => {
                        *best = Some(progress);
                        None
                    }
                    ExplainProgress::Explaining { settled, .. } => Some(settled),
                    _ => return,
                };
                if let Some(best) = best.filter(|_| wants_progress) {
                    let record = ProgressRecord::new(best, input.cost_decimals);
                    reporter.progress(record.with_explained(explained));
                }
            });
            let mut explanation = explained.map_err(|error| solve_error(&error, &input))?;
            explanation.solution.elapsed = explanation.elapsed;
            let sites = explanation.sites.into_iter().map(|site| SiteRecord::new(site, &input));
            Ok((ResultRecord::new(explanation.solution, &input), Vec::from_iter(sites)))
        })
    }

    fn check_drawable(&self) -> PyResult<()> {
        Drawing::check_size(&self.input).map_err(input_error)
    }

    fn draw(&self, cover: Vec<Vertex>, is_smallest: bool, label_up_to: usize) -> PyResult<Call> {
        let (input, seed) = (self.input.clone(), self.settings.options_for(&self.input).seed);
        Call::on_thread(move |_, _| {
            Ok(Drawing { input: &input, is_smallest, label_up_to, seed }.svg(&cover))
        })
    }
}

fn solve_error(error: &pathcut::SolveError, input: &Input) -> PyErr {
    use pathcut::SolveError::{NoPreference, OtherPaths, StartCover, Undecided, UnequalCosts};
    match error {
        StartCover(_) | UnequalCosts | NoPreference | OtherPaths(_) | Undecided => {
            input_error(error.with_labels(&input.labels))
        }
        _ => SolveError::new_err(error.to_string()),
    }
}
