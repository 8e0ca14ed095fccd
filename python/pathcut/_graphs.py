"""Takes in the graphs of other libraries, without importing any of them."""

import sys
from array import array
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, TypeAlias

from . import _native
from ._errors import InputError

Graph: TypeAlias = Any
"""A graph of NetworkX, igraph or rustworkx, a sparse matrix, an array, edges, or a path."""

# A job, and the caller's node for each of its vertices.
Numbered: TypeAlias = tuple[_native.Job, Sequence[Any]]


def is_a(value: object, module: str, kind: str) -> bool:
    """A library that nobody has imported has made no value."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind, ()))


def number(graph: Graph, settings: _native.Settings) -> Numbered:
    """Direction, weights, loops and repeated edges are ignored."""
    if is_a(graph, "networkx", "Graph"):
        return _native.from_adjacency(graph.adjacency(), graph.is_directed(), settings)
    if is_a(graph, "numpy", "ndarray"):
        return _from_array(graph, settings)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(graph):
        return _from_matrix(graph, settings)
    if is_a(graph, "igraph", "Graph"):
        return _from_igraph(graph, settings)
    if is_a(graph, "rustworkx", "PyGraph") or is_a(graph, "rustworkx", "PyDiGraph"):
        return _from_rustworkx(graph, settings)
    if is_a(graph, "pandas", "DataFrame"):
        return _from_table(graph, settings)
    if isinstance(graph, dict):
        raise InputError(
            "a dict may hold edges or neighbours: pass list(edges), or networkx.Graph(neighbours)"
        )
    if isinstance(graph, bytes) or not isinstance(graph, Iterable):
        raise InputError(
            "expected a graph of NetworkX, igraph or rustworkx, a sparse matrix, an array, edges "
            f"or a path, not {type(graph).__name__}"
        )
    return _native.from_edges(graph, settings)


def _job(ends: Iterable[int], vertex_count: int, settings: _native.Settings) -> _native.Job:
    # An empty array has no aligned memory, but an empty slice has.
    padded = array("q", chain(ends, [0]))
    return _native.from_array(memoryview(padded)[:-1], vertex_count, settings)[0]


def _from_igraph(graph: Any, settings: _native.Settings) -> Numbered:
    count = graph.vcount()
    job = _job(chain.from_iterable(graph.get_edgelist()), count, settings)
    if "name" not in graph.vs.attributes():
        return job, range(count)
    names = graph.vs["name"]
    if None in names or len(set(names)) < count:
        raise InputError('the vertices must all have different names, or no attribute "name"')
    return job, names


def _from_rustworkx(graph: Any, settings: _native.Settings) -> Numbered:
    """The nodes are the indices, which have gaps once a node is removed."""
    nodes = list(graph.node_indices())
    vertices = {node: vertex for vertex, node in enumerate(nodes)}
    ends = map(vertices.__getitem__, chain.from_iterable(graph.edge_list()))
    return _job(ends, len(nodes), settings), nodes


def _from_matrix(matrix: Any, settings: _native.Settings) -> Numbered:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix is square, and this one has shape {matrix.shape}")
    ends = sys.modules["numpy"].column_stack(matrix.nonzero()).astype("int64", copy=False)
    return _native.from_array(ends, matrix.shape[0], settings)[0], range(matrix.shape[0])


def _from_array(rows: Any, settings: _native.Settings) -> Numbered:
    numpy = sys.modules["numpy"]
    kind, shape = rows.dtype.kind, rows.shape
    if rows.size == 0 or (rows.ndim == 1 and kind in "OV") or is_a(rows, "numpy.ma", "MaskedArray"):
        return _native.from_edges(rows.tolist(), settings)
    if rows.ndim != 2 or shape[1] != 2:
        # Three edges with their weights are square too.
        is_square = rows.ndim == 2 and shape[0] == shape[1] and kind in "biuf"
        if is_square and (shape[0] != 3 or (rows == rows.T).all()):
            return _from_matrix(rows, settings)
        raise InputError(
            f"an array has a row of two ends for each edge, or is an adjacency matrix, and this "
            f"one has shape {shape}: pass array.T or array[:, :2]"
        )
    if kind == "f" and (abs(rows) < 2**53).all() and (rows == rows.round()).all():
        kind = "i"
    if kind not in "iu":
        return _native.from_edges(rows.tolist(), settings)
    ends = numpy.require(rows, f"{kind}8", "CAE").view("int64")
    job, nodes = _native.from_array(ends, None, settings)
    return job, memoryview(nodes).cast("q" if kind == "i" else "Q")


def _from_table(table: Any, settings: _native.Settings) -> Numbered:
    if table.shape[1] != 2:
        raise InputError('a table of edges has two columns: pass table[["source", "target"]]')
    if table.isna().any(axis=None):
        raise InputError(f"edge {table.isna().any(axis=1).argmax()} lacks an end")
    return _native.from_edges(table.itertuples(index=False, name=None), settings)
