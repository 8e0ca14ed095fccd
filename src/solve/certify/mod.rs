//! Certificates. The first search is a poor log, with its reductions and rising goals. So the bound
//! that it found is proven again, on disjoint parts of the graph as it was given.

mod peeling;

use std::io::{self, BufWriter, Write};

use crate::graph::{Cost, Instance, Splitter, Vertex, flags};
use crate::solve::model::{Incumbent, Options, Solution, Steps, Stop};
use crate::solve::problem::certifying;

/// Writes a certificate for the bound of `solution`, which `pathcut-check` can check. Returns the
/// bound that it proves, or `None` if it proves that there is no cover.
///
/// It works on one thread, within the time and memory of `options`. If those run out or `stop`
/// fires, the certificate is whole all the same, and proves a lower bound.
///
/// ```
/// let ring = pathcut::Graph::from_edges(8, (0..8).map(|v| (v, (v + 1) % 8)))?.into();
/// let (options, mut certificate) = (Default::default(), Vec::new());
/// let solution = pathcut::solve(&ring, &options)?;
/// pathcut::certify(&ring, &solution, &options, &Default::default(), &mut certificate)?;
/// assert_eq!(ring.check_certificate(&certificate[..])?, Some(2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If a write fails, or `solution` is not of this instance.
pub fn certify(
    instance: &Instance,
    solution: &Solution,
    options: &Options,
    stop: &Stop,
    out: impl Write,
) -> io::Result<Option<u64>> {
    let (out, stop) =
        (&mut BufWriter::with_capacity(1 << 16, out), &stop.child(options.time_limit));
    let mut steps = Steps::new(out);
    if let Some(path) = &solution.protected_path {
        steps.begin(instance, None);
        steps.part(path);
        steps.force(&(0..path.len() as Vertex).collect::<Vec<_>>());
        return steps.end(None).map(|()| None);
    }
    let unfit = |error| io::Error::new(io::ErrorKind::InvalidInput, error);
    instance.check_cover(&solution.cover).map_err(unfit)?;
    steps.begin(instance, Some(&solution.cover));
    let mut prover = Prover {
        splitter: Splitter::new(instance),
        is_cut: flags(instance.graph().vertex_count(), &solution.cover),
        steps,
        memory: options.memory_limit,
        proven: instance.cost_of(&instance.required()),
    };
    prover.prove(instance, solution.lower_bound, stop);
    let Prover { steps, proven, .. } = prover;
    let bound = proven.min(solution.lower_bound);
    steps.end(Some(bound)).map(|()| Some(bound as u64))
}

struct Prover<'a> {
    splitter: Splitter<'a>,
    is_cut: Vec<bool>,
    steps: Steps<'a>,
    memory: usize,
    /// The sum of the parts' bounds so far.
    proven: Cost,
}

/// Some vertices, the instance on them, and the solution's cover of that.
struct Part {
    names: Vec<Vertex>,
    instance: Instance,
    cover: Vec<Vertex>,
}

impl Prover<'_> {
    fn prove(&mut self, instance: &Instance, goal: Cost, stop: &Stop) {
        let mut hard = Vec::new();
        for names in instance.graph().components(|v| !instance.is_required(v)) {
            let Some(component) = self.unless_quick(names, stop) else { continue };
            let peeling = stop.child(stop.time_left().map(|time| time / 4));
            let mut parts = peeling::peel(&component.instance, &component.cover, &peeling);
            if parts.is_empty() {
                hard.push(component);
                continue;
            }
            let is_peeled = flags(component.names.len(), &parts.concat());
            parts.extend(component.instance.graph().components(|v| !is_peeled[v as usize]));
            for part in parts {
                let names = part.into_iter().map(|v| component.names[v as usize]).collect();
                hard.extend(self.unless_quick(names, stop));
            }
        }
        hard.sort_by_key(|part| part.instance.graph().size());
        let mut size_left: usize = hard.iter().map(|part| part.instance.graph().size()).sum();
        for (at, Part { names, instance, cover }) in hard.iter().enumerate() {
            if self.proven >= goal || stop.has_fired() || self.steps.has_failed() {
                break;
            }
            // Most parts end long before their time, so each may take more than its share.
            let size = instance.graph().size();
            let share = (size as f64 / size_left as f64).max(0.3 / (hard.len() - at) as f64);
            let stop = &stop.child(stop.time_left().map(|time| time.mul_f64(share)));
            let own_goal = instance.cost_of(cover).min(goal - self.proven);
            let incumbent = &Incumbent::new(instance, cover.clone(), 0, stop, &|_| {});
            self.steps.part(names);
            self.proven += certifying::prove(incumbent, own_goal, self.memory, &mut self.steps);
            size_left -= size;
        }
    }

    /// Proves a part at once if that is quick, and else returns it.
    fn unless_quick(&mut self, names: Vec<Vertex>, stop: &Stop) -> Option<Part> {
        let is_cut = |&v: &Vertex| self.is_cut[names[v as usize] as usize];
        let cover: Vec<Vertex> = (0..names.len() as Vertex).filter(is_cut).collect();
        if cover.is_empty() || stop.has_fired() || self.steps.has_failed() {
            return None;
        }
        let instance = self.splitter.induced(&names);
        let incumbent = &Incumbent::new(&instance, cover.clone(), 0, stop, &|_| {});
        let Some((order, optimum)) = certifying::quick_tables(incumbent, self.memory) else {
            return Some(Part { names, instance, cover });
        };
        self.steps.part(&names);
        self.steps.tables(&order);
        self.proven += optimum;
        None
    }
}
