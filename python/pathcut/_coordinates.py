"""Finds each node's position, in what the caller passes or in the graph's own attributes."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

from ._costs import attribute, by_label
from ._errors import InputError
from ._graphs import Graph

Coordinates: TypeAlias = Mapping[Any, Sequence[float]] | os.PathLike[str] | Literal[False] | None
"""An (x, y) for each node, or a table's path. None takes the graph's own, and False takes none."""

Point: TypeAlias = tuple[float, float]

_PAIRS_OF_NAMES = [("lon", "lat"), ("longitude", "latitude"), ("x", "y")]


def from_mapping(given: Any, nodes: Sequence[Any], is_file: bool) -> list[Point | None]:
    if not isinstance(given, Mapping):
        kind = type(given).__name__
        raise InputError(f"coordinates: expected a mapping or a pathlib.Path, not {kind}")
    values = list(map((by_label(given) if is_file else given).get, nodes))
    for node, value in zip(nodes, values, strict=True):
        if value is not None and _point(value) is None:
            raise InputError(f"coordinates: {value!r}, for the node {node!r}, is not two numbers")
    if nodes and all(value is None for value in values):
        raise InputError("coordinates: no key is a node of the graph")
    return list(map(_point, values))


def from_attributes(graph: Graph) -> list[Point | None]:
    """Empty if the nodes have no `lon` and `lat`, `x` and `y`, or `pos`."""
    for x, y in _PAIRS_OF_NAMES:
        pairs = zip(attribute(graph, x) or (), attribute(graph, y) or (), strict=True)
        if any(points := list(map(_point, pairs))):
            return points
    points = list(map(_point, attribute(graph, "pos") or ()))
    return points if any(points) else []


def _point(value: Any) -> Point | None:
    try:
        x, y = map(float, () if isinstance(value, str) else value)
    except (TypeError, ValueError):
        return None
    return (x, y) if math.isfinite(x) and math.isfinite(y) else None
