//! Applies the command line's options, costs, protected vertices and start covers to each graph.

use std::path::{Path, PathBuf};

use super::Failure;
use super::covers::{self, Covers};
use super::flags::JobFlags;
use super::record::Record;
use super::sources::{Entry, is_stdin};
use crate::format::{CostTable, Decimal, Input, LabelTable, ReadError, ReadOptions, Role};
use crate::solve::Options;

pub(super) struct Jobs {
    options: Options,
    budget: Option<Decimal>,
    costs: Costs,
    protected: Protected,
    start_covers: Option<Covers>,
}

impl Jobs {
    pub fn new(flags: &JobFlags, files: &[PathBuf], read: &ReadOptions) -> Result<Self, Failure> {
        stdin_at_most_once(files.iter().chain(flags.files()))?;
        let start_covers = flags.start_cover.as_deref().map(|path| Covers::read(path, read));
        Ok(Self {
            options: flags.options(),
            budget: flags.budget,
            costs: Costs::read(flags.costs.as_deref(), read).map_err(as_wrong_call)?,
            protected: Protected::read(flags.protect.as_deref(), read)?,
            start_covers: start_covers.transpose().map_err(as_wrong_call)?,
        })
    }

    pub fn prepare(&self, entry: Entry) -> Result<(Input, Options), Box<Record>> {
        let mut input = entry.parse()?;
        self.costs.apply(&mut input).map_err(|error| Record::failed_for(&input, error))?;
        self.protected.apply(&mut input)?;
        let mut options = input.options(&self.options);
        if let (Some(budget), None) = (self.budget, options.budget) {
            if budget.decimals > 0 && input.instance.costs().is_none() {
                let cause =
                    format!("--budget {budget} is no number of vertices: are costs missing?");
                return Err(Record::failed_for(&input, cause));
            }
            options.budget = Some(input.scaled_budget(budget));
        }
        if let (Some(covers), None) = (&self.start_covers, &options.start_cover) {
            let cover = covers.checked(&mut input, 0);
            let failed = |cause| Record::failed_for(&input, format!("--start-cover: {cause}"));
            options.start_cover = Some(cover.map_err(failed)?);
        }
        Ok((input, options))
    }
}

/// The table of `--costs`.
pub struct Costs {
    table: Option<CostTable>,
    has_default: bool,
}

impl Costs {
    pub fn read(path: Option<&Path>, read: &ReadOptions) -> Result<Self, ReadError> {
        let open = |path: &Path| {
            CostTable::of(
                &path.to_string_lossy(),
                covers::read_table(path, Role::Costs, read)?,
                read,
            )
        };
        let table = path.map(open).transpose()?;
        Ok(Self { table, has_default: read.default_cost.is_some() })
    }

    /// A job's own costs come first.
    pub fn apply(&self, input: &mut Input) -> Result<(), ReadError> {
        match &self.table {
            _ if input.instance.costs().is_some() => {}
            Some(table) => table.apply(input)?,
            None if self.has_default => {
                let note = "--default-cost is unused without --costs or --cost-attribute";
                input.notes.push(note.into());
            }
            None => {}
        }
        Ok(())
    }
}

/// The labels of `--protect`.
pub(super) struct Protected(Option<LabelTable>);

impl Protected {
    pub fn read(path: Option<&Path>, read: &ReadOptions) -> Result<Self, Failure> {
        let labels = path.map(|path| covers::read_table(path, Role::Protect, read)).transpose();
        Ok(Self(labels.map_err(as_wrong_call)?))
    }

    /// A label that the graph lacks fails it: a typing error must not leave a vertex unprotected.
    pub fn apply(&self, input: &mut Input) -> Result<(), Box<Record>> {
        let Some(table) = &self.0 else { return Ok(()) };
        let failed =
            |input: &Input, cause| Record::failed_for(input, format!("--protect: {cause}"));
        input.expect_labels(&[&table.text]).map_err(|cause| failed(input, cause.to_string()))?;
        let list = table.list(input).map_err(|cause| failed(input, cause.to_string()))?;
        for &v in &list.vertices {
            input.instance.protect(v).map_err(|error| failed(input, error.to_string()))?;
        }
        if list.vertices.is_empty() {
            input.notes.push("--protect: the file names no vertex, so none is protected".into());
        } else if list.has_other_columns {
            input.notes.push("--protect: every row counts, whatever its other columns say".into());
        }
        Ok(())
    }
}

pub(super) fn stdin_at_most_once<'a>(
    paths: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Failure> {
    match paths.into_iter().filter(|path| is_stdin(path)).nth(1) {
        Some(_) => Err(Failure::WrongCall("only one file can be standard input".into())),
        None => Ok(()),
    }
}

pub(super) fn as_wrong_call(cause: impl ToString) -> Failure {
    Failure::WrongCall(cause.to_string())
}
