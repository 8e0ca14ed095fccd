//! `--sites`: a row for each vertex, as CSV or GeoJSON.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;
use std::sync::OnceLock;

use serde::Serialize;

use super::args::SolveArgs;
use super::coordinates::Coordinates;
use super::csv_output::to_cell;
use super::jobs::as_wrong_call;
use super::output_file::{Content, OutputFile, SaveError};
use super::record::Record;
use super::render::Exact;
use super::sources::{Sources, can_read_twice};
use super::{Failure, say};
use crate::format::{Decimal, Input, ReadOptions};
use crate::graph::{Vertex, flags};
use crate::solve::Options;

const ONE_GRAPH: &str = "--sites takes one graph";

/// A graph's vertices, with what a plan makes of each.
pub struct SiteTable<'a> {
    input: &'a Input,
    in_cover: Vec<bool>,
    is_preferred: Option<Vec<bool>>,
}

#[derive(Serialize)]
pub struct SiteRow<'a> {
    pub vertex: Cow<'a, str>,
    pub role: &'static str,
    #[serde(serialize_with = "exactly")]
    pub cost: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change: Option<&'static str>,
    #[serde(skip)]
    pub position: Option<[f64; 2]>,
}

fn exactly<S: serde::Serializer>(cost: &Option<Decimal>, out: S) -> Result<S::Ok, S::Error> {
    cost.map(Exact).serialize(out)
}

impl<'a> SiteTable<'a> {
    pub fn new(input: &'a Input, cover: &[Vertex], preferred: Option<&[Vertex]>) -> Self {
        let flags = |vertices| flags(input.instance.graph().vertex_count(), vertices);
        Self { input, in_cover: flags(cover), is_preferred: preferred.map(flags) }
    }

    pub fn row(&self, v: Vertex) -> SiteRow<'a> {
        let (Input { instance, labels, coordinates, .. }, at) = (self.input, v as usize);
        let role = match self.in_cover[at] {
            true if instance.is_required(v) => "required",
            true => "chosen",
            false if instance.is_protected(v) => "protected",
            false => "other",
        };
        let change =
            self.is_preferred.as_ref().and_then(|was| match (was[at], self.in_cover[at]) {
                (true, true) => Some("kept"),
                (false, true) => Some("added"),
                (true, false) => Some("dropped"),
                (false, false) => None,
            });
        let cost = instance.costs().map(|costs| Decimal::new(costs[at], self.input.cost_decimals));
        let position = coordinates.get(at).copied().flatten();
        SiteRow { vertex: labels.get(v), role, cost, change, position }
    }

    /// With the vertices that the file only counts, for which the instance's last one stands.
    fn rows(&self) -> impl Iterator<Item = SiteRow<'a>> {
        let (input, vertices) = (self.input, self.input.instance.graph().vertices());
        let (numbers, last) = (input.omitted.numbers.clone(), vertices.end.saturating_sub(1));
        let kept = BTreeSet::from_iter(if numbers.is_empty() {
            Vec::new()
        } else {
            input.vertex_numbers()
        });
        let omitted = numbers.filter(move |number| !kept.contains(number));
        let omitted =
            omitted.map(move |n| SiteRow { vertex: n.to_string().into(), ..self.row(last) });
        vertices.map(|v| self.row(v)).chain(omitted)
    }

    /// As GeoJSON or as CSV, by the file's extension.
    pub fn save(&self, file: &OutputFile) -> Result<(), SaveError> {
        check_coordinates(file, self.input)?;
        file.write(|out| if is_map(file) { self.geojson(out) } else { self.csv(out) })
    }

    fn csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let (has_changes, has_positions) =
            (self.is_preferred.is_some(), !self.input.coordinates.is_empty());
        let mut writer = csv::Writer::from_writer(out);
        let mut write = |cells: [&str; 6]| {
            let is_there = [true, true, true, has_changes, has_positions, has_positions];
            writer.write_record(
                cells.into_iter().zip(is_there).filter(|cell| cell.1).map(|cell| cell.0),
            )
        };
        write(["vertex", "role", "cost", "change", "x", "y"])?;
        for SiteRow { vertex, role, cost, change, position } in self.rows() {
            let cost = cost.map(|cost| cost.to_string()).unwrap_or_default();
            let [x, y] = position.map(|at| at.map(|value| value.to_string())).unwrap_or_default();
            write([&to_cell(&vertex), role, &cost, change.unwrap_or(""), &x, &y])?;
        }
        writer.flush()
    }

    fn geojson(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, r#"{{"type":"FeatureCollection","features":["#)?;
        for (place, row) in self.rows().enumerate() {
            let point =
                row.position.map(|at| serde_json::json!({"type": "Point", "coordinates": at}));
            let (geometry, properties) =
                (serde_json::to_string(&point)?, serde_json::to_string(&row)?);
            let comma = if place == 0 { "" } else { "," };
            writeln!(out, "{comma}")?;
            write!(out, r#"{{"type":"Feature","geometry":{geometry},"properties":{properties}}}"#)?;
        }
        writeln!(out, "\n]}}")
    }
}

fn is_map(file: &OutputFile) -> bool {
    file.path().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("geojson"))
}

fn check_coordinates(file: &OutputFile, input: &Input) -> Result<(), SaveError> {
    if is_map(file) && input.coordinates.is_empty() {
        return Err(SaveError::NoCoordinates(file.path().into()));
    }
    Ok(())
}

/// Keeps the graph of a `solve` until its result comes, from here or from a server.
pub(super) struct Sites {
    file: OutputFile,
    coordinates: Coordinates,
    graph: OnceLock<(Input, Option<Vec<Vertex>>)>,
}

impl Sites {
    pub fn new(path: &Path, args: &SolveArgs, read: &ReadOptions) -> Result<Self, Failure> {
        let asked = &args.map.coordinates;
        let inputs = args.files.iter().chain(args.job.files()).chain(asked);
        let file = OutputFile::new(path, Content::Sites, inputs)?;
        if can_read_twice(&args.files) && Sources::new(&args.files, read.clone()).nth(1).is_some() {
            return Err(Failure::WrongCall(ONE_GRAPH.into()));
        }
        let (costs, graph) = (args.job.costs.as_deref(), Some(&*args.files[0]));
        let coordinates = Coordinates::read(asked.as_deref(), costs, graph, read);
        Ok(Self { file, coordinates: coordinates.map_err(as_wrong_call)?, graph: OnceLock::new() })
    }

    pub fn keep(&self, input: &mut Input, options: &Options) -> Result<(), String> {
        self.coordinates.apply(input).map_err(|error| error.to_string())?;
        check_coordinates(&self.file, input).map_err(|error| error.to_string())?;
        self.graph.set((input.clone(), options.preferred.clone())).map_err(|_| ONE_GRAPH.into())
    }

    pub fn save(&self, record: &Record) -> Result<(), Failure> {
        let (Some((input, preferred)), Some(labels)) = (self.graph.get(), &record.cover) else {
            say("note", format!("{}: there is no cover to write", self.file.path().display()));
            return Ok(());
        };
        let found = input.labels.find(input.instance.graph().vertex_count(), labels);
        let cover = Vec::from_iter(found.into_iter().flatten());
        Ok(SiteTable::new(input, &cover, preferred.as_deref()).save(&self.file)?)
    }
}
