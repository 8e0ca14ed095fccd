//! `draw`: a picture of a graph, its cover, and the pieces that remain.

mod discs;
mod file;
mod layout;
mod pack;
mod svg;

use std::slice;

pub use file::{SaveError, SvgFile};

use super::args::DrawArgs;
use super::covers::Covers;
use super::jobs::{Jobs, stdin_at_most_once};
use super::local::solve_one;
use super::progress::ProgressLine;
use super::record::Record;
use super::render::summary;
use super::sources::{Sources, is_stdin};
use super::{Failure, Outcome, interrupt, print, say, say_notes};
use crate::format::Input;
use crate::graph::{Instance, Labels, Vertex, flags};
use crate::solve::{Options, Status};

const MOST_VERTICES: usize = 20_000;
const MOST_EDGES: usize = 200_000;

/// A graph that would take too long to lay out.
#[derive(Debug, thiserror::Error)]
#[error("a drawing has a limit of {MOST_VERTICES} vertices and {MOST_EDGES} edges")]
pub struct TooLargeToDraw;

/// What becomes of a vertex.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    Cut,
    /// In a star of any size, a lone vertex included.
    Star,
    Triangle,
    /// In a piece of any shape, as other paths than undirected ones on four vertices leave.
    Piece,
}

/// What to draw, and how.
pub struct Drawing<'a> {
    /// The picture's title.
    pub name: &'a str,
    /// The graph, its protected vertices and its costs.
    pub instance: &'a Instance,
    /// What to call the vertices.
    pub labels: &'a Labels,
    /// The instance's costs are those to show times 10 to this power.
    pub cost_decimals: u32,
    /// Whether the cover is proven smallest, or with costs, cheapest.
    pub is_smallest: bool,
    /// In a graph of more vertices, labels are tooltips only.
    pub label_up_to: usize,
    /// Seeds the layout.
    pub seed: u64,
}

impl Drawing<'_> {
    /// Refuses a graph that is too large to lay out.
    pub fn check_size(input: &Input) -> Result<(), TooLargeToDraw> {
        if input.vertex_count() > MOST_VERTICES || input.instance.graph().edge_count() > MOST_EDGES
        {
            return Err(TooLargeToDraw);
        }
        Ok(())
    }

    /// The picture of a checked cover.
    pub fn svg(&self, cover: &[Vertex]) -> String {
        let graph = self.instance.graph();
        let roles = roles(self.instance, cover);
        let has_labels = graph.vertex_count() <= self.label_up_to;
        let points = pack::arrange(graph, &roles, self.seed);
        svg::Picture { drawing: self, roles: &roles, points, has_labels }.to_string()
    }
}

pub(super) fn run(args: &DrawArgs) -> Result<Outcome, Failure> {
    let inputs = || [&args.graph].into_iter().chain(&args.cover).chain(args.job.files());
    stdin_at_most_once(inputs())?;
    let output = args.output.as_deref().filter(|path| !is_stdin(path));
    let output = output.map(|path| SvgFile::new(path, inputs())).transpose()?;
    let (read, files) = (args.read.options(), slice::from_ref(&args.graph));
    let jobs = Jobs::new(&args.job, files, &read)?;
    let mut sources = Sources::new(files, read.clone());
    let (Some(entry), None) = (sources.next(), sources.next()) else {
        let several = format!("{} holds several graphs, and draw takes one", args.graph.display());
        return Err(Failure::WrongCall(several));
    };
    let (mut input, options) = jobs.prepare(entry).map_err(no_answer)?;
    say_notes(&input);
    let name = input.name.clone();
    let invalid = |cause| Failure::NoAnswer(format!("{name}: {cause}"));
    Drawing::check_size(&input).map_err(|error| invalid(error.to_string()))?;
    let (cover, is_smallest) = match &args.cover {
        Some(path) => {
            let cover = Covers::read(path, &read)?.checked(&mut input, 0);
            (cover.map_err(|cause| invalid(cause.to_string()))?, false)
        }
        None => find_cover(&input, &Options { threads: args.job.threads(), ..options })?,
    };
    let (Input { name, instance, labels, .. }, label_up_to) = (&input, args.label_up_to);
    let (cost_decimals, seed) = (input.cost_decimals, options.seed);
    let drawing = Drawing { name, instance, labels, cost_decimals, is_smallest, label_up_to, seed };
    let picture = drawing.svg(&cover);
    match output {
        Some(file) => {
            // A signal must not leave half a temporary file.
            interrupt::catch();
            file.write(&picture)?;
        }
        None => print(picture.as_bytes())?,
    }
    Ok(Outcome::Answered)
}

/// The best cover within the limits, or before a signal, and whether it is proven smallest.
fn find_cover(input: &Input, options: &Options) -> Result<(Vec<Vertex>, bool), Failure> {
    let progress = ProgressLine::on_terminal(false);
    progress.start();
    let solved = solve_one(input, options, interrupt::catch(), &progress);
    progress.finish();
    let solution = solved.map_err(no_answer)?;
    let (cover, status) = (solution.cover.clone(), solution.status);
    let summary = summary(&Record::solved(input, options, solution));
    if status == Status::Infeasible {
        return Err(Failure::NoAnswer(format!("{}: {summary}", input.name)));
    }
    if progress.is_shown() || status != Status::Optimal {
        say("note", format!("{}: {summary}", input.name));
    }
    Ok((cover, status == Status::Optimal))
}

fn no_answer(record: Box<Record>) -> Failure {
    Failure::NoAnswer(record.error_message())
}

fn roles(instance: &Instance, cover: &[Vertex]) -> Vec<Role> {
    let graph = instance.graph();
    let cut = flags(graph.vertex_count(), cover);
    let role = |v: Vertex| {
        let mut staying = graph.neighbours(v).iter().filter(|&&u| !cut[u as usize]);
        match (staying.next(), staying.next()) {
            _ if cut[v as usize] => Role::Cut,
            _ if !instance.is_undirected_four() => Role::Piece,
            (Some(&a), Some(&b)) if graph.has_edge(a, b) => Role::Triangle,
            _ => Role::Star,
        }
    };
    graph.vertices().map(role).collect()
}
