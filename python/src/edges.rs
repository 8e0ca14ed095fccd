//! Numbers the nodes of a graph in memory. Each function gives a job, and its nodes by vertex.

use pathcut::{GraphError, Vertex};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{
    PyByteArray, PyBytes, PyDict, PyFloat, PyFrozenSet, PyInt, PyList, PySet, PyString, PyTuple,
};
use rustc_hash::FxHashMap;

use crate::errors::input_error;
use crate::job::Job;
use crate::settings::Settings;

/// How many edges are taken between two looks for Ctrl-C.
const EDGES_PER_CHECK: usize = 1 << 14;

/// From edges as the caller wrote them. Nodes are numbered as they first appear.
#[pyfunction]
pub fn from_edges<'py>(
    edges: &Bound<'py, PyAny>,
    settings: &Settings,
) -> PyResult<(Job, Bound<'py, PyList>)> {
    let mut builder = Builder::new(edges.py());
    for (place, edge) in edges.try_iter()?.enumerate() {
        let edge = edge?;
        let refusal = |cause: &str| {
            let shown: String = format!("{edge:?}").chars().take(80).collect();
            input_error(format!("edge {place} {cause}: {shown}"))
        };
        let is_set = || edge.is_instance_of::<PySet>() || edge.is_instance_of::<PyFrozenSet>();
        if settings.read.directed && is_set() {
            return Err(refusal("is a set, which has no first end"));
        }
        let ends = ends_of(&edge)?.ok_or_else(|| refusal("is not a pair of nodes"))?;
        if ends.iter().any(|end| is_missing(end) || is_infinite(end)) {
            return Err(refusal("lacks an end"));
        }
        let number = |end| match builder.number(end) {
            Err(error) if error.is_instance_of::<PyTypeError>(edge.py()) => {
                Err(refusal("has an end that is not hashable"))
            }
            numbered => numbered,
        };
        let [u, v] = ends.each_ref().map(number);
        builder.push(u?, v?)?;
    }
    builder.finish(settings)
}

/// From pairs of a node and its neighbours, in their order.
#[pyfunction]
pub fn from_adjacency<'py>(
    adjacency: &Bound<'py, PyAny>,
    is_directed: bool,
    settings: &Settings,
) -> PyResult<(Job, Bound<'py, PyList>)> {
    let mut builder = Builder::new(adjacency.py());
    let mut lists = Vec::new();
    for pair in adjacency.try_iter()? {
        let (node, neighbours): (Bound<'_, PyAny>, Bound<'_, PyAny>) = pair?.extract()?;
        lists.push((builder.add(&node)?, neighbours));
    }
    for (u, neighbours) in lists {
        for neighbour in neighbours.try_iter()? {
            let v = builder.number(&neighbour?)?;
            if is_directed || u < v {
                builder.push(u, v)?;
            }
        }
    }
    builder.finish(settings)
}

/// From the edges' ends in turn. With a count, they are the vertices. Without, they are any
/// integers, and the nodes come back as the bytes of an array like `ends`.
#[pyfunction]
pub fn from_array(
    py: Python<'_>,
    ends: PyBuffer<i64>,
    vertex_count: Option<usize>,
    settings: &Settings,
) -> PyResult<(Job, Vec<u8>)> {
    let mut ends = ends.to_vec(py)?;
    py.detach(|| {
        let nodes = if vertex_count.is_some() { Vec::new() } else { renumber(&mut ends) };
        let vertex = |end: i64| Vertex::try_from(end).unwrap_or(Vertex::MAX);
        let edges = ends.chunks_exact(2).map(|edge| (vertex(edge[0]), vertex(edge[1])));
        let job = Job::of_pairs(vertex_count.unwrap_or(nodes.len()), edges, settings)?;
        Ok((job, nodes.iter().flat_map(|node| node.to_ne_bytes()).collect()))
    })
}

/// Replaces each number by its vertex, and returns the numbers by vertex.
fn renumber(ends: &mut [i64]) -> Vec<i64> {
    let (least, most) = ends.iter().fold((i64::MAX, i64::MIN), |(a, b), &v| (a.min(v), b.max(v)));
    let mut nodes = Vec::new();
    if most.abs_diff(least) < 2 * ends.len() as u64 {
        // Close numbers go through a table, which is several times as fast as hashing.
        let mut vertices = vec![0; (most - least) as usize + 1];
        ends.iter().for_each(|&end| vertices[(end - least) as usize] = 1);
        for (node, vertex) in (least..=most).zip(&mut vertices).filter(|(_, seen)| **seen == 1) {
            *vertex = nodes.len() as Vertex;
            nodes.push(node);
        }
        ends.iter_mut().for_each(|end| *end = vertices[(*end - least) as usize].into());
    } else {
        let mut vertices = FxHashMap::default();
        for end in ends {
            *end = *vertices.entry(*end).or_insert_with(|| {
                nodes.push(*end);
                nodes.len() as i64 - 1
            });
        }
    }
    nodes
}

/// The ends of `(u, v)`, `(u, v, weight)` or a multigraph's `(u, v, key, data)`.
fn ends_of<'py>(edge: &Bound<'py, PyAny>) -> PyResult<Option<[Bound<'py, PyAny>; 2]>> {
    let items = if let Ok(tuple) = edge.cast::<PyTuple>() {
        tuple.clone()
    } else if edge.is_instance_of::<PyString>()
        || edge.is_instance_of::<PyBytes>()
        || edge.is_instance_of::<PyByteArray>()
        || edge.is_instance_of::<PyDict>()
    {
        // Their letters or keys would pass for nodes.
        return Ok(None);
    } else {
        let Ok(items) = edge.try_iter() else { return Ok(None) };
        PyTuple::new(edge.py(), items.take(5).collect::<PyResult<Vec<_>>>()?)?
    };
    let is_edge = match items.len() {
        4 => items.get_item(3)?.is_instance_of::<PyDict>(),
        count => count == 2 || count == 3,
    };
    Ok(if is_edge { Some([items.get_item(0)?, items.get_item(1)?]) } else { None })
}

/// Whether it is `None`, or does not equal itself, as NaN and pandas' NaT and NA.
/// Taken for a node, such a cell would join all the rows that have one.
#[pyfunction]
pub fn is_missing(value: &Bound<'_, PyAny>) -> bool {
    if value.is_exact_instance_of::<PyInt>() || value.is_exact_instance_of::<PyString>() {
        return false;
    }
    // The truth of NA is a TypeError, and that of an array is another error.
    let is_na = |error: PyErr| error.is_instance_of::<PyTypeError>(value.py());
    value.is_none() || value.ne(value).unwrap_or_else(is_na)
}

fn is_infinite(end: &Bound<'_, PyAny>) -> bool {
    end.cast::<PyFloat>().is_ok_and(|number| number.value().is_infinite())
}

struct Builder<'py> {
    vertices: Bound<'py, PyDict>,
    edges: Vec<(Vertex, Vertex)>,
}

impl<'py> Builder<'py> {
    fn new(py: Python<'py>) -> Self {
        Self { vertices: PyDict::new(py), edges: Vec::new() }
    }

    fn number(&self, node: &Bound<'py, PyAny>) -> PyResult<Vertex> {
        self.vertices.get_item(node)?.map_or_else(|| self.add(node), |vertex| vertex.extract())
    }

    /// Numbers a node that is known to be new.
    fn add(&self, node: &Bound<'py, PyAny>) -> PyResult<Vertex> {
        let next = Vertex::try_from(self.vertices.len());
        let vertex = next.map_err(|_| input_error(GraphError::TooLarge))?;
        self.vertices.set_item(node, vertex)?;
        Ok(vertex)
    }

    fn push(&mut self, u: Vertex, v: Vertex) -> PyResult<()> {
        self.edges.push((u, v));
        if self.edges.len().is_multiple_of(EDGES_PER_CHECK) {
            self.vertices.py().check_signals()?;
        }
        Ok(())
    }

    fn finish(self, settings: &Settings) -> PyResult<(Job, Bound<'py, PyList>)> {
        let (nodes, edges) = (self.vertices.keys(), self.edges);
        let count = nodes.len();
        Ok((nodes.py().detach(|| Job::of_pairs(count, edges, settings))?, nodes))
    }
}
