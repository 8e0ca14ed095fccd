//! The flags that make an instance of a graph, for the commands that do not solve it.

use std::path::PathBuf;

use super::Failure;
use super::flags::ReadFlags;
use super::jobs::{Costs, as_wrong_call, stdin_at_most_once};
use super::lists::{Protected, Required};
use super::record::Record;
use super::sources::Entry;
use crate::format::{Input, ReadOptions};

#[derive(clap::Args)]
pub(super) struct InstanceFlags {
    /// A cover may have none of the vertices in this file
    #[arg(long, value_name = "FILE")]
    protect: Option<PathBuf>,
    /// A cover must have all the vertices in this file
    #[arg(long, value_name = "FILE")]
    require: Option<PathBuf>,
    /// A table of labels and costs
    #[arg(long, value_name = "FILE", conflicts_with = "cost_attribute")]
    costs: Option<PathBuf>,
    #[command(flatten)]
    pub read: ReadFlags,
}

/// What those files hold.
pub(super) struct InstanceLists {
    protected: Protected,
    required: Required,
    costs: Costs,
}

impl InstanceFlags {
    pub fn files<'a>(&'a self, graph: &'a PathBuf) -> impl Iterator<Item = &'a PathBuf> {
        [&self.protect, &self.require, &self.costs].into_iter().flatten().chain([graph])
    }

    /// Reads the files. The command's `others` may not be standard input too.
    pub fn open<'a>(
        &'a self,
        others: impl IntoIterator<Item = &'a PathBuf>,
        read: &ReadOptions,
    ) -> Result<InstanceLists, Failure> {
        let own = [&self.protect, &self.require, &self.costs].into_iter().flatten();
        stdin_at_most_once(own.chain(others))?;
        Ok(InstanceLists {
            protected: Protected::read(self.protect.as_deref(), read)?,
            required: Required::read(self.require.as_deref(), read)?,
            costs: Costs::read(self.costs.as_deref(), read).map_err(as_wrong_call)?,
        })
    }
}

impl InstanceLists {
    pub fn prepare(&self, entry: Entry) -> Result<Input, Box<Record>> {
        let mut input = entry.parse()?;
        self.costs.apply(&mut input).map_err(|error| Record::failed_for(&input, error))?;
        self.protected.apply(&mut input)?;
        self.required.apply(&mut input).map(|()| input)
    }
}
