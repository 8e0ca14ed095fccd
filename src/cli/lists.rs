//! The vertices of `--protect`, `--require` and `--prefer`.

use std::path::Path;

use super::Failure;
use super::covers::{self, Covers};
use super::jobs::as_wrong_call;
use super::record::Record;
use super::render::counted;
use crate::format::{Input, LabelList, LabelTable, ReadOptions, Role, no_such_vertex};
use crate::graph::{GraphError, Instance, Vertex};

/// The labels of `--protect`.
pub(super) struct Protected(Option<LabelTable>);

impl Protected {
    pub fn read(path: Option<&Path>, read: &ReadOptions) -> Result<Self, Failure> {
        let labels = path.map(|path| covers::read_table(path, Role::Protect, read)).transpose();
        Ok(Self(labels.map_err(as_wrong_call)?))
    }

    pub fn apply(&self, input: &mut Input) -> Result<(), Box<Record>> {
        let Some(table) = &self.0 else { return Ok(()) };
        let list = table.list(input);
        mark(input, list.map_err(|fault| fault.to_string()), "--protect", Instance::protect)
    }
}

/// The labels of `--require`, which may be those of an earlier result.
pub(super) struct Required(Option<Covers>);

impl Required {
    pub fn read(path: Option<&Path>, read: &ReadOptions) -> Result<Self, Failure> {
        let covers = path.map(|path| Covers::read_as(path, Role::Require, read)).transpose();
        Ok(Self(covers.map_err(as_wrong_call)?))
    }

    pub fn apply(&self, input: &mut Input) -> Result<(), Box<Record>> {
        let Some(covers) = &self.0 else { return Ok(()) };
        let list = covers.listed(input, 0);
        mark(input, list, "--require", Instance::require)
    }
}

/// A label that the graph lacks fails it: a typing error must not leave a vertex unmarked.
fn mark(
    input: &mut Input,
    list: Result<LabelList, String>,
    flag: &str,
    mark_one: fn(&mut Instance, Vertex) -> Result<(), GraphError>,
) -> Result<(), Box<Record>> {
    let failed = |input: &Input, cause| Record::failed_for(input, format!("{flag}: {cause}"));
    let list = list.map_err(|cause| failed(input, cause))?;
    let has_other_columns = list.has_other_columns;
    let vertices = list.all_known().map_err(|fault| failed(input, fault.to_string()))?;
    for &v in &vertices {
        let marked = mark_one(&mut input.instance, v);
        marked.map_err(|error| failed(input, error.with_labels(&input.labels)))?;
    }
    if vertices.is_empty() {
        input.notes.push(format!("{flag}: the file names no vertex"));
    } else if has_other_columns {
        input.notes.push(format!("{flag}: every row counts, whatever its other columns say"));
    }
    Ok(())
}

/// The vertices of an earlier plan. Some may have left the graph since, but not most.
pub(super) fn preferred(covers: &Covers, input: &mut Input) -> Result<Vec<Vertex>, String> {
    let LabelList { vertices, strangers, .. } = covers.listed(input, 0)?;
    if let Some(first) = strangers.first() {
        if strangers.len() > vertices.len() {
            return Err(format!("most labels are unknown: {}", no_such_vertex(first)));
        }
        let count = counted(strangers.len(), "label", "labels");
        input.notes.push(format!("--prefer: ignored {count} that the graph lacks, as {first:?}"));
    }
    Ok(vertices)
}
