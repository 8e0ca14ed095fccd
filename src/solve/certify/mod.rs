//! Certificates. The first search is a poor log, with its reductions and rising goals. So the bound
//! that it found is proven again, on disjoint parts of the graph as it was given.

mod dividing;
mod part;
mod peeling;

use std::io::{self, BufWriter, Write};
use std::time::Duration;

use self::part::Part;
use crate::graph::{Cost, Instance, Splitter, Vertex, flags};
use crate::solve::model::{Options, Solution, Steps, Stop};
use crate::solve::problem::certifying;

/// Dividing may fail, so it gets no more than twice what the search took, and this much more.
const FREE_DIVIDING: Duration = Duration::from_secs(2);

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
    let mut hard = prover.peel(instance, stop);
    if solution.lower_bound == instance.cost_of(&solution.cover) {
        hard = prover.divide(hard, 2 * solution.slot_time + FREE_DIVIDING, stop);
    }
    prover.prove(hard, solution.lower_bound, stop);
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

impl Prover<'_> {
    /// Proves at once the parts that are quick, and returns the others.
    fn peel(&mut self, instance: &Instance, stop: &Stop) -> Vec<Part> {
        let mut hard = Vec::new();
        for names in instance.graph().components(|v| !instance.is_required(v)) {
            let Some(component) = self.unless_quick(names, stop) else { continue };
            let peeling = stop.child(stop.time_left().map(|time| time / 4));
            let mut parts = peeling::peel(&component, self.memory, &peeling);
            if parts.is_empty() {
                hard.push(component);
                continue;
            }
            let is_peeled = flags(component.names.len(), &parts.concat());
            parts.extend(component.instance.graph().components(|v| !is_peeled[v as usize]));
            for part in parts {
                hard.extend(self.unless_quick(component.names_of(&part), stop));
            }
        }
        hard
    }

    /// Divides the parts of a best cover, the largest first, for at most some `time`.
    fn divide(&mut self, mut parts: Vec<Part>, time: Duration, stop: &Stop) -> Vec<Part> {
        let dividing = &stop.child(Some(time.min(stop.time_left().unwrap_or(Duration::MAX) / 2)));
        let mut done = Vec::new();
        parts.sort_by_key(Part::size);
        while let Some(whole) = parts.pop() {
            let Some(own) = dividing::divide(&whole, self.memory, dividing) else {
                done.push(whole);
                continue;
            };
            let rest = own.iter().filter_map(|part| self.unless_quick(whole.names_of(part), stop));
            for part in rest {
                parts.insert(parts.partition_point(|other| other.size() < part.size()), part);
            }
        }
        done
    }

    fn prove(&mut self, mut hard: Vec<Part>, goal: Cost, stop: &Stop) {
        hard.sort_by_key(Part::size);
        let mut size_left: usize = hard.iter().map(Part::size).sum();
        for (at, part) in hard.iter().enumerate() {
            if self.proven >= goal || stop.has_fired() || self.steps.has_failed() {
                break;
            }
            // Most parts end long before their time, so each may take more than its share.
            let share = (part.size() as f64 / size_left as f64).max(0.3 / (hard.len() - at) as f64);
            let stop = &stop.child(stop.time_left().map(|time| time.mul_f64(share)));
            let own_goal = part.cost().min(goal - self.proven);
            let incumbent = &part.incumbent(stop);
            self.steps.part(&part.names);
            self.proven += certifying::prove(incumbent, own_goal, self.memory, &mut self.steps);
            size_left -= part.size();
        }
    }

    /// Proves a part at once if that is quick, and else returns it.
    fn unless_quick(&mut self, names: Vec<Vertex>, stop: &Stop) -> Option<Part> {
        let has_cuts = names.iter().any(|&v| self.is_cut[v as usize]);
        if !has_cuts || stop.has_fired() || self.steps.has_failed() {
            return None;
        }
        let part = Part::new(names, &mut self.splitter, &self.is_cut);
        let Some((order, optimum)) = certifying::quick_tables(&part.incumbent(stop), self.memory)
        else {
            return Some(part);
        };
        self.steps.part(&part.names);
        self.steps.tables(&order);
        self.proven += optimum;
        None
    }
}
