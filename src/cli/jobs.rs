//! Applies the command line's options, costs, lists of vertices and start covers to each graph.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Failure;
use super::args::SolveArgs;
use super::covers::{self, Covers, Rejection};
use super::flags::JobFlags;
use super::lists::{self, Protected, Required};
use super::record::Record;
use super::sites::Sites;
use super::sources::{Entry, is_stdin};
use crate::format::{CostTable, Decimal, Input, ReadError, ReadOptions, Role};
use crate::graph::Vertex;
use crate::solve::Options;

pub(super) struct Jobs {
    options: Options,
    budget: Option<Decimal>,
    costs: Costs,
    protected: Protected,
    required: Required,
    preferred: Option<Covers>,
    start_covers: Option<Covers>,
    /// For the printer to save.
    pub sites: Option<Arc<Sites>>,
}

impl Jobs {
    pub fn new(flags: &JobFlags, files: &[PathBuf], read: &ReadOptions) -> Result<Self, Failure> {
        stdin_at_most_once(files.iter().chain(flags.files()))?;
        let covers = |path: &Option<PathBuf>| {
            path.as_deref().map(|path| Covers::read(path, read)).transpose().map_err(as_wrong_call)
        };
        Ok(Self {
            options: flags.options(),
            budget: flags.budget,
            costs: Costs::read(flags.costs.as_deref(), read).map_err(as_wrong_call)?,
            protected: Protected::read(flags.protect.as_deref(), read)?,
            required: Required::read(flags.require.as_deref(), read)?,
            preferred: covers(&flags.prefer)?,
            start_covers: covers(&flags.start_cover)?,
            sites: None,
        })
    }

    pub fn of_solve(args: &SolveArgs, read: &ReadOptions) -> Result<Self, Failure> {
        if args.sites.is_none() && args.map.coordinates.is_some() {
            return Err(Failure::WrongCall("--coordinates is for --sites, and for draw".into()));
        }
        if args.sites.is_some() && args.sites == args.certificate {
            return Err(Failure::WrongCall("--sites and --certificate need a file each".into()));
        }
        let sites = args.sites.as_deref().map(|path| Sites::new(path, args, read)).transpose()?;
        Ok(Self { sites: sites.map(Arc::new), ..Self::new(&args.job, &args.files, read)? })
    }

    pub fn prepare(&self, entry: Entry) -> Result<(Input, Options), Box<Record>> {
        let mut input = entry.parse()?;
        self.costs.apply(&mut input).map_err(|error| Record::failed_for(&input, error))?;
        self.protected.apply(&mut input)?;
        self.required.apply(&mut input)?;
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
            let cover = start_cover(covers, &mut input);
            let failed = |cause| Record::failed_for(&input, format!("--start-cover: {cause}"));
            options.start_cover = Some(cover.map_err(failed)?);
        }
        if let (Some(covers), None) = (&self.preferred, &options.preferred) {
            let list = lists::preferred(covers, &mut input);
            let failed = |cause| Record::failed_for(&input, format!("--prefer: {cause}"));
            options.preferred = Some(list.map_err(failed)?);
        }
        if let Some(sites) = &self.sites {
            sites.keep(&mut input, &options).map_err(|cause| Record::failed_for(&input, cause))?;
        }
        Ok((input, options))
    }
}

/// It need not list the required vertices.
fn start_cover(covers: &Covers, input: &mut Input) -> Result<Vec<Vertex>, Rejection> {
    let mut cover = covers.vertices(input, 0)?;
    cover.retain(|&v| !input.instance.is_required(v));
    cover.extend(input.instance.required());
    covers.checked(input, 0, cover)
}

/// The table of `--costs`.
pub struct Costs {
    table: Option<CostTable>,
    has_default: bool,
}

impl Costs {
    pub fn read(path: Option<&Path>, read: &ReadOptions) -> Result<Self, ReadError> {
        let open = |path| CostTable::of(covers::read_table(path, Role::Costs, read)?);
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
