"""Takes in the graphs of other libraries, without importing any of them."""

import sys
from array import array
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import chain
from numbers import Integral
from typing import Any, TypeAlias

from . import _native
from ._arrays import as_array, has_array_protocol, has_buffer, matrix_edges
from ._edges import by_field_names, number_edges, refuse_false_nodes
from ._errors import InputError

Graph: TypeAlias = Any
"""A graph of NetworkX, igraph or rustworkx, a sparse matrix, an array, edges, or a path."""

# A job, and the caller's node for each of its vertices.
Numbered: TypeAlias = tuple[_native.Job, Sequence[Any]]

_UNDIRECTED_VIEWS = ("EdgeView", "EdgeDataView", "MultiEdgeView", "MultiEdgeDataView")


def is_a(value: object, module: str, kind: str) -> bool:
    """A library that nobody has imported has made no value."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind, ()))


def number(graph: Graph, settings: _native.Settings) -> Numbered:
    """Weights, loops and repeated edges are ignored, and so is direction unless it is asked for."""
    job, nodes = _number(graph, settings)
    if (has_direction := _has_direction(graph)) is not None:
        job.heed_direction(has_direction)
    return job, nodes


def _has_direction(graph: Graph) -> bool | None:
    """None for edges and matrices, which do not say."""
    if is_a(graph, "networkx", "Graph") or is_a(graph, "igraph", "Graph"):
        return bool(graph.is_directed())
    if is_a(graph, "rustworkx", "PyDiGraph"):
        return True
    is_view = any(is_a(graph, "networkx.classes.reportviews", view) for view in _UNDIRECTED_VIEWS)
    return False if is_view or is_a(graph, "rustworkx", "PyGraph") else None


def _number(graph: Graph, settings: _native.Settings) -> Numbered:
    if is_a(graph, "networkx", "Graph"):
        job, nodes = _native.from_adjacency(graph.adjacency(), graph.is_directed(), settings)
        refuse_false_nodes(nodes)
        return job, nodes
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(graph):
        return _from_matrix(graph, settings)
    if is_a(graph, "igraph", "Graph"):
        return _from_igraph(graph, settings)
    if is_a(graph, "rustworkx", "PyGraph") or is_a(graph, "rustworkx", "PyDiGraph"):
        return _from_rustworkx(graph, settings)
    if is_a(graph, "pandas", "DataFrame"):
        return _from_table(graph, settings)
    if not isinstance(graph, bytes) and (has_array_protocol(graph) or has_buffer(graph)):
        _refuse_wide_table(graph)
        return _from_array(as_array(graph), settings)
    # NetworkX's view of the edges is a set as well as a mapping.
    if isinstance(graph, Mapping) and not isinstance(graph, Set):
        raise InputError(
            "a dict may hold edges or neighbours: pass list(edges), or networkx.Graph(neighbours)"
        )
    if isinstance(graph, bytes) or not isinstance(graph, Iterable):
        raise InputError(
            "expected a graph of NetworkX, igraph or rustworkx, a sparse matrix, an array, edges "
            f"or a path, not {type(graph).__name__}"
        )
    return number_edges(graph, settings)


def in_node_order(
    option: str, noun: str, items: list[Any], graph: Graph, nodes: Sequence[Any]
) -> list[Any]:
    """Each node's item, from a list in which the item at place `i` is that of the node `i`.

    It refuses where the order of the nodes and their numbers would read the list differently.
    """
    is_networkx = is_a(graph, "networkx", "Graph")
    is_in_order = isinstance(nodes, range) or (is_networkx and nodes == list(range(len(nodes))))
    if is_in_order or is_a(graph, "igraph", "Graph"):
        if len(items) != len(nodes):
            raise InputError(f"{option}: there are {len(items)} {noun} for {len(nodes)} nodes")
        return items
    advice = f"pass a mapping from nodes to {noun}"
    if is_networkx:
        raise InputError(f"{option}: a list needs the nodes 0, 1, 2... in that order: {advice}")
    # Edges leave out the nodes that have none, so the list may be longer.
    for node in nodes:
        if not (isinstance(node, Integral) and 0 <= int(node) < len(items)):
            raise InputError(f"{option}: the node {node!r} is no index of the list: {advice}")
    return [items[node] for node in nodes]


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
    refuse_false_nodes(names)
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
    count = matrix.shape[0]
    return _native.from_array(matrix_edges(matrix), count, settings)[0], range(count)


def _from_array(rows: Any, settings: _native.Settings) -> Numbered:
    numpy = sys.modules["numpy"]
    kind, shape = rows.dtype.kind, rows.shape
    if rows.size == 0 or (rows.ndim == 1 and kind in "OV"):
        return number_edges(by_field_names(rows.tolist(), rows.dtype.names or ()), settings)
    if rows.ndim != 2 or shape[1] != 2:
        is_square = rows.ndim == 2 and shape[0] == shape[1] and kind in "biuf"
        # Three edges with their weights are square too.
        if is_square and (
            shape[0] != 3
            or numpy.array_equal(rows, rows.T, equal_nan=True)
            or (settings.directed and not rows.diagonal().any())
        ):
            return _from_matrix(rows, settings)
        raise InputError(
            f"an array has a row of two ends for each edge, or is an adjacency matrix, and this "
            f"one has shape {shape}: pass array.T or array[:, :2]"
        )
    if kind == "b" and shape[0] > 2:
        raise InputError(f"an adjacency matrix is square, and this one has shape {shape}")
    if kind == "f" and (abs(rows) < 2**53).all() and (rows == rows.round()).all():
        kind = "i"
    if kind not in "iu" or is_a(rows, "numpy.ma", "MaskedArray"):
        return number_edges(rows.tolist(), settings)
    ends = numpy.require(rows, f"{kind}8", "CAE").view("int64")
    job, nodes = _native.from_array(ends, None, settings)
    return job, memoryview(nodes).cast("q" if kind == "i" else "Q")


def _from_table(table: Any, settings: _native.Settings) -> Numbered:
    _refuse_wide_table(table)
    rows = table.itertuples(index=False, name=None)
    return number_edges(by_field_names(rows, list(map(str, table.columns))), settings)


def _refuse_wide_table(table: Any) -> None:
    """As an array, a table with as many rows as columns would pass for a matrix."""
    if hasattr(table, "columns") and len(table.columns) != 2:
        raise InputError('a table of edges has two columns: pass table[["source", "target"]]')
