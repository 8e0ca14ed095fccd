//! The groups of flags that subcommands share. The public parsers also read Python's keywords.

use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::render::Style;
use crate::format::{
    Decimal, DecimalMark, FORMATS, Format, InvalidDecimal, ReadOptions, may_be_thousands,
};
use crate::graph::PATH_VERTICES;
use crate::solve::{Engine, Gap, Options};

#[derive(clap::Args)]
#[command(next_help_heading = "Solving")]
pub(super) struct JobFlags {
    /// What solves each component; paper is Tsur's algorithm alone
    #[arg(long, default_value = "auto", value_parser = engine_parser())]
    engine: Engine,
    /// Ask whether a cover of at most K vertices, or of that cost, exists, not for a best one
    #[arg(long, value_name = "K", value_parser = parse_amount)]
    pub budget: Option<Decimal>,
    /// Find the cheapest cover, by this table of labels and costs
    #[arg(long, value_name = "FILE", conflicts_with = "cost_attribute")]
    pub costs: Option<PathBuf>,
    /// Never choose the vertices in this file for the cover; a label on each line
    #[arg(long, value_name = "FILE")]
    pub protect: Option<PathBuf>,
    /// Put the vertices in this file into every cover, as sites that are equipped already
    #[arg(long, value_name = "FILE")]
    pub require: Option<PathBuf>,
    /// Of the best covers, take one that adds the fewest vertices to this list or earlier result
    #[arg(long, value_name = "FILE")]
    pub prefer: Option<PathBuf>,
    /// Start from the cover in this file, in any form that verify reads
    #[arg(long, value_name = "FILE")]
    pub start_cover: Option<PathBuf>,
    /// Settle for the best cover after this long, per graph; 0 lifts the limit
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = parse_seconds)]
    time_limit: Duration,
    /// Settle for a cover once the lower bound is within this many percent of it
    #[arg(long, value_name = "PERCENT", value_parser = parse_gap)]
    gap: Option<Gap>,
    /// The most slots of a server, or threads, that work on one graph at once [default: any]
    #[arg(long, value_name = "N")]
    max_slots: Option<NonZero<usize>>,
    /// Threads in all; a server's workers choose their own [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZero<u16>>,
    /// Switch these methods off, to measure what they add; --stats names them
    #[arg(long, value_name = "METHOD,...", value_delimiter = ',')]
    without: Vec<String>,
    /// Seed of the random choices
    #[arg(long, value_name = "N", default_value = "0")]
    seed: u64,
}

impl JobFlags {
    /// Without the budget, whose scale depends on the graph.
    pub fn options(&self) -> Options {
        let time_limit = Some(self.time_limit).filter(|limit| !limit.is_zero());
        let Self { engine, gap, max_slots, seed, .. } = *self;
        let without = self.without.clone();
        Options { engine, time_limit, gap, max_slots, seed, without, ..Options::default() }
    }

    /// The files that these flags name.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.costs, &self.protect, &self.require, &self.prefer, &self.start_cover]
            .into_iter()
            .flatten()
    }

    pub fn threads(&self) -> usize {
        let all = || std::thread::available_parallelism().map_or(1, NonZero::get);
        self.threads.map_or_else(all, |threads| threads.get().into())
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputFlags {
    /// Print a line of JSON per graph
    #[arg(long, group = "style")]
    json: bool,
    /// Print CSV, with a row per vertex of each cover
    #[arg(long, group = "style")]
    csv: bool,
    /// Print CSV, with one row per graph and no covers
    #[arg(long, group = "style")]
    table: bool,
    /// Print a PACE solution file
    #[arg(long, group = "style")]
    pace: bool,
    /// Also print each method's nodes and time, the rules' counts, and what finished the proof
    #[arg(long, conflicts_with_all = ["csv", "table", "pace"])]
    pub stats: bool,
    /// Show no progress and no notes
    #[arg(short, long)]
    pub quiet: bool,
}

impl OutputFlags {
    pub fn style(&self) -> Style {
        let asked = [
            (self.json, Style::Json),
            (self.csv, Style::Csv),
            (self.table, Style::Table),
            (self.pace, Style::Pace),
        ];
        asked.into_iter().find_map(|(on, style)| on.then_some(style)).unwrap_or(Style::Text)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub(super) struct ReadFlags {
    /// Cover the paths on this many vertices, from 2 to 64
    #[arg(long, value_name = "L", default_value = "4", value_parser = parse_path_vertices, help_heading = "Paths")]
    path_vertices: usize,
    /// Cover only the paths that follow the edges' direction, from the first end to the second
    #[arg(long, help_heading = "Paths")]
    directed: bool,
    /// The files' format [default: told by content and extension]
    #[arg(long, value_parser = format_parser())]
    format: Option<Format>,
    /// The two columns that hold an edge's ends: names, or numbers from 1
    #[arg(long, value_name = "A,B", value_parser = parse_columns)]
    columns: Option<[String; 2]>,
    /// The first row of a table is a header
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row of a table is an edge
    #[arg(long)]
    no_header: bool,
    /// What stands between a table's cells: a character, "tab" or "space"
    #[arg(long, value_name = "CHAR", value_parser = parse_delimiter)]
    delimiter: Option<u8>,
    /// A table's two columns name different vertices, even by one label, as users and films do
    #[arg(long)]
    two_mode: bool,
    /// The cells of a table that stand for no vertex, such as NA,-1; '' for none
    #[arg(long, value_name = "A,B,...", allow_hyphen_values = true)]
    missing: Option<String>,
    /// Whether a table's labels such as Rome and rome are one vertex: "merge" or "keep"
    #[arg(long, value_name = "HOW", value_parser = parse_look_alikes)]
    look_alikes: Option<bool>,
    /// The characters that begin a table's comments, even with no space after them; '' for none
    #[arg(long, value_name = "CHARS")]
    comments: Option<String>,
    /// The sheet of the graph in a workbook [default: the only one, or the one called edges]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Skip this many lines at the top
    #[arg(long, value_name = "N")]
    skip_lines: Option<u64>,
    /// The files' encoding, such as windows-1252 [default: by the byte-order mark, else UTF-8]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    encoding: Option<String>,
    /// Read files that have more or fewer edges than they say
    #[arg(long)]
    ignore_counts: bool,
    /// Call each vertex by this node attribute, or by its "id" [default: its label, else its id]
    #[arg(long, value_name = "NAME")]
    label_attribute: Option<String>,
    /// Take each vertex's cost from this node attribute; "weight" in METIS and DIMACS
    #[arg(long, value_name = "NAME")]
    cost_attribute: Option<String>,
    /// The cost of a vertex that the costs leave out [default: that is an error]
    #[arg(long, value_name = "COST", value_parser = parse_amount)]
    default_cost: Option<Decimal>,
    /// The columns of --costs that hold the labels and the costs: names, or numbers from 1
    #[arg(long, value_name = "LABEL,COST", value_parser = parse_columns)]
    cost_columns: Option<[String; 2]>,
    /// The sheet of --costs [default: the only one, or the one called costs or nodes]
    #[arg(long, value_name = "NAME")]
    cost_sheet: Option<String>,
    /// What stands before the decimals of a cost: "point" or "comma" [default: what the costs show]
    #[arg(long, value_name = "MARK", value_parser = parse_decimal_mark)]
    decimal_mark: Option<DecimalMark>,
    /// The column of --protect that holds the labels: a name, or a number from 1
    #[arg(long, value_name = "COLUMN")]
    protect_column: Option<String>,
    /// The sheet of --protect [default: the only one, or the one called protect]
    #[arg(long, value_name = "NAME")]
    protect_sheet: Option<String>,
    /// The column of --require that holds the labels: a name, or a number from 1
    #[arg(long, value_name = "COLUMN")]
    require_column: Option<String>,
    /// The sheet of --require [default: the only one, or the one called required or equipped]
    #[arg(long, value_name = "NAME")]
    require_sheet: Option<String>,
    /// The columns of --coordinates that hold the labels, x and y: names, or numbers from 1
    #[arg(long, value_name = "LABEL,X,Y", value_parser = parse_three_columns)]
    coordinate_columns: Option<[String; 3]>,
    /// The sheet of --coordinates [default: the only one, or the one called coordinates or nodes]
    #[arg(long, value_name = "NAME")]
    coordinate_sheet: Option<String>,
    /// The column of a cover's table that holds the labels: a name, or a number from 1
    #[arg(long, value_name = "COLUMN")]
    cover_column: Option<String>,
    /// The sheet that lists a cover [default: the only one, or the one called cover]
    #[arg(long, value_name = "NAME")]
    cover_sheet: Option<String>,
    /// Refuse graphs with more vertices [default: 100000000]
    #[arg(long, value_name = "N")]
    max_vertices: Option<u32>,
    /// Refuse graphs with more edges [default: 500000000]
    #[arg(long, value_name = "N")]
    max_edges: Option<u32>,
}

impl ReadFlags {
    pub fn options(&self) -> ReadOptions {
        let defaults = ReadOptions::default();
        let cells =
            |list: &str| list.split_terminator(',').map(|cell| cell.trim().into()).collect();
        ReadOptions {
            path_vertices: self.path_vertices,
            directed: self.directed,
            format: self.format,
            columns: self.columns.clone(),
            header: (self.header || self.no_header).then_some(self.header),
            delimiter: self.delimiter,
            two_mode: self.two_mode,
            missing: self.missing.as_deref().map(cells),
            merge_look_alikes: self.look_alikes,
            comments: self.comments.clone(),
            sheet: self.sheet.clone(),
            skip_lines: self.skip_lines.unwrap_or(defaults.skip_lines),
            encoding: self.encoding.clone(),
            ignore_counts: self.ignore_counts,
            label_attribute: self.label_attribute.clone(),
            cost_attribute: self.cost_attribute.clone(),
            default_cost: self.default_cost,
            cost_columns: self.cost_columns.clone(),
            cost_sheet: self.cost_sheet.clone(),
            decimal_mark: self.decimal_mark,
            protect_column: self.protect_column.clone(),
            protect_sheet: self.protect_sheet.clone(),
            require_column: self.require_column.clone(),
            require_sheet: self.require_sheet.clone(),
            coordinates: defaults.coordinates,
            coordinate_columns: self.coordinate_columns.clone(),
            coordinate_sheet: self.coordinate_sheet.clone(),
            cover_column: self.cover_column.clone(),
            cover_sheet: self.cover_sheet.clone(),
            max_vertices: self.max_vertices.unwrap_or(defaults.max_vertices),
            max_edges: self.max_edges.unwrap_or(defaults.max_edges),
        }
    }
}

fn engine_parser() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(Engine::ALL.map(Engine::name)).try_map(|name| name.parse::<Engine>())
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(FORMATS.map(|(_, name, ..)| name)).try_map(|name| parse_format(&name))
}

#[derive(Debug, thiserror::Error)]
#[error("expected one of {}", FORMATS.map(|(_, name, ..)| name).join(", "))]
pub struct UnknownFormat;

pub fn parse_format(asked: &str) -> Result<Format, UnknownFormat> {
    let known = FORMATS.into_iter().find(|(_, name, ..)| *name == asked);
    known.map(|(format, ..)| format).ok_or(UnknownFormat)
}

pub(super) fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected 0 or more seconds, such as 2.5")
}

pub fn parse_path_vertices(text: &str) -> Result<usize, String> {
    let (least, most) = PATH_VERTICES.into_inner();
    let count = text.parse().ok().filter(|count| PATH_VERTICES.contains(count));
    count.ok_or_else(|| format!("expected a number of vertices from {least} to {most}"))
}

fn parse_amount(text: &str) -> Result<Decimal, String> {
    if text.contains(',') && may_be_thousands(text) {
        return Err("it may have thousands or decimals: drop the comma, or write a point".into());
    }
    text.parse().map_err(|why: InvalidDecimal| format!("it {why}"))
}

pub(super) fn parse_gap(text: &str) -> Result<Gap, &'static str> {
    let percent = text.strip_suffix('%').unwrap_or(text).parse().ok();
    let gap = percent.and_then(|percent| Gap::from_percent(percent).ok());
    gap.ok_or("expected a percentage from 0 to 100, such as 1.5")
}

fn parse_columns(text: &str) -> Result<[String; 2], &'static str> {
    match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
        [u, v] if !u.is_empty() && !v.is_empty() => Ok([u.into(), v.into()]),
        _ => Err("expected two columns, such as source,target or 2,3"),
    }
}

fn parse_three_columns(text: &str) -> Result<[String; 3], &'static str> {
    let columns = Vec::from_iter(text.split(',').map(|column| column.trim().to_owned()));
    columns.try_into().or(Err("expected three columns, such as site,lon,lat or 1,2,3"))
}

pub fn parse_delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("expected one ASCII character, \"tab\" or \"space\""),
    }
}

pub fn parse_decimal_mark(text: &str) -> Result<DecimalMark, &'static str> {
    match text {
        "point" | "." => Ok(DecimalMark::Point),
        "comma" | "," => Ok(DecimalMark::Comma),
        _ => Err("expected \"point\" or \"comma\""),
    }
}

/// Whether to merge them.
pub fn parse_look_alikes(text: &str) -> Result<bool, &'static str> {
    match text {
        "merge" => Ok(true),
        "keep" => Ok(false),
        _ => Err("expected \"merge\" or \"keep\""),
    }
}

pub fn parse_encoding(label: &str) -> Result<String, &'static str> {
    let known = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
    known.map(|_| label.into()).ok_or("expected an encoding such as utf-8, windows-1251 or gbk")
}
