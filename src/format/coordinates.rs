//! Where the vertices lie: by the attributes of a graph's file, or by a table.

use std::fs::File;
use std::path::Path;

use super::column_flag::{find_column, offers};
use super::costs::Attribute;
use super::error::{Fault, ReadError, Result, bail, quoted};
use super::label_table::{LabelTable, find_vertices, label_columns};
use super::number::value;
use super::options::Role;
use super::spelling::simplified;
use super::{Input, ReadOptions};
use crate::graph::Labels;

/// Longitude and latitude, which come first, and then x and y.
const AXES: [&[&str]; 4] = [
    &["lon", "lng", "long", "longitude"],
    &["lat", "latitude"],
    &["x", "xcoord", "easting"],
    &["y", "ycoord", "northing"],
];
/// The attribute in which Graphviz and NetworkX keep both.
const BOTH: &str = "pos";
/// A header is looked for this far down.
const MOST_TITLE_ROWS: usize = 20;

fn axis_of(name: &str) -> Option<usize> {
    let name = simplified(name);
    AXES.iter().position(|names| names.contains(&&*name))
}

fn coordinate(text: &str) -> Option<f64> {
    value(text.trim()).ok().filter(|number| number.is_finite())
}

/// The coordinates that a reader meets, by the ids of their vertices.
#[derive(Default)]
pub(super) struct Positions([Attribute; 4]);

impl Positions {
    pub fn is_key(key: &str) -> bool {
        key == BOTH || axis_of(key).is_some()
    }

    pub fn add(&mut self, id: &str, key: &str, text: &str) {
        if let Some(axis) = axis_of(key) {
            self.0[axis].add(id, text);
        } else if key == BOTH {
            let parts = text.split(|c: char| c.is_whitespace() || ",!()[]".contains(c));
            let parts = parts.filter(|part| !part.is_empty());
            self.0[2..].iter_mut().zip(parts).for_each(|(axis, part)| axis.add(id, part));
        }
    }

    /// As [`Input::coordinates`], for the `count` vertices that go by these `ids`.
    pub fn of_vertices(&self, ids: &Labels, count: usize) -> Vec<Option<[f64; 2]>> {
        let along = |axis: &Attribute| {
            let mut all = vec![None; count];
            axis.stated(ids, count).for_each(|(v, text)| all[v as usize] = coordinate(text));
            all
        };
        let stated =
            self.0.as_chunks::<2>().0.iter().filter(|[x, y]| !x.is_empty() && !y.is_empty());
        let mut candidates = stated.map(|[x, y]| {
            Vec::from_iter(along(x).into_iter().zip(along(y)).map(|(x, y)| Some([x?, y?])))
        });
        // Writers that must give coordinates give all vertices the same.
        let differ = |all: &Vec<Option<[f64; 2]>>| {
            let mut known = all.iter().flatten();
            known.next().is_some_and(|first| known.any(|other| other != first))
        };
        candidates.find(differ).unwrap_or_default()
    }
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
        let name = path.as_ref().to_string_lossy().into_owned();
        let table = LabelTable::read(&name, File::open(&path), Role::Coordinates, options)?;
        Ok(Self { name, rows: table.into_cells(), columns: options.coordinate_columns.clone() })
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
        input.label_doubt().map_or(Ok(()), |cause| Err(Fault::ambiguous(cause)))?;
        let is_header = |row: &Vec<String>| match &self.columns {
            Some([_, x, _]) if x.parse::<usize>().is_err() => {
                row.iter().any(|name| simplified(name) == simplified(x))
            }
            _ => named_axes(row).is_some(),
        };
        let place = self.rows.iter().take(MOST_TITLE_ROWS).position(is_header);
        let (header, rows) = match place {
            Some(at) => (&self.rows[at][..], &self.rows[at + 1..]),
            None => (&[][..], &self.rows[..]),
        };
        let rows = Vec::from_iter(rows);
        let [labels, x, y] = self.columns(input, header, &rows)?;
        let vertices =
            find_vertices(input, &Vec::from_iter(rows.iter().map(|row| cell(row, labels))));
        let mut all = vec![None; input.instance.graph().vertex_count()];
        for (v, row) in vertices.into_iter().zip(rows).filter_map(|(v, row)| Some((v?, row))) {
            let (label, texts) = (quoted(cell(row, labels)), [cell(row, x), cell(row, y)]);
            match texts.map(coordinate) {
                [Some(x), Some(y)]
                    if all[v as usize].replace([x, y]).is_some_and(|at| at != [x, y]) =>
                {
                    bail!("the vertex {label} has a second position")
                }
                [Some(_), Some(_)] => {}
                _ if texts.iter().any(|text| super::costs::is_blank(text)) => {}
                _ => {
                    bail!("the position {} of {label} is not two numbers", quoted(&texts.join(" ")))
                }
            }
        }
        if all.iter().all(Option::is_none) {
            bail!("no row gives a vertex of the graph a position");
        }
        Ok(all)
    }

    /// Those of the labels, of x and of y.
    fn columns(
        &self,
        input: &Input,
        header: &[String],
        rows: &[&Vec<String>],
    ) -> Result<[usize; 3]> {
        const FLAG: &str = "--coordinate-columns";
        let width = rows.iter().map(|row| row.len()).fold(header.len(), usize::max);
        if let Some(asked) = &self.columns {
            let [labels, x, y] = asked.each_ref().map(|one| find_column(FLAG, one, header, width));
            return Ok([labels?, x?, y?]);
        }
        let Some([x, y]) = named_axes(header) else {
            bail!(
                Ambiguous,
                "no columns are called lon and lat, or x and y: {FLAG} LABEL,X,Y names them"
            );
        };
        let others = (0..width).filter(|&at| axis_of(cell(header, at)).is_none());
        match label_columns(input, header, rows, others)[..] {
            [labels] => Ok([labels, x, y]),
            [] => bail!("no column names vertices of the graph"),
            ref several => {
                let offers = offers(FLAG, several.iter().map(|&labels| [labels, x, y]), header);
                bail!(Ambiguous, "several columns name vertices: {offers} picks one")
            }
        }
    }
}

fn named_axes(header: &[String]) -> Option<[usize; 2]> {
    let column = |axis| header.iter().position(|name| axis_of(name) == Some(axis));
    [0, 2].into_iter().find_map(|x| Some([column(x)?, column(x + 1)?]))
}

fn cell(row: &[String], column: usize) -> &str {
    row.get(column).map_or("", String::as_str)
}
