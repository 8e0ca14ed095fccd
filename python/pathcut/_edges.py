"""Reads an iterable of edges, and refuses one whose rows or ends are not what they seem.

Each mistake that is refused here would give a graph with no error in it, and a wrong optimum.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, islice, pairwise
from numbers import Integral
from operator import itemgetter
from typing import Any

from . import _native
from ._arrays import has_array_protocol
from ._errors import InputError

_NAMES_OF_ENDS = [("source", "target"), ("src", "dst"), ("from", "to"), ("u", "v")]
_KEEP_APART = "networkx.Graph(edges) keeps them apart"
# Fewer edges show no pattern.
_PATH_EDGES = 3


def number_edges(edges: Iterable[Any], settings: _native.Settings) -> tuple[_native.Job, list[Any]]:
    head, rows = _peek(edges)
    if head and hasattr(head[0], "_fields"):
        head, rows = _peek(by_field_names(rows, head[0]._fields))
    if len(head) == _PATH_EDGES and _may_have_index(head):
        rows = list(rows)
        _refuse_index(rows)
    job, nodes = _native.from_edges(rows, settings)
    kinds = set(map(type, nodes))
    if kinds not in ({int}, {str}):
        refuse_false_nodes(nodes)
        _refuse_unjoined(job, nodes)
    if any(issubclass(kind, str) for kind in kinds):
        _refuse_two_spellings(nodes)
    return job, nodes


def _peek(rows: Iterable[Any]) -> tuple[list[Any], Iterable[Any]]:
    """The first rows, and all of them."""
    rest = iter(rows)
    head = list(islice(rest, _PATH_EDGES))
    return head, chain(head, rest)


def by_field_names(rows: Iterable[Any], fields: Sequence[str]) -> Iterable[Any]:
    """The ends of named tuples or of an array's records, which need not come first."""
    names = [field.lower() for field in fields]
    for u, v in _NAMES_OF_ENDS:
        if u in names and v in names:
            return map(itemgetter(names.index(u), names.index(v)), rows)
    if len(names) > 2 and names[0] == "index":
        raise InputError(
            f"the rows have the fields {', '.join(fields)}, and a table's index is rarely an end: "
            "pass the two columns of the ends, as in table[[a, b]], or give index=False"
        )
    return rows


def _may_have_index(rows: list[Any]) -> bool:
    """Whether the rows are triples that begin with a running number, or one before two strings."""
    if not all(isinstance(row, tuple | list) and len(row) == 3 for row in rows):
        return False
    if not all(isinstance(number, Integral) for number, _, _ in rows):
        return False
    return all(isinstance(u, str) and isinstance(v, str) for _, u, v in rows) or all(
        int(after[0]) == int(row[0]) + 1 for row, after in pairwise(rows)
    )


def _refuse_index(rows: list[Any]) -> None:
    """`(index, u, v)` looks like `(u, v, data)`, but its last two items join up."""
    if not _may_have_index(rows) or any(type(u) is not type(v) for _, u, v in rows):
        return
    # `(0, 1, weight), (1, 2, weight)` and so on is how people write a path or a ring.
    is_path = all(row[1] == after[0] for row, after in pairwise(rows))
    has_default_index = rows[0][0] == 0 and not is_path
    with suppress(TypeError):  # What cannot be hashed is no end.
        first, second, third = ({row[at] for row in rows} for at in range(3))
        if (has_default_index or first.isdisjoint(second)) and not second.isdisjoint(third):
            raise InputError(
                f"the rows seem to begin with an index, as in {rows[0]!r}: pass only the two ends"
            )


def refuse_false_nodes(nodes: Sequence[Any]) -> None:
    """A missing value joins all rows that have one, and an item of a tensor joins none."""
    for node in nodes:
        if type(node) in (int, str, tuple):
            continue
        if _has_identity_hash(node) and has_array_protocol(node):
            raise InputError(
                f"the node {node!r} is an array that compares by identity, so equal ends would be "
                "different nodes: pass the whole array of edges, or use its tolist()"
            )
        if _native.is_missing(node):
            raise InputError(f"the node {node!r} is a missing value: drop the edges that have it")


def _refuse_two_spellings(nodes: list[Any]) -> None:
    """Such as 7 and "7", or "7" and "7.0", from two columns of different types."""
    texts = {node for node in nodes if isinstance(node, str)}
    by_number: dict[float, str] = {}
    if len(texts) < len(nodes):
        for text in texts:
            with suppress(ValueError):
                by_number[float(text)] = text
    for node in nodes:
        twin: str | None
        if isinstance(node, str):
            plain = node.strip().removesuffix(".0")
            twin = plain if plain != node and plain in texts else None
        else:
            text = node.decode(errors="replace") if isinstance(node, bytes) else str(node)
            twin = text if text in texts else by_number.get(node)
        if twin is not None:
            raise InputError(
                f"the edges have both {node!r} and {twin!r}: write them alike if they are one "
                f"node, or else {_KEEP_APART}"
            )


def _refuse_unjoined(job: _native.Job, nodes: list[Any]) -> None:
    """Objects that are made anew for each row, and whole edges, are each on one edge only."""
    by_type = defaultdict(list)
    for vertex, node in enumerate(nodes):
        by_type[type(node)].append(vertex)
    for kind, vertices in by_type.items():
        if len(vertices) < _PATH_EDGES or job.max_degree(vertices) > 1:
            continue
        node = nodes[vertices[0]]
        if _has_identity_hash(node):
            raise InputError(
                f"ends of the type {kind.__name__} compare by identity, and no two edges share "
                f"one: pass their ids if some are the same node, or else {_KEEP_APART}"
            )
        if kind is tuple and len(node) == 2 and len(by_type) > 1:
            raise InputError(
                f"ends such as {node!r} seem to be edges, each beside an index or a weight: "
                "pass only the edges, or networkx.Graph(edges) if these are nodes"
            )


def _has_identity_hash(node: object) -> bool:
    return hash(node) in (object.__hash__(node), id(node))
