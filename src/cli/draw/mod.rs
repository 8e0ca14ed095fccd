//! `draw`: a picture of a graph, its cover, and the pieces that remain.

mod discs;
mod layout;
mod legend;
mod map;
mod marks;
mod pack;
mod svg;

use std::slice;

use super::args::DrawArgs;
use super::coordinates::Coordinates;
use super::covers::Covers;
use super::jobs::{Jobs, as_wrong_call, stdin_at_most_once};
use super::local::solve_one;
use super::output_file::{Content, OutputFile};
use super::progress::ProgressLine;
use super::record::Record;
use super::render::summary;
use super::sources::{Sources, is_stdin};
use super::{Failure, Outcome, interrupt, print, say, say_notes};
use crate::format::{Input, ReadOptions};
use crate::graph::{CoverError, Effort, Instance, Vertex, flags};
use crate::solve::{Options, Status};

const MOST_VERTICES: usize = 20_000;
const MOST_EDGES: usize = 200_000;
/// Each takes a pass over the graph to find.
const MOST_MISSED_PATHS: usize = 500;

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
    /// In a piece of any shape, as other paths leave, or a cover that is incomplete.
    Piece,
}

/// What to draw, and how.
pub struct Drawing<'a> {
    /// The graph, with its name, labels, costs and coordinates.
    pub input: &'a Input,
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

    /// The picture of a cover, which may miss paths.
    pub fn svg(&self, cover: &[Vertex]) -> String {
        let Input { instance, coordinates, .. } = self.input;
        let (graph, roles) = (instance.graph(), roles(instance, cover));
        let has_labels = graph.vertex_count() <= self.label_up_to;
        let points = map::arrange(graph, coordinates);
        let points = points.unwrap_or_else(|| pack::arrange(graph, &roles, self.seed));
        let missed = missed_paths(instance, cover);
        svg::Picture { drawing: self, roles: &roles, points, has_labels, missed }.to_string()
    }
}

pub(super) fn run(args: &DrawArgs) -> Result<Outcome, Failure> {
    let asked = &args.map.coordinates;
    let inputs =
        || [&args.graph].into_iter().chain(&args.cover).chain(args.job.files()).chain(asked);
    stdin_at_most_once(inputs())?;
    let output = args.output.as_deref().filter(|path| !is_stdin(path));
    let output =
        output.map(|path| OutputFile::new(path, Content::Picture, inputs())).transpose()?;
    let read = ReadOptions { coordinates: !args.no_coordinates, ..args.read.options() };
    let files = slice::from_ref(&args.graph);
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
    if read.coordinates {
        let (costs, graph) = (args.job.costs.as_deref(), Some(&*args.graph));
        let tables = Coordinates::read(asked.as_deref(), costs, graph, &read);
        tables.map_err(as_wrong_call)?.apply(&mut input)?;
        say_coordinates(&input);
    }
    let (cover, is_smallest) = match &args.cover {
        Some(path) => {
            (given_cover(&Covers::read(path, &read)?, &mut input).map_err(invalid)?, false)
        }
        None => find_cover(&input, &Options { threads: args.job.threads(), ..options.clone() })?,
    };
    let (label_up_to, seed) = (args.label_up_to, options.seed);
    let picture = Drawing { input: &input, is_smallest, label_up_to, seed }.svg(&cover);
    match output {
        Some(file) => {
            // A signal must not leave half a temporary file.
            interrupt::catch();
            file.write(|out| out.write_all(picture.as_bytes()))?;
        }
        None => print(picture.as_bytes())?,
    }
    Ok(Outcome::Answered)
}

fn say_coordinates(input: &Input) {
    let (all, placed) = (input.vertex_count(), input.coordinates.iter().flatten().count());
    let remedy =
        if 2 * placed > all { "the others stand beside a neighbour" } else { "none is used" };
    if (1..all).contains(&placed) {
        say(
            "note",
            format!("{}: {placed} of {all} vertices have coordinates: {remedy}", input.name),
        );
    }
}

/// It may miss paths, but have no other fault.
fn given_cover(covers: &Covers, input: &mut Input) -> Result<Vec<Vertex>, String> {
    let cover = covers.vertices(input, 0)?;
    match input.instance.check_cover(&cover) {
        Ok(()) => {}
        Err(missed @ CoverError::Uncovered(_)) => {
            say("note", format!("{}: {}", input.name, missed.with_labels(&input.labels)));
        }
        Err(fault) => return Err(fault.with_labels(&input.labels)),
    }
    Ok(cover)
}

/// Paths that share no vertex, so a cover needs one more vertex for each.
fn missed_paths(instance: &Instance, cover: &[Vertex]) -> Vec<Vec<Vertex>> {
    let mut is_taken = flags(instance.graph().vertex_count(), cover);
    let paths = std::iter::from_fn(|| {
        let path = instance.find_path(|v| !is_taken[v as usize], Effort::ROUTINE).ok()??;
        path.iter().for_each(|&v| is_taken[v as usize] = true);
        Some(path)
    });
    paths.take(MOST_MISSED_PATHS).collect()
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
    let plain = if instance.is_undirected_four() { Role::Star } else { Role::Piece };
    let mut roles =
        Vec::from_iter(cut.iter().map(|&is_cut| if is_cut { Role::Cut } else { plain }));
    for piece in graph.components(|v| plain == Role::Star && !cut[v as usize]) {
        let degree =
            |&v: &Vertex| graph.neighbours(v).iter().filter(|&&u| !cut[u as usize]).count();
        let role = match piece.iter().filter(|v| degree(v) > 1).count() {
            0 | 1 => Role::Star,
            _ if piece.len() == 3 => Role::Triangle,
            _ => Role::Piece,
        };
        piece.into_iter().for_each(|v| roles[v as usize] = role);
    }
    roles
}
