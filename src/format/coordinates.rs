//! Where the vertices lie: the names of the axes, and a table of positions.

use std::path::Path;

use super::columns::cell;
use super::costs::is_blank;
use super::error::{ReadError, Result, bail, quoted};
use super::label_table::{Columns, LabelTable, find_vertices};
use super::number::value;
use super::options::{MOST_TITLE_ROWS, Role};
use super::spelling::simplified;
use super::{Input, ReadOptions};

/// Longitude and latitude, which come first, and then x and y.
const AXES: [&[&str]; 4] = [
    &["lon", "lng", "long", "longitude"],
    &["lat", "latitude"],
    &["x", "xcoord", "easting"],
    &["y", "ycoord", "northing"],
];

pub(super) fn axis_of(name: &str) -> Option<usize> {
    let name = simplified(name);
    AXES.iter().position(|names| names.contains(&&*name))
}

pub(super) fn coordinate(text: &str) -> Option<f64> {
    value(text.trim()).ok().filter(|number| number.is_finite())
}

/// A table of labels and coordinates, under a header such as `site,lon,lat` or `node,x,y`. It is
/// unpacked and decoded as a graph is.
#[derive(Debug, Clone)]
pub struct CoordinateTable {
    name: String,
    rows: Vec<Vec<String>>,
    columns: Option<[String; 3]>,
}

impl CoordinateTable {
    /// Of `options`, only `encoding`, `coordinate_sheet` and `coordinate_columns` are used.
    ///
    /// # Errors
    /// If the file cannot be opened or decoded.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        let table = LabelTable::open(path.as_ref(), Role::Coordinates, options)?;
        let (name, columns) = (table.name.clone(), options.coordinate_columns.clone());
        Ok(Self { name, rows: table.into_cells(), columns })
    }

    /// Sets [`Input::coordinates`]. Rows for labels that the graph lacks are ignored.
    ///
    /// # Errors
    /// If the columns are unclear, or a coordinate is no number or is given twice.
    pub fn apply(&self, input: &mut Input) -> Result<(), ReadError> {
        input.coordinates = self.of_vertices(input).map_err(|fault| fault.in_file(&self.name))?;
        Ok(())
    }

    fn of_vertices(&self, input: &Input) -> Result<Vec<Option<[f64; 2]>>> {
        input.refuse_doubt()?;
        let is_header = |row: &Vec<String>| match &self.columns {
            Some([_, x, _]) if x.parse::<usize>().is_err() => {
                row.iter().any(|name| simplified(name) == simplified(x))
            }
            _ => named_axes(row).is_some(),
        };
        let place = self.rows.iter().take(MOST_TITLE_ROWS).position(is_header);
        let names = place.map_or(&[][..], |at| &self.rows[at]);
        let table =
            Columns { names, rows: self.rows.iter().skip(place.map_or(0, |at| at + 1)).collect() };
        let [labels, x, y] = self.columns(input, &table)?;
        let vertices = find_vertices(input, &table.cells(labels)).into_iter();
        let mut all = vec![None; input.instance.graph().vertex_count()];
        for (v, row) in vertices.zip(table.rows).filter_map(|(v, row)| Some((v? as usize, row))) {
            let (label, texts) = (quoted(cell(row, labels)), [cell(row, x), cell(row, y)]);
            if let [Some(x), Some(y)] = texts.map(coordinate) {
                if all[v].replace([x, y]).is_some_and(|at| at != [x, y]) {
                    bail!("the vertex {label} has a second position");
                }
            } else if !texts.into_iter().any(is_blank) {
                bail!("the position {} of {label} is not two numbers", quoted(&texts.join(" ")));
            }
        }
        if all.iter().all(Option::is_none) {
            bail!("no row gives a vertex of the graph a position");
        }
        Ok(all)
    }

    /// Those of the labels, of x and of y.
    fn columns(&self, input: &Input, table: &Columns<'_>) -> Result<[usize; 3]> {
        const FLAG: &str = "--coordinate-columns";
        if let Some(asked) = &self.columns {
            return table.asked_for(FLAG, asked);
        }
        let Some([x, y]) = named_axes(table.names) else {
            let advice = format!("{FLAG} LABEL,X,Y names them");
            bail!(Ambiguous, "no columns are called lon and lat, or x and y: {advice}");
        };
        let others = (0..table.width()).filter(|&at| axis_of(cell(table.names, at)).is_none());
        let choices = table.of_labels(input, others)?.into_iter().map(|labels| [labels, x, y]);
        table.only(FLAG, "the labels", choices)
    }
}

fn named_axes(header: &[String]) -> Option<[usize; 2]> {
    let column = |axis| header.iter().position(|name| axis_of(name) == Some(axis));
    [0, 2].into_iter().find_map(|x| Some([column(x)?, column(x + 1)?]))
}
