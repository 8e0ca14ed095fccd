//! Finds the coordinates for a picture, or for a table of sites.

use std::path::{Path, PathBuf};

use crate::format::{CoordinateTable, Input, ReadError, ReadOptions};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct CoordinateFlags {
    /// A table of labels with lon and lat, or x and y [default: those of the graph or its costs]
    #[arg(long, value_name = "FILE")]
    pub coordinates: Option<PathBuf>,
}

/// The tables in which to look.
pub struct Coordinates {
    asked: Option<CoordinateTable>,
    /// Those that were given for something else, and may have coordinates too.
    others: Vec<CoordinateTable>,
}

impl Coordinates {
    /// Unless a table is `asked` for, it takes the table of `costs`, and the `graph`'s workbook.
    pub fn read(
        asked: Option<&Path>,
        costs: Option<&Path>,
        graph: Option<&Path>,
        read: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let is_workbook = |path: &&Path| path.extension().is_some_and(|end| end == "xlsx");
        let others = costs.into_iter().chain(graph.filter(is_workbook));
        let others = others.filter(|path| asked.is_none() && path.is_file());
        Ok(Self {
            asked: asked.map(|path| CoordinateTable::open(path, read)).transpose()?,
            others: others.filter_map(|path| CoordinateTable::open(path, read).ok()).collect(),
        })
    }

    /// The table that was asked for comes first, and then the graph's own file.
    pub fn apply(&self, input: &mut Input) -> Result<(), ReadError> {
        if let Some(table) = &self.asked {
            return table.apply(input);
        }
        for table in &self.others {
            if !input.coordinates.is_empty() || table.apply(input).is_ok() {
                break;
            }
        }
        Ok(())
    }
}
