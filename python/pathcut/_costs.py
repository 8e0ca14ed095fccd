"""Finds each node's cost in what the caller passes. The command line's code checks and scales."""

import os
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias, cast

from . import _native
from ._arrays import as_array, has_array_protocol
from ._errors import InputError
from ._graphs import Graph, in_node_order, is_a

Costs: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any] | Iterable[Any] | Callable[[Any], Any]
"""An attribute's name, a table's path, costs by node, a list of them, or a function of the node."""


def reusable(costs: Any) -> Any:
    """Pairs become a dict and other iterables a list, which serve every graph of a batch."""
    if isinstance(costs, str | os.PathLike | Mapping):
        return costs
    if is_a(costs, "pandas", "Series"):
        # Iterating over a series would widen a float32, and so add digits to it.
        values = zip(costs.array, costs.isna(), strict=True)
        return _by_node(
            zip(costs.index, (None if na else cost for cost, na in values), strict=True)
        )
    if has_array_protocol(costs):
        costs = as_array(costs)
        if costs.ndim != 1:
            raise InputError(f"costs: expected one column, not the shape {costs.shape}")
    if isinstance(costs, Iterable) and not isinstance(costs, bytes):
        items = list(costs)
        if items and all(isinstance(item, tuple | list) and len(item) == 2 for item in items):
            return _by_node(items)
        if not isinstance(costs, set | frozenset):
            return items
    elif callable(costs):
        return costs
    raise InputError(
        "costs: expected an attribute's name, a path, a mapping, a list or a function, "
        f"not {type(costs).__name__}"
    )


def _by_node(pairs: Iterable[Any]) -> dict[Any, Any]:
    costs = {}
    for node, cost in pairs:
        if node in costs:
            raise InputError(f"costs: the node {node!r} has a second cost")
        costs[node] = cost
    return costs


def by_label(costs: Any) -> Any:
    """For a file, whose labels are strings: the key 7 means the label "7"."""
    if not isinstance(costs, Mapping) or all(isinstance(node, str) for node in costs):
        return costs
    labelled = _by_node((str(node), cost) for node, cost in costs.items())
    return ChainMap(labelled, cast(dict[Any, Any], costs))


def texts(costs: Any, graph: Graph, nodes: Sequence[Any]) -> list[str]:
    """The cost of each of `nodes` as it prints, so 0.1 is a tenth. An empty text states none."""
    if isinstance(costs, str):
        if (values := attribute(graph, costs)) is None:
            raise InputError(
                f"costs: {costs!r} names an attribute, and the nodes of a {type(graph).__name__} "
                "have none: pass a mapping, or a table's pathlib.Path"
            )
        absence = f"no node has the attribute {costs!r}; a table's path must be a pathlib.Path"
    elif isinstance(costs, Mapping):
        values, absence = [_entry(costs, node) for node in nodes], "no key is a node of the graph"
    elif isinstance(costs, list):
        values = in_node_order("costs", "costs", costs, graph, nodes)
        absence = "the list holds no cost"
    else:
        values, absence = list(map(costs, nodes)), "the function gives no node a cost"
    found = ["" if _native.is_missing(value) else str(value) for value in values]
    found = ["" if text.lower() == "nan" else text for text in found]
    for node, text in zip(nodes, found, strict=True):
        # A comma may set off thousands or decimals.
        if "," in text:
            raise InputError(f"costs: {text!r}, for the node {node!r}, is not a number")
    # With a default cost, a typing error would otherwise make all nodes cost the same.
    if found and not any(found):
        raise InputError(f"costs: {absence}")
    return found


def _entry(costs: Mapping[Any, Any], node: Any) -> Any:
    """Unlike `get`, this honours a defaultdict."""
    with suppress(KeyError):
        return costs[node]


def attribute(graph: Graph, name: str) -> list[Any] | None:
    """In the order in which `_graphs.number` numbers the nodes. None if they can have none."""
    if is_a(graph, "networkx", "Graph"):
        return [graph.nodes[node].get(name) for node, _ in graph.adjacency()]
    if is_a(graph, "igraph", "Graph"):
        return list(graph.vs[name]) if name in graph.vs.attributes() else [None] * graph.vcount()
    if is_a(graph, "rustworkx", "PyGraph") or is_a(graph, "rustworkx", "PyDiGraph"):
        payloads = map(graph.get_node_data, graph.node_indices())
        return [p.get(name) if isinstance(p, Mapping) else getattr(p, name, None) for p in payloads]
    return None
