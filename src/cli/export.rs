//! `export`: writes a graph as a model for another solver.

use std::io;
use std::slice;

use super::args::ExportArgs;
use super::output_file::{Content, OutputFile, SaveError};
use super::render::json_string;
use super::sources::Sources;
use super::{Failure, Outcome, say_notes};
use crate::format::Input;
use crate::graph::{ExportError, ModelFormat};

pub(super) fn run(args: &ExportArgs) -> Result<Outcome, Failure> {
    let file = OutputFile::new(&args.output, Content::Model, args.instance.files(&args.graph))?;
    let read = args.instance.read.options();
    let lists = args.instance.open([&args.graph], &read)?;
    let mut sources = Sources::new(slice::from_ref(&args.graph), read);
    let (Some(entry), None) = (sources.next(), sources.next()) else {
        return Err(Failure::WrongCall("export takes one graph".into()));
    };
    let input = lists.prepare(entry).map_err(|failed| Failure::NoAnswer(failed.error_message()))?;
    say_notes(&input);
    save_model(&input, &file)?;
    Ok(Outcome::Answered)
}

/// Writes the model that the file's name asks for, under comments with the labels.
pub fn save_model(input: &Input, file: &OutputFile) -> Result<(), SaveError> {
    let is_lp = file.path().extension().is_some_and(|own| own.eq_ignore_ascii_case("lp"));
    let (format, comment) = if is_lp { (ModelFormat::Lp, "\\") } else { (ModelFormat::Wcnf, "c") };
    file.write(|out| {
        writeln!(out, "{comment} A variable is 1 if its vertex is cut.")?;
        if input.cost_decimals > 0 {
            writeln!(out, "{comment} The costs are multiplied by 10^{}.", input.cost_decimals)?;
        }
        for v in input.instance.graph().vertices() {
            writeln!(out, "{comment} {} {}", v + 1, json_string(&input.labels.get(v)))?;
        }
        input.instance.export(format, out).map_err(|error| match error {
            ExportError::Io(error) => error,
            refused => io::Error::new(io::ErrorKind::FileTooLarge, refused),
        })
    })
}
