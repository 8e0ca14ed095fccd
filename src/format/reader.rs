//! Hands out the graphs of one file.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::detect::detect;
use super::error::{Fault, ReadError, Result, bail};
use super::infrastructure::{epanet, matpower, tntp};
use super::options::Role;
use super::parts::{Opened, Part, Parts};
use super::text::Text;
use super::{Format, Input, ReadOptions};
use super::{dimacs, dl, dot, gml, graph6, json, matrix_market, metis, pajek, sif, table, xml};

/// The graphs of a file, read one at a time. A bad line of a batch, or a bad member of an archive,
/// is one error among them.
///
/// ```
/// use pathcut::format::{ReadOptions, Reader};
///
/// let graph6 = "Ch\nD~{\n".as_bytes();
/// let mut edges = Vec::new();
/// for input in Reader::new("two.g6", graph6, &ReadOptions::default())? {
///     edges.push(input?.instance.graph().edge_count());
/// }
/// assert_eq!(edges, [3, 10]);
/// # Ok::<(), pathcut::format::ReadError>(())
/// ```
pub struct Reader {
    parts: Parts,
    file: Arc<Part>,
    text: Option<Result<Text>>,
    is_first: bool,
}

/// A graph that is still to be parsed, which any thread may do.
pub(crate) struct Unparsed {
    file: Arc<Part>,
    content: Result<Content>,
}

enum Content {
    Whole(Text),
    Line { number: u64, text: String, is_alone: bool },
}

impl Reader {
    /// Opens the file at `path`, and tells its format.
    ///
    /// # Errors
    /// If the file cannot be opened, is empty, or is of a kind that is not read.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        let name = path.as_ref().to_string_lossy();
        let file = File::open(&path).map_err(|error| Fault::from(error).in_file(&name))?;
        Self::new(&name, file, options)
    }

    /// As [`Reader::open`], for a stream. The extension of `name` helps to tell the format.
    ///
    /// # Errors
    /// As [`Reader::open`].
    pub fn new(
        name: &str,
        source: impl Read + Send + 'static,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let (first, parts) =
            Parts::open(name, source, options, Role::Graph).map_err(|f| f.in_file(name))?;
        match with_format(first) {
            (file, Err(fault)) if parts.is_empty() => Err(fault.in_file(&file.name)),
            (file, text) => Ok(Self { parts, file, text: Some(text), is_first: true }),
        }
    }

    pub(crate) fn next_unparsed(&mut self) -> Option<Unparsed> {
        loop {
            if let Some(content) = self.next_content() {
                return Some(Unparsed { file: Arc::clone(&self.file), content });
            }
            let (file, text) = with_format(self.parts.next()?);
            (self.file, self.text, self.is_first) = (file, Some(text), true);
        }
    }

    fn next_content(&mut self) -> Option<Result<Content>> {
        match (self.text.take()?, self.file.format) {
            (Ok(mut text), Some(Format::JsonLines | Format::Graph6 | Format::Sparse6)) => {
                let line = next_line(&mut text, std::mem::take(&mut self.is_first)).transpose()?;
                self.text = line.is_ok().then_some(Ok(text));
                Some(line)
            }
            (text, _) => Some(text.map(Content::Whole)),
        }
    }
}

fn next_line(text: &mut Text, is_first: bool) -> Result<Option<Content>> {
    text.peek_start()?;
    let Some((number, line)) = text.next_line()? else { return Ok(None) };
    let line = line.to_owned();
    let is_alone = is_first && text.peek_start()?.is_empty();
    Ok(Some(Content::Line { number, text: line, is_alone }))
}

fn with_format((mut part, text): Opened) -> (Arc<Part>, Result<Text>) {
    let text = text.and_then(|mut text| {
        if text.peek_start()?.is_empty() {
            bail!("the file is empty");
        }
        if part.format.is_none() {
            part.format = detect(&part.path, &mut text, &part.options)?;
        }
        Ok(text)
    });
    (Arc::new(part), text)
}

impl Iterator for Reader {
    type Item = Result<Input, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_unparsed().map(Unparsed::parse)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, (self.text.is_none() && self.parts.is_empty()).then_some(0))
    }
}

impl Unparsed {
    /// Whether it may be a JSON job with `costs`. Other graphs have costs only if asked for.
    #[cfg(feature = "local")]
    pub(crate) fn may_state_costs(&self) -> bool {
        match (&self.content, self.file.format) {
            (Ok(Content::Line { text, .. }), Some(Format::JsonLines)) => {
                text.contains("costs") || text.contains("\\u00")
            }
            (_, format) => format == Some(Format::Json),
        }
    }

    pub(crate) fn parse(self) -> Result<Input, ReadError> {
        let Part { name: file, format, options, note, .. } = &*self.file;
        let mut name = None;
        let allowed = format.map_or(Ok(()), |format| options.allow_format(format));
        let parsed = self.content.and_then(|content| allowed.map(|()| content));
        let parsed = parsed.and_then(|content| match content {
            Content::Whole(mut text) => parse_whole(&mut text, *format, options),
            Content::Line { number, text, is_alone } => {
                name = (!is_alone).then(|| format!("{file}:{number}"));
                match format {
                    Some(Format::JsonLines) => json::read(&text, number, &mut name, options),
                    _ => graph6::read(&text, options),
                }
                .map_err(|fault| fault.at(number))
            }
        });
        let name = name.unwrap_or_else(|| file.clone());
        match parsed {
            Ok(mut input) => {
                input.notes.extend(note.clone());
                Ok(Input { name, ..input })
            }
            Err(fault) => Err(ReadError { file: file.clone(), graph: name, fault }),
        }
    }
}

fn parse_whole(text: &mut Text, format: Option<Format>, options: &ReadOptions) -> Result<Input> {
    let first_line = text.line();
    let parsed = match format {
        Some(Format::Pace | Format::Dimacs) => dimacs::read(text, options),
        Some(Format::Metis) => metis::read(text, options),
        Some(Format::MatrixMarket) => matrix_market::read(text, options),
        Some(format @ (Format::GraphMl | Format::Gexf)) => xml::read(text, format, options),
        Some(Format::Gml) => gml::read(text, options),
        Some(Format::Dot) => dot::read(text, options),
        Some(Format::Pajek) => pajek::read(text, options),
        Some(Format::Sif) => sif::read(text, options),
        Some(Format::Dl) => dl::read(text, options),
        Some(Format::Json) => json::read(text.rest()?, first_line, &mut None, options),
        Some(Format::GeoJson) => json::read_geojson(text.rest()?, first_line, options),
        Some(Format::Epanet) => epanet::read(text, options),
        Some(Format::Matpower) => matpower::read(text, options),
        Some(Format::Tntp) => tntp::read(text, options),
        _ => table::read(text, format, options),
    };
    // Whoever names an attribute knows the format, and its faults say nothing against it.
    let names_attribute = options.cost_attribute.is_some() || options.label_attribute.is_some();
    parsed.map_err(|fault| match format {
        Some(format) if options.format.is_none() && !names_attribute => fault.if_read_as(format),
        _ => fault,
    })
}
